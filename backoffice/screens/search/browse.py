"""Browsing the headings, or the shelf."""

from functools import cache

from textual import events

from backoffice.catalog.library import settings
from backoffice.catalog.search import browse
from backoffice.catalog.search.paging import Place
from backoffice.catalog.search.search import By, Search
from backoffice.errors import UserError
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.screens.authorities import getting, headings
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.search.bib_view import show_one
from backoffice.text import LAST

_REACH = 120
NAMES = {
    IndexUse.AUTHOR: "Authors",
    IndexUse.TITLE: "Titles",
    IndexUse.SUBJECT: "Subjects",
    IndexUse.UDC: "UDC Numbers",
    None: "the Shelf",
}


class Browse(TablePage[browse.BrowseLine, Search]):
    HELP = """The list starts at what you typed, and goes on in both directions. Enter finds the bibs of a line.

  established   an authority record has this heading
  linked        one has its main heading, or its name
  provisional   none has it
  conflict      it is a see reference, and should be changed
  reference     see, or see also, the heading after the > or >>

A shows the heading's authority, or makes one, and G gets one from a target. C changes the heading in every bib. M marks
it, and M on another merges the marked one into that. Each makes a batch, which you can preview and undo."""

    def __init__(self, use: IndexUse | None, start: str) -> None:
        self._tally = cache(browse.BrowseLine.tally)
        columns: list[TableColumn[browse.BrowseLine]] = [
            TableColumn("Bibs", lambda row: self._tally(row) or "", 6, right=True),
            TableColumn("Heading", lambda row: row.text),
            TableColumn("Status", lambda row: "MARKED" if row == self._marked else row.status, 11),
        ]
        if use is None:
            spaced = settings.current().spaced
            columns = [
                TableColumn("Call number", lambda row: spaced(row.text), 28, wider=8),
                TableColumn("Title", lambda row: row.hit.title if row.hit else ""),
            ]
        super().__init__(f"Browse {NAMES[use]}", ScrollingTable(columns))
        self._use = use
        self._marked: browse.BrowseLine | None = None
        self._centre(browse.start_of(use, start))

    def _centre(self, place: Place) -> None:
        """Fetch the rows around a place.

        Only a stretch is fetched; another takes its place before the cursor can reach its end.
        """
        before, after = browse.around(self._use, place, _REACH)
        self.table.show(before + after)
        self.table.jump(len(before))
        self._has_more_before = len(before) == _REACH
        self._has_more_after = len(after) == _REACH

    def press(self, event: events.Key) -> bool:
        if event.key in ("home", "end"):
            self._centre(("" if event.key == "home" else LAST, 0))
        super().press(event)
        row, cursor = self.table.current, self.table.cursor
        nears_the_start = self._has_more_before and cursor < _REACH // 2
        nears_the_end = self._has_more_after and self.table.total - cursor < _REACH // 2
        if row and (nears_the_start or nears_the_end):
            self._centre(row.place)
        return True

    def keys(self) -> list[Key]:
        controlling = [
            Key(("a",), "Authority", self.on_current(self._authority)),
            Key(("g",), "Get its authority from a target", self.on_current(self._get), shown=False),
            Key(("c",), "Change", self.on_current(self._change)),
            Key(("m",), "Merge into this" if self._marked else "Merge", self.on_current(self._merge)),
        ]
        if self._use in (None, IndexUse.UDC):  # These are no headings.
            return super().keys()
        return [*super().keys(), *controlling]

    def hint(self) -> str:
        row = self.table.current
        if row is None:
            return ""
        return row.hit.title if row.hit else row.text

    def chosen(self, item: browse.BrowseLine) -> None:
        if item.hit:
            self.finish(Search(str(item.hit.marc_number), By.MARC_NUMBER))
        else:
            self.finish(Search("", heading=item.heading, authority=item.authority))

    def _refresh(self, row: browse.BrowseLine) -> None:
        self._tally.cache_clear()
        self._centre((row.place[0], 0))

    async def _authority(self, row: browse.BrowseLine) -> None:
        if row.authority:
            await show_one(self, row.authority)
        else:
            await headings.establish(self, headings.of_row(row))
        self._refresh(row)

    async def _get(self, row: browse.BrowseLine) -> None:
        await getting.for_heading(self, headings.of_row(row).used)
        self._refresh(row)

    async def _change(self, row: browse.BrowseLine) -> None:
        await headings.change(self, row)
        self._refresh(row)

    async def _merge(self, row: browse.BrowseLine) -> None:
        if not row.status:
            raise UserError("This heading is not of a kind that can be under authority control.")
        marked = self._marked
        self._marked = None if marked else row
        if marked is None:
            self.say("Marked. Move to the heading that stays, and press M again.")
        elif marked != row:
            await headings.merge(self, marked, row)
            self._refresh(row)
