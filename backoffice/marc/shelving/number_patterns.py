"""Building a call number from a bib, by a pattern such as `{prefix} {dewey} {author}`."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from backoffice.errors import UserError
from backoffice.marc import readership
from backoffice.marc.record import Field, Record
from backoffice.marc.shelving import cutters
from backoffice.marc.shelving.schemes import LC
from backoffice.marc.text import filing_part, fold

PARTS = {
    "prefix": "the location's",
    "dewey": "the class in 082 or 092; {dewey:2} keeps two decimals",
    "lc": "the class in 050, 090 or 060",
    "author": "three letters of the main entry, or of the title; {author:5} gives five",
    "subject": "the same, of the person that it is about",
    "title": "the same, of the title",
    "cutter": "an LC Cutter for the main entry, which fits the shelf",
    "year": "of publication",
}
_PART = re.compile(r"\{(\w+)(?::(\d\d?))?\}")
_LETTERS = 3
Shelved = Callable[[str], Iterable[tuple[str, str]]]  # After this start of a number: each book's name and Cutter.


class Patterns(NamedTuple):
    """The library's pattern for each kind of book. An empty one leaves its books to the usual."""

    usual: str
    fiction: str = ""
    biography: str = ""
    video: str = ""
    music: str = ""


def checked(pattern: str) -> str:
    """Return a pattern as it is, or raise a UserError if its braces name no known part."""
    if re.search("[{}]", _PART.sub(lambda match: "" if match[1] in PARTS else match[0], pattern)):
        raise UserError(f"Type words, and any of: {' '.join(f'{{{name}}}' for name in PARTS)}.")
    return pattern


def _is_a_book(record: Record) -> bool:
    return record.leader[6] in "at" and record.leader[7] not in "bis"


def is_fiction(record: Record) -> bool:
    return _is_a_book(record) and readership.form_of(record) == readership.FICTION


def is_biography(record: Record) -> bool:
    """Tell whether a bib is of a book about one person."""
    is_classed_so = any(number.strip("[] ") in ("B", "92") for number in record.values("082", "a"))
    return (
        _is_a_book(record) and bool(_subject(record)) and (record.control("008")[34:35] in tuple("ab") or is_classed_so)
    )


def _title(record: Record) -> str:
    title = record.first("245") or Field("245", "  ")
    return filing_part(title.value("a"), title.data[1])


def main_entry(record: Record) -> str:
    """Return the name that a bib is entered under, or else its title without the article."""
    name = record.first("100", "110", "111")
    return (name.value("a") if name else "") or _title(record)


def _subject(record: Record) -> str:
    names = record.values("600", "a")
    if record.control("008")[34:35] == "a":  # An autobiography is about its author.
        names = record.values("100", "a") + names
    return next(iter(names), "")


def _letters(name: str, most: int) -> str:
    return fold(name.partition(",")[0]).replace(" ", "")[:most].upper()


def _dewey(record: Record, decimals: int | None) -> str:
    given = (re.sub("[/']", "", number) for tag in ("092", "082") for number in record.values(tag, "a"))
    own = (number for number in given if not re.search(r"\d ?s\.?$", number))  # One with an s is the series' class.
    match = next(filter(None, (re.search(r"(\d{3})(?:\.(\d+))?", number) for number in own)), None)
    return f"{match[1]}.{(match[2] or '')[:decimals].rstrip('0')}".rstrip(".") if match else ""


def _lc(record: Record) -> str:
    given = (number.strip() for tag in ("090", "050", "096", "060") for number in record.values(tag, "a"))
    return next((number for number in given if LC.match(number)), "")


def build_call_number(record: Record, patterns: Patterns, *, prefix: str, shelved: Shelved) -> str:
    """Build a bib's call number. Raise a UserError if it lacks the class or the name that the pattern asks for."""
    pattern = patterns.usual
    if patterns.fiction and is_fiction(record):
        pattern = patterns.fiction
    elif patterns.biography and is_biography(record):
        pattern = patterns.biography
    elif of_its_medium := {"g": patterns.video, "j": patterns.music}.get(record.leader[6]):
        pattern = of_its_medium
    number, at, year = "", 0, record.control("008")[7:11]
    for part in _PART.finditer(pattern):
        number += pattern[at : part.start()]
        at = part.end()
        length = int(part[2]) if part[2] else None
        names = {"author": main_entry(record), "subject": _subject(record), "title": _title(record)}
        values = {name: _letters(text, length or _LETTERS) for name, text in names.items()}
        values |= {"prefix": prefix, "dewey": _dewey(record, length), "lc": _lc(record)}
        values["year"] = year if year.isdigit() else ""
        if part[1] == "cutter":
            values["cutter"] = cutters.fitted(names["author"], shelved(number.strip(" .")))
            if re.search(r"\.[A-Z]\d+ ?\.$", number):  # Only the first Cutter has a full stop.
                number = number[:-1].rstrip() + " "
        if not values[part[1]] and part[1] not in ("prefix", "year"):
            raise UserError(f"The bib has nothing for {{{part[1]}}}, which is {PARTS[part[1]].partition(';')[0]}.")
        number += values[part[1]]
    return " ".join((number + pattern[at:]).split())
