"""The keys that mean the same on every screen, each with a fallback for terminals that keep it."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

HELP = ("f1", "ctrl+g")
VALUES = ("f2", "ctrl+l")
MARK = ("f3", "insert")
VIEW = ("f4",)
CHANGE = ("f5",)
REMOVE = ("f6",)
FIND = ("f7",)
SEND = ("f8", "ctrl+p")
ACTIONS = ("f9", "ctrl+o")
SAVE = ("f10", "ctrl+s")
TAKE_BACK = ("ctrl+z", "f12")
# No screen names a function key but by this table.
FUNCTION_KEYS = {
    HELP: "explains the screen and the field, and lists the keys",
    VALUES: "lists the values to choose from",
    MARK: "marks or picks out what is to be worked on",
    VIEW: "shows the same thing in another way",
    CHANGE: "changes what is marked, or is under the cursor",
    REMOVE: "removes it",
    FIND: "finds, or limits what is found",
    SEND: "prints, files or e-mails",
    ACTIONS: "lists every action of the screen",
    SAVE: "goes on: it saves a form or a record, and files after a preview",
    TAKE_BACK: "takes the latest change back",
}
ALL = ("ctrl+a",)
NEW = ("ctrl+n",)
EVERY_FIELD = ("ctrl+e",)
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
