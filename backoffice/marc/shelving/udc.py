"""The order of Universal Decimal Classification numbers."""

import re
import string

# From the first to file to the last. A blank is the end of the number; digits come after them all.
_ORDER = [*"+/ ':[", "::", "=", "(0", "(", "(=", '"', *string.ascii_uppercase, "-", ".00", "-00", ".", "*"]
_RANKS = {sign: chr(0x21 + at) for at, sign in enumerate([*_ORDER, *string.digits])}
_SIGN = re.compile("|".join(map(re.escape, sorted(_RANKS, key=len, reverse=True))))
_PART = re.compile(r"(?<=.)(?:(?<!:):+|\+|(?=[(\[]))")
_LONGEST_RANGE = 20


def sort_key(number: str) -> str:
    """Return text that sorts in UDC's filing order."""
    return "".join(_RANKS[sign] for sign in _SIGN.findall("".join(number.upper().split()) + " "))


def keys(number: str) -> set[str]:
    """Return every key that a number files under.

    A compound number files under each of its parts, and a short range under each number in it.
    """
    number = number.strip()
    entries = {number, *(f"{number[sign.end() :]}{sign[0]}{number[: sign.start()]}" for sign in _PART.finditer(number))}
    if span := re.fullmatch(r"([\d.]*?)(\d{1,6})/\.?(\d{1,6})", number):
        stem, low, high = span[1], span[2], int(span[3])
        inside = range(int(low) + 1, high + 1) if high - int(low) <= _LONGEST_RANGE else [high]
        entries.update(f"{stem}{member:0{len(low)}}" for member in inside)
    return set(map(sort_key, entries))
