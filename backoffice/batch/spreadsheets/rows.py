"""One row of a spreadsheet: the book that it describes, and its copies."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from backoffice.batch.copies import systems
from backoffice.batch.copies.copy_reader import NO_BARCODE, TheirCopy
from backoffice.batch.spreadsheets import columns, names
from backoffice.catalog.items import loaded_details
from backoffice.marc.findings import Finding, note, warning
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.new_records import brief_bibs
from backoffice.marc.text import normalized
from backoffice.sheets.sheets import Sheet
from backoffice.sheets.workbooks import CellOfLines

_READING_LISTS = ("to-read", "currently-reading", "read")
_OF_A_LOAN = ("borrower", "lent", "due")
_NOT_RETURNED = ("", "no", "n", "-", "false", "0", "non", "nein", "não", "belum")
_DITTO = re.compile(r"""["〃″”“„]|''|,,|do\.|ditto""")
_ISBN = re.compile(r"(?<![\d.,-])\d[\d-]{8,15}[\dXx](?![\d-])")
_IMPRINT = re.compile(
    r"(?:(?P<place>[^:(]+) : )?(?P<publisher>.*?)(?:,? ?\((?P<year>\d{4})\).*|, c?(?P<bare>\d{4})\b.*)?"
)
_IN_A_SERIES = re.compile(r"(?P<title>.+) \((?P<series>[^()]+?),? #(?P<number>[\d.-]+)\)")  # As Goodreads has it.
_ONE_TO_A_LINE = ("author", "other authors", "subjects", "isbn", "bar code")
_AS_SUBFIELDS = {"lccn": "010$a", "issn": "022$a", "lcc": "050$a", "dewey": "082$a", "summary": "520$a"}


def _parts(cells: Iterable[str], separators: str = r"[;|]|> *<") -> list[str]:
    parts = (part.strip(" <>") for cell in cells for part in re.split(separators, cell))
    return list(dict.fromkeys(filter(None, parts)))


def _numbers(cells: Iterable[str]) -> list[str]:
    """Split cells into numbers. A comma parts two, unless it is a decimal or thousands sign."""
    return _parts(re.sub(r", |(?<=\w{4}),(?=\w{4})", ";", cell) for cell in cells)


def _isbns(cells: Iterable[str]) -> list[str]:
    """Split cells into ISBNs. Blanks part them too, where that leaves several whole ones."""
    isbns: list[str] = []
    for cell in (cell.strip("[]") for cell in _numbers(cells)):
        several = _ISBN.findall(cell)
        if len(several) > 1:
            isbns += several
        else:
            isbns.append(cell)
    return list(dict.fromkeys(filter(None, isbns)))


class BookRow:
    """One row's cells, by their meanings, with the findings that reading them makes."""

    def __init__(self, line: int, cells: Sequence[tuple[str, str, str]]) -> None:
        """Take the cells of the row at this line. Each is its column's header, its meaning and its text."""
        self.line = line
        self.findings: list[Finding] = []
        self._cells: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for header, meaning, text in cells:
            if isinstance(text, CellOfLines) and meaning in _ONE_TO_A_LINE:
                text = "; ".join(text.lines)
            self._cells[meaning].append((header, normalized("NFC", text)))

    def every(self, meaning: str) -> list[str]:
        return [text for _, text in self._cells.get(meaning, ())]

    def first(self, *meanings: str) -> str:
        return next((text for meaning in meanings for text in self.every(meaning)), "")

    def remark(self, code: str, tag: str, message: str) -> None:
        self.findings.append(warning(code, tag, f"Row {self.line}: {message}"))

    def _noted(
        self, kind: str, tag: str, numbers: Iterable[damaged_numbers.MendedNumber]
    ) -> list[damaged_numbers.MendedNumber]:
        """Warn of each number that was damaged or repaired, and return those that have a value."""
        numbers = list(numbers)
        for number in numbers:
            if number.remark:
                self.remark(f"{kind}-{'repaired' if number.is_sound else 'damaged'}", tag, number.remark)
        return [number for number in numbers if number.value]

    @property
    def barcodes(self) -> list[str]:
        return [code for code in _numbers(self.every("bar code")) if not NO_BARCODE.fullmatch(code)]

    @property
    def call_number(self) -> str:
        number = self.first("call number", *(meaning for meaning in self._cells if meaning in ("dewey", "lcc")))
        cutter = self.first("cutter")
        return number if number.endswith(cutter) else f"{number} {cutter}".strip()

    def _subjects(self) -> list[str]:
        """Return the subjects. In a column of tags, commas part them too."""
        cells = []
        for header, cell in self._cells.get("subjects", ()):
            if re.search("(?i)tag|shel|keyword", header) and ";" not in cell:
                cell = cell.replace(",", ";")
            cells.append(cell.replace(" > ", "--"))
        return [subject for subject in _parts(cells) if subject not in _READING_LISTS]

    def _title_and_series(self) -> tuple[str, str, str]:
        """Return the title with any subtitle, the series, and the number in the series."""
        title, subtitle, series, number = map(self.first, ("title", "subtitle", "series", "series number"))
        if not series and (parts := _IN_A_SERIES.fullmatch(title)):
            title, series, number = parts.group("title", "series", "number")
        if title and subtitle:
            title = f"{title}: {subtitle}"
        return title, series, number

    def _publication(self) -> tuple[str, str, str]:
        """Return the place, publisher and year, each from its own column or else from the imprint."""
        imprint = _IMPRINT.fullmatch(self.first("imprint")[:500])
        assert imprint
        place = self.first("place") or imprint["place"] or ""
        publisher = self.first("publisher") or imprint["publisher"]
        year = self.first("year").strip("[]") or imprint["year"] or imprint["bare"] or ""
        if year.startswith("0101"):  # Calibre's "unknown".
            year = ""
        return place, publisher, re.sub(r"^(\d{4})[.,]0+$", r"\1", year)

    def described(self, *, has_direct_names: bool) -> brief_bibs.BookDetails:
        """Return the book that the row describes. `has_direct_names` is what the whole column of authors is like."""
        given = _isbns(self.every("isbn"))
        codes = [isbn for isbn in given if re.fullmatch(r"(?!97[89])\d{12}", isbn)]  # Of a disc, or a game.
        isbns = self._noted("isbn", "020", (damaged_numbers.isbn(isbn) for isbn in given if isbn not in codes))
        title, series, number = self._title_and_series()
        place, publisher, year = self._publication()
        inverted = ", ".join(self.every("last name") + self.every("first name"))
        return brief_bibs.BookDetails(
            title=title,
            authors=names.each_once(
                [inverted, *self.every("author")],
                self.every("other authors"),
                is_direct_column=has_direct_names and not inverted,
            ),
            isbns=tuple(dict.fromkeys(isbn.value for isbn in isbns if isbn.is_sound)),
            invalid_isbns=tuple(isbn.value for isbn in isbns if not isbn.is_sound),
            publisher=publisher,
            year=year,
            edition=self.first("edition"),
            call_number=self.call_number,
            subjects=tuple(self._subjects()),
            notes=tuple(self.every("note")),
            place=place,
            language=self.first("language"),
            medium=self.first("type"),
            subfields=(*(("024$a", code) for code in codes), *self._subfields(series, number)),
        )

    def _subfields(self, series: str, number: str) -> Iterator[tuple[str, str]]:
        for meaning, subfield in _AS_SUBFIELDS.items():
            if text := self.first(meaning):
                yield subfield, text
        if pages := self.first("pages"):
            yield "300$a", f"{pages} pages" if pages.isdigit() else pages
        if series and number:
            yield "490$a", f"{series} ;"
            yield "490$v", number.removesuffix(".0")
        elif series:
            yield "490$a", series
        yield from ((meaning, text) for meaning in self._cells if "$" in meaning for text in self.every(meaning))

    def _copy(self) -> TheirCopy:
        copy = TheirCopy(systems.SPREADSHEET)
        copy.where = f"Row {self.line}: "
        for meaning, cells in self._cells.items():
            for at, (header, text) in enumerate(cells):
                label = loaded_details.key(header or "Column")
                is_spare = at > 0 and not columns.takes_several(meaning) and text != cells[0][1]
                if meaning in _OF_A_LOAN and self.first("returned").lower() not in _NOT_RETURNED:
                    continue  # That loan is over.
                if meaning == columns.KEEP or is_spare:
                    copy.keep(label, text)
                elif meaning in columns.READ_AS and meaning != "bar code":
                    copy.add(columns.READ_AS[meaning], text, label)
        if self.call_number:
            copy.add("call_number", self.call_number, "")
        return copy

    def copies(self, barcodes: damaged_numbers.Barcodes) -> list[TheirCopy]:
        """Return a copy for each bar code, and others with none up to the row's quantity."""
        codes = [barcode.value for barcode in self._noted("barcode", "", map(barcodes.mended, self.barcodes))]
        copy = self._copy()
        return [copy.with_barcode(code) for code in codes + [""] * (copy.quantity - len(codes))]


def of_sheet(sheet: Sheet, meanings: Sequence[str]) -> Iterator[BookRow]:
    """Yield a sheet's rows, with each ditto mark read as the cell above it."""
    order, above = columns.by_preference(sheet, meanings), [""] * len(meanings)
    for line, cells in sheet.rows:
        dittos = [at for at, cell in enumerate(cells) if above[at] and _DITTO.fullmatch(cell)]
        above = [above[at] if at in dittos else cell for at, cell in enumerate(cells)]
        row = BookRow(line, [(sheet.header[at], meanings[at], above[at]) for at in order if above[at] and meanings[at]])
        for at in dittos:
            row.findings.append(note("ditto", "", f"Row {line}: the ditto mark was read as {above[at][:40]}."))
        for cell, header, meaning in zip(cells, sheet.header, meanings, strict=True):
            if cell and not (header or meaning):
                row.remark("stray-cell", "", f"{cell[:30]} is under no header, so its cells may have shifted.")
                break
        yield row
