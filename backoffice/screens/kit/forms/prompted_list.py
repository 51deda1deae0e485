"""A list with a line to type or scan in above it."""

from collections.abc import Awaitable, Iterable
from typing import TypeVar

from textual import events
from textual.widget import Widget

from backoffice.screens.kit.forms.form import line_to_type_in
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.page import Drawn
from backoffice.screens.kit.lists.table import ScrollingTable, TablePage

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class PromptedList(TablePage[Item, Answer]):
    """A line to type in, above a list."""

    def __init__(self, heading: str, table: ScrollingTable[Item], help_text: str = "") -> None:
        super().__init__(heading, table, help_text)
        self.input = line_to_type_in()
        self._is_in_the_list = False

    def prompt(self) -> str:
        return ""

    def body(self) -> Iterable[Widget]:
        yield Drawn(lambda width, _: [text.fitted(self.prompt(), width, text.ACCENT)], "frame-keys")
        yield self.input
        yield from super().body()

    def opened(self) -> Awaitable[object] | None:
        self.screen.set_focus(self.input)
        return None

    def press(self, event: events.Key) -> bool:
        """Move in the list. Home and End belong to the line, until an arrow has moved into the list."""
        if event.key not in ("home", "end"):
            self._is_in_the_list = event.key in keys.STEPS
        return event.key in ("tab", "shift+tab") or (self._is_in_the_list and super().press(event))
