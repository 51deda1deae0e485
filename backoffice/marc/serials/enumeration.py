"""The numbering of a serial's issues: which numbers follow which."""

import re
from dataclasses import dataclass, field

from backoffice.errors import UserError
from backoffice.marc.record import Field
from backoffice.marc.serials.chronology import Issue

_ROMAN = {
    "M": 1000,
    "CM": 900,
    "D": 500,
    "CD": 400,
    "C": 100,
    "XC": 90,
    "L": 50,
    "XL": 40,
    "X": 10,
    "IX": 9,
    "V": 5,
    "IV": 4,
    "I": 1,
}


@dataclass
class NumberLevel:
    """One level of numbering, such as the volume."""

    code: str
    caption: str
    units: int = 0  # How many make one of the level above; 0 if that varies.
    restarts: bool = True
    is_roman: bool = False
    published: list[str] = field(default_factory=list)  # These three are from $y. A number can be 1/2.
    combined: list[str] = field(default_factory=list)
    omitted: list[str] = field(default_factory=list)

    def numbers(self, value: str) -> list[int]:
        """Read a value such as 7, 10/11, XIV or B."""
        if figures := re.findall(r"\d{1,9}", value):
            return list(map(int, figures))
        parts = value.upper().split("/")
        if self._is_in_roman(value):
            return [sum(_ROMAN[numeral] for numeral in re.findall("|".join(_ROMAN), part)) for part in parts]
        if all(re.fullmatch("[A-Z]", part) for part in parts):
            return [ord(part) - ord("A") + 1 for part in parts]
        raise UserError(f"{value or 'An empty subfield'} in an 863 is not a number, so nothing can follow it.")

    def _is_in_roman(self, value: str) -> bool:
        is_likely = self.is_roman or len(value) > 1 or value.upper() in ("I", "V", "X")
        return is_likely and bool(re.fullmatch("(?i)[IVXLCDM]+(/[IVXLCDM]+)*", value))

    def _written(self, number: int, like: str) -> str:
        """Write a number in the same kind of numerals as another."""
        if not like[:1].isalpha() or re.search(r"\d", like):
            return str(number)
        text = ""
        if self._is_in_roman(like):
            for numeral, worth in _ROMAN.items():
                count, number = divmod(number, worth)
                text += numeral * count
        else:
            text = chr(ord("A") + (number - 1) % 26)
        return text.lower() if like.islower() else text

    def is_last(self, value: str) -> bool:
        """Tell whether a value is the last before the level above goes on, by the count of issues."""
        number = self.numbers(value)[-1]
        if self.published:
            return number >= self.numbers(self.published[-1])[-1]
        if not self.units:
            return False
        return number >= self.units + len(self.omitted) if self.restarts else number % self.units == 0

    def after(self, value: str, *, is_new_run: bool) -> str:
        """Return the next value. `is_new_run` says that the level above has gone on."""
        number = 1 if is_new_run and self.restarts else self.numbers(value)[-1] + 1
        while str(number) in self.omitted:
            number += 1
        for listed in self.published:
            if self.numbers(listed)[0] >= number:
                number = self.numbers(listed)[0]
                break
        starting_here = (listed for listed in (*self.combined, *self.published) if self.numbers(listed)[0] == number)
        return next(starting_here, self._written(number, value))


def levels_of(pattern: Field, codes: str) -> list[NumberLevel]:
    """Return the levels that have these subfield codes, each with the $u, $v and $z that follow its caption."""
    levels: list[NumberLevel] = []
    level = None
    for code, value in ((code, value.strip().lower()) for code, value in pattern.subfields):
        if code in codes:
            level = NumberLevel(code, value)
            levels.append(level)
        elif code in "abcdefgh":
            level = None
        elif level and code == "u":
            level.units, level.restarts = (int(value), True) if value.isdecimal() else (0, False)
        elif level and code == "v":
            level.restarts = value != "c"
        elif level and code == "z":
            level.is_roman = "rn" in value
    for regularity in pattern.values("y"):
        _take_regularity(regularity.replace(" ", "").lower(), levels)
    return levels


def _take_regularity(regularity: str, levels: list[NumberLevel]) -> None:
    """Give a level the numbers that a $y such as `ce21/2` lists for it. Its third character counts the level."""
    if regularity[1:2] != "e":
        return
    match = re.fullmatch(r"([poc])e([1-6])(\d+(?:[,/-]\d+)*)", regularity)
    if not match:
        raise UserError(f"The 853's $y, {regularity}, cannot be read. Correct it.")
    for level in levels:
        if level.code == "abcdef"[int(match[2]) - 1]:
            listed = {"p": level.published, "o": level.omitted, "c": level.combined}[match[1]]
            listed += (re.sub(r"\b0+(?=\d)", "", number).replace("-", "/") for number in match[3].split(","))


def after(levels: list[NumberLevel], last: Issue, *, is_new_volume: bool | None = None) -> Issue:
    """Return the numbers that follow an issue's.

    `is_new_volume` says whether the top level goes on; with None, the count of issues decides. Below the levels that
    the issue has, all is taken to be held, as in `v.1-5`.
    """
    held = [level for level in levels if level.code in last]
    if not held:
        return {}
    moving = len(held) - 1  # The level that goes on. Those below it start a new run.
    while moving > 0 and held[moving].is_last(last[held[moving].code]):
        moving -= 1
    if is_new_volume is not None and len(held) > 1:
        moving = 0 if is_new_volume else max(moving, 1)
    issue = {level.code: last[level.code] for level in held[:moving]}
    for at, level in enumerate(held[moving:], moving):
        issue[level.code] = level.after(last[level.code], is_new_run=at > moving)
    above = held[-1]
    for level in levels[levels.index(above) + 1 :]:
        if not (level.restarts or level.units):
            break
        so_far = (above.numbers(issue[above.code])[0] - 1) * level.units
        issue[level.code] = level.after(str(so_far), is_new_run=True)
        above = level
    return issue
