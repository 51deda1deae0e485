"""Call numbers: which one a bib has, by the library's rules."""

import re
from dataclasses import dataclass

from backoffice.marc.record import Field, Record
from backoffice.marc.shelving.schemes import Scheme
from backoffice.marc.text import fold

NONE = "ZZZZZ"  # The call number of a bib that has none. It shelves last.
_SUPPRESSED = re.compile(r"[Xx]{3,}")
# What the Library of Congress puts in a 050 when it has given no number.
_PLACEHOLDER = re.compile(r"(?i)ISSN RECORD|IN PROCESS|NOT IN LC|CLASSED SEPARATELY|UNCLASSED|WMLC|DISCARD|CPB Box")
_DEWEY_TAGS = ("082", "092")


@dataclass(frozen=True)
class CallNumberRules:
    """The library's settings for choosing, splitting and sorting call numbers."""

    tags: tuple[str, ...] = ("099", "090", "050", "096", "060", "092", "082", "086")
    scheme: str = Scheme.DETECT
    cutter_decimal: bool = False
    numeric_cutters_last: bool = False
    lis_sorting: bool = False
    oclc_099: bool = False
    oclc_e_and_f: bool = False
    unimarc_sources: tuple[str, ...] = ("995k", "930a", "852j", "090a", "680ab", "676a", "675a")  # Tags and subfields.


def from_field(field: Field, rules: CallNumberRules) -> str:
    """Return the call number in a field: the first $a, and every $b after it."""
    parts: list[str] = []
    for code, value in field.subfields:
        if code == "a" and (not parts or (rules.oclc_099 and field.tag == "099")):
            is_class = field.tag in _DEWEY_TAGS and not parts
            parts.append(re.sub(r"(?<=[\d.])[/'](?=[\d.])", "", value) if is_class else value)
        elif code == "b" and parts:
            parts.append(value)
    if parts and rules.oclc_e_and_f and field.tag.startswith("09"):
        parts = [field.value("e"), *parts, field.value("f")]
    number = " ".join(" ".join(parts).split())
    return "" if field.tag == "050" and _PLACEHOLDER.match(number) else number


def choose(record: Record, rules: CallNumberRules) -> str:
    """Return a bib's call number, from the last occurrence of the first tag in the library's order that it has."""
    by_tag = {field.tag: number for field in record.select(*rules.tags) if (number := from_field(field, rules))}
    number = next((by_tag[tag] for tag in rules.tags if tag in by_tag), NONE)
    return "" if _SUPPRESSED.fullmatch(number) else number


def rivals(record: Record, rules: CallNumberRules) -> list[Field]:
    """Return the fields with the tag that gives a bib its call number, if they give several. Otherwise return none."""
    fields = record.select(*rules.tags)
    if len({field.tag for field in fields}) == len(fields):
        return []
    for tag in rules.tags:
        by_number = {from_field(field, rules): field for field in fields if field.tag == tag}
        by_number.pop("", None)
        if by_number:
            return list(by_number.values()) if len(by_number) > 1 else []
    return []


def in_unimarc(record: Record, rules: CallNumberRules) -> list[str]:
    """Return a UNIMARC bib's call numbers, in the order of the sources."""
    sources = rules.unimarc_sources
    numbers = (" ".join(field.values(source[3:])) for source in sources for field in record.select(source[:3]))
    return [" ".join(number.split()) for number in numbers if number.strip()]


def search_form(number: str) -> str:
    """Return a form in which spacing and punctuation do not matter, for look-up by the start of a number."""
    return fold(number).replace(" ", "")
