"""UNIMARC as against MARC 21: how it is told, its coded 100, and the labels and punctuation of a display."""

import re
from functools import lru_cache

from backoffice.marc.record import Field, Record
from backoffice.marc.text import without_marks

HEADING_TAGS = ("200", "210", "215", "216", "220", "230", "235", "240", "245", "250", "260", "280")
GENERAL_DATA = re.compile(r"\x1e100..\x1fa(\d{8}[^\x1e\x1f]{8,})")  # UNIMARC's 100, where MARC 21 has a name.
AUTHORS = ("700", "710", "720")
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


def is_unimarc(record: Record) -> bool:
    """Tell whether a record is in UNIMARC.

    Where the fields leave a doubt, Leader/23 decides: it is blank in UNIMARC.
    """
    return _is_unimarc(record.text)


@lru_cache(maxsize=2)  # Checking or indexing one record asks many times.
def _is_unimarc(text: str) -> bool:
    record = Record(text)
    if GENERAL_DATA.search(text):
        return True
    if "\x1e200" in text:
        return "\x1e245" not in text or text[23] == " "
    return text[6] in "xy" and not record.first("245", "852") and record.first(*HEADING_TAGS) is not None


def coded_year(record: Record) -> str:
    """Give the first date of publication in the 100, or nothing."""
    match = GENERAL_DATA.search(record.text)
    return match[1][9:13] if match else ""


def shown(field: Field, codes: str = "") -> str:
    """Join a field's subfields for display, with punctuation: those with these codes, or all that have a letter."""
    marks = _PUNCTUATION.get(field.tag, {})
    if field.tag[0] == "6":
        marks = marks | dict.fromkeys("jxyz", " -- ")
    parts = [(code, value.strip()) for code, value in field.subfields if (code in codes if codes else code.isalpha())]
    return without_marks(
        "".join(marks.get(code, " ") + value if at else value for at, (code, value) in enumerate(parts))
    )


def charset_place(text: str) -> slice | None:
    """Return where in a record's text 100 $a names its first two character sets."""
    match = GENERAL_DATA.search(text)
    is_authority = re.match("[xyz]", text[6:7])
    offset = 13 if is_authority else 26
    if not match or len(match[1]) < offset + 4:
        return None
    start = match.start(1) + offset
    return slice(start, start + 4)
