"""One unattended load, from its input to its logs. It is an ordinary batch throughout."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from backoffice.batch.contents import batches
from backoffice.batch.editing import record_merges, staging
from backoffice.batch.filer import filer
from backoffice.batch.filer.writer import Updated
from backoffice.batch.intake import importing
from backoffice.batch.intake.incoming import ImportOptions
from backoffice.batch.loader import logs
from backoffice.batch.vload import number_lists, options
from backoffice.batch.vload.options import LoadOptions
from backoffice.catalog.clock import now
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.files import typed_path
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.streams.sources import Source, streams
from backoffice.store.opening import scratch_copy
from backoffice.store.states import BatchType, OnDuplicate


@dataclass
class Loaded:
    imported: importing.Imported
    updated: Updated | None = None  # None if the batch was not filed.
    refusals: list[str] = field(default_factory=list)
    logs: list[Path] = field(default_factory=list)
    validated_only: bool = False


def load(given: LoadOptions, source: Source | None, progress: Progress) -> Loaded:
    """Validating only is the same load, on a copy of the catalog that is thrown away."""
    folder = typed_path(given["--log-dir"] or os.environ.get("VTLS_TEMP") or ".", writing=True)
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise UserError(f"The logs cannot be written in {folder}. Name another folder with --log-dir.")
    if given["-v"] != "1":
        return _load(given, source, folder, progress)
    with scratch_copy():
        return _load(given, source, folder, progress)


def _load(given: LoadOptions, source: Source | None, folder: Path, progress: Progress) -> Loaded:
    started = now()
    pairs, refusals = number_lists.in_pairs(options.read_text(given["-m"]), given["-m"]) if "-m" in given else ([], [])
    failed = typed_path(name, writing=True) if (name := given["--failed-delete-record-file"]) else None
    result = _stage(given, source, bool(pairs), progress)
    result.refusals += refusals
    batch = result.imported.batch
    stored = batches.load_options(batches.get(batch)) or given
    if pairs and not result.imported.stopped:
        result.refusals += record_merges.stage_pairs(batch, pairs, given.merges.get(dict(given.tests).get("MRG", "")))
    if not (result.imported.stopped or stored["-b"].strip("0")):
        result.updated = filer.update(batch, progress)
    result.validated_only = given["-v"] == "1"
    try:
        result.logs = logs.write(batch, folder, started, validating=result.validated_only)
        if failed:
            logs.write_failed_deletions(batch, failed)
    except UserError as problem:
        result.refusals.append(str(problem))
    return result


def _stage(given: LoadOptions, source: Source | None, may_be_empty: bool, progress: Progress) -> Loaded:
    if "--resume" in given:
        batch = batches.get(int(given["--resume"]))
        if not importing.is_unfinished(batch):
            progress.tell(f"Batch {batch.id} had been read to its end, so no input was read.")
            return Loaded(importing.Imported(batch.id))
        return Loaded(importing.resume(batch.id, [_needed(source)], progress))
    if "-X" in given:
        text = options.decoded(b"".join(chunk for stream in streams(_needed(source)) for chunk in stream.chunks))
        listed = number_lists.singly(text, _KINDS[given["-X"]])
        staged = staging.take(None, listed.numbers, staging.Purpose.REMOVE, progress, kind=_KINDS[given["-X"]])
        read = len(listed.numbers) + len(listed.refusals)
        return Loaded(importing.Imported(staged.batch, read=read), refusals=[*listed.refusals, *staged.refusals])
    if source is None and may_be_empty:
        return Loaded(importing.Imported(batches.create(BatchType.EDIT, source=f"merges in {given['-m']}")))
    chosen = ImportOptions(OnDuplicate.OVERLAY, load=given)
    return Loaded(importing.import_files([_needed(source)], chosen, progress))


_KINDS = {"101": Kind.BIB, "102": Kind.AUTHORITY, "104": Kind.HOLDINGS, "105": Kind.PATRON}


def _needed(source: Source | None) -> Source:
    if source is None:
        raise UserError("There is nothing to load. Give the records on standard input, or with --input-file.")
    return source
