"""Look Up Title and/or Item, and what it leads to: Item Inquiry, Item Edit and New Book or A/V Item."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, NamedTuple

from rich.text import Text
from textual import events

from backoffice.batch.editing import staging
from backoffice.batch.filer import filer
from backoffice.catalog.items import item_changes, item_values, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import settings
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search import lookup
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.search import By, Search
from backoffice.errors import FieldError
from backoffice.marc.identifiers import numbers
from backoffice.screens.items import item_actions, item_updates
from backoffice.screens.items.item_inquiry import BibItems, ItemAction, ItemHistoryPage, inquire
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.frame.text import safe
from backoffice.screens.kit.lists.menu import MenuChoice, MenuPage
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.text import counted

_ANOTHER = "\0another"


class _Match(NamedTuple):
    found: int | CatalogItem  # A MARC number, or an item.
    number: str
    title: str
    year: int | None = None
    material: str = ""
    copies: str = ""


def _of_item(item: CatalogItem) -> _Match:
    material = item.bib.material if item.marc_number else item.values.type
    return _Match(item, f"Item {item.number}", item.title, material=material, copies=item.values.status)


def _of_bib(hit: Hit) -> _Match:
    return _Match(hit.marc_number, f"MARC# {hit.marc_number}", hit.statement, hit.year, hit.format, hit.copies_in)


_COLUMNS: list[TableColumn[_Match]] = [
    TableColumn("", lambda row: row.number, 12),
    TableColumn("Title", lambda row: row.title),
    TableColumn("Year", lambda row: row.year, 4),
    TableColumn("Format", lambda row: row.material, 7),
    TableColumn("In", lambda row: row.copies, 9),
]


class _MatchList(TablePage[_Match, int | CatalogItem]):
    HELP = "Several things fit what you typed. Choose one."

    def __init__(self, found: lookup.LookUpResult) -> None:
        super().__init__("Choose a Title", ScrollingTable(_COLUMNS))
        first, search = [*map(_of_item, found.named), *map(_of_bib, found.first)], found.search

        def fetch(offset: int, limit: int) -> list[_Match]:
            rows = first[offset : offset + limit]
            if search:
                hits = search.page(max(offset - len(first), 0), limit - len(rows))
                rows += map(_of_bib, hits)
            return rows

        self.table.load(len(first) + (search.count() if search else 0), fetch)

    def chosen(self, item: _Match) -> None:
        self.finish(item.found)


async def _find(page: Page[Any], text: str, by: By) -> int | CatalogItem | None:
    """Return the item or the MARC number that the text stands for, asking which if there are several."""
    fitting = lookup.look_up(text, by)
    matches = _MatchList(fitting)
    if fitting.instead:
        matches.say(f"Nothing was found for {text}. These are for {fitting.instead}.")
    if matches.table.total > 1 or fitting.instead:
        return await page.ask(matches)
    if matches.table.current:
        return matches.table.current.found
    if by in (By.ISBN, lookup.ANYTHING) and numbers.issn(text) and settings.current().add_serials_dynamically:
        return await _add_serial(page, text)
    if by in (By.BARCODE, lookup.ANYTHING) and (former := item_changes.former_barcode_owners(text)):
        history = ItemHistoryPage(former[-1])
        history.say(f"No item has the bar code {text} now. Item {former[-1]} had it.")
        await page.ask(history)
        return None
    if by is lookup.ANYTHING:
        raise FieldError("text", f"Nothing was found for {text}.")
    raise FieldError("text", f"Nothing was found by {lookup.METHODS[by]} for {text}. To look another way, change By.")


async def _add_serial(page: Page[Any], issn: str) -> int | None:
    async def submit(form: Form[int], values: Values) -> int:
        await form.work("Adding the title", partial(filer.update, staging.brief_serial(issn, values["title"])))
        return Search(issn, By.ISBN).marc_numbers()[0]

    preface = f"No bib has the ISSN {issn}. Give a title to add it to the catalog."
    return await page.ask(Form("Add a Serial Title", [FormField("title", "Title")], {}, submit, preface=preface))


async def _look_up(
    page: Page[Any], heading: str, act: Callable[[Form[None], int | CatalogItem], Awaitable[object]], preface: str = ""
) -> None:
    """Open a form that finds a bib or an item, and acts on it.

    It stays open, so that one thing after another can be scanned.
    """

    async def submit(form: Form[None], values: Values) -> None:
        if (found := await _find(form, values["text"].strip(), values["by"])) is not None:
            await act(form, found)
        form.go_to("text")

    fields = [
        FormField(
            "text", "Find", "Scan a bar code or an ISBN, or type a title, an author, a call number or any number."
        ),
        FormField("by", "By", "Anything works out what was typed. The others look one way only.", lookup.METHODS),
    ]
    form = Form(heading, fields, {}, submit, preface=preface, extra_keys=item_updates.take_back_keys)
    form.is_look_up = True
    await page.ask(form)


async def _with_item(action: ItemAction, page: Page[Any], found: int | CatalogItem) -> None:
    if isinstance(found, CatalogItem):
        await action(page, found)
        return
    copies = items.of_bib(found)
    if len(copies) == 1:
        await action(page, copies[0])
    else:
        await page.ask(BibItems(found, action))


async def item_inquiry(page: Page[Any]) -> None:
    await _look_up(page, "Item Inquiry", partial(_with_item, inquire))


async def item_edit(page: Page[Any]) -> None:
    await _look_up(page, "Item Edit", partial(_with_item, item_actions.edit))


class _ItemSavedPage(MenuPage[str]):
    """The page after a new item is saved.

    Its answer is _ANOTHER, or else what to look up next: the next book can be scanned here already.
    """

    HELP = "Press the key of your answer, or scan the next book."

    def __init__(self, message: str) -> None:
        super().__init__("New Item")
        self._about, self._scan = message, ""

    def preface(self) -> Text:
        return safe(self._about)

    def choices(self) -> list[MenuChoice]:
        return [
            MenuChoice("n", "Next title", lambda: self.finish(self._scan), "Or scan it now."),
            MenuChoice("a", "Another copy of this one", partial(self.finish, _ANOTHER)),
        ]

    def press(self, event: events.Key) -> bool:
        is_scanned = event.is_printable and (self._scan or event.key not in ("n", "N", "a", "A"))
        if not is_scanned:
            return super().press(event)
        self._scan, self.cursor = self._scan + str(event.character), 0
        return True


async def new_items(page: Page[Any]) -> None:
    last: ItemValues | None = None

    async def act(form: Form[None], found: int | CatalogItem) -> None:
        nonlocal last
        marc_number = found.marc_number if isinstance(found, CatalogItem) else found
        if marc_number is None:
            raise FieldError("text", "That item has no bib.")
        answer: str | None = _ANOTHER
        while answer == _ANOTHER and (done := await item_actions.add(form, marc_number, last)):
            last = item_values.values_of(done.change.item, Codes())
            answer = await form.ask(
                _ItemSavedPage(f"Saved: MARC# {marc_number} now has {counted(len(items.of_bib(marc_number)), 'item')}.")
            )
        if answer and answer != _ANOTHER:
            form.values["text"] = answer
            await form.submit()

    await _look_up(page, "New Book or A/V Item", act, "First find its bib in the catalog. The new bar code comes next.")
