"""Telling what a spreadsheet program has done to a cell from what a person has typed in it."""

import calendar
import re
from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation

from backoffice.marc.charsets import repair
from backoffice.marc.text import fold, normalized

_SCIENTIFIC = re.compile(r"[-+]?\d(?:[.,]\d+)?[Ee][-+]\d\d+")
_NUMBER = re.compile(r"[-+(]?[$€£]? ?(?=[.,]?\d)(?P<digits>[\d.,' ]+(?:[Ee][-+]?\d{1,3})?) ?(?P<percent>%)?[€)-]?")
_ERROR = re.compile(r"#(?:NAME\?|VALUE!|REF!|DIV/0!|NUM!|N/A|NULL!)|Err:\d{3}")
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_TIME = r"\d{1,4}:\d\d?(?::\d\d?)?(?: ?[ap]m)?"
_COULD_BE_A_DATE = re.compile(rf"(?i)(?:\d{{1,4}}|{_MONTH})(?:[-/., ]{{1,2}}(?:\d{{1,4}}|{_MONTH})){{1,2}}\.?|{_TIME}")
_AS_PROGRAMS_WRITE_DATES = re.compile(
    rf"(?i)(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|(?:\d\d?[-. ]+)?{_MONTH}(?:[- ]\d{{2,4}})?)(?: {_TIME})?|{_TIME}"
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_DAY_ZERO = date(1899, 12, 30)  # As a spreadsheet counts.
_DIGITS_KEPT = 15  # A spreadsheet keeps no more.
_FEWEST_ROUNDED = 12  # A shorter number is shown whole.


def is_unusable(returned: str) -> bool:
    """Tell whether a cell is an error, or a number in scientific notation. Nobody types those."""
    return bool(_ERROR.fullmatch(returned) or _SCIENTIFIC.fullmatch(returned))


def _readings(text: str) -> set[Decimal]:
    """Return the numbers that a text could be, with a decimal point or a decimal comma, and without any sign."""
    match = _NUMBER.fullmatch(text[:60])
    if not match or len(text) > 60:
        return set()
    digits, numbers = re.sub("[' ]", "", match["digits"]), set()
    for point, grouping in (".,", ",."):
        is_grouped = re.fullmatch(rf"\d{{1,3}}(?:\{grouping}\d{{3}})+(?:\{point}\d*)?", digits)
        if is_grouped or grouping not in digits:
            with suppress(InvalidOperation):
                numbers.add(Decimal(digits.replace(grouping, "").replace(point, ".")))
    if match["percent"]:
        numbers |= {number / 100 for number in numbers}
    return numbers


def _is_rounded_from(sent: Decimal, returned: Decimal) -> bool:
    """Tell whether a long number has come back with its last digits lost."""
    kept, whole = len(returned.normalize().as_tuple().digits), len(sent.as_tuple().digits)
    if whole < _FEWEST_ROUNDED or not returned or (kept > whole - 3 and not whole > _DIGITS_KEPT >= kept):
        return False
    return abs(sent - returned) < Decimal(10) ** (returned.adjusted() - kept + 1) and kept > 2


def _is_the_same_number(sent: str, returned: str) -> bool:
    return any(was == now or _is_rounded_from(was, now) for was in _readings(sent) for now in _readings(returned))


def _date_parts(text: str) -> set[int]:
    months = (_MONTHS[word[:3]] for word in re.findall(f"(?i){_MONTH}", text.lower()))
    return {int(digits) % 100 for digits in re.findall(r"\d+", text)}.union(months)


def _is_the_same_date(sent: str, returned: str) -> bool:
    if not _COULD_BE_A_DATE.fullmatch(sent) or _readings(sent) & _readings(returned):
        return False
    if _ISO_DATE.fullmatch(sent) and _ISO_DATE.match(returned):
        return returned.startswith(sent)
    if re.fullmatch(r"[1-6]\d{4}", returned):
        returned = date.fromordinal(_DAY_ZERO.toordinal() + int(returned)).isoformat()
    return bool(_AS_PROGRAMS_WRITE_DATES.fullmatch(returned)) and _date_parts(sent) <= _date_parts(returned)


def is_reformatted(sent: str, returned: str) -> bool:
    """Tell whether a cell differs only because it was taken for a number, a date or a truth value."""
    if sent.upper() in ("TRUE", "FALSE"):
        return returned in (sent.upper(), str(sent.upper() == "TRUE"))
    return _is_the_same_number(sent, returned) or _is_the_same_date(sent, returned)


def has_lost_characters(sent: str, returned: str) -> bool:
    """Tell whether letters have become question marks, or UTF-8 has been opened as another character set."""
    has_more_marks = returned.count("?") > sent.count("?") and not sent.isascii()
    is_misread = repair.looks_twice_encoded(returned) and not repair.looks_twice_encoded(sent)
    if has_more_marks and set(sent) - set(returned) - set(map(chr, range(128))):
        return True
    # A byte that stands for no character is dropped, which leaves only the first byte of an accent to go by.
    first_bytes = {chr(letter.encode()[0]) for letter in sent + normalized("NFD", sent) if not letter.isascii()}
    if first_bytes & set(returned) - set(sent):
        return True
    return is_misread or returned.count("\ufffd") > sent.count("\ufffd")


def differs_only_in_accents(sent: str, returned: str) -> bool:
    """Tell whether two texts differ only where the sent one has characters that are not ASCII."""
    if sent.isascii():
        return False
    pattern = ".*?".join(map(re.escape, re.split(r"\s*[^\0-~]+\s*", sent)))
    is_short_enough = len(returned) <= 3 * len(sent) and pattern.count(".*?") < 8
    return fold(sent) == fold(returned) or bool(is_short_enough and re.fullmatch(pattern, returned))
