"""The books balance: each copy that a batch brought has become an item, is left out for a reason, or is waiting."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from backoffice.batch.contents import entries
from backoffice.batch.copies import copies, profiled_copies
from backoffice.batch.copies.copies import Copy
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Entry, EntryCopy
from backoffice.store.states import CopyOutcome, Status
from backoffice.text import clipped, counted

ROW = "row "  # How the place of a spreadsheet's record starts.
WHY_NOT_FILED = {  # By the status of its record's entry.
    Status.OKPROCESS: "Its record is not filed yet.",
    Status.DONE: "Its record has been taken back, or has left the catalog.",
    Status.ERROR: "Its record is in error.",
    Status.HOLD: "Its record is held for a decision.",
    Status.CANCEL: "Its record is cancelled.",
}


class LeftOutCopy(NamedTuple):
    """A copy that made no item, as a balance lists it."""

    record: int  # Its place in the batch.
    barcode: str
    reason: str
    row: str = ""  # This and the next are given for a spreadsheet's.
    title: str = ""

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if self.row or key not in ("row", "title")}

    def __str__(self) -> str:
        name = f"{self.row.capitalize()} ({clipped(self.title, 40)})" if self.row else f"Record {self.record}"
        return f"{name}: no item for {self.barcode or 'a copy'}. {self.reason}"


@dataclass
class Balance:
    """The count of a batch's copies: those that made items, those that wait, and those left out."""

    made: int = 0
    waiting: int = 0
    received: int = 0  # Those of `left_out` that made no item because they filled an order.
    left_out: list[LeftOutCopy] = field(default_factory=list)
    is_foreseen: bool = False

    @property
    def found(self) -> int:
        return self.made + self.waiting + len(self.left_out)

    def add(self, position: int, brought: Iterable[Copy]) -> None:
        """Count the copies that the record at this position in the batch brought."""
        for copy in brought:
            if copy.is_left_out:
                if copy.outcome is CopyOutcome.RECEIVED:
                    self.received += 1
                self.left_out.append(LeftOutCopy(position, copy.values.barcode, copy.reason))
            elif copy.is_waiting:
                self.waiting += 1
            else:
                self.made += 1

    def name_rows(self, batch: int) -> None:
        """Put the copies that are left out in order, and give each that came from a spreadsheet its row and title."""
        positions = {missed.record for missed in self.left_out}
        query = Entry.select(Entry.position, Entry.place, Entry.title).where(
            Entry.batch == batch, bulk.among(Entry.position, positions), Entry.place.startswith(ROW)
        )
        named = {position: {"row": place, "title": title} for position, place, title in bulk.tuples(query)}
        self.left_out = [missed._replace(**named.get(missed.record, {})) for missed in self.left_out]
        self.left_out.sort(key=lambda missed: missed.record)

    def __str__(self) -> str:
        found = counted(self.found, "copy", "copies")
        text = f"{found} found = {counted(self.made, 'item')} made + {len(self.left_out):,} left out"
        if self.waiting:
            text += f" + {self.waiting:,} waiting for the update"
        text += "."
        if self.received:
            text += f" Of those left out, {counted(self.received, 'fills an order', 'fill orders')}."
        if self.is_foreseen:
            return f"After the update: {text}"
        return text


def set_aside(copy: Copy, status: Status, reason: str = "") -> Copy:
    """Return a copy as it stands while its record is not to be filed."""
    if not copy.is_waiting:
        return copy
    return copy.settled(CopyOutcome.NOT_NEEDED, f"{WHY_NOT_FILED[status]} {reason}".strip())


def unfiled(batch: int, which: Any) -> Iterator[tuple[int, Status, str, Copy]]:
    """Give the copies that wait with some entries, each after its entry's position, status and reason.

    Those that the batch's own holdings profile will find are not stored until then, since a record can still be edited.
    """
    stored = Entry.select(Entry.position, Entry.status, Entry.reason, *copies.COLUMNS).join(EntryCopy)
    waiting = stored.where(which & (EntryCopy.outcome == CopyOutcome.WAITING)).order_by(EntryCopy.id)
    for position, status, reason, *columns in bulk.tuples(waiting):
        yield position, Status(status), reason, Copy.from_columns(*columns)
    if profile := profiled_copies.own_profile(batch):
        for profiled in profiled_copies.in_entries(batch, which & (Entry.status != Status.DONE), profile):
            entry = profiled.entry
            advice = ""
            if profiled.duplicate_of and entries.has_filed_or_will(batch, profiled.duplicate_of):
                advice = f"Item Creation gives the copy to MARC# {profiled.duplicate_of}, its twin."
            for copy in profiled.copies:
                yield entry.position, Status(entry.status), entry.reason, copy._replace(reason=advice)


def of_batch(batch: int, *, by_item_creation: bool = False) -> Balance:
    """Count the copies that came with a batch's records; or else those that its last Item Creation read."""
    stored = Entry.select(Entry.position, *copies.COLUMNS).join(EntryCopy)
    stored = stored.where((Entry.batch == batch) & (EntryCopy.by_item_creation == by_item_creation))
    left_out = stored.where(EntryCopy.outcome.not_in([CopyOutcome.WAITING, CopyOutcome.MADE])).order_by(EntryCopy.id)
    with snapshot():
        balance = Balance(made=stored.where(EntryCopy.outcome == CopyOutcome.MADE).count())
        for position, *columns in bulk.tuples(left_out):
            balance.add(position, [Copy.from_columns(*columns)])
        if not by_item_creation:
            for stretch in entries.position_ranges(batch):
                for position, status, reason, copy in unfiled(batch, stretch):
                    balance.add(position, [copy if status == Status.OKPROCESS else set_aside(copy, status, reason)])
    balance.name_rows(batch)
    return balance
