"""The books balance: each copy that a batch brought has become an item, is left out for a reason, or is waiting."""

from dataclasses import dataclass, field

from backoffice.batch.items import copies, profiled_copies
from backoffice.batch.items.copies import LeftOut, Missed
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.text import counted
from backoffice.store import bulk, stretches
from backoffice.store.database import snapshot
from backoffice.store.states import Stage, Status
from backoffice.store.stretches import Sum

_SET_ASIDE = (Status.HOLD, Status.ERROR, Status.CANCEL)
_CARRIED = """
    SELECT position, reason, items FROM entry
    WHERE batch = :batch AND status = :status AND position BETWEEN :first AND :last AND items IS NOT NULL
"""
_SAID = f"""
    SELECT position, stage, message FROM entry JOIN entry_finding ON entry_finding.entry = entry.id
    WHERE batch = :batch AND position BETWEEN :first AND :last AND {stretches.IS_OF_NO_ITEM}
    ORDER BY position, entry_finding.id
"""


@dataclass
class Balance:
    found: int = 0
    made: int = 0
    waiting: int = 0
    left_out: list[Missed] = field(default_factory=list)
    is_foreseen: bool = False

    def count(self, status: Status, brought: int) -> None:
        self.found += brought
        self.waiting += brought if status == Status.OKPROCESS else 0

    def miss(self, position: int, status: Status, reason: str, brought: list[ItemValues]) -> None:
        why = f"{copies.WHY_NOT_FILED[status]} {reason}".strip()
        self.left_out += (Missed(position, copy.barcode, why) for copy in brought)

    def __str__(self) -> str:
        said = in_words(found=self.found, made=self.made, left_out=len(self.left_out), waiting=self.waiting)
        return f"After the update: {said}" if self.is_foreseen else said


def in_words(*, found: int, made: int, left_out: int, waiting: int = 0) -> str:
    to_come = f" + {waiting:,} waiting for the update" if waiting else ""
    return f"{counted(found, 'copy', 'copies')} found = {counted(made, 'item')} made + {left_out:,} left out{to_come}."


def _add_carried(balance: Balance, batch: int) -> None:
    for first, status, brought, made in stretches.sums(batch, Sum.COPIES):
        balance.count(status, brought)
        balance.made += made
        if status in _SET_ASIDE:
            for position, reason, items in bulk.named(_CARRIED, status=status, **stretches.bounds(batch, first)):
                balance.miss(position, status, reason, copies.restored(items))


def _add_profiled(balance: Balance, batch: int) -> None:
    if profile := profiled_copies.own_profile(batch):
        for found in profiled_copies.in_batch(batch, profile):
            balance.count(found.status, len(found.copies))
            if found.status in _SET_ASIDE:
                balance.miss(found.position, found.status, found.reason, found.copies)


def _add_reported(balance: Balance, batch: int) -> None:
    for first, _ in stretches.sums(batch, Sum.LEFT_OUT):
        for position, stage, message in bulk.named(_SAID, **stretches.bounds(batch, first)):
            left_out = LeftOut.read(message)
            balance.left_out.append(Missed(position, left_out.copy.barcode, left_out.reason))
            if stage == Stage.READING:  # It never became one of its entry's copies.
                balance.found += 1


def of_batch(batch: int) -> Balance:
    """Of the copies that came with its records, or that its own holdings profile finds."""
    balance = Balance()
    with snapshot():
        _add_carried(balance, batch)
        _add_profiled(balance, batch)
        _add_reported(balance, batch)
    balance.left_out.sort(key=lambda missed: missed.record)
    return balance
