"""Reading a vendor's KBART title list as brief online bibs."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from hashlib import blake2b

from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.inputs.sources import Source, peeked
from backoffice.marc.charsets.named import Charset
from backoffice.marc.files import reader
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.new_records import online_bibs
from backoffice.marc.streams.reading import Reading, unreadable
from backoffice.marc.text import fold, normalized
from backoffice.sheets import sheets, workbooks
from backoffice.sheets.sheets import Sheet

_TITLE, _URL = "publication_title", "title_url"
_IDENTIFIERS = ("online_identifier", "print_identifier")
_VOCABULARY = {name: [name.replace("_", " ")] for name in (_TITLE, _URL, *_IDENTIFIERS)}
_SIGN = re.compile(rb"(?i)publication[_ ]title")


def is_title_list(sheet: Sheet) -> bool:
    return sheet.columns(_VOCABULARY).keys() >= {_TITLE, _URL}


def detect(source: Source, charset: Charset | None) -> tuple[Source, Sheet | None]:
    """Return the source, still readable from its start, and its sheet if it is a title list."""
    head, source = peeked(source)
    has_the_header = _SIGN.search(head[:4096].replace(b"\0", b"")) and not reader.may_be_marc(head)
    if not (has_the_header or workbooks.starts_a_workbook(head)):
        return source, None
    data = sheets.contents(source)
    sheet = sheets.read(source.name, data, _VOCABULARY, charset)
    return Source.of(source.name, data), sheet if is_title_list(sheet) else None


def _row(sheet: Sheet, cells: list[str]) -> dict[str, str]:
    row: dict[str, str] = defaultdict(str)
    for name, cell in zip(sheet.header, cells, strict=True):
        if cell.lower() not in ("n/a", "null", "-"):
            row[name.lower().replace(" ", "_")] = normalized("NFC", cell)
    return row


def _mend_identifiers(row: dict[str, str], line: int) -> Iterator[Finding]:
    """Repair or drop the numbers that a spreadsheet program has damaged, and say which."""
    for name in _IDENTIFIERS:
        if not row[name] or re.fullmatch(r"\d{4}-?\d{3}[\dXx]", row[name]):
            continue
        isbn = damaged_numbers.isbn(row[name])
        row[name] = isbn.value if isbn.is_sound else ""
        if isbn.remark:
            yield warning(f"isbn-{'repaired' if isbn.is_sound else 'damaged'}", "020", f"Row {line}: {isbn.remark}")


def _key(row: dict[str, str]) -> str:
    """Return what a title is known by from one list to the next."""
    return row["title_id"] or row["online_identifier"] or row["print_identifier"] or row[_URL]


def read(sheet: Sheet, package: str, tell: Callable[[str], None]) -> Iterator[Reading]:
    """Yield a bib for each title. A journal with gaps in its coverage has several rows, and a link for each."""
    if not sheet.rows:
        raise UserError(f"{sheet.name} has a header and no rows.")
    for notice in sheet.notices:
        tell(notice)
    if not package:
        tell(f"{sheet.name} is a KBART list. With a package's name, a later list can keep its titles up to date.")
    titles: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
    findings: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    first_lines: dict[tuple[str, str], int] = {}
    for line, cells in sheet.rows:
        row = _row(sheet, cells)
        if fault := _fault(sheet, line, row, cells):
            reading = unreadable(f"in row {line}, {fault}", "\t".join(cells).encode() + b"\n", f"row {line}")
            reading.source = sheet.name
            yield reading
            continue
        remarks = list(_mend_identifiers(row, line))
        title = _key(row), fold(f"{row[_TITLE]} {row['monograph_volume']}")
        titles[title].append(row)
        findings[title] += remarks
        first_lines.setdefault(title, line)
    titles_by_key, day = Counter(key for key, _ in titles), now()[2:10].replace("-", "")
    for title, rows in titles.items():
        key, words = title
        # A journal's former titles can share its identifier. Otherwise the title is left out, so it can be corrected.
        known_by = (package.casefold(), key, words if titles_by_key[key] > 1 else "")
        number = "kb" + blake2b(repr(known_by).encode(), digest_size=8).hexdigest()
        bib = online_bibs.bib(rows, number, day)
        yield Reading(bib, findings[title], where=f"row {first_lines[title]}", source=sheet.name)


def _fault(sheet: Sheet, line: int, row: dict[str, str], cells: list[str]) -> str:
    if line == sheet.cut_row:
        return "the file stops, so it may have been cut short"
    if any(cell and not name for name, cell in zip(sheet.header, cells, strict=True)):
        return "a cell is under no header, so its cells may have shifted"
    if not row[_TITLE]:
        return "it has no title"
    if not re.match(r"\w+://", row[_URL]):
        return f"its {_URL} is no web address"
    return ""
