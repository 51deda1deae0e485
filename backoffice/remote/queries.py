"""What is asked of a target, and what comes back."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple
from urllib.parse import quote

from stdnum import isbn, issn

from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.marc.charsets import judge, marc8, named
from backoffice.marc.files import reader
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, is_unimarc, title_of
from backoffice.marc.record import Record
from backoffice.marc.streams.reading import Reading
from backoffice.marc.text import normalized
from backoffice.marc.validation.content_checks import LCCN
from backoffice.remote.targets import HIDDEN, Target

LARGEST = 8 << 20  # Bytes in one answer.
TOO_LARGE = f"Its answer is over {LARGEST >> 20} MB, and was dropped."
_BEFORE_AUTHOR = re.compile(r"(?:^|\s)/|/(?:\s|$)")  # The slash of 9/11 or TCP/IP is part of the title.


class UnsupportedSearch(UserError):
    """An error from a target that works, but cannot do this search."""


class RemoteQuery(NamedTuple):
    """A search for other libraries' catalogs, by a number or by words."""

    text: str  # As it was typed.
    terms: tuple[tuple[str, str], ...]  # Each search with its term. Any of a number's will do; words must all fit.
    numbers: frozenset[str] = frozenset()
    kind: Kind = Kind.BIB  # Of the records that are wanted.


class Answer(NamedTuple):
    """One page of a target's hits."""

    total: int
    readings: list[Reading]
    sent: int  # The hits that it dealt with, which include any that it withheld or that are not MARC.
    reason: str  # Why it withheld any.


def of_number(text: str) -> RemoteQuery | None:
    """Return the query for an ISBN, ISSN or LCCN, or None if the text is none of them.

    Eight digits can be an ISSN or an LCCN, and ten an ISBN or an LCCN; then both are asked for.
    """
    plain = re.sub(r"(?i)^\s*(?:i?sbn(?:-1[03])?|issn|lccn):?|\([^()]*\)\s*$", "", text).strip()
    plain = re.sub("[\u2010-\u2015\u2212]", "-", plain)  # As a web page or a word processor prints a hyphen.
    terms = _isbn_or_issn_terms(re.sub(r"[ -]", "", plain).upper())
    lccn = numbers.lccn(plain)
    if LCCN.fullmatch(lccn) and _may_be_lccn(plain):
        terms.append(("lccn", lccn.removeprefix("lccn:")))
    if not terms:
        return None
    normalizers = {"isbn": numbers.isbn, "issn": numbers.issn, "lccn": numbers.lccn}
    return RemoteQuery(text.strip(), tuple(terms), frozenset(normalizers[kind](term) for kind, term in terms))


def _isbn_or_issn_terms(digits: str) -> list[tuple[str, str]]:
    if re.fullmatch(r"97\d{11}(\d\d|\d{5})", digits):  # A price can follow the bars.
        digits = digits[:13]
    if isbn.is_valid(digits):
        digits = digits.zfill(10)  # An SBN has nine.
        terms = [("isbn", isbn.to_isbn13(digits))]
        has_no_short_form = digits.startswith("979") and len(digits) > 10
        if not has_no_short_form:
            terms.append(("isbn", isbn.to_isbn10(digits)))
        return terms
    if re.fullmatch(r"977\d{10}", digits):  # A serial's bar code: 977, and then the ISSN without its check digit.
        return [("issn", issn.format(digits[3:10] + issn.calc_check_digit(digits[3:10])))]
    if issn.is_valid(digits):
        return [("issn", issn.format(digits))]
    return []


def _may_be_lccn(text: str) -> bool:
    """Tell whether a number is punctuated as an LCCN can be.

    One that is shaped like an ISSN must start with a year in which LCCNs have had four digits for it.
    """
    if re.fullmatch(r"\d{4}-\d{3}.", text):
        return 2001 <= int(text[:4]) <= date.today().year + 1
    return text.count("-") < 2 and " / " not in text


def of_words(title: str, author: str) -> RemoteQuery:
    terms = []
    for search, words in (("title", title), ("author", author)):
        if words.strip():
            printable = re.sub(r"[\x00-\x1f]", " ", words)
            terms.append((search, " ".join(printable.split())))
    if not terms:
        raise UserError("Scan or type a number, or type: title / author")
    return RemoteQuery(" / ".join(term for _, term in terms), tuple(terms))


def typed(text: str) -> RemoteQuery:
    """Read what a user typed: a number, or `title / author`."""
    if query := of_number(text):
        return query
    if re.fullmatch(r"[\d\sXx-]{8,}", text):
        raise UserError(f"{text.strip()} is no valid ISBN, ISSN or LCCN. Check it, or scan it again.")
    title, *author = _BEFORE_AUTHOR.split(text, maxsplit=1)
    return of_words(title, "".join(author))


def for_record(record: Record) -> RemoteQuery:
    """Return the query for a record: by its best number, or else by its title and author."""
    standard = sorted(filter(numbers.is_standard, identification.identify(record).numbers))
    by_number = (of_number(number.partition("@")[0].partition(":")[2]) for number in standard)
    author = record.first("700" if is_unimarc(record) else "100")
    by_words = of_words(title_of(record).partition(" : ")[0], author.value("a").strip(" ,.") if author else "")
    return next(filter(None, by_number), by_words)


def encoded(text: str, target: Target) -> bytes:
    """Return the text in the character set of the target's queries."""
    charset = named.lookup(target.charset)
    if charset is named.UTF8:
        return text.encode()
    if charset is named.MARC8:
        return marc8.encode(text)
    try:
        return normalized("NFC", text).encode(charset.codec)
    except UnicodeEncodeError as error:
        raise UnsupportedSearch(
            f"Its query character set, {charset.name}, has no {error.object[error.start]}."
        ) from error


def quoted(message: str, target: Target) -> str:
    """Return a server's words, fit for a message. Some servers repeat the login, so the password is hidden."""
    if target.password:
        message = message.replace(quote(target.password, safe=""), HIDDEN).replace(target.password, HIDDEN)
    return " ".join(message.split())[:150].rstrip(".")


def login_refused(message: str, target: Target) -> UserError:
    if target.user:
        return UserError(f"It refused the login of {target.user}: {message}. Check the user and password in Targets.")
    return UserError(f"It refused us: {message}. If it needs a login, give one in Targets.")


def readings(target: Target, data: bytes) -> list[Reading]:
    """Read the records in an answer.

    Records that fit neither UTF-8 nor MARC-8 are taken to be in the code page of the target's queries.
    """
    guessed = _read(target.name, data, None)
    charset = named.lookup(target.charset)
    codes = {finding.code for reading in guessed for finding in reading.findings}
    fit_badly = judge.GARBLED in codes or judge.DOUBTFUL in codes
    if fit_badly and charset not in (named.UTF8, named.MARC8):
        return _read(target.name, data, charset)
    return guessed


def _read(name: str, data: bytes, charset: named.Charset | None) -> list[Reading]:
    with suppress(UserError):  # An answer with no records in it.
        return [reading for reading in reader.read(Source.of(name, data), charset, lambda _: None) if reading.record]
    return []
