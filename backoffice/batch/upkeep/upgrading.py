"""The part of a migration that SQL cannot do. It goes on where it stopped, before any command does its own work."""

from functools import partial

from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.store import bulk
from backoffice.store.database import transaction

_TO_FORMAT_2, _TO_FORMAT_3 = "upgrade_due", "upgrade_to_3_due"  # Settings that the migrations make.
_OPEN_UNDOS = """
    SELECT id, undoes FROM batch WHERE undoes AND sequence IS NULL AND status NOT IN ('DONE', 'CANCEL')
"""
_UNFILED = "FROM entry WHERE batch = ? AND status != 'DONE'"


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
            for undo, undone in bulk.rows(_OPEN_UNDOS):
                _stage_again(undo, undone)
        settings.remember(_TO_FORMAT_2, False)
        settings.remember(_TO_FORMAT_3, False)


def _upgrade_items() -> None:
    """The rows that batches keep change as the items do, or no old batch could be undone."""
    from backoffice.catalog.collection import label_queue  # As above, for start-up time.
    from backoffice.catalog.items import item_changes, loaded_details
    from backoffice.catalog.library.tables import Codes

    upgraded = partial(loaded_details.upgraded, codes=Codes())
    item_changes.rewrite_all(upgraded)
    label_queue.take_as_labelled(item for (item,) in bulk.rows("SELECT id FROM item"))


def _stage_again(undo: int, undone: int) -> None:
    """A format 1 undo left its items and links to be looked up at filing. What it had set aside stays so."""
    from backoffice.batch.filer import undo_entries  # As above, for start-up time.
    from backoffice.store.states import Status

    if not bulk.rows("SELECT 1 FROM batch WHERE id = ?", undone):
        reason = f"Batch {undone} has been purged, so it cannot be undone."
        bulk.rows(
            "UPDATE entry SET status = 'ERROR', reason = ? WHERE batch = ? AND status = 'OKPROCESS'", reason, undo
        )
        return
    earlier = {row[0]: row[1:] for row in bulk.rows(f"SELECT marc_number, status, reason {_UNFILED}", undo)}
    units = [unit for unit in undo_entries.units(undone) if any(one.number in earlier for one in unit)]
    for one in (one for unit in units for one in unit if one.number in earlier):  # Moved holdings had no entries.
        status, reason = earlier[one.number]
        one.status, one.conflict = Status(status), reason or one.conflict
    bulk.rows(f"DELETE {_UNFILED}", undo)
    undo_entries.append(undo, units)
