"""How long work tells a front how far it is, and learns that it should stop."""

from dataclasses import dataclass, field

from backoffice.errors import UserError


@dataclass
class Progress:
    """Work calls `advance` and watches `stopping`. A front polls the values, or overrides the methods."""

    records: int = 0
    fraction: float | None = None
    stopping: bool = False
    notices: list[str] = field(default_factory=list)

    def advance(self, records: int, done: int, total: int) -> None:
        self.records = records
        self.fraction = min(done / total, 1) if total else None

    def tell(self, notice: str) -> None:
        self.notices.append(notice)

    def abandon_if_stopping(self) -> None:
        """For work that is of no use unless it is whole."""
        if self.stopping:
            raise UserError("Stopped before the end, so nothing was kept.")
