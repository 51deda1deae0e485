"""Update Catalog with Batch: the one filer.

Records file a chunk to a transaction, each with its indexes, items, history and report lines. All progress is
in the records' statuses, so a run that was killed goes on from where it stopped.
"""

from contextlib import suppress

from backoffice.batch import (
    batches,
    entries,
    erasing,
    following,
    holdings_links,
    itemizing,
    planning,
)
from backoffice.batch.steps import Phase, waiting
from backoffice.batch.writing import Updated, Writer
from backoffice.catalog import profiles
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.store import turns
from backoffice.store.database import transaction
from backoffice.store.models import Batch
from backoffice.store.states import BatchStatus, Status


def why_not(batch: batches.Overview) -> str:
    """Why the batch cannot be filed now, or nothing if it can."""
    if batch.status is BatchStatus.CANCEL:
        return f"Batch {batch.number} is cancelled."
    if batch.status is BatchStatus.DONE:
        return f"Batch {batch.number} is already in the catalog."
    if batch.status is BatchStatus.INUSE and batch.interrupted:
        return f"Batch {batch.number} was interrupted while it was being made. Cancel it, or set it to HOLD to file it."
    return "" if batch.total else f"Batch {batch.number} is empty."


def update(number: int, progress: Progress) -> Updated:
    with transaction():
        batches.require_nobody_editing(number)
        holdings_links.try_again(number)
    before = batches.overview(number)
    if refusal := why_not(before):
        raise UserError(refusal)
    result = Updated(number)
    with batches.in_use(number):
        batches.mark(number, BatchStatus.FILING)
        try:
            _file_all(batches.get(number), before.counts[Status.OKPROCESS], result, progress)
        except Exception:
            with suppress(UserError):
                batches.mark(number, BatchStatus.ERROR)
            raise
        counts = batches.overview(number).counts
        result.errors, result.held, result.waiting = counts[Status.ERROR], counts[Status.HOLD], counts[Status.OKPROCESS]
        result.status = BatchStatus.HOLD if result.held or result.waiting else BatchStatus.DONE
        batches.mark(number, result.status)
    if result.deleted:
        erasing.scrub()
    return result


def _file_all(batch: Batch, total: int, result: Updated, progress: Progress) -> None:
    done = 0
    for phase in Phase:
        if phase is Phase.FOLLOWERS:
            total += following.stage_for_filed(batch)
        for rules, steps in waiting(batch, phase):
            for bite in turns.bites(steps):
                if progress.stopping:
                    return
                with transaction(), entries.MarcNumbers() as fresh:
                    planning.Planner(batch).plan(rules, bite, fresh)
                    Writer(batch, result).write(bite)
                done += len(bite)
                progress.advance(done, done, total)
    _run_holdings_profile(batch, result)


def _run_holdings_profile(batch: Batch, result: Updated) -> None:
    options = batches.load_options(batch)
    if options and "--holdings-profile" in options and itemizing.has_filed(batch.id):
        try:
            made = itemizing.from_profile(batch.id, profiles.get(int(options["--holdings-profile"])), Progress())
            result.items += made.created
            result.problems += made.problems
        except UserError as problem:
            result.problems.append(f"{problem} Use Item Creation in Batch Control, or `backoffice items`.")
