"""Making a batch of the catalog's records in which each has been changed already, or is to be removed."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.editing.staging import StagedRecords
from backoffice.batch.policy import Policy
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.iterables import chunks
from backoffice.marc.record import Record
from backoffice.store.database import transaction
from backoffice.store.states import Acquisitions, Action, BatchStatus, BatchType, Origin, Status

# Maps some records, by their MARC numbers, to their new texts. None removes one, and one that is left out stays.
Outcomes = Callable[[Mapping[int, Record]], Mapping[int, Record | None]]
_CHUNK = 500


def stage(
    marc_numbers: Sequence[int], outcomes: Outcomes, progress: Progress, *, source: str, origin: Origin = Origin.CATALOG
) -> StagedRecords:
    """Put the records that change into a new batch. If none does, no batch is left, and the result's is 0."""
    policy = Policy(acquisitions=Acquisitions.NONE)
    result = StagedRecords(batches.create(BatchType.EDIT, source=source, policy=policy))
    try:
        with batches.in_use(result.batch):
            batches.mark(result.batch, BatchStatus.INUSE)
            for done, numbers in enumerate(chunks(dict.fromkeys(marc_numbers), _CHUNK)):
                progress.advance(done * _CHUNK, done * _CHUNK, len(marc_numbers))
                progress.abandon_if_stopping()
                with transaction():
                    _stage_chunk(numbers, outcomes, origin, result)
            batches.mark(result.batch, BatchStatus.HOLD)
    except UserError:
        with suppress(UserError):
            batches.discard(result.batch)
        raise
    if not result.entries:
        batches.discard(result.batch)
        result.batch = 0
    return result


def _stage_chunk(numbers: list[int], outcomes: Outcomes, origin: Origin, result: StagedRecords) -> None:
    fetched, versions, claims = records.fetch(numbers), records.versions(numbers), entries.claims(numbers, result.batch)
    changed = outcomes(fetched)
    placed = []
    for number in numbers:
        if number not in fetched:
            result.refusals.append(f"The catalog has no MARC# {number}.")
        elif number not in changed or changed[number] == fetched[number]:
            continue
        elif number in claims:
            result.refusals.append(entries.claimed_message(number, claims[number]))
        else:
            action = Action.OVERLAY if changed[number] else Action.DELETE
            placement = Placement(Status.OKPROCESS, action, number, replaces=versions[number], decided=True)
            placed.append((changed[number] or fetched[number], placement))
    result.entries += new_entries.append(result.batch, placed, origin)
