"""The one way in which anything is said about a record."""

from enum import StrEnum
from typing import NamedTuple


class Level(StrEnum):
    ERROR = "error"  # The record does not file.
    WARNING = "warning"
    NOTE = "note"


class Finding(NamedTuple):
    """An error, warning or note about one tag of a record."""

    level: Level
    code: str  # Stable, for scripts; the message may be reworded.
    tag: str
    message: str


def error(code: str, tag: str, message: str) -> Finding:
    return Finding(Level.ERROR, code, tag, message)


def warning(code: str, tag: str, message: str) -> Finding:
    return Finding(Level.WARNING, code, tag, message)


def note(code: str, tag: str, message: str) -> Finding:
    return Finding(Level.NOTE, code, tag, message)
