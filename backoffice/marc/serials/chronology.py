"""The dates of a serial's issues: reading them from an 863, predicting the next, and writing that."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from backoffice.errors import UserError
from backoffice.marc.record import Field
from backoffice.marc.serials import date_codes
from backoffice.marc.serials.date_codes import DateCode

Issue = dict[str, str]  # By subfield code, as in an 863.
LEVELS = "abcdefghijk"
_IN_A_YEAR = {
    "a": 1,
    "f": 2,
    "t": 3,
    "q": 4,
    "b": 6,
    "m": 12,
    "s": 24,
    "e": 26,
    "j": 36,
    "w": 52,
    "c": 104,
    "i": 156,
    "d": 365,
}
_YEARS_APART = {"g": 2, "h": 3}
_WITHOUT_RHYTHM = ("x", "k", "z")  # Irregular, continuously updated, and other.
_WINTER = 24
_WINTER_LAST, _WINTER_FIRST = {21: 3, 22: 6, 23: 9, 24: 12}, {24: 1, 21: 4, 22: 7, 23: 10}  # Each season's month.
_MOST_STEPS = 400
_ONE_DAY = timedelta(1)


class IssueDates(NamedTuple):
    """The first and last dates that an issue bears. A month, a season or a year is given by its first day."""

    first: date
    last: date


class Chronology:
    """What an 853 says of dates."""

    def __init__(self, pattern: Field) -> None:
        self.codes: dict[str, str] = {}  # The subfields of the year, the month or season, and the day.
        for code, caption in pattern.subfields:
            if code in LEVELS and (
                unit := re.fullmatch(r"[(\[]?(year|month|season|day)[)\]]?", caption.strip().lower())
            ):
                self.codes.setdefault(unit[1], code)
        self._frequency = pattern.value("w").strip().lower()
        if not re.fullmatch(r"[a-kmqstwxz]|[1-9]\d{0,2}|", self._frequency):
            raise UserError(f"The 853's $w, {self._frequency}, is no frequency. Correct it.")
        regularities = [value.replace(" ", "").lower() for value in pattern.values("y")]
        is_winter_first = any(re.match(r"ps24[,/]", regularity) for regularity in regularities)
        self._month_of_season = _WINTER_FIRST if is_winter_first else _WINTER_LAST
        self.winter_spans_years = False  # Whether it is written 2025/2026.
        self._years_spanned = 0
        self._listed: dict[str, list[DateCode]] = defaultdict(list)  # Published (p), omitted (o) or combined (c).
        self._combined: list[tuple[DateCode, DateCode]] = []
        for regularity in regularities:
            self._take_regularity(regularity)
        self._changes = [self._calendar_change(code.strip()) for code in pattern.value("x").split(",") if code.strip()]

    def _take_regularity(self, regularity: str) -> None:
        publication, kind, codes = regularity[:1], regularity[1:2], regularity[2:]
        if publication not in ("p", "o", "c") or kind not in ("d", "w", "m", "s", "y", "e"):
            raise UserError(f"The 853's $y, {regularity}, cannot be read. Correct it.")
        if kind == "y":
            span = re.fullmatch(r"yyy(\d)/yyy(\d)|yyyy", codes)
            if not span:
                raise UserError(f"The 853's $y, {regularity}, cannot be read. Years are written yyy1/yyy2.")
            self._years_spanned = int(span[2] or 0) - int(span[1] or 0)
        elif kind != "e":
            for listed in filter(None, codes.split(",")):
                parts = [date_codes.read(code, kind, self._month_of_season) for code in re.split("[/-]", listed)]
                if publication == "o":
                    self._listed["o"] += parts
                    continue
                self._listed[publication].append(parts[0])
                if len(parts) > 1:
                    self._combined.append((parts[0], parts[-1]))

    def _calendar_change(self, code: str) -> DateCode:
        if len(code) == 4:
            return date_codes.read(code, "d", self._month_of_season)
        return date_codes.read(code, "s" if code.startswith("2") else "m", self._month_of_season)._replace(day=1)

    @property
    def is_by_year(self) -> bool:
        return self.codes.keys() == {"year"}

    @property
    def has_calendar_change(self) -> bool:
        return bool(self._changes)

    @property
    def in_a_year(self) -> int:
        """Return how many issues a year has by $w, or 0 if that does not say."""
        return int(self._frequency) if self._frequency.isdecimal() else _IN_A_YEAR.get(self._frequency, 0)

    @property
    def is_irregular(self) -> bool:
        """Tell whether the pattern leaves the next issue's date open."""
        if self._listed["p"] or self.is_by_year:
            return self._frequency in _WITHOUT_RHYTHM and not self._listed["p"]
        is_uneven = 12 % (self.in_a_year or 1) and self.in_a_year < 12 and not (self._listed["o"] or self._listed["c"])
        return self._frequency in _WITHOUT_RHYTHM or bool(is_uneven)

    def is_complete(self, issue: Issue) -> bool:
        return bool(self.codes) and all(code in issue for code in self.codes.values())

    def dates_of(self, issue: Issue) -> IssueDates | None:
        """Return the dates that an issue bears, or None if it has no year."""
        numbers = {
            unit: list(map(int, re.findall(r"\d{1,4}", issue.get(code, "")))) for unit, code in self.codes.items()
        }
        years = numbers.get("year")
        if not years:
            return None
        periods, days = numbers.get("month") or numbers.get("season") or [1], numbers.get("day") or [1]
        last_year = years[-1]
        if last_year < 100 <= years[0]:  # As in 2024/25.
            last_year = years[0] + (last_year - years[0]) % 100
        if periods == [_WINTER] and self._month_of_season is _WINTER_LAST:
            last_year = years[0]
        elif periods == [_WINTER]:
            years = [last_year]
        try:
            first = date(years[0], self._month_of_season.get(periods[0], periods[0]), days[0])
            last = date(last_year, self._month_of_season.get(periods[-1], periods[-1]), days[-1])
        except ValueError as problem:
            written = " ".join(issue.get(code, "") for code in self.codes.values())
            raise UserError(f"An 863's date, {written}, is no day of the calendar.") from problem
        return IssueDates(first, last if last >= first else last + relativedelta(years=1))

    def written(self, dates: IssueDates, like: Issue) -> Issue:
        """Return the subfields for these dates. A span of years is written as it is in the issue `like`."""
        season_of_month = {month: season for season, month in self._month_of_season.items()}
        values = {
            "year": [day.year for day in dates],
            "month": [day.month for day in dates],
            "season": [season_of_month.get(day.month, 21 + (day.month - 3) % 12 // 3) for day in dates],
            "day": [day.day for day in dates],
        }
        if self.winter_spans_years and "season" in self.codes and values["season"] == [_WINTER, _WINTER]:
            year = dates.first.year - (self._month_of_season is _WINTER_FIRST)
            values["year"] = [year, year + 1]
        issue = {
            code: "/".join(dict.fromkeys(f"{number:02}" for number in values[unit]))
            for unit, code in self.codes.items()
        }
        year_code = self.codes["year"]
        if re.fullmatch(r"\d{4}/\d\d", like.get(year_code, "")):
            issue[year_code] = re.sub(r"/\d\d(\d\d)", r"/\1", issue[year_code])
        return issue

    def next_year(self, last: IssueDates) -> IssueDates:
        """Return the years that follow, of a serial that bears only years."""
        span = self._years_spanned or last.last.year - last.first.year
        step = _YEARS_APART.get(self._frequency) or (1 if self._frequency or span < 2 else span + 1)
        first = last.first + relativedelta(years=step)
        return IssueDates(first, first + relativedelta(years=span))

    def after(self, last: IssueDates, in_a_volume: int) -> IssueDates:
        """Return the dates of the next issue. With no frequency, the issues of a volume are taken to fill a year."""
        days = (day for day in self._days_after(last.first, in_a_volume) if day > last.last)
        following = self._first_published(days)
        months = (last.last.year - last.first.year) * 12 + last.last.month - last.first.month
        if months and not self._combined and "day" not in self.codes and months + 1 == self._months_apart(in_a_volume):
            return following._replace(last=following.first + relativedelta(months=months))  # Jan./Feb., Mar./Apr.
        return following

    def after_whole_volumes(self, last: IssueDates, in_a_volume: int) -> IssueDates:
        """Return the dates of the first issue after volumes of which only the years are known."""
        start = date(last.last.year + 1, 1, 1)
        if self._changes:
            is_within_the_year = last.last.year > last.first.year and len(self._changes) == 1
            since = date(last.last.year, 1, 2) if is_within_the_year else start
            start = min(change.first_from(since) for change in self._changes)
        elif "season" in self.codes:
            start = start.replace(month=min(self._month_of_season.values()))
        if self._listed["p"]:
            return self._first_published(day for day in self._days_after(start - _ONE_DAY, in_a_volume) if day >= start)
        return self._first_published(iter([start, *islice(self._days_after(start, in_a_volume), 12)]))

    def _first_published(self, days: Iterator[date]) -> IssueDates:
        for day in islice(days, _MOST_STEPS):
            for opening, closing in self._combined:
                if self._names(opening, day):
                    return IssueDates(day, self._end_of_combined(day, closing))
            if self._is_published(day):
                return IssueDates(day, day)
        raise UserError("The 853's $y leaves no issue to be published.")

    def _names(self, code: DateCode, day: date) -> bool:
        return code.has(day) if "day" in self.codes else code.month == day.month

    def _end_of_combined(self, first: date, closing: DateCode) -> date:
        if "day" not in self.codes:
            return DateCode(closing.month, day=1).first_from(first)
        if closing.is_whole_month:
            return DateCode(closing.month, day=1).first_from(first.replace(day=1)) + relativedelta(day=first.day)
        return closing.first_from(first, first.weekday())

    def _is_published(self, day: date) -> bool:
        omitted = (code for code in self._listed["o"] if code.is_whole_month or "day" in self.codes)
        if any(self._names(code, day) for code in omitted):
            return False
        months = [code.month for code in self._listed["p"] if code.is_whole_month or "day" not in self.codes]
        return not any(months) or day.month in months

    def _months_apart(self, in_a_volume: int) -> int:
        if self._frequency in _YEARS_APART:
            return 12 * _YEARS_APART[self._frequency]
        in_a_year = self.in_a_year or in_a_volume
        if in_a_year and 12 % in_a_year == 0:
            return 12 // in_a_year
        return 3 if "season" in self.codes else 1

    def _days_after(self, day: date, in_a_volume: int) -> Iterator[date]:
        """Yield the days after this one on which an issue may start, before any is omitted."""
        named_days = [code for code in self._listed["p"] if "day" in self.codes and not code.is_whole_month]
        has_named_months = any(code.month for code in self._listed["p"])
        months = 1 if has_named_months else self._months_apart(in_a_volume)
        start, in_a_year = day, self.in_a_year or in_a_volume
        for count in range(1, _MOST_STEPS):
            if named_days:
                day = self._next_named_day(day, named_days, months)
            elif "day" in self.codes and in_a_year > 12:
                day = _next_in_rhythm(day, in_a_year)
            elif "day" in self.codes:
                day = start + relativedelta(months=months * count)
            else:
                day = start + relativedelta(months=months * count, day=1)
            yield day

    def _next_named_day(self, day: date, named_days: list[DateCode], months: int) -> date:
        start = day + _ONE_DAY
        if self._frequency == "e" and all(code == DateCode(weekday=code.weekday) for code in named_days):
            start += timedelta(7)
        elif months > 1 and self.in_a_year:
            start = day + relativedelta(months=months, day=1)
        return min(
            code.first_from(start, day.weekday())
            for code in (*named_days, *self._listed["c"])
            if not code.is_whole_month
        )

    def changes_between(self, after: date, until: date) -> bool:
        """Tell whether $x starts a new volume after one day, up to another."""
        return any(change.first_from(after + _ONE_DAY) <= until for change in self._changes)


def _next_in_rhythm(day: date, in_a_year: int) -> date:
    """Return the next day of a serial that comes more than monthly, and names no days."""
    if in_a_year <= 24:
        return day + timedelta(14) if day.day < 15 else day + relativedelta(months=1, day=(day.day - 15) % 14 + 1)
    if in_a_year == 36:
        return (
            day + relativedelta(day=day.day + 10)
            if day.day <= 20
            else day + relativedelta(months=1, day=(day.day - 21) % 10 + 1)
        )
    if in_a_year <= 26:
        return day + timedelta(14)
    if in_a_year <= 53:
        return day + timedelta(7)
    if in_a_year <= 105:
        return day + timedelta(3 if day.weekday() <= 2 else 4)
    if in_a_year <= 157:
        return day + timedelta(2 if day.weekday() <= 3 else 3)
    return day + _ONE_DAY
