"""Labels as a PDF, at their exact size."""

from collections.abc import Iterable
from typing import BinaryIO

from backoffice.output import typeface
from backoffice.output.labels.bars import Symbol
from backoffice.output.labels.layout import INCH, LabelMedium, PlacedLabel
from backoffice.output.labels.options import LabelOptions

_TYPE_SIZE, _BASELINE = 0.87, 0.8  # As parts of the line height.
MEDIUM = LabelMedium(
    lambda text, size: typeface.width(text, size * _TYPE_SIZE),
    sizes=(13, 12, 11, 10, 9, 8, 7),
    margin=4.5,
    gutter=4.5,
    type_size=_TYPE_SIZE,
)


def _drawing(symbol: Symbol, *, x: float, y: float, height: float) -> str:
    """Return a bar code in PDF's own operators, scaled so that each bar is in whole numbers.

    ReportLab's `rect` took most of a run.
    """
    bars = " ".join([f"{left} 0 {width} 1 re" for left, width in symbol.bars])
    return f"q {symbol.unit} 0 0 {height:.3f} {x:.3f} {y:.3f} cm {bars} f Q"


def write(placed: Iterable[PlacedLabel], options: LabelOptions, stream: BinaryIO, *, outlined: bool) -> list[str]:
    """Write the labels as a PDF, and return a remark for each that has characters that no font has."""
    width, height = (inches * INCH for inches in options.stock.page)
    canvas = typeface.canvas(stream, "Labels", width, height)
    sheet, remarks = 0, []
    for label in placed:
        if label.sheet > sheet:
            canvas.showPage()
            sheet = label.sheet
        if outlined:
            for x, y, across, down in label.panels:
                canvas.setLineWidth(0.25)
                canvas.rect(x, height - y - down, across, down)
        for line in label.lines:
            baseline = height - line.y - line.size * _BASELINE
            typeface.draw(canvas, (line.x, baseline), line.text, line.size * _TYPE_SIZE, is_bold=line.is_bold)
        if label.bars:
            symbol, (x, y, _, down) = label.bars
            canvas.addLiteral(_drawing(symbol, x=x, y=height - y - down, height=down))
        if missing := typeface.missing("".join(line.text for line in label.lines)):
            remarks.append(f"{label.label.name}: no installed font has {missing}, so ? is printed instead.")
    canvas.save()
    return remarks
