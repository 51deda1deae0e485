"""One catalog bib with its items, in full or in MARC."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.catalog.search import editions
from backoffice.catalog.search.hits import Hit
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.output.reports import bibs
from backoffice.screens.cataloging import cataloging, correcting
from backoffice.screens.intake.copy_cataloging import copy_catalog
from backoffice.screens.items.item_inquiry import BibItems
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable
from backoffice.screens.kit.viewer import Viewer, stepping_keys
from backoffice.screens.prompts import display_properties
from backoffice.screens.search.history import BibHistoryPage


class _BibView(Viewer):
    is_live = True

    def __init__(self, table: ScrollingTable[Hit]) -> None:
        super().__init__("Bib and Items", self._of_current)
        self._table = table
        self._as_marc = bool(settings.recall_own("marc_view", False))
        self._kind: str = Kind.BIB
        self.seen: dict[int, None] = {}

    @property
    def _number(self) -> int:
        return self._table.current.marc_number if self._table.current else 0

    def _of_current(self) -> Iterable[str]:
        self.seen[self._number] = None
        self._kind = records.summary(self._number).kind
        self.heading = "Bib and Items" if self._kind == Kind.BIB else f"{self._kind.title()} Record"
        return list(bibs.catalog_lines(self._number, as_marc=self._as_marc))

    def keys(self) -> list[Key]:
        is_bib = self._kind == Kind.BIB
        offered = [*stepping_keys(self, self._table), Key(("m",), "Full" if self._as_marc else "MARC", self._switch)]
        if is_bib:
            offered.append(Key(("i",), "Items", self._items))
        offered += [
            Key(("e",), "Edit", partial(self._act, cataloging.edit_bibs)),
            Key(("r",), "Remove it, or one of its holdings", partial(self._act, cataloging.remove_bibs), shown=False),
        ]
        if is_bib:
            offered += [
                Key(("c",), "Correct it in plain words", lambda: correcting.correct(self, self._number), shown=False),
                Key(("u",), "Upgrade it from a target", self._upgrade, shown=False),
                Key(("o",), "Other editions", self._editions, shown=False),
            ]
        return [
            *offered,
            Key(("h",), "History", self._history, shown=False),
            Key(("d",), "Decoding of the MARC view", partial(display_properties.choose, self), shown=False),
        ]

    def _switch(self) -> None:
        self._as_marc = not self._as_marc
        settings.remember_own("marc_view", self._as_marc)
        self.rewind()

    async def _editions(self) -> None:
        if not (others := editions.others(self._number)):
            raise UserError("The catalog has no other edition or translation of this work.")
        if chosen := await pick(self, "Other Editions", {other.hit.marc_number: str(other) for other in others}):
            await show_one(self, chosen)

    async def _items(self) -> None:
        await self.ask(BibItems(self._number))

    async def _act(self, act: cataloging.Act) -> None:
        own = records.holdings_of(self._number)
        labels = {self._number: "The bib"} | {number: title_of(record) for number, record in own.items()}
        chosen = await pick(self, "Which record?", labels) if own else self._number
        if chosen:
            await act(self, [chosen])
        if not records.fetch([self._number]):
            self.finish(None)

    async def _upgrade(self) -> None:
        await copy_catalog(self, self._number)

    async def _history(self) -> None:
        await self.ask(BibHistoryPage(self._number))


async def show_bibs(page: Page[Any], table: ScrollingTable[Hit]) -> int:
    """Show the bibs from the table's current row on. Return how many were looked at."""
    view = _BibView(table)
    await page.ask(view)
    return len(view.seen)


async def show_one(page: Page[Any], marc_number: int) -> None:
    table: ScrollingTable[Hit] = ScrollingTable([])
    table.show([Hit(marc_number, title="", author="", call_number="", year=None)])
    await show_bibs(page, table)
