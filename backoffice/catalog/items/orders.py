"""Orders and requests. Each is an item whose `order_state` says how far it has come."""

from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError
from backoffice.store import bulk
from backoffice.store.models import Item, ItemStatus
from backoffice.store.states import ItemState, OrderState

AWAITED = (OrderState.REQUESTED, OrderState.ORDERED)
NOT_COME = (*AWAITED, OrderState.CANCELLED)
HAS_COME = f"item.order_state IN ('', '{OrderState.RECEIVED}')"  # For a query of `item`.


def state_by_status(row: ItemRow, codes: Codes) -> str:
    """Give the state of an item's order that agrees with its status, which may be all that another system gave."""
    if not row.order_state:
        return codes.order_states.get(row.status, "")
    state = codes.states.get(row.status)
    if row.order_state not in AWAITED or state is ItemState.AWAY:
        return row.order_state
    return OrderState.CANCELLED if state is ItemState.WITHDRAWN else OrderState.RECEIVED


def after_new_status(row: ItemRow, codes: Codes) -> ItemRow:
    """Give an item whose status somebody has changed. That can place an order or cancel it, but receives none."""
    if row.status in codes.order_states:
        return row._replace(order_state=codes.order_states[row.status])
    state = codes.states[row.status]
    if row.order_state not in NOT_COME or (row.order_state in AWAITED and state is ItemState.AWAY):
        return row
    if state is ItemState.WITHDRAWN:
        return row._replace(order_state=OrderState.CANCELLED)
    if not row.order_reference:  # Only its status made it an order.
        return row._replace(order_state="")
    advice = "Receive it, or cancel it." if row.order_state in AWAITED else "Put it On Order again first."
    raise FieldError("status", f"Item {row.id} is an order that is {row.order_state}, and has not come. {advice}")


def awaited(state: OrderState | None = None, marc_number: int | None = None) -> list[int]:
    """Give the item numbers, the oldest first."""
    if marc_number:
        among = Item.record == marc_number
    else:  # An index answers this.
        among = Item.status.in_(ItemStatus.select(ItemStatus.id).where(ItemStatus.state == ItemState.AWAY))
    query = Item.select(Item.id).where(among & Item.order_state.in_([state] if state else AWAITED)).order_by(Item.id)
    return [number for (number,) in bulk.tuples(query)]


def vendors() -> dict[str, str]:
    """Give those that any item has, by their names in lower case."""
    return {name.casefold(): name for (name,) in bulk.tuples(Item.select(Item.vendor).distinct()) if name}


def was_ordered(marc_number: int) -> bool:
    """Tell whether any of the bib's items came by an order record."""
    return bool(Item.select().where((Item.record == marc_number) & (Item.order_reference != "")).exists())
