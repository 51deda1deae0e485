"""Numbers that a spreadsheet has damaged. Each is repaired only where that is certain."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from stdnum import isbn as isbns

_SCIENTIFIC = re.compile(r"(\d)(?:[.,](\d+))?[Ee]\+(\d\d?)")
_GROUPED = re.compile(r"\d{1,3}([,.])\d{3}(?:\1\d{3})+")
_LONGEST_BARCODE = 100  # Anything longer says nothing about the others.


class MendedNumber(NamedTuple):
    """A number after any repair, with a remark on what was done or is still wrong."""

    value: str  # Empty if it is lost.
    remark: str = ""
    is_sound: bool = True


def _digits(text: str) -> MendedNumber:
    """Undo a spreadsheet's scientific notation, thousands separators or decimal zeros."""
    if match := _SCIENTIFIC.fullmatch(text):
        digits = match[1] + (match[2] or "")
        if len(digits) == int(match[3]) + 1:
            return MendedNumber(digits, f"{text} was written out as {digits}.")
        return MendedNumber(
            "",
            f"{text} has lost digits to scientific notation. Format the column as text, and type it again.",
            is_sound=False,
        )
    if _GROUPED.fullmatch(text):
        return MendedNumber(re.sub(r"\D", "", text))
    return MendedNumber(re.sub(r"^(\d+)[.,]0+$", r"\1", text))


def isbn(text: str) -> MendedNumber:
    """Repair an ISBN from a spreadsheet, or say why it is not sound."""
    written = _digits(text)
    value = re.sub(r"(?i)^isbn(?:-1[03])?:?|[ -]|\(.*", "", written.value).upper()
    if not written.is_sound:
        return written
    if len(value) in (7, 8, 9) and isbns.is_valid(value.zfill(10)):
        return MendedNumber(value.zfill(10), f"{text} had lost a leading zero, and is {value.zfill(10)}.")
    if len(value) == 13 and value.endswith("00000"):
        return MendedNumber(value, f"{text} has been rounded, and is not the book's ISBN.", is_sound=False)
    if not isbns.is_valid(value):
        return MendedNumber(value, f"{text} is not a valid ISBN.", is_sound=False)
    return written._replace(value=value)


class Barcodes:
    """A column of bar codes. What the others look like says whether one has lost its zeros."""

    def __init__(self, column: Iterable[str]) -> None:
        numeric = [value for text in column if (value := _digits(text).value).isdigit()]
        numeric = [value for value in numeric if len(value) <= _LONGEST_BARCODE]
        lengths, padded = Counter(map(len, numeric)), {len(value) for value in numeric if value[0] == "0"}
        self._as_given = set(numeric)
        self._length = max(lengths, default=0)
        self._is_padded = padded == {self._length}
        self._is_usual = lengths[self._length] >= 0.8 * len(numeric)

    def mended(self, text: str) -> MendedNumber:
        """Repair one of the column's bar codes, or say why it is doubtful."""
        written = _digits(text)
        value = written.value
        is_another = value.zfill(self._length) in self._as_given  # Then padding would make two bar codes one.
        if value.isdigit() and len(value) < self._length and self._is_padded and not is_another:
            return MendedNumber(
                value.zfill(self._length), f"{text} had lost leading zeros, and is {value.zfill(self._length)}."
            )
        if value.isdigit() and len(value) < self._length and self._is_usual:
            return MendedNumber(
                value, f"{text} is shorter than the other bar codes. Check it for a lost leading zero.", is_sound=False
            )
        return written
