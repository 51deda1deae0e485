"""An 853's pattern: which issue follows which, and when it is due."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from backoffice.errors import UserError
from backoffice.marc.record import Field
from backoffice.marc.serials import enumeration
from backoffice.marc.serials.chronology import Chronology, Issue, IssueDates


class SerialPattern:
    """The captions and publication pattern in an 853."""

    def __init__(self, field: Field) -> None:
        self.link = field.value("8").strip()
        self.chronology = Chronology(field)
        dated = self.chronology.codes.values()
        self.levels = enumeration.levels_of(field, "".join(code for code in "abcdef" if code not in dated))
        self._alternative = enumeration.levels_of(field, "gh")
        year = self.chronology.codes.get("year", "z")
        self._is_year_on_top = bool(self.levels) and year < self.levels[0].code  # As in 2026:no.4.

    @property
    def _in_a_volume(self) -> int:
        return self.levels[-1].units if self.levels else 0

    def order(self, issue: Issue, *, end: int = 0) -> list[int]:
        """Return what puts issues in order. Of a combined issue, `end` -1 gives that of its last part."""
        dates = self.chronology.dates_of(issue)
        numbers = [level.numbers(issue[level.code])[end] for level in self.levels if level.code in issue]
        if dates and self._is_year_on_top:
            return [dates.first.year, *numbers]
        if dates and self.chronology.is_complete(issue) and (not self.levels or self._has_only_volumes):
            return [*numbers, dates[end].toordinal()]
        if dates and not self.levels:
            return [date(dates[end].year, 12, 31).toordinal() if end else dates.first.toordinal()]
        return numbers

    @property
    def _has_only_volumes(self) -> bool:
        """Tell whether issues have no numbers of their own, but share that of a volume which $x turns."""
        is_volume = len(self.levels) == 1 and self.levels[0].caption.startswith(("v", "jahrg", "jg"))
        return is_volume and self.chronology.has_calendar_change

    def after(self, last: Issue) -> Issue:
        """Predict the issue that follows this one."""
        was = self.chronology.dates_of(last)
        if was is None or self.chronology.is_irregular:
            issue = self._without_a_date(last)
        elif self.chronology.is_by_year:
            issue = self._by_year(last, was)
        else:
            issue = self._by_the_calendar(last, was)
        return issue | enumeration.after(self._alternative, last)

    def _without_a_date(self, last: Issue) -> Issue:
        issue = enumeration.after(self.levels, last)
        if not issue or self._is_year_on_top:
            raise UserError("The pattern does not say which issue is next. Name the one that has come.")
        return issue

    def _by_year(self, last: Issue, was: IssueDates) -> Issue:
        """Predict an issue that bears a year, and no month."""
        in_a_year, lowest = self.chronology.in_a_year, self.levels[-1] if self.levels else None
        if lowest is None:
            issue, is_new_year = {}, True
        elif self._is_year_on_top:
            is_new_year = lowest.code not in last or all(self._ends_its_year(level, last) for level in self.levels)
            issue = self._numbers_within_a_year(last, is_new_year=is_new_year)
        else:
            issue = enumeration.after(self.levels, last)
            if in_a_year and lowest.code in last:
                is_new_year = lowest.numbers(last[lowest.code])[-1] % in_a_year == 0
            else:  # The year goes with the volume.
                is_new_year = issue.get(self.levels[0].code) != last.get(self.levels[0].code)
        return issue | self.chronology.written(self.chronology.next_year(was) if is_new_year else was, last)

    def _ends_its_year(self, level: enumeration.NumberLevel, last: Issue) -> bool:
        in_a_year = self.chronology.in_a_year
        if level.units or level.published or not in_a_year:
            return level.is_last(last[level.code])
        return level.numbers(last[level.code])[-1] % in_a_year == 0

    def _numbers_within_a_year(self, last: Issue, *, is_new_year: bool) -> Issue:
        if is_new_year:
            return {level.code: level.after(last.get(level.code, "0"), is_new_run=True) for level in self.levels}
        return enumeration.after(self.levels, last)

    def _by_the_calendar(self, last: Issue, was: IssueDates) -> Issue:
        """Predict an issue that bears a month, a season or a day."""
        chronology = self.chronology
        if any(code in last for unit, code in chronology.codes.items() if unit != "year"):
            dates = chronology.after(was, self._in_a_volume)
        else:
            dates = chronology.after_whole_volumes(was, self._in_a_volume)
        is_new_year = dates.first.year != was.first.year
        is_new_volume = None
        if chronology.has_calendar_change:
            is_first = len(self.levels) > 1 and last.get(self.levels[-1].code, "").partition("/")[0] == "1"
            is_new_volume = chronology.changes_between(was.last if is_first else was.first, dates.first)
        elif len(self.levels) > 1 and not (self.levels[1].units or self.levels[1].published):
            is_new_volume = is_new_year
        if self._is_year_on_top:
            issue = self._numbers_within_a_year(last, is_new_year=is_new_year)
        elif self._has_only_volumes and not is_new_volume:
            issue = {level.code: last[level.code] for level in self.levels if level.code in last}
        else:
            issue = enumeration.after(self.levels, last, is_new_volume=is_new_volume)
        return issue | chronology.written(dates, last)

    def due(self, issue: Issue) -> date | None:
        """Return when an issue is due, which is the date that it bears.

        One with only a year is due when its share of that year has passed.
        """
        dates = self.chronology.dates_of(issue)
        if dates is None or not self.chronology.is_by_year:
            return dates and dates.first
        months, in_a_year = 12, self.chronology.in_a_year or self._in_a_volume
        if self.levels and in_a_year and (lowest := self.levels[-1]).code in issue:
            place_in_year = (lowest.numbers(issue[lowest.code])[-1] - 1) % in_a_year + 1
            months = 12 * place_in_year // in_a_year
        return dates.last + relativedelta(months=months) - timedelta(1)
