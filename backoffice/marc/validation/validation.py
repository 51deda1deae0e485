"""Checking a record. An error keeps it from being filed; a warning never does."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from backoffice.marc import marcout
from backoffice.marc.dictionary.lookup import (
    Dictionary,
    FixedFieldPosition,
    bibliographic,
    dictionary_for,
    leader_dictionary,
    positions_in,
)
from backoffice.marc.dictionary.model import Element
from backoffice.marc.findings import Finding, note, warning
from backoffice.marc.kinds import kinds
from backoffice.marc.record import FIELD, SUBFIELD, Field, Record
from backoffice.marc.scripts import linkage
from backoffice.marc.shelving import call_numbers
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.validation import content_checks

REPEATS = ("tag-repeated", "subfield-repeated", "main-entries")
USUALLY_WITHOUT_A = (
    "020", "022", "024", "026", "028", "033", "037", "041", "044", "045", "046", "048", "066", "082", "086", "088",
    "246", "260", "264", "300", "336", "337", "338", "340", "344", "346", "347", "362", "363", "370", "382", "502",
    "505", "506", "518", "533", "534", "536", "540", "541", "542", "583", "760", "762", "765", "767", "770", "772",
    "773", "774", "775", "776", "777", "780", "785", "786", "787", "852", "856", "857", "010", "035",
    "040", "546",
)  # fmt: skip
_LEADING = "368i"  # Subfields that may stand before the first $a.
_MAIN_ENTRIES = ("100", "110", "111", "130")
_FIXED = ("005", "006", "007", "008")
# What is left of a field without its values: tag, indicators, codes, and a 880's link. Few differ in a file.
_SHAPE = re.compile(r"\x1e(?:00\d|...[^\x1e\x1f]{0,2})|\x1f(?:6\d{3}|.)", re.DOTALL)


SEVERAL_CALL_NUMBERS, MARCOUT = "several-call-numbers", "marcout"


class Checks(NamedTuple):
    """The library's settings that say what is wrong."""

    without_a: tuple[str, ...] = USUALLY_WITHOUT_A  # The tags that need not start with $a.
    catmarc_leader: bool = False
    call_numbers: CallNumberRules = CallNumberRules()


USUAL = Checks()


def check(record: Record, checks: Checks = USUAL) -> list[Finding]:
    """Return everything that is wrong with the record, each thing once."""
    findings = kinds.errors_of(record)
    dictionary, shapes = dictionary_for(record), _shapes(record.text)
    findings += _check_whole(dictionary, record, [shape[:3] for shape in shapes], checks)
    known = _known_shapes(dictionary, checks.without_a)
    for shape in shapes:
        findings += known[shape]
    if dictionary is bibliographic():
        for field in record.select(*_FIXED, *content_checks.TAGS):
            findings += _check_content(dictionary, field, record)
        findings += _notes_on_a_bib(record, checks)
    else:  # In the other formats any field may have coded data.
        for field in record.fields:
            findings += _check_content(dictionary, field, record)
    if "\x1f4" in record.text or _EMPTY.search(record.text):
        findings += (finding for field in record.fields for finding in _check_values(dictionary, field))
    if linkage.has_links(record):
        findings += (finding for _, finding in linkage.findings(record))
    return list(dict.fromkeys(findings)) if findings else findings


def _notes_on_a_bib(record: Record, checks: Checks) -> Iterator[Finding]:
    """Yield what is sound MARC, and yet worth a cataloger's look before the bib is filed."""
    if rivals := call_numbers.rivals(record, checks.call_numbers):
        yield note(SEVERAL_CALL_NUMBERS, rivals[0].tag, f"It has {len(rivals)} call numbers, and the last is used.")
    if marcout.applies_to(record):
        yield note(MARCOUT, "650", "It has NLM's separate subject fields. NLM MARCout Conversion joins them.")


def by_field(record: Record, checks: Checks = USUAL) -> dict[int, list[Finding]]:
    """Return the findings of `check`, by the index of their field. The leader's, and any with no field, are at -1."""
    dictionary, fields = dictionary_for(record), record.fields
    known = _known_shapes(dictionary, checks.without_a)
    findings: dict[int, list[Finding]] = {-1: []}
    for index, (field, shape) in enumerate(zip(fields, _shapes(record.text), strict=True)):
        findings[index] = [*known[shape], *_check_content(dictionary, field, record), *_check_values(dictionary, field)]
    for index, finding in linkage.findings(record):
        findings[index].append(finding)
    last = {field.tag: index for index, field in enumerate(fields)}
    for finding in [
        *kinds.errors_of(record),
        *_check_whole(dictionary, record, [field.tag for field in fields], checks),
    ]:
        findings[last.get(finding.tag, -1)].insert(0, finding)
    return findings


def new_repeats(before: Record, after: Record) -> list[Finding]:
    """Return what `after` repeats against the rules that `before` did not. The editor refuses to make those."""

    def repeats(record: Record) -> Counter[Finding]:
        return Counter(
            finding for findings in by_field(record).values() for finding in findings if finding.code in REPEATS
        )

    grown = {tag for tag, _ in Counter(after.fields) - Counter(before.fields)}
    return [
        finding
        for finding in repeats(after) - repeats(before)
        if finding.tag in grown or finding.code == "main-entries"
    ]


def _shapes(text: str) -> list[str]:
    """Return the shape of each field: what is left of it without its values."""
    return "".join(_SHAPE.findall(text)).split(FIELD)[1:]


def _check_whole(dictionary: Dictionary, record: Record, tags: list[str], checks: Checks) -> Iterator[Finding]:
    """Check the leader, and what concerns several fields together."""
    of_leader = leader_dictionary(record, catmarc=True) if checks.catmarc_leader else dictionary
    yield from _check_fixed_field(of_leader, "LDR", "", "00000" + record.leader[5:12] + "00000" + record.leader[17:])
    seen = set()
    for tag in tags:
        if tag in seen and not _is_repeatable(dictionary, tag):
            yield warning("tag-repeated", tag, f"{tag} is not repeatable.")
        seen.add(tag)
    yield from kinds.description_of(record).warnings(record)
    # Here, and not among a bib's own warnings, because the tags are at hand and need no second search.
    if dictionary is bibliographic() and len(main := sorted(seen.intersection(_MAIN_ENTRIES))) > 1:
        yield warning("main-entries", main[-1], f"A bib has only one main entry, and this has {' and '.join(main)}.")


@lru_cache(maxsize=4096)
def _is_repeatable(dictionary: Dictionary, tag: str) -> bool:
    return not tag[0].isdigit() or (dictionary.tag(tag) or Element()).repeatable


class _KnownShapes(dict[str, tuple[Finding, ...]]):
    """A cache of the findings for each shape of field."""

    def __init__(self, dictionary: Dictionary, without_a: tuple[str, ...]) -> None:
        self._dictionary, self._without_a = dictionary, without_a

    def __missing__(self, shape: str) -> tuple[Finding, ...]:
        if len(self) > 50_000:
            self.clear()
        findings = self[shape] = tuple(_check_shape(self._dictionary, Field(shape[:3], shape[3:]), self._without_a))
        return findings


_known_shapes = lru_cache(maxsize=16)(_KnownShapes)


def _check_shape(dictionary: Dictionary, field: Field, without_a: tuple[str, ...]) -> Iterator[Finding]:
    """Check a field's tag, indicators and subfield codes."""
    tag, element = field.tag, dictionary.of(field)
    if element is None:
        if "9" not in tag:  # Any tag with a 9 is the library's own.
            yield warning("tag-unknown", tag, f"{tag} is not a tag of this format.")
        return
    if element.obsolete:
        yield warning("tag-obsolete", tag, f"{tag} ({element.name}) is obsolete.")
    if field.is_control or not element.subfields:
        return
    if tag == "880" and element is dictionary.tag(tag):
        if "9" not in field.value("6"):
            yield warning("link-missing", tag, "A 880 needs a $6 that names the tag that it stands for.")
        return
    yield from _check_indicators(dictionary, field, element)
    if not (dictionary.name.startswith("unimarc") and "\x1f1" in field.data):  # It embeds other fields.
        yield from _check_codes(field, element)
    if dictionary is not bibliographic():
        return
    codes = "".join(code for code, _ in field.subfields).lstrip(_LEADING)
    linked = field.value("6")[:3] if tag == "880" else tag
    if (
        linked[:1] == "6"
        and "7" in element.indicators.get(2, Element()).codes
        and (field.data[1:2] == "7") != ("2" in codes)
    ):
        yield warning("source", tag, "Indicator 2 is 7 when $2 names the source, and only then.")
    if "a" in element.subfields and codes[:1] != "a" and linked not in without_a:
        yield warning("first-not-a", tag, f"{tag} should start with $a.")


def _is_exempt_indicator(dictionary: Dictionary, tag: str, number: int, value: str) -> bool:
    """Tell whether an indicator is one that hides an authority's reference, or is UNIMARC's fill character."""
    if dictionary.name == "authority":
        return tag[0] in "45" and number == 1 and value in "9-"
    return value == "|" and dictionary.name.startswith("unimarc")


def _check_indicators(dictionary: Dictionary, field: Field, element: Element) -> Iterator[Finding]:
    for number, value in enumerate(field.indicators, 1):
        if _is_exempt_indicator(dictionary, field.tag, number, value):
            continue
        indicator, shown = element.indicators.get(number), value.replace(" ", "#")
        meanings = dictionary.meanings(indicator, value) if indicator else None
        if meanings and meanings[0].obsolete:
            yield warning("indicator-obsolete", field.tag, f"Indicator {number} is {shown}, which is obsolete.")
        elif not meanings and (indicator or value != " "):
            codes = (indicator or Element()).codes
            allowed = " ".join(code.replace(" ", "#") for code, meaning in codes.items() if not meaning.obsolete) or "#"
            if value not in allowed.replace("#", " ").split(" ") and (value != " " or allowed != "#"):
                yield warning("indicator", field.tag, f"Indicator {number} is {shown}; it can be: {allowed}.")


def _check_codes(field: Field, element: Element) -> Iterator[Finding]:
    counts = Counter(code for code, _ in field.subfields)
    for code, count in counts.items():
        subfield = element.subfields.get(code)
        if subfield is None:
            if code != "9" and not (code == "6" and "9" in field.tag):
                yield warning("subfield-unknown", field.tag, f"{field.tag} has no subfield ${code}.")
        elif subfield.obsolete:
            yield warning("subfield-obsolete", field.tag, f"${code} ({subfield.name}) is obsolete.")
        elif count > 1 and not subfield.repeatable:
            yield warning("subfield-repeated", field.tag, f"${code} is not repeatable in {field.tag}.")


_EMPTY = re.compile(r"\x1f. *(?:[\x1e\x1f]|\Z)")


def _check_values(dictionary: Dictionary, field: Field) -> Iterator[Finding]:
    """Check a field for empty subfields and wrong relator codes."""
    if not field.is_control and (SUBFIELD not in field.data or _EMPTY.search(field.data)):
        yield warning("subfield-empty", field.tag, "A subfield is empty.")
    if "\x1f4" in field.data:
        yield from content_checks.coded_subfields(dictionary, field, "4")


def _check_content(dictionary: Dictionary, field: Field, record: Record) -> tuple[Finding, ...]:
    """Check what a field says, where its tag has coded data or a rule of its own."""
    if dictionary is not bibliographic() and field.tag != "005":
        return _check_coded_data(dictionary, field)
    if field.tag not in _FIXED:
        if field.tag in content_checks.TAGS:
            return content_checks.of_field(dictionary, field, record)
        return ()
    tag, data = field
    if tag == "005":
        if re.fullmatch(r"\d{14}\.\d", data):
            return ()
        return (warning("fixed-length", tag, "The 005 is not a date and time."),)
    if tag == "008":
        undated = f"000000{data[6:7]}00000000{data[15:]}"[: len(data)]  # So that many records share a cached answer.
        findings = _check_fixed_field(dictionary, tag, dictionary.material(tag, data, record.leader), undated)
        if not _DATES.match(data):
            return (warning("fixed-value", tag, "A date in 00-05 or 07-14 is not digits."), *findings)
        return findings
    return _check_self_typed_field(dictionary, tag, data)


def _check_coded_data(dictionary: Dictionary, field: Field) -> tuple[Finding, ...]:
    """Check coded data in the formats other than MARC 21 Bibliographic. UNIMARC has its coded data in subfields."""
    if field.is_control:
        if field.tag in ("007", "008"):
            return _check_self_typed_field(dictionary, field.tag, field.data)
        return ()
    subfield = (dictionary.of(field) or Element()).subfields.get("a", Element())
    return tuple(_check_positions(dictionary, field.tag, positions_in(subfield), field.value("a")))


_DATES = re.compile(r"\d{6}.[\du |]{8}")


@lru_cache(maxsize=4096)
def _check_self_typed_field(dictionary: Dictionary, tag: str, data: str) -> tuple[Finding, ...]:
    """Check a fixed field whose type of material does not depend on the leader."""
    return _check_fixed_field(dictionary, tag, dictionary.material(tag, data, ""), data)


@lru_cache(maxsize=8192)
def _check_fixed_field(dictionary: Dictionary, tag: str, material: str, data: str) -> tuple[Finding, ...]:
    findings = []
    length = dictionary.length(tag, material)
    shortest = length
    if tag == "007":
        shortest = {"Electronic resource": 6, "Motion picture": 8}.get(material, length)
    if length and not shortest <= len(data) <= length:
        findings.append(
            warning("fixed-length", tag, f"The {tag} has {len(data)} characters, and should have {length}.")
        )
    return (*findings, *_check_positions(dictionary, tag, dictionary.positions(tag, material), data))


def _check_positions(
    dictionary: Dictionary, tag: str, positions: list[FixedFieldPosition], data: str
) -> Iterator[Finding]:
    for position in positions:
        value, element = data[position.start : position.end], position.element
        may_be_blank = bool(element.code_list) or dictionary.name.startswith("unimarc")
        unstated = not value.strip("|") or (may_be_blank and not value.strip())
        if dictionary.codes(element) and len(data) >= position.end and not unstated:
            meanings = dictionary.meanings(element, value)
            if meanings is None or any(meaning.obsolete for meaning in meanings):
                fault = "an obsolete" if meanings else "not a defined"
                message = f"{tag}/{position.span} ({element.name}) is {value.replace(' ', '#')}, {fault} value."
                yield warning("fixed-value", tag, message)
