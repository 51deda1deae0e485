"""Telling the scheme of a call number (SuDoc, Dewey, LC or local), and any prefix that stands before it."""

import re
from enum import StrEnum
from typing import NamedTuple


class Scheme(StrEnum):
    DETECT = "detect"  # As a setting: each number's is told from its form.
    DEWEY = "dewey"
    LC = "lc"
    SUDOC = "sudoc"
    LOCAL = "local"


class SplitCallNumber(NamedTuple):
    """A call number, split into its prefix, its scheme and the rest."""

    prefix: str
    scheme: Scheme
    rest: str


SUDOC = re.compile(r"[A-Za-z]{1,4} ?\d{1,3}(?:/[A-Za-z\d]+)?\.[^:]*:")
DEWEY = re.compile(r"(\d{3})(?:\.(\d+))?(?![\d.]\d|\d|-\d)")
LC = re.compile(r"([A-Z]{1,3}) ?(\d{1,4})(?:\.(\d+))?(?![\d-])", re.IGNORECASE)
JOINED_CUTTER = re.compile(r"(?<=\d)(?<!:\d)(?=\.?[A-Z]\d)|(?<=\d)(?=\.[A-Z])")
_PREFIX = re.compile(r"[^\W\d]+\.? +")
_WORD = re.compile(r"[^\W\d]+")
_MOST_PREFIXES = 6
# Letters before a Dewey number that could also be an LC class: J 599 S64, R 031 WOR, J599 ABC.
_PREFIXED_DEWEY = re.compile(
    r"(?:(?i:J|YA) (?=\d{3}(?:\.\d+)?(?: [^.]|$))"
    r"|(?i:[A-Z]{1,3}) ?(?=0\d\d(?!\d))"
    r"|(?i:[EJQRXY]|JR|YA|LP|CD|K[A-Z]{2}) ?(?=\d{3}(?:\.\d+)? [^\W\d]{2,}(?: |$)))"
)
_ANY_PREFIXED_DEWEY = re.compile(r"[^\W\d]+ ?(?=\d{3}(?:\.\d+)?(?: |$))")
# The only classes of three letters are DAW, DJK and those of law. Discs are often numbered as they come.
_NO_LC_CLASS = re.compile(r"(?i)(?!DAW|DJK|K)[A-Z]{3}|KIT|(?:CD|LP|BD|PB) ?\d+(?: (?!\.?[A-Z]\d)|$)")
_ONLY_A_CUTTER = re.compile(r"[A-Z]\d+[a-z]*(?: (?!\.?[A-Z]\d)|$)")  # As in FIC S643.
_SIZES = re.compile(r"(?i)oversize|folio|quarto|ref")


def split_by_scheme(number: str, named: str = Scheme.DETECT) -> SplitCallNumber:
    """Split a call number into its prefix and the rest, and tell its scheme.

    `Oversize PL1459.F8` is a prefix and an LC number. With a scheme named, no number is taken for another.
    """
    if named == Scheme.LOCAL:
        return SplitCallNumber("", Scheme.LOCAL, number)
    at = 0
    for _ in range(_MOST_PREFIXES):
        if named in (Scheme.DETECT, Scheme.SUDOC) and SUDOC.match(number, at):
            return SplitCallNumber(number[:at].strip(), Scheme.SUDOC, number[at:])
        if named in (Scheme.DETECT, Scheme.DEWEY) and (start := _dewey_start(number, at, named)) is not None:
            return SplitCallNumber(number[:start].strip(), Scheme.DEWEY, number[start:])
        if named in (Scheme.DETECT, Scheme.LC) and _is_lc(number, at):
            return SplitCallNumber(number[:at].strip(), Scheme.LC, number[at:])
        if not (word := _PREFIX.match(number, at)):
            break
        at = word.end()
    return SplitCallNumber("", Scheme.LOCAL, number)


def _dewey_start(number: str, at: int, named: str) -> int | None:
    is_any_prefix = named == Scheme.DEWEY and not (at and _ONLY_A_CUTTER.match(number, at))
    is_any_prefix = is_any_prefix or bool(_NO_LC_CLASS.match(number, at))
    prefix = (_ANY_PREFIXED_DEWEY if is_any_prefix else _PREFIXED_DEWEY).match(number, at)
    start = prefix.end() if prefix else at
    return start if DEWEY.match(number, start) else None


def _is_lc(number: str, at: int) -> bool:
    if not LC.match(number, at) or _NO_LC_CLASS.match(number, at):
        return False
    return not (at and _ONLY_A_CUTTER.match(number, at) and not _SIZES.match(number))


def main_class(number: str, named: str = Scheme.DETECT) -> str:
    """Return what a collection is counted by.

    That is Dewey's hundreds, LC's first letter, SuDoc's agency, or a local first word.
    """
    if not number:
        return ""
    prefix, scheme, rest = split_by_scheme(number, named)
    word = match[0].upper() if (match := _WORD.match(rest)) else "Other"
    groups = {Scheme.SUDOC: f"SuDoc {word}", Scheme.DEWEY: f"{rest[0]}00s", Scheme.LC: word[0], Scheme.LOCAL: word}
    return f"{prefix.upper()} {groups[scheme]}".strip()
