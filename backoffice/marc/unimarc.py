"""Where a UNIMARC bib keeps what the catalog needs, apart from its indexes."""

import re

from backoffice.marc.kinds.kinds import GENERAL_DATA
from backoffice.marc.record import Field, Record
from backoffice.marc.text import trimmed, without_marks

CALL_NUMBERS = ("995k", "930a", "852j", "090a", "680ab", "676a", "675a")  # Tags, each with its subfields.
AUTHORS = ("700", "710", "720")
# Leader/06, as MARC 21 has the same thing.
TYPES = {"b": "t", "l": "m", "m": "o"}
LABELS = {
    "Author": AUTHORS,
    "Title": ("200",),
    "Other title": ("500", "501", "503", "510", "512", "517", "530", "540", "541"),
    "Edition": ("205",),
    "Published": ("210", "214"),
    "Description": ("215", "207", "326"),
    "Series": ("225", "410"),
    "Contents": ("327",),
    "Summary": ("330",),
    "Note": tuple(map(str, [*range(300, 326), 328])),
    "Subject": ("600", "601", "602", "604", "605", "606", "607", "608", "610", "615", "620"),
    "Also by": ("701", "702", "711", "712", "721", "722"),
    "Continues": ("430",),
    "Continued by": ("440",),
    "ISBN": ("010",),
    "ISSN": ("011",),
    "Online": ("856",),
}
# The format has no punctuation; a display supplies what comes before each subfield.
_PUNCTUATION = {
    "200": {"a": " ; ", "d": " = ", "e": " : ", "f": " / ", "g": " ; ", "h": ". ", "i": ". "},
    "210": {"a": " ; ", "c": " : ", "d": ", "},
    "215": {"c": " : ", "d": " ; ", "e": " + "},
    "225": {"v": " ; "},
    **{tag: {"b": ", "} for tag in ("600", "700", "701", "702")},
}


def shown(field: Field, codes: str = "") -> str:
    marks = _PUNCTUATION.get(field.tag, {})
    if field.tag[0] == "6":
        marks = marks | dict.fromkeys("jxyz", " -- ")
    parts = [(code, value.strip()) for code, value in field.subfields if (code in codes if codes else code.isalpha())]
    return without_marks(
        "".join(marks.get(code, " ") + value if at else value for at, (code, value) in enumerate(parts))
    )


def title(record: Record) -> str:
    field = record.first("200")
    return trimmed(" ".join(shown(field, "aehi").split())) if field else ""


def coded_year(record: Record) -> str:
    found = GENERAL_DATA.search(record.text)
    return found[1][9:13] if found else ""


def call_numbers(record: Record, sources: tuple[str, ...]) -> list[str]:
    """In the order of the sources."""
    found = (" ".join(field.values(source[3:])) for source in sources for field in record.select(source[:3]))
    return [" ".join(number.split()) for number in found if number.strip()]


def charset_place(text: str) -> slice | None:
    """Where in a record's text 100 $a names its first two character sets."""
    found, start = GENERAL_DATA.search(text), 13 if re.match("[xyz]", text[6:7]) else 26
    return slice(found.start(1) + start, found.start(1) + start + 4) if found and len(found[1]) >= start + 4 else None
