"""The few ways back up the layers of screens: a screen names where to go, and the main menu says what is there.

A search leads to nearly every screen, and several of those begin with a search. An authority is established in the
editor, and the editor can establish one. Any other screen is simply imported by the one that opens it.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any

from backoffice.batch.editing.heading_changes import HeadingInField
from backoffice.screens.kit.frame.page import Host, Page
from backoffice.screens.kit.terminal import Terminal


@dataclass(frozen=True)
class Destinations:
    """The screens that are reached from a lower layer.

    Each takes the page that it is opened from, and returns when the user has come back.
    """

    search: Callable[[Page[Any], str, str], Awaitable[None]]  # Under a heading, starting with a kind of search.
    choose_bibs: Callable[[Page[Any], str], Awaitable[list[int] | None]]  # Under a heading. Gives MARC numbers.
    establish_heading: Callable[[Page[Any], HeadingInField], Awaitable[None]]


class BackOffice(Terminal):
    """A terminal from which every screen can be reached."""

    def __init__(self, main: Callable[[Host], Awaitable[object]], destinations: Destinations) -> None:
        super().__init__(main)
        self.destinations = destinations


def of(page: Page[Any]) -> Destinations:
    """Return the destinations of the terminal that shows this page."""
    terminal = page.terminal
    if not isinstance(terminal, BackOffice):
        raise TypeError(f"{page.heading} leads to other screens, so it needs a BackOffice terminal.")
    return terminal.destinations
