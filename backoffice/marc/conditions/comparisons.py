"""What a condition can ask of a text, a number or a date."""

import operator
import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, NamedTuple

from backoffice.clock import typed_date
from backoffice.marc.conditions import patterns
from backoffice.marc.text import normalized, trimmed, without_marks

TextCheck = Callable[[str], object]
NUMBER = re.compile(r"\d{1,3}(?:,\d{3})+(?!\d)|\d{1,30}(?:\.\d{1,30})?")
OPERATORS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
DATE_OPERATORS = {"since": operator.ge, "before": operator.lt, "after": operator.gt, "on": operator.eq, **OPERATORS}
_BLANKS = str.maketrans("#_\\", "   ")


def composed(text: str) -> str:
    """Return a text with its accents composed, as a keyboard sends them."""
    return text if text.isascii() else normalized("NFC", text)


def comparable(text: str) -> str:
    """Return a text as `is` compares it: without case, nonfiling marks, or the punctuation at its end."""
    return trimmed(" ".join(without_marks(composed(text)).split())).rstrip(". ").casefold()


def comparable_code(code: str) -> str:
    """Return coded data as `is` compares it: without case, or blanks at its end."""
    return code.translate(_BLANKS).rstrip().casefold()


def _searching(template: str) -> Callable[[str], TextCheck]:
    """Return the maker of a check that looks for a text, at the {} of a pattern."""

    def check_for(sought: str) -> TextCheck:
        search = re.compile(template.format(re.escape(composed(sought))), re.IGNORECASE).search
        return lambda text: search(composed(text))

    return check_for


def _being(sought: str) -> TextCheck:
    wanted = comparable(sought)
    return lambda text: comparable(text) == wanted


def _ending(sought: str) -> TextCheck:
    wanted, bare = composed(sought).casefold(), comparable(sought)
    if bare and bare == wanted:
        return lambda text: comparable(text).endswith(wanted)
    return lambda text: composed(text).rstrip().casefold().endswith(wanted)  # The punctuation itself is sought.


def _matching(pattern: str) -> TextCheck:
    return patterns.TimedPattern(pattern, "condition").found_in


class TextTest(NamedTuple):
    """One of the tests on a text."""

    meaning: str
    check_for: Callable[[str], TextCheck]
    is_negative: bool = False  # It holds if no value passes the check.


TEXT_TESTS = {
    "contains": TextTest("has this text in it", _searching("{}")),
    "lacks": TextTest("never has this text in it", _searching("{}"), is_negative=True),
    "is not": TextTest("is never this", _being, is_negative=True),
    "is": TextTest("is this, whatever punctuation ends it", _being),
    "equals": TextTest("is this, or this and a full stop", _searching(r"\A\s*{}[\s.]*\Z")),
    "starts with": TextTest("starts with this text", _searching(r"\A\s*{}")),
    "ends with": TextTest("ends with this text", _ending),
    "matches": TextTest("fits this regular expression", _matching),
}


def text_check(test: str, sought: str, *, is_coded: bool) -> TextCheck:
    """Return the check that one value must pass. In coded data, # is a blank."""
    if not is_coded or test == "matches":
        return TEXT_TESTS[test].check_for(sought)
    if test in ("is", "is not", "equals"):
        wanted = comparable_code(sought)
        return lambda code: comparable_code(code) == wanted
    return TEXT_TESTS[test].check_for(sought.translate(_BLANKS))


def as_number(text: str) -> float:
    return float(text.replace(",", ""))


def number_check(sign: str, limit: float, *, is_coded: bool) -> TextCheck:
    """Return the check on the first number in a text. Coded data must be all digits, so 19uu is no number."""
    compare = OPERATORS[sign]

    def check(text: str) -> bool:
        match = NUMBER.fullmatch(text.strip()) if is_coded else NUMBER.search(text)
        return match is not None and compare(as_number(match[0]), limit)

    return check


def day_named(text: str) -> str:
    """Return the day that a condition names, as YYYYMMDD. It can be `30 days ago`."""
    if ago := re.fullmatch(r"(?i)(\d{1,5}) days? ago", text):
        return f"{date.today() - timedelta(int(ago[1])):%Y%m%d}"
    return f"{typed_date(text):%Y%m%d}"
