"""The item list: every item, or a cart, a search or a shelf of them, to read, send or change."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from backoffice.catalog.items import barcodes, items
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import settings
from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.item_selection import KEPT, ORDERS, ItemSelection
from backoffice.errors import UserError
from backoffice.files import typed_path
from backoffice.inputs.sources import Source
from backoffice.output import documents
from backoffice.output.reports import parameters
from backoffice.output.reports.items import item_lists, item_rows
from backoffice.output.reports.parameters import ITEM_FILTERS
from backoffice.output.reports.registry import REPORTS
from backoffice.screens.items import item_actions, item_updates
from backoffice.screens.items.item_inquiry import inquire
from backoffice.screens.kit.forms.form import Form, Values
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm, question
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import devices, reports
from backoffice.screens.prompts.files import choose_file
from backoffice.text import abbreviate_list, counted

HEADING = "Item List"
_FILTERS = [name for name in ITEM_FILTERS if name != "search"]  # That is the line above the list.
_REPORTS = {"a": "added-withdrawn", "c": "collection", "m": "missing", "w": "weeding", "f": "figures", "l": "loans"}
_FEW = 3  # Scans that are quicker to do again than to be asked about.


def _limit_in_words(name: str, value: object) -> str:
    if value is True:
        return ITEM_FILTERS[name].label.lower()
    return f"batch {value}" if name == "in_batch" else str(value)


class ItemList(PromptedList[CatalogItem, None]):
    HELP = """Scan one item after another to make a cart of them, or type words or a number and press Enter. F7 narrows
the list by location, status, a stretch of shelf and more. Withdrawn items are left out until you ask for them there,
or scan one.

F5 changes the marked items: their location or any other field, their bib, or whether they are kept. Scanned items are
marked, and F3 marks others. Marks stay through a new search or limit, so F5 asks about any that are out of sight.
Several items make a batch, which you see before it is filed. Ctrl+Z takes the latest change back.

F8 sends the list to a printer, e-mail or a file; a file whose name ends in .xlsx or .csv has every field."""
    is_live = False  # A list of the whole collection is too much to read again whenever anybody saves.
    work_name = HEADING

    def __init__(self, marc_numbers: Sequence[int] | None = None) -> None:
        super().__init__(HEADING, ScrollingTable(self._columns(), "No items match."))
        self._marc_numbers = marc_numbers
        self._filters: Values = parameters.read(_FILTERS, {"state": KEPT})
        self._sought, self._order = "", ""
        self._marked: dict[int, None] = {}
        self._unknown: list[str] = []  # Scans that found nothing.
        self._is_cart = False
        self._is_filed = False  # Then the next scan starts another cart.
        self._numbers: list[int] | None = None  # None for the whole collection, which is read as it is shown.

    def _columns(self) -> list[TableColumn[CatalogItem]]:
        spaced = settings.current().spaced
        return [
            TableColumn(" ", lambda item: "*" if item.number in self._marked else "", 1),
            TableColumn("Title", lambda item: item.title),
            TableColumn("Call number", lambda item: spaced(item_rows.spine(item)), 14, wider=14),
            TableColumn("Bar code", lambda item: item.row.barcode, 14),
            TableColumn("Location", lambda item: item.codes.names["location"][item.location_now], 10, wider=10),
            TableColumn("Status", lambda item: item.values.status, 9, wider=6),
        ]

    @property
    def _selection(self) -> ItemSelection:
        if self._is_cart:
            return ItemSelection(numbers=list(self._marked))
        limited = parameters.selection_of(self._filters)
        return replace(limited, search=self._sought, bibs=replace(limited.bibs, marc_numbers=self._marc_numbers))

    def reload(self) -> None:
        if self._selection == ItemSelection(state=KEPT) and not self._order:
            self._numbers = None
            self.table.load(
                item_selection.count_kept(), lambda *part: items.numbered(item_selection.page_of_kept(*part))
            )
        else:
            numbers = item_selection.choose(self._selection, self._order).numbers
            self._numbers = numbers
            self.table.load(len(numbers), lambda start, most: items.numbered(numbers[start : start + most]))

    def unfinished(self) -> Any:
        if self._is_filed or not self._is_cart:
            return None
        return {"items": list(self._marked), "unknown": list(self._unknown)}

    def resume(self, state: Any) -> None:
        self._put_on_the_cart([item.number for item in items.numbered(state["items"])], state["unknown"])

    @property
    def _listed(self) -> list[int]:
        if self._numbers is None:
            return item_selection.choose(self._selection).numbers
        return self._numbers

    def prompt(self) -> str:
        if self._is_cart:
            return "Scan the next item:"
        only = [_limit_in_words(name, value) for name, value in self._limits()]
        if self._marc_numbers is not None:
            only.insert(0, f"of {counted(len(self._marc_numbers), 'bib')}")
        limits = f" (only {', '.join(only)})" if only else ""
        return f"Scan items, or type words{limits}:"

    def _limits(self) -> list[tuple[str, Any]]:
        return [(name, value) for name, value in self._filters.items() if value and value != KEPT]

    def hint(self) -> str:
        parts = [self.table.position]
        if self._marked:
            parts.append(f"{len(self._marked):,} marked")
        if self._unknown:
            parts.append(f"NOT FOUND: {abbreviate_list(self._unknown[::-1], 2)}")
        elif item := self.table.current:
            parts.append(f"Item {item.number}: {item.title}")
        return "   ".join(parts)

    def keys(self) -> list[Key]:
        if self.input.value.strip() != self._sought:
            enter = Key(keys.CHOOSE, "Find", self._find)
        else:
            enter = Key(keys.CHOOSE, "Display", self.on_current(partial(inquire, self)))
        return [
            enter,
            Key(keys.MARK, "Mark", self.on_current(self._mark)),
            Key(keys.CHANGE, "Change", self._change),
            Key(keys.FIND, "Limit", self._limit),
            Key(keys.VALUES, "Sort", self._sort),
            Key(keys.ALL, "Mark all that are listed; if they are, clear the marks", self._mark_all, shown=False),
            Key(("ctrl+b",), "Mark the items in a file of bar codes", self._from_file, shown=False),
            Key(("ctrl+t",), "Edit the item", self.on_current(partial(item_actions.edit, self)), shown=False),
            Key(keys.SEND, "Print, file or e-mail the list", self._send, shown=False),
            Key(("ctrl+r",), "Reports: added, withdrawn, missing, weeding", partial(choose_report, self), shown=False),
            *(replace(key, shown=False) for key in item_updates.take_back_keys(self)),
        ]

    def _find(self) -> None:
        typed = self.input.value.strip()
        if owner := items.barcode_owner(typed):
            self._put_on_the_cart([owner.item])
        elif self._is_unknown_scan(typed):
            # The next scan may be on its way, so this is no error: that would drop it.
            self._put_on_the_cart([], unknown=[typed])
            self.say(f"No item has the bar code {typed}.", text.ERROR)
            self.terminal.bell()
        else:
            self._search(typed)

    def _is_unknown_scan(self, typed: str) -> bool:
        """Tell whether what was typed is a scan that matches no item, and not a search.

        Among scans, an ISBN must not stand for a copy, nor take the cart out of sight.
        """
        if self._is_cart and not self._is_filed:
            return " " not in typed and any(map(str.isdigit, typed))
        return barcodes.looks_scanned(typed) and not item_selection.choose(ItemSelection(search=typed)).numbers

    def _search(self, typed: str) -> None:
        self._leave_the_cart()
        self._sought = typed
        self.input.select_all()
        self.reload()

    def _leave_the_cart(self) -> None:
        """Go from the cart back to the list. Its marks stay, unless their work is done."""
        self._forget_if_filed()
        self._is_cart, self.table.cursor = False, 0

    def _forget_if_filed(self) -> None:
        if self._is_filed:
            self._marked, self._unknown, self._is_filed = {}, [], False

    def _put_on_the_cart(self, numbers: Sequence[int], unknown: Sequence[str] = ()) -> None:
        self._forget_if_filed()
        self._marked |= dict.fromkeys(numbers)
        self._unknown += unknown
        self.input.value = self._sought = ""
        self._is_cart = True
        self.reload()
        if numbers and numbers[-1] in self._listed:
            self.table.jump(self._listed.index(numbers[-1]))

    async def _from_file(self) -> None:
        if name := await choose_file(self, ""):
            codes = item_selection.barcodes_in(Source.file(typed_path(name)))
            matches = await self.work(
                "Finding the items", lambda _: item_selection.choose(ItemSelection(barcodes=codes))
            )
            self._put_on_the_cart(matches.numbers, unknown=matches.unknown)
            if matches.unknown:
                await self.ask(Viewer("Bar Codes Not Found", lambda: matches.refusals))

    def _mark(self, item: CatalogItem) -> None:
        self._is_filed = False
        if item.number not in self._marked:
            self._marked[item.number] = None
        else:
            del self._marked[item.number]
        if self._is_cart:
            self._is_cart = bool(self._marked)
            self.reload()
        else:
            self.table.move(1)

    def _mark_all(self) -> None:
        listed = dict.fromkeys(self._listed)
        if listed.keys() <= self._marked.keys():
            self._marked = {}
        else:
            self._marked |= listed
        self._unknown, self._is_cart, self._is_filed = [], False, False
        self.reload()

    async def _sort(self) -> None:
        orders = {"": "As scanned, or by item number"} | {name: order.label for name, order in ORDERS.items()}
        if (order := await pick(self, "Sort By", orders, self._order)) is not None:
            self._order, self.table.cursor = order, 0

    async def _limit(self) -> None:
        def submit(_: object, typed: Values) -> Values:
            values = parameters.read(_FILTERS, typed)
            if values["status"] and values["state"] == KEPT:  # A status that means withdrawn would find nothing.
                values["state"] = ""
            item_selection.require_possible(parameters.selection_of(values))
            return values

        fields = list(map(reports.field_for, _FILTERS))
        typed = {name: value for name, value in self._filters.items() if value is not None}
        if (filters := await self.ask(Form("Limit the List", fields, typed, submit))) is not None:
            self._filters = filters
            self._leave_the_cart()

    async def _chosen(self) -> list[int] | None:
        if self._marked:
            return await self._choose_among_marked()
        if (item := self.table.current) is None:
            raise UserError("Scan or find the items first.")
        if len(listed := self._listed) == 1:
            return listed
        answers = [
            ("o", "The one under the cursor", [item.number]),
            ("a", f"All {len(listed):,} that are listed", listed),
        ]
        return await question(self, "Change Items", "No item is marked. Which are to change?", answers)

    async def _choose_among_marked(self) -> list[int] | None:
        marked = list(self._marked)
        listed = item_selection.choose(replace(self._selection, numbers=marked)).numbers
        if not (hidden := len(marked) - len(listed)):
            return marked
        answers = []
        if listed:
            answers.append(("l", f"Only the {len(listed):,} marked in this list", listed))
        answers.append(("m", f"All that are marked: {counted(len(marked), 'item')}", marked))
        asked = f"{counted(hidden, 'marked item is', 'marked items are')} not in this list. Which are to change?"
        return await question(self, "Change Items", asked, answers)

    async def _change(self) -> None:
        is_swept = not self._selection.names_orders
        if (numbers := await self._chosen()) and await item_actions.choose(self, numbers, is_swept=is_swept):
            self._is_filed = self._is_cart
            if not self._is_cart:
                self._marked = {}

    async def _send(self) -> None:
        await devices.send(self, documents.of_report(item_lists.of_numbers(self._listed)))

    async def leave(self) -> None:
        is_at_risk = len(self._marked) >= _FEW and self._is_cart and not self._is_filed
        if not is_at_risk or await confirm(
            self, self.heading, f"Give up these {len(self._marked):,} items?", "give them up"
        ):
            self.finish(None)


async def choose_report(page: Page[Any]) -> None:
    answers = [(key, REPORTS[name].title, name) for key, name in _REPORTS.items()]
    while name := await question(page, "Reports on the Collection", "Each can go to any device.", answers):
        await reports.ask_for(page, name)


async def of_bibs(page: Page[Any], marc_numbers: Sequence[int]) -> None:
    await page.ask(ItemList(marc_numbers))
