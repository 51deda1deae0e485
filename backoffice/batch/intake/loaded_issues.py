"""Checking in the issues that a loaded holdings record's 949s name."""

from backoffice.errors import UserError
from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import Record
from backoffice.marc.serials.issues import SerialRun


def checked_in(holdings: Record, incoming: Record) -> tuple[Record, list[Finding]]:
    """Return the holdings with the issue in each incoming 949 $9 checked in, and a warning for each that cannot be.

    An issue is checked in even if its item cannot be made, and the other way round.
    """
    findings = []
    for issue in incoming.values("949", "9"):
        try:
            run = SerialRun(holdings)
            holdings = run.with_issue(run.named(issue.strip()).issue)
        except UserError as problem:
            findings.append(warning("not-checked-in", "949", str(problem)))
    return holdings, findings
