"""Orders and requests. Each is an item whose `order_state` says how far it has come."""

from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.items import has_state
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError
from backoffice.store import bulk
from backoffice.store.models import Item
from backoffice.store.states import ItemState, OrderState

AWAITED = (OrderState.REQUESTED, OrderState.ORDERED)
NOT_COME = (*AWAITED, OrderState.CANCELLED)
HAS_COME = Item.order_state.in_(["", OrderState.RECEIVED])


def state_by_status(row: ItemRow, codes: Codes) -> str:
    """Return the order state that agrees with an item's status, which may be all that another system gave."""
    if not row.order_state:
        return codes.order_states.get(row.status, "")
    state = codes.states.get(row.status)
    if row.order_state not in AWAITED or state is ItemState.AWAY:
        return row.order_state
    if state is ItemState.WITHDRAWN:
        return OrderState.CANCELLED
    return OrderState.RECEIVED


def after_new_status(row: ItemRow, codes: Codes) -> ItemRow:
    """Return an item with the order state that follows from a status which somebody has just given it.

    A new status can place an order or cancel it, but receives none.
    """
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
    """Return the numbers of the items that are requested or on order, the oldest first."""
    states = [state] if state else AWAITED
    query = Item.select(Item.id).where(Item.order_state.in_(states)).order_by(Item.id)
    if marc_number:
        return bulk.values_of(query.where(Item.record == marc_number))
    return bulk.values_of(query.where(has_state(ItemState.AWAY)))  # An index answers this.


def vendors() -> dict[str, str]:
    """Return the vendors that any item has, by their names in lower case."""
    return {name.casefold(): name for name in bulk.values_of(Item.select(Item.vendor).distinct()) if name}


def was_ordered(marc_number: int) -> bool:
    """Tell whether any of the bib's items came by an order record."""
    return bool(Item.select().where((Item.record == marc_number) & (Item.order_reference != "")).exists())
