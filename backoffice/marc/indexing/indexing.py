"""What is taken from a record for the catalog's indexes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from backoffice.marc.headings import headings
from backoffice.marc.headings.authorities import Tracing
from backoffice.marc.indexing.searched_fields import CONTROLLED, Rule, Use
from backoffice.marc.record import Field, Record
from backoffice.marc.shelving import call_numbers, shelf_order, udc
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.text import keywords, sort_form, trimmed, without_marks

SERIES = "series"  # In the place of a thesaurus, for a series entry.
_NO_WORDS = ("",) * 4
_LONGEST_COMPOUND = 200  # A longer UDC number files only as it stands, and not again under each part.

MATERIALS = {
    "at": "Book", "cd": "Score", "ef": "Map", "g": "Video", "i": "Sound recording", "j": "Music recording",
    "k": "Picture", "m": "Computer file", "op": "Kit or mixed", "r": "Object",
}  # fmt: skip
SERIAL = "Serial"
MATERIAL_NAMES = (*MATERIALS.values(), SERIAL)
_MATERIAL_OF = {code: name for codes, name in MATERIALS.items() for code in codes}


class Heading(NamedTuple):
    use: Use
    key: str  # What it files under.
    thesaurus: str
    form: str  # What it is compared with authorities by; empty if it is not controlled.

    @property
    def is_controlled(self) -> bool:
        return bool(self.form) and self.use != Use.UDC

    @property
    def purpose(self) -> str:
        """Its use, as an authority record sees it."""
        if self.use == Use.SUBJECT:
            return headings.SUBJECT
        return headings.SERIES if self.thesaurus == SERIES else headings.NAME


class Source(NamedTuple):
    """Where a bib has a heading."""

    tag: str
    text: str
    identifier: str | None = None


class Summary(NamedTuple):
    title: str
    author: str
    call_number: str
    shelf_key: str
    material: str
    year: int | None
    serial: bool  # 949 $a SERIAL: its holdings belong to a serials system, so it is given no items.
    hidden: bool  # 949 $a OTHER: kept, but not offered by searches. So is whatever is no bib.


class Terms(NamedTuple):
    summary: Summary
    words: tuple[str, ...]  # Of the title, author, subject and notes.
    headings: dict[Heading, Source]
    call_numbers: set[str]
    tracings: Sequence[Tracing] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class IndexedFields:
    """Where a kind of record that searches offer has what is indexed."""

    searched: Mapping[str, Rule]
    title: Callable[[Record], str]
    author_tags: tuple[str, ...]
    coded_year: Callable[[Record], str]
    imprint_tags: tuple[str, ...]  # Read for a year when none is coded.
    date_code: str  # The imprint's subfield for it.
    call_numbers: Callable[[Record, CallNumberRules], tuple[str, list[str]]]  # The one it shelves by, and all it has.
    udc_tag: str
    in_unimarc: bool = False
    marc21_types: Mapping[str, str] | None = None  # Leader/06, where MARC 21 has another code for the same thing.

    @cached_property
    def tags(self) -> tuple[str, ...]:
        return tuple(self.searched) if self.in_unimarc else (*self.searched, "880")

    def terms(self, record: Record, rules: CallNumberRules) -> Terms:
        return _terms(record, self, rules)


def unsearched(title: str, *, material: str, call_number: str = "", tracings: Sequence[Tracing] = ()) -> Terms:
    """The terms of a record that gives no keywords, and that searches for bibs do not offer."""
    summary = Summary(
        title=title,
        author="",
        call_number=call_number,
        shelf_key="",
        material=material,
        year=None,
        serial=False,
        hidden=True,
    )
    searchable = {call_numbers.search_form(call_number)} - {""}
    return Terms(summary, words=_NO_WORDS, headings={}, call_numbers=searchable, tracings=tracings)


def is_local_flag(field: Field) -> bool:
    """Whether it is 949 $a SERIAL or 949 $a OTHER, which are instructions to the catalog."""
    return field.tag == "949" and field.value("a").strip().upper() in ("SERIAL", "OTHER")


def local_flags(record: Record) -> set[str]:
    return {field.value("a").strip().upper() for field in record.select("949") if is_local_flag(field)}


def _year(record: Record, indexed: IndexedFields) -> int | None:
    coded = indexed.coded_year(record)
    if coded.isascii() and coded.isdigit() and coded not in ("0000", "9999"):
        return int(coded)
    dates = (date for field in record.select(*indexed.imprint_tags) for date in field.values(indexed.date_code))
    found = re.search(r"[12][0-9]{3}", " ".join(dates))
    return int(found[0]) if found else None


def _summary(record: Record, indexed: IndexedFields, number: str, rules: CallNumberRules) -> Summary:
    code = record.leader[6]
    material = _MATERIAL_OF.get(indexed.marc21_types.get(code, code) if indexed.marc21_types else code, "Book")
    if material == "Book" and record.leader[7] in "bis":
        material = SERIAL
    flags, author = local_flags(record), record.first(*indexed.author_tags)
    return Summary(
        title=indexed.title(record),
        author=field_terms(author, indexed).source.text if author else "",
        call_number=number,
        shelf_key=shelf_order.shelf_key(number, rules),
        material=material,
        year=_year(record, indexed),
        serial="SERIAL" in flags,
        hidden="OTHER" in flags,
    )


def heading_of(found: headings.Used, browsed_as: Use = Use.AUTHOR) -> Heading:
    use = Use.SUBJECT if found.use == headings.SUBJECT else browsed_as
    thesaurus = SERIES if found.use == headings.SERIES else found.thesaurus
    return Heading(use, headings.key_of(found.term.form), thesaurus, found.term.form)


class FieldTerms(NamedTuple):
    use: Use
    words: str
    heading: Heading | None
    source: Source


@lru_cache(maxsize=12_000)  # Subjects, bodies and series recur from record to record.
def field_terms(field: Field, indexed: IndexedFields) -> FieldTerms:
    """A 880 follows the rule of the tag that it is linked to, and is never controlled."""
    plain = Field(field.value("6")[:3], field.data) if field.tag == "880" else field
    rule = indexed.searched.get(plain.tag)
    if rule is None:
        return FieldTerms(Use.NOTES, "", None, Source(field.tag, ""))
    words = " ".join(field.values(rule.keywords))
    if rule.heading == CONTROLLED and (found := headings.used(plain, unimarc=indexed.in_unimarc)):
        heading = heading_of(found, rule.use) if plain is field else heading_of(found, rule.use)._replace(form="")
        return FieldTerms(rule.use, words, heading, Source(field.tag, found.term.text, found.identifier))
    text = trimmed(" ".join(field.values(rule.heading))) if rule.heading else ""
    skip = field.data[rule.nonfiling - 1] if rule.nonfiling else "0"
    filed = text[int(skip) :] if skip in "123456789" else text
    key = (sort_form(filed) or sort_form(text)) if text else ""
    uncontrolled = Heading(rule.use, key, "", "") if key else None
    return FieldTerms(rule.use, words, uncontrolled, Source(field.tag, without_marks(text)))


def _terms(record: Record, indexed: IndexedFields, rules: CallNumberRules) -> Terms:
    chosen, numbers = indexed.call_numbers(record, rules)
    summary = _summary(record, indexed, chosen, rules)
    if summary.hidden:
        return Terms(summary, _NO_WORDS, {}, set())
    words: dict[Use, list[str]] = {Use.TITLE: [], Use.AUTHOR: [], Use.SUBJECT: [], Use.NOTES: []}
    found: dict[Heading, Source] = {}
    for field in record.select(*indexed.tags):
        use, text, heading, source = field_terms(field, indexed)
        words[use].append(text)
        if heading:
            found.setdefault(heading, source)
    if not indexed.in_unimarc and (joined := headings.name_and_title(record)):
        *_, heading, source = field_terms(joined, indexed)
        found = found if heading is None else {heading: source._replace(tag="240")} | found
    for number in filter(str.strip, record.values(indexed.udc_tag, "a")):
        keys = udc.keys(number) if len(number) <= _LONGEST_COMPOUND else {udc.sort_key(number)}
        found |= {Heading(Use.UDC, key, "", number.strip()): Source(indexed.udc_tag, number.strip()) for key in keys}
    searchable = set(map(call_numbers.search_form, {*numbers, chosen} - {call_numbers.NONE})) - {""}
    return Terms(summary, tuple(keywords(" ".join(one)) if one else "" for one in words.values()), found, searchable)
