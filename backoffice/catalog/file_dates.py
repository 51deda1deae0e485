"""Dates in other people's files. Whether the day or the month comes first is decided for a whole column."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from enum import StrEnum

from backoffice.clock import typed_date
from backoffice.errors import UserError

_TIME = r"(?P<time>[ T,]+\d{1,2}:\d\d.*)?"
_EITHER_WAY = re.compile(
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)\.?" + _TIME, re.DOTALL
)
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)" + _TIME, re.DOTALL)
_IN_FIGURES = re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:[0-2]\d[0-5]\d)?(?P<time>)")
_WITH_WORDS = re.compile(r"(?P<day>.*[A-Za-z]{3}.*?)" + _TIME)
_WORDED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_MONTH_NAMES = (  # How each starts in Spanish, Portuguese, French, German and Indonesian.
    "ene|jan", "f[eé][bv]", "m[aä]r", "a[bpv]r", "ma[iy]|mei", "jun|juin", "jul|juil", "ago|ao[uû]|aug|agu", "se[pt]",
    "o[cku]t", "nov", "d[eé][csz]|dic",
)  # fmt: skip
_DAY_MONTH_YEAR = re.compile(r"(?P<day>\d\d?)(?:\.|er)?[ -](?:de )?(?P<month>[^\W\d]+)\.?[ -](?:de )?(?P<year>\d{4})")
_SERIAL_DAY, _DAY_ZERO = re.compile(r"[2-5]\d{4}(?:\.\d+)?"), datetime(1899, 12, 30)  # As a spreadsheet counts.


class DateOrder(StrEnum):
    MONTH_FIRST = "month-first"
    DAY_FIRST = "day-first"


class DateOrderEvidence:
    """What the dates of one file say of their order, column by column."""

    def __init__(self, columns: Mapping[str, Iterable[str]] | None = None) -> None:
        self._votes: dict[str, Counter[DateOrder]] = {}  # For each column, how many dates can be read only that way.
        self._in_doubt: dict[str, str] = {}  # An example from each column that has any.
        for column, cells in (columns or {}).items():
            for cell in cells:
                self.add(column, cell)

    def add(self, column: str, text: str) -> None:
        """Take one cell of a column into account."""
        match = _EITHER_WAY.fullmatch(text.strip())
        if not match:
            return
        votes = self._votes.setdefault(column, Counter())
        first, second = int(match["first"]), int(match["second"])
        if first > 12:
            votes[DateOrder.DAY_FIRST] += 1
        elif second > 12:
            votes[DateOrder.MONTH_FIRST] += 1
        elif first != second:
            self._in_doubt.setdefault(column, text)

    def _evident_order(self, column: str) -> DateOrder | None:
        """Return the order that the file shows for a column, if it shows any.

        The column's own dates decide; or else the file's other columns; or else full stops, which no month comes
        before.
        """
        for votes in (self._votes[column], sum(self._votes.values(), Counter[DateOrder]())):
            if votes[DateOrder.DAY_FIRST] != votes[DateOrder.MONTH_FIRST]:
                return votes.most_common(1)[0][0]
        if re.match(r"\d+\.", self._in_doubt.get(column, "")):
            return DateOrder.DAY_FIRST
        return None

    def orders(self, usual: str) -> dict[str, DateOrder]:
        """Map each column to its order, which is `usual` where the file does not show it."""
        return {column: self._evident_order(column) or DateOrder(usual) for column in self._votes}

    def notices(self, usual: str) -> Iterator[str]:
        """Yield a notice for each column whose order had to be assumed."""
        for column, example in self._in_doubt.items():
            if not self._evident_order(column):
                yield (
                    f"{column}: no date shows whether the day or the month is first, so {example} is read {usual}. "
                    "The setting date_order decides that."
                )


def _with_month_in_figures(text: str) -> str:
    """Write a date such as `15 févr. 2027` year first. Return any other text as it is."""
    if match := _DAY_MONTH_YEAR.fullmatch(text.strip()):
        for month, starts in enumerate(_MONTH_NAMES, 1):
            if re.match(starts, match["month"].lower()):
                return f"{match['year']}-{month}-{match['day']}"
    return text


def as_iso(text: str, order: DateOrder | None) -> str:
    """Return a file's date as ISO text, with any time of day after it as it was written."""
    text = _with_month_in_figures(text)
    text = text.strip().strip("[]")
    if match := _EITHER_WAY.fullmatch(text):
        if order is DateOrder.DAY_FIRST:
            day, month = match.group("first", "second")
        else:
            month, day = match.group("first", "second")
        try:
            return _iso(match["year"], month, day) + (match["time"] or "")
        except ValueError as problem:
            raise UserError(f"{text} is not a date, in a column that is {order or DateOrder.MONTH_FIRST}.") from problem
    with suppress(ValueError):
        if match := _YEAR_FIRST.fullmatch(text) or _IN_FIGURES.fullmatch(text):
            return _iso(match["year"], match["month"], match["day"]) + (match["time"] or "")
    if _SERIAL_DAY.fullmatch(text):
        return (_DAY_ZERO + timedelta(seconds=round(float(text) * 86400))).isoformat(" ").removesuffix(" 00:00:00")
    if match := _WITH_WORDS.fullmatch(text[:60]):
        words = " ".join(re.findall(r"\d+|[A-Za-z]{3,}", match["day"]))
        for layout in _WORDED:
            with suppress(ValueError):
                return datetime.strptime(words, layout).date().isoformat() + (match["time"] or "")
    day, blank, time = text.partition(" ")
    return f"{typed_date(day).isoformat()}{blank}{time}"


def _iso(year: str, month: str, day: str) -> str:
    """Return a date as ISO text. A year of two digits is the latest that is no more than five years ahead."""
    number, latest = int(year), date.today().year + 5
    if len(year) == 2:
        number = latest - (latest - number) % 100
    if number < 1000:
        raise ValueError(year)
    return date(number, int(month), int(day)).isoformat()
