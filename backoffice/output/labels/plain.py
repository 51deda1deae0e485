"""Labels as text for a line printer: ten characters and six lines to the inch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

from backoffice import text
from backoffice.output.labels.layout import INCH, LabelMedium, PlacedLabel

_CELL, _LINE = INCH / 10, INCH / 6
MEDIUM = LabelMedium(lambda line, _: text.width(line) * _CELL, sizes=(_LINE,), margin=0, gutter=_CELL)


def sheets(placed: Iterable[PlacedLabel]) -> Iterator[list[str]]:
    """Yield each sheet of labels as its lines of text."""
    for _, labels in groupby(placed, key=lambda label: label.sheet):
        rows: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for label in labels:
            for line in label.lines:
                rows[max(int(line.y / _LINE + 1e-6), 0)].append((int(line.x / _CELL + 1e-6), line.text))
            if label.bars:
                x, y, width, _ = label.bars.box
                rows[int(y / _LINE + 1e-6)].append((int(x / _CELL), "|" * int(width / _CELL)))
        yield [_row(rows[number]) for number in range(max(rows, default=0) + 1)]


def _row(pieces: list[tuple[int, str]]) -> str:
    row = ""
    for column, piece in sorted(pieces):
        row = text.pad(row, column) + piece
    return row
