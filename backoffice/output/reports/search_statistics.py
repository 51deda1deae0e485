"""OPAC Monthly Statistics."""

import calendar
import math
from collections import Counter
from collections.abc import Iterator

from backoffice.catalog.search import statistics
from backoffice.errors import FieldError
from backoffice.output.reports.report import Report, ReportColumn, ReportRow, tabulate

_COLUMNS = [
    ReportColumn("kind", "", 8),
    *(ReportColumn(name.lower(), name, 8, right=True) for name in ("Searches", "Hours")),
    ReportColumn("minutes", "Min each", 8, right=True),
    *(ReportColumn(name.lower(), name, 8, right=True) for name in ("Terms", "Hits", "Selected")),
    ReportColumn("displayed", "Shown", 7, right=True),
]
_LONGEST_BAR = 50


def monthly(year: int, month: int) -> Report:
    """Report a month's searches, by kind and by time of day."""
    if month > 12:
        raise FieldError("month", "The month is 1 to 12.")
    tallies = statistics.of_month(year, month)

    def rows() -> Iterator[ReportRow]:
        for kind in (*statistics.KINDS, "Total"):
            mine = [tally for tally in tallies if kind in (tally.kind, "Total")]
            sums = {name: sum(getattr(tally, name) for tally in mine) for name in statistics.SUMS}
            seconds = sums.pop("seconds")
            yield {
                "kind": kind,
                **sums,
                "hours": round(seconds / 3600, 1),
                "minutes": round(seconds / 60 / (sums["searches"] or 1), 1),
            }

    def body() -> Iterator[str]:
        yield from (f"{calendar.month_name[month]} {year}", "", *tabulate(_COLUMNS, rows()), "")
        yield from (
            "Min each is the average minutes for a search. Terms are headings chosen.",
            "",
            "Searches by time of day",
        )
        by_hour: Counter[int] = Counter()
        for tally in tallies:
            by_hour[tally.hour] += tally.searches
        busiest = max([1, *by_hour.values()])
        for hour in range(min([8, *by_hour]), 24):
            bar = "#" * math.ceil(by_hour[hour] * _LONGEST_BAR / busiest)
            yield f"{hour:02}:00  {by_hour[hour]:>7}  {bar}".rstrip()

    return Report("OPAC Monthly Statistics", rows, body)
