"""Importing a spreadsheet: each row is a brief bib with its items, and rows for the same book share one bib."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from backoffice.batch.copies import systems
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.copy_reader import TheirCopy
from backoffice.batch.intake import importing, title_lists
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming, preparer
from backoffice.batch.moving import remembered
from backoffice.batch.moving.first_look import MovingTitle
from backoffice.batch.moving.survey import Survey
from backoffice.batch.policy import Policy, Span
from backoffice.batch.spreadsheets import columns, names, rows
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import tables
from backoffice.catalog.progress import Progress
from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.inputs.sources import Source, peeked
from backoffice.marc.charsets import named
from backoffice.marc.files import reader
from backoffice.marc.findings import Finding, note
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.new_records import brief_bibs
from backoffice.marc.streams.reading import Reading
from backoffice.marc.text import fold
from backoffice.sheets import sheets, workbooks
from backoffice.sheets.sheets import Sheet
from backoffice.store.states import CopyKind, ItemState
from backoffice.text import abbreviate_list


def detect_sheet(
    source: Source, charset: str = "", *, tab: str = "", is_named: bool = False
) -> tuple[Source, Sheet | None]:
    """Return the source, still readable from its start, and its sheet if it is a workbook or a table of text.

    `tab` is a workbook's sheet, by name or number. With `is_named`, somebody has said what its columns are.
    """
    head, source = peeked(source)
    is_workbook = workbooks.starts_a_workbook(head)
    if not is_workbook and (reader.may_be_marc(head) or not head.strip()):
        return source, None
    data = sheets.contents(source)
    source = Source.of(source.name, data)
    try:
        sheet = sheets.read(source.name, data, columns.COLUMNS, named.lookup(charset) if charset else None, tab=tab)
    except UserError as problem:
        if isinstance(problem, workbooks.TooLarge) or is_workbook or tab:
            raise
        return source, None
    if title_lists.is_title_list(sheet):  # It is read as a file of records.
        return source, None
    sheet = columns.with_known_header(sheet)
    meanings = columns.guess(sheet)
    is_regular = (
        len(sheet.header) > 1
        and all(map(str.isprintable, sheet.header))
        and sheet.header.count("") * 2 < len(sheet.header)
    )
    if is_workbook or is_named or "title" in meanings or (sheet.rows and (any(meanings) or is_regular)):
        return source, sheet
    return source, None


@dataclass
class _Book:
    described: brief_bibs.BookDetails
    row: int
    copies: list[TheirCopy] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def as_title(self) -> MovingTitle:
        book = self.described
        return MovingTitle(book.title, "; ".join(book.authors), book.call_number, self.copies)

    def take(self, other: brief_bibs.BookDetails) -> None:
        """Add the subjects, notes and subfields of a later row for the same book."""
        gathered = ("subjects", "notes", "subfields")
        merged = {name: tuple(dict.fromkeys(getattr(self.described, name) + getattr(other, name))) for name in gathered}
        self.described = self.described._replace(**merged)  # type: ignore[arg-type]


@dataclass
class SurveyedSheet:
    """A sheet that has been read, with what its locations, types and statuses will become."""

    sheet: Sheet
    meanings: Sequence[str]
    books: list[_Book]
    survey: Survey
    stated: Mapping[str, str]  # The meanings that somebody has given to columns.
    questions: list[columns.ColumnQuestion]

    @property
    def needs_an_answer(self) -> bool:
        """Tell whether a column that would be left out may be the only one of bar codes, or of authors."""
        return any(question.likely_meaning for question in self.questions)


def read(sheet: Sheet, stated: Mapping[str, str]) -> SurveyedSheet:
    """Gather a sheet's rows into books, and survey their copies. `stated` is what somebody says its columns are."""
    meanings = columns.guess(sheet, stated)
    if "title" not in meanings:
        raise UserError(
            f"{sheet.name} is not MARC, and as a spreadsheet it has no title column. Name one: --column 1=title"
        )
    if not sheet.rows:
        raise UserError(f"{sheet.name} has a header and no rows.")
    listed = list(rows.of_sheet(sheet, meanings))
    barcodes = damaged_numbers.Barcodes(code for row in listed for code in row.barcodes)
    has_direct_names = names.are_in_direct_order(cell for row in listed for cell in row.every("author"))
    books: dict[object, _Book] = {}
    first_formats: dict[str, tuple[str, str]] = {}
    for row in listed:
        described = row.described(has_direct_names=has_direct_names)
        people = tuple(" ".join(sorted(fold(name).split())) for name in described.authors)  # In either order.
        first_format = first_formats.setdefault(described._replace(authors=people).key, described.format)
        if described.medium and described.format != first_format and not row.first("volume"):  # A set can be mixed.
            described = described._replace(is_another_format=True)
        key = described._replace(authors=people).key if described.title else row.line
        book = books.setdefault(key, _Book(described, row.line))
        book.take(described)
        book.copies += row.copies(barcodes)
        book.findings += row.findings
    survey = Survey(
        systems.SPREADSHEET, unknown_status=ItemState.AVAILABLE, records=len(books), notices=list(sheet.notices)
    )
    survey.take(book.as_title() for book in books.values())
    return SurveyedSheet(
        sheet, meanings, list(books.values()), survey, stated, columns.questions(sheet, meanings, stated)
    )


def _shelved_volume(copy: ItemValues) -> str:
    """Give the number with which a call number ends, as that of a volume or an annual does."""
    ending = re.search(r"(?i)(?:\s|\bv\.)(\d+)$", copy.call_number)
    return ending[1] if ending else ""


def _numbered(copies: list[Copy]) -> list[Copy]:
    """Give copy numbers to those that have none, where there are several copies of one volume."""
    pieces = [
        (values.volume, values.issue, values.year, _shelved_volume(values))
        for values in (copy.values for copy in copies)
    ]
    counts, seen = Counter(pieces), Counter[tuple[str, ...]]()
    numbered = []
    for piece, copy in zip(pieces, copies, strict=True):
        seen[piece] += 1
        if counts[piece] > 1 and not copy.values.copy:
            copy = copy.with_values(copy=str(seen[piece]))
        numbered.append(copy)
    return numbered


def stage(listed: SurveyedSheet, policy: Policy, progress: Progress) -> Imported:
    """Import a sheet that has been read into a new batch."""
    day, survey = now()[2:10].replace("-", ""), listed.survey
    if policy.is_a_move:
        survey.remember_choices()
        remembered.keep_columns(listed.stated)
    for notice in survey.notices:
        progress.tell(notice)
    new = {f"{tables.NOUNS[code.table]} {code.ours}" for code in survey.codes.values() if code.is_new}
    if new and not policy.is_a_move:
        progress.tell(f"Updating the catalog will add: {abbreviate_list(sorted(new), 12)}.")
    for line, meaning in zip(columns.in_words(listed.sheet, listed.meanings), listed.meanings, strict=True):
        if not meaning:
            listed.books[0].findings.append(note("column-left-out", "", f"{line}."))
    kind = CopyKind.MOVED if policy.is_a_move else CopyKind.LISTED
    prepare, span = preparer(policy), policy.span or Span()

    def incoming(book: _Book) -> Incoming:
        copies = _numbered([copy for described in book.copies for copy in survey.copies_of(described, kind)])
        record = brief_bibs.bib(book.described, day)
        reading = Reading(record, book.findings, where=f"row {book.row}", source=listed.sheet.name)
        prepared = prepare(reading)
        return replace(prepared, copies=[*copies, *prepared.copies], is_brief=True)

    facts = {"new_statuses": json.dumps(survey.new_statuses)}
    arriving = map(incoming, listed.books[span.start - 1 : span.end])
    return importing.import_records(arriving, listed.sheet.name, policy, progress, facts=facts)
