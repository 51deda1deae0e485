"""The series that a bib is in, and its number in each."""

import re
from typing import NamedTuple

from backoffice.marc.record import Field, Record
from backoffice.marc.text import filing_part, sort_form, trimmed, without_marks

_TAGS = ("440", "490", "800", "810", "811", "830")
_UNIMARC_TAGS = ("225", "410")
_WITH_A_NAME = ("800", "810", "811")
_UNNUMBERED = "~"  # It sorts after every number.


class SeriesEntry(NamedTuple):
    """One series of a bib."""

    key: str  # What it files under. A statement and an entry that read the same have one key.
    order: str  # The bib's number in it, padded so that 2 comes before 10.
    text: str  # Without its number and its ISSN.


def number_order(field: Field) -> str:
    """Return a text that sorts as the number in a series field does."""
    return " ".join(digits.zfill(6) for digits in re.findall("[0-9]+", field.value("v"))) or _UNNUMBERED


def entry_in(field: Field, *, in_unimarc: bool) -> SeriesEntry | None:
    """Return the series that a field names, if it is a series field."""
    if field.tag not in (_UNIMARC_TAGS if in_unimarc else _TAGS):
        return None
    if in_unimarc:
        parts = field.values("thi" if field.value("t") else "ahi")
    elif field.tag in _WITH_A_NAME:
        parts = field.values("abcdqtnp")
    else:
        parts = field.values("anp")
    text = trimmed(" ".join(map(str.strip, parts)))
    key = sort_form(filing_part(text, field.data[1:2] if field.tag in ("440", "830") else "0"))
    if field.tag not in _WITH_A_NAME:  # A statement has no count of nonfiling characters, and an entry's is often 0.
        key = re.sub(r"^(the|an?) ", "", key)
    if not key:
        return None
    return SeriesEntry(key, number_order(field), without_marks(text))


def of(record: Record, *, in_unimarc: bool) -> list[SeriesEntry]:
    """Return a bib's series, in the order of its fields. An entry speaks for the statement that it traces."""
    fields = record.select(*(_UNIMARC_TAGS if in_unimarc else _TAGS))
    if any(field.tag[0] == "8" for field in fields):
        fields = [field for field in fields if (field.tag, field.data[:1]) != ("490", "1")]
    return [entry for field in fields if (entry := entry_in(field, in_unimarc=in_unimarc))]
