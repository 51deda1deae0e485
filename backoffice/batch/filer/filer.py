"""Update Catalog with Batch: the one filer.

Records file a chunk to a transaction, each with its indexes, items, history and report lines. All progress is
in the records' statuses, so a run that was killed goes on from where it stopped.
"""

from contextlib import suppress

from backoffice.batch.contents import batches, entries, finding_counts
from backoffice.batch.filer.writer import PlanWriter, UpdateResult
from backoffice.batch.plan import steps
from backoffice.batch.plan.effects import heading_followers, holdings_links, patron_erasure
from backoffice.batch.plan.planner import Planner
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.store import turns
from backoffice.store.database import transaction
from backoffice.store.models import Batch
from backoffice.store.states import BatchStatus, Status


def why_not(batch: batches.BatchOverview) -> str:
    """Say why the batch cannot be filed now. Return "" if it can."""
    if batch.status is BatchStatus.CANCEL:
        return f"Batch {batch.number} is cancelled."
    if batch.status is BatchStatus.DONE and not batch.counts[Status.DONE]:
        return f"Batch {batch.number} has filed nothing, and has nothing waiting. The filer report says why."
    if batch.status is BatchStatus.DONE:
        return f"Batch {batch.number} is already in the catalog."
    if batch.status is BatchStatus.INUSE and batch.interrupted:
        return f"Batch {batch.number} was interrupted while it was being made. Cancel it, or set it to HOLD to file it."
    if not batch.total:
        return f"Batch {batch.number} is empty."
    return ""


def how_to_release(number: int) -> str:
    """Say why a package's file is held, and what can be done about it."""
    return (
        f"{batches.doubt_in_words(number)} Load a whole and sound file; or if this is right, "
        f"update batch {number} in Batch Control, or release it first: backoffice batch {number} --status OKPROCESS"
    )


def update(number: int, progress: Progress) -> UpdateResult:
    """File the entries that wait in a batch, and leave it DONE, on HOLD if any are left, or in ERROR on a failure."""
    with transaction():
        batches.require_nobody_editing(number)
        holdings_links.try_again(batches.get(number))
    before = batches.overview(number)
    if refusal := why_not(before):
        raise UserError(refusal)
    if before.doubt:
        raise UserError(how_to_release(number))
    result = UpdateResult(number, is_of_items=before.is_of_items, undoes=batches.get(number).undoes)
    with batches.in_use(number):
        batches.mark(number, BatchStatus.FILING)
        try:
            _file_all(batches.get(number), before.counts[Status.OKPROCESS], result, progress)
        except Exception as failure:
            with suppress(UserError):
                batches.mark(number, BatchStatus.ERROR)
            if isinstance(failure, UserError):
                raise UserError(f"{failure} Update batch {number} again to go on from where it stopped.") from failure
            raise
        counts = batches.overview(number).counts
        result.errors, result.held = counts[Status.ERROR], counts[Status.HOLD]
        result.waiting += counts[Status.OKPROCESS]
        result.status = BatchStatus.HOLD if result.held or result.waiting else BatchStatus.DONE
        batches.mark(number, result.status)
    try:
        patron_erasure.scrub()
    except UserError as failure:
        result.problems.append(f"{failure} The night job or the next update will clear the last traces of patrons.")
    return result


def file_at_once(number: int) -> list[steps.Step]:
    """File the few entries that wait in a batch, all or none of them. The caller holds the transaction."""
    batch = batches.get(number)
    filed: list[steps.Step] = []
    planner = Planner(batch)
    for chunk in planner.waiting():
        with entries.MarcNumbers() as fresh:
            planned = planner.plan(chunk, fresh)
        for step in planned:
            if not step.will_file:
                raise UserError(step.placement.reason)
        PlanWriter(batch, UpdateResult(number)).write(planned)
        planner.start_afresh()
        filed += planned
    batches.mark(number, BatchStatus.DONE)
    return filed


def _file_all(batch: Batch, total: int, result: UpdateResult, progress: Progress) -> None:
    planner, done = Planner(batch), 0
    for chunk in planner.waiting():
        for units in turns.split_for_fairness(chunk.units):
            if progress.stopping:
                result.waiting = planner.followers_left
                return
            with transaction(), entries.MarcNumbers() as fresh:
                planner.start_afresh()
                PlanWriter(batch, result).write(planner.plan(chunk._replace(units=units), fresh))
            planner.start_afresh()
            done += sum(map(len, units))
            progress.advance(done, done, max(total, done))
    heading_followers.mark_followed(batch.id)
    finding_counts.keep_for_filed(batch.id)
