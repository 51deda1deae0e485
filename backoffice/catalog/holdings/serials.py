"""The serials that the library takes: holdings records that have a pattern."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import holdings
from backoffice.marc.record import Record
from backoffice.marc.serials.issues import Expected, Run
from backoffice.store import bulk

_WITH_PATTERNS = """
    SELECT bib.title_key, own.id, bib.id, bib.title, text
    FROM filed AS own CROSS JOIN version ON version.id = own.version CROSS JOIN filed AS bib ON bib.id = own.parent
    WHERE own.kind = 'holdings' AND instr(text, char(30) || '853') AND coalesce(? IN (own.id, bib.id), 1)
"""
_MOST_LATE = 12  # Of one serial. Beyond that it has ceased, or is no longer taken.


class Subscription(NamedTuple):
    holdings: int
    bib: int
    title: str
    record: Record

    @property
    def location(self) -> str:
        return holdings.location(self.record)

    @property
    def is_current(self) -> bool:
        """008/06 says so, unless it is 2 for ceased or 5 for not received."""
        return self.record.control("008")[6:7] not in ("2", "5")

    def next_issue(self) -> Expected | str:
        """Or why none can be predicted."""
        try:
            return next(Run(self.record).coming())
        except UserError as problem:
            return str(problem)


def subscriptions(marc_number: int | None = None) -> list[Subscription]:
    """All of them, or those of one bib or holdings record, by title."""
    found = sorted(bulk.rows(_WITH_PATTERNS, marc_number))  # SQLite's sort would copy every text.
    return [Subscription(own, bib, title, Record(text)) for _, own, bib, title, text in found]


def late() -> Iterator[tuple[Subscription, Expected]]:
    before = date.today() - timedelta(settings.current().late_after_days)
    for one in subscriptions():
        if one.is_current and isinstance(one.next_issue(), Expected):
            yield from ((one, issue) for issue in Run(one.record).late(before, _MOST_LATE))


def with_issn(text: str) -> set[int]:
    """The bibs with this ISSN, typed or scanned from a cover: 977, and its first seven figures."""
    start = f"issn:{text[3:10]}" if text.startswith("977") and len(text) > 12 else numbers.issn(text)
    sql = "SELECT record FROM number WHERE number BETWEEN ?1 AND ?1 || 'z'"
    return {record for (record,) in bulk.rows(sql, start)} if start else set()
