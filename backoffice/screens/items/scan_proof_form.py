"""A form in which a stray scan destroys nothing."""

from collections.abc import Awaitable
from typing import TypeVar

from textual import events

from backoffice.catalog.items import barcodes
from backoffice.errors import FieldError
from backoffice.screens.kit.forms.form import Form, Values
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key

Answer = TypeVar("Answer")


class ScanProofForm(Form[Answer]):
    """A form that notices a scan into the wrong field.

    A scanner is a keyboard that ends with Enter. So Enter looks at what was just typed, and F10 does not.
    """

    # Each character that has been typed with no other key between, with the values as they were before it.
    _keystrokes: tuple[tuple[str, Values], ...] = ()

    def keys(self) -> list[Key]:
        inherited, label = super().keys(), self.submit_label
        others = [key for key in inherited if key.label != label]
        return [*others, Key(keys.CHOOSE, label, self._entered), Key(keys.SAVE, label, self.submit)]

    def press(self, event: events.Key) -> bool:
        if event.is_printable:
            self._keystrokes += ((str(event.character), dict(self.values)),)
        else:
            self._keystrokes = ()
        return super().press(event)

    def paste(self, pasted: str) -> bool:
        before = dict(self.values)
        if " " in pasted.strip():
            self._keystrokes = ()
        else:
            self._keystrokes = tuple((character, before) for character in pasted.strip())
        return super().paste(pasted)

    def go_to(self, name: str) -> None:
        self._keystrokes = ()
        super().go_to(name)

    def _entered(self) -> Awaitable[object] | None:
        keystrokes, self._keystrokes = self._keystrokes, ()
        stray = self.stray_in("".join(character for character, _ in keystrokes))
        if not stray:
            return self.submit()
        _, self.values = keystrokes[-len(stray)]
        return self.after_stray(stray)

    def stray_in(self, typed: str) -> str:
        """Return the end of what was just typed, if it looks like a scan that does not belong in this field."""
        return barcodes.stray_scan_in(typed, self.field.name)

    def after_stray(self, scan: str) -> Awaitable[object] | None:
        self.terminal.bell()
        message = f"{scan} looks like a stray scan, and was dropped. If you mean it, enter it again and press F10."
        raise FieldError(self.field.name, message)
