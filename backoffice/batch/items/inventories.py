"""Applying an inventory, as a batch."""

from collections.abc import Collection
from enum import StrEnum
from itertools import chain
from typing import Any

from backoffice.batch.items import item_batches
from backoffice.batch.items.item_batches import StagedItems
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.catalog.items import item_edits
from backoffice.catalog.items.inventory import InventoryResult
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.progress import Progress
from backoffice.catalog.selections.item_selection import ChosenItems, ItemSelection
from backoffice.clock import today
from backoffice.store.states import ItemState


class InventoryAction(StrEnum):
    """What an inventory can put in the catalog."""

    SEEN = "seen"
    MISSING = "missing"
    FOUND = "found"
    MOVED = "moved"


USUAL = (
    InventoryAction.SEEN,
    InventoryAction.MISSING,
    InventoryAction.FOUND,
)  # A misplaced book is more often carried back than left.


def stage(taken: InventoryResult, results: Collection[str], progress: Progress) -> StagedItems:
    """Make a batch of the changes that put these results of an inventory in the catalog."""
    seen = {listed.item for listed in taken.seen}

    def row_for(item: CatalogItem) -> ItemRow:
        if item.number in seen:
            stored = _changes_if_seen(item, taken.location, results)
        else:
            stored = _changes_if_unseen(item, results)
        return item_edits.edited(item, item_edits.ItemEdit(stored))

    numbers = [listed.item for listed in chain(taken.unseen, taken.seen)]
    request = ItemRequest(f"inventory of {taken.scope.partition(':')[0]}", row_for)
    unknown = [finding.barcode for finding in taken.findings if finding.problem == "unknown"]
    staged = item_batches.stage(ItemSelection(numbers=numbers), request, progress)
    staged.refusals += ChosenItems([], unknown=unknown).refusals
    return staged


def _changes_if_seen(item: CatalogItem, location: int, results: Collection[str]) -> dict[str, Any]:
    stored: dict[str, Any] = {}
    if InventoryAction.SEEN in results:
        stored["last_seen"] = today()
    if InventoryAction.FOUND in results and item.state is ItemState.MISSING:
        stored |= item_edits.back_on_the_shelf(item)
    if InventoryAction.MOVED in results and item.location_now != location:
        stored |= {"location": location, "temporary_location": None}
    return stored


def _changes_if_unseen(item: CatalogItem, results: Collection[str]) -> dict[str, Any]:
    if InventoryAction.MISSING in results and item.state is ItemState.AVAILABLE:
        return {"status": item.codes.status_meaning(ItemState.MISSING)}
    return {}
