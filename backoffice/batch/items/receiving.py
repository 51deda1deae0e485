"""Approving and declining requests, and receiving what was ordered."""

from backoffice.batch.items import desk
from backoffice.batch.items.desk import DeskResult
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.catalog.items import item_edits, items, orders
from backoffice.catalog.items.item_edits import ItemEdit
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.search import number_search
from backoffice.catalog.search.search import By, Search
from backoffice.clock import today
from backoffice.errors import FieldError, ItemRefused, UserError
from backoffice.marc.identifiers import numbers
from backoffice.store.database import transaction
from backoffice.store.states import OrderState


def _require_requested(item: CatalogItem) -> None:
    if item.row.order_state != OrderState.REQUESTED:
        raise ItemRefused("order_state", f"{item.name} is not awaiting approval.")


def _approved(item: CatalogItem) -> ItemRow:
    _require_requested(item)
    status = item.codes.status_of_order(OrderState.ORDERED)
    if status is None:
        raise UserError("No status is called On Order. Add one that means away, in Locations and Other Tables.")
    return item_edits.edited(item, ItemEdit({"status": status}))


def _cancelled(item: CatalogItem) -> ItemRow:
    if item.row.order_state not in orders.AWAITED:
        raise ItemRefused("order_state", f"{item.name} is not on order.")
    return item_edits.edited(item, item_edits.withdrawal("Order cancelled", item.codes))


APPROVING = ItemRequest("approval of requests", _approved, is_for_orders=True)
DECLINING = ItemRequest("requests declined", _require_requested, is_for_orders=True)
CANCELLING = ItemRequest("orders cancelled", _cancelled, is_for_orders=True)


def on_order(number: str, location: str = "") -> list[CatalogItem]:
    """Return the ordered copies of the bibs with this ISBN, or other standard number. A hidden bib is found too."""
    bibs = number_search.bibs_with_standard_number(number)
    if not bibs and number.isdecimal():
        bibs = Search(number, By.KEYWORD).marc_numbers()[:1]
    if not bibs:
        raise FieldError("isbn", f"No bib has the number {number}. Find it by its title in the list of orders.")
    ordered = items.numbered(item for bib in bibs for item in orders.awaited(OrderState.ORDERED, bib))
    at_location = [
        item for item in ordered if not location or item.row.location == item.codes.require("location", location)
    ]
    if at_location:
        return at_location
    advice = "To add a copy, use New Book or A/V Item."
    if ordered:
        raise FieldError("isbn", f"No copy of MARC# {bibs[0]} is on order for {location}. {advice}")
    if any(orders.awaited(OrderState.REQUESTED, bib) for bib in bibs):
        advice = "It still awaits approval."
    raise FieldError("isbn", f"No copy of MARC# {bibs[0]} is on order. {advice}")


def receive(item: CatalogItem, barcode: str, price: str = "") -> DeskResult:
    """Receive an ordered copy.

    It gets its bar code, today's date, and its location's status. With no price, it keeps the quoted one.
    """
    if not barcode.strip() or (len(barcode.strip()) in (10, 13) and numbers.is_valid_isbn(barcode)):
        raise FieldError("barcode", "Scan the library's own bar code for this copy.")
    typed = {"barcode": barcode, "acquired": today()}
    if price.strip():
        typed["price"] = price

    def row_for(ordered: CatalogItem) -> ItemRow:
        if ordered.row.order_state != OrderState.ORDERED:
            raise UserError(f"{ordered.name} is not on order.")
        stored = {**item_edits.edit_of(typed, ordered.codes).stored, **item_edits.back_on_the_shelf(ordered)}
        return item_edits.edited(ordered, ItemEdit(stored | {"order_state": OrderState.RECEIVED}))

    with transaction():
        done = desk.do(item, ItemRequest("receiving", row_for))
    assert done
    return done


def about_its_label(item: CatalogItem) -> str:
    """Return a remark if the item's label cannot be printed yet, or else ""."""
    return "" if item.shelved_as else "Its label waits for a call number."
