"""The books balance: each copy that a batch brought has become an item, is left out for a reason, or is waiting."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from backoffice.batch.contents import batches
from backoffice.batch.items import copies, item_creation
from backoffice.batch.items.copies import LOADED_BEFORE, NOT_NEW, PASSED_OVER, REJECTED, LeftOut, Missed
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.record import Record
from backoffice.marc.text import counted
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.states import Stage, Status

_CARRIED = "SELECT position, status, reason, items FROM entry WHERE batch = ? AND items IS NOT NULL"
_WITH_TAG = """
    SELECT position, status, reason, text FROM entry JOIN version ON version.id = version
    WHERE batch = ? AND kind = 'bib' AND action NOT IN ('delete', 'absorb')
    AND origin NOT IN (?, ?, ?) AND instr(text, ?)
"""
_SAID = f"""
    SELECT position, stage, message FROM entry JOIN entry_finding ON entry_finding.entry = entry.id
    WHERE batch = ? AND code IN ('{REJECTED}', '{LOADED_BEFORE}', '{PASSED_OVER}', '{NOT_NEW}')
    ORDER BY position, entry_finding.id
"""


@dataclass
class Balance:
    found: int = 0
    made: int = 0
    waiting: int = 0
    left_out: list[Missed] = field(default_factory=list)
    is_foreseen: bool = False

    def __str__(self) -> str:
        said = in_words(found=self.found, made=self.made, left_out=len(self.left_out), waiting=self.waiting)
        return f"After the update: {said}" if self.is_foreseen else said


def in_words(*, found: int, made: int, left_out: int, waiting: int = 0) -> str:
    to_come = f" + {waiting:,} waiting for the update" if waiting else ""
    return f"{counted(found, 'copy', 'copies')} found = {counted(made, 'item')} made + {left_out:,} left out{to_come}."


def _brought(batch: int) -> Iterator[tuple[int, Status, str, list[ItemValues]]]:
    """Position, status and reason of each entry that has copies, with the copies."""
    for position, status, reason, items in bulk.stream(_CARRIED, batch):
        yield position, status, reason, copies.restored(items)
    number = batches.policy(batches.get(batch)).holdings_profile
    for profile in (one for one in profiles.every() if one.number == number and one.active):
        for position, status, reason, text in bulk.stream(_WITH_TAG, batch, *batches.FOLLOWERS, f"\x1e{profile.tag}"):
            yield position, status, reason, item_creation.copies_in(Record(text), profile)


def of_batch(batch: int) -> Balance:
    """Of the copies that came with its records, or that its own holdings profile finds."""
    balance = Balance()
    with snapshot():
        for position, status, reason, brought in _brought(batch):
            balance.found += len(brought)
            if status == Status.OKPROCESS:
                balance.waiting += len(brought)
            elif status != Status.DONE:
                why = f"{copies.WHY_NOT_FILED[status]} {reason}".strip()
                balance.left_out += (Missed(position, copy.barcode, why) for copy in brought)
        for position, stage, message in bulk.stream(_SAID, batch):
            left_out = LeftOut.read(message)
            balance.left_out.append(Missed(position, left_out.copy.barcode, left_out.reason))
            if stage == Stage.READING:  # It never became one of its entry's copies.
                balance.found += 1
        balance.made = bulk.value("SELECT coalesce(sum(items_made), 0) FROM entry WHERE batch = ?", batch)
    balance.left_out.sort(key=lambda missed: missed.record)
    return balance
