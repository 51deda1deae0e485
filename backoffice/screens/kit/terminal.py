"""The Textual application: a stack of pages, and a keyboard that keeps type-ahead in order.

Textual hands a key to whatever has focus when it arrives, so keys typed ahead of a screen would be lost on
the one before. Here they wait in a queue, and each is dealt with in full before the next.
"""

import asyncio
import os
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from textual import events
from textual.message_pump import MessagePump

from backoffice.catalog.library import unfinished
from backoffice.catalog.library.unfinished import UnfinishedWork
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import error_log
from backoffice.memory import garbage_collected_seldom
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Host, Page
from backoffice.screens.kit.frame.progress import ProgressPage
from backoffice.screens.kit.keeping import WorkKeeper
from backoffice.screens.kit.lists.picker import Picker
from backoffice.screens.kit.textual_internals import ForgivingApp, forget_closed_screens
from backoffice.screens.kit.viewer import Viewer
from backoffice.store.database import data_version, own_connection, translate_db_errors

Answer = TypeVar("Answer")
LOOK_SECONDS = 2.0
_MOMENT = 0.15  # Seconds of work before its progress is shown, and between one showing and the next.


class Terminal(ForgivingApp, inherit_bindings=False):
    """The `Host` of every page."""

    CSS_PATH = Path(__file__).with_name("styles.tcss")  # In full, or a subclass would look beside itself.
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None

    def __init__(self, main: Callable[[Host], Awaitable[object]]) -> None:
        super().__init__(ansi_color=True)
        self.theme = "ansi-dark"
        self.animation_level = "none"
        self._main = main
        self.pages: list[Page[Any]] = []
        self.listening = asyncio.Event()  # Set while the top page is waiting for a key.
        self.typed: asyncio.Queue[events.Key | events.Paste] = asyncio.Queue()
        self._on_escape: Callable[[], None] | None = None
        self.faults: list[Exception] = []
        self.crash = ""  # What to say, if an error has ended the application.
        self._data_version = data_version()
        self.resuming: set[str] = set()
        self._keeper = WorkKeeper()

    def on_mount(self) -> None:
        self.run_worker(self._dispatch_keys())
        self.run_worker(self._run_main())
        self.set_interval(LOOK_SECONDS, self._check_for_changes)

    def _check_for_changes(self) -> None:
        """Keep what has been typed, show what others have changed, and end if the line has gone without a signal."""
        self._keeper.keep(self.pages)
        if not (self.is_headless or os.isatty(0)):
            os._exit(1)
        if self.pages and self.pages[-1].is_live and self.listening.is_set():
            seen, self._data_version = self._data_version, data_version()
            if seen != self._data_version:
                self.pages[-1].attempt(self.pages[-1].reload)

    def crashed(self, error: Exception) -> None:
        self.faults.append(error)
        self.crash = error_log.log_unexpected(error)
        self.exit(return_code=1)

    async def _run_main(self) -> None:
        await self._main(self)
        self.exit()

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.Key | events.Paste) or event.is_forwarded:
            await super().on_event(event)
        elif self._on_escape and isinstance(event, events.Key) and event.key in ("escape", "ctrl+c"):
            self._on_escape()
        else:
            self.typed.put_nowait(event)

    async def _dispatch_keys(self) -> None:
        while True:
            await self._until_listening()
            event = await self.typed.get()
            await self._until_listening()
            page = self.pages[-1]
            if not page.receive(event) and page.screen.focused:
                path = list(page.screen.focused.ancestors_with_self)
                await super().on_event(event)
                for node in path:  # A key bubbles up to its binding, so wait for each level in turn.
                    await _caught_up(node)
                page.attempt(page.typed)
            if self.typed.empty() and not (isinstance(event, events.Key) and event.is_printable):
                await self._until_listening()
                self._keeper.keep(self.pages)  # After a scan or a field. Single letters wait for the next look.
            self.typed.task_done()

    @contextmanager
    def escaping_by(self, stop: Callable[[], None]) -> Iterator[None]:
        """Have Esc call `stop` at once, ahead of the queue. It is for long work."""
        self._on_escape = stop
        try:
            yield
        finally:
            self._on_escape = None

    def forget_type_ahead(self) -> None:
        """Drop the keys that are waiting.

        After an error, keys that were meant for the next screen must not land on this one.
        """
        while not self.typed.empty():
            self.typed.get_nowait()
            self.typed.task_done()

    async def settled(self) -> None:
        """Wait until every key has been dealt with, and a page is waiting for the next."""
        await self.typed.join()
        await self._until_listening()

    async def _until_listening(self) -> None:
        while not self.listening.is_set():
            await self.listening.wait()

    async def _show(self, page: Page[Any]) -> None:
        self.pages.append(page)
        await self.push_screen(page.screen)

    async def _hide(self) -> None:
        self.pages.pop()
        await self.pop_screen()
        forget_closed_screens()

    async def ask(self, page: Page[Answer]) -> Answer | None:
        """Show a page until it finishes. Returns its answer, or None if it was left with Esc."""
        try:
            page.prepare()
            await self._show(page)
            work = unfinished.every().get(page.work_name) if page.work_name else None
            page.run(partial(self._open_with_work, page, work) if work else page.opened)
            return await page.answer
        finally:
            page.closed()
            is_ending = not self.is_running or self.return_code is not None
            if page.answer.cancelled():
                self._keeper.keep([page])
            elif page.answer.done():
                self._keeper.forget(page)
            if page in self.pages and not is_ending:
                await self._hide()

    async def _open_with_work(self, page: Page[Any], work: UnfinishedWork) -> None:
        if opening := page.opened():
            await opening
        await self._keeper.offer(page, work)

    def start(self, action: Awaitable[None]) -> None:
        self.run_worker(action)

    async def show_help(self, heading: str, lines: Callable[[], Iterable[str]]) -> None:
        await self.ask(Viewer(f"Help: {heading}", lines, indent=0))

    async def choose_action(self, labels: Mapping[Key, str]) -> Key | None:
        return await self.ask(Picker("Actions", labels))

    async def work(self, doing: str, job: Callable[[Progress], Answer]) -> Answer:
        """Run long work in a thread, with a progress page if it takes more than a moment."""
        progress = Progress()

        def in_thread() -> Answer:
            with own_connection(), translate_db_errors(), garbage_collected_seldom():
                return job(progress)

        task = asyncio.create_task(asyncio.to_thread(in_thread))
        await asyncio.wait([task], timeout=_MOMENT)
        if not task.done():
            page = ProgressPage(doing, progress)
            await self._show(page)
            try:
                with self.escaping_by(page.stop):
                    while not task.done():
                        page.repaint()
                        await asyncio.wait([task], timeout=_MOMENT)
            finally:
                progress.stopping = not task.done()  # The application is closing.
            await self._hide()
        return task.result()


async def _caught_up(node: MessagePump) -> None:
    """Wait until a widget has dealt with the messages that it has now."""
    done = asyncio.Event()
    if node.call_later(done.set):
        await done.wait()
