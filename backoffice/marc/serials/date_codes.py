"""The codes by which an 853's $x and $y name days, weeks, months and seasons."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import NamedTuple

from dateutil import rrule

from backoffice.errors import UserError

_WEEKDAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_MONTH, _DAY, _WEEK = r"(?P<month>0[1-9]|1[0-2])", r"(?P<day>0[1-9]|[12]\d|3[01])", r"(?P<week>[0-4]\d|5[0-3]|9[7-9])"
_WEEKDAY = f"(?P<weekday>{'|'.join(_WEEKDAYS)})"
_FORMS = {  # By the second letter of a $y.
    "d": (_WEEKDAY, _DAY, _MONTH + _DAY),
    "m": (_MONTH,),
    "s": (r"(?P<season>2[1-4])",),
    "w": (_WEEK, _WEEK + _WEEKDAY, _MONTH + _WEEK, _MONTH + _WEEK + _WEEKDAY),
}
_WEEKS_IN_A_MONTH = 5
_LEAP_YEAR = 2000


class DateCode(NamedTuple):
    """Some days of the calendar. A part that is None sets no limit."""

    month: int | None = None
    day: int | None = None
    week: int | None = None  # Of the month, and negative from its end; or of the year, if it is over 5.
    weekday: int | None = None

    @property
    def is_whole_month(self) -> bool:
        return self == DateCode(self.month)

    def first_from(self, start: date, weekday: int | None = None) -> date:
        """Return the first of its days from `start` on. `weekday` is the one to take in a week that names none."""
        if self.weekday is not None:
            weekday = self.weekday
        weekdays = list(rrule.weekdays) if weekday is None or self.day else [rrule.weekday(weekday)]
        week_of_year = self.week if self.week and self.week > _WEEKS_IN_A_MONTH else None
        if self.week and not week_of_year:
            weekdays = [one(self.week) for one in weekdays]
        days = rrule.rrule(
            rrule.MONTHLY,
            datetime.combine(start, time()),
            bymonth=self.month,
            bymonthday=self.day,
            byweekno=week_of_year,
            byweekday=weekdays,
        )
        return next(iter(days)).date()

    def has(self, day: date) -> bool:
        return self.month in (None, day.month) and self.first_from(day) == day


def read(code: str, kind: str, month_of_season: Mapping[int, int]) -> DateCode:
    """Read one code of a kind: d for days, w for weeks, m for months or s for seasons."""
    matches = (re.fullmatch(form, code.zfill(2)) for form in _FORMS.get(kind, ()))
    match = next(filter(None, matches), None)
    if not match:
        raise _unreadable(code)
    parts = match.groupdict()
    if "season" in parts:
        return DateCode(month_of_season[int(parts["season"])])
    month, day, week = (int(parts.get(name, 0)) or None for name in ("month", "day", "week"))
    if month and week and _WEEKS_IN_A_MONTH < week < 97:
        raise _unreadable(code)
    try:
        date(_LEAP_YEAR, month or 1, day or 1)
    except ValueError:
        raise _unreadable(code) from None
    if week and week >= 97:  # 99 is the last.
        week -= 100
    weekday = _WEEKDAYS.index(parts["weekday"]) if "weekday" in parts else None
    return DateCode(month, day, week, weekday)


def _unreadable(code: str) -> UserError:
    return UserError(f"The 853 has {code or 'an empty code'} in $x or $y, which cannot be read. Correct it.")
