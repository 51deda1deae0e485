"""How long work tells a front how far it is, and learns that it should stop."""

from dataclasses import dataclass, field

from backoffice.errors import UserError


@dataclass
class Progress:
    """The state of some long work.

    The work calls `advance` and watches `stopping`. A front polls the values, or overrides the methods.
    """

    records: int = 0
    fraction: float | None = None
    stopping: bool = False
    notices: list[str] = field(default_factory=list)

    def advance(self, records: int, done: int, total: int) -> None:
        """Note how many records are done, and that `done` of `total` parts of the work are."""
        self.records = records
        self.fraction = min(done / total, 1) if total else None

    def tell(self, notice: str) -> None:
        self.notices.append(notice)

    def abandon_if_stopping(self) -> None:
        """Raise UserError if the work has been asked to stop. It is for work that is of no use unless it is whole."""
        if self.stopping:
            raise UserError("Stopped before the end, so nothing was kept.")
