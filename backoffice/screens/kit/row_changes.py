"""What must be sent to a terminal to turn the rows that it shows into others."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip

_STRETCH = re.compile("x(?: {0,20}x)*")  # A gap that is no longer costs less to send than to jump.


class RowChange(NamedTuple):
    """A piece of one row, with the cell at which it starts."""

    column: int
    row: int
    piece: Strip


def _as_seen(style: Style) -> Style:
    """Return a style without its hidden data, and without the colours that a terminal has unless it is told others."""
    color, ground = (None if own is None or own.is_default else own for own in (style.color, style.bgcolor))
    return style.without_color.clear_meta_and_links() + Style(color=color, bgcolor=ground)


def _cells(row: Strip) -> list[Segment]:
    """Return a row's characters, each with only as much of its style as can be seen."""
    cells: list[Segment] = []
    for characters, style, _ in row:
        seen = _as_seen(style or Style.null())
        cells += (Segment(character, seen) for character in characters)
    return cells


def between(shown: Sequence[Strip], wanted: Sequence[Strip]) -> Iterator[RowChange]:
    """Yield the parts of each row that differ.

    A row with any character beyond ASCII and the lines and marks of the screens goes whole, since a terminal may
    give such a character another width than we do.
    """
    for number, (old_row, new_row) in enumerate(zip(shown, wanted, strict=True)):
        if old_row == new_row:
            continue
        old, new = _cells(old_row), _cells(new_row)
        if old == new:
            continue
        stretches = [(0, len(new))]
        if len(old) == len(new) and _is_one_cell_each(old_row.text + new_row.text):
            marks = "".join(" " if was == now else "x" for was, now in zip(old, new, strict=True))
            stretches = [match.span() for match in _STRETCH.finditer(marks)]
        for start, end in stretches:
            yield RowChange(start, number, Strip(Segment.simplify(new[start:end])))


def _is_one_cell_each(characters: str) -> bool:
    return all(character.isascii() or character in "\xa0─…•" for character in characters)
