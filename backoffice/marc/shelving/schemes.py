"""Telling the scheme of a call number (SuDoc, Dewey, LC), and any prefix that stands before it."""

import re

SUDOC = re.compile(r"[A-Za-z]{1,4} ?\d+(?:/[A-Za-z\d]+)?\.[^:]*:")
DEWEY = re.compile(r"(\d{3})(?:\.(\d+))?(?![\d.]\d|\d|-\d)")
LC = re.compile(r"([A-Z]{1,3}) ?(\d{1,4})(?:\.(\d+))?(?![\d-])", re.IGNORECASE)
_PREFIX = re.compile(r"[^\W\d]+\.? +")
JOINED_CUTTER = re.compile(r"(?<=\d)(?=\.?[A-Z]\d)|(?<=\d)(?=\.[A-Z])")


def split_prefix(number: str) -> tuple[str, str]:
    """`Oversize PL1459.F8` as its prefix and the classified number after it."""
    at = 0
    while not any(scheme.match(number, at) for scheme in (SUDOC, DEWEY, LC)) or _is_word_then_dewey(number, at):
        word = _PREFIX.match(number, at)
        if not word:
            return "", number
        at = word.end()
    return number[:at].strip(), number[at:]


def _is_word_then_dewey(number: str, at: int) -> bool:
    return bool(re.match(r"(?:REF|Ref|ref|[Jj]|YA|DVD) \d{3}(?:\.\d+)?(?: |$)", number[at:]))
