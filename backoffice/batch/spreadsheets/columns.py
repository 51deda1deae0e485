"""What a spreadsheet's columns mean: the headers that people write, and those of other programs' exports."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from backoffice.batch.spreadsheets import column_values, other_languages
from backoffice.catalog.items.item_fields import FIELDS
from backoffice.errors import UserError
from backoffice.marc.text import fold
from backoffice.sheets import sheets
from backoffice.sheets.sheets import Sheet
from backoffice.text import abbreviate_list


def _headers_by_meaning(**headers: str) -> dict[str, tuple[str, ...]]:
    """Map each meaning to its headers, of which its own name is the first."""
    by_meaning = {}
    for name, listed in headers.items():
        meaning = name.replace("_", " ")
        foreign = other_languages.HEADERS.get(meaning, "")
        by_meaning[meaning] = (meaning, *filter(None, f"{listed}, {foreign}".split(", ")))
    return by_meaning


# Of two columns with one meaning, the one whose header comes first here counts.
OF_THE_BIB = _headers_by_meaning(
    title="book title, book, book name, titolo",
    subtitle="",
    author="author name, creator, writer, by, primary author, autore, author lf, author sort",
    last_name="surname, author last name, author surname, author last",
    first_name="forename, author first name, author first",
    other_authors="additional authors, secondary author, coauthor, editor, translator, illustrator",
    isbn="isbn number, isbn no, ean, ean isbn, upc isbn, isbn issn",
    issn="",
    lccn="lc control number",
    publisher="published by, editore, publishercode, publisher name",
    place="place of publication, place name",
    imprint="publication",
    year="publication year, pub year, year published, publish year, publication date, pub date, publish date, "
    "date published, published, date, copyright, copyright date, anno, year of publication, date of publication",
    edition="edition statement",
    series="series title, series name",
    series_number="series index, number in series, series volume, series vol, series no, series position",
    pages="page count, number of pages, num pages, collation",
    language="language name",
    summary="description, abstract, abstract note, synopsis",
    subjects="subject, subject headings, topic, keyword, tag, genre, category, categories, manual tags, automatic tags",
    note="comment, remark",
    call_number="call no, call num, call, item call number, other call number, shelf mark, class mark, classification, "
    "spine label, shelf number",
    cutter="author mark, cutter number, cutter no",
    dewey="ddc, dewey decimal, dewey number",
    lcc="lc classification, lc class",
)
# Each meaning that is of a copy, with what the reader of copies calls it.
READ_AS = {field.column or name.replace("_", " "): name for name, field in FIELDS.items() if field.headers is not None}
OF_THE_COPY = _headers_by_meaning(
    **{meaning: FIELDS[name].headers or "" for meaning, name in READ_AS.items()}
) | _headers_by_meaning(
    copies="number of copies, no of copies, quantity, qty, count",
    branch="home branch, home library",
    due="due date, date due, on loan, due back, return date",
    borrower="borrowed by, loaned to, lent to, on loan to, checked out to, patron, patron name, patron barcode, "
    "borrower card, card number, lending patron",
    returned="date returned, returned on, checked in",
    lent="date lent, loan date, date borrowed, checkout date, date checked out, date out, lending start",
    loans="checkouts, total checkouts, times borrowed",
    last_used="date last borrowed, last checkout date",
    lost="item lost, lost status",
    withdrawn="withdrawn status",
    damaged="damaged status",
    not_for_loan="not for loan status",
)
READ_AS |= {
    "copies": "quantity",
    "branch": "branch",
    "due": "due",
    "borrower": "borrower",
    "lent": "lent",
    "loans": "loans",
    "last used": "last_used",
}
READ_AS |= {flag: f"is_{flag.replace(' ', '_')}" for flag in ("lost", "withdrawn", "damaged", "not for loan")}
KEEP = "keep"  # With the item, under the column's header.
COLUMNS = OF_THE_BIB | OF_THE_COPY | {KEEP: ()}
_SEVERAL = (  # Every column with one of these meanings counts.
    "author", "last name", "first name", "other authors", "isbn", "subjects", "note", "bar code", "public note",
    "staff note", KEEP,
)  # fmt: skip
# A header with one of these words is not what its other words say.
_OF_SOMETHING_ELSE = frozenset((
    "patron", "borrower", "student", "pupil", "teacher", "member", "donor", "donated", "entered", "checked",
    "reviewed", "recommended", "requested", "added", "old", "former", "previous", "original", "alternate", "series",
    "sort", "id", "due", "return", "birth", "death", "modified", "updated", "read",
))  # fmt: skip
_HALVES = ("last name", "first name")
_WORDS_FOR_NAME = frozenset(("name", "nom", "nombre", "nombres", "nome", "nama"))
_SAMPLE_SIZE = 500
_SUBFIELD = re.compile(r"(?!00)(\d{3}) ?[$|ǂ‡_]? ?([a-z0-9])(?<![0-9]{4})")
_BY_SUBFIELD = {"245$a": "title", "245$b": "subtitle", "100$a": "author", "020$a": "isbn", "264$b": "publisher"}
_BY_SUBFIELD |= {"264$c": "year", "260$b": "publisher", "260$c": "year", "250$a": "edition", "099$a": "call number"}


class KnownExport(NamedTuple):
    """Another program's list. It is known by having all the headers of one of its `signs`."""

    name: str
    signs: tuple[str, ...]
    meanings: Mapping[str, str]  # Where a header does not mean what it usually does.


_READING = {"status": KEEP}  # Whether its owner has read it.
EXPORTS = (
    KnownExport(
        "librarything",
        ("book id, primary author", "isbns, other call number"),
        {
            "summary": "",
            "source": "",
            "collections": "collection",
            "media": "type",
            "volumes": KEEP,
            "lending status": "status",
            "review": KEEP,
            "oclc": KEEP,
        },
    ),
    KnownExport(
        "goodreads", ("author lf, bookshelves", "exclusive shelf"), {"bookshelves": "subjects", "binding": KEEP}
    ),
    KnownExport("libib", ("creators, ean isbn13",), _READING | {"length": "pages", "group": "series"}),
    KnownExport(
        "bookbuddy",
        ("author last first",),
        _READING | {"volume": "series number", "length": "pages", "format": KEEP},
    ),
    KnownExport(
        "calibre", ("author sort, authors", "title sort, uuid"), {"comments": "summary", "timestamp": "acquired"}
    ),
    KnownExport(
        "zotero",
        ("key, item type, publication year",),
        {
            "type": KEEP,
            "pages": KEEP,
            "extra": "note",
            "publication title": "773$t",
            "doi": KEEP,
            "archive location": "location",
        },
    ),
    KnownExport(
        "slims",
        ("gmd name, isbn issn", "item code, coll type name"),
        {"gmd name": "type", "classification": "dewey", "sor": "245$c", "coll type name": "collection", "site": KEEP},
    ),
    KnownExport(
        "koha",
        ("biblionumber", "itemnumber", "itemcallnumber", "homebranch", "home library, shelving location"),
        {"issues": "loans", "biblionumber": KEEP, "item type": "type", "current library": KEEP},
    ),
)
# SLiMS writes no header unless it is asked to. Each is known by its width, and by the cells of one column.
_HEADLESS = {
    "title gmd_name edition isbn_issn publisher_name publish_year collation series_title call_number language_name "
    "place_name classification notes image sor authors topics item_code": (slice(15, 18), r"<.+>"),
    "item_code call_number coll_type_name inventory_code received_date supplier_name order_no location_name order_date "
    "item_status_name site source invoice price price_currency invoice_date input_date last_update title": (
        slice(16, 18),
        r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d",
    ),
}


def _plain(header: str) -> str:
    return fold(header[:60]).replace(" ", "")


def with_known_header(sheet: Sheet) -> Sheet:
    """Give a sheet its program's header, if it is an export that has none."""
    whole = sheet.headless()
    for listed, (telling, pattern) in _HEADLESS.items():
        header = listed.split()
        fitting = [any(re.fullmatch(pattern, cell) for cell in cells[telling]) for _, cells in whole.rows]
        if len(sheet.header) in (len(header) - 1, len(header)) and fitting.count(True) > len(fitting) / 2:
            rows = [(line, [*cells, ""][: len(header)]) for line, cells in whole.rows if cells[:2] != header[:2]]
            return Sheet(sheet.name, header, rows, sheet.notices)
    return sheet


def export_of(sheet: Sheet) -> KnownExport | None:
    """Return the program whose export the sheet is, or None if it is of no known one."""
    headers = set(map(_plain, sheet.header))
    fitting = (
        export for export in EXPORTS if any(headers.issuperset(map(_plain, sign.split(","))) for sign in export.signs)
    )
    return next(fitting, None)


def as_subfield(text: str) -> str:
    """Read any usual way of writing a subfield as `245$c`, or as its named meaning. Return "" for any other text."""
    parts = _SUBFIELD.fullmatch(text.strip().lower())
    if not parts:
        return ""
    written = f"{parts[1]}${parts[2]}"
    return _BY_SUBFIELD.get(written, written)


def _usual(sheet: Sheet) -> list[str]:
    export = export_of(sheet)
    its_own = {}
    if export:
        its_own = {_plain(header): meaning for header, meaning in export.meanings.items()}
    usual = zip(sheet.header, sheets.meanings(sheet.header, COLUMNS), strict=True)
    meanings = [its_own.get(_plain(header), as_subfield(header) or meaning) for header, meaning in usual]
    if "collection" in meanings and not {"location", "branch"}.intersection(meanings):
        at = meanings.index("collection")
        if _plain(sheet.header[at]) not in its_own:
            meanings[at] = "location"
    for at, header in enumerate(sheet.header):  # Most who use Goodreads leave it at 0 for every book.
        if _plain(header) == "ownedcopies" and any(cells[at].strip("0") for _, cells in sheet.rows):
            meanings[at] = "copies"
    for at, header in enumerate(sheet.header):
        if not (meanings[at] or export):
            meanings[at] = _by_words_and_values(header, _sample(sheet, at), meanings)
    return _with_both_names(sheet.header, meanings)


def _with_both_names(header: Sequence[str], meanings: list[str]) -> list[str]:
    """Find the other half of a name, where one column has only a surname or a forename: `Nom` beside `Prénom`."""
    for at, cell in enumerate(header):
        for meaning, other_words in sheets.meanings_within(cell, COLUMNS):
            is_authors = sheets.meanings([" ".join(other_words)], COLUMNS) == ["author"]
            if meaning in _HALVES and is_authors and not meanings[at]:
                meanings[at] = meaning
    lacking = [half for half in _HALVES if half not in meanings]
    if len(lacking) == 1:
        for at, cell in enumerate(header):
            words = sheets.words_of(cell)
            is_a_name = not _WORDS_FOR_NAME.isdisjoint(words) and (len(words) == 1 or meanings[at] == "author")
            if (is_a_name and meanings[at] in ("", "author")) or (meanings[at], lacking) == ("author", ["last name"]):
                meanings[at] = lacking[0]
                break
    return meanings


def _sample(sheet: Sheet, column: int) -> list[str]:
    return list(islice(filter(None, sheet.cells(column)), _SAMPLE_SIZE))


def _by_words_and_values(header: str, cells: list[str], taken: Sequence[str]) -> str:
    """Return a meaning that no other column has, if a part of the header names it and the cells bear that out."""
    for meaning, other_words in sheets.meanings_within(header, COLUMNS):
        test = column_values.TESTS.get(meaning)
        if test and meaning not in taken and _OF_SOMETHING_ELSE.isdisjoint(other_words) and test(cells):
            return meaning
    if "isbn" not in taken and column_values.are_isbns(cells):
        return "isbn"
    return ""


class ColumnQuestion(NamedTuple):
    """A question about a column that would be left out, though it looks important."""

    column: int
    text: str
    likely_meaning: str  # Empty if another column has that meaning, so that little would be lost.


def questions(sheet: Sheet, meanings: Sequence[str], stated: Mapping[str, str]) -> list[ColumnQuestion]:
    """Ask about each column of unique codes or of names that would be left out, unless somebody has said so."""
    if export_of(sheet):
        return []
    answered = {_column_named(sheet, header) for header in stated}
    asked = []
    for at, meaning in enumerate(meanings):
        if meaning or at in answered:
            continue
        cells = _sample(sheet, at)
        if column_values.are_unique_codes(cells):
            looks, likely, is_lacking = "a different code in each row", "bar code", "bar code" not in meanings
        elif column_values.are_names(cells):
            looks, likely, is_lacking = "names", "author", {"author", "last name"}.isdisjoint(meanings)
        else:
            continue
        text = f"Column {at + 1} ({sheet.header[at]}) has {looks}, such as {cells[0]}, and would be left out."
        asked.append(ColumnQuestion(at, text, likely if is_lacking else ""))
    return asked


def name_of(sheet: Sheet, column: int) -> str:
    """Return what a column is called in `stated`: its header, or its number if another has that header."""
    header = sheet.header[column]
    return header if fold(header) and _column_named(sheet, header) == column else str(column + 1)


def _column_named(sheet: Sheet, header: str) -> int:
    """Return the index of the column with this header, or this number from 1; or else -1."""
    headers = list(map(fold, sheet.header))
    if fold(header) in headers:
        return headers.index(fold(header))
    return int(header) - 1 if header.isdecimal() else -1


def guess(sheet: Sheet, stated: Mapping[str, str] | None = None) -> list[str]:
    """Return the meaning of each column; empty for one that is left out. `stated` is by header, or by number from 1."""
    meanings = _usual(sheet)
    for header, meaning in (stated or {}).items():
        at = _column_named(sheet, header)
        known = KEEP
        if meaning != KEEP:
            known = as_subfield(meaning) or sheets.meanings([meaning], COLUMNS)[0]
        if not 0 <= at < len(meanings) or (meaning and not known):
            raise UserError(
                f"{header}={meaning}: the columns are {abbreviate_list(sheet.header, 20)}; the meanings, "
                f"{', '.join(COLUMNS)}, or a tag and subfield such as 500$a."
            )
        meanings[at] = known
    return meanings


def by_preference(sheet: Sheet, meanings: Sequence[str]) -> list[int]:
    """Return the columns' indexes in order of preference.

    One that somebody has given its meaning comes before those that have it by name.
    """

    def rank(at: int) -> int:
        spellings = [spelling.replace(" ", "") for spelling in COLUMNS.get(meanings[at], ())]
        header = _plain(sheet.header[at])
        if meanings[at] in (*_SEVERAL, "dewey", "lcc"):
            return -1
        if header in spellings:
            return spellings.index(header)
        return len(spellings) if sheets.meanings([sheet.header[at]], COLUMNS) == [meanings[at]] else -1

    return sorted(range(len(meanings)), key=rank)


def takes_several(meaning: str) -> bool:
    return meaning in _SEVERAL or "$" in meaning


def in_words(sheet: Sheet, meanings: Sequence[str]) -> list[str]:
    """Return a line for each column that says what becomes of it."""
    first: dict[str, int] = {}
    for at in by_preference(sheet, meanings):
        first.setdefault(meanings[at], at)

    def outcome(at: int, meaning: str) -> str:
        if not meaning:
            return "left out"
        if meaning == KEEP:
            return "kept with the item"
        if first[meaning] == at or takes_several(meaning):
            return meaning
        return f"{meaning} where column {first[meaning] + 1} is empty, and otherwise kept with the item"

    return [f"Column {at + 1} ({sheet.header[at]}): {outcome(at, meaning)}" for at, meaning in enumerate(meanings)]
