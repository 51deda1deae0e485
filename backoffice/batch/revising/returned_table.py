"""A table that has come back: its rows, what it was when it went out, and which of its cells are corrections."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from backoffice.catalog import sent_tables
from backoffice.catalog.sent_tables import KeptTable
from backoffice.marc.edits.table_cells import plain
from backoffice.sheets import cell_damage, workbooks
from backoffice.sheets.sheets import Sheet
from backoffice.text import abbreviate_list, clipped, counted

Cells = Mapping[str, str]  # By the name of their column.
_AT_MIDNIGHT = re.compile(r"(?<=^\d{4}-\d\d-\d\d) 00:00:00$")  # As a workbook gives a date.
_SAVE_AS_UNICODE = "Save the table as xlsx or as CSV UTF-8"


def as_read(text: str) -> str:
    """Return a cell as it is compared. A CSV file has a ' before what would be taken for a formula."""
    return plain(re.sub(r"^'(?=\s*[-=+@＝＋－＠])", "", workbooks.cell(text)))


class ReturnedRow(NamedTuple):
    line: int
    cells: Cells
    cut_off: frozenset[str]  # The columns in which the file may have lost all or part of its cell.


@dataclass
class Corrections:
    """What one row asks for."""

    cells: dict[str, str] = field(default_factory=dict)
    changed_meanwhile: set[str] = field(default_factory=set)  # Columns that have changed in the catalog.


class ReturnedTable:
    """Judges each row against what was sent out and what the catalog has now, and collects what there is to say."""

    def __init__(self, sheet: Sheet, names: list[str]) -> None:
        """Take a sheet, with the name of each column. One that is left out has none."""
        self._sheet, self._names = sheet, names
        self.rows: dict[int, ReturnedRow] = {}  # By MARC or item number.
        self.refusals: list[str] = []
        self._sent: dict[int, dict[str, str]] = defaultdict(dict)
        self._is_encoding_confirmed = False  # It was named, or reads the accents that were sent.
        self._damaged: list[int] = []  # This and the next two are lines.
        self._outdated: list[int] = []
        self._never_sent: list[int] = []

    def refuse(self, line: int, why: object) -> None:
        self.refusals.append(f"Row {line}: {str(why).rstrip('.')}.")

    def read(self, number_of: Callable[[Cells], int | str], key_column: str) -> None:
        """Read the rows, and find what was sent. `number_of` gives a row's bib or item, or says why it has none."""
        repeated = set()
        for line, cells in self._sheet.rows:
            row = self._row(line, cells)
            number = number_of(row.cells)
            if any(cell and not header for header, cell in zip(self._sheet.header, cells, strict=True)):
                self.refuse(line, "a cell is under no header, so its cells may have shifted")
            elif self._is_cut_in_a_quotation(line):
                self.refuse(line, "a quote is not closed, so the file may have been cut")
            elif isinstance(number, str):
                self.refuse(line, number)
            elif self.rows.setdefault(number, row).cells != row.cells:
                self.refuse(line, f"it is of the same as row {self.rows[number].line} and differs, so neither is used")
                repeated.add(number)
        for number in repeated:
            del self.rows[number]
        self._find_what_was_sent(key_column)

    def _is_cut_in_a_quotation(self, line: int) -> bool:
        return line in self._sheet.unclosed_quotes and line in self._sheet.sure_cells

    def _row(self, line: int, cells: list[str]) -> ReturnedRow:
        named = {name: as_read(cell) for name, cell in zip(self._names, cells, strict=True) if name}
        return ReturnedRow(line, named, frozenset(self._names[self._sheet.sure_cells.get(line, len(cells)) :]))

    def _rows_sent_in(self, table: KeptTable, key_column: str) -> dict[int, dict[str, str]]:
        lines = table.lines()
        header = next(lines, [])
        if key_column not in header:
            return {}
        shared = [(at, name) for at, name in enumerate(header) if name in self._names]
        numbered = ((int(cells[header.index(key_column)]), cells) for cells in lines)
        return {
            number: {name: as_read(cells[at]) for at, name in shared}
            for number, cells in numbered
            if number in self.rows
        }

    def _find_what_was_sent(self, key_column: str) -> None:
        """Find the sent table that agrees most with this one: among equals that of its name, or else the latest."""
        ranked = []
        for table in sent_tables.every():
            sent = self._rows_sent_in(table, key_column)
            same = sum(self.rows[number].cells[name] == text for number in sent for name, text in sent[number].items())
            has_the_name = table.name == sent_tables.stem(self._sheet.name)
            if sent:
                ranked.append(((same, has_the_name, table.number), table))
        if ranked:
            _, table = max(ranked)
            self._sent.update(self._rows_sent_in(table, key_column))
        self._is_encoding_confirmed = not self._sheet.is_encoding_guessed or any(
            not text.isascii() and self.rows[number].cells[name] == text
            for number, cells in self._sent.items()
            for name, text in cells.items()
        )

    def corrections(self, number: int, current: Cells) -> Corrections:
        """Return the cells of a row that a person has changed. `current` has the columns as the catalog has them."""
        row, sent, found = self.rows[number], self._sent.get(number, {}), Corrections()
        is_damaged = False
        for name, text in current.items():
            now, returned = as_read(text), row.cells[name]
            was = sent.get(name, now)
            if was != now:
                found.changed_meanwhile.add(name)
            if returned in (was, now):
                continue
            if cell_damage.is_reformatted(was, returned) or self._has_only_lost_accents(was, returned):
                is_damaged = True
            elif why := self._why_not_trusted(row, name, was):
                self.refuse(row.line, f"{name} is not taken: {why}")
            else:
                found.cells[name] = _AT_MIDNIGHT.sub("", returned)
        if is_damaged:
            self._damaged.append(row.line)
        if any(row.cells[name] == sent[name] for name in found.changed_meanwhile):
            self._outdated.append(row.line)
        if found.cells and not found.cells.keys() <= sent.keys():
            self._never_sent.append(row.line)
        return found

    def _has_only_lost_accents(self, was: str, returned: str) -> bool:
        is_suspect = not self._sheet.is_unicode or cell_damage.has_lost_characters(was, returned)
        return is_suspect and cell_damage.differs_only_in_accents(was, returned)

    def _why_not_trusted(self, row: ReturnedRow, name: str, was: str) -> str:
        """Say why a changed cell may not be what was typed. Return "" if there is no reason to think so."""
        returned = row.cells[name]
        if name in row.cut_off and was.startswith(returned.lstrip("\"'")):
            return "the row stops short, so the file may have been cut"
        if cell_damage.is_unusable(returned):
            return f"the spreadsheet program has made {returned} of it. Format the column as text, and type it again"
        if cell_damage.has_lost_characters(was, returned):
            return f"{clipped(returned, 40)} has lost characters. {_SAVE_AS_UNICODE}"
        if not (returned.isascii() or self._is_encoding_confirmed):
            return f"its character set is only a guess. {_SAVE_AS_UNICODE}, or name the set"
        return ""

    def conflict(self, number: int, name: str, now: str) -> None:
        """Refuse a correction to a field that has changed in the catalog too."""
        now_in_words = f"is now {clipped(now, 60)}" if now else "is now empty"
        why = f"conflict: {name} has changed in the catalog since the table was made, and {now_in_words}"
        self.refuse(self.rows[number].line, why)

    def notices(self) -> list[str]:
        """Return what the user should know, other than the refusals."""
        meanings = [
            (self._damaged, "the spreadsheet program has changed numbers, dates or accents. Those are no corrections"),
            (self._outdated, "the catalog has changed since the table was made. Its changes stay"),
            (
                self._never_sent,
                "the cells are of no table that this catalog remembers, so a conflict would not be seen",
            ),
        ]
        return [
            f"In {counted(len(lines), 'row')} ({abbreviate_list(sorted(lines))}), {meaning}."
            for lines, meaning in meanings
            if lines
        ]
