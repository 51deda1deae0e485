"""The one kind of copy: what a record, a row or a person offers to become an item, and what became of it."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from backoffice.catalog.items import item_values
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.moved_loans import MovedLoan
from backoffice.marc.findings import Finding, Level
from backoffice.store import bulk
from backoffice.store.models import EntryCopy
from backoffice.store.states import CopyKind, CopyOutcome

REJECTED = "item-rejected"
# How the filer report tells of a copy that makes no item: the finding's level and code.
_AS_FINDING = {
    CopyOutcome.RECEIVED: (Level.NOTE, "item-not-new"),
    CopyOutcome.NOT_NEEDED: (Level.NOTE, "item-not-new"),
    CopyOutcome.REFUSED: (Level.ERROR, REJECTED),
    CopyOutcome.LOADED_BEFORE: (Level.NOTE, "item-loaded-before"),
    CopyOutcome.UNLABELLED: (Level.NOTE, "item-unlabelled"),
    CopyOutcome.NEEDS_A_MOVE: (Level.WARNING, REJECTED),
}
COLUMNS: list[bulk.Column] = [
    EntryCopy.kind,
    EntryCopy.given,
    EntryCopy.outcome,
    EntryCopy.reason,
    EntryCopy.loan,
    EntryCopy.keeps_blanks,
]


class Copy(NamedTuple):
    """One copy that is offered to become an item, with what became of it."""

    values: ItemValues
    kind: CopyKind
    outcome: CopyOutcome = CopyOutcome.WAITING
    reason: str = ""  # Why it makes no item.
    remarks: tuple[str, ...] = ()  # On values that did not fit their fields. They are stored only as findings.
    loan: MovedLoan | None = None
    keeps_blanks: bool = False  # Those in its bar code, since another copy's is the same without them.

    @classmethod
    def from_columns(
        cls, kind: str, given: str, outcome: str, reason: str, loan: str | None, keeps_blanks: bool
    ) -> "Copy":
        copy = cls(ItemValues(**json.loads(given)), CopyKind(kind), CopyOutcome(outcome), reason)
        return copy._replace(loan=MovedLoan(*json.loads(loan)) if loan else None, keeps_blanks=bool(keeps_blanks))

    def as_columns(self) -> tuple[object, ...]:
        """Return its values for COLUMNS. A loan names a person, so it is kept only while the copy waits."""
        loan = json.dumps(self.loan) if self.loan and self.is_waiting else None
        return self.kind, as_json(self.values), self.outcome, self.reason, loan, self.keeps_blanks

    def settled(self, outcome: CopyOutcome, reason: str = "") -> "Copy":
        """Return this copy with its outcome decided."""
        return self._replace(outcome=outcome, reason=reason)

    def with_values(self, **changes: str) -> "Copy":
        return self._replace(values=item_values.changed(self.values, **changes))

    def with_misfit(self, label: str, value: str, where: str = "") -> "Copy":
        """Return this copy with a value that does not fit its field kept in the non-public comment, and a remark."""
        note = f"{self.values.staff_note} [{label}: {value}]".strip()
        remark = f"{where}{label}: {value} does not fit, and is in the non-public comment."
        return self.with_values(staff_note=note)._replace(remarks=(*self.remarks, remark))

    @property
    def is_waiting(self) -> bool:
        return self.outcome is CopyOutcome.WAITING

    @property
    def is_left_out(self) -> bool:
        return self.outcome in _AS_FINDING

    @property
    def is_refused(self) -> bool:
        """Tell whether it called for an item, and could have none."""
        return self.outcome in (CopyOutcome.REFUSED, CopyOutcome.NEEDS_A_MOVE)

    def finding(self, tag: str = "") -> Finding:
        """Return the filer report's finding for a copy that is left out."""
        return Finding(*_AS_FINDING[self.outcome], tag, str(self))

    def __str__(self) -> str:
        return f"No item for {item_values.name_of_copy(self.values)}: {self.reason}"


def as_json(values: ItemValues) -> str:
    """Return the values that are not empty, as JSON."""
    return json.dumps({name: value for name, value in vars(values).items() if value})


def store(of_entries: Iterable[tuple[int, Copy]], *, by_item_creation: bool = False) -> None:
    """Add each copy to its entry, inside the caller's transaction."""
    bulk.insert(
        [EntryCopy.entry, *COLUMNS, EntryCopy.by_item_creation],
        ((entry, *copy.as_columns(), by_item_creation) for entry, copy in of_entries),
    )


def of_entries(entries: Iterable[int | None]) -> dict[int | None, list[Copy]]:
    """Give the copies that each entry's record brought, in their order."""
    by_entry = defaultdict(list)
    rows = bulk.select([EntryCopy.id, EntryCopy.entry, EntryCopy.by_item_creation, *COLUMNS], EntryCopy.entry, entries)
    for _, entry, by_item_creation, *columns in sorted(rows):
        if not by_item_creation:
            by_entry[entry].append(Copy.from_columns(*columns))
    return by_entry


def any_waiting(entry: int) -> bool:
    """Tell whether any copy that the entry's record brought still waits for the update."""
    return any(copy.is_waiting for copy in of_entries([entry])[entry])
