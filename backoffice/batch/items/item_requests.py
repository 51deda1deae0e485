"""What can be asked for of any items. A request gives each item's row as it should be, or refuses that item."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from backoffice.catalog.items import item_edits
from backoffice.catalog.items.item_edits import Edit
from backoffice.catalog.items.item_fields import LABELS, ItemRow
from backoffice.catalog.items.items import Held
from backoffice.catalog.library.tables import Codes
from backoffice.store.states import ItemState
from backoffice.text import clipped


class Request(NamedTuple):
    """A change that can be asked for of any items."""

    source: str  # What the list of batches says of it.
    row_for: Callable[[Held], ItemRow | None]  # None is no item.
    is_for_one: bool = False  # No two items can have what it sets.
    is_for_orders: bool = False  # Otherwise it passes over any that were not asked for.


def setting(typed: Mapping[str, str]) -> Request:
    """Return the request to set fields to these typed values."""
    edit = item_edits.edit_of(typed, Codes())
    phrases = (f"{LABELS.get(name, 'MARC#').lower()} {value.strip() or '(none)'}" for name, value in typed.items())
    source = clipped(" ".join(", ".join(phrases).split()), 100)
    return Request(source, partial(item_edits.edited, edit=edit), is_for_one=bool(edit.stored.get("barcode")))


def withdrawing(reason: str) -> Request:
    """Return the request to withdraw items. An item that is withdrawn already keeps its date and reason."""
    edit = item_edits.withdrawal(reason, Codes())

    def row_for(item: Held) -> ItemRow:
        return item.row if item.state is ItemState.WITHDRAWN else item_edits.edited(item, edit)

    if not reason.strip():
        return Request("withdrawal", row_for)
    return Request(clipped(f"withdrawal: {reason.strip()}", 100), row_for)


def _reinstated(item: Held) -> ItemRow:
    if item.state not in (ItemState.WITHDRAWN, ItemState.MISSING):
        return item.row
    return item_edits.edited(item, Edit(item_edits.back_on_the_shelf(item)))


REINSTATING = Request("reinstatement", _reinstated)
REMOVING = Request("removal", item_edits.require_removable)
