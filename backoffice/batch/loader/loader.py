"""One unattended load, from its input to its logs. It is an ordinary batch throughout."""

import os
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from backoffice.batch.contents import batches
from backoffice.batch.copies import balance
from backoffice.batch.copies.balance import Balance
from backoffice.batch.editing import record_merges, staging
from backoffice.batch.filer import filer
from backoffice.batch.filer.writer import UpdateResult
from backoffice.batch.intake import importing
from backoffice.batch.loader import logs
from backoffice.batch.policy import FOR_PAIRS, Policy, Validation
from backoffice.batch.vload import number_lists, options, spelling
from backoffice.batch.vload.spelling import RunOptions
from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import reindexing
from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.files import typed_path
from backoffice.inputs.sources import Source, streams
from backoffice.store.opening import scratch_copy
from backoffice.store.states import BatchType

_PLAIN_RUN = RunOptions()


@dataclass
class Loaded:
    """What one load did."""

    imported: importing.Imported
    updated: UpdateResult | None = None  # None if the batch was not filed.
    refusals: list[str] = field(default_factory=list)
    logs: list[Path] = field(default_factory=list)
    validated_only: bool = False
    books: Balance = field(default_factory=Balance)


def load(policy: Policy, source: Source | None, progress: Progress, run: RunOptions = _PLAIN_RUN) -> Loaded:
    """Run one load, and write its logs.

    Validating only is the same load, on a copy of the catalog that is thrown away.
    """
    folder = typed_path(run.log_folder or os.environ.get("VTLS_TEMP", "."), writing=True)
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        option = spelling.flag("log_folder")
        raise UserError(f"The logs cannot be written in {folder}. Name another folder with {option}.")
    for name in dict.fromkeys(run.needless):
        progress.tell(f"{spelling.NEEDLESS[name].label}, so {name} changes nothing.")
    failed = None
    if run.file_for_failed_deletions:
        failed = typed_path(run.file_for_failed_deletions, writing=True)
    with ExitStack() as stack:
        if policy.validation is Validation.ONLY:
            stack.enter_context(scratch_copy())
        started = now()
        result = _load(policy, run, source, progress)
        result.books = balance.of_batch(result.imported.batch)
        try:
            result.logs = logs.write(result.imported.batch, folder, started, validating=result.validated_only)
            if failed:
                logs.write_failed_deletions(result.imported.batch, failed)
        except UserError as problem:
            result.refusals.append(str(problem))
    return result


def reindex(progress: Progress) -> int | None:
    """Rebuild the indexes. Return how many records were indexed afresh, or None if it was stopped."""
    settings.ask_for_reindexing()
    reindexing.finish(progress)
    if reindexing.is_due():
        return None
    return records.count(None)


def _load(policy: Policy, run: RunOptions, source: Source | None, progress: Progress) -> Loaded:
    pairs: list[tuple[int, int]] = []
    refusals: list[str] = []
    if run.file_of_pairs:
        pairs, refusals = number_lists.read_number_pairs(run.file_of_pairs)
    result = _stage(policy, run, source, progress)
    result.refusals += refusals
    result.validated_only = policy.validation is Validation.ONLY
    if result.imported.stopped:
        return result
    batch = result.imported.batch
    stored = batches.policy(batches.get(batch))  # A load that is resumed goes on as it began.
    if pairs:
        merge = next((policy.merge_for(test) for test in policy.tests if test.tag == FOR_PAIRS), None)
        result.refusals += record_merges.stage_pairs(batch, pairs, merge)
    in_force = stored if stored.is_load else policy
    if not (in_force.holds_batch or batches.get(batch).doubt):
        result.updated = filer.update(batch, progress)
    return result


def _stage(policy: Policy, run: RunOptions, source: Source | None, progress: Progress) -> Loaded:
    if run.resumed_batch is not None:
        batch = batches.get(run.resumed_batch)
        if not batch.unfinished:
            progress.tell(f"Batch {batch.id} had been read to its end, so no input was read.")
            return Loaded(importing.Imported(batch.id))
        return Loaded(importing.resume(batch.id, [_needed(source)], progress))
    if run.deleted_kind:
        text = options.decoded(b"".join(chunk for stream in streams(_needed(source)) for chunk in stream.chunks))
        listed = number_lists.read_number_list(text, run.deleted_kind)
        staged = staging.take(None, listed.numbers, staging.Purpose.REMOVE, progress, kind=run.deleted_kind)
        read = len(listed.numbers) + len(listed.refusals)
        return Loaded(importing.Imported(staged.batch, read=read), refusals=[*listed.refusals, *staged.refusals])
    if source is None and run.file_of_pairs:
        return Loaded(importing.Imported(batches.create(BatchType.EDIT, source=f"merges in {run.file_of_pairs}")))
    return Loaded(importing.import_files([_needed(source)], replace(policy, by_loader=True), progress))


def _needed(source: Source | None) -> Source:
    if source is None:
        option = spelling.flag("input_file")
        raise UserError(f"There is nothing to load. Give the records on standard input, or with {option}.")
    return source
