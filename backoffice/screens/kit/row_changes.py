"""What must be sent to a terminal to turn the rows that it shows into others."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip


class RowChange(NamedTuple):
    """A piece of one row, with the cell at which it starts."""

    column: int
    row: int
    piece: Strip


def _cells(row: Strip) -> list[Segment]:
    """Return a row's characters, each with only as much of its style as can be seen."""
    cells: list[Segment] = []
    for characters, style, _ in row:
        seen = (style or Style.null()).clear_meta_and_links()
        cells += (Segment(character, seen) for character in characters)
    return cells


def between(shown: Sequence[Strip], wanted: Sequence[Strip]) -> Iterator[RowChange]:
    """Yield the part of each row from its first difference to its last.

    A row with any character beyond ASCII and the lines and marks of the screens goes whole, since a terminal may
    give such a character another width than we do.
    """
    for number, (old_row, new_row) in enumerate(zip(shown, wanted, strict=True)):
        if old_row == new_row:
            continue
        old, new = _cells(old_row), _cells(new_row)
        if old == new:
            continue
        start, end = 0, len(new)
        if len(old) == len(new) and _is_one_cell_each(old_row.text + new_row.text):
            differing = [at for at in range(len(new)) if old[at] != new[at]]
            start, end = differing[0], differing[-1] + 1
        yield RowChange(start, number, Strip(Segment.simplify(new[start:end])))


def _is_one_cell_each(characters: str) -> bool:
    return all(character.isascii() or character in "\xa0─…•" for character in characters)
