"""Placing text on labels, for any medium that can measure it. Lengths are in points, from the top left."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from backoffice.output.labels import bars
from backoffice.output.labels.content import Label
from backoffice.output.labels.options import LabelOptions, LabelType

INCH = 72
_MOST_PIECES = 3
_SAFETY = 1  # Within what a printer reaches, since a stock and its driver round a size differently.
_USUAL_LINES = 5  # Room is left for this many, so that a line for c.2 does not change the size of the type.
_WORD = r"[^ ./:-]*[ ./:-]+|.+"  # A call number may be folded after a blank or one of these signs.


@dataclass(frozen=True)
class LabelMedium:
    """How one kind of output, PDF or plain text, measures and spaces its type."""

    measure: Callable[[str, float], float]  # The width of a text at a size.
    sizes: tuple[float, ...]  # Line heights to try, the largest first.
    margin: float  # Kept clear inside each edge of a label.
    gutter: float  # Kept clear between two columns of text.
    type_size: float = 0  # As a part of the line height, where it can be chosen.


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Line(NamedTuple):
    x: float
    y: float
    size: float
    text: str
    is_bold: bool = False


class Bars(NamedTuple):
    symbol: bars.Symbol
    box: Box


class PlacedLabel(NamedTuple):
    """One label, with its lines and bars in their places on a sheet."""

    sheet: int
    panels: list[Box]
    lines: list[Line]
    label: Label
    bars: Bars | None = None


@dataclass
class LabelOutcome:
    """How a run of labels went."""

    printed: int = 0
    items: list[int] = field(default_factory=list)  # Those that were printed.
    left_out: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


class DoesNotFit(Exception):
    """The text says what is wrong with the label."""


def _wrapped(text: str, width: float, fits: Callable[[str, float], bool], pieces: str) -> Iterator[str]:
    """Yield lines that break between pieces. Only a piece that is too long for a line of its own is broken inside."""
    line = ""
    for piece in re.findall(pieces, text):
        whole = fits(piece.strip(), width)
        if line and not whole:
            yield line.rstrip()
            line = ""
        parts = [piece] if whole else list(piece)
        for part in parts:
            if line and not fits((line + part).rstrip(), width):
                yield line.rstrip()
                line = ""
            line = (line + part).lstrip()
    yield line.rstrip()


class _Typesetter:
    def __init__(self, medium: LabelMedium, options: LabelOptions) -> None:
        self._medium = medium
        self._options = options

    def _fitter(self, size: float) -> Callable[[str, float], bool]:
        return lambda text, width: self._medium.measure(text, size) <= width + 1e-6

    def _column(self, lines: list[str], width: float, height: float, chosen: float = 0) -> tuple[float, list[str]]:
        """Return a size and the lines to set in a column.

        The size is the largest at which the lines fit whole; or else folded between words; or else folded at all.
        """
        sizes = [size for size in self._medium.sizes if size * _USUAL_LINES <= height] or list(self._medium.sizes)
        if chosen and self._medium.type_size:  # What does not fit at that size is set smaller.
            largest = chosen / self._medium.type_size
            sizes = [largest - step for step in range(int(largest - min(self._medium.sizes)) + 1)] or [largest]
        words = [word.strip() for line in lines for word in re.findall(_WORD, line)]
        unfolded_sizes = sizes if chosen else sizes[:4]
        for kept_whole, tried in ((lines, unfolded_sizes), (words, sizes), ([], sizes)):
            for size in tried:
                fits = self._fitter(size)
                if all(fits(part, width) for part in kept_whole):
                    folded = [part for line in lines for part in _wrapped(line, width, fits, _WORD)]
                    if len(folded) * size <= height + 1e-6:
                        return size, folded
        if len(lines) > 1 and width > 1.5 * height:  # A wide, low label takes the number along its lines.
            return self._column([" ".join(filter(None, lines))], width, height, chosen)
        raise DoesNotFit(f"its call number, {' '.join(filter(None, lines))}, does not fit")

    def _inside(self, box: Box) -> Box:
        """Return the part of a panel that is within its margins, and that the printer can reach."""
        margin, stock = self._medium.margin, self._options.stock
        left, top = box.x + margin, box.y + margin
        right, bottom = box.x + box.width - max(margin, self._medium.gutter), box.y + box.height - margin
        if any(edges := stock.unreachable):
            left, top = max(left, edges.left + _SAFETY), max(top, edges.top + _SAFETY)
            right = min(right, stock.page.width * INCH - edges.right - _SAFETY)
            bottom = min(bottom, stock.page.height * INCH - edges.bottom - _SAFETY)
        return Box(left, top, right - left, bottom - top)

    def spine(self, label: Label, box: Box) -> list[Line]:
        if not label.call_number:
            raise DoesNotFit("it has no call number")
        texts = list(label.call_number)
        if self._options.location_on_spine and label.location:
            texts.insert(0, label.location)
        if self._options.number_on_spine and label.number:
            texts += ["", label.number]
        x, y, width, height = self._inside(box)
        size, lines = self._column(texts, width, height, self._options.type_size)
        x += (width - max(self._medium.measure(line, size) for line in lines)) / 2
        return [Line(x, y + row * size, size, text, self._options.bold) for row, text in enumerate(lines)]

    def pocket(self, label: Label, box: Box) -> list[Line]:
        x, y, width, height = self._inside(box)
        column = min(INCH, width / 2.5)
        size, left = self._column(label.call_number, column - self._medium.gutter, height)
        fits, room = self._fitter(size), int(height / size + 1e-6)
        footer_parts = []
        if self._options.location_on_pocket and label.location:
            footer_parts.append(label.location)
        if self._options.number_on_pocket and label.number:
            footer_parts.append(label.number)
        footer = []
        if footer_parts:
            footer = list(_wrapped("  ".join(footer_parts), width - column, fits, r"\S+\s*"))
        author = []
        if label.author:
            author = self._abridged(label.author, width - column, fits, 1)
        title = self._abridged(label.title, width - column, fits, room - len(author) - len(footer))
        right = author + title
        blank_lines = min(len(left), room) - len(right) - len(footer)  # So that the footer ends with the call number.
        right += [""] * blank_lines + footer
        if len(right) > room:
            raise DoesNotFit("the label is too small for a pocket")
        return [
            Line(start, y + row * size, size, text)
            for start, lines in ((x, left), (x + column, right))
            for row, text in enumerate(lines)
        ]

    @staticmethod
    def _abridged(text: str, width: float, fits: Callable[[str, float], bool], most: int) -> list[str]:
        """Fold a text into at most this many lines, ending with "..." if it is cut."""
        most = max(most, 1)
        lines = list(islice(_wrapped(text[:400], width, fits, r"\S+\s*"), most + 1))
        if len(lines) > most:
            last, rest = lines[most - 1], " " + lines[most]
            while rest and fits(last + rest[0] + "...", width):
                last, rest = last + rest[0], rest[1:]
            while last and not fits(last + "...", width):
                last = last[:-1].rstrip()
            lines[most - 1 :] = [last.rstrip() + "..."]
        return lines

    def panels(self, box: Box) -> list[Box]:
        """Divide a label into its panels.

        A Demco set is a spine label, and two pocket labels one above the other beside it.
        """
        if self._options.type not in (LabelType.DEMCO_1685, LabelType.DEMCO_4218):
            return [box]
        x, y, width, height = box
        spine = min(INCH, width / 3)
        return [
            Box(x, y, spine, height),
            *(Box(x + spine, y + down, width - spine, height / 2) for down in (0, height / 2)),
        ]

    def set(self, label: Label, slot: int) -> PlacedLabel:
        """Lay out one label in this slot, counted from the start of the first sheet."""
        box, sheet = _box(self._options, slot), slot // self._options.stock.per_sheet
        first, *pockets = panels = self.panels(box)
        if self._options.type is LabelType.BARCODE:
            return self._barcode(label, box, sheet)
        if self._options.type is LabelType.POCKET:
            lines = self.pocket(label, first)
        else:
            lines = self.spine(label, first)
        lines += (line for panel in pockets for line in self.pocket(label, panel))
        return PlacedLabel(sheet, panels, [line for line in lines if line.text], label)

    def _barcode(self, label: Label, box: Box, sheet: int) -> PlacedLabel:
        """Lay out the title if there is room for it, the bars, and the number in figures."""
        x, y, width, height = self._inside(box)
        if height >= 50:
            size = min(self._medium.sizes, key=lambda line_height: abs(line_height - 10))
            title = self._abridged(label.title, width, self._fitter(size), 1)
        else:
            size, title = self._medium.sizes[-1], []
        top, bar_height = y + size * len(title), min(height - size * (1 + len(title)), 0.6 * INCH)
        symbol, problem = bars.symbol(self._options.symbology, label.barcode, width)
        if symbol is None:
            raise DoesNotFit(problem)
        rows = [*((y, text) for text in title), (top + bar_height, label.barcode)]
        lines = [Line(x + (width - self._medium.measure(text, size)) / 2, at, size, text) for at, text in rows]
        centered = Box(x + (width - symbol.width) / 2, top, symbol.width, bar_height)
        return PlacedLabel(sheet, panels=[box], lines=lines, label=label, bars=Bars(symbol, centered))

    def pieces(self, label: Label, slot: int) -> list[PlacedLabel]:
        """Lay out the label; or, when its call number is too long for one, several that the number runs on over."""
        try:
            return [self.set(label, slot)]
        except DoesNotFit:
            words = [word for line in label.call_number for word in line.split()]
            for count in range(2, min(_MOST_PIECES, len(words)) + 1):
                size = math.ceil(len(words) / count)
                pieces = [replace(label, call_number=words[at : at + size]) for at in range(0, len(words), size)]
                with suppress(DoesNotFit):
                    return [self.set(piece, at) for at, piece in enumerate(pieces, slot)]
            raise


def _box(options: LabelOptions, slot: int) -> Box:
    stock = options.stock
    row, column = divmod(slot % stock.per_sheet, stock.across)
    corner = (
        stock.left + options.shift_right + column * stock.width,
        stock.top + options.shift_down + row * stock.height,
    )
    return Box(*(INCH * length for length in (*corner, stock.width - stock.gap, stock.height)))


def place(
    labels: Iterable[Label], options: LabelOptions, medium: LabelMedium, outcome: LabelOutcome
) -> Iterator[PlacedLabel]:
    """Yield each label in its place on a sheet. No call number is cut: what cannot be printed whole is left out."""
    setter, slot = _Typesetter(medium, options), options.start - 1
    for label in labels:
        try:
            pieces = setter.pieces(label, slot)
        except DoesNotFit as problem:
            outcome.left_out.append(f"{label.name} has no label: {problem}.")
            continue
        outcome.printed += 1
        if label.item:
            outcome.items.append(label.item)
        if len(pieces) > 1:
            number = " ".join(label.call_number)
            outcome.remarks.append(f"{label.name}: {number} does not fit one label, and runs on over {len(pieces)}.")
        yield from pieces
        slot += len(pieces)
