"""The list of values that F2 opens. Typing narrows it."""

from collections.abc import Mapping
from typing import Any, TypeVar

from textual import events

from backoffice.marc.text import fold
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage

Value = TypeVar("Value")


class Picker(TablePage[tuple[Value, str], Value]):
    """A list of labelled values to choose one from."""

    HELP = "Move with the arrows, or type to narrow the list, and press Enter."

    def __init__(self, heading: str, labels: Mapping[Value, str], current: Value | None = None) -> None:
        super().__init__(
            heading, ScrollingTable([TableColumn("", lambda pair: pair[1])], "Nothing matches what you typed.")
        )
        self.labels = labels
        self._filter = ""
        self.table.cursor = next((index for index, value in enumerate(labels) if value == current), 0)

    def reload(self) -> None:
        typed, words = self._filter.casefold(), fold(self._filter).split()
        matching = [
            (value, label)
            for value, label in self.labels.items()
            if label.casefold().startswith(typed)
            or (words and all(word in fold(self.searched(value, label)) for word in words))
        ]
        self.table.show(sorted(matching, key=lambda pair: self.rank(pair[0], pair[1], typed)))

    def searched(self, value: Value, label: str) -> str:
        """Return the text in which typed words are looked for."""
        return label

    def rank(self, value: Value, label: str, typed: str) -> tuple[bool, ...]:
        """Return a match's sort key.

        A label is often a code and a name. The start of either is the likeliest thing to be typed.
        """
        label = label.casefold()
        return not label.startswith(typed), not label.partition(" ")[2].lstrip().startswith(typed)

    def press(self, event: events.Key) -> bool:
        if event.is_printable:
            self._narrow_to(self._filter + str(event.character))
        elif event.key == "backspace":
            self._narrow_to(self._filter[:-1])
        elif event.key == "ctrl+u":
            self._narrow_to("")
        return super().press(event)

    def _narrow_to(self, typed: str) -> None:
        self._filter = typed
        self.table.cursor = 0
        self.reload()

    def chosen(self, item: tuple[Value, str]) -> None:
        self.finish(item[0])

    def hint(self) -> str:
        narrowing = f"Narrowed to: {self._filter}" if self._filter else "Type to narrow the list."
        return f"{self.table.position}   {narrowing}"


async def pick(
    page: Page[Any], heading: str, labels: Mapping[Value, str], current: Value | None = None
) -> Value | None:
    """Let the user choose one of the values. Return None after Esc."""
    return await page.ask(Picker(heading, labels, current))
