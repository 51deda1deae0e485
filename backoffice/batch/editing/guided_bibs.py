"""A bib from the guided form, with its item, in a batch of its own."""

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import copies
from backoffice.batch.copies.copies import Copy
from backoffice.batch.duplicates import certain_or_doubtful, matcher
from backoffice.batch.editing import editing, staging
from backoffice.catalog import records
from backoffice.catalog.items import item_values, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.progress import Progress
from backoffice.catalog.search import hits
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.search import By, Search
from backoffice.errors import UserError
from backoffice.marc.identifiers import numbers
from backoffice.marc.record import Record
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import BatchType, CopyKind

_MOST_OFFERED = 3


def with_isbn(isbn: str, *, other_than: int | None = None) -> Hit | None:
    """Return a catalog bib that has this ISBN, or None if none has."""
    if not numbers.isbn(isbn):
        return None
    first_hits = Search(isbn, By.ISBN).page(0, 2)
    return next((hit for hit in first_hits if hit.marc_number != other_than), None)


def alike(record: Record) -> dict[Hit, str]:
    """Give the catalog's bibs that may be this one, the likeliest first, each with what agrees and what differs."""
    match = matcher.in_catalog(record)
    if not match:
        return {}
    offered = hits.numbered(candidate.marc_number for candidate in match.candidates[:_MOST_OFFERED])
    return {
        hit: certain_or_doubtful.compare(record, hit.marc_number, records.get(hit.marc_number)).reason_between_bibs
        for hit in offered
    }


def stage(record: Record, item: ItemValues, batch: int | None) -> Entry:
    """Put a bib and its item in this batch, or in a new one.

    The cataloger has been shown any bib that is like it, so filing does not ask again.
    """
    with transaction():
        items.require_free_barcode(item_values.columns(item, Codes())["barcode"])
        entry = staging.add_original_record(batch or batches.create(BatchType.EDIT), record)
        Entry.update(decided=True).where(Entry.id == entry).execute()
        copies.store([(entry, Copy(item, CopyKind.ASKED_FOR))])
        return entries.get(entry)


def stage_correction(marc_number: int, opened: Record, corrected: Record) -> int:
    """Make a batch that corrects one bib, and return its number. `opened` is the bib as the form showed it."""
    with transaction():
        if records.get(marc_number) != opened:
            raise UserError("Somebody has changed this record since you opened it. Leave the form, and open it again.")
        staged = staging.take(None, [marc_number], staging.Purpose.EDIT, Progress())
        (entry,) = staged.entries
        editing.save(entry, opened, corrected)
        return staged.batch
