"""Find, in a long text or list. What is sought is typed on the message line."""

from collections.abc import Awaitable, Callable
from typing import Any

from textual import events

from backoffice.errors import UserError
from backoffice.marc.text import fold
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page


class Finder:
    """The Find and Find next keys of a page."""

    def __init__(self, page: Page[Any], seek: Callable[[Callable[[str], bool]], Awaitable[bool]]) -> None:
        """Add finding to a page. `seek` goes to the next line that passes a test, and says whether there was one."""
        self._page, self._seek, self.sought = page, seek, ""

    def keys(self) -> list[Key]:
        offered = [Key(("slash", "ctrl+f"), "Find", self._begin)]
        if self.sought:
            offered.append(Key(keys.FIND, "Find next", self._next, reloads=False))
        return offered

    def _begin(self) -> None:
        self.sought, self._page.takes_keys = "", self._typed
        self._prompt()

    def _prompt(self) -> None:
        self._page.say(f"Find: {self.sought}_")

    def _typed(self, event: events.Key | events.Paste) -> None:
        if isinstance(event, events.Paste):
            self.sought += " ".join(event.text.split())
        elif event.key in ("enter", "escape"):
            self._page.takes_keys = None
            if event.key == "enter" and self.sought.strip():
                self._page.run(self._next, reloading=False)
            return
        elif event.key == "backspace":
            self.sought = self.sought[:-1]
        elif event.is_printable:
            self.sought += str(event.character)
        self._prompt()

    async def _next(self) -> None:
        words = fold(self.sought)
        if not await self._seek(lambda line: self.sought in line or bool(words and words in fold(line))):
            raise UserError(f"{self.sought} was not found.")
