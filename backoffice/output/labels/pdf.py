"""Labels as a PDF, at their exact size."""

from collections.abc import Iterable
from typing import BinaryIO

from backoffice.output import typeface
from backoffice.output.labels.layout import INCH, Medium, Placed
from backoffice.output.labels.options import LabelOptions

_TYPE_SIZE, _BASELINE = 0.87, 0.8  # As parts of the line height.
MEDIUM = Medium(
    lambda text, size: typeface.width(text, size * _TYPE_SIZE),
    sizes=(13, 12, 11, 10, 9, 8, 7),
    margin=4.5,
    gutter=4.5,
    type_size=_TYPE_SIZE,
)


def write(placed: Iterable[Placed], options: LabelOptions, stream: BinaryIO, *, outlined: bool) -> list[str]:
    """Returns a remark for each label with characters that the font lacks."""
    width, height = (inches * INCH for inches in options.stock.page)
    canvas = typeface.canvas(stream, "Labels", width, height)
    sheet, remarks = 0, []
    for label in placed:
        if label.sheet > sheet:
            canvas.showPage()
            sheet = label.sheet
        for x, y, across, down in label.panels if outlined else ():
            canvas.setLineWidth(0.25)
            canvas.rect(x, height - y - down, across, down)
        for line in label.lines:
            baseline = height - line.y - line.size * _BASELINE
            typeface.draw(canvas, (line.x, baseline), line.text, line.size * _TYPE_SIZE, is_bold=line.is_bold)
        if label.bars:
            symbol, (x, y, _, down) = label.bars
            symbol.drawOn(canvas, x, height - y - down)
        if missing := typeface.missing("".join(line.text for line in label.lines)):
            remarks.append(f"{label.label.name}: no installed font has {missing}, so ? is printed instead.")
    canvas.save()
    return remarks
