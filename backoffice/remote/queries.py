"""What is asked of a target, and what comes back."""

import re
from contextlib import suppress
from typing import NamedTuple

from stdnum import isbn, issn

from backoffice.errors import UserError
from backoffice.marc.files import reader
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import is_unimarc, title_of
from backoffice.marc.record import Record
from backoffice.marc.streams.reading import Reading
from backoffice.marc.streams.sources import Source
from backoffice.marc.validation.content_checks import LCCN

LARGEST = 8 << 20  # Bytes in one answer.
TOO_LARGE = f"Its answer is over {LARGEST >> 20} MB, and was dropped."


class Diagnostic(UserError):
    """The target answered, and said what is wrong."""

    def __init__(self, said: str) -> None:
        super().__init__(f"It says: {said}.")


class Query(NamedTuple):
    text: str  # As it was typed.
    terms: tuple[tuple[str, str], ...]  # Each search with its term. Any of a number's will do; words must all fit.
    numbers: frozenset[str] = frozenset()


class Answer(NamedTuple):
    total: int
    readings: list[Reading]


def of_number(text: str) -> Query | None:
    """Eight digits can be an ISSN or an LCCN, and ten an ISBN or an LCCN; then both are asked for."""
    plain = re.sub(r"(?i)^\s*(?:isbn|issn|lccn):?", "", text).strip()
    plain = re.sub("[\u2010-\u2015\u2212]", "-", plain)  # As a web page or a word processor prints a hyphen.
    digits = re.sub(r"[ -]", "", plain).upper()
    digits = digits[:13] if re.fullmatch(r"97\d{11}(\d\d|\d{5})", digits) else digits  # A price can follow the bars.
    terms = []
    if isbn.is_valid(digits):
        terms.append(("isbn", isbn.to_isbn13(digits)))
        has_no_short_form = digits.startswith("979") and len(digits) > 10
        if not has_no_short_form:
            terms.append(("isbn", isbn.to_isbn10(digits)))
    elif re.fullmatch(r"977\d{10}", digits) or issn.is_valid(digits):
        short = digits
        if (
            digits.startswith("977") and len(digits) == 13
        ):  # A serial's bar code: 977, and then the ISSN without its check digit.
            short = digits[3:10] + issn.calc_check_digit(digits[3:10])
        terms.append(("issn", issn.format(short)))
    if (
        LCCN.fullmatch(number := numbers.lccn(plain))
        and plain.count("-") < 2
        and not re.fullmatch(r"\d{4}-\d{3}.", plain)
    ):
        terms += [("lccn", number.removeprefix("lccn:"))]
    normal = {"isbn": numbers.isbn, "issn": numbers.issn, "lccn": numbers.lccn}
    return Query(text.strip(), tuple(terms), frozenset(normal[kind](term) for kind, term in terms)) if terms else None


def of_words(title: str, author: str) -> Query:
    words = (("title", title), ("author", author))
    terms = tuple(
        (search, " ".join(re.sub(r"[\x00-\x1f]", " ", said).split())) for search, said in words if said.strip()
    )
    if not terms:
        raise UserError("Scan or type a number, or type: title / author")
    return Query(" / ".join(term for _, term in terms), terms)


def typed(text: str) -> Query:
    """A number, or `title / author`."""
    if (query := of_number(text)) is None and re.fullmatch(r"[\d\sXx-]{8,}", text):
        raise UserError(f"{text.strip()} is no valid ISBN, ISSN or LCCN. Check it, or scan it again.")
    title, _, author = text.partition("/")
    return query or of_words(title, author)


def for_record(record: Record) -> Query:
    """By its best number, or else by its title and author."""
    standard = sorted(filter(numbers.is_standard, identification.identify(record).numbers))
    by_number = (of_number(number.partition("@")[0].partition(":")[2]) for number in standard)
    author = record.first("700" if is_unimarc(record) else "100")
    by_words = of_words(title_of(record).partition(" : ")[0], author.value("a").strip(" ,.") if author else "")
    return next(filter(None, by_number), by_words)


def readings(name: str, data: bytes) -> list[Reading]:
    with suppress(UserError):  # An answer with no records in it.
        return [reading for reading in reader.read(Source.of(name, data), None, lambda _: None) if reading.record]
    return []
