"""Every use of Textual's insides, where its public interface cannot serve. A test fails when one of them moves."""

import codecs
from functools import partial
from typing import Any, cast

from rich.console import Console, RenderableType
from rich.control import Control
from textual import keys
from textual._compositor import CompositorUpdate
from textual._styles_cache import StylesCache
from textual.app import App
from textual.drivers import linux_driver
from textual.geometry import Size
from textual.screen import Screen
from textual.strip import Strip

from backoffice.screens.kit import row_changes


class _ChangedPieces(CompositorUpdate):
    def __init__(self, changes: list[row_changes.RowChange]) -> None:
        self._changes = changes

    def render_segments(self, console: Console) -> str:
        return "".join(
            Control.move_to(column, row).segment.text + piece.render(console) for column, row, piece in self._changes
        )


class ForgivingApp(App[None]):
    """An application for a slow or noisy line.

    It sends only what has changed, outlives a byte that is not UTF-8, and ends in its own way after an error.
    """

    def __init__(self, *, ansi_color: bool) -> None:
        super().__init__(ansi_color=ansi_color)
        # Textual decodes keys strictly, so one byte from a terminal that is not set to UTF-8 would end it.
        vars(linux_driver)["getincrementaldecoder"] = _replacing_decoder
        self._drawn: tuple[object, Size] | None = None  # The screen that the terminal shows, and at what size.
        self._drawn_rows: list[Strip] = []

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        """Send the difference from what the terminal shows. Textual's own method sends each refreshed widget whole.

        Another screen, or another size, is still sent whole, which mends whatever else has written on the terminal.
        """
        if isinstance(renderable, CompositorUpdate) and not (self.is_headless or self._batch_count):
            rows, drawn = screen._compositor.render_strips(), (screen, self.size)
            if drawn == self._drawn and len(rows) == len(self._drawn_rows):
                changes = list(row_changes.between(self._drawn_rows, rows))
            else:
                changes = [row_changes.RowChange(0, number, row) for number, row in enumerate(rows)]
            self._drawn, self._drawn_rows = drawn, rows
            renderable = cast(RenderableType, _ChangedPieces(changes)) if changes else None
        super()._display(screen, renderable)

    def crashed(self, error: Exception) -> None:
        """End the application, after an error that nothing caught."""
        raise NotImplementedError

    def _handle_exception(self, error: Exception) -> None:
        """Pass the error to `crashed`. Textual's own method would end the program, and print every variable."""
        self.crashed(error)


def _replacing_decoder(encoding: str) -> partial[codecs.IncrementalDecoder]:
    return partial(codecs.getincrementaldecoder(encoding), "replace")


def forget_closed_screens() -> None:
    """Clear Textual's cache of the drawn lines of a thousand widgets, which slows the collection of garbage."""
    StylesCache.get_inner_outer.cache_clear()


def key_for(character: str) -> str:
    """Return Textual's name for the key that types this. It is for driving the screens with no terminal."""
    return keys._character_to_key(character)


def rows_shown(app: App[None]) -> list[str]:
    """Return the screen as plain text, for driving it with no terminal. Textual's public screenshot is a picture."""
    return [strip.text for strip in app.screen._compositor.render_strips()]
