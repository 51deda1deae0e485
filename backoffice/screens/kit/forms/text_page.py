"""A page that is one area of text."""

from collections.abc import Awaitable, Iterable
from typing import Any, TypeVar

from textual import events
from textual.widget import Widget
from textual.widgets import TextArea

from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.text import visible

Answer = TypeVar("Answer")


async def may_drop_typing(page: Page[Any]) -> bool:
    """Ask whether what has been typed may be dropped."""
    return await confirm(page, page.heading, "Drop what you have entered?", "drop it")


class TextPage(Page[Answer]):
    def __init__(self, heading: str, content: str = "", help_text: str = "") -> None:
        super().__init__(heading, help_text)
        self.area = TextArea(_showable(content), compact=True, highlight_cursor_line=False, classes="fills")
        self.area.cursor_blink = False
        self._opened_with = self.area.text

    async def leave(self) -> None:
        if self.area.text == self._opened_with or await may_drop_typing(self):
            self.finish(None)

    def body(self) -> Iterable[Widget]:
        yield self.area

    def opened(self) -> Awaitable[object] | None:
        self.screen.set_focus(self.area)
        return None

    def press(self, event: events.Key) -> bool:
        ends = {"ctrl+home": (0, 0), "ctrl+end": self.area.document.end}
        if event.key in ends:
            self.area.move_cursor(ends[event.key])
        return event.key in ends

    def paste(self, pasted: str) -> bool:
        self.insert(pasted)
        return True

    def insert(self, content: str) -> None:
        self.area.replace(_showable(content), *self.area.selection, maintain_selection_offset=False)
        self.typed()


class LinesPage(TextPage[str]):
    """A page for one value of a form that has several lines."""

    HELP = "Enter starts a new line. F10 takes the text back to the form, and Esc leaves it as it was."

    def keys(self) -> list[Key]:
        return [Key(keys.SAVE, "Done", lambda: self.finish(self.area.text))]

    def opened(self) -> Awaitable[object] | None:
        self.area.move_cursor(self.area.document.end)
        return super().opened()


def _showable(content: str) -> str:
    lines = content.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return "\n".join("\t".join(map(visible, line.split("\t"))) for line in lines)
