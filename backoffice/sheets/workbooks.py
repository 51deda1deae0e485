"""The cells of a workbook: xlsx through openpyxl, which knows their formats, and xls and ods through calamine."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime

from backoffice.errors import UserError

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


def cell(value: object) -> str:
    """Return a cell's value as one line of plain text."""
    if value is None or value == "":
        return ""
    if isinstance(value, float):
        value = int(value) if value.is_integer() else f"{value:.15g}"
    text = value.isoformat(" ") if isinstance(value, datetime) else str(value)
    text = " ".join(re.sub("[\x00-\x1f\x7f\ufeff\u200b]", " ", text).split())
    if re.fullmatch(r"[\d.,．，]+", text):
        text = unicodedata.normalize("NFKC", text)
    return re.sub(r"""^(?:="(.*)"|'(\d[\dXx-]*))$""", r"\1\2", text)  # Two ways of keeping a number as text.


def _as_shown(xlsx_cell: object) -> object:
    """Return a cell's value. A number whose format gives it leading zeros keeps them."""
    value = getattr(xlsx_cell, "value", None)
    if isinstance(value, int | float):
        number_format = getattr(xlsx_cell, "number_format", "") or ""
        if re.fullmatch("00+", number_format):
            return cell(value).zfill(len(number_format))
    return value


def _by_openpyxl(data: bytes) -> _Sheets:
    import openpyxl  # Here, so that start-up does not wait for it.

    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        yield sheet.title, (list(map(_as_shown, row)) for row in sheet.iter_rows())


def _by_calamine(data: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook  # Likewise.

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in book.sheet_names:
        yield name, map(list, book.get_sheet_by_name(name).to_python(skip_empty_area=False))


def tables(name: str, data: bytes) -> dict[str, CellTable]:
    """Return each sheet's cells, by its name. One cell far from the others stands for all the empty ones between."""
    try:
        members = []
        if data.startswith(_ZIP):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > 5 * LARGEST:
            raise UserError(f"{name} is too large. Save it in parts.")
        is_xlsx = any(member.filename == "xl/workbook.xml" for member in members)
        read_sheets = _by_openpyxl if is_xlsx else _by_calamine
        by_title: dict[str, CellTable] = {}
        rows = cells = 0
        with warnings.catch_warnings(action="ignore"):
            for title, sheet in read_sheets(data):
                by_title[title] = []
                for row in sheet:
                    rows, cells = rows + 1, cells + len(row)
                    check_size(name, rows=rows, cells=cells)
                    by_title[title].append(list(map(cell, row)))
        return by_title
    except (UserError, KeyboardInterrupt):
        raise
    except BaseException as error:
        # The libraries raise whatever their parsers do, and calamine's panic is no Exception.
        raise UserError(f"{name} is a damaged workbook, or has a password. Save it again, as xlsx or CSV.") from error
