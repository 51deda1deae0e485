"""Telling the scheme of a call number (SuDoc, Dewey, LC), and any prefix that stands before it."""

import re

SUDOC = re.compile(r"[A-Za-z]{1,4} ?\d+(?:/[A-Za-z\d]+)?\.[^:]*:")
DEWEY = re.compile(r"(\d{3})(?:\.(\d+))?(?![\d.]\d|\d|-\d)")
LC = re.compile(r"([A-Z]{1,3}) ?(\d{1,4})(?:\.(\d+))?(?![\d-])", re.IGNORECASE)
_PREFIX = re.compile(r"[^\W\d]+\.? +")
_WORD = re.compile(r"[^\W\d]+")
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


def main_class(number: str) -> str:
    """What a collection is counted by: Dewey's hundreds, LC's first letter, SuDoc's agency, or a local first word."""
    prefix, rest = split_prefix(number)
    word = _WORD.match(rest)
    if word and SUDOC.match(rest):
        group = f"SuDoc {word[0].upper()}"
    elif DEWEY.match(rest):
        group = f"{rest[0]}00s"
    elif LC.match(rest) and not _is_local(rest):
        group = rest[0].upper()
    else:
        group = word[0].upper() if word else "Other"
    return f"{prefix.upper()} {group}".strip() if number else ""


def _is_local(number: str) -> bool:
    """`DVD 12` has the form of an LC number, though the only classes of three letters are these."""
    return bool(re.match(r"(?i)(?!DAW|DJK|K)[A-Z]{3}|CD ?\d+$", number))


def _is_word_then_dewey(number: str, at: int) -> bool:
    return bool(re.match(r"(?:REF|Ref|ref|[Jj]|YA|DVD) \d{3}(?:\.\d+)?(?: |$)", number[at:]))
