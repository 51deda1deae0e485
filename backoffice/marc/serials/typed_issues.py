"""Reading an issue's numbers and date as somebody types them from its cover."""

import calendar
import re

from backoffice.marc.serials.chronology import Issue
from backoffice.marc.serials.patterns import SerialPattern

_PERIODS = {calendar.month_name[month][:3].lower(): f"{month:02}" for month in range(1, 13)}
_PERIODS |= {"spr": "21", "sum": "22", "aut": "23", "fal": "23", "win": "24"}
_NUMBER = r"\d{1,9}(?: ?[/&-] ?\d{1,9})*"
_YEARS = re.compile(r"(?<![\d.#])(?<!no\. )(?<!no )(?:1[6-9]|2[01])\d\d(?:[/-]\d\d(?:\d\d)?)?(?!\d)")
_PERIOD = re.compile(rf"\b({'|'.join(_PERIODS)})[a-z]*\.?")
_ISO_DATE = re.compile(r"\b(\d{4})-(0[1-9]|1[0-2])(?:-(\d\d))?\b")
_DAY = re.compile(r"(?<=@)[: ]*(\d\d?(?:/\d\d?)?)\b|(?<![\d.])(?<!\. )(\d\d?) *@")  # @ stands where a month was.


def date_parts(text: str, *, has_days: bool) -> tuple[dict[str, str], str]:
    """Return the year, the month or season, and the day that a text has; and the rest of the text."""
    text = text.lower()
    if us := re.fullmatch(r" *(\d\d?)/(\d\d?)/(\d{4}) *", text):  # As dates are typed everywhere else.
        text = f"{us[3]}-{us[1]:0>2}-{us[2]:0>2}"
    if iso := _ISO_DATE.search(text):
        return {"year": iso[1], "period": iso[2], "day": iso[3] or ""}, _ISO_DATE.sub(" ", text)
    years = list(dict.fromkeys(_YEARS.findall(text)))
    parts = {"year": "/".join(years).replace("-", "/"), "day": ""}
    parts["period"] = "/".join(dict.fromkeys(_PERIODS[name] for name in _PERIOD.findall(text)))
    rest = _PERIOD.sub("@", _YEARS.sub(" ", text))
    if has_days and (day := _DAY.search(rest)):
        parts["day"] = "/".join(number.zfill(2) for number in (day[1] or day[2]).split("/"))
        rest = rest[: day.start()] + " " + rest[day.end() :]
    return parts, rest


def read(text: str, pattern: SerialPattern) -> Issue:
    """Return the subfields that a text such as `v.3 no.10/11 Oct. 2026` gives. Too few numbers are the lowest."""
    codes = pattern.chronology.codes
    parts: dict[str, str] = {}
    rest = text.lower()
    if codes:
        parts, rest = date_parts(text, has_days="day" in codes)
    by_unit = parts | dict.fromkeys(("month", "season"), parts.get("period", ""))
    issue = {code: by_unit[unit] for unit, code in codes.items() if by_unit[unit]}
    numbers = [re.sub(r" ?[/&-] ?", "/", number) for number in re.findall(_NUMBER, rest)][: len(pattern.levels)]
    levels = pattern.levels
    if not rest.strip().startswith("v"):
        levels = levels[len(levels) - len(numbers) :]
    return issue | {level.code: number for level, number in zip(levels, numbers, strict=False)}
