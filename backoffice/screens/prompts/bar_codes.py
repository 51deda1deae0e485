"""Scanning one thing after another."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import Any, TypeVar

from textual import events
from textual.widget import Widget

from backoffice.errors import UserError
from backoffice.screens.kit.forms.form import line_to_type_in
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import Column, Table, TablePage

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class PromptedList(TablePage[Item, Answer]):
    """A line to type in, above a list."""

    def __init__(self, heading: str, table: Table[Item], help_text: str = "") -> None:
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
        """Home and End belong to the line, until an arrow has moved into the list."""
        if event.key not in ("home", "end"):
            self._is_in_the_list = event.key in keys.STEPS
        return event.key in ("tab", "shift+tab") or (self._is_in_the_list and super().press(event))


class _Scanning(PromptedList[tuple[str, str], list[str]]):
    HELP = "Scan each one, or type it and press Enter. What cannot be used is refused at once."

    def __init__(self, heading: str, describe: Callable[[str], str], done: str, earlier: Sequence[str]) -> None:
        super().__init__(
            heading, Table([Column("Scanned", lambda row: row[0], 22), Column("", lambda row: row[1])], "")
        )
        self._describe, self._done = describe, done
        self._scans: list[tuple[str, str]] = [(code, describe(code)) for code in earlier]
        self.table.show(self._scans)

    def prompt(self) -> str:
        return "Scan or type a bar code:"

    def keys(self) -> list[Key]:
        return [
            Key(keys.CHOOSE, "Add", self._add),
            Key(("f3",), "Take off the list", self.on_current(self._drop)),
            Key(keys.SAVE, self._done, lambda: self.finish([code for code, _ in self._scans])),
        ]

    def _add(self) -> None:
        code, self.input.value = self.input.value.strip(), ""
        if code:
            try:
                self._scans.append((code, self._describe(code)))
            except UserError as refusal:  # The next scan may be on its way already, and must not be dropped.
                self.say(str(refusal), text.ERROR)
                self.terminal.bell()
            self.table.show(self._scans)
            self.table.move(len(self._scans))

    async def leave(self) -> None:
        if len(self._scans) < 3 or await confirm(
            self, self.heading, f"Give up these {len(self._scans)} scans?", "give them up"
        ):
            self.finish(None)

    def _drop(self, _: object) -> None:
        del self._scans[self.table.cursor]
        self.table.show(self._scans)


async def scan(
    page: Page[Any], heading: str, describe: Callable[[str], str], done: str, earlier: Sequence[str] = ()
) -> list[str] | None:
    """`describe` says what a code is, or refuses it."""
    return await page.ask(_Scanning(heading, describe, done, earlier))
