"""Importing a spreadsheet: each row is a brief bib with its items, and rows for the same book share one bib."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from backoffice.batch.intake import importing
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.policy import Policy
from backoffice.catalog.clock import now
from backoffice.catalog.items import item_values
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.charsets import named
from backoffice.marc.files import reader
from backoffice.marc.findings import Finding, warning
from backoffice.marc.formats import sheets
from backoffice.marc.formats.sheets import Sheet
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.new_records import brief_bibs
from backoffice.marc.streams.reading import Reading
from backoffice.marc.streams.sources import Source, peeked
from backoffice.marc.text import fold, normalized, some

COLUMNS = {
    "title": ("title", "book title", "book", "book name", "titel", "titre", "titulo", "titolo"),
    "subtitle": ("subtitle",),
    "author": ("author", "author name", "creator", "writer", "by", "primary author", "autor", "auteur", "autore"),
    "last name": ("last name", "surname", "author last name", "author surname", "author last"),
    "first name": ("first name", "forename", "author first name", "author first"),
    "isbn": ("isbn", "isbn number", "isbn no", "ean"),
    "publisher": ("publisher", "published by", "verlag", "editeur", "editorial", "editore"),
    "year": (
        "year",
        "date",
        "published",
        "publication year",
        "publication date",
        "pub year",
        "pub date",
        "year published",
        "copyright",
        "jahr",
        "annee",
        "ano",
        "anno",
    ),
    "edition": ("edition",),
    "call number": (
        "call number",
        "call no",
        "call num",
        "call",
        "shelf mark",
        "class mark",
        "dewey",
        "ddc",
        "lcc",
        "classification",
        "signatur",
        "cote",
    ),
    "subjects": ("subject", "subject headings", "topic", "keyword", "tag", "genre", "category", "categories"),
    "note": ("note", "comment", "remark"),
    "bar code": ("bar code", "item barcode", "barcode number", "barcode no", "item id", "code barres"),
    "location": (
        "location",
        "shelf location",
        "shelving location",
        "shelf",
        "collection",
        "branch",
        "room",
        "standort",
    ),
    "price": ("price", "cost", "purchase price", "replacement cost", "value", "preis", "prix", "precio"),
    "copies": ("copies", "number of copies", "no of copies", "quantity", "qty", "count"),
}
_MOST_COPIES = 200


def detected(source: Source, charset: str = "") -> tuple[Source, Sheet | None]:
    """The sheet, if the source is a workbook or a table of text. The source can still be read from its start."""
    head, source = peeked(source)
    is_workbook = head.startswith(b"PK") and (b"[Content_Types].xml" in head or b"xl/" in head)
    if not (is_workbook or head.startswith(sheets.OLD_WORKBOOK)) and (reader.may_be_marc(head) or not head.strip()):
        return source, None
    data = sheets.contents(source)
    source = Source.of(source.name, data)
    try:
        sheet = sheets.read(source.name, data, COLUMNS, named.lookup(charset) if charset else None)
    except UserError as problem:
        if isinstance(problem, sheets.TooLarge) or is_workbook or head.startswith(sheets.OLD_WORKBOOK):
            raise
        return source, None
    is_regular = len(sheet.header) > 1 and all(sheet.header) and all(map(str.isprintable, sheet.header))
    return source, sheet if is_workbook or (sheet.rows and (any(guess(sheet)) or is_regular)) else None


def guess(sheet: Sheet, stated: Mapping[str, str] | None = None) -> list[str]:
    """The meaning of each column; empty for one that is left out. `stated` is by header, or by number from 1."""
    meanings, headers = sheets.meanings(sheet.header, COLUMNS), list(map(fold, sheet.header))
    for header, meaning in (stated or {}).items():
        at = headers.index(fold(header)) if fold(header) in headers else int(header) - 1 if header.isdecimal() else -1
        (known,) = sheets.meanings([meaning], COLUMNS)
        if not 0 <= at < len(headers) or (meaning and not known):
            raise UserError(
                f"{header}={meaning}: the columns are {some(sheet.header, 20)}; the meanings, {', '.join(COLUMNS)}."
            )
        meanings[at] = known
    return meanings


def in_words(sheet: Sheet, meanings: Sequence[str]) -> list[str]:
    return [
        f"Column {at} ({header}): {meaning or 'left out'}"
        for at, (header, meaning) in enumerate(zip(sheet.header, meanings, strict=True), 1)
    ]


@dataclass
class _Book:
    described: brief_bibs.Described
    row: int
    copies: list[ItemValues] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    subjects: list[str] = field(default_factory=list)  # Those of all its rows, like the notes.
    notes: list[str] = field(default_factory=list)


def _parts(cells: Iterable[str], separators: str = ";|") -> list[str]:
    return list(
        dict.fromkeys(part.strip() for cell in cells for part in re.split(f"[{separators}]", cell) if part.strip())
    )


def _numbers(cells: Iterable[str]) -> list[str]:
    """A comma parts two numbers, unless it is a decimal or thousands sign."""
    return _parts(re.sub(r", |(?<=\w{4}),(?=\w{4})", ";", cell) for cell in cells)


class _Row:
    def __init__(self, line: int, cells: Sequence[str], meanings: Sequence[str]) -> None:
        self.line, self.findings = line, list[Finding]()
        self._cells = [
            (meaning, normalized("NFC", cell)) for meaning, cell in zip(meanings, cells, strict=True) if cell
        ]

    def every(self, meaning: str) -> list[str]:
        return [cell for its, cell in self._cells if its == meaning]

    def first(self, meaning: str) -> str:
        return next(iter(self.every(meaning)), "")

    def remark(self, code: str, tag: str, message: str) -> None:
        self.findings.append(warning(code, tag, f"Row {self.line}: {message}"))

    def _noted(self, kind: str, tag: str, found: Iterable[damaged_numbers.Mended]) -> list[damaged_numbers.Mended]:
        for one in (found := list(found)):
            if one.remark:
                self.remark(f"{kind}-{'repaired' if one.is_sound else 'damaged'}", tag, one.remark)
        return [one for one in found if one.value]

    def described(self) -> brief_bibs.Described:
        isbns = self._noted("isbn", "020", map(damaged_numbers.isbn, _numbers(self.every("isbn"))))
        title, subtitle = self.first("title"), self.first("subtitle")
        inverted = ", ".join(self.every("last name") + self.every("first name"))
        return brief_bibs.Described(
            title=f"{title}: {subtitle}" if title and subtitle else title,
            authors=tuple(_parts([inverted, *self.every("author")])),
            isbns=tuple(one.value for one in isbns if one.is_sound),
            invalid_isbns=tuple(one.value for one in isbns if not one.is_sound),
            publisher=self.first("publisher"),
            year=re.sub(r"^(\d{4})[.,]0+$", r"\1", self.first("year")),
            edition=self.first("edition"),
            call_number=self.first("call number"),
            subjects=tuple(_parts(self.every("subjects"))),
            notes=tuple(self.every("note")),
        )

    def copies(self, barcodes: damaged_numbers.Barcodes) -> list[ItemValues]:
        codes = [
            one.value for one in self._noted("barcode", "", map(barcodes.mended, _numbers(self.every("bar code"))))
        ]
        stated = re.fullmatch(r"([0-9]{1,3})(?:[.,]0+)?", self.first("copies") or "1")
        if not stated or int(stated[1]) > _MOST_COPIES:
            self.remark(
                "copies", "", f"{self.first('copies')} is not a number of copies up to {_MOST_COPIES}, so one was made."
            )
        count = int(stated[1]) if stated and int(stated[1]) <= _MOST_COPIES else 1
        copy = ItemValues(
            location=self.first("location"), call_number=self.first("call number"), price=self.first("price")
        )
        try:
            item_values.PARSERS["price"](copy.price)
        except UserError:
            self.remark("price", "", f"{copy.price} is not a price, and is in the item's non-public comment.")
            copy = replace(copy, price="", staff_note=f"[Price: {copy.price}]")
        return [replace(copy, barcode=code) for code in codes + [""] * (count - len(codes))]


def _books(sheet: Sheet, meanings: Sequence[str]) -> list[_Book]:
    rows = [_Row(line, cells, meanings) for line, cells in sheet.rows]
    barcodes = damaged_numbers.Barcodes(code for row in rows for code in _numbers(row.every("bar code")))
    books: dict[object, _Book] = {}
    for row, (_, cells) in zip(rows, sheet.rows, strict=True):
        described = row.described()
        book = books.setdefault(described.key if described.title else row.line, _Book(described, row.line))
        book.subjects += described.subjects
        book.notes += described.notes
        book.copies += row.copies(barcodes)
        if stray := [
            cell
            for cell, header, meaning in zip(cells, sheet.header, meanings, strict=True)
            if cell and not (header or meaning)
        ]:
            row.remark("stray-cell", "", f"{stray[0][:30]} is under no header, so its cells may have shifted.")
        book.findings += row.findings
    for book in books.values():
        subjects, notes = tuple(dict.fromkeys(book.subjects)), tuple(dict.fromkeys(book.notes))
        book.described = book.described._replace(subjects=subjects, notes=notes)
    return list(books.values())


def import_sheet(sheet: Sheet, meanings: Sequence[str], policy: Policy, progress: Progress) -> Imported:
    if "title" not in meanings:
        raise UserError(
            f"{sheet.name} is not MARC, and as a spreadsheet it has no title column. Name one: --column 1=title"
        )
    if not sheet.rows:
        raise UserError(f"{sheet.name} has a header and no rows.")
    books, day, codes = _books(sheet, meanings), now()[2:10].replace("-", ""), Codes()
    places = {
        copy.location.casefold(): copy.location for book in reversed(books) for copy in book.copies if copy.location
    }
    new = sorted(name for name in places.values() if codes.find("location", name) is None)
    for notice in sheet.notices:
        progress.tell(notice)
    if new:
        progress.tell(f"Updating the catalog will add the locations {some(new, 12)}.")

    def incoming(book: _Book) -> Incoming:
        reading = Reading(
            brief_bibs.bib(book.described, day), book.findings, where=f"row {book.row}", source=sheet.name
        )
        numbered = [replace(copy, copy=str(at)) for at, copy in enumerate(book.copies, 1)]
        return Incoming(reading, numbered if len(numbered) > 1 else book.copies, is_brief=True)

    return importing.import_records(map(incoming, books), sheet.name, policy.without_profile(), progress)
