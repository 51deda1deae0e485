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
from backoffice.errors import FieldError, UserError
from backoffice.marc.serials.issues import SerialRun, with_special_issue
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import BatchType, CopyKind, Origin
from backoffice.text import abbreviate_list, visible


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


def stage(marc_number: int, *, issue: str = "", barcode: str | None = None, is_special: bool = False) -> CheckedIn:
    """Make a batch that checks in the next issue, or the one named.

    A special issue stands outside the numbering. With a bar code, even an empty one, it gets an item.
    """
    with transaction():
        subscribed = subscription(marc_number)
        entries.require_unclaimed(subscribed.holdings, 0)
        if is_special:
            name = visible(" ".join(issue.split()))
            if not name:
                raise FieldError("issue", "Say what the special issue is called.")
            holdings = with_special_issue(subscribed.record, name)
        else:
            run = SerialRun(subscribed.record)
            arrived = run.arrived(issue) if issue else next(run.coming())
            name, holdings = arrived.name, run.with_issue(arrived.issue)
        batch = batches.create(BatchType.EDIT, source=f"check-in of {subscribed.title}, {name}")
        placement = new_entries.overlaying(
            subscribed.holdings, records.versions([subscribed.holdings])[subscribed.holdings]
        )
        (entry,) = new_entries.append(batch, [(holdings, placement)], Origin.CHECK_IN)
        Entry.update(edited=True).where(Entry.id == entry).execute()
        if barcode is not None:
            items.require_free_barcode(barcode)
            codes = tables.Codes()
            place = next((name for name in subscribed.record.values("852", "cb") if codes.named("location", name)), "")
            copy = ItemValues(barcode=barcode, volume=name, location=place, type=codes.names["type"][tables.SERIAL])
            copies.store([(entry, Copy(copy, CopyKind.ASKED_FOR))])
    return CheckedIn(batch, name)


def check_in_at_once(
    marc_number: int, *, issue: str = "", barcode: str | None = None, is_special: bool = False
) -> CheckedIn:
    """Check an issue in and file it. If its item cannot be made, nothing is changed."""
    with transaction():
        done = stage(marc_number, issue=issue, barcode=barcode, is_special=is_special)
        for step in filer.file_at_once(done.batch):
            if step.items.left_out:
                raise UserError(str(step.items.left_out[0]))
    return done
