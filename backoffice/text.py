"""General helpers for text that is shown to people."""

import re
from collections.abc import Iterable

LAST = "\U0010ffff"  # It sorts after any other character, and so ends the range of texts that start alike.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def word_set(listed: str) -> frozenset[str]:
    """Make a set of the words in a text, for a table that would be long as a list."""
    return frozenset(listed.split())


def visible(text: str) -> str:
    """Return the text with control characters shown, so that none can reach a terminal or printer."""
    return text if text.isprintable() else _CONTROL.sub(_picture, text)


def _picture(match: re.Match[str]) -> str:
    point = ord(match[0])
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
    """Add blanks after the text until it fills this many cells."""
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
    """Return the text with a capital first letter. Unlike `str.capitalize`, it leaves the rest as it is."""
    return text[:1].upper() + text[1:]


def counted(number: int, noun: str, plural: str = "") -> str:
    """Return the number with its noun: `1 bib`, `1,200 bibs`."""
    if number == 1:
        return f"{number} {noun}"
    return f"{number:,} {plural or noun + 's'}"


def abbreviate_list(things: Iterable[object], most: int = 6) -> str:
    """Join the first few of a list for a message, and say how many more there are."""
    names = list(map(str, things))
    first = ", ".join(names[:most])
    if len(names) > most:
        return f"{first} and {len(names) - most:,} more"
    return first


def whole_number(text: str) -> int | None:
    """Return a MARC or item number as people type it, or None if the text is not one."""
    if re.fullmatch(r"#?[0-9]{1,15}", text):
        return int(text.lstrip("#"))
    return None
