"""The keys that mean the same on every screen, each with a fallback for terminals that keep it."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

HELP = ("f1", "ctrl+g")
VALUES = ("f2", "ctrl+l")
ACTIONS = ("f9", "ctrl+o")
SAVE = ("f10", "ctrl+s")
SEND = ("f8", "ctrl+p")
TAKE_BACK = ("ctrl+z", "f12")
BACK = ("escape",)
CHOOSE = ("enter",)
STEPS = ("up", "down", "pageup", "pagedown")  # Along a list.

_NAMES = {"escape": "Esc", "pageup": "PgUp", "pagedown": "PgDn", "delete": "Del", "insert": "Ins", "slash": "/"}

Flow = Callable[[], Awaitable[object] | None]


@dataclass(frozen=True)
class Key:
    """An action of a page, with its label and the keys that start it."""

    keys: tuple[str, ...]
    label: str
    action: Flow
    shown: bool = True  # On the bottom line. All are in the list of actions.
    reloads: bool = True  # Whether the page reads again what it shows, after an action that waited.


def name(key: str) -> str:
    """Return a key's name as the screen shows it."""
    return _NAMES.get(key) or key.title().replace("Ctrl+", "^")
