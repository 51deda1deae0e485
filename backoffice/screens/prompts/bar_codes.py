"""Scanning one thing after another."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from backoffice.errors import UserError
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn


class _Scan(NamedTuple):
    code: str
    description: str


class _Scanning(PromptedList[_Scan, list[str]]):
    HELP = "Scan each one, or type it and press Enter. What cannot be used is refused at once."

    def __init__(self, heading: str, describe: Callable[[str], str], done: str, earlier: Sequence[str]) -> None:
        columns: list[TableColumn[_Scan]] = [
            TableColumn("Scanned", lambda scan: scan.code, 22),
            TableColumn("", lambda scan: scan.description),
        ]
        super().__init__(heading, ScrollingTable(columns, ""))
        self._describe, self._done = describe, done
        self._scans = [_Scan(code, describe(code)) for code in earlier]
        self.table.show(self._scans)
        self.work_name = heading

    def unfinished(self) -> Any:
        return [list(scan) for scan in self._scans] or None

    def resume(self, state: Any) -> None:
        self._scans = [_Scan(*scan) for scan in state]
        self.table.show(self._scans)
        self.table.move(len(self._scans))

    def prompt(self) -> str:
        return "Scan or type a bar code:"

    def keys(self) -> list[Key]:
        return [
            Key(keys.CHOOSE, "Add", self._add),
            Key(keys.REMOVE, "Take off the list", self.on_current(self._drop)),
            Key(keys.SAVE, self._done, lambda: self.finish([scan.code for scan in self._scans])),
        ]

    def _add(self) -> None:
        code, self.input.value = self.input.value.strip(), ""
        if code:
            try:
                self._scans.append(_Scan(code, self._describe(code)))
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
    page: Page[Any], heading: str, describe: Callable[[str], str], *, done: str, earlier: Sequence[str] = ()
) -> list[str] | None:
    """Collect scans until the user has done, and return them. `describe` says what a code is, or refuses it."""
    return await page.ask(_Scanning(heading, describe, done, earlier))
