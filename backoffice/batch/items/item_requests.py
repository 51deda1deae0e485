"""What can be asked for of any items. A request gives each item's row as it should be, or refuses that item."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from backoffice.catalog.items import item_edits
from backoffice.catalog.items.item_edits import ItemEdit
from backoffice.catalog.items.item_fields import LABELS, ItemRow
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library.tables import Codes
from backoffice.store.states import ItemState
from backoffice.text import clipped


class ItemRequest(NamedTuple):
    """A change that can be asked for of any items."""

    source: str  # What the list of batches says of it.
    row_for: Callable[[CatalogItem], ItemRow | None]  # None is no item.
    is_for_one: bool = False  # No two items can have what it sets.
    is_for_orders: bool = False  # Otherwise it passes over any that were not asked for.


def in_words(typed: Mapping[str, str]) -> str:
    """Say which fields are set to what, for the list of batches."""
    phrases = (f"{LABELS.get(name, 'MARC#').lower()} {value.strip() or '(none)'}" for name, value in typed.items())
    return clipped(" ".join(", ".join(phrases).split()), 100)


def setting(typed: Mapping[str, str]) -> ItemRequest:
    """Return the request to set fields to these typed values."""
    edit = item_edits.edit_of(typed, Codes())
    is_for_one = bool(edit.stored.get("barcode"))
    return ItemRequest(in_words(typed), partial(item_edits.edited, edit=edit), is_for_one=is_for_one)


def withdrawing(reason: str) -> ItemRequest:
    """Return the request to withdraw items. An item that is withdrawn already keeps its date and reason."""
    edit = item_edits.withdrawal(reason, Codes())

    def row_for(item: CatalogItem) -> ItemRow:
        return item.row if item.state is ItemState.WITHDRAWN else item_edits.edited(item, edit)

    if not reason.strip():
        return ItemRequest("withdrawal", row_for)
    return ItemRequest(clipped(f"withdrawal: {reason.strip()}", 100), row_for)


def _reinstated(item: CatalogItem) -> ItemRow:
    if item.state not in (ItemState.WITHDRAWN, ItemState.MISSING):
        return item.row
    return item_edits.edited(item, ItemEdit(item_edits.back_on_the_shelf(item)))


REINSTATING = ItemRequest("reinstatement", _reinstated)
REMOVING = ItemRequest("removal", item_edits.require_removable)
