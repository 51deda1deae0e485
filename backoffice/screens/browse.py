"""Browsing the headings, or the shelf."""

from textual import events

from backoffice.catalog import browse
from backoffice.catalog.search import By, Search
from backoffice.marc.indexing import Use
from backoffice.screens.kit.table import Column, Table, TablePage

_REACH = 120
_HEADINGS: list[Column[browse.Row]] = [
    Column("Bibs", lambda row: row.bibs or "", 6, right=True),
    Column("Heading", lambda row: row.text),
]
_SHELF: list[Column[browse.Row]] = [
    Column("Call number", lambda row: row.text, 28),
    Column("Title", lambda row: row.hit and row.hit.title),
]


class Browse(TablePage[browse.Row, Search]):
    HELP = "The list starts at what you typed, and goes on in both directions. Enter finds the bibs of a line."

    def __init__(self, use: Use | None, start: str) -> None:
        super().__init__(f"Browse {f'{use.title()}s' if use else 'the Shelf'}", Table(_HEADINGS if use else _SHELF))
        self._use = use
        self._centre(browse.start_of(use, start))

    def _centre(self, place: browse.Place) -> None:
        """Only a stretch is fetched; another takes its place before the cursor can reach its end."""
        before, after = browse.around(self._use, place, _REACH)
        self.table.show(before + after)
        self.table.jump(len(before))
        self._open_ends = len(before) == _REACH, len(after) == _REACH

    def press(self, event: events.Key) -> bool:
        super().press(event)
        row, cursor = self.table.current, self.table.cursor
        if row and (
            (self._open_ends[0] and cursor < _REACH // 2)
            or (self._open_ends[1] and self.table.total - cursor < _REACH // 2)
        ):
            self._centre(row.place)
        return True

    def hint(self) -> str:
        return self.table.current.text if self.table.current else ""

    def chosen(self, item: browse.Row) -> None:
        self.finish(
            Search(str(item.hit.marc_number), By.MARC_NUMBER) if item.hit else Search("", heading=item.place[1])
        )
