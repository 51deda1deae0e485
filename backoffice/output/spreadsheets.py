"""A report's rows as CSV, or as a workbook. Record text is never a formula in either."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, BinaryIO

from backoffice.errors import UserError
from backoffice.output.reports.report import ReportRow
from backoffice.text import visible

_AMOUNTS = ("price", "value")  # The keys whose texts a workbook should be able to add up.
_MOST_ROWS, _LONGEST_CELL = 1_048_576, 32_767  # Excel's limits.
_NOT_IN_XML = re.compile("[\ufffe\uffff]")


def _as_text(value: object) -> object:
    if isinstance(value, list):
        value = "\n".join(map(str, value))
    return "\n".join(map(visible, value.split("\n"))) if isinstance(value, str) else value


def as_written(value: object) -> str:
    """Return the text that a cell has."""
    return "" if value is None else str(_as_text(value))


def _csv_cell(value: object) -> object:
    """Return a value with a ' before it if a spreadsheet would otherwise take it for a formula."""
    text = _as_text(value)
    return f"'{text}" if isinstance(text, str) and re.match(r"\s*[-=+@＝＋－＠]", text) else text


def write_csv(rows: Iterable[ReportRow], stream: BinaryIO) -> None:
    stream.write("\ufeff".encode())  # Without it Excel does not take the file for UTF-8.
    for done, row in enumerate(rows):
        text = io.StringIO()
        writer = csv.writer(text)
        if done == 0:
            writer.writerow(row.keys())
        writer.writerow(map(_csv_cell, row.values()))
        stream.write(text.getvalue().encode())


def write_xlsx(title: str, rows: Iterable[ReportRow], stream: BinaryIO, *, sums: Sequence[str]) -> None:
    """Write rows as a workbook, with any sums on a second sheet.

    Bar codes stay text, so they keep their zeros and all their digits.
    """
    from openpyxl import Workbook  # Only now, so that start-up is quick.

    book = Workbook(write_only=True)
    sheet = book.create_sheet(re.sub(r"[^\w -]", "", title)[:31])
    sheet.freeze_panes = "A2"
    try:
        for number, row in enumerate(rows, 2):
            if number > _MOST_ROWS:
                raise UserError(f"A workbook holds {_MOST_ROWS:,} rows, and this report has more. Use CSV.")
            if number == 2:
                _head(sheet, row)
            sheet.append([_xlsx_cell(sheet, key, value, number) for key, value in row.items()])
    except BaseException:
        book.save(io.BytesIO())  # Only saving takes away the sheet's temporary file.
        raise
    if sums:
        summary = book.create_sheet("Sums")
        for line in sums:
            summary.append([line])
    book.save(stream)


def _head(sheet: Any, first: ReportRow) -> None:
    """Set the columns' widths by the first row, and write their headings."""
    from openpyxl.utils import get_column_letter

    for column, (key, value) in enumerate(first.items(), 1):
        cells = 40 if key == "title" else max(len(key), len(str(value)), 8)
        dimensions = sheet.column_dimensions[get_column_letter(column)]
        dimensions.width = min(cells, 40) + 2
        if isinstance(value, str) and key not in _AMOUNTS:
            dimensions.number_format = "@"  # So that a number which is typed into an empty cell stays text.
    sheet.append(list(first))


def _xlsx_cell(sheet: Any, key: str, value: object, row: int) -> object:
    text = _as_text(str(value) if isinstance(value, dict) else value)
    if not isinstance(text, str):
        return text
    if not text:
        return None
    if len(text) > _LONGEST_CELL:
        raise UserError(f"A workbook's cell holds {_LONGEST_CELL:,} characters, and row {row} has more. Use CSV.")
    text = _NOT_IN_XML.sub("\ufffd", text)
    is_amount = key in _AMOUNTS and re.fullmatch(r"[0-9]+\.[0-9]{2}", text)
    if not (is_amount or text[0] in "=#"):  # openpyxl takes those for a formula and for an error.
        return text
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, Decimal(text) if is_amount else text)
    if is_amount:
        cell.number_format = "0.00"
    else:
        cell.data_type = "s"
    return cell
