"""Undo: a batch that puts back what another replaced, and takes away what it brought."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.filer import filer, item_undo_entries, preview, undo_entries
from backoffice.batch.filer.writer import UpdateResult
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.iterables import chunks
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Batch, Entry
from backoffice.store.states import BatchStatus, BatchType, Status

_CHUNK = 1000


class UndoResult(NamedTuple):
    """The result of an undo's update, and a message for each record or item that it left alone."""

    updated: UpdateResult
    conflicts: list[str]


def why_not(batch: batches.BatchOverview) -> str:
    """Say why the batch cannot be undone now. Return "" if it can."""
    if not batch.counts[Status.DONE]:
        return f"Batch {batch.number} has filed nothing, so there is nothing to undo."
    if batch.in_use_by:
        return f"Batch {batch.number} is in use by {batch.in_use_by}."
    return ""


def stage(batch: int, progress: Progress) -> int:
    """Make a batch that will take this one back, with each conflict in it as an ERROR, and return its number."""
    number = _undoing_batch(batch, progress)
    with batches.in_use(number):
        planned = (step for chunk in preview.plan(number) for step in chunk)
        conflicts = [(step.staged.id, *step.placement) for step in planned if not step.will_file]
        with transaction():
            bulk.update([Entry.id, *new_entries.COLUMNS], conflicts)
    return number


def _undoing_batch(batch: int, progress: Progress) -> int:
    """Return the number of a batch that undoes this one, staging it if need be.

    An undo that was cut short goes on. One that is only held is staged afresh, and what was cancelled in it stays
    cancelled.
    """
    number = _unfinished_undo(batch)
    cancelled = []
    if number:
        if entries.count(number, Status.DONE):
            return number
        cancelled = list(entries.every(number, Status.CANCEL))
    left = _left_to_undo(batch, cancelled=cancelled)
    progress.abandon_if_stopping()
    with transaction():
        number = number or batches.create(BatchType.UNDO, source=f"undoes batch {batch}")
        batches.require_changeable(number)
        batches.empty(number)
        facts = {"undoes": batch, "has_patrons": batches.get(batch).has_patrons, "status": BatchStatus.INUSE}
        Batch.update(facts).where(Batch.id == number).execute()
    with batches.in_use(number):
        for done, add_to in enumerate(left.chunks):
            if progress.stopping:
                break
            progress.advance(done * _CHUNK, done * _CHUNK, left.entries)
            with transaction():
                add_to(number)
        if progress.stopping:
            batches.discard(number)
            progress.abandon_if_stopping()
        batches.mark(number, BatchStatus.HOLD)
    return number


class _LeftToUndo(NamedTuple):
    """What is left to undo of a batch."""

    entries: int
    chunks: Iterator[Callable[[int], None]]  # Each adds some of them to the undoing batch.


def _left_to_undo(batch: int, *, cancelled: list[Entry]) -> _LeftToUndo:
    overview = batches.overview(batch)
    if refusal := why_not(overview):
        raise UserError(refusal)
    with snapshot():
        if overview.is_of_items:
            of_items = item_undo_entries.units(batch, cancelled={entry.item for entry in cancelled})
            if not of_items.entries:
                raise UserError(f"Batch {batch} has been undone already, or its items have been removed since.")
            adding = (partial(new_entries.append_items, units=chunk) for chunk in chunks(of_items, _CHUNK))
            return _LeftToUndo(len(of_items.entries), adding)
        units = undo_entries.units(batch)
    if all(undo_entry.first.version is None for undo_entry in units.entries):
        others = "its patrons have been erased" if batches.get(batch).has_patrons else "what it brought has gone since"
        raise UserError(f"Batch {batch} changed nothing, or has been undone already, or {others}.")
    numbers = {entry.marc_number for entry in cancelled}
    for undo_entry in units.entries:
        if undo_entry.number in numbers:
            undo_entry.status = Status.CANCEL
    return _LeftToUndo(
        len(units.entries), (partial(undo_entries.append, units=chunk) for chunk in chunks(units, _CHUNK))
    )


def _unfinished_undo(batch: int) -> int | None:
    """Return an undo of this batch that is held or was cut short, if any. One that was not wholly staged is dropped."""
    is_open = Batch.status.not_in([BatchStatus.DONE, BatchStatus.CANCEL])
    for undo in list(Batch.select().where((Batch.undoes == batch) & is_open)):
        batches.require_changeable(undo.id)
        if undo.status != BatchStatus.INUSE:
            return int(undo.id)
        batches.discard(undo.id)
    return None


def undo(batch: int, progress: Progress) -> UndoResult:
    """Take back what a batch has filed, leaving alone whatever later work has changed."""
    updated = filer.update(_undoing_batch(batch, progress), progress)
    conflicts = [
        f"{entries.name_of(entry)} was left alone. {entry.reason}"
        for entry in entries.every(updated.batch, Status.ERROR)
    ]
    return UndoResult(updated, conflicts)
