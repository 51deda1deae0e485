"""Long work: in a thread, with progress and a way to stop."""

import asyncio
from collections.abc import Callable, Iterable
from typing import TypeVar

from rich.text import Text
from textual.widget import Widget

from backoffice.catalog.progress import Progress
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Page
from backoffice.screens.kit.terminal import Terminal
from backoffice.store.database import explained, own_connection

Result = TypeVar("Result")
_MOMENT = 0.15


class _Working(Page[None]):
    def __init__(self, doing: str, progress: Progress) -> None:
        super().__init__(doing)
        self._progress = progress

    def body(self) -> Iterable[Widget]:
        yield Drawn(self._draw)

    def all_keys(self) -> list[Key]:
        return [Key(keys.BACK, "Stop", self.stop)]

    def stop(self) -> None:
        self._progress.stopping = True

    def _draw(self, width: int, height: int) -> Iterable[Text]:
        progress, room = self._progress, width - 8
        yield from [Text()] * (height // 3)
        yield text.safe(
            "Stopping at the next safe point..." if progress.stopping else f"{self.heading}...", text.STRONG
        )
        yield Text()
        if progress.fraction is not None:
            yield text.safe(f"[{'#' * int(room * progress.fraction):<{room}}] {progress.fraction:4.0%}")
        yield text.safe(f"{progress.records:,} so far" if progress.records else "")


async def work(terminal: Terminal, doing: str, job: Callable[[Progress], Result]) -> Result:
    progress = Progress()

    def in_thread() -> Result:
        with own_connection(), explained():
            return job(progress)

    task = asyncio.create_task(asyncio.to_thread(in_thread))
    await asyncio.wait([task], timeout=_MOMENT)
    if not task.done():
        page = _Working(doing, progress)
        await terminal.show(page)
        try:
            with terminal.escaping_by(page.stop):
                while not task.done():
                    page.repaint()
                    await asyncio.wait([task], timeout=_MOMENT)
        finally:
            progress.stopping = not task.done()  # The application is closing.
        await terminal.hide()
    return task.result()
