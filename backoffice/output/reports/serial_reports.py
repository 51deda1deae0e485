"""The issues that are expected, and those that are late."""

from collections.abc import Iterator

from backoffice.catalog.holdings import serials
from backoffice.catalog.holdings.serials import Subscription
from backoffice.marc.serials.issues import ExpectedIssue
from backoffice.output.reports.report import Report, ReportColumn, ReportRow, table

_COLUMNS = [
    ReportColumn("holdings", "MARC#", 7, right=True),
    ReportColumn("due", "Due", 10),
    ReportColumn("issue", "Issue", 26),
    ReportColumn("title", "Title"),
]


def _row(subscription: Subscription, issue: ExpectedIssue | str) -> ReportRow:
    named = {
        "holdings": subscription.holdings,
        "marc_number": subscription.bib,
        "title": subscription.title,
        "location": subscription.location,
    }
    if isinstance(issue, str):
        return named | {"issue": issue, "due": ""}
    return named | {"issue": issue.name, "due": str(issue.due or "")}


def expected() -> Report:
    """Report the next issue of each current subscription."""

    def rows() -> Iterator[ReportRow]:
        return (
            _row(subscription, subscription.next_issue())
            for subscription in serials.subscriptions()
            if subscription.is_current
        )

    return table("Next Issues", _COLUMNS, rows)


def late() -> Report:
    """Report the issues that are late."""
    return table("Late Issues", _COLUMNS, lambda: (_row(*pair) for pair in serials.late()))
