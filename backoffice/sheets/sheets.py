"""Spreadsheets as people save them: a workbook, or text with any common encoding and separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from backoffice.errors import UserError
from backoffice.inputs.decoding import detect_and_decode
from backoffice.inputs.sources import Source, whole
from backoffice.marc.charsets.named import Charset
from backoffice.marc.text import fold
from backoffice.sheets import workbooks
from backoffice.sheets.workbooks import LARGEST, MOST_COLUMNS, Table, TooLarge, check_size
from backoffice.text import some

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
Vocabulary = Mapping[str, Sequence[str]]  # For each meaning of a column, the headers that people give it.


@dataclass
class Sheet:
    name: str
    header: list[str]
    rows: Sequence[tuple[int, list[str]]]  # Each with its row number, and a cell for every column.
    notices: list[str] = field(default_factory=list)
    tabs: list[str] = field(default_factory=list)  # The workbook's sheets that are not empty; the first is this one.
    above: list[tuple[int, list[str]]] = field(default_factory=list)  # The header, and any rows before it.

    def headless(self) -> "Sheet":
        """For one whose first row is data."""
        header = [str(at) for at in range(1, len(self.header) + 1)]
        return Sheet(self.name, header, list(chain(self.above, self.rows)), self.notices)

    def cells(self, column: int) -> Iterator[str]:
        return (cells[column] for _, cells in self.rows)

    def columns(self, vocabulary: Vocabulary) -> dict[str, int]:
        """The first column with each meaning."""
        return {meaning: at for at, meaning in reversed(list(enumerate(meanings(self.header, vocabulary)))) if meaning}


def meanings(header: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    known = {said.replace(" ", ""): meaning for meaning, spellings in vocabulary.items() for said in spellings}
    plain = (fold(re.sub(r"\(.*\)", "", cell[:60])).replace(" ", "") for cell in header)
    return [
        known.get(said) or known.get(said.rstrip("0123456789")) or known.get(said.rstrip("0123456789s"), "")
        for said in plain
    ]


def contents(source: Source) -> bytes:
    """The file, read no further than it takes to tell that it is too large."""
    if source.size > LARGEST or len(data := whole(source, LARGEST)) > LARGEST:
        raise TooLarge(source.name, f"{LARGEST >> 20} MB")
    return data


def decoded(data: bytes, charset: Charset | None = None) -> tuple[str, str]:
    """Return a small file's text, and its encoding if that was a guess: not named, and not sound Unicode."""
    if charset:
        return charset.decode(data).removeprefix("\ufeff"), ""
    text, encoding = detect_and_decode(data)
    if encoding.startswith("UTF") and "\ufffd" not in text:
        return text, ""
    return text, encoding


def _lines(text: str) -> Iterator[str]:
    """Each ends with \\n, whatever the file has; the last may have no end."""
    for line in re.finditer(r"([^\r\n]*)(?:\r\n?|\n)|[^\r\n]+", text):
        yield line[0] if line[1] is None else line[1] + "\n"


def _with_ditto_marks(text: str, separator: str) -> Table | None:
    """Somebody who types a list can write a lone " for "as above", which would open a quotation.

    It is taken so only if every line is then a whole row, and those that have one are as wide as most.
    """
    mark = re.escape(separator)
    if not re.search(rf'(?:^|{mark}) ?" ?(?:{mark}|\r|$)', text, re.MULTILINE):
        return None
    one_cell = re.compile(
        rf' *(?:(?P<ditto>") *|"(?P<quoted>(?:[^"]|"")*+)"|(?P<bare>(?:[^"{mark}][^{mark}]*+)?(?<!")))(?P<end>{mark}|$)'
    )
    rows = Table()
    for line in _lines(text):
        row, found, line = [], None, line.rstrip("\n")
        while found is None or found["end"]:
            if not (found := one_cell.match(line, found.end() if found else 0)):
                return None
            row.append(found["ditto"] or found["bare"] or (found["quoted"] or "").replace('""', '"'))
        rows.append(row)
    ((width, _),) = Counter(len(row) for row in rows if any(row)).most_common(1)
    return rows if all(len(row) == width for row in rows if '"' in row) else None


def _rows(text: str, separator: str) -> Table:
    """If a quote is never closed, each line is a row, so that none is swallowed."""
    try:
        return _with_ditto_marks(text, separator) or Table(
            csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        lines = (line.rstrip("\n") for line in _lines(text))
        return Table(
            line.split(separator)
            if line.count('"') % 2
            else next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            for line in lines
        )


def _table(name: str, text: str, vocabulary: Vocabulary) -> Table:
    """The text by the separator that gives the best header."""
    named = re.match(r'"?sep=(.)"?[\r\n]', text)
    separators = named[1] if named else [one for one in _SEPARATORS if one in text] or ","
    check_size(name, rows=max(map(text.count, "\r\n")), cells=max(map(text.count, separators)))
    usual_limit = csv.field_size_limit(LARGEST)
    try:
        tables = (_rows(text.replace("\0", ""), one) for one in separators)
        best = max(tables, key=lambda rows: _header_of((list(map(workbooks.cell, row)) for row in rows), vocabulary)[0])
    finally:
        csv.field_size_limit(usual_limit)
    return Table(list(map(workbooks.cell, row)) for row in best)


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


def _named(name: str, tab: str, tables: Mapping[str, object]) -> str:
    found = [one for one in tables if one.casefold() == tab.casefold()]
    found += [one for at, one in enumerate(tables, 1) if str(at) == tab]
    if not found:
        raise UserError(f"{name} has no sheet {tab}." + (f" It has: {some(tables, 20)}." if any(tables) else ""))
    return found[0]


def read(name: str, data: bytes, vocabulary: Vocabulary, charset: Charset | None = None, *, tab: str = "") -> Sheet:
    """Of a workbook, the sheet that `tab` names or numbers; or else the one with the best header."""
    text, guess = ("", "") if workbooks.is_binary(data) else decoded(data, charset)
    tables = workbooks.tables(name, data) if workbooks.is_binary(data) else {"": _table(name, text, vocabulary)}
    best = max(tables, key=lambda one: _header_of(tables[one], vocabulary)[0], default="")
    chosen = _named(name, tab, tables) if tab else best
    tables = {title: table for title, table in tables.items() if any(map(any, table))}
    table = tables.get(chosen, Table())
    (_, width), at = _header_of(table, vocabulary)
    if not width:
        raise UserError(f"{name} is empty.")
    width = max(max((place for place, cell in enumerate(row, 1) if cell), default=0) for row in islice(table, at, None))
    if width > MOST_COLUMNS:
        raise TooLarge(name, f"{MOST_COLUMNS:,} columns")
    filled = sum(map(any, islice(table, at, None)))
    check_size(name, rows=filled, cells=filled * width)
    evened = ((line, (row + [""] * width)[:width]) for line, row in enumerate(table, 1) if any(row))
    above = list(islice(evened, sum(map(any, table[: at + 1]))))
    _, header = above[-1]
    rows = [(line, row) for line, row in evened if row != header]
    notices = []
    if guess:
        notices.append(
            f"{name} is not sound Unicode, so its encoding was guessed: {guess}. "
            "If accents are wrong, name its character set."
        )
    if rows and re.fullmatch(r"(?i)(grand )?(totals?|sum):?", next(filter(None, rows[-1][1]))):
        notices.append(f"Row {rows[-1][0]} is taken for a total, and left out.")
        rows = list(islice(rows, len(rows) - 1))
    if len(tables) > 1 and not tab:
        others = some(one for one in tables if one != chosen)
        notices.append(f"{name} has several sheets, and only {chosen} was read. Name another with --sheet: {others}.")
    if unclosed := [
        line for line, row in rows if any(cell[:1] == '"' and cell.count('"') == 1 and cell != '"' for cell in row)
    ]:
        notices.append(f"A quote is not closed in row {some(unclosed)}. Check those titles.")
    return Sheet(name, header, rows, notices, tabs=[chosen, *(one for one in tables if one != chosen)], above=above)
