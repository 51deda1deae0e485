"""Reading text of any length. Lines are taken from their source only as they are scrolled to."""

import asyncio
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from rich.text import Text
from textual import events
from textual.widget import Widget

from backoffice.output.reports.report import hanging_indent
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.finding import Finder
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Page
from backoffice.screens.kit.lists.table import ScrollingTable

Line = str | tuple[str, str]  # With a style, if it has one.
_AHEAD = 100  # Lines that are read before they are needed.
_TAG = re.compile(r"^(?:[-+ ] )?(?:LDR|\w{3})(?= [ \d#][ \d#] )")
_SUBFIELD = re.compile(r"(?:(?<= )|^)[$|^‡ǂ]\w(?= |$)")


def styled(line: str, style: str = "") -> Text:
    """Return a line with its MARC tag and subfield codes picked out."""
    shown = text.safe(line, style)
    shown.highlight_regex(_TAG, text.STRONG)
    shown.highlight_regex(_SUBFIELD, "cyan")
    return shown


def folded(line: Line, width: int, indent: int = 4) -> list[Text]:
    """Fold a line into rows of the screen."""
    content, style = (line, "") if isinstance(line, str) else line
    style = style or {"- ": "red", "+ ": "green"}.get(content[:2], "")
    indent = hanging_indent(content, width, indent)
    return [styled(row, style) for row in text.wrapped(content, min(width, text.WIDEST), indent)]


def _unfolded(line: Line) -> Text:
    return text.safe(line) if isinstance(line, str) else text.safe(*line)


class _Place(NamedTuple):
    line: int
    row: int  # Of those that the line is folded into.


_START = _Place(0, 0)


class Scroller:
    """A window on lines of text.

    With an `indent` of None, long lines are not folded, and Left and Right move along them.
    """

    def __init__(self, indent: int | None = 4) -> None:
        self._indent = indent
        self._left = 0
        self._width, self._height = 78, 20
        self._top = _START
        self.load(())

    def load(self, lines: Iterable[Line], *, keep_place: bool = False) -> None:
        self._source: Iterator[Line] | None = iter(lines)
        self._lines: list[Line] = []
        self._found_line: int | None = None
        if not keep_place:
            self._top = _START
        self._read_up_to(self._top.line + _AHEAD)
        if self._source is None:
            self._top = min(self._top, self._last_top())

    def _read_up_to(self, count: int) -> None:
        """Read from the source until there are `count` lines, or no more."""
        if self._source and count > len(self._lines):
            self._lines.extend(islice(self._source, count - len(self._lines)))
            if len(self._lines) < count:
                self._source = None

    def read_on(self) -> bool:
        """Take a few more lines from the source, and go to the last. Returns whether there may be more."""
        self._read_up_to(len(self._lines) + 3000)
        self._top = self._last_top()
        return self._source is not None

    def seek(self, matches: Callable[[str], bool]) -> Iterator[bool]:
        """Go to the next line that passes the test, wrapping round to the top.

        Yield True on finding one, and False now and then, so that the caller can stop.
        """
        start = self._top.line if self._found_line is None else self._found_line + 1
        at = start
        end = None
        while at != end:
            self._read_up_to(at + 2 * self._height)
            if at >= len(self._lines):
                at, end = 0, min(start, at)
                continue
            line = self._lines[at]
            if matches(line if isinstance(line, str) else line[0]):
                self._found_line, self._top = at, min(_Place(at, 0), self._last_top())
                yield True
            at += 1
            if at % 3000 == 0:
                yield False

    @property
    def lines_read(self) -> int:
        return len(self._lines)

    @property
    def _overhang(self) -> int:
        """Return by how many cells the widest line passes the screen, where lines are not folded."""
        if self._indent is not None:
            return 0
        near = (self._lines[at] for at in range(self._top.line, min(self._top.line + self._height, len(self._lines))))
        return max([self._width, *(_unfolded(line).cell_len for line in near)]) - self._width

    def _rows(self, index: int) -> Sequence[Text]:
        line = self._lines[index]
        if index == self._found_line:
            line = (line if isinstance(line, str) else line[0], text.CURSOR)
        if self._indent is None:
            row = _unfolded(line)[self._left :]
            row.truncate(self._width, overflow="ellipsis")
            return [row]
        return folded(line, self._width, self._indent)

    def _stepped(self, place: _Place, step: int) -> _Place:
        """Return the place that is `step` rows further on."""
        index, row = place.line, place.row + step
        while row < 0 and index > 0:
            index -= 1
            row += len(self._rows(index))
        while index < len(self._lines) and row >= (count := len(self._rows(index))):
            index, row = index + 1, row - count
        return _Place(index, max(row, 0))

    def _last_top(self) -> _Place:
        return self._stepped(_Place(len(self._lines), 0), -self._height)

    def press(self, key: str) -> bool:
        page = max(self._height - 1, 1)
        steps = {"down": 1, "up": -1, "pagedown": page, "space": page, "pageup": -page}
        self._found_line = None
        if key in steps:
            self._read_up_to(self._top.line + 2 * self._height + _AHEAD)
            self._top = min(self._stepped(self._top, steps[key]), self._last_top())
        elif key == "home":
            self._top = _START
        elif key in ("left", "right"):
            self._left = max(0, min(self._left + (20 if key == "right" else -20), self._overhang))
        return True

    def draw(self, width: int, height: int) -> Iterable[Text]:
        self._width, self._height = width, height
        self._read_up_to(self._top.line + height + 1)
        self._left = min(self._left, self._overhang)
        rows = (row for index in range(self._top.line, len(self._lines)) for row in self._rows(index))
        return islice(rows, self._top.row, self._top.row + height)

    @property
    def is_at_the_end(self) -> bool:
        return self._source is None and self._top >= self._last_top()

    @property
    def position(self) -> str:
        across = " Right shows the rest." if self._left < self._overhang else ""
        if self.is_at_the_end and self._top == _START:
            return across.strip()
        if self.is_at_the_end:
            return f"End.{across}"
        total = "" if self._source else f" of {len(self._lines):,}"
        return f"Line {self._top.line + 1:,}{total}. More below: Down, PgDn or End.{across}"


class Viewer(Page[bool]):
    """A page of text to scroll through and search."""

    HELP = "Scroll with the arrows, PgUp, PgDn, Home and End. / finds a word, and F7 finds it again."

    def __init__(
        self,
        heading: str,
        lines: Callable[[], Iterable[Line]],
        own_keys: Callable[["Viewer"], list[Key]] = lambda _: [],
        indent: int | None = 4,
    ) -> None:
        super().__init__(heading)
        self._lines = lines
        self._keys = own_keys
        self.scroller = Scroller(indent)
        self._finder = Finder(self, self._seek)

    def reload(self) -> None:
        self.scroller.load(self._lines(), keep_place=True)

    def rewind(self) -> None:
        """Show the lines afresh, from the top."""
        self.scroller.load(self._lines())

    def body(self) -> Iterable[Widget]:
        yield Drawn(self.scroller.draw)

    def keys(self) -> list[Key]:
        own = self._keys(self)
        is_long = self.scroller.position or self._finder.sought
        if not is_long:
            return own
        taken = {name for key in own for name in key.keys}
        finding_keys = self._finder.keys()
        return own + [key for key in finding_keys if taken.isdisjoint(key.keys)]

    async def _seek(self, matches: Callable[[str], bool]) -> bool:
        stopping = asyncio.Event()
        with self.terminal.escaping_by(stopping.set):
            for is_found in self.scroller.seek(matches):
                if is_found or stopping.is_set():
                    self.say("")
                    return True
                self.say(f"Looking: {self.scroller.lines_read:,} lines so far. Esc stops.")
                self.repaint()
                await asyncio.sleep(0.005)
        return False

    def press(self, event: events.Key) -> bool:
        if event.key == "enter" and self.scroller.is_at_the_end:
            if any(key.keys == keys.SAVE for key in self.keys()):  # It must neither accept nor refuse by habit.
                self.say("F10 goes on, and Esc goes back with nothing changed.")
            else:
                self.finish(None)
        elif event.key == "end":
            self.run(self._to_the_end, reloading=False)
        return self.scroller.press("pagedown" if event.key == "enter" else event.key)

    async def _to_the_end(self) -> None:
        """Scroll to the last line.

        A long report is made as it is read, so this can take a while. The screen follows, and Esc stops it.
        """
        stopping = asyncio.Event()
        with self.terminal.escaping_by(stopping.set):
            while self.scroller.read_on() and not stopping.is_set():
                self.say(f"Going to the end: {self.scroller.lines_read:,} lines so far. Esc stops here.")
                self.repaint()
                await asyncio.sleep(0.005)
        self.say("")

    def hint(self) -> str:
        return self.scroller.position


def stepping_keys(viewer: Viewer, table: ScrollingTable[Any]) -> list[Key]:
    """Return the Next and Previous keys, for a viewer that shows the current row of a list."""

    def step(by: int) -> None:
        before = table.cursor
        table.move(by)
        viewer.rewind()
        if table.cursor != before:
            viewer.say(table.position)
        elif by > 0:
            viewer.say("This is the last.")
        else:
            viewer.say("This is the first.")

    return [Key(("right", "n"), "Next", lambda: step(1)), Key(("left", "p"), "Previous", lambda: step(-1))]
