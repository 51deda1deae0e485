"""Editing a short ordered list."""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage

Thing = TypeVar("Thing")


class ListEditor(TablePage[Thing, None]):
    """A page for adding to, changing and reordering a list.

    `edit` makes a thing, or a changed one from an old. `changed` hears of the list after each change.
    """

    HELP = "The order matters: they are taken from the top down."
    choose_label = "Edit"

    def __init__(
        self,
        heading: str,
        things: list[Thing],
        edit: Callable[[Page[Any], Thing | None], Awaitable[Thing | None]],
        changed: Callable[[list[Thing]], object],
        describe: Callable[[Thing], str] = str,
    ) -> None:
        super().__init__(heading, ScrollingTable([TableColumn("", describe)], "Nothing yet. A adds one."))
        self._things, self._edit, self._changed, self._line_of = things, edit, changed, describe

    def reload(self) -> None:
        self.table.show(self._things)

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("a", "insert"), "Add", self._add),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
            Key(("u",), "Move up", self._up),
            Key(("d",), "Down", self._down),
        ]

    def _splice(self, at: int, count: int, new: list[Thing]) -> None:
        things = [*self._things[:at], *new, *self._things[at + count :]]
        self._changed(things)
        self._things, self.table.cursor = things, at
        self.reload()

    async def _remove(self, thing: Thing) -> None:
        if await confirm(self, self.heading, f"Remove this?\n\n{self._line_of(thing)}", "remove it"):
            self._splice(self.table.cursor, 1, [])

    def _up(self) -> None:
        if at := self.table.cursor:
            self._splice(at - 1, 2, [self._things[at], self._things[at - 1]])

    def _down(self) -> None:
        if (at := self.table.cursor) < len(self._things) - 1:
            self._splice(at, 2, [self._things[at + 1], self._things[at]])
            self.table.move(1)

    async def chosen(self, item: Thing) -> None:
        if (thing := await self._edit(self, item)) is not None:
            self._splice(self.table.cursor, 1, [thing])

    async def _add(self) -> None:
        if (thing := await self._edit(self, None)) is not None:
            self._splice(len(self._things), 0, [thing])
