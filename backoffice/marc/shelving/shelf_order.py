"""Where a call number stands on the shelf, as a key that sorts.

A key starts with a digit for its scheme: 1 Dewey, 2 LC and NLM, 3 SuDoc, 4 local or prefixed, 9 no number.
"""

import re
from functools import lru_cache

from backoffice.marc.shelving.call_numbers import NONE, CallNumberRules
from backoffice.marc.shelving.schemes import DEWEY, JOINED_CUTTER, LC, Scheme, split_by_scheme
from backoffice.marc.text import fold

_SUDOC_PART = re.compile(r"[^\W\d]+|\d+|[:/-]")
_CUTTER, _NUMBER = re.compile(r"\.?[A-Z][a-z]{0,2}[1-9]\d{0,3}[a-z]*"), re.compile(r"\d+")
_BEFORE_DIGITS, _AFTER_LETTERS = "!", "~"  # Characters that sort so.
_VOLUME_WORDS = ("v", "c", "no", "pt", "vol", "op", "bd", "t")
NO_PLACE = "9"  # The shelf key of what has no call number. It sorts after every other.


def shelf_key(number: str, rules: CallNumberRules) -> str:
    """Return text that sorts in shelf order: Dewey, then LC and NLM, then SuDoc, then local numbers."""
    if number in (NONE, ""):
        return NO_PLACE
    prefix, scheme, rest = split_by_scheme(number, rules.scheme)
    if scheme is Scheme.DEWEY and (dewey := DEWEY.match(rest)):
        book = _book_number(rest[dewey.end() :], rules)
        if prefix:  # As a whole number, so that DVD 100 stands between DVD 99 and DVD 1000.
            return f"4{_local(prefix)} {_whole(dewey[1])}{'.' + dewey[2] if dewey[2] else ''} {book}"
        return f"1{dewey[1]}{dewey[2] or ''} {book}"
    before = f"4{_local(prefix)} " if prefix else ""
    if scheme is Scheme.SUDOC:
        return f"{before}3{_sudoc(rest)}"
    if scheme is Scheme.LC and (lc := LC.match(rest)):
        return f"{before}2{lc[1].lower()} {lc[2]:0>4}{lc[3] or ''} {_book_number(rest[lc.end() :], rules)}"
    return "4" + _local(rest)


def shelf_start(typed: str, rules: CallNumberRules) -> str:
    """Return where browsing starts for the beginning of a call number, which may be only its class letters."""
    typed = typed.strip()
    if re.fullmatch(r"[A-Za-z]{1,2}", typed) and rules.scheme in (Scheme.DETECT, Scheme.LC):
        return "2" + typed.lower()
    is_dewey = re.fullmatch(r"[0-9]{0,2}", typed) and not (typed and rules.scheme == Scheme.LOCAL)
    return "1" + typed if is_dewey else shelf_key(typed, rules).rstrip()


def _whole(digits: str) -> str:
    """Return digits that sort by their value."""
    digits = digits.lstrip("0")
    return chr(ord("0") + min(len(digits), 40)) + digits


def _local(text: str) -> str:
    """Return the key of a local number. Numbers are whole, but for a Cutter's after the first word. DVD99 is DVD 99."""
    words = []
    for at, word in enumerate(text.split()):
        plain = fold(word)
        if at and _CUTTER.fullmatch(word):
            words.append(plain)
        else:
            words.append(_NUMBER.sub(lambda match: f" {_whole(match[0])}", plain))
    return " ".join(" ".join(words).split())


def _book_number(text: str, rules: CallNumberRules) -> str:
    """Return the key of what follows the class.

    A cutter's digits are a decimal fraction; years, volumes and other bare numbers are whole.
    """
    if rules.lis_sorting:  # Words are compared as they stand: no cutter is split, and no number padded.
        return " ".join(word.lstrip(".") for word in text.lower().split())
    keys: list[str] = []
    for letters, digits, work_mark in re.findall(r"([^\W\d]*)(\d*)([a-z]*(?!\d))", JOINED_CUTTER.sub(" ", text)):
        if letters and digits and letters not in _VOLUME_WORDS:
            cutter = fold(letters) + digits
            keys.append(cutter + _BEFORE_DIGITS + work_mark if work_mark else cutter)
            continue
        if letters:
            keys.append(fold(letters))
        if digits:
            is_cutter = rules.numeric_cutters_last and not keys
            keys.append((_AFTER_LETTERS if is_cutter else "") + _whole(digits) + work_mark)
    return " ".join(keys)


def _sudoc(number: str) -> str:
    """Return the key of a SuDoc number.

    Every number is whole, letters file before numbers, and a shorter stem before a longer one.
    """
    return "".join(map(_sudoc_part, _SUDOC_PART.findall(number.lower())))


@lru_cache(maxsize=4096)
def _sudoc_part(part: str) -> str:
    if sign := {":": "!", "-": "#", "/": "$"}.get(part):
        return sign
    if part.isdigit():
        return f"n{_whole(part)}"
    return f"a{part} "
