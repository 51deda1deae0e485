"""Clearing what dead processes left behind, and purging old batches."""

from dataclasses import dataclass
from datetime import date, timedelta

from backoffice.batch.contents import batches
from backoffice.catalog.library import locks, settings, staff
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Lock
from backoffice.store.states import BatchStatus

_PURGEABLE = """
    SELECT id FROM batch WHERE status IN ('DONE', 'CANCEL') AND created < ?1 AND id < (SELECT max(id) FROM batch)
    AND NOT EXISTS (SELECT 1 FROM entry WHERE entry.batch = batch.id AND filed >= ?1)
    AND id NOT IN (SELECT undoes FROM batch WHERE undoes AND status NOT IN ('DONE', 'CANCEL'))
"""
_OF_ITEMS_GONE_FOR_GOOD = "item NOT IN (SELECT id FROM item) AND item NOT IN (SELECT item FROM item_change)"


@dataclass(frozen=True)
class Leftovers:
    dead_locks: list[Lock]
    stuck: list[batches.Overview]  # INUSE or FILING, with nobody at work on them.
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
    held = [(lock, locks.is_live(lock)) for lock in Lock.select().order_by(Lock.name)]
    return Leftovers(
        [lock for lock, live in held if not live], batches.interrupted(), [lock for lock, live in held if live]
    )


def clear_leftovers() -> Leftovers:
    with transaction():
        found = leftovers()
        bulk.delete(Lock.name, (lock.name for lock in found.dead_locks))
        for line in found.to_clear:
            staff.audit("unlock", line)
        for batch in found.stuck:
            batches.mark(batch.number, BatchStatus.HOLD)
    return found


def purge() -> list[int]:
    """Take away the closed batches that are older than Defaults allows. The catalog's records stay as they are."""
    staff.require_administrator("purge batches")
    days = settings.current().purge_days
    old = [row[0] for row in bulk.rows(_PURGEABLE, (date.today() - timedelta(days)).isoformat())] if days else []
    for number in old:
        with transaction():
            batches.discard(number)
            staff.audit("remove", f"batch {number}, purged")
    if old:
        with transaction():
            for table in ("event", "printed_spine"):
                bulk.rows(f"DELETE FROM {table} WHERE {_OF_ITEMS_GONE_FOR_GOOD}")
    return old
