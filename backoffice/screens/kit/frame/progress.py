"""What is shown during long work: its progress, and a way to stop."""

from collections.abc import Iterable

from rich.text import Text
from textual.widget import Widget

from backoffice.catalog.progress import Progress
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Page


class ProgressPage(Page[None]):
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
