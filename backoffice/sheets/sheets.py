"""Spreadsheets as people save them: a workbook, or text with any common encoding and separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

from backoffice.errors import UserError
from backoffice.inputs.decoding import detect_and_decode
from backoffice.inputs.sources import Source, read_whole
from backoffice.marc.charsets.named import Charset
from backoffice.marc.text import fold
from backoffice.sheets import workbooks
from backoffice.sheets.workbooks import LARGEST, MOST_COLUMNS, CellTable, TooLarge, check_size
from backoffice.text import abbreviate_list

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
_LONGEST_PHRASE = 4
# In the six languages of the headers.
_EMPTY_WORDS = frozenset((
    "the", "of", "s", "book", "books", "item", "items", "holding", "holdings", "copy", "material", "resource", "full",
    "main", "primary", "local", "name", "names", "our", "z30", "de", "del", "la", "el", "do", "da", "du", "des", "le",
    "l", "d", "libro", "livro", "livre", "obra", "ouvrage", "document", "nombre", "nome", "nom", "buch", "buku",
    "nama",
))  # fmt: skip
_RULE = re.compile(r"`{3,}\w*|[-=_~:+*]{3,}")
_MISREAD_BOM = "ï»¿"  # What a spreadsheet program makes of a byte order mark, if it opens UTF-8 as Western text.
Vocabulary = Mapping[str, Sequence[str]]  # For each meaning of a column, the headers that people give it.
_NumberedRows = list[tuple[int, list[str]]]


@dataclass
class Sheet:
    """A table of a spreadsheet, with its header found."""

    name: str
    header: list[str]
    rows: Sequence[tuple[int, list[str]]]  # Each with its row number, and a cell for every column.
    notices: list[str] = field(default_factory=list)
    tabs: list[str] = field(default_factory=list)  # The workbook's sheets that are not empty; the first is this one.
    above: list[tuple[int, list[str]]] = field(default_factory=list)  # The header, and any rows before it.
    is_unicode: bool = True  # Otherwise it is in a code page or plain ASCII, and may have lost accents.
    is_encoding_guessed: bool = False
    # By row number, for a row of a text file that may have been cut: how many of its cells are surely whole.
    sure_cells: dict[int, int] = field(default_factory=dict)
    cut_row: int | None = None  # The last of a text file, if it has no line end and fewer cells than any other.
    unclosed_quotes: list[int] = field(default_factory=list)  # The rows of a text file that have one.

    def headless(self) -> "Sheet":
        """Return the sheet with its header read as data, and its columns named by number."""
        header = [str(at) for at in range(1, len(self.header) + 1)]
        return Sheet(self.name, header, list(chain(self.above, self.rows)), self.notices)

    def cells(self, column: int) -> Iterator[str]:
        return (cells[column] for _, cells in self.rows)

    def columns(self, vocabulary: Vocabulary) -> dict[str, int]:
        """Map each meaning to the first column that has it."""
        right_to_left = reversed(list(enumerate(meanings(self.header, vocabulary))))
        return {meaning: column for column, meaning in right_to_left if meaning}


def meanings(header: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    """Return the meaning of each column of the header, which is empty if the vocabulary has none.

    A header has a meaning if it is one of the vocabulary's, perhaps with words that change nothing.
    """
    known = _meaning_by_wording(vocabulary)
    column_meanings = []
    for cell in header:
        words = words_of(cell)
        if len(words) > 1 and words[0].isdigit():  # Somebody has numbered the columns.
            words = words[1:]
        meaning = _meaning_of(words, known)
        if not meaning and len(words) > 1:
            plain = (meaning for meaning, rest in _phrases(words, known) if _EMPTY_WORDS.issuperset(rest))
            meaning = next(plain, "")
        column_meanings.append(meaning)
    return column_meanings


def meanings_within(header: str, vocabulary: Vocabulary) -> list[tuple[str, list[str]]]:
    """Return the meanings of the phrases inside a header, the longest first, each with the header's other words."""
    words, known = words_of(header), _meaning_by_wording(vocabulary)
    within = list(_phrases(words, known))
    for at, word in enumerate(words):  # German joins its words: Erstautor.
        endings = (word[start:] for start in range(3, len(word) - 4))
        within += ((known[ending], words[:at] + words[at + 1 :]) for ending in endings if ending in known)
    return within


def words_of(header: str) -> list[str]:
    """Return a header's words in lower case, without accents or anything in brackets."""
    text = re.sub(r"\(.*\)|['’]s\b", "", header[:60].removeprefix(_MISREAD_BOM))
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|[_'’]|[º°]", " ", text)).split()


def _meaning_by_wording(vocabulary: Vocabulary) -> dict[str, str]:
    return {name.replace(" ", ""): meaning for meaning, names in vocabulary.items() for name in names}


def _meaning_of(words: list[str], known: Mapping[str, str]) -> str:
    name = "".join(words)
    unnumbered, singular = name.rstrip("0123456789"), name.rstrip("0123456789s")
    return known.get(name) or known.get(unnumbered) or known.get(singular, "")


def _phrases(words: list[str], known: Mapping[str, str]) -> Iterator[tuple[str, list[str]]]:
    """Yield the meaning of each run of words that has one, the longest first, with the words that are left."""
    for length in range(min(len(words), _LONGEST_PHRASE), 0, -1):
        for start in range(len(words) - length + 1):
            phrase = words[start : start + length]
            if not _EMPTY_WORDS.issuperset(phrase) and (meaning := _meaning_of(phrase, known)):
                yield meaning, words[:start] + words[start + length :]


def contents(source: Source) -> bytes:
    """Return the file's bytes. A file that is too large is read no further than it takes to tell that."""
    if source.size > LARGEST or len(data := read_whole(source, LARGEST)) > LARGEST:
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
    """Yield each line, ending with \\n whatever the file has. The last may have no end."""
    for line in re.finditer(r"([^\r\n]*)(?:\r\n?|\n)|[^\r\n]+", text):
        yield line[0] if line[1] is None else line[1] + "\n"


def _with_ditto_marks(text: str, separator: str) -> CellTable | None:
    """Return the rows with each lone " read as a ditto mark, or None if the text has none or does not read so.

    Somebody who types a list can write one for "as above", which would open a quotation. It is taken so only if every
    line is then a whole row, and those that have one are as wide as most.
    """
    mark = re.escape(separator)
    if not re.search(rf'(?:^|{mark}) ?" ?(?:{mark}|\r|$)', text, re.MULTILINE):
        return None
    one_cell = re.compile(
        rf' *(?:(?P<ditto>") *|"(?P<quoted>(?:[^"]|"")*+)"|(?P<bare>(?:[^"{mark}][^{mark}]*+)?(?<!")))(?P<end>{mark}|$)'
    )
    rows = CellTable()
    for line in _lines(text):
        row = _matched_cells(line.rstrip("\n"), one_cell)
        if row is None:
            return None
        rows.append(row)
    width = _usual_width(row for row in rows if any(row))
    if any(len(row) != width for row in rows if '"' in row):
        return None
    return rows


def _matched_cells(line: str, one_cell: re.Pattern[str]) -> list[str] | None:
    """Return the cells of a line, or None if the pattern does not account for all of it."""
    cells = []
    position = 0
    while match := one_cell.match(line, position):
        cells.append(match["ditto"] or match["bare"] or (match["quoted"] or "").replace('""', '"'))
        if not match["end"]:
            return cells
        position = match.end()
    return None


def _rows(text: str, separator: str) -> CellTable:
    """Split the text into rows of cells. If a quote is never closed, each line is a row, so that none is swallowed."""
    try:
        return _with_ditto_marks(text, separator) or CellTable(
            csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        return [_cells_of_line(line.rstrip("\n"), separator) for line in _lines(text)]


def _cells_of_line(line: str, separator: str) -> list[str]:
    if line.count('"') % 2:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _table(name: str, text: str, vocabulary: Vocabulary) -> CellTable:
    """Split the text into cells, by the separator that it declares or else the one that gives the best header."""
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text):
        separators = [declared[1]]
    else:
        separators = [separator for separator in _SEPARATORS if separator in text] or [","]
    check_size(name, rows=max(map(text.count, "\r\n")), cells=max(map(text.count, separators)))
    usual_limit = csv.field_size_limit(LARGEST)
    try:
        tables = (_rows(text.replace("\0", ""), separator) for separator in separators)
        best = max(tables, key=lambda rows: _find_header(_cleaned(rows), vocabulary).score)
    finally:
        csv.field_size_limit(usual_limit)
    return CellTable(_cleaned(best))


def _cleaned(rows: CellTable) -> Iterator[list[str]]:
    """Yield the rows with plain cells. A row that only draws a rule or a fence becomes empty."""
    for row in rows:
        cells = list(map(workbooks.cell, row))
        if all(_RULE.fullmatch(cell) for cell in cells if cell):
            cells = [""] * len(cells)
        yield cells


class _HeaderPlace(NamedTuple):
    """A row that may be the header, and how much it looks like one."""

    row: int
    known_meanings: int
    filled_cells: int

    @property
    def score(self) -> tuple[int, int]:
        return self.known_meanings, self.filled_cells


def _find_header(table: Iterable[list[str]], vocabulary: Vocabulary) -> _HeaderPlace:
    """Return the likeliest header. Below a title, it is the first of the widest rows."""
    first_rows = list(islice(((at, row) for at, row in enumerate(table) if any(row)), _HEADER_WITHIN))
    if not first_rows:
        return _HeaderPlace(row=0, known_meanings=0, filled_cells=0)
    usual_width = _usual_width(row for _, row in first_rows)
    candidates = []
    for at, row in first_rows:
        known = set(meanings(row[:MOST_COLUMNS], vocabulary)) - {""}
        below = next((other for place, other in first_rows if place > at and other != row), [])
        above = next((other for place, other in reversed(first_rows) if place < at and other != row), [])
        if known and _count_alike_cells(row, below or above) >= len(known):
            known = set()  # It is a row of data that happens to have such a word as BOOK.
        candidates.append(_HeaderPlace(at, len(known), sum(map(bool, row[:usual_width]))))
    return max(candidates, key=lambda candidate: candidate.score)


def _count_alike_cells(row: list[str], neighbour: list[str]) -> int:
    """Count the columns in which two rows have the same text, or numbers and codes of the same shape."""

    def shape(cell: str) -> str:
        return re.sub(r"[^\W\d]+", "A", re.sub(r"\d+", "9", cell[:60]))

    pairs = zip(row[:MOST_COLUMNS], neighbour, strict=False)
    return sum(
        1 for own, other in pairs if own and (own == other or ("9" in shape(own) and shape(own) == shape(other)))
    )


def _usual_width(rows: Iterable[list[str]]) -> int:
    width, _count = Counter(map(len, rows)).most_common(1)[0]
    return width


def _title_of_tab(name: str, tab: str, tables: Mapping[str, object]) -> str:
    """Return the title of the sheet that `tab` names, or else numbers."""
    for title in tables:
        if title.casefold() == tab.casefold():
            return title
    for number, title in enumerate(tables, 1):
        if str(number) == tab:
            return title
    message = f"{name} has no sheet {tab}."
    if any(tables):
        message += f" It has: {abbreviate_list(tables, 20)}."
    raise UserError(message)


def read(name: str, data: bytes, vocabulary: Vocabulary, charset: Charset | None = None, *, tab: str = "") -> Sheet:
    """Read a spreadsheet. Of a workbook, take the sheet that `tab` names or numbers, or that with the best header."""
    notices = []
    is_text = not workbooks.is_binary(data)
    if not is_text:
        tables = workbooks.tables(name, data)
    else:
        text, guess = decoded(data, charset)
        tables = {"": _table(name, text, vocabulary)}
        if guess:
            notices.append(
                f"{name} is not sound Unicode, so its encoding was guessed: {guess}. "
                "If accents are wrong, name its character set."
            )
    if tab:
        chosen = _title_of_tab(name, tab, tables)
    else:
        chosen = max(tables, key=lambda title: _find_header(tables[title], vocabulary).score, default="")
    above, rows = _split_at_header(name, tables.get(chosen, CellTable()), vocabulary)
    if rows and _is_total(rows[-1][1]):
        line, _ = rows.pop()
        notices.append(f"Row {line} is taken for a total, and left out.")
    others = [title for title, table in tables.items() if title != chosen and any(map(any, table))]
    if others and not tab:
        notices.append(
            f"{name} has several sheets, and only {chosen} was read. "
            f"Name another with --sheet: {abbreviate_list(others)}."
        )
    unclosed = [line for line, row in rows if any(map(_has_unclosed_quote, row))]
    if unclosed:
        notices.append(f"A quote is not closed in row {abbreviate_list(unclosed)}. Check those titles.")
    _, header = above[-1]
    header[0] = header[0].removeprefix(_MISREAD_BOM)
    sheet = Sheet(name, header, rows, notices, tabs=[chosen, *others], above=above)
    if is_text:
        sheet.is_unicode, sheet.is_encoding_guessed = not (guess or charset or data.isascii()), bool(guess)
        sheet.unclosed_quotes = unclosed
        *whole, last = (row for row in tables[""] if any(row))
        if not text.endswith(("\n", "\r")) and len(last) < min(map(len, whole[len(above) - 1 :]), default=0):
            sheet.cut_row = len(tables[""])
        sheet.sure_cells = _sure_cells(tables[""], len(header), is_ended=text.endswith(("\n", "\r")))
    return sheet


def _sure_cells(table: CellTable, width: int, *, is_ended: bool) -> dict[int, int]:
    sure = {line: len(row) for line, row in enumerate(table, 1) if len(row) < width}
    if not is_ended:
        sure[len(table)] = len(table[-1]) - 1
    return sure


def _split_at_header(name: str, table: CellTable, vocabulary: Vocabulary) -> tuple[_NumberedRows, _NumberedRows]:
    """Return the rows down to the header and those below it, all of one width.

    Empty rows are left out, and so are repetitions of the header.
    """
    place = _find_header(table, vocabulary)
    if not place.filled_cells:
        raise UserError(f"{name} is empty.")
    width = max(map(_last_filled_column, table[place.row :]))
    if width > MOST_COLUMNS:
        raise TooLarge(name, f"{MOST_COLUMNS:,} columns")
    filled_rows = sum(map(any, table[place.row :]))
    check_size(name, rows=filled_rows, cells=filled_rows * width)
    numbered = [(line, (row + [""] * width)[:width]) for line, row in enumerate(table, 1) if any(row)]
    header_line = place.row + 1
    above = [(line, row) for line, row in numbered if line <= header_line]
    _, header = above[-1]
    below = [(line, row) for line, row in numbered if line > header_line and row != header]
    return above, below


def _last_filled_column(row: list[str]) -> int:
    return max((column for column, cell in enumerate(row, 1) if cell), default=0)


def _is_total(row: list[str]) -> bool:
    first_filled = next(cell for cell in row if cell)
    return bool(re.fullmatch(r"(?i)(grand )?(totals?|sum):?", first_filled))


def _has_unclosed_quote(cell: str) -> bool:
    return cell.startswith('"') and cell.count('"') == 1 and cell != '"'
