"""A bib from the guided form, with its item, in a batch of its own."""

from backoffice.batch.contents import batches, entries
from backoffice.batch.editing import staging
from backoffice.batch.items import copies
from backoffice.catalog.items import item_values, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.search import By, Search
from backoffice.marc.identifiers import numbers
from backoffice.marc.record import Record
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import BatchType


def with_isbn(isbn: str, *, other_than: int | None = None) -> Hit | None:
    """A bib in the catalog that has it."""
    found = Search(isbn, By.ISBN).page(0, 2) if numbers.isbn(isbn) else []
    return next((hit for hit in found if hit.marc_number != other_than), None)


def stage(record: Record, item: ItemValues, batch: int | None) -> Entry:
    """The cataloger has been shown any bib with its ISBN, so filing does not ask again."""
    with transaction():
        items.require_free_barcode(item_values.columns(item, Codes())["barcode"])
        entry = staging.original(batch or batches.create(BatchType.EDIT), record)
        Entry.update(items=copies.stored([item]), decided=True).where(Entry.id == entry).execute()
        return entries.get(entry)
