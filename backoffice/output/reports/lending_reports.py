"""Loans, overdues, slips, holds, and a period's figures."""

import calendar
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from operator import itemgetter

from backoffice.catalog.lending import borrowers, holds, loans, year_figures
from backoffice.catalog.library import settings, staff
from backoffice.errors import FieldError
from backoffice.marc.text import fold
from backoffice.output.reports.report import Report, ReportColumn, ReportRow, table, tabulate
from backoffice.text import clipped, counted

_CUT_HERE = "- " * 36
_NO_GROUP = "No group"


def loan_rows(*, overdue: bool = False, patron: str = "", group: str = "") -> list[ReportRow]:
    """Return a row for each open loan, by group and name."""
    staff.require_patrons()
    chosen = loans.of_patron(borrowers.with_card(patron).marc_number) if patron else loans.every()
    people = borrowers.numbered(loan.patron for loan in chosen if loan.patron)
    if group and not borrowers.every(group):
        raise FieldError("group", f"No patron is in the group {group}.")
    rows = []
    for loan in chosen:
        who = people.get(loan.patron or 0)
        row = {
            "barcode": loan.item.row.barcode or "",
            "title": loan.item.title,
            "card": "",
            "name": loan.borrower,
            "group": "",
        }
        if who:
            row |= {"card": who.card, "name": who.name, "group": who.group}
        if (loan.days_late or not overdue) and (not group or fold(row["group"]) == fold(group)):
            rows.append(row | {"due": loan.due, "days_late": loan.days_late, "lost": loan.is_lost})
    return sorted(rows, key=lambda row: (*borrowers.in_order(row["group"], row["name"]), row["card"]))


def on_loan(*, overdue: bool, patron: str, group: str) -> Report:
    """Report what is out, group by group."""
    rows = loan_rows(overdue=overdue, patron=patron, group=group)
    columns = [
        ReportColumn("name", "Name", 20),
        ReportColumn("due", "Due", 11),
        ReportColumn("barcode", "Bar code", 14),
        ReportColumn("title", "Title"),
    ]

    def shown(row: ReportRow) -> ReportRow:
        due = "lost" if row["lost"] else row["due"] + ("!" if row["days_late"] else "")
        return row | {"name": clipped(row["name"] or "(not known)", 20), "due": due, "title": clipped(row["title"], 27)}

    def body() -> Iterator[str]:
        late = len([row for row in rows if row["days_late"]])
        yield f"{counted(len(rows), 'loan')}, {late:,} overdue (!)."
        for _, of_group in groupby(rows, key=lambda row: fold(row["group"])):
            listed = list(of_group)
            yield from ("", listed[0]["group"] or _NO_GROUP)
            yield from tabulate(columns, map(shown, listed))

    return Report("Overdue Loans" if overdue else "Loans", lambda: rows, body)


def notice_lines(rows: list[ReportRow]) -> list[str]:
    """Return what one borrower is told of their overdue loans."""
    asked = "this" if len(rows) == 1 else "these"
    listed = (f"  Due {row['due']}  {clipped(row['title'], 42)}  ({row['barcode']})" for row in rows)
    return [f"Please bring {asked} back to {settings.current().library_name}:", *listed]


def slips(*, patron: str, group: str) -> Report:
    """Report a slip for each borrower who has something overdue, to cut apart and hand out."""
    rows = [row for row in loan_rows(overdue=True, patron=patron, group=group) if row["name"]]

    def body() -> Iterator[str]:
        for (name, its_group, _), own in groupby(rows, key=itemgetter("name", "group", "card")):
            yield from (f"{name}   {its_group}".rstrip(), *notice_lines(list(own)), "", _CUT_HERE.rstrip(), "")
        if not rows:
            yield "Nothing is overdue."

    return Report("Overdue Slips", lambda: rows, body)


def waiting() -> Report:
    """Report the holds, the oldest first."""
    staff.require_patrons()

    def rows() -> Iterator[ReportRow]:
        for hold in holds.every():
            who = borrowers.get(hold.patron) if hold.patron else None
            yield {
                "placed": hold.time[:10],
                "state": holds.progress_of(hold),
                "card": who.card if who else "",
                "name": who.label if who else "",
                "marc_number": hold.bib,
                "title": holds.title_of(hold) if hold.title_hold else f"(One copy) {holds.title_of(hold)}",
            }

    columns = [
        ReportColumn("placed", "Placed", 10),
        ReportColumn("state", "State", 13),
        ReportColumn("name", "For", 24),
        ReportColumn("title", "Title"),
    ]
    return table("Holds", columns, rows)


def _period(year: int, month: int | None, begin: str, end: str) -> tuple[str, str]:
    if begin or end:
        end = end or date.today().isoformat()
        begin = begin or f"{end[:4]}-01-01"
        if end < begin:
            raise FieldError("end", "The end date comes before the begin date.")
        return begin, end
    if not 1 <= (month or 1) <= 12 or year > 9999:
        raise FieldError("of_month", "A month is from 1 to 12, and a year has four figures.")
    last_month = month or 12
    return f"{year:04}-{month or 1:02}-01", f"{year:04}-{last_month:02}-{calendar.monthrange(year, last_month)[1]}"


def figures(year: int, month: int | None, begin: str, end: str) -> Report:
    """Report the figures of a year, of a month, or from one day to another."""
    begin, end = _period(year, month, begin, end)
    rows = [figure._asdict() for figure in year_figures.of_period(begin, end)]

    def body() -> Iterator[str]:
        yield f"From {begin} to {end}. The collection is counted as of the last day."
        for section, of_section in groupby(rows, key=itemgetter("section")):
            listed = [row | {"name": clipped(row["name"], 44)} for row in of_section]
            used = [key for key in ("titles", "copies", "loans", "number") if listed[0][key] is not None]
            columns = [ReportColumn(key, key.capitalize(), 8, right=True) for key in used]
            yield ""
            yield from tabulate([ReportColumn("name", section, 44), *columns], listed)

    return Report("Figures for a Year or a Month", lambda: rows, body)
