"""Overdue notices by e-mail. Each step of a loan is mailed once at most."""

from collections import defaultdict
from collections.abc import Iterator

from backoffice.catalog.lending import borrowers, loans
from backoffice.catalog.lending.loans import Loan
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.output import documents, mail
from backoffice.output.reports import lending_reports
from backoffice.output.reports.report import Report
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import SentNotice
from backoffice.text import counted

_COLUMNS: list[bulk.Column] = [SentNotice.item, SentNotice.due, SentNotice.days_late]


def _unsent(steps: list[int]) -> dict[int, list[tuple[Loan, int]]]:
    """Map each patron to their loans that have reached a step which has not been mailed, each with that step."""
    last_sent = {(item, due): step for item, due, step in sorted(bulk.tuples(SentNotice.select(*_COLUMNS)))}
    by_patron = defaultdict(list)
    for loan in loans.every():
        step = max((step for step in steps if step <= loan.days_late), default=0)
        if loan.patron and step > last_sent.get((loan.item.number, loan.due), 0):
            by_patron[loan.patron].append((loan, step))
    return by_patron


def _mail(address: str, due: list[tuple[Loan, int]], progress: Progress) -> None:
    """Mail one notice. It is noted first, so that a job which is killed cannot send it again."""
    rows = [
        {"due": loan.due, "title": loan.item.title, "barcode": loan.item.row.barcode or "no bar code"}
        for loan, _ in due
    ]
    notice = Report("Overdue notice", list, lambda: lending_reports.notice_lines(rows))
    with transaction():
        bulk.insert(_COLUMNS, ((loan.item.number, loan.due, step) for loan, step in due))
    try:
        mail.send(documents.of_report(notice), address, "txt", progress)
    except UserError:
        with transaction():
            for loan, step in due:
                SentNotice.delete_by_id((loan.item.number, loan.due, step))
        raise


def send(progress: Progress) -> Iterator[tuple[str, bool]]:
    """Mail the notices that are due, and yield each thing to say, with whether it is a problem. It names nobody."""
    unsent = _unsent(list(map(int, settings.current().notice_days)))
    sent = without_address = 0
    failed = []
    for number, patron in borrowers.numbered(unsent).items():
        progress.abandon_if_stopping()
        if not patron.email:
            without_address += 1
            continue
        try:
            _mail(patron.email, unsent[number], progress)
            sent += 1
        except UserError as problem:
            failed.append(f"MARC# {number}: {str(problem).replace(patron.email, 'of this patron')}")
    if sent:
        yield f"{counted(sent, 'overdue notice')} mailed.", False
    if without_address:
        yield (
            f"{counted(without_address, 'borrower has', 'borrowers have')} overdue loans and no e-mail address.",
            False,
        )
    if failed:
        yield f"{counted(len(failed), 'notice')} could not be mailed, and will be tried again. {failed[0]}", True
