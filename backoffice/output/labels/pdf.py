"""Labels as a PDF, at their exact size."""

from collections.abc import Callable, Iterable
from typing import BinaryIO

from backoffice.output import typeface
from backoffice.output.labels.layout import INCH, Medium, Placed
from backoffice.output.labels.options import LabelOptions

_TYPE_SIZE, _BASELINE = 0.87, 0.8  # As parts of the line height.
MEDIUM = Medium(lambda text, size: typeface.width(text, size * _TYPE_SIZE), (13, 12, 11, 10, 9, 8, 7), 4.5, 4.5)


def write(placed: Iterable[Placed], options: LabelOptions, stream: BinaryIO, remark: Callable[[str], None]) -> None:
    height = options.stock.page_height * INCH
    canvas = typeface.canvas(stream, "Labels", options.stock.page_width * INCH, height)
    sheet = 0
    for label in placed:
        if label.sheet > sheet:
            canvas.showPage()
            sheet = label.sheet
        for line in label.lines:
            canvas.setFont(typeface.NAME, line.size * _TYPE_SIZE)
            canvas.drawString(line.x, height - line.y - line.size * _BASELINE, typeface.printable(line.text))
        if missing := typeface.missing("".join(line.text for line in label.lines)):
            remark(f"{label.label.name}: the font has no {missing}, so ? is printed instead.")
    canvas.save()
