"""Lists of any length. Only the rows near the cursor are ever fetched."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from rich.text import Text
from textual import events
from textual.widget import Widget

from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Flow, Key
from backoffice.screens.kit.frame.page import Drawn, Page

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_BLOCK, _GAP = 100, "  "


@dataclass(frozen=True)
class TableColumn(Generic[Item]):
    heading: str
    value: Callable[[Item], object]
    width: int = 0  # 0 shares whatever the others leave.
    right: bool = False
    wider: int = 0  # How many more cells it takes on a wide terminal.


class ScrollingTable(Generic[Item]):
    """Rows in columns, with a cursor. They are fetched a block at a time."""

    def __init__(
        self,
        columns: Sequence[TableColumn[Item]],
        nothing: str = "Nothing here.",
        remark: Callable[[Item], str] = lambda _: "",
    ) -> None:
        """Make an empty table. A row that has a `remark` shows that across all the columns."""
        self._remark = remark
        self.columns = columns
        self.nothing = nothing
        self.cursor = self.total = self._top = 0
        self._page = 10
        self._blocks: dict[int, Sequence[Item]] = {}
        self._fetch: Callable[[int, int], Sequence[Item]] = lambda offset, limit: ()

    def load(self, total: int, fetch: Callable[[int, int], Sequence[Item]]) -> None:
        """Show `total` rows, which `fetch` gives for an offset and a limit."""
        self.total, self._fetch, self._blocks = total, fetch, {}
        self.move(0)

    def show(self, items: Sequence[Item]) -> None:
        self.load(len(items), lambda offset, limit: items[offset : offset + limit])

    def at(self, index: int) -> Item | None:
        number, place = divmod(index, _BLOCK)
        if number not in self._blocks and 0 <= index < self.total:
            self._blocks = {near: rows for near, rows in self._blocks.items() if abs(near - number) < 3}
            self._blocks[number] = self._fetch(number * _BLOCK, _BLOCK)
        rows = self._blocks.get(number, ())
        return rows[place] if place < len(rows) else None

    @property
    def current(self) -> Item | None:
        return self.at(self.cursor)

    @property
    def position(self) -> str:
        return f"{self.cursor + 1:,} of {self.total:,}" if self.total else ""

    def move(self, step: int) -> None:
        self.cursor = max(0, min(self.cursor + step, self.total - 1))
        self.at(self.cursor)

    def jump(self, index: int) -> None:
        """Put the cursor on a row, at the same height on the screen as it is now."""
        self._top += index - self.cursor
        self.move(index - self.cursor)

    def press(self, key: str) -> bool:
        steps = {
            "down": 1,
            "up": -1,
            "pagedown": self._page,
            "pageup": -self._page,
            "home": -self.total,
            "end": self.total,
        }
        if key in steps:
            if key in ("pageup", "pagedown"):
                self._top += steps[key]
            self.move(steps[key])
        return key in steps

    def _column_widths(self, width: int) -> list[int]:
        """Return each column's width. Those with none of their own share what the others leave."""
        flexible = len([column for column in self.columns if not column.width])
        if width >= text.WIDEST:
            fixed = [column.width + column.wider for column in self.columns]
        else:
            fixed = [column.width for column in self.columns]
        spare = width - sum(fixed) - len(_GAP) * (len(fixed) - 1)
        return [cells or max(min(spare // flexible, text.WIDEST), 4) for cells in fixed]

    def draw(self, width: int, height: int) -> Iterable[Text]:
        widths = self._column_widths(width)
        row_width = sum(widths) + len(_GAP) * (len(widths) - 1)

        def line(values: Iterable[object], style: str) -> Text:
            cells = zip(self.columns, values, widths, strict=True)
            row = Text(_GAP, style)
            return row.join(
                text.fitted("" if value is None else value, room, right=column.right) for column, value, room in cells
            )

        has_headings = any(column.heading for column in self.columns)
        if has_headings and self.total:
            yield line((column.heading for column in self.columns), text.STRONG)
        if not self.total:
            yield from (text.safe(part, text.DIM) for part in text.wrapped(self.nothing, width))
        self._page = max(height - 1 if has_headings else height, 1)
        self._top = max(0, min(self._top, self.cursor, self.total - self._page), self.cursor - self._page + 1)
        for index in range(self._top, min(self._top + self._page, self.total)):
            if (item := self.at(index)) is not None:
                style = text.CURSOR if index == self.cursor else ""
                if remark := self._remark(item):
                    yield text.fitted(remark, row_width, style)
                else:
                    yield line((column.value(item) for column in self.columns), style)


class TablePage(Page[Answer], Generic[Item, Answer]):
    """A page that is one list. Subclasses fill `table` in `reload`."""

    choose_label = "Choose"
    is_live = True

    def __init__(self, heading: str, table: ScrollingTable[Item], help_text: str = "") -> None:
        super().__init__(heading, help_text)
        self.table = table

    def body(self) -> Iterable[Widget]:
        yield Drawn(self.table.draw)

    def keys(self) -> list[Key]:
        return [Key(keys.CHOOSE, self.choose_label, self.on_current(self.chosen))]

    def on_current(self, action: Callable[[Item], Awaitable[object] | None]) -> Flow:
        """Return an action on the row under the cursor, which does nothing when the list is empty."""

        def act() -> Awaitable[object] | None:
            item = self.table.current
            if item is None:
                return None
            return action(item)

        return act

    def chosen(self, item: Item) -> Awaitable[object] | None:
        return None

    def press(self, event: events.Key) -> bool:
        return self.table.press(event.key)

    def hint(self) -> str:
        return self.table.position
