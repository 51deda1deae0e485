"""The serials that the library takes: holdings records that have a pattern."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from peewee import JOIN, fn

from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import holdings
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.serials.issues import ExpectedIssue, SerialRun
from backoffice.store import bulk
from backoffice.store.models import Filed, Number, Version

_MOST_LATE = 12  # Of one serial. Beyond that it has ceased, or is no longer taken.


class Subscription(NamedTuple):
    """A holdings record that has a pattern, with its bib's MARC number and title."""

    holdings: int
    bib: int
    title: str
    record: Record

    @property
    def location(self) -> str:
        return holdings.location(self.record)

    @property
    def is_current(self) -> bool:
        """Tell whether the serial still comes. It does unless 008/06 is 2 for ceased or 5 for not received."""
        return self.record.control("008")[6:7] not in ("2", "5")

    def next_issue(self) -> ExpectedIssue | str:
        """Return the next issue, or else the reason why none can be predicted."""
        try:
            return next(SerialRun(self.record).coming())
        except UserError as problem:
            return str(problem)


def subscriptions(marc_number: int | None = None) -> list[Subscription]:
    """Return all the subscriptions, or those of one bib or holdings record, in order of title."""
    parent = Filed.alias()
    query = (
        Filed.select(parent.title_key, Filed.id, parent.id, parent.title, Version.text)
        .join(Version, JOIN.CROSS)  # A cross join makes SQLite start from the holdings records.
        .join(parent, JOIN.CROSS)
        .where(Version.id == Filed.version, parent.id == Filed.parent)
        .where(Filed.kind == Kind.HOLDINGS, fn.instr(Version.text, "\x1e853"))
    )
    if marc_number is not None:
        query = query.where((Filed.id == marc_number) | (Filed.parent == marc_number))
    rows = sorted(bulk.tuples(query))  # SQLite's sort would copy every text.
    return [Subscription(number, bib, title, Record(text)) for _, number, bib, title, text in rows]


def late() -> Iterator[tuple[Subscription, ExpectedIssue]]:
    """Yield each issue that is late, with its subscription."""
    before = date.today() - timedelta(settings.current().late_after_days)
    for subscription in subscriptions():
        if subscription.is_current and isinstance(subscription.next_issue(), ExpectedIssue):
            for issue in SerialRun(subscription.record).late(before, _MOST_LATE):
                yield subscription, issue


def with_issn(text: str) -> set[int]:
    """Return the bibs with this ISSN. It is typed, or scanned from a cover as 977 and its first seven figures."""
    is_scanned = text.startswith("977") and len(text) > 12
    start = f"issn:{text[3:10]}" if is_scanned else numbers.issn(text)
    if not start:
        return set()
    return set(bulk.values_of(Number.select(Number.record).where(Number.number.between(start, f"{start}z"))))
