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
from backoffice.marc.serials.issues import SerialRun
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import BatchType, CopyKind, Origin
from backoffice.text import abbreviate_list


class CheckedIn(NamedTuple):
    batch: int
    issue: str


def subscription(marc_number: int) -> Subscription:
    """Find a subscription by the MARC number of its holdings, or of a bib that has only one."""
    subscriptions = serials.subscriptions(marc_number)
    if len(subscriptions) > 1:
        choices = (f"MARC# {choice.holdings} ({choice.location})" for choice in subscriptions)
        raise UserError(f"Name the holdings: {abbreviate_list(choices)}.")
    if not subscriptions:
        records.get(marc_number)
        raise UserError(f"MARC# {marc_number} has no holdings with an 853, so no issue can be predicted.")
    return subscriptions[0]


def stage(marc_number: int, *, issue: str = "", barcode: str | None = None) -> CheckedIn:
    """Make a batch that checks in the next issue, or the one named.

    With a bar code, even an empty one, it gets an item.
    """
    with transaction():
        subscribed = subscription(marc_number)
        entries.require_unclaimed(subscribed.holdings, 0)
        run = SerialRun(subscribed.record)
        arrived = run.named(issue) if issue else next(run.coming())
        batch = batches.create(BatchType.EDIT, source=f"check-in of {subscribed.title}, {arrived.name}")
        placement = new_entries.overlaying(
            subscribed.holdings, records.versions([subscribed.holdings])[subscribed.holdings]
        )
        (entry,) = new_entries.append(batch, [(run.with_issue(arrived.issue), placement)], Origin.CHECK_IN)
        Entry.update(edited=True).where(Entry.id == entry).execute()
        if barcode is not None:
            items.require_free_barcode(barcode)
            codes = tables.Codes()
            place = next((name for name in subscribed.record.values("852", "cb") if codes.named("location", name)), "")
            copy = ItemValues(
                barcode=barcode, volume=arrived.name, location=place, type=codes.names["type"][tables.SERIAL]
            )
            copies.store([(entry, Copy(copy, CopyKind.ASKED_FOR))])
    return CheckedIn(batch, arrived.name)


def check_in_at_once(marc_number: int, *, issue: str = "", barcode: str | None = None) -> CheckedIn:
    """Check an issue in and file it. If its item cannot be made, nothing is changed."""
    with transaction():
        done = stage(marc_number, issue=issue, barcode=barcode)
        for step in filer.file_at_once(done.batch):
            if step.items.left_out:
                raise UserError(str(step.items.left_out[0]))
    return done
