"""Records that were cancelled as duplicates of catalog bibs, and whose holdings fields still have copies for those."""

from backoffice.batch.contents import batches, entries
from backoffice.batch.items import profiled_copies
from backoffice.batch.items.profiled_copies import Found
from backoffice.batch.policy import Content
from backoffice.catalog import records
from backoffice.catalog.clock import instant
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.catalog.library.staff import current_user
from backoffice.store import stretches
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import Action, BatchStatus, Status


def gives_copies(batch: int, found: Found) -> bool:
    """Tell whether a cancelled record's copies are for the bib that it matched, in the batch or in the catalog."""
    if not (found.survivor and found.copies):
        return False
    return entries.files(batch, found.survivor) or _is_for_catalog_bib(batch, found)


def _is_for_catalog_bib(batch: int, found: Found) -> bool:
    """What the loader's own test skips is not loaded at all, and a deletion brings no copies."""
    policy = batches.policy(batches.get(batch))
    if policy.by_loader or policy.content is Content.DELETIONS or not records.versions([found.survivor]):
        return False
    record = entries.record_of(entries.at(batch, found.position))
    return record is not None and record.leader[5] != "d"


def waiting(batch: int, profile: Profile) -> list[Found]:
    """Give those that have copies for bibs which the batch itself has not filed. There are none before its update."""
    overview = batches.overview(batch)
    is_updated = overview.status is BatchStatus.DONE or overview.counts[Status.DONE] > 0
    if not (is_updated and overview.counts[Status.CANCEL]) or batches.undone_by(batch):
        return []
    return [
        found
        for first in stretches.starts(batch)
        for found in profiled_copies.in_stretch(batch, first, profile, Status.CANCEL)
        if gives_copies(batch, found) and not entries.files(batch, found.survivor or 0)
    ]


def file_for_their_copies(batch: int, profile: Profile) -> None:
    """Mark each as filed for its items alone, so that the batch's labels and its undo take those in. No bib changes."""
    cancelled = waiting(batch, profile)
    if not cancelled:
        return
    with transaction():
        batches.require_changeable(batch)
        latest = settings.recall(batches.LATEST_FILING, 0)
        settings.remember(batches.LATEST_FILING, latest + len(cancelled))
        filing = {"filed": instant(), "filed_by": current_user(), "newest_item": items.newest(), "items_made": 0}
        for sequence, found in enumerate(cancelled, latest + 1):
            Entry.update(
                status=Status.DONE, action=Action.ITEMS, marc_number=found.survivor, sequence=sequence, **filing
            ).where((Entry.batch == batch) & (Entry.position == found.position)).execute()
