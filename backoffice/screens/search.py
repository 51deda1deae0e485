"""Search Catalog."""

from collections.abc import Iterable

from textual import events
from textual.widget import Widget
from textual.widgets import Input

from backoffice.batch.exporting import Selection
from backoffice.catalog.search import By, Hit, Search
from backoffice.errors import UserError
from backoffice.marc.text import counted
from backoffice.output.reports import bibs
from backoffice.screens import exporting
from backoffice.screens.kit import keys, text
from backoffice.screens.kit.keys import Key
from backoffice.screens.kit.page import Drawn
from backoffice.screens.kit.picker import pick
from backoffice.screens.kit.table import Column, Table, TablePage
from backoffice.screens.kit.viewer import Viewer, stepping_keys

_KINDS = {By.KEYWORD: "Keyword", By.TITLE: "Title", By.AUTHOR: "Author", By.SUBJECT: "Subject", By.NUMBER: "Number",
          By.CALL_NUMBER: "Call number"}  # fmt: skip
_COLUMNS: list[Column[Hit]] = [
    Column("MARC#", lambda hit: hit.marc_number, 6, right=True),
    Column("Title", lambda hit: hit.title),
    Column("Year", lambda hit: hit.year, 4),
    Column("Call number", lambda hit: hit.call_number, 20),
]


class SearchPage(TablePage[Hit, list[int]]):
    HELP = """Type words or a number, and press Enter. Enter again shows the bib under the cursor, with its items."""

    def __init__(self, choosing_for: str = "") -> None:
        """When it is choosing for something, the answer is the MARC numbers that were chosen."""
        mark: Column[Hit] = Column(" ", lambda hit: "*" * (hit.marc_number in self._marked), 1)
        super().__init__(choosing_for or "Search Catalog", Table([mark, *_COLUMNS], ""))
        self._is_choosing = bool(choosing_for)
        self._marked: dict[int, None] = {}
        self._input = Input(compact=True)
        self._by = By.KEYWORD
        self._search: Search | None = None

    def body(self) -> Iterable[Widget]:
        yield Drawn(lambda *_: [text.safe(f"{_KINDS[self._by]} search:", text.ACCENT)], "frame-keys")
        yield self._input
        yield from super().body()

    def opened(self) -> None:
        self.screen.set_focus(self._input)

    def keys(self) -> list[Key]:
        if self._search != Search(self._input.value, self._by):
            enter = Key(keys.CHOOSE, "Search", self._run)
        elif self._is_choosing:
            enter = Key(keys.CHOOSE, "Choose", lambda: self.finish(self._chosen()))
        else:
            enter = Key(keys.CHOOSE, "Display", self.on_current(self.chosen))
        mark = Key(("f3", "insert"), "Mark", self.on_current(self._mark))
        return [Key(keys.VALUES, "Search by", self._choose_kind), enter, mark, Key(keys.SEND, "Export", self._export)]

    def _mark(self, hit: Hit) -> None:
        if self._marked.pop(hit.marc_number, True):
            self._marked[hit.marc_number] = None
        self.table.move(1)

    def _chosen(self) -> list[int]:
        if not (self._marked or self.table.current):
            raise UserError("Find a bib first.")
        return list(self._marked) or [hit.marc_number for hit in [self.table.current] if hit]

    async def _export(self) -> None:
        if not (self._search and self.table.total):
            raise UserError("Search first; the bibs that are found can then be exported.")
        selection = Selection(marc_numbers=self._search.marc_numbers())
        await exporting.export(self, selection, f"the {counted(self.table.total, 'bib')} found")

    def press(self, event: events.Key) -> bool:
        return event.key not in ("home", "end") and super().press(event)

    async def _choose_kind(self) -> None:
        self._by = await pick(self, "Search by", _KINDS, self._by) or self._by

    def _run(self) -> None:
        self._search = Search(self._input.value, self._by)
        self.table.cursor, self.table.nothing = 0, "Nothing was found."
        self.table.load(self._search.count(), self._search.page)
        self._input.select_all()
        self.say(f"{counted(self.table.total, 'bib')} found.")

    async def chosen(self, item: Hit) -> None:
        def lines() -> Iterable[str]:
            return bibs.catalog_lines((self.table.current or item).marc_number)

        await self.ask(Viewer("Bib and Items", lines, lambda viewer: stepping_keys(viewer, self.table)))
