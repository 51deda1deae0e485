"""What is taken from a bib for the catalog's indexes, as one table that a cataloger can read."""

import re
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from backoffice.marc import callnumbers
from backoffice.marc.callnumbers import CallNumberRules
from backoffice.marc.record import Field, Record
from backoffice.marc.text import fold, keywords


class Use(StrEnum):
    TITLE = "title"
    AUTHOR = "author"
    SUBJECT = "subject"
    NOTES = "notes"


class Rule(NamedTuple):
    use: Use
    heading: str  # The subfields that make the heading; none for a field that gives only keywords.
    keywords: str
    nonfiling: int = 0  # Which indicator counts the characters to skip, if either does.


_PERSON, _BODY, _MEETING, _WORK = "abcdq", "abcdgn", "acdegnq", "tfklmnoprs"
_UNIFORM, _SUBDIVISIONS = "adfklmnoprs", "vxyz"
_TITLE, _AUTHOR, _SUBJECT, _NOTES = Use

# A 880 follows the rule of the tag that it is linked to.
RULES = {
    "100": Rule(_AUTHOR, _PERSON, "aq"),
    "110": Rule(_AUTHOR, _BODY, "ab"),
    "111": Rule(_AUTHOR, _MEETING, "a"),
    "130": Rule(_TITLE, _UNIFORM, "abhnp", 1),
    "222": Rule(_TITLE, "", "a"),
    "240": Rule(_TITLE, "", "anp"),
    "245": Rule(_TITLE, "anp", "abhnp", 2),
    "246": Rule(_TITLE, "anp", "abhnp"),
    "247": Rule(_TITLE, "", "abnp"),
    "400": Rule(_TITLE, "at", "atv"),
    "410": Rule(_TITLE, "abt", "abtv"),
    "411": Rule(_TITLE, "at", "atv"),
    "440": Rule(_TITLE, "anp", "anpv", 2),
    "490": Rule(_TITLE, "a", "av"),
    "505": Rule(_NOTES, "", "art"),
    "520": Rule(_NOTES, "", "ab"),
    "600": Rule(_SUBJECT, _PERSON + _WORK + _SUBDIVISIONS, "aqt" + _SUBDIVISIONS),
    "610": Rule(_SUBJECT, _BODY + _WORK + _SUBDIVISIONS, "abt" + _SUBDIVISIONS),
    "611": Rule(_SUBJECT, _MEETING + _WORK + _SUBDIVISIONS, "at" + _SUBDIVISIONS),
    "630": Rule(_SUBJECT, _UNIFORM + _SUBDIVISIONS, "anp" + _SUBDIVISIONS, 1),
    "647": Rule(_SUBJECT, "acdg" + _SUBDIVISIONS, "a" + _SUBDIVISIONS),
    "648": Rule(_SUBJECT, "a" + _SUBDIVISIONS, "a" + _SUBDIVISIONS),
    "650": Rule(_SUBJECT, "ab" + _SUBDIVISIONS, "ab" + _SUBDIVISIONS),
    "651": Rule(_SUBJECT, "a" + _SUBDIVISIONS, "a" + _SUBDIVISIONS),
    "655": Rule(_SUBJECT, "a" + _SUBDIVISIONS, "a" + _SUBDIVISIONS),
    "659": Rule(_SUBJECT, "a", "a"),
    "690": Rule(_SUBJECT, "", "a" + _SUBDIVISIONS),
    "700": Rule(_AUTHOR, _PERSON + _WORK, "aqt"),
    "710": Rule(_AUTHOR, _BODY + _WORK, "abt"),
    "711": Rule(_AUTHOR, _MEETING + _WORK, "at"),
    "730": Rule(_TITLE, _UNIFORM, "ahnp", 1),
    "740": Rule(_TITLE, "anp", "ahnp", 1),
    "753": Rule(_TITLE, "a", "abc"),
    "780": Rule(_TITLE, "adt", "at"),
    "785": Rule(_TITLE, "adt", "at"),
    "800": Rule(_TITLE, _PERSON + _WORK, "atv"),
    "810": Rule(_TITLE, _BODY + _WORK, "abtv"),
    "811": Rule(_TITLE, _MEETING + _WORK, "atv"),
    "830": Rule(_TITLE, _UNIFORM, "anpv", 2),
    "840": Rule(_TITLE, "a", "av"),
}
CALL_NUMBER_TAGS = ("050", "060", "082", "084", "086", "090", "092", "096", "099")
_TAGS = (*RULES, "880")

MATERIALS = {
    "at": "Book", "cd": "Score", "ef": "Map", "g": "Video", "i": "Sound recording", "j": "Music recording",
    "k": "Picture", "m": "Computer file", "op": "Kit or mixed", "r": "Object",
}  # fmt: skip
SERIAL = "Serial"
MATERIAL_NAMES = (*MATERIALS.values(), SERIAL)
_MATERIAL_OF = {code: name for codes, name in MATERIALS.items() for code in codes}
_FINAL_STOP = re.compile(r"(?<![A-Z.])\.$")


class Heading(NamedTuple):
    use: Use
    key: str  # What it files under, and is compared by.
    thesaurus: str


class Summary(NamedTuple):
    title: str
    author: str
    call_number: str
    shelf_key: str
    material: str
    year: int | None
    serial: bool  # 949 $a SERIAL: its holdings belong to a serials system, so it is given no items.
    hidden: bool  # 949 $a OTHER: kept, but not offered by searches.


class Terms(NamedTuple):
    summary: Summary
    words: tuple[str, ...]  # For each `Use`, in order.
    headings: dict[Heading, tuple[str, str]]  # The tag where each was found, and its text.
    call_numbers: set[str]


def trimmed(text: str) -> str:
    """Without the punctuation that only leads to the next subfield, or ends the field."""
    text = text.strip().rstrip(" /:;,=")
    return _FINAL_STOP.sub("", text) if text.endswith(".") else text


def title_of(record: Record) -> str:
    field = record.first("245")
    return trimmed(" ".join(" ".join(field.values("abnp")).split())) if field else ""


def author_of(record: Record) -> str:
    field = record.first("100", "110", "111")
    return heading_text(field, RULES[field.tag]) if field else ""


def heading_text(field: Field, rule: Rule) -> str:
    if rule.use is not _SUBJECT:
        return trimmed(" ".join(field.values(rule.heading)))
    chosen = [(code, value.strip()) for code, value in field.subfields if code in rule.heading]
    return trimmed("".join((" -- " if code in _SUBDIVISIONS else " ") + value for code, value in chosen))


def thesaurus_of(field: Field) -> str:
    """A subject's second indicator, or the source that its $2 names."""
    return (field.value("2").strip(" .").lower() or "7") if field.data[1] == "7" else field.data[1]


def is_local_flag(field: Field) -> bool:
    """Whether it is 949 $a SERIAL or 949 $a OTHER, which are instructions to the catalog."""
    return field.tag == "949" and field.value("a").strip().upper() in ("SERIAL", "OTHER")


def local_flags(record: Record) -> set[str]:
    return {field.value("a").strip().upper() for field in record.select("949") if is_local_flag(field)}


def _year(record: Record) -> int | None:
    coded = record.control("008")[7:11]
    if coded.isascii() and coded.isdigit() and coded not in ("0000", "9999"):
        return int(coded)
    imprint = " ".join(value for field in record.select("260", "264") for value in field.values("c"))
    found = re.search(r"[12][0-9]{3}", imprint)
    return int(found[0]) if found else None


def summarise(record: Record, rules: CallNumberRules) -> Summary:
    number = callnumbers.choose(record, rules)
    material = _MATERIAL_OF.get(record.leader[6], "Book")
    if material == "Book" and record.leader[7] in "bis":
        material = SERIAL
    flags = local_flags(record)
    shelf_key = callnumbers.shelf_key(number, rules)
    return Summary(
        title_of(record),
        author_of(record),
        number,
        shelf_key,
        material,
        _year(record),
        "SERIAL" in flags,
        "OTHER" in flags,
    )


@lru_cache(maxsize=20_000)  # Subjects, bodies and series recur from record to record.
def _field_terms(field: Field) -> tuple[Use, str, Heading | None, tuple[str, str]] | None:
    """A field's index and keywords; and its heading, with the tag and text for that."""
    rule = RULES.get(field.value("6")[:3] if field.tag == "880" else field.tag)
    if rule is None:
        return None
    heading, text = None, heading_text(field, rule) if rule.heading else ""
    skip = field.data[rule.nonfiling - 1] if rule.nonfiling else "0"
    if key := text and (fold(text[int(skip) :] if skip in "123456789" else text) or fold(text)):
        heading = Heading(rule.use, key, thesaurus_of(field) if rule.use is _SUBJECT else "")
    return rule.use, " ".join(field.values(rule.keywords)), heading, (field.tag, text)


def extract(record: Record, rules: CallNumberRules) -> Terms:
    summary = summarise(record, rules)
    if summary.hidden:
        return Terms(summary, ("",) * len(Use), {}, set())
    words: dict[Use, list[str]] = {_TITLE: [], _AUTHOR: [], _SUBJECT: [], _NOTES: []}
    headings: dict[Heading, tuple[str, str]] = {}
    for use, text, heading, source in filter(None, map(_field_terms, record.select(*_TAGS))):
        words[use].append(text)
        if heading:
            headings.setdefault(heading, source)
    numbers = {callnumbers.from_field(field, rules) for field in record.select(*CALL_NUMBER_TAGS)}
    numbers.add("" if summary.call_number == callnumbers.NONE else summary.call_number)
    searchable = set(map(callnumbers.search_form, numbers)) - {""}
    return Terms(
        summary, tuple(keywords(" ".join(found)) if found else "" for found in words.values()), headings, searchable
    )
