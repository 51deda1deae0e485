"""Look Up Title and/or Item, and what it leads to: Item Inquiry, Item Edit and New Book or A/V Item."""

from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from backoffice.batch.editing import staging
from backoffice.batch.filer import filer
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.items import Held, ItemValues
from backoffice.catalog.library import settings
from backoffice.catalog.search import lookup
from backoffice.catalog.search.search import By, Search
from backoffice.errors import FieldError
from backoffice.marc.identifiers import numbers
from backoffice.marc.text import clipped, counted
from backoffice.output.reports import bibs, item_use
from backoffice.screens.items import item_form
from backoffice.screens.kit.forms.form import Field, Form, Values
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.table import Column, Table, TablePage
from backoffice.screens.kit.viewer import Viewer

ItemAction = Callable[[Page[Any], Held], Awaitable[object]]
_COLUMNS: list[Column[Held]] = [
    Column("Item#", lambda item: item.number, 6, right=True),
    Column("Bar code", lambda item: item.values.barcode, 14),
    Column("Location", lambda item: item.values.location, 18),
    Column("Status", lambda item: item.values.status, 15),
    Column("Call number, copy", lambda item: bibs.item_row(item)["piece"]),
]


class _Inquiry(Viewer):
    is_live = True

    def __init__(self, item: Held) -> None:
        super().__init__("Item Inquiry", self._details)
        self._item = item

    def _details(self) -> list[str]:
        self._item = next(iter(items.numbered([self._item.number])), self._item)
        return list(bibs.item_details(self._item))

    def keys(self) -> list[Key]:
        views = {"Show Detail": item_use.detail, "Holds": item_use.holds, "Utilization": item_use.utilization}
        shown = (Key((name[0].lower(),), name, partial(self._show, name, view)) for name, view in views.items())
        return [*shown, Key(("e",), "Edit", self._edit)]

    async def _show(self, name: str, view: Callable[[Held], Iterable[str]]) -> None:
        await self.ask(Viewer(f"Item Inquiry: {name}", lambda: view(self._item)))

    async def _edit(self) -> None:
        if not await item_form.edit_item(self, self._item):
            self.finish(None)


async def inquire(page: Page[Any], item: Held) -> None:
    await page.ask(_Inquiry(item))


class BibItems(TablePage[Held, None]):
    HELP = "The items of one bib. A further copy starts from the values of the newest."

    def __init__(self, marc_number: int, action: ItemAction = inquire) -> None:
        super().__init__(f"Items of MARC# {marc_number}", Table(_COLUMNS, "This bib has no items. N makes one."))
        self._marc_number, self._action = marc_number, action
        self._title = records.summary(marc_number).title

    def reload(self) -> None:
        self.table.show(items.of_bib(self._marc_number))

    def hint(self) -> str:
        return f"{self.table.position}   {self._title}"

    def keys(self) -> list[Key]:
        edit = self.on_current(partial(item_form.edit_item, self))
        return [
            *super().keys(),
            Key(("e",), "Edit", edit),
            Key(("n",), "New item", partial(item_form.new_item, self, self._marc_number)),
        ]

    async def chosen(self, item: Held) -> None:
        await self._action(self, item)


class _Fit(NamedTuple):
    label: str
    found: int | Held  # A MARC number, or a temporary item.


class _Found(TablePage[_Fit, int | Held]):
    HELP = "Several things fit what you typed. Choose one."

    def __init__(self, named: list[Held], search: Search) -> None:
        super().__init__("Choose a Title", Table([Column("", lambda row: row.label)]))
        first = [_Fit(f"Temporary  {item.values.description}", item) for item in named]

        def fetch(offset: int, limit: int) -> list[_Fit]:
            some = first[offset : offset + limit]
            hits = search.page(max(offset - len(first), 0), limit - len(some))
            return some + [
                _Fit(f"{hit.marc_number:>9}  {clipped(hit.title, 60)} / {hit.author} {hit.year or ''}", hit.marc_number)
                for hit in hits
            ]

        self.table.load(len(first) + search.count(), fetch)

    def chosen(self, item: _Fit) -> None:
        self.finish(item.found)


async def _find(page: Page[Any], text: str, by: By) -> int | Held | None:
    """An item, or a MARC number."""
    named = lookup.named_items(text, by)
    if named and by is not By.TITLE:
        return named[0]
    found = _Found(named, Search(text, by))
    if found.table.total > 1:
        return await page.ask(found)
    if found.table.current:
        return found.table.current.found
    if by is By.ISBN and numbers.issn(text) and settings.current().add_serials_dynamically:
        return await _add_serial(page, text)
    raise FieldError("text", f"Nothing was found by {lookup.METHODS[by]} for {text}. To look another way, change By.")


async def _add_serial(page: Page[Any], issn: str) -> int | None:
    async def submit(form: Form[int], values: Values) -> int:
        await form.work("Adding the title", partial(filer.update, staging.brief_serial(issn, values["title"])))
        return Search(issn, By.ISBN).marc_numbers()[0]

    preface = f"No bib has the ISSN {issn}. Give a title to add it to the catalog."
    return await page.ask(Form("Add a Serial Title", [Field("title", "Title")], {}, submit, preface=preface))


async def _look_up(
    page: Page[Any], heading: str, act: Callable[[Form[None], int | Held], Awaitable[object]], preface: str = ""
) -> None:
    """It stays open, so that one thing after another can be scanned."""

    async def submit(form: Form[None], values: Values) -> None:
        settings.remember_own(f"lookup/{heading}", values["by"])
        if (found := await _find(form, values["text"], values["by"])) is not None:
            await act(form, found)
        form.go_to("text")

    fields = [
        Field(
            "text",
            "Find",
            "Scan a bar code, or type and choose below what it is. Titles, authors and call numbers can be cut short.",
        ),
        Field("by", "By", "", lookup.METHODS),
    ]
    values = {"by": By(settings.recall_own(f"lookup/{heading}", By.BARCODE))}
    await page.ask(Form(heading, fields, values, submit, preface=preface))


async def _with_item(action: ItemAction, page: Page[Any], found: int | Held) -> None:
    held = [found] if isinstance(found, Held) else items.of_bib(found)
    if isinstance(found, int) and len(held) != 1:
        await page.ask(BibItems(found, action))
    else:
        await action(page, held[0])


async def item_inquiry(page: Page[Any]) -> None:
    await _look_up(page, "Item Inquiry", partial(_with_item, inquire))


async def item_edit(page: Page[Any]) -> None:
    await _look_up(page, "Item Edit", partial(_with_item, item_form.edit_item))


async def new_items(page: Page[Any]) -> None:
    made: list[ItemValues] = []

    async def act(form: Form[None], found: int | Held) -> None:
        marc_number = found.marc_number if isinstance(found, Held) else found
        if marc_number is None:
            raise FieldError("text", "That is a temporary item, which has no bib.")
        while entered := await item_form.new_item(form, marc_number, made[-1] if made else None):
            made.append(entered)
            form.say(said := f"Saved: MARC# {marc_number} now has {counted(len(items.of_bib(marc_number)), 'item')}.")
            if not await question(
                form, "New Item", said, [("n", "Next title", False), ("a", "Another copy of this one", True)]
            ):
                break

    await _look_up(page, "New Book or A/V Item", act, "First find its bib in the catalog. The new bar code comes next.")
