"""Every use of Textual's insides, where its public interface cannot serve. A test fails when one of them moves."""

import codecs
from functools import partial

from textual import keys
from textual._styles_cache import StylesCache
from textual.app import App
from textual.drivers import linux_driver


class ForgivingApp(App[None]):
    """An application that outlives a byte that is not UTF-8, and ends in its own way after an error."""

    def __init__(self, *, ansi_color: bool) -> None:
        super().__init__(ansi_color=ansi_color)
        # Textual decodes keys strictly, so one byte from a terminal that is not set to UTF-8 would end it.
        vars(linux_driver)["getincrementaldecoder"] = _replacing_decoder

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
