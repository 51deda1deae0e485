"""One item with its history, and the items of one bib."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from backoffice.batch.items import desk
from backoffice.catalog import records
from backoffice.catalog.items import item_changes, items
from backoffice.catalog.items.item_changes import PastChange
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.output import documents
from backoffice.output.reports.items import item_details, item_rows, item_use
from backoffice.screens.items import item_actions, item_updates
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import devices
from backoffice.text import capitalized

ItemAction = Callable[[Page[Any], CatalogItem], Awaitable[object]]
_COLUMNS: list[TableColumn[CatalogItem]] = [
    TableColumn("Item#", lambda item: item.number, 6, right=True),
    TableColumn("Bar code", lambda item: item.row.barcode, 14),
    TableColumn("Location", lambda item: item.codes.names["location"][item.location_now], 18),
    TableColumn("Status", lambda item: item.values.status, 15),
    TableColumn("Call number, copy", item_rows.piece),
]


class ItemHistoryPage(TablePage[PastChange, None]):
    """The changes to one item, each of which can be taken back."""

    HELP = """Each change to the item, the latest first. R takes one back; later changes to other fields stay. Loans and
returns are under Show Detail."""
    choose_label = "Display"

    def __init__(self, number: int) -> None:
        columns: list[TableColumn[PastChange]] = [
            TableColumn("When", lambda made: made.time[:16], 16),
            TableColumn("By", lambda made: made.user, 9),
            TableColumn("Batch", lambda made: made.batch, 5, right=True),
            TableColumn("Change", self._in_words),
        ]
        super().__init__(f"History of Item {number}", ScrollingTable(columns, "No change is on record."))
        self._number = number

    def _in_words(self, made: PastChange) -> str:
        return capitalized(item_rows.in_words(made.change, self._codes))

    def reload(self) -> None:
        self._codes = Codes()
        self.table.show(item_changes.history([self._number])[::-1])

    def hint(self) -> str:
        return self._in_words(self.table.current) if self.table.current else ""

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("r",), "Reverse this change", self.on_current(self._reverse)),
            Key(keys.SEND, "Report", self._send),
            *item_updates.take_back_keys(self),
        ]

    async def chosen(self, item: PastChange) -> None:
        head = f"{item.time[:16]} by {item.user}, in batch {item.batch}"
        await self.ask(Viewer(self.heading, lambda: [head, "", *self._in_words(item).split("; ")]))

    async def _send(self) -> None:
        await devices.send(self, documents.of_report(item_details.history(ItemSelection(numbers=[self._number]))))

    async def _reverse(self, made: PastChange) -> None:
        if await confirm(self, self.heading, f"Take this back?\n\n{self._in_words(made)[:500]}", "take it back"):
            self.table.cursor = 0
            await item_updates.after_single(self, desk.take_back(made.change), "put back")


class _Inquiry(Viewer):
    is_live = True

    def __init__(self, item: CatalogItem) -> None:
        super().__init__("Item Inquiry", self._details)
        self._item, self._is_there = item, True

    def _details(self) -> list[str]:
        current = items.numbered([self._item.number])
        self._is_there = bool(current)
        if not current:
            return [f"{self._item.name} has been removed."]
        self._item = current[0]
        return list(item_details.lines(self._item))

    def keys(self) -> list[Key]:
        history = Key(("y",), "History", lambda: self.ask(ItemHistoryPage(self._item.number)))
        if not self._is_there:
            return [history, *item_updates.take_back_keys(self)]
        views = {"Show Detail": item_use.detail, "Holds": item_use.holds, "Utilization": item_use.utilization}
        detail, *others = (
            Key((name[0].lower(),), name, partial(self._show, name, view)) for name, view in views.items()
        )
        return [
            Key(("e",), "Edit", lambda: item_actions.edit(self, self._item)),
            Key(keys.CHANGE, "Change", lambda: item_actions.choose(self, [self._item.number])),
            history,
            detail,
            *(replace(key, shown=False) for key in (*others, *item_updates.take_back_keys(self))),
        ]

    async def _show(self, name: str, view: Callable[[CatalogItem], Iterable[str]]) -> None:
        await self.ask(Viewer(f"Item Inquiry: {name}", lambda: view(self._item)))


async def inquire(page: Page[Any], item: CatalogItem) -> None:
    await page.ask(_Inquiry(item))


class BibItems(TablePage[CatalogItem, None]):
    HELP = "The items of one bib. A further copy starts from the values of the newest."

    def __init__(self, marc_number: int, action: ItemAction = inquire) -> None:
        super().__init__(
            f"Items of MARC# {marc_number}", ScrollingTable(_COLUMNS, "This bib has no items. N makes one.")
        )
        self._marc_number, self._action = marc_number, action
        self._title = records.summary(marc_number).title

    def reload(self) -> None:
        self.table.show(items.of_bib(self._marc_number))

    def hint(self) -> str:
        return f"{self.table.position}   {self._title}"

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("e",), "Edit", self.on_current(partial(item_actions.edit, self))),
            Key(("n",), "New item", partial(item_actions.add, self, self._marc_number)),
            Key(keys.CHANGE, "Change", self.on_current(lambda item: item_actions.choose(self, [item.number]))),
            *item_updates.take_back_keys(self),
        ]

    async def chosen(self, item: CatalogItem) -> None:
        await self._action(self, item)
