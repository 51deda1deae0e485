"""Menus: hot keys, arrows, and entries that say why they do not apply."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from math import ceil
from typing import Any, TypeVar

from rich.text import Text
from textual import events
from textual.widget import Widget
from textual.widgets import Static

from backoffice.errors import UserError
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Flow, Key
from backoffice.screens.kit.frame.page import Drawn, Page

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class MenuChoice:
    """One entry of a menu."""

    key: str
    label: str
    action: Flow
    help: str = ""
    obstacle: str = ""  # Why it does not apply now.
    section: str = ""  # The heading of the group of entries that starts with this one.


class MenuPage(Page[Answer]):
    """A page that is a menu. Subclasses give `choices`, which are asked for again after every action."""

    is_live = True

    columns = 1

    def __init__(self, heading: str, help_text: str = "") -> None:
        super().__init__(heading, help_text)
        self.cursor = 0
        self.shown: Sequence[MenuChoice] = ()
        self._preface = Static(classes="preface")

    def choices(self) -> Sequence[MenuChoice]:
        return ()

    def preface(self) -> Text:
        return Text()

    def reload(self) -> None:
        self.shown = self.choices()
        self.cursor = min(self.cursor, len(self.shown) - 1)
        self._preface.update(self.preface())

    def body(self) -> Iterable[Widget]:
        yield self._preface
        yield Drawn(self._draw)

    def keys(self) -> list[Key]:
        return [Key(keys.CHOOSE, "Choose", lambda: self._choose(self.cursor))]

    def hint(self) -> str:
        choice = self.shown[self.cursor]
        return f"Not now. {choice.obstacle}" if choice.obstacle else choice.help

    @property
    def _layout(self) -> list[list[int | str]]:
        """Return each column's rows: the place of an entry, a heading, or "" for a gap. A group is never divided."""
        rows = ceil(len(self.shown) / self.columns)
        has_sections = any(choice.section for choice in self.shown)
        columns: list[list[int | str]] = [[]]
        for index, choice in enumerate(self.shown):
            may_break = choice.section or not has_sections
            if len(columns[-1]) >= rows and may_break and len(columns) < self.columns:
                columns.append([])
            if choice.section:
                columns[-1] += ["", choice.section] if columns[-1] else [choice.section]
            columns[-1].append(index)
        return columns

    def _beside_the_cursor(self) -> int:
        """Return the entry of the next column that is nearest to the cursor's row."""
        layout = self._layout
        own = next(column for column in layout if self.cursor in column)
        following, row = layout[(layout.index(own) + 1) % len(layout)], own.index(self.cursor)
        distances = {index: abs(at - row) for at, index in enumerate(following) if isinstance(index, int)}
        return min(distances, key=distances.__getitem__)

    def press(self, event: events.Key) -> bool:
        steps = {"down": 1, "tab": 1, "up": -1, "shift+tab": -1, "home": -self.cursor, "end": -1 - self.cursor}
        if event.key in steps:
            self.cursor = (self.cursor + steps[event.key]) % len(self.shown)
        elif event.key in ("left", "right"):
            self.cursor = self._beside_the_cursor()
        for index, choice in enumerate(self.shown):
            if choice.key == (event.character or "").lower():
                self.run(partial(self._choose, index))
        return True

    async def _choose(self, index: int) -> None:
        self.cursor = index
        choice = self.shown[index]
        if choice.obstacle:
            raise UserError(f"Not now. {choice.obstacle}")
        if (outcome := choice.action()) is not None:
            await outcome

    def _draw(self, width: int, height: int) -> Iterable[Text]:
        cell, layout = min(width // self.columns, 78), self._layout
        cursor_row = next((column.index(self.cursor) for column in layout if self.cursor in column), 0)
        for row in list(zip_longest(*layout, fillvalue=""))[max(0, cursor_row - height + 1) :]:
            yield Text().join(self._cell(index, cell) for index in row)

    def _cell(self, index: int | str, width: int) -> Text:
        if isinstance(index, str):
            return text.fitted(f" {index}", width, text.STRONG)
        choice = self.shown[index]
        if choice.obstacle:
            key, styles = Text(" - ", text.DIM), [text.DIM]
        else:
            key, styles = Text(f" {choice.key.upper()} ", text.ACCENT), []
        if index == self.cursor:
            styles.append(text.CURSOR)
        return Text.assemble(key, text.fitted(f" {choice.label}", width - 3, " ".join(styles)))


class _Question(MenuPage[Answer]):
    def __init__(self, heading: str, question: str, answers: Sequence[tuple[str, str, Answer]], help_text: str) -> None:
        super().__init__(heading, help_text or "Press the key of your answer, or move to it and press Enter.")
        self._question = question
        self._answers = answers

    def preface(self) -> Text:
        return text.paragraphs(self._question)

    def choices(self) -> list[MenuChoice]:
        return [MenuChoice(key, label, partial(self.finish, answer)) for key, label, answer in self._answers]


async def question(
    page: Page[Any], heading: str, asked: str, answers: Sequence[tuple[str, str, Answer]], help_text: str = ""
) -> Answer | None:
    """Ask a question, and return the value of the answer that is chosen.

    Each answer is its hot key, its label and its value. The first is the default, so make it harmless.
    """
    return await page.ask(_Question(heading, asked, answers, help_text))


async def confirm(page: Page[Any], heading: str, asked: str, yes: str) -> bool:
    """Ask a question whose default is No. `yes` finishes the label "Yes, ..."."""
    return bool(await question(page, heading, asked, [("n", "No, go back", False), ("y", f"Yes, {yes}", True)]))


class Menu(MenuPage[None]):
    """A menu that needs no class of its own."""

    def __init__(
        self, heading: str, choices: Callable[["Menu"], Sequence[MenuChoice]], preface: str, help_text: str = ""
    ) -> None:
        super().__init__(heading, help_text or preface)
        self._choices = choices
        self._text = preface

    def preface(self) -> Text:
        return text.paragraphs(self._text)

    def choices(self) -> Sequence[MenuChoice]:
        return self._choices(self)
