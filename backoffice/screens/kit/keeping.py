"""Keeping the pages' unfinished work, and offering it again."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from backoffice.catalog.library import unfinished
from backoffice.catalog.library.unfinished import UnfinishedWork
from backoffice.errors import UserError
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.store.database import translate_db_errors


class WorkKeeper:
    """One terminal's unfinished work."""

    def __init__(self) -> None:
        self._kept: WeakKeyDictionary[Page[Any], Any] = WeakKeyDictionary()

    def _store(self, page: Page[Any], state: Any) -> None:
        if state == self._kept.get(page):
            return
        with suppress(UserError), translate_db_errors():  # A full disk must not stop the typing. It is tried again.
            unfinished.keep(page.work_name, page.heading, state)
            self._kept[page] = state

    def keep(self, pages: Iterable[Page[Any]]) -> None:
        """Store whatever has changed in these pages."""
        for page in pages:
            if page.work_name:
                self._store(page, page.unfinished())

    def forget(self, page: Page[Any]) -> None:
        """Forget the work of a page that the user has left."""
        self._store(page, None)

    async def offer(self, page: Page[Any], work: UnfinishedWork) -> None:
        """Give a page that has just opened its unfinished work, if the user wants it.

        It may be somebody else's, who has the same login, so it is never put there unasked.
        """
        if page.work_name not in page.terminal.resuming:
            asked = f"Work on this screen was left unfinished at {work.time[:16]}."
            answers = [
                ("y", "Go back to it", True),
                ("n", "Not now: leave this screen", None),
                ("d", "Discard it, and start afresh", False),
            ]
            is_wanted = await question(page, page.heading, asked, answers)
            if is_wanted is None:
                page.finish(None)
                return
            if not is_wanted:
                unfinished.drop(page.work_name)
                return
        page.terminal.resuming.discard(page.work_name)
        self._kept[page] = work.state
        page.resume(work.state)
