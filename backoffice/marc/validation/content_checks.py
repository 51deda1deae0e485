"""Checks on what particular fields say: standard numbers, codes, and counts of nonfiling characters."""

import re
from collections.abc import Iterator
from functools import lru_cache

from backoffice.marc.dictionary.lookup import Dictionary
from backoffice.marc.dictionary.model import Element
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers import numbers
from backoffice.marc.record import Field, Record
from backoffice.marc.text import normalized

_CODED = ("034", "040", "041", "042", "043", "044", "046", "048")
_NUMBERED = ("010", "020", "022", "024")
# Which indicator counts the nonfiling characters.
NONFILING = {"130": 0, "222": 1, "240": 1, "245": 1, "440": 1, "630": 0, "730": 0, "740": 0, "830": 1}
TAGS = (*_NUMBERED, *_CODED, *NONFILING)

_ARTICLES = {
    "eng": "a an the",
    "fre": "l' la le les un une",
    "ger": "das dem den der die ein eine einem einen einer",
    "spa": "el la las lo los un una",
    "ita": "gli i il l' la le lo un un' una uno",
    "por": "a as o os um uma",
    "dut": "de een het",
}
_OPENING = re.compile(r"[\W_]*(?:([^\W\d_]+)(['’]| +)[\W_]*)?")
_NO_ARTICLE = re.compile(
    r"\W*(?:A (?:[&-]|is |to |and |[A-Z]\b)|(?:El|La|Las|Los) (?:Salvador|Paso|Angeles|Vegas|Paz)\b)"
)
_UNINTRODUCED = re.compile(r"\x1f(?:(?<!/.)(?<!/ .)(c)|(?<![:;=.].)(?<![:;=.] .)(b))")
LCCN = numbers.LCCN


def of_field(dictionary: Dictionary, field: Field, record: Record) -> tuple[Finding, ...]:
    """Check what a bib's field says. Its tag is one of `TAGS`."""
    if field.tag == "245":
        findings = tuple(_nonfiling(field, _language(record)))
        if record.leader[18] in "ai":  # It claims ISBD punctuation.
            findings += tuple(_punctuation(field))
        return findings
    if field.tag in NONFILING:
        return tuple(_nonfiling(field, "eng" if field.value("a").startswith("The ") else ""))
    if field.tag in _NUMBERED:
        return tuple(_standard_numbers(field))
    return _codes(dictionary, field)


@lru_cache(maxsize=1)  # Each 245 asks, and the 008 may be last or missing.
def _language(record: Record) -> str:
    return record.control("008")[35:38] or "eng"


@lru_cache(maxsize=4096)
def _codes(dictionary: Dictionary, field: Field) -> tuple[Finding, ...]:
    if field.tag in ("041", "048") and field.data[1] == "7":  # Its codes are from a source of its own.
        return ()
    return tuple(coded_subfields(dictionary, field, "abcdefghijkmnpqrt"))


def coded_subfields(dictionary: Dictionary, field: Field, codes: str) -> Iterator[Finding]:
    """Yield a warning for each of these subfields whose value is an undefined or obsolete code."""
    subfields = (dictionary.of(field) or Element()).subfields
    for code, value in field.subfields:
        element = subfields.get(code)
        if code in codes and element and dictionary.codes(element) and value.strip() and "://" not in value:
            meanings = dictionary.meanings(element, value[:2] if field.tag == "048" else value)
            if meanings is None or meanings[0].obsolete or (field.tag == "043" and len(value) != 7):
                fault = "an obsolete code" if meanings and meanings[0].obsolete else "not a defined code"
                yield warning("code-value", field.tag, f"${code} {value[:20]} is {fault}.")


def _standard_numbers(field: Field) -> Iterator[Finding]:
    for value in filter(str.strip, field.values("a")):
        if not value.strip("0 -"):
            yield warning("number-zero", field.tag, "The number is zero, and matches nothing.")
        elif field.tag == "010":
            if not LCCN.fullmatch(numbers.lccn(value)):
                yield warning("lccn", "010", f"{value.strip()[:30]} is not in the form of an LCCN.")
        elif field.tag != "024" or field.data[0] == "0":
            kind = {"020": "isbn", "022": "issn", "024": "isrc"}[field.tag]
            if problem := _problem(kind, value.strip()):
                yield warning(kind, field.tag, f"{value.strip()[:30]} is not a valid {kind.upper()}: {problem}.")


def _problem(kind: str, value: str) -> str:
    """Say what is wrong with an ISBN, ISSN or ISRC, or return an empty string."""
    from stdnum import exceptions, isbn, isrc, issn

    number = re.match(r"[^\s(:;]*", value)
    validate = {"isbn": isbn.validate, "issn": issn.validate, "isrc": isrc.validate}[kind]
    try:
        validate(number[0].rstrip(".") if number else "")
    except exceptions.InvalidChecksum:
        return "its check digit is wrong"
    except exceptions.InvalidLength:
        return "its length is wrong"
    except exceptions.ValidationError:
        return "its form is wrong"
    return ""


def _nonfiling(field: Field, language: str) -> Iterator[Finding]:
    """Yield a warning if a title's count of nonfiling characters does not fit its article."""
    stated, title = field.data[NONFILING[field.tag] :][:1], field.value("a")
    if stated not in tuple("0123456789") or not title or (stated == "0" and not language):
        return
    if not title.isascii():
        title = normalized("NFD", title)  # An accent counts as a character.
    count, opening = int(stated), _OPENING.match(title)
    word = (opening[1] + opening[2].strip().replace("’", "'")).lower() if opening and opening[1] else ""
    articles = _ARTICLES.get(language, "") if count == 0 else " ".join(_ARTICLES.values())
    if opening and word in articles.split() and opening.end() < len(title) and not _NO_ARTICLE.match(title):
        if count != opening.end():
            article = title[: opening.end()]
            yield warning(
                "nonfiling",
                field.tag,
                f"“{article.strip()}” does not file, so the count is {len(article)}, not {count}.",
            )
    elif count and (language in _ARTICLES or count >= len(title) or title[count - 1].isalnum()):
        yield warning("nonfiling", field.tag, f"The title starts with no article, so the count is 0, not {count}.")


def nonfiling_count(title: str, language: str) -> int:
    """Count the characters of a title's article in this language or, with none named, in any."""
    title = normalized("NFD", title)
    opening = _OPENING.match(title)
    word = (opening[1] + opening[2].strip().replace("’", "'")).lower() if opening and opening[1] else ""
    articles = _ARTICLES.get(language, "") if language else " ".join(_ARTICLES.values())
    is_article = opening and word in articles.split() and opening.end() < len(title) and not _NO_ARTICLE.match(title)
    return opening.end() if opening and is_article and opening.end() < 10 else 0


def with_nonfiling_count(field: Field, record: Record) -> Field:
    """Return a title field with its count of nonfiling characters corrected."""
    at = NONFILING[field.tag]
    language = ""
    if field.data[at] == "0" and field.tag == "245":
        language = _language(record)
    count = nonfiling_count(field.value("a"), language)
    return Field(field.tag, f"{field.data[:at]}{count}{field.data[at + 1 :]}")


def _punctuation(title: Field) -> Iterator[Finding]:
    """Check a 245's punctuation, for a record whose Leader/18 says that it has ISBD's."""
    for match in _UNINTRODUCED.finditer(title.data):
        marks = "a slash" if match[1] else "a colon, a semicolon or an equals sign"
        yield warning("punctuation", "245", f"In ISBD, ${match[1] or match[2]} follows {marks}.")
