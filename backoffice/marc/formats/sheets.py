"""Spreadsheets as people save them: xlsx, or text with any common encoding and separator."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import Any

from backoffice.errors import UserError
from backoffice.marc.charsets.named import Charset
from backoffice.marc.streams.plaintext import marked_encoding
from backoffice.marc.streams.sources import Source, whole
from backoffice.marc.text import fold, some

LARGEST = 200 << 20
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 2_000_000, 1000, 20_000_000
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
Vocabulary = Mapping[str, Sequence[str]]  # For each meaning of a column, the headers that people give it.


class TooLarge(UserError):
    def __init__(self, name: str, limit: str) -> None:
        super().__init__(f"{name} is too large: it has over {limit}. Save it in parts, or without what is not needed.")


def _check_size(name: str, *, rows: int, cells: int) -> None:
    if rows > MOST_ROWS:
        raise TooLarge(name, f"{MOST_ROWS:,} rows")
    if cells > MOST_CELLS:
        raise TooLarge(name, f"{MOST_CELLS:,} cells, empty ones included")


@dataclass
class Sheet:
    name: str
    header: list[str]
    rows: list[tuple[int, list[str]]]  # Each with its row number, and a cell for every column.
    notices: list[str] = field(default_factory=list)
    above: list[tuple[int, list[str]]] = field(default_factory=list)  # The header, and any rows before it.

    def headless(self) -> "Sheet":
        """For one whose first row is data."""
        return Sheet(
            self.name, [str(at) for at in range(1, len(self.header) + 1)], self.above + self.rows, self.notices
        )

    def columns(self, vocabulary: Vocabulary) -> dict[str, int]:
        """The first column with each meaning."""
        return {meaning: at for at, meaning in reversed(list(enumerate(meanings(self.header, vocabulary)))) if meaning}


def meanings(header: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    known = {said.replace(" ", ""): meaning for meaning, spellings in vocabulary.items() for said in spellings}
    plain = (fold(re.sub(r"\(.*\)", "", cell[:60])).replace(" ", "") for cell in header)
    return [known.get(said) or known.get(said.rstrip("0123456789s"), "") for said in plain]


def contents(source: Source) -> bytes:
    """The file, read no further than it takes to tell that it is too large."""
    if source.size > LARGEST or len(data := whole(source, LARGEST)) > LARGEST:
        raise TooLarge(source.name, f"{LARGEST >> 20} MB")
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def decoded(data: bytes, charset: Charset | None = None) -> tuple[str, bool]:
    """A small file's text, and whether its encoding had to be guessed."""
    if charset:
        return charset.decode(data).removeprefix("\ufeff"), False
    try:
        return codecs.decode(data, marked_encoding(data) or "utf-8").removeprefix("\ufeff"), False
    except UnicodeError:
        text = data.decode(marked_encoding(data) or "utf-8", "replace")
        if len(re.findall("[^\x00-\x7f]", text)) >= 2 * text.count("\ufffd"):  # Unicode, with a few bytes damaged.
            return text.removeprefix("\ufeff"), True
        readings = [data.decode(codec, "replace") for codec in ("cp1252", "mac_roman", "cp850")]
        return min(readings, key=lambda text: len(_UNLIKELY.findall(text))), True


# What text in one code page looks like when it is read in another.
_UNLIKELY = re.compile(r"[\ufffd─-▟]|[a-z][À-ÖØ-ÞŽŠŸŒ]|[^\W\d][‚„†‡ˆ‰‹›•˜™¡¢£¤¥¦§¨¬¯±¸÷×ƒ∫√≈∆][^\W\d]")


def _cell(value: object) -> str:
    if value is None or value == "":
        return ""
    if isinstance(value, float):
        value = int(value) if value.is_integer() else f"{value:.15g}"
    text = value.isoformat(" ") if isinstance(value, datetime) else str(value)
    text = " ".join(re.sub("[\x00-\x1f\x7f\ufeff\u200b]", " ", text).split())
    text = unicodedata.normalize("NFKC", text) if re.fullmatch(r"[\d.,．，]+", text) else text
    return re.sub(r"""^(?:="(.*)"|'(\d[\dXx-]*))$""", r"\1\2", text)  # Two ways of keeping a number as text.


def _workbook(name: str, data: bytes) -> list[list[list[str]]]:
    import zipfile

    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 5 * LARGEST:
            raise UserError(f"{name} is too large. Save it in parts.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
            return _cells_of(name, book.worksheets)
    except UserError:
        raise
    except Exception as error:  # The library raises whatever its parsers do.
        raise UserError(f"{name} is a damaged workbook. Save it again, as xlsx or CSV.") from error


def _cells_of(name: str, worksheets: Iterable[Any]) -> list[list[list[str]]]:
    """One cell far from the others stands for all the empty ones between, so they are counted as they come."""
    tables: list[list[list[str]]] = []
    rows = cells = 0
    for sheet in worksheets:
        tables.append([])
        for row in sheet.iter_rows():
            rows, cells = rows + 1, cells + len(row)
            _check_size(name, rows=rows, cells=cells)
            tables[-1].append(["" if cell.value is None else _cell(_as_shown(cell)) for cell in row])
    return tables


def _as_shown(cell: object) -> object:
    """A number whose format gives it leading zeros keeps them."""
    value, shape = getattr(cell, "value", None), getattr(cell, "number_format", "") or ""
    return _cell(value).zfill(len(shape)) if isinstance(value, int | float) and re.fullmatch("00+", shape) else value


def _rows(text: str, separator: str) -> list[list[str]]:
    """If a quote is never closed, each line is a row, so that none is swallowed."""
    try:
        return list(csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        lines = [line.rstrip("\n") for line in io.StringIO(text, None)]
        return [
            line.split(separator)
            if line.count('"') % 2
            else next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            for line in lines
        ]


def _table(name: str, text: str, vocabulary: Vocabulary) -> list[list[str]]:
    """The text by the separator that gives the best header."""
    named = re.match(r'"?sep=(.)"?[\r\n]', text)
    separators = named[1] if named else [one for one in _SEPARATORS if one in text] or ","
    _check_size(name, rows=max(map(text.count, "\r\n")), cells=max(map(text.count, separators)))
    usual_limit = csv.field_size_limit(LARGEST)
    try:
        tables = (_rows(text.replace("\0", ""), one) for one in separators)
        best = max(tables, key=lambda rows: _header_of((list(map(_cell, row)) for row in rows), vocabulary)[0])
    finally:
        csv.field_size_limit(usual_limit)
    return [list(map(_cell, row)) for row in best]


def _header_of(table: Iterable[list[str]], vocabulary: Vocabulary) -> tuple[tuple[int, int], int]:
    """How good the likeliest header is, and where. Below a title, it is the first of the widest rows."""
    first = list(islice(((at, row) for at, row in enumerate(table) if any(row)), _HEADER_WITHIN))
    usual = Counter(len(row) for _, row in first).most_common(1)
    scores = (
        ((len(set(meanings(row[:MOST_COLUMNS], vocabulary)) - {""}), sum(map(bool, row[: usual[0][0]]))), -at)
        for at, row in first
    )
    score, at = max(scores, default=((0, 0), 0))
    return score, -at


def read(name: str, data: bytes, vocabulary: Vocabulary, charset: Charset | None = None) -> Sheet:
    if len(data) > LARGEST or data.startswith(OLD_WORKBOOK):
        raise UserError(f"{name} is too large, or in an old format. Save it as xlsx or CSV, in parts if need be.")
    text, is_guess = ("", False) if is_workbook(data) else decoded(data, charset)
    tables = _workbook(name, data) if is_workbook(data) else [_table(name, text, vocabulary)]
    table = max(tables, key=lambda one: _header_of(one, vocabulary)[0], default=[])
    (_, width), at = _header_of(table, vocabulary)
    if not width:
        raise UserError(f"{name} is empty.")
    width = max(max((place for place, cell in enumerate(row, 1) if cell), default=0) for row in table[at:])
    if width > MOST_COLUMNS:
        raise TooLarge(name, f"{MOST_COLUMNS:,} columns")
    filled = [(line, row) for line, row in enumerate(table[at:], at + 1) if any(row)]
    _check_size(name, rows=len(filled), cells=len(filled) * width)
    (_, header), *rest = ((line, (row + [""] * width)[:width]) for line, row in filled)
    rows = [(line, row) for line, row in rest if row != header]
    notices = []
    if is_guess:
        notices.append(
            f"{name} is not sound Unicode, so its encoding was guessed. If accents are wrong, name its character set."
        )
    if rows and re.fullmatch(r"(?i)(grand )?(totals?|sum):?", next(filter(None, rows[-1][1]))):
        notices.append(f"Row {rows.pop()[0]} is taken for a total, and left out.")
    if is_workbook(data) and sum(any(map(any, one)) for one in tables) > 1:
        notices.append(f"{name} has several sheets, and only sheet {tables.index(table) + 1} was read.")
    if unclosed := [line for line, row in rows if any(cell[:1] == '"' and cell.count('"') == 1 for cell in row)]:
        notices.append(f"A quote is not closed in row {some(unclosed)}. Check those titles.")
    above = [(line, (row + [""] * width)[:width]) for line, row in enumerate(table[: at + 1], 1) if any(row)]
    return Sheet(name, header, rows, notices, above)
