"""A brief bib, from the few things that a spreadsheet says of a book."""

import re
from hashlib import blake2b
from typing import NamedTuple

from backoffice.marc.dictionary import lookup
from backoffice.marc.record import Field, Record, place_for

_LEADER = "00000nam a22000005  4500"  # Leader/17 says that it is partial, so any fuller record wins a merge.
_AGENCY = "(sheet)"
_MEDIA = {
    r"(?i)dvd|blu-?ray|video(?! ?game)|movie|film": "g",
    r"(?i)audio ?book": "i",
    r"(?i)music(?! ?score)|^cd$|vinyl": "j",
}
INDICATORS = {"024": "1 ", "050": " 4", "082": "04", "246": "3 ", "490": "0 ", "505": "0 ", "773": "0 ", "856": "4 "}
INDICATORS |= dict.fromkeys(("650", "651", "655"), " 4") | {"600": "14", "610": "24", "700": "1 ", "710": "2 "}
INDICATORS |= {"100": "1 ", "110": "2 ", "264": " 1", "830": " 0"}
_ARTICLE = re.compile(r"(?i)\W*(?:the|an|a(?! is | to |-| &)) \W*")


class BookDetails(NamedTuple):
    """What a spreadsheet's row says of a book."""

    title: str
    authors: tuple[str, ...] = ()
    isbns: tuple[str, ...] = ()
    invalid_isbns: tuple[str, ...] = ()
    publisher: str = ""
    year: str = ""
    edition: str = ""
    call_number: str = ""
    subjects: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    place: str = ""
    language: str = ""  # A name or a code.
    medium: str = ""  # In the list's own words.
    subfields: tuple[tuple[str, str], ...] = ()  # Any others, each as `500$a` and its text.
    is_another_format: bool = False  # An earlier row has the same book in a different format.

    @property
    def format(self) -> tuple[str, str]:
        """Return its Leader/06 and its 008/23, as far as its medium tells them."""
        kind = next((code for pattern, code in _MEDIA.items() if re.search(pattern, self.medium)), "a")
        return kind, "d" if re.search(r"(?i)large[ -]?(print|type)", self.medium) else "|"

    @property
    def key(self) -> str:
        """Return a key that is the same for rows that are copies of one book.

        With only a title to go by, the call number counts too.
        """
        book = (self.title, self.authors, self.isbns, self.invalid_isbns, self.publisher, self.year, self.edition)
        facts: tuple[object, ...] = book
        if not (self.authors or self.isbns):
            facts = (*facts, self.call_number)
        if self.is_another_format:
            facts = (*facts, *self.format)
        return blake2b(repr(facts).casefold().encode(), digest_size=8).hexdigest()


def is_row(record: Record) -> bool:
    """Tell whether a bib was made from a spreadsheet's row, and has not been raised to a fuller level since."""
    return record.leader[17] == _LEADER[17] and any(number.startswith(_AGENCY) for number in record.values("035", "a"))


def with_row_numbers_of(old: Record, new: Record) -> Record:
    """Give the new record with the 035s by which the old one's rows are known, so that they still are."""
    of_rows = [field for field in old.select("035") if field.value("a").startswith(_AGENCY)]
    for field in of_rows:
        if field not in new.fields:
            new = new.adding(field)
    return new


def is_row_number(number: str) -> bool:
    """Tell whether a number, in normal form, is that of a spreadsheet's row."""
    return number.startswith(f"system:{_AGENCY}")


def _name(tag: str, name: str) -> Field:
    return Field.of(tag, "1 " if "," in name else "0 ", [("a", name)])


def title_field(whole_title: str, *, has_author: bool) -> Field:
    """Make a 245, with any subtitle in $b and any English article counted as nonfiling."""
    title, _, subtitle = whole_title.partition(": ")
    added_entry = "1" if has_author else "0"
    nonfiling = 0
    if article := _ARTICLE.match(title):
        nonfiling = min(article.end(), 9)
    subfields = [("a", title)]
    if subtitle:
        subfields = [("a", f"{title.rstrip()} :"), ("b", subtitle)]
    return Field.of("245", f"{added_entry}{nonfiling}", subfields)


def _subject_field(subject: str) -> Field:
    topic, *subdivisions = (part.strip() for part in subject.split("--"))
    return Field.of("650", " 4", [("a", topic), *(("x", part) for part in subdivisions)])


def bib(described: BookDetails, day: str) -> Record:
    """Make a brief bib, with a 035 that lets the same row be known again. `day` is YYMMDD."""
    dates, published = "nuuuuuuuu", described.year
    if year := re.search(r"(?<!\d)[12]\d{3}(?!\d)", described.year):
        dates = f"s{year[0]}    "
        if re.match(r"\d{4}[-./]\d\d?\b|\d\d?[-./]\d", described.year):  # A whole date is cut to its year.
            published = year[0]
    imprint = [("a", described.place), ("b", described.publisher), ("c", published)]
    fields = [
        *(Field.of("020", "  ", [("a", isbn)]) for isbn in described.isbns),
        *(Field.of("020", "  ", [("z", isbn)]) for isbn in described.invalid_isbns),
        Field.of("035", "  ", [("a", _AGENCY + described.key)]),
        Field.of("099", "  ", [("a", described.call_number)]),
        *(_name("100", name) for name in described.authors[:1]),
        title_field(described.title, has_author=bool(described.authors)),
        Field.of("250", "  ", [("a", described.edition)]),
        Field.of("264", " 1", imprint),
        *(Field.of("590", "  ", [("a", note)]) for note in described.notes),
        *map(_subject_field, described.subjects),
        *(_name("700", name) for name in described.authors[1:]),
    ]
    filled = (field.with_subfields((code, value) for code, value in field.subfields if value) for field in fields)
    language = lookup.language_code(described.language)
    further = list(described.subfields)
    if described.language and not language:
        further.append(("546$a", described.language))
    kind, form = described.format
    fixed = Field("008", f"{day}{dates}xx |||||{form}{'|' * 11}{language or 'und'} d")
    every = _with_subfields([fixed, *(field for field in filled if field.subfields)], further)
    return Record.of(f"{_LEADER[:6]}{kind}{_LEADER[7:]}", every)


def _with_subfields(fields: list[Field], subfields: list[tuple[str, str]]) -> list[Field]:
    """Add each subfield to the last field with its tag, or to a new field if that has the code already."""
    for place, text in subfields:
        tag, code = place[:3], place[-1]
        at = place_for(fields, tag)
        last = fields[at - 1]
        if last.tag == tag and not last.value(code):
            fields[at - 1] = last.with_subfields([*last.subfields, (code, text)])
        else:
            fields.insert(at, Field.of(tag, INDICATORS.get(tag, "  "), [(code, text)]))
    return fields
