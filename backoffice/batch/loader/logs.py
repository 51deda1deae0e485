"""A load's statistics log and error log."""

from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import Any, TextIO

from peewee import Case, Value, fn

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import balance
from backoffice.clock import now
from backoffice.errors import UserError, reason
from backoffice.files import typed_path, written_whole
from backoffice.marc.files.writer import RecordWriter, format_for
from backoffice.marc.findings import Level
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.notation import display
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Entry, EntryFinding
from backoffice.store.states import Action, Status
from backoffice.text import visible


def write(batch: int, folder: Path, started: str, *, validating: bool) -> list[Path]:
    """Write the two logs under the names that scripts written for vload look for, and return their paths."""
    stem = f"{''.join(filter(str.isdigit, started))}_{batch}"
    mark = "v" if validating else ""
    paths = [folder / f"vload_statistics_{stem}.log{mark}", folder / f"vload_errors_{stem}.err{mark}"]
    paths = [typed_path(str(path), writing=True) for path in paths]
    try:
        with (
            snapshot(),
            paths[0].open("a", encoding="utf-8") as statistics,
            paths[1].open("a", encoding="utf-8") as errors,
        ):
            for log in (statistics, errors):
                log.write(f"Date/time Import Started: {started[:16].replace('-', '/')}\n")
            codes, with_warnings = _write_errors(batch, errors)
            _write_statistics(batch, codes, with_warnings, statistics)
    except OSError as error:
        raise UserError(f"The logs could not be written in {folder}: {reason(error)}.") from error
    return paths


def _diagnostics(batch: int) -> Any:
    """Return the query for a batch's diagnostics, each as an entry's id, a level, a code and a message.

    They are its warnings and errors, and the reason of each entry that is held or in error if no finding says the same.
    """
    findings = (
        Entry.select(
            Entry.id.alias("entry"),
            EntryFinding.level.alias("level"),
            EntryFinding.code.alias("code"),
            fn.trim(EntryFinding.tag.concat(" ").concat(EntryFinding.message)).alias("message"),
        )
        .join(EntryFinding)
        .where(Entry.batch == batch, EntryFinding.level != Level.NOTE, Entry.status != Status.CANCEL)
    )
    same_finding = EntryFinding.select(EntryFinding.id).where(
        EntryFinding.entry == Entry.id, EntryFinding.message == Entry.reason
    )
    code = Case(Entry.status, [(Status.HOLD, "held")], "not-filed")
    reasons = Entry.select(Entry.id, Value(Level.ERROR), code, Entry.reason).where(
        Entry.batch == batch, Entry.status.in_([Status.HOLD, Status.ERROR]), ~fn.EXISTS(same_finding)
    )
    both = findings.union(reasons)
    columns = (both.c.entry, both.c.level, both.c.code, both.c.message)
    return both.select_from(*columns).order_by(*columns)


def _write_errors(batch: int, log: TextIO) -> tuple[Counter[str], int]:
    """Write the error log. Return the diagnostics' counts by code, and how many records were filed with any."""
    codes: Counter[str] = Counter()
    filed = 0
    for entry_id, rows in groupby(bulk.each(_diagnostics(batch)), key=lambda row: row[0]):
        entry, diagnostics = entries.get(entry_id), list(rows)
        record = None if entry.kind == Kind.PATRON else entries.record_of(entry)  # A log cannot be erased.
        codes.update(code for _, _, code, _ in diagnostics)
        if entry.status == Status.DONE:
            filed += 1
        lines = [
            f"ISSN: {' '.join(record.values('022', 'a')) if record else ''}",
            f"Record Number: {entry.position} ({entries.origin_in_words(entry.origin, entry.file, entry.place)})",
        ]
        lines += (f"{code} {level}: {message}" for _, level, code, message in diagnostics)
        if record:
            lines += display.lines(record)
        lines.append("-" * 72)
        log.writelines(f"{visible(line)}\n" for line in lines)
    return codes, filed


def _write_statistics(batch: int, codes: Counter[str], with_warnings: int, log: TextIO) -> None:
    overview = batches.overview(batch)
    saved = overview.counts[Status.DONE]
    counts = {
        "Records processed": overview.total,
        "Records saved or found valid": saved,
        "Records not saved": overview.total - saved,
        "Records saved without diagnostics": saved - with_warnings,
        "Records saved with warnings": with_warnings,
    }
    log.write(f"Ended: {now()[:16].replace('-', '/')}\n")
    log.writelines(f"{label}: {count}\n" for label, count in counts.items())
    if (books := balance.of_batch(batch)).found:
        log.writelines(f"{visible(str(line))}\n" for line in (books, *books.left_out))
    log.write("Diagnostics received:\n")
    log.writelines(f"  {code}: {count}\n" for code, count in codes.most_common())


def write_failed_deletions(batch: int, path: Path) -> None:
    """Write to a MARC file the records that the batch could not delete."""
    with written_whole(path) as stream:
        writer = RecordWriter(stream, format_for(path.name))
        for entry in entries.every(batch, Status.ERROR):
            if entry.action == Action.DELETE and (record := entries.record_of(entry)):
                writer.write(record)
        writer.close()
