"""The cells of a workbook: each as its spreadsheet program shows it."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from backoffice.errors import UserError
from backoffice.sheets import number_formats, open_documents

LARGEST = 200 << 20
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 2_000_000, 1000, 20_000_000
_XLS, _ZIP, _ODS = b"\xd0\xcf\x11\xe0", b"PK\x03\x04", b"application/vnd.oasis.opendocument.spreadsheet"
CellTable = list[list[str]]
_Sheets = Iterator[tuple[str, Iterable[list[object]]]]


class TooLarge(UserError):
    """A spreadsheet is past one of the limits on its size."""

    def __init__(self, name: str, limit: str) -> None:
        super().__init__(f"{name} is too large: it has over {limit}. Save it in parts, or without what is not needed.")


def check_size(name: str, *, rows: int, cells: int) -> None:
    if rows > MOST_ROWS:
        raise TooLarge(name, f"{MOST_ROWS:,} rows")
    if cells > MOST_CELLS:
        raise TooLarge(name, f"{MOST_CELLS:,} cells, empty ones included")


def starts_a_workbook(head: bytes) -> bool:
    """Tell whether these bytes start a workbook, as against a zip of other files."""
    is_zipped = head.startswith(_ZIP) and any(
        sign in head for sign in (b"[Content_Types].xml", b"xl/", _ODS, b"content.xml")
    )
    return is_zipped or head.startswith(_XLS)


def is_binary(data: bytes) -> bool:
    """Tell whether the file is a zip or an xls, and so is no text."""
    return data.startswith((_ZIP, _XLS))


class CellOfLines(str):
    """The text of a cell that has several lines, which may each be a value. As a string, it is one line."""

    lines: list[str]


def cell(value: object) -> str:
    """Return a cell's value as one line of plain text."""
    if isinstance(value, str) and "\n" in value and len(lines := list(filter(None, map(cell, value.splitlines())))) > 1:
        joined = CellOfLines(" ".join(lines))
        joined.lines = lines
        return joined
    if value is None or value == "":
        return ""
    if isinstance(value, float):
        value = int(value) if value.is_integer() else f"{value:.15g}"
    text = value.isoformat(" ") if isinstance(value, datetime) else str(value)
    text = " ".join(re.sub("[\x00-\x1f\x7f\ufeff\u200b]", " ", text).split())
    if re.fullmatch(r"[\d.,．，]+", text):
        text = unicodedata.normalize("NFKC", text)
    return re.sub(r"""^(?:="(.*)"|'(\d[\dXx-]*))$""", r"\1\2", text)  # Two ways of keeping a number as text.


def _as_shown(value: object, number_format: str) -> object:
    """Return a cell's value, with the zeros, decimals and fixed text that its format gives a number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    return number_formats.shown(value, number_format) or value


def _of_xlsx(data: bytes) -> _Sheets:
    import openpyxl  # Here, so that start-up does not wait for it.
    from openpyxl.utils.escape import unescape

    def shown(xlsx_cell: Any) -> object:
        if isinstance(xlsx_cell.value, str):
            return unescape(xlsx_cell.value)  # Excel writes a carriage return as _x000D_.
        return _as_shown(xlsx_cell.value, xlsx_cell.number_format or "")

    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        yield sheet.title, (list(map(shown, row)) for row in sheet.iter_rows())


def _of_xls(data: bytes) -> _Sheets:
    import xlrd  # Likewise.

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def shown(xls_cell: Any) -> object:
        if xls_cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(xls_cell.value, book.datemode)
        if xls_cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[xls_cell.value]
        number_format = book.format_map.get(book.xf_list[xls_cell.xf_index].format_key)
        return _as_shown(xls_cell.value, number_format.format_str if number_format else "")

    for sheet in book.sheets():
        yield sheet.name, (list(map(shown, row)) for row in sheet.get_rows())


def _sheets(name: str, data: bytes) -> _Sheets:
    """Tell which kind of workbook this is, and read it so."""
    if data.startswith(_XLS):
        return _of_xls(data)
    members = {member.filename: member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()}
    if sum(members.values()) > 5 * LARGEST:
        raise UserError(f"{name} is too large. Save it in parts.")
    if "xl/workbook.xml" in members:
        return _of_xlsx(data)
    if "xl/workbook.bin" in members:
        return _of_xlsb(data)
    return open_documents.sheets(data, MOST_COLUMNS)


def _of_xlsb(data: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook  # Likewise. It gives values, and no formats.

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in book.sheet_names:
        yield name, map(list, book.get_sheet_by_name(name).to_python(skip_empty_area=False))


def _fill_merged_cells(data: bytes, by_title: dict[str, CellTable]) -> None:
    """Give a cell that is merged over several rows to each of them. Only calamine reads that cheaply."""
    from python_calamine import CalamineWorkbook  # Here, so that start-up does not wait for it.

    if data.startswith(_ZIP):
        book_zip = zipfile.ZipFile(io.BytesIO(data))
        parts = (name for name in book_zip.namelist() if name.startswith("xl/worksheets/"))
        if not any(b"mergeCell " in book_zip.read(part) for part in parts):
            return
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for title, table in by_title.items():
        for (top, column), (bottom, _) in (
            book.get_sheet_by_name(title, load_merged_cells=True).merged_cell_ranges or ()
        ):
            for row in table[top + 1 : bottom + 1]:
                if any(row) and column < len(table[top]):
                    row += [""] * (column + 1 - len(row))
                    row[column] = table[top][column]


def tables(name: str, data: bytes) -> dict[str, CellTable]:
    """Return each sheet's cells, by its name. One cell far from the others stands for all the empty ones between."""
    try:
        by_title: dict[str, CellTable] = {}
        rows = cells = 0
        with warnings.catch_warnings(action="ignore"):
            for title, sheet in _sheets(name, data):
                by_title[title] = []
                for row in sheet:
                    rows, cells = rows + 1, cells + len(row)
                    check_size(name, rows=rows, cells=cells)
                    by_title[title].append(list(map(cell, row)))
        _fill_merged_cells(data, by_title)
        return by_title
    except (UserError, KeyboardInterrupt):
        raise
    except BaseException as error:
        # The libraries raise whatever their parsers do, and calamine's panic is no Exception.
        raise UserError(f"{name} is a damaged workbook, or has a password. Save it again, as xlsx or CSV.") from error
