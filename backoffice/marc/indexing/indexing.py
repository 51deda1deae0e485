"""What is taken from a record for the catalog's indexes."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from backoffice.marc import packages, readership, series, web_links
from backoffice.marc.headings import embedded, headings
from backoffice.marc.headings.authorities import Tracing
from backoffice.marc.identifiers.numbers import linked_keys
from backoffice.marc.indexing import works, years
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.indexing.searched_fields import CONTROLLED, IndexUse, Rule, Words
from backoffice.marc.record import Field, Record
from backoffice.marc.series import SeriesEntry
from backoffice.marc.shelving import call_numbers, shelf_order, udc
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.text import filing_part, sort_form, trimmed, without_marks
from backoffice.marc.words import words

HIDDEN = "OTHER"  # The 949 $a of a bib that searches do not offer.
SERIES = "series"  # In the place of a thesaurus, for a series entry.
_NO_WORDS = ("",) * len(Words)
_PLACE_OF = {part.value: at for at, part in enumerate(Words)}
_UNIMARC_TITLES = ("u30", "u35")
_LANGUAGE = re.compile("(?!und|zxx)[a-z]{3}")
_LONGEST_COMPOUND = 200  # A longer UDC number files only as it stands, and not again under each part.

MATERIALS = {
    "at": "Book", "cd": "Score", "ef": "Map", "g": "Video", "i": "Sound recording", "j": "Music recording",
    "k": "Picture", "m": "Computer file", "op": "Kit or mixed", "r": "Object",
}  # fmt: skip
SERIAL = "Serial"
MATERIAL_NAMES = (*MATERIALS.values(), SERIAL)
_MATERIAL_OF = {code: name for codes, name in MATERIALS.items() for code in codes}


PRIVATE_NOTE = ("590", "0")  # With this first indicator, as OCLC has it. A search for its words would give it away.


class IndexedHeading(NamedTuple):
    """A bib's heading, as the browse index has it."""

    use: IndexUse
    key: str  # What it files under.
    thesaurus: str
    form: str  # What it is compared with authorities by; empty if it is not controlled.

    @property
    def is_controlled(self) -> bool:
        return bool(self.form) and self.use != IndexUse.UDC

    @property
    def purpose(self) -> str:
        """Return the heading's use, as an authority record sees it."""
        if self.use == IndexUse.SUBJECT:
            return headings.SUBJECT
        return headings.SERIES if self.thesaurus == SERIES else headings.NAME


class HeadingSource(NamedTuple):
    """Where a bib has a heading."""

    tag: str
    text: str
    identifier: str | None = None
    is_minor: bool = False


class Summary(NamedTuple):
    """What lists show of a record, and what they sort and filter it by."""

    title: str
    author: str
    call_number: str
    shelf_key: str
    material: str
    year: int | None
    serial: bool  # 949 $a SERIAL: its holdings belong to a serials system, so it is given no items.
    hidden: bool  # 949 $a OTHER: kept, but not offered by searches. So is whatever is no bib.
    title_key: str = ""  # As `titles` describes it.
    language: str = ""
    work: int | None = None  # As `works` gives it.
    audience: str = ""  # This and the next three are a `Readership`.
    fiction: str = ""
    reading_levels: str = ""
    series_key: str = ""
    is_online: bool = False  # It links to the work itself.
    location: str = ""  # Of holdings, in their own words.


class Terms(NamedTuple):
    """All that the indexes take from one record."""

    summary: Summary
    words: tuple[str, ...]  # For each of `Words`.
    headings: dict[IndexedHeading, HeadingSource]
    call_numbers: set[str]
    tracings: Sequence[Tracing] = ()
    packages: Sequence[str] = ()  # Their keys.
    series: Sequence[SeriesEntry] = ()
    hosts: Sequence[str] = ()  # What its 773s name other bibs by, as `numbers.linked_keys` gives it.


@dataclass(frozen=True, kw_only=True, eq=False)
class IndexedFields:
    """Where a kind of record that searches offer has what is indexed."""

    searched: Mapping[str, Rule]
    title: Callable[[Record], str]
    author_tags: tuple[str, ...]
    coded_year: Callable[[Record], str]
    dates: Callable[[Record], Iterable[str]]  # Those of its imprints, publication first. Read when no year is coded.
    title_key: Callable[[Record], str]
    language: Callable[[Record], str]
    call_numbers: Callable[[Record, CallNumberRules], tuple[str, list[str]]]  # The one it shelves by, and all it has.
    udc_tag: str
    in_unimarc: bool = False
    in_swedish: bool = False  # With the headings that Sweden's MARC 21 adds.
    marc21_types: Mapping[str, str] | None = None  # Leader/06, where MARC 21 has another code for the same thing.

    @cached_property
    def tags(self) -> frozenset[str]:
        return frozenset(self.searched if self.in_unimarc else (*self.searched, "880"))

    @cached_property
    def controlled_tags(self) -> frozenset[str]:
        return self.tags - {tag for tag, rule in self.searched.items() if rule.heading != CONTROLLED}

    def terms(self, record: Record, rules: IndexRules) -> Terms:
        if rules.in_outline:
            return _outline(record, self, rules.call_numbers)
        return _terms(record, self, rules.call_numbers)


def unsearched(title: str, *, material: str, call_number: str = "", tracings: Sequence[Tracing] = ()) -> Terms:
    """Return the terms of a record that gives no keywords, and that searches for bibs do not offer."""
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
    """Tell whether it is 949 $a SERIAL, OTHER or PACKAGE, which are instructions to the catalog."""
    return field.tag == "949" and field.value("a").strip().upper() in ("SERIAL", HIDDEN, packages.FLAG)


def local_flags(record: Record) -> set[str]:
    """Return which of SERIAL, OTHER and PACKAGE a record's 949s have."""
    return {field.value("a").strip().upper() for field in record.select("949") if is_local_flag(field)}


def _material(record: Record, indexed: IndexedFields) -> str:
    code = record.text[6]
    if indexed.marc21_types:
        code = indexed.marc21_types.get(code, code)
    material = _MATERIAL_OF.get(code, "Book")
    return SERIAL if material == "Book" and record.text[7] in "bis" else material


def _summary(record: Record, indexed: IndexedFields, number: str, rules: CallNumberRules) -> Summary:
    flags, author = local_flags(record), record.first(*indexed.author_tags)
    language, title_key = indexed.language(record).lower(), indexed.title_key(record)
    return Summary(
        title=indexed.title(record),
        author=field_terms(author, indexed).source.text if author else "",
        call_number=number,
        shelf_key=shelf_order.shelf_key(number, rules),
        material=_material(record, indexed),
        year=years.year(indexed.coded_year(record), indexed.dates(record)),
        serial="SERIAL" in flags,
        hidden=HIDDEN in flags,
        title_key=title_key,
        work=works.key(
            record, title_key, in_unimarc=indexed.in_unimarc, is_personal=bool(author and author.tag[1:] == "00")
        ),
        language=language if _LANGUAGE.fullmatch(language) else "",
        is_online=web_links.is_online(record),
        **readership.of(record, in_unimarc=indexed.in_unimarc)._asdict(),
    )


def heading_of(used: headings.UsedHeading, browsed_as: IndexUse = IndexUse.AUTHOR) -> IndexedHeading:
    """Return the index's entry for a controlled heading."""
    use = IndexUse.SUBJECT if used.use == headings.SUBJECT else browsed_as
    thesaurus = SERIES if used.use == headings.SERIES else used.thesaurus
    return IndexedHeading(use, headings.key_of(used.term.form), thesaurus, used.term.form)


class FieldTerms(NamedTuple):
    """What the indexes take from one field."""

    texts: Sequence[tuple[int, str]]  # Each with the place of its part of the keyword index.
    heading: IndexedHeading | None
    source: HeadingSource
    further_places: Sequence[tuple[IndexedHeading, HeadingSource]] = ()  # In the browses.


@lru_cache(maxsize=8_000)  # Subjects, bodies and series recur from record to record.
def field_terms(field: Field, indexed: IndexedFields) -> FieldTerms:
    """Return what the indexes take from a field.

    An 880 follows the rule of the tag that it is linked to, and is never controlled.
    """
    as_linked = Field(field.value("6")[:3], field.data) if field.tag == "880" else field
    rule = indexed.searched.get(as_linked.tag)
    if rule is None or (as_linked.tag, as_linked.data[:1]) == PRIVATE_NOTE:
        return FieldTerms((), None, HeadingSource(field.tag, ""))
    texts = _texts(field, rule)
    further_places = []
    controlled = None
    if rule.heading == CONTROLLED:
        controlled = headings.used(as_linked, unimarc=indexed.in_unimarc, swedish=indexed.in_swedish)
    if controlled:
        heading = heading_of(controlled, rule.use)
        if field.tag == "880":
            heading = heading._replace(form="")  # With no form, it links to no authority.
        if rule.use is not IndexUse.SUBJECT:
            for use, text, indicator in _parts(controlled.term, rule.use):
                if entry := _minor(use, field.tag, text, indicator):
                    further_places.append(entry)
        return FieldTerms(
            texts, heading, HeadingSource(field.tag, controlled.term.text, controlled.identifier), further_places
        )
    if rule.separate:
        for text in field.values(rule.separate):
            if entry := _minor(rule.use, field.tag, text):
                further_places.append(entry)
    text = _uncontrolled_text(field, rule) if rule.heading else ""
    indicator = field.data[rule.nonfiling - 1] if rule.nonfiling else "0"
    source = HeadingSource(field.tag, without_marks(text), is_minor=rule.is_minor)
    return FieldTerms(texts, _uncontrolled(rule.use, text, indicator), source, further_places)


def _texts(field: Field, rule: Rule) -> list[tuple[int, str]]:
    """Return a field's keyword texts, each with the place of its part of the keyword index."""
    texts = []
    if rule.keywords and (own := field.values(rule.keywords)):
        if rule.is_number:
            own += [words.run_together(number) for number in own if not number.isalnum()]
        texts.append((_PLACE_OF[rule.use], " ".join(own)))
    for part, codes in rule.others.items():
        if values := field.values(codes):
            texts.append((_PLACE_OF[part], " ".join(values)))
    return texts


def _uncontrolled_text(field: Field, rule: Rule) -> str:
    if rule.use is not IndexUse.SUBJECT:
        return trimmed(" ".join(field.values(rule.heading)))
    kept = [(code, value.strip()) for code, value in field.subfields if code and code in rule.heading]
    return trimmed("".join((" -- " if code in "vxyz" and at else " ") + value for at, (code, value) in enumerate(kept)))


def _uncontrolled(use: IndexUse, text: str, indicator: str) -> IndexedHeading | None:
    if not text:
        return None
    key = sort_form(filing_part(text, indicator)) or sort_form(text)
    return IndexedHeading(use, key, "", "") if key else None


def _minor(use: IndexUse, tag: str, text: str, indicator: str = "0") -> tuple[IndexedHeading, HeadingSource] | None:
    text = trimmed(text)
    heading = _uncontrolled(use, text, indicator)
    return (heading, HeadingSource(tag, without_marks(text), is_minor=True)) if heading else None


def title_in(term: headings.Term) -> IndexedHeading | None:
    """Return where the title of a name and title files by itself."""
    titles = (
        text for use, text, _ in _parts(term, IndexUse.AUTHOR) if use is IndexUse.TITLE and headings.is_name(term.form)
    )
    return next((_uncontrolled(IndexUse.TITLE, trimmed(text), "0") for text in titles), None)


def _parts(term: headings.Term, use: IndexUse) -> Iterator[tuple[IndexUse, str, str]]:
    """Yield the parts of a heading that also file alone, each with its use and its nonfiling indicator.

    They are a name, its title, and a uniform title without its parts.
    """
    has_title = headings.has_title(term.form)
    if not (has_title or use is IndexUse.TITLE):
        return
    values = [value.strip() for _, value in term.subfields]
    end = term.starts[1] if has_title else None
    if headings.is_name(term.form) or term.type == headings.PLACE:
        yield IndexUse.AUTHOR, " ".join(values[:end]), "0"
        if has_title:
            yield IndexUse.TITLE, " ".join(values[end:]), "0"
    elif has_title and term.type == headings.UNIFORM_TITLE:
        yield IndexUse.TITLE, " ".join(values[:end]), term.indicators


def _headings(
    record: Record, indexed: IndexedFields, of_fields: list[FieldTerms]
) -> dict[IndexedHeading, HeadingSource]:
    """Map each heading to the first field that has it.

    A field in which it is minor counts only if there is no other.
    """
    sources: dict[IndexedHeading, HeadingSource] = {}
    minor: list[tuple[IndexedHeading, HeadingSource]] = []
    for _, heading, source, further in of_fields:
        if heading and source.is_minor:
            minor.append((heading, source))
        elif heading:
            sources.setdefault(heading, source)
        minor += further
    if indexed.in_unimarc:
        for field, used in embedded.every(record):
            heading = heading_of(used, IndexUse.TITLE if used.term.type in _UNIMARC_TITLES else IndexUse.AUTHOR)
            sources.setdefault(heading, HeadingSource(field.tag, used.term.text, used.identifier))
    elif joined := headings.name_and_title(record):
        terms = field_terms(joined, indexed)
        if terms.heading is not None:
            sources = {terms.heading: terms.source._replace(tag="240")} | sources
    for heading, source in minor:
        sources.setdefault(heading, source)
    return sources


def _outline(record: Record, indexed: IndexedFields, rules: CallNumberRules) -> Terms:
    """Return only a bib's shelving and controlled headings, for work that indexes nothing."""
    (chosen, _), flags = indexed.call_numbers(record, rules), local_flags(record)
    summary = Summary(
        title="",
        author="",
        call_number=chosen,
        shelf_key=shelf_order.shelf_key(chosen, rules),
        material=_material(record, indexed),
        year=None,
        serial="SERIAL" in flags,
        hidden=HIDDEN in flags,
    )
    if summary.hidden:
        return Terms(summary, _NO_WORDS, {}, set())
    of_fields = [field_terms(field, indexed) for field in record.among(indexed.controlled_tags)]
    return Terms(summary, _NO_WORDS, _headings(record, indexed, of_fields), set())


def _host_keys(record: Record) -> tuple[str, ...]:
    return tuple(key for link in record.values("773", "w") for key in linked_keys(link, record.control("003")))


def _terms(record: Record, indexed: IndexedFields, rules: CallNumberRules) -> Terms:
    chosen, numbers = indexed.call_numbers(record, rules)
    summary, its_packages = _summary(record, indexed, chosen, rules), tuple(packages.of(record))
    hosts = () if indexed.in_unimarc else _host_keys(record)
    if summary.hidden:
        return Terms(summary, _NO_WORDS, {}, set(), packages=its_packages, hosts=hosts)
    of_fields = [field_terms(field, indexed) for field in record.among(indexed.tags)]
    texts: list[list[str]] = [[] for _ in _NO_WORDS]
    for terms in of_fields:
        for part, text in terms.texts:
            texts[part].append(text)
    if summary.year:
        texts[_PLACE_OF[Words.NOTES]].append(str(summary.year))
    sources = _headings(record, indexed, of_fields)
    for number in filter(str.strip, record.values(indexed.udc_tag, "a")):
        keys = udc.keys(number) if len(number) <= _LONGEST_COMPOUND else {udc.sort_key(number)}
        sources |= {
            IndexedHeading(IndexUse.UDC, key, "", number.strip()): HeadingSource(indexed.udc_tag, number.strip())
            for key in keys
        }
    searchable = set(map(call_numbers.search_form, {*numbers, chosen} - {call_numbers.NONE})) - {""}
    keywords = tuple([words.indexed(" ".join(part_texts)) if part_texts else "" for part_texts in texts])
    its_series = series.of(record, in_unimarc=indexed.in_unimarc)
    return Terms(summary, keywords, sources, searchable, packages=its_packages, series=its_series, hosts=hosts)
