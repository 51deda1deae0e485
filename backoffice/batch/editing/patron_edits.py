"""A patron from the plain form, filed by a batch of their own."""

from collections.abc import Mapping

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.filer import filer
from backoffice.catalog import records
from backoffice.catalog.items import circulation, items
from backoffice.catalog.library import staff
from backoffice.errors import FieldError
from backoffice.marc.new_records import plain_patrons
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import BatchType, Origin, Status


def _require_name_and_card(marc_number: int | None, typed: Mapping[str, str]) -> None:
    if not typed["name"].strip(" ,"):
        raise FieldError("name", "Type the patron's name.")
    if not typed["card"].strip():
        raise FieldError("card", "Scan or type the patron's card.")
    owner = circulation.patron_with(typed["card"])
    if owner not in (None, marc_number):
        raise FieldError("card", f"{records.summary(owner or 0).title} has that card.")
    if owner is None and items.barcode_owner(typed["card"]):
        raise FieldError("card", "That is the bar code of an item.")


def save(marc_number: int | None, typed: Mapping[str, str]) -> int:
    """Change a patron, or with no MARC number add one. Return the MARC number."""
    staff.require_patrons()
    with transaction():
        _require_name_and_card(marc_number, typed)
        old = records.get(marc_number) if marc_number else None
        record = plain_patrons.with_values(old, typed)
        if marc_number and record == old:
            return marc_number
        batch = batches.create(BatchType.EDIT, source="the patron form")
        if marc_number:
            entries.require_unclaimed(marc_number, 0)
            placement = new_entries.overlaying(marc_number, records.versions([marc_number])[marc_number])
        else:
            with entries.MarcNumbers() as fresh:
                placement = Placement(Status.OKPROCESS, marc_number=fresh.take())
        new_entries.append(batch, [(record, placement)], Origin.CATALOG if old else Origin.ORIGINAL)
        Entry.update(decided=True, edited=True).where(Entry.batch == batch).execute()
        return filer.file_at_once(batch)[0].number
