"""Applying an inventory, as a batch."""

from collections.abc import Collection
from enum import StrEnum
from itertools import chain
from typing import Any

from backoffice.batch.items import item_batches
from backoffice.batch.items.item_batches import StagedItems
from backoffice.batch.items.item_requests import Request
from backoffice.catalog.clock import today
from backoffice.catalog.collection.inventory import Taken
from backoffice.catalog.collection.selection import Chosen, ItemSelection
from backoffice.catalog.items import item_edits
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.items import Held
from backoffice.catalog.progress import Progress
from backoffice.store.states import ItemState


class Result(StrEnum):
    """What an inventory can put in the catalog."""

    SEEN = "seen"
    MISSING = "missing"
    FOUND = "found"
    MOVED = "moved"


USUAL = (Result.SEEN, Result.MISSING, Result.FOUND)  # A misplaced book is more often carried back than left.


def stage(taken: Taken, results: Collection[str], progress: Progress) -> StagedItems:
    """Make a batch of the changes that put these results of an inventory in the catalog."""
    seen = {listed.item for listed in taken.seen}

    def row_for(item: Held) -> ItemRow:
        if item.number in seen:
            stored = _changes_if_seen(item, taken.location, results)
        else:
            stored = _changes_if_unseen(item, results)
        return item_edits.edited(item, item_edits.Edit(stored))

    numbers = [listed.item for listed in chain(taken.unseen, taken.seen)]
    request = Request(f"inventory of {taken.scope.partition(':')[0]}", row_for)
    unknown = [finding.barcode for finding in taken.findings if finding.problem == "unknown"]
    staged = item_batches.stage(ItemSelection(numbers=numbers), request, progress)
    staged.refusals += Chosen([], unknown=unknown).refusals
    return staged


def _changes_if_seen(item: Held, location: int, results: Collection[str]) -> dict[str, Any]:
    stored: dict[str, Any] = {}
    if Result.SEEN in results:
        stored["last_seen"] = today()
    if Result.FOUND in results and item.state is ItemState.MISSING:
        stored |= item_edits.back_on_the_shelf(item)
    if Result.MOVED in results and item.location_now != location:
        stored |= {"location": location, "temporary_location": None}
    return stored


def _changes_if_unseen(item: Held, results: Collection[str]) -> dict[str, Any]:
    if Result.MISSING in results and item.state is ItemState.AVAILABLE:
        return {"status": item.codes.status_meaning(ItemState.MISSING)}
    return {}
