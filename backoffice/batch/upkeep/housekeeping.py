"""Clearing what dead processes left behind, and purging old batches."""

from dataclasses import dataclass
from datetime import date, timedelta

from peewee import fn

from backoffice.batch.contents import batches
from backoffice.catalog.library import locks, settings, staff
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, Event, Item, ItemChange, Lock, PrintedSpine
from backoffice.store.states import BatchStatus


@dataclass(frozen=True)
class Leftovers:
    """The locks and batches that dead processes left, and the locks that are still in use."""

    dead_locks: list[Lock]
    stuck: list[batches.BatchOverview]  # INUSE or FILING, with nobody at work on them.
    live_locks: list[Lock]

    @property
    def to_clear(self) -> list[str]:
        return [
            *(f"The lock on {lock.name}, left by {lock.user} at {lock.since[:16]}." for lock in self.dead_locks),
            *(f"Batch {batch.number}, left as {batch.status}: it goes on HOLD." for batch in self.stuck),
        ]

    @property
    def to_spare(self) -> list[str]:
        return [
            f"{lock.name}, which {lock.user} has been working on since {lock.since[:16]}." for lock in self.live_locks
        ]


def leftovers() -> Leftovers:
    dead: list[Lock] = []
    live: list[Lock] = []
    for lock in list(Lock.select().order_by(Lock.name)):
        if locks.is_live(lock):
            live.append(lock)
        else:
            dead.append(lock)
    return Leftovers(dead_locks=dead, stuck=batches.interrupted(), live_locks=live)


def clear_leftovers() -> Leftovers:
    """Release the dead locks, put the stuck batches on HOLD, and return what was found."""
    with transaction():
        cleared = leftovers()
        bulk.delete(Lock.name, (lock.name for lock in cleared.dead_locks))
        for line in cleared.to_clear:
            staff.audit("unlock", line)
        for batch in cleared.stuck:
            batches.mark(batch.number, BatchStatus.HOLD)
    return cleared


def purge() -> list[int]:
    """Take away the closed batches that are older than Defaults allows. The catalog's records stay as they are."""
    staff.require_administrator("purge batches")
    days = settings.current().purge_days
    if not days:
        return []
    old = _purgeable(date.today() - timedelta(days))
    for number in old:
        with transaction():
            batches.discard(number)
            staff.audit("remove", f"batch {number}, purged")
    if old:
        with transaction():
            _forget_items_gone_for_good()
    return old


def _purgeable(cutoff: date) -> list[int]:
    """Return the closed batches that were made, and last filed, before a day.

    The newest batch is spared, and so is any that an open batch undoes.
    """
    day, closed = cutoff.isoformat(), [BatchStatus.DONE, BatchStatus.CANCEL]
    filed_since = Entry.select(Entry.id).where(Entry.batch == Batch.id, Entry.filed >= day)
    undo = Batch.alias()
    being_undone = undo.select(undo.undoes).where(undo.undoes.is_null(False), undo.status.not_in(closed))
    query = Batch.select(Batch.id).where(
        Batch.status.in_(closed),
        Batch.created < day,
        Batch.id < (batches.latest() or 0),
        ~fn.EXISTS(filed_since),
        Batch.id.not_in(being_undone),
    )
    return bulk.values_of(query)


def _forget_items_gone_for_good() -> None:
    """Delete the events and printed spines of the removed items that no undo can bring back."""
    existing, in_history = Item.select(Item.id), ItemChange.select(ItemChange.item)
    Event.delete().where(Event.item.not_in(existing), Event.item.not_in(in_history)).execute()
    PrintedSpine.delete().where(PrintedSpine.item.not_in(existing), PrintedSpine.item.not_in(in_history)).execute()
