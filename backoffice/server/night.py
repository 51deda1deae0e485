"""The night job. No part's failure keeps the others from running."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from backoffice.batch import outcomes
from backoffice.batch.contents import batches
from backoffice.batch.filer import filer
from backoffice.batch.plan.effects import patron_erasure
from backoffice.batch.upkeep import housekeeping
from backoffice.catalog import last_changes
from backoffice.catalog.lending import loans
from backoffice.catalog.library import locks, settings, staff
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import error_log, reindexing
from backoffice.errors import UserError, reason
from backoffice.output import documents, mail
from backoffice.output.reports import filer as filer_report
from backoffice.output.reports.report import Report
from backoffice.server import backups, notices, watched
from backoffice.store.database import transaction, translate_db_errors
from backoffice.store.states import BatchStatus
from backoffice.text import counted


@dataclass
class NightSummary:
    """What one run of the night job has done, and has to say."""

    lines: list[str] = field(default_factory=list)
    problems: int = 0
    filed: list[int] = field(default_factory=list)
    loaded: list[int] = field(default_factory=list)  # From the watched folder.
    backup: str = ""

    def say(self, line: str, is_problem: bool = False) -> None:
        if is_problem:
            self.lines.append(f"NEEDS A LOOK: {line}")
            self.problems += 1
        else:
            self.lines.append(line)

    @contextmanager
    def part(self, name: str) -> Iterator[None]:
        """Run the block as one part of the job, and report any failure in it instead of raising it."""
        try:
            with translate_db_errors():
                yield
        except UserError as problem:
            self.say(f"{name}: {problem}", is_problem=True)
        except OSError as error:
            self.say(f"{name}: {reason(error)}.", is_problem=True)
        except Exception as error:
            self.say(f"{name}: {error_log.log_unexpected(error)}", is_problem=True)


def _load_watched_files(night: NightSummary, progress: Progress) -> None:
    before = batches.latest() or 0
    for path, profile in list(watched.files()):
        with night.part(path.name):
            message, is_problem = watched.load(path, profile, progress)
            night.say(f"{path.name}: {message}", is_problem)
    night.loaded = list(range(before + 1, (batches.latest() or 0) + 1))


def _file_batches(night: NightSummary, progress: Progress) -> None:
    for batch in batches.having(BatchStatus.OKPROCESS, BatchStatus.FILING, BatchStatus.ERROR, BatchStatus.INUSE):
        with night.part(f"Batch {batch.number}"):
            if batch.in_use_by:
                night.say(f"Batch {batch.number} is in use by {batch.in_use_by}, and was left.")
            else:
                updated = filer.update(batch.number, progress)
                night.filed.append(batch.number)
                night.say(outcomes.updated(updated), updated.has_trouble)


def _tidy_up(night: NightSummary, progress: Progress) -> None:
    reindexing.finish(progress)
    with transaction():
        last_changes.note_copies_back_home()
    loans.forget_borrowers()
    patron_erasure.scrub(at_any_cost=True)
    if purged := housekeeping.purge():
        night.say(f"{counted(len(purged), 'old batch', 'old batches')} purged.")


def _mail_notices(night: NightSummary, progress: Progress) -> None:
    if settings.current().notice_days:
        for line, is_problem in notices.send(progress):
            night.say(line, is_problem)


def _back_up(night: NightSummary, _: Progress) -> None:
    night.backup = str(backups.rotate())
    night.say(f"Backup made and verified: {night.backup}")


def _check_links(night: NightSummary, progress: Progress) -> None:
    if most := settings.current().links_per_night:
        from backoffice.server import links  # It loads httpx, which is slow to load.

        bad = list(links.check_next_links(most, progress))
        night.lines += [f"Link check: {counted(len(bad), 'link')} to look at.", *(f"  {line}" for line in bad)]


def _mail_summary(night: NightSummary, progress: Progress) -> None:
    if to := settings.current().night_mail_to:
        if night.problems:
            title = f"Night job: {counted(night.problems, 'thing')} to look at"
        else:
            title = "Night job: all is well"
        lines = list(night.lines)
        for batch in dict.fromkeys(night.loaded + night.filed):
            if not batches.get(batch).has_patrons:  # Their names are not sent out.
                lines += ["", *filer_report.report(batch, is_brief=True).lines()]
        night.say(mail.send(documents.of_report(Report(title, list, lambda: lines)), to, "txt", progress))


_PARTS: dict[str, Callable[[NightSummary, Progress], None]] = {
    "Watched folder": _load_watched_files,
    "Batches": _file_batches,
    "Purge": _tidy_up,
    "Overdue notices": _mail_notices,
    "Backup": _back_up,
    "Link check": _check_links,
    "Mail": _mail_summary,
}


def run(progress: Progress) -> NightSummary:
    staff.require_administrator("run the night job")
    night = NightSummary()
    with locks.held("The night job"):
        for name, part in _PARTS.items():
            with night.part(name):
                progress.abandon_if_stopping()
                part(night, progress)
    return night
