"""The part of a migration that SQL cannot do. It goes on where it stopped, before any command does its own work."""

from functools import partial

from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, Item
from backoffice.store.states import BatchStatus, Status

_TO_FORMAT_2, _TO_FORMAT_3 = "upgrade_due", "upgrade_to_3_due"  # Settings that the migrations make.


def is_due() -> bool:
    return bool(settings.recall(_TO_FORMAT_2) or settings.recall(_TO_FORMAT_3))


def finish(progress: Progress) -> None:
    """Do what is due. Another process may be doing the same."""
    from backoffice.batch.upkeep import community_upgrade, format_3  # Every command asks, and few need these.
    from backoffice.catalog.upkeep import reindexing

    reindexing.finish(progress, by_anybody=True)
    progress.abandon_if_stopping()
    with transaction(by_anybody=True):
        if settings.recall(_TO_FORMAT_2):
            _upgrade_items()
        if settings.recall(_TO_FORMAT_3):
            format_3.upgrade(progress)
        if settings.recall(_TO_FORMAT_2):
            community_upgrade.refile()
            for undo, undone in _open_undos_of_format_1():
                _stage_again(undo, undone)
        settings.remember(_TO_FORMAT_2, False)
        settings.remember(_TO_FORMAT_3, False)


def _upgrade_items() -> None:
    """Bring the items up to format 2. The rows that batches keep change too, or no old batch could be undone."""
    from backoffice.catalog.items import (
        item_changes,
        label_queue,  # As above, for start-up time.
        loaded_details,
    )
    from backoffice.catalog.library.tables import Codes

    upgraded = partial(loaded_details.upgraded, codes=Codes())
    item_changes.rewrite_all(upgraded)
    label_queue.take_as_labelled(bulk.values_of(Item.select(Item.id)))


def _open_undos_of_format_1() -> list[bulk.Row]:
    """Return the number of each, with that of the batch that it undoes."""
    is_open = Batch.status.not_in([BatchStatus.DONE, BatchStatus.CANCEL])
    is_of_format_1 = Batch.sequence.is_null()
    return bulk.tuples(Batch.select(Batch.id, Batch.undoes).where(Batch.undoes.is_null(False), is_of_format_1, is_open))


def _stage_again(undo: int, undone: int) -> None:
    """Make a format 1 undo's entries again, since it left its items and links to be looked up at filing.

    What it had set aside stays set aside.
    """
    from backoffice.batch.filer import undo_entries  # As above, for start-up time.

    if not Batch.select().where(Batch.id == undone).exists():
        reason = f"Batch {undone} has been purged, so it cannot be undone."
        is_waiting = (Entry.batch == undo) & (Entry.status == Status.OKPROCESS)
        Entry.update(status=Status.ERROR, reason=reason).where(is_waiting).execute()
        return
    is_unfiled = (Entry.batch == undo) & (Entry.status != Status.DONE)
    unfiled = Entry.select(Entry.marc_number, Entry.status, Entry.reason).where(is_unfiled)
    earlier = {number: (status, reason) for number, status, reason in bulk.tuples(unfiled)}
    units = [unit for unit in undo_entries.units(undone) if any(entry.number in earlier for entry in unit)]
    for unit in units:
        for entry in unit:
            if entry.number in earlier:  # Moved holdings had no entries.
                status, reason = earlier[entry.number]
                entry.status, entry.conflict = Status(status), reason or entry.conflict
    Entry.delete().where(is_unfiled).execute()
    undo_entries.append(undo, units)
