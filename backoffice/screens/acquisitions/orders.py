"""Importing orders, deciding requests, and receiving."""

from dataclasses import replace
from functools import partial
from typing import Any

from backoffice.batch import outcomes
from backoffice.batch.intake import importing, order_records
from backoffice.batch.items import desk, item_batches, receiving
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.batch.policy import Policy
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import items, orders
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.errors import FieldError
from backoffice.screens.intake import importing as import_screen
from backoffice.screens.items import item_updates
from backoffice.screens.kit.forms.form import Form, FormField, Values, named
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.store.states import OrderState


async def import_orders(page: Page[Any]) -> None:
    async def choose_vendor(form: Page[Any], typed: str) -> str | None:
        return await pick(form, "Vendor", named(sorted(orders.vendors().values())), typed)

    async def submit(form: Form[Any], values: Values) -> tuple[int, str] | None:
        if not (source := await import_screen.source_in(form, folder)):
            return None
        vendor = values["vendor"].strip() or order_records.ANY
        policy = Policy(vendor=vendor, are_requests=values["are_requests"], holdings_profile=values["profile"])
        imported = await form.work("Importing", partial(importing.import_files, [source], policy))
        return imported.batch, outcomes.imported(imported)

    folder = import_screen.usual_folder()
    by_number = {None: "Any with a quantity or fund, or Brodart's 970"} | {
        profile.number: profile.name for profile in profiles.every()
    }
    fields = [
        replace(import_screen.FILE, help="Type its path, or press F2 to browse: the vendor's MARC file."),
        FormField(
            "are_requests", "They are", "", {False: "Orders that the vendor has", True: "Requests, to be approved"}
        ),
        FormField(
            "vendor", "Vendor", "Empty takes the one in each record. A new name adds a vendor.", lookup=choose_vendor
        ),
        FormField("profile", "Holdings profile", "It says where quantity, fund and price are.", by_number),
    ]
    if loaded := await page.ask(Form("Import Orders or Requests", fields, {"file": folder}, submit)):
        await import_screen.show_imported(page, *loaded)


_COLUMNS: list[TableColumn[CatalogItem]] = [
    TableColumn("Title", lambda item: item.title),
    TableColumn("Location", lambda item: item.values.location, 10),
    TableColumn("Vendor", lambda item: item.values.vendor, 9),
    TableColumn("Fund", lambda item: item.values.fund, 9),
    TableColumn("Price", lambda item: item.values.price, 7, right=True),
    TableColumn("Status", lambda item: item.values.status, 8, wider=9),
]


class AwaitedCopiesPage(TablePage[CatalogItem, None]):
    """The copies that are requested or on order."""

    HELP = """Each line is one copy. A approves a request, which puts it on order, and D declines it, which removes it.
Enter receives a copy that is on order, and C cancels its order. Ctrl+Z takes any of these back."""
    choose_label = "Receive"

    def __init__(self) -> None:
        super().__init__("Orders and Requests", ScrollingTable(_COLUMNS, "Nothing is requested or on order."))

    def reload(self) -> None:
        numbers = orders.awaited(OrderState.REQUESTED) + orders.awaited(OrderState.ORDERED)
        self.table.load(len(numbers), lambda start, most: items.numbered(numbers[start : start + most]))

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("a",), "Approve", self.on_current(partial(self._decide, receiving.APPROVING, "approved"))),
            Key(("d",), "Decline", self.on_current(partial(self._decide, receiving.DECLINING, "declined"))),
            Key(("c",), "Cancel", self.on_current(partial(self._decide, receiving.CANCELLING, "cancelled"))),
            Key(keys.ALL, "Approve all", self._approve_all),
            *item_updates.take_back_keys(self),
        ]

    async def _decide(self, request: ItemRequest, verb: str, item: CatalogItem) -> None:
        if done := desk.do(item, request):
            await item_updates.after_single(self, done, verb)

    async def _approve_all(self) -> None:
        requested = ItemSelection(numbers=orders.awaited(OrderState.REQUESTED))
        await item_updates.review(
            self, await self.work("Staging", partial(item_batches.stage, requested, receiving.APPROVING))
        )

    async def chosen(self, item: CatalogItem) -> None:
        def submit(_: object, values: Values) -> desk.DeskResult:
            return receiving.receive(item, values["barcode"], values["price"])

        if done := await self.ask(Form("Receive", [_BARCODE, _PRICE], {}, submit, preface=item.title)):
            await item_updates.after_single(self, done, "received", receiving.about_its_label(item))


_BARCODE = FormField("barcode", "New bar code", "Scan the label that you have put on it.", width=24)
_PRICE = FormField("price", "Price", "Empty keeps the one that was quoted.", width=12)


async def receive(page: Page[Any]) -> None:
    """Receive ordered books.

    Two scans for each book. Where several locations have it on order, they are asked about in between.
    """
    chosen: dict[str, CatalogItem] = {}

    async def submit(form: Form[Any], values: Values) -> None:
        isbn = values["isbn"].strip()
        if not isbn:
            raise FieldError("isbn", "Scan the ISBN.")
        if isbn not in chosen or form.field.name == "isbn":
            places = {item.values.location: item for item in reversed(receiving.on_order(isbn))}
            place: str | None = next(iter(places))
            if len(places) > 1:
                place = await pick(form, "For Which Location", named(sorted(places)))
            if place is None:
                return
            chosen[isbn] = places[place]
        item = chosen[isbn]
        if form.field.name == "isbn" or not values["barcode"].strip():
            form.go_to("barcode")
            form.say(f"{item.title}, for {item.values.location}. Now scan its new bar code.")
            return
        done = receiving.receive(item, values["barcode"], values["price"])
        chosen.clear()
        form.values = dict.fromkeys(form.values, "")
        form.go_to("isbn")
        await item_updates.after_single(form, done, "received", receiving.about_its_label(item))

    fields = [FormField("isbn", "ISBN", "Scan the book's own bar code.", width=24), _BARCODE, _PRICE]
    form: Form[None] = Form("Receive Orders", fields, {}, submit, extra_keys=item_updates.take_back_keys)
    form.is_look_up = True
    await page.ask(form)
