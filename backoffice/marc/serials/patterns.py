"""An 853's pattern: which issue follows which, and when it is due."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from backoffice.errors import UserError
from backoffice.marc.record import Field

Issue = dict[str, str]  # By subfield code, as in an 863.
LEVELS = "abcdefijk"
_MONTHS_APART = {"a": 12, "b": 2, "f": 6, "g": 24, "h": 36, "m": 1, "q": 3, "t": 4}  # By $w.
_DAYS_APART = {"d": (1,), "e": (14,), "w": (7,), "c": (3, 4)}
_SEMIMONTHLY = "s"
_SEASONS = {21: 3, 22: 6, 23: 9, 24: 12}  # Each with its month.
_SEASON_OF = {month: season for season, month in _SEASONS.items()}
_WEEKDAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_MOST_STEPS = 400


class _Level(NamedTuple):
    code: str
    units: int = 0  # How many make one of the level above; 0 if that varies.
    restarts: bool = True


def _last_number(value: str) -> int:
    """Return the last number in a value such as 10/11 or 1-12."""
    numbers = re.findall(r"\d+", value)
    if not numbers:
        raise UserError(f"{value or 'An empty subfield'} in the last 863 is not a number, so nothing can follow it.")
    return int(numbers[-1])


def _months_later(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, 28))


class SerialPattern:
    """The captions and publication pattern in an 853."""

    def __init__(self, field: Field) -> None:
        self.link = field.value("8").strip()
        self._dated: dict[str, str] = {}  # The codes of the year, month or season, and day.
        self._levels: list[_Level] = []
        for code, value in ((code, value.strip().lower()) for code, value in field.subfields):
            if code in LEVELS and (unit := re.fullmatch(r"[(\[]?(year|month|season|day)[)\]]?", value)):
                self._dated.setdefault(unit[1], code)
            elif code in "abcdef":
                self._levels.append(_Level(code))
            elif code == "u" and self._levels and value.isdecimal():
                self._levels[-1] = self._levels[-1]._replace(units=int(value))
            elif code == "v" and self._levels:
                self._levels[-1] = self._levels[-1]._replace(restarts=value != "c")
        self._frequency = field.value("w").strip().lower()
        self._changes = [part.strip() for part in field.value("x").split(",") if part.strip()]
        self._regularity = [(value[:2], value[2:].replace(" ", "").split(",")) for value in field.values("y")]

    def _listed(self, kind: str) -> list[str]:
        """Return the dates that $y lists as published (p), omitted (o) or combined (c)."""
        return [
            code for name, codes in self._regularity if name in (f"{kind}m", f"{kind}s", f"{kind}d") for code in codes
        ]

    def day_of(self, issue: Issue, *, end: int = 0) -> date | None:
        """Return the date that an issue bears. Of a combined issue, `end` -1 gives the last part."""
        parts = {unit: re.findall(r"\d+", issue.get(code, "")) for unit, code in self._dated.items()}
        numbers = {unit: int(digits[end]) for unit, digits in parts.items() if digits}
        if "year" not in numbers:
            return None
        period = numbers.get("month") or numbers.get("season") or 1
        try:
            return date(numbers["year"], _SEASONS.get(period, period), numbers.get("day", 1))
        except ValueError as problem:
            raise UserError(
                f"An 863's date, {' '.join(map(str, numbers.values()))}, is no day of the calendar."
            ) from problem

    def _months_apart(self) -> int:
        """Return the months from one issue to the next.

        With no frequency, the issues of a volume are taken to fill a year.
        """
        if self._listed("p") and self._dated.keys() & {"month", "season"}:
            return 3 if "season" in self._dated else 1
        if self._frequency in _MONTHS_APART:
            return _MONTHS_APART[self._frequency]
        in_a_year = 0
        if self._frequency.isdecimal():
            in_a_year = int(self._frequency)
        elif self._levels:
            in_a_year = self._levels[-1].units
        if in_a_year and 12 % in_a_year == 0:
            return 12 // in_a_year
        if "season" in self._dated:
            return 3
        return 1 if "month" in self._dated else 12

    def _day_after(self, day: date) -> date:
        if "day" not in self._dated:
            return _months_later(day, self._months_apart())
        if self._frequency == _SEMIMONTHLY:
            if day.day < 15:
                return day.replace(day=day.day + 14)
            return _months_later(day.replace(day=(day.day - 15) % 14 + 1), 1)
        if any(code in _WEEKDAYS for code in self._listed("p")):
            return day + timedelta(1)
        if steps := _DAYS_APART.get(self._frequency):
            is_late_in_week = day.weekday() > 2
            return day + timedelta(steps[-1] if is_late_in_week else steps[0])
        return _months_later(day, self._months_apart())

    def _names(self, day: date) -> set[str]:
        """Return the codes by which $x and $y can name a day."""
        period = _SEASON_OF.get(day.month, 0) if "season" in self._dated else day.month
        return {f"{period:02}", f"{day:%m%d}", _WEEKDAYS[day.weekday()]}

    def _next_days(self, last: date) -> list[date]:
        """Return the date of the next issue, or the first and last dates of a combined one."""
        day, published, omitted = last, self._listed("p"), self._listed("o")
        spans = [code.split("/") for code in (*published, *self._listed("c")) if "/" in code]
        for _ in range(_MOST_STEPS):
            day = self._day_after(day)
            names = self._names(day)
            if span := next((span for span in spans if span[0] in names), None):
                end = day
                while span[-1] not in self._names(end) and (end - day).days < 366:
                    end = _months_later(end, 1)
                return [day, end]
            if names.isdisjoint(omitted) and (not published or names.intersection(published)):
                return [day]
        raise UserError("The 853's $y leaves no issue to be published.")

    def _chronology(self, days: list[date], last: Issue) -> Issue:
        values = {
            "year": [day.year for day in days],
            "month": [day.month for day in days],
            "season": [_SEASON_OF.get(day.month, 21) for day in days],
            "day": [day.day for day in days],
        }
        issue = {
            code: "/".join(dict.fromkeys(f"{number:02}" for number in values[unit]))
            for unit, code in self._dated.items()
        }
        year = self._dated["year"]
        if self._dated.keys() == {"year"} and re.fullmatch(r"\d{4}/\d{4}", last.get(year, "").split("-")[-1]):
            issue[year] = f"{days[0].year - 1}/{days[0].year}"  # As a school year is.
        return issue

    def _enumeration(self, last: Issue, *, turns_by_the_calendar: bool | None) -> Issue:
        """Number the next issue.

        `turns_by_the_calendar` says whether a new volume starts; with None, the count of issues decides.
        """
        levels = [level for level in self._levels if level.code in last]
        numbers = [_last_number(last[level.code]) for level in levels]
        for at in reversed(range(len(levels))):
            level = levels[at]
            turns = level.units > 0 and numbers[at] % level.units == 0
            if at == 1 and turns_by_the_calendar is not None:
                turns = turns_by_the_calendar
            if at > 0 and turns and level.restarts:
                numbers[at] = 1
            else:
                numbers[at] += 1
            if not turns:
                break
        return {level.code: str(number) for level, number in zip(levels, numbers, strict=True)}

    def after(self, last: Issue) -> Issue:
        """Predict the issue that follows this one."""
        was = self.day_of(last, end=-1)
        if was is None:
            return self._enumeration(last, turns_by_the_calendar=None)
        if self._dated.keys() == {"year"} and len(self._levels) > 1:  # The year goes with the volume.
            issue, top = self._enumeration(last, turns_by_the_calendar=None), self._levels[0].code
            is_new_volume = issue.get(top) != str(_last_number(last.get(top, "0")))
            year = was.year + 1 if is_new_volume else was.year
            return issue | {self._dated["year"]: str(year)}
        days = self._next_days(was)
        passed = {name for step in range((days[0] - was).days) for name in self._starts(was + timedelta(step + 1))}
        turns = None
        if self._changes:
            turns = not passed.isdisjoint(self._changes)
        elif len(self._levels) > 1 and not self._levels[1].units:
            turns = days[0].year != was.year
        return self._enumeration(last, turns_by_the_calendar=turns) | self._chronology(days, last)

    def _starts(self, day: date) -> set[str]:
        return self._names(day) if day.day == 1 else {f"{day:%m%d}"}

    def due(self, issue: Issue) -> date | None:
        """Return when an issue is due, which is the date that it bears.

        One with only a year is due when its share of that year has passed.
        """
        day = self.day_of(issue)
        if day is None or self._dated.keys() != {"year"}:
            return day
        months = 12
        if len(self._levels) > 1:
            lowest = self._levels[-1]
            if lowest.units and lowest.code in issue:
                place_in_year = (_last_number(issue[lowest.code]) - 1) % lowest.units + 1
                months = 12 * place_in_year // lowest.units
        return _months_later(self.day_of(issue, end=-1) or day, months) - timedelta(1)
