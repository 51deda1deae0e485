"""One catalog bib with its items, in full or in MARC."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from backoffice.catalog import settings
from backoffice.catalog.search import Hit
from backoffice.output.reports import bibs
from backoffice.screens import decoding
from backoffice.screens.kit.keys import Key
from backoffice.screens.kit.page import Page
from backoffice.screens.kit.table import Table
from backoffice.screens.kit.viewer import Viewer, stepping_keys


class _BibView(Viewer):
    def __init__(self, table: Table[Hit]) -> None:
        super().__init__("Bib and Items", self._of_current)
        self._table = table
        self._as_marc = bool(settings.recall_own("marc_view", False))
        self.seen: dict[int, None] = {}

    @property
    def _number(self) -> int:
        return self._table.current.marc_number if self._table.current else 0

    def _of_current(self) -> Iterable[str]:
        self.seen[self._number] = None
        return list(bibs.catalog_lines(self._number, as_marc=self._as_marc))

    def keys(self) -> list[Key]:
        return [
            *stepping_keys(self, self._table),
            Key(("m",), "Full" if self._as_marc else "MARC", self._switch),
            Key(("i",), "Items", self._items),
            Key(("e",), "Edit", self._edit),
            Key(("h",), "History", self._history, shown=False),
            Key(("d",), "Decoding of the MARC view", partial(decoding.choose, self), shown=False),
        ]

    def _switch(self) -> None:
        self._as_marc = not self._as_marc
        settings.remember_own("marc_view", self._as_marc)
        self.rewind()

    async def _items(self) -> None:
        from backoffice.screens.items import BibItems

        await self.ask(BibItems(self._number))

    async def _edit(self) -> None:
        from backoffice.screens.cataloging import edit_bibs

        await edit_bibs(self, [self._number])

    async def _history(self) -> None:
        from backoffice.screens.history import History

        await self.ask(History(self._number))


async def show_bibs(page: Page[Any], table: Table[Hit]) -> int:
    """From the table's current row on. Returns how many bibs were looked at."""
    view = _BibView(table)
    await page.ask(view)
    return len(view.seen)
