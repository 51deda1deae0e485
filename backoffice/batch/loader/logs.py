"""A load's statistics log and error log."""

from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import TextIO

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import balance
from backoffice.catalog.clock import now
from backoffice.errors import UserError, reason
from backoffice.files import typed_path, written_whole
from backoffice.marc.files.writer import Writer, format_for
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.notation import display
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.states import Action, Status
from backoffice.text import visible

_DIAGNOSTICS = """
    SELECT entry.id, level, code, trim(tag || ' ' || message)
    FROM entry JOIN entry_finding ON entry_finding.entry = entry.id
    WHERE batch = ?1 AND level != 'note' AND status != 'CANCEL'
    UNION
    SELECT id, 'error', iif(status = 'HOLD', 'held', 'not-filed'), reason FROM entry
    WHERE batch = ?1 AND status IN ('HOLD', 'ERROR')
    AND NOT EXISTS (SELECT 1 FROM entry_finding WHERE entry_finding.entry = entry.id AND message = reason)
    ORDER BY 1, 2
"""


def write(batch: int, folder: Path, started: str, *, validating: bool) -> list[Path]:
    """Under the names that scripts written for vload look for. Returns the two files."""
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
            _write_statistics(batch, *_write_errors(batch, errors), statistics)
    except OSError as error:
        raise UserError(f"The logs could not be written in {folder}: {reason(error)}.") from error
    return paths


def _write_errors(batch: int, log: TextIO) -> tuple[Counter[str], int]:
    """Returns the diagnostics by code, and how many records were filed with any."""
    codes: Counter[str] = Counter()
    filed = 0
    for entry_id, rows in groupby(bulk.stream(_DIAGNOSTICS, batch), key=lambda row: row[0]):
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
        log.writelines(f"{visible(line)}\n" for line in [*lines, *(display.lines(record) if record else ()), "-" * 72])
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
    with written_whole(path) as stream:
        writer = Writer(stream, format_for(path.name))
        for entry in entries.every(batch, Status.ERROR):
            if entry.action == Action.DELETE and (record := entries.record_of(entry)):
                writer.write(record)
        writer.close()
