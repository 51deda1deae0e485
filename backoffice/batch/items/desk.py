"""One item at a time, filed at once. A person's changes of one day are the entries of one batch."""

from typing import NamedTuple

from peewee import fn

from backoffice.batch.contents import batches, new_entries
from backoffice.batch.contents.new_entries import ItemEntry
from backoffice.batch.filer import filer
from backoffice.batch.items import item_batches, item_requests
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.catalog.items import circulation, items, status_words
from backoffice.catalog.items.item_changes import ItemDiff, are_alike
from backoffice.catalog.items.item_fields import LABELS
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library.staff import current_user
from backoffice.catalog.search import hits
from backoffice.clock import today
from backoffice.errors import UserError
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch
from backoffice.store.states import BatchStatus, BatchType, ItemState


class DeskResult(NamedTuple):
    """A change that has been filed, with the item's title and any warnings."""

    change: ItemDiff
    title: str
    warnings: list[str]


def add(marc_number: int | None, values: ItemValues) -> DeskResult:
    """Add an item to a bib, or with no MARC number add a temporary item."""
    with transaction():
        return _file_entry(item_batches.new_item(marc_number, values))


def change(opened: CatalogItem, values: ItemValues) -> DeskResult | None:
    """File the values that differ from those that the item was opened with. Return None if nothing changes."""
    typed = {name: getattr(values, name) for name in LABELS if getattr(values, name) != getattr(opened.values, name)}
    return do(opened, item_requests.setting(typed))


def declare_lost(item: CatalogItem) -> None:
    """Give an item that is on loan the status Lost, or else the first that means missing."""
    lost = item.codes.named("status", status_words.LOST.name)
    if lost is None or item.codes.states[lost] is not ItemState.MISSING:
        lost = item.codes.status_meaning(ItemState.MISSING)
    do(item, item_requests.setting({"status": item.codes.names["status"][lost]}))


def do(opened: CatalogItem, request: ItemRequest) -> DeskResult | None:
    """Carry out a request on an item, unless it has changed since it was opened. Return None if nothing changes."""
    with transaction():
        item = next(iter(items.numbered([opened.number])), None)
        if item is None or not are_alike(item.row, opened.row):
            what = "changed" if item else "removed"
            raise UserError(f"Somebody has {what} item {opened.number} since you opened it. Open it again.")
        row = request.row_for(item)
        if are_alike(row, item.row):
            return None
        return _file_entry(ItemEntry(ItemDiff(item.row, row), item.title))


def take_back(made: ItemDiff) -> DeskResult:
    """Undo any one change in an item's history. Later changes to its other fields stay."""
    with transaction():
        if made.before is None and (why_not := circulation.why_not_unmade(made.item.id)):
            raise UserError(why_not)
        bib = next(iter(hits.numbered([made.inverse.item.record or 0])), None)
        return _file_entry(ItemEntry(made.inverse, bib.title if bib else made.item.description))


def _file_entry(entry: ItemEntry) -> DeskResult:
    batch = _todays_batch()
    new_entries.append_items(batch, [[entry]])
    (step,) = filer.file_at_once(batch)
    (made,) = step.items.changes
    return DeskResult(made, entry.title, warnings=[finding.message for finding in step.items.warnings])


def _todays_batch() -> int:
    """Return the number of this user's desk batch for today, making one if need be.

    Once somebody has begun to undo the day's batch, later changes go into another.
    """
    undo = Batch.alias()
    undos = undo.select(undo.id).where(undo.id > Batch.id, undo.undoes == Batch.id)
    todays = Batch.select(Batch.id).where(
        Batch.at_desk,
        Batch.user == current_user(),
        Batch.created >= today(),
        Batch.status == BatchStatus.DONE,
        ~fn.EXISTS(undos),
    )
    if latest := bulk.values_of(todays.order_by(Batch.id.desc()).limit(1)):
        return int(latest[0])
    number = batches.create(BatchType.ITEMS, source="single items, at the desk")
    Batch.update(at_desk=True).where(Batch.id == number).execute()
    return number
