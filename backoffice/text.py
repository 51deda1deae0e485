"""General helpers for text that is shown to people."""

import re
from collections.abc import Iterable

LAST = "\U0010ffff"  # It sorts after any other character, and so ends the range of texts that start alike.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def word_set(listed: str) -> frozenset[str]:
    """Make a set of the words in a text, for a table that would be long as a list."""
    return frozenset(listed.split())


def visible(text: str) -> str:
    """The text with control characters shown, so that none can reach a terminal or printer."""
    return text if text.isprintable() else _CONTROL.sub(_picture, text)


def _picture(found: re.Match[str]) -> str:
    point = ord(found[0])
    if 0xDC80 <= point <= 0xDCFF:  # A byte that is not UTF-8, as in the name of a file.
        return f"<{point - 0xDC00:02X}>"
    return chr(0x2400 + point) if point < 0x20 else f"<{point:04X}>"


def width(text: str) -> int:
    """Return how many character cells the text fills."""
    if text.isascii():
        return len(text)
    import wcwidth  # Here, so that start-up does not wait for it.

    return wcwidth.width(text, control_codes="ignore")


def pad(text: str, cells: int) -> str:
    return text + " " * (cells - width(text))


def clipped(text: str, most: int) -> str:
    """Cut the text to at most `most` cells, ending it with an ellipsis if anything is lost."""
    if width(text) <= most:
        return text
    import wcwidth  # Here, so that start-up does not wait for it.

    kept = ""
    room = most - 1  # The ellipsis takes a cell.
    for grapheme in wcwidth.iter_graphemes(text):
        room -= width(grapheme)
        if room < 0:
            break
        kept += grapheme
    return f"{kept.rstrip()}…"


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the rest as it is."""
    return text[:1].upper() + text[1:]


def counted(number: int, noun: str, plural: str = "") -> str:
    """`1 bib`, `1,200 bibs`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def some(things: Iterable[object], most: int = 6) -> str:
    """The first few of a list, for a message."""
    named = list(map(str, things))
    first = ", ".join(named[:most])
    return f"{first} and {len(named) - most:,} more" if len(named) > most else first


def whole_number(text: str) -> int | None:
    """A MARC or item number as people type it."""
    return int(text.lstrip("#")) if re.fullmatch(r"#?[0-9]{1,15}", text) else None
