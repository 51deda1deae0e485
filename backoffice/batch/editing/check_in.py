"""Serial check-in: an issue goes into its holdings record, by a batch of its own."""

from typing import NamedTuple

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.copies import copies
from backoffice.batch.copies.copies import Copy
from backoffice.batch.filer import filer
from backoffice.catalog import records
from backoffice.catalog.holdings import serials
from backoffice.catalog.holdings.serials import Subscription
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import tables
from backoffice.errors import UserError
from backoffice.marc.serials.issues import Run
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import BatchType, CopyKind, Origin
from backoffice.text import some


class CheckedIn(NamedTuple):
    batch: int
    issue: str


def subscription(marc_number: int) -> Subscription:
    """By the number of the holdings, or of a bib that has only one."""
    found = serials.subscriptions(marc_number)
    if len(found) > 1:
        raise UserError(f"Name the holdings: {some(f'MARC# {one.holdings} ({one.location})' for one in found)}.")
    if not found:
        records.get(marc_number)
        raise UserError(f"MARC# {marc_number} has no holdings with an 853, so no issue can be predicted.")
    return found[0]


def stage(marc_number: int, *, issue: str = "", barcode: str | None = None) -> CheckedIn:
    """The next issue, unless another is named. With a bar code, even an empty one, it gets an item."""
    with transaction():
        taken = subscription(marc_number)
        entries.require_unclaimed(taken.holdings, 0)
        run = Run(taken.record)
        arrived = run.named(issue) if issue else next(run.coming())
        batch = batches.create(BatchType.EDIT, source=f"check-in of {taken.title}, {arrived.name}")
        placement = new_entries.overlaying(taken.holdings, records.versions([taken.holdings])[taken.holdings])
        (entry,) = new_entries.append(batch, [(run.with_issue(arrived.issue), placement)], Origin.CHECK_IN)
        Entry.update(edited=True).where(Entry.id == entry).execute()
        if barcode is not None:
            items.require_free_barcode(barcode)
            codes = tables.Codes()
            place = next((name for name in taken.record.values("852", "cb") if codes.named("location", name)), "")
            copy = ItemValues(
                barcode=barcode, volume=arrived.name, location=place, type=codes.names["type"][tables.SERIAL]
            )
            copies.store([(entry, Copy(copy, CopyKind.ASKED_FOR))])
    return CheckedIn(batch, arrived.name)


def at_once(marc_number: int, *, issue: str = "", barcode: str | None = None) -> CheckedIn:
    with transaction():
        done = stage(marc_number, issue=issue, barcode=barcode)
        for step in filer.file_at_once(done.batch):
            for left_out in step.items.left_out:
                raise UserError(str(left_out))
    return done
