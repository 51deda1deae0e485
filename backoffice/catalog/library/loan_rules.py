"""The library's settings for lending: its closed days, the end of term, and each patron type's limit."""

import calendar
import re
from datetime import date, timedelta

from backoffice.clock import typed_date
from backoffice.errors import UserError

_WEEKDAYS = [name.lower() for name in calendar.day_name]
_LEAP_YEAR = 2000
_LONGEST_CLOSURE = 366


class ClosedDays:
    """The days on which nothing is due: `Sun, 12-25, 2026-12-21 to 2027-01-04`."""

    def __init__(self, typed: str) -> None:
        self._weekdays: set[int] = set()
        self._yearly: set[tuple[int, int]] = set()
        self._periods: list[tuple[date, date]] = []
        for part in filter(None, (part.strip().lower() for part in re.split("[,;]", typed))):
            self._take(part)
        if len(self._weekdays) == len(_WEEKDAYS):
            raise UserError("Leave at least one day of the week open.")

    def _take(self, part: str) -> None:
        weekdays = [at for at, name in enumerate(_WEEKDAYS) if len(part) > 1 and name.startswith(part.rstrip("s."))]
        if len(weekdays) == 1:
            self._weekdays.update(weekdays)
        elif re.fullmatch(r"\d\d?-\d\d?", part):
            day = typed_date(f"{_LEAP_YEAR}-{part}")
            self._yearly.add((day.month, day.day))
        elif re.search(r"\d", part):
            first, _, last = part.partition(" to ")
            period = typed_date(first), typed_date(last or first)
            if period[1] < period[0]:
                raise UserError(f"{part} ends before it starts.")
            self._periods.append(period)
        else:
            raise UserError(f"{part} is no weekday or date. Put commas between them: Sat, Sun, 12-25.")

    def __contains__(self, day: date) -> bool:
        in_a_period = any(first <= day <= last for first, last in self._periods)
        return in_a_period or day.weekday() in self._weekdays or (day.month, day.day) in self._yearly

    def nearest_open(self, day: date, *, backwards: bool = False) -> date:
        """Return the first open day from this one on, or back."""
        days = (day + timedelta(-count if backwards else count) for count in range(_LONGEST_CLOSURE))
        return next((other for other in days if other not in self), day)


def due_date(start: date, days: int, closed_days: str, term_ends: str) -> date:
    """Return the first open day that is so many after the start, but none after the end of a term that is running."""
    closed = ClosedDays(closed_days)
    due = closed.nearest_open(start + timedelta(days))
    if term_ends and date.today() < date.fromisoformat(term_ends) < due:
        return max(closed.nearest_open(date.fromisoformat(term_ends), backwards=True), date.today())
    return due


def limits(typed: str) -> dict[str, int]:
    """Read each patron type's most loans, such as `Pupil=2, Teacher=20`. A bare number goes under ""."""
    by_type = {}
    for part in filter(None, (part.strip() for part in re.split("[,;]", typed))):
        patron_type, _, most = part.rpartition("=")
        if not re.fullmatch("[0-9]{1,4}", most.strip()):
            raise UserError("Type each patron type with its limit, such as Pupil=2, Teacher=20.")
        by_type[patron_type.strip().casefold()] = int(most)
    return by_type
