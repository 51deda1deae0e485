"""What is taken from a record for the catalog's indexes."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from backoffice.marc import unimarc
from backoffice.marc.headings import authorities, headings
from backoffice.marc.headings.authorities import Tracing
from backoffice.marc.indexing.searched_fields import RULES, UNIMARC_RULES, Use
from backoffice.marc.kinds import holdings, patrons
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of
from backoffice.marc.record import Field, Record
from backoffice.marc.shelving import call_numbers, shelf_order, udc
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.text import keywords, sort_form, trimmed, without_marks

SERIES = "series"  # In the place of a thesaurus, for a series entry.
CALL_NUMBER_TAGS = ("050", "060", "082", "084", "086", "090", "092", "096", "099")
_TAGS = {False: (*RULES, "880"), True: tuple(UNIMARC_RULES)}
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
        is_series = self.thesaurus == SERIES
        return headings.SUBJECT if self.use == Use.SUBJECT else headings.SERIES if is_series else headings.NAME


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


def title_of(record: Record) -> str:
    """What a list calls a record of any kind."""
    kind = kind_of(record)
    if kind is Kind.AUTHORITY:
        main = authorities.heading(record)
        return main.text if main else ""
    if kind is Kind.HOLDINGS:
        return f"Holdings: {holdings.location(record)} {holdings.call_number(record)}".strip(": ")
    if kind is Kind.PATRON:
        return patrons.name(record)
    if is_unimarc(record):
        return unimarc.title(record)
    field = record.first("245")
    return trimmed(" ".join(" ".join(field.values("abnp")).split())) if field else ""


def is_local_flag(field: Field) -> bool:
    """Whether it is 949 $a SERIAL or 949 $a OTHER, which are instructions to the catalog."""
    return field.tag == "949" and field.value("a").strip().upper() in ("SERIAL", "OTHER")


def local_flags(record: Record) -> set[str]:
    return {field.value("a").strip().upper() for field in record.select("949") if is_local_flag(field)}


def _year(record: Record, in_unimarc: bool) -> int | None:
    coded = unimarc.coded_year(record) if in_unimarc else record.control("008")[7:11]
    if coded.isascii() and coded.isdigit() and coded not in ("0000", "9999"):
        return int(coded)
    tags, code = (("210", "214"), "d") if in_unimarc else (("260", "264"), "c")
    found = re.search(
        r"[12][0-9]{3}", " ".join(value for field in record.select(*tags) for value in field.values(code))
    )
    return int(found[0]) if found else None


def _summary(record: Record, in_unimarc: bool, number: str, rules: CallNumberRules) -> Summary:
    code = record.leader[6]
    material = _MATERIAL_OF.get(unimarc.TYPES.get(code, code) if in_unimarc else code, "Book")
    if material == "Book" and record.leader[7] in "bis":
        material = SERIAL
    flags, author = local_flags(record), record.first(*(unimarc.AUTHORS if in_unimarc else ("100", "110", "111")))
    return Summary(
        title_of(record),
        field_terms(author, in_unimarc).source.text if author else "",
        number,
        shelf_order.shelf_key(number, rules),
        material,
        _year(record, in_unimarc),
        "SERIAL" in flags,
        "OTHER" in flags,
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
def field_terms(field: Field, in_unimarc: bool) -> FieldTerms:
    """A 880 follows the rule of the tag that it is linked to, and is never controlled."""
    plain = Field(field.value("6")[:3], field.data) if field.tag == "880" else field
    rule = (UNIMARC_RULES if in_unimarc else RULES).get(plain.tag)
    if rule is None:
        return FieldTerms(Use.NOTES, "", None, Source(field.tag, ""))
    words = " ".join(field.values(rule.keywords))
    if rule.heading == "*" and (found := headings.used(plain, unimarc=in_unimarc)):
        heading = heading_of(found, rule.use) if plain is field else heading_of(found, rule.use)._replace(form="")
        return FieldTerms(rule.use, words, heading, Source(field.tag, found.term.text, found.identifier))
    text = trimmed(" ".join(field.values(rule.heading))) if rule.heading else ""
    skip = field.data[rule.nonfiling - 1] if rule.nonfiling else "0"
    key = text and (sort_form(text[int(skip) :] if skip in "123456789" else text) or sort_form(text))
    uncontrolled = Heading(rule.use, key, "", "") if key else None
    return FieldTerms(rule.use, words, uncontrolled, Source(field.tag, without_marks(text)))


def _of_another_kind(record: Record, kind: Kind) -> Terms:
    number = holdings.call_number(record) if kind is Kind.HOLDINGS else ""
    summary = Summary(title_of(record), "", number, "", kind.title(), None, False, True)
    tracings = authorities.tracings(record) if kind is Kind.AUTHORITY else ()
    return Terms(summary, _NO_WORDS, {}, {call_numbers.search_form(number)} - {""}, tracings)


def extract(record: Record, rules: CallNumberRules) -> Terms:
    kind, in_unimarc = kind_of(record), is_unimarc(record)
    if kind is not Kind.BIB:
        return _of_another_kind(record, kind)
    if in_unimarc:
        numbers = unimarc.call_numbers(record, rules.unimarc_sources)
        chosen = next(iter(numbers), call_numbers.NONE)
    else:
        numbers = [call_numbers.from_field(field, rules) for field in record.select(*CALL_NUMBER_TAGS)]
        chosen = call_numbers.choose(record, rules)
    summary = _summary(record, in_unimarc, chosen, rules)
    if summary.hidden:
        return Terms(summary, _NO_WORDS, {}, set())
    words: dict[Use, list[str]] = {Use.TITLE: [], Use.AUTHOR: [], Use.SUBJECT: [], Use.NOTES: []}
    found: dict[Heading, Source] = {}
    for field in record.select(*_TAGS[in_unimarc]):
        use, text, heading, source = field_terms(field, in_unimarc)
        words[use].append(text)
        if heading:
            found.setdefault(heading, source)
    if not in_unimarc and (joined := headings.name_and_title(record)):
        *_, heading, source = field_terms(joined, False)
        found = found if heading is None else {heading: source._replace(tag="240")} | found
    for number in filter(str.strip, record.values(tag := "675" if in_unimarc else "080", "a")):
        keys = udc.keys(number) if len(number) <= _LONGEST_COMPOUND else {udc.sort_key(number)}
        found |= {Heading(Use.UDC, key, "", number.strip()): Source(tag, number.strip()) for key in keys}
    searchable = set(map(call_numbers.search_form, {*numbers, chosen} - {call_numbers.NONE})) - {""}
    return Terms(summary, tuple(keywords(" ".join(one)) if one else "" for one in words.values()), found, searchable)
