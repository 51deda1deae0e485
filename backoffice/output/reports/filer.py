"""The filer report: what reading, checking and filing had to say about a batch's records."""

from collections.abc import Iterator
from itertools import chain

from backoffice.batch import batches
from backoffice.marc.findings import Level
from backoffice.marc.text import clipped
from backoffice.output.reports.report import Report, Row
from backoffice.store import bulk

_STEP = 1000
_KEYS = ("batch", "record", "marc_number", "tag", "level", "code", "message", "title", "origin")
# Why a record is held or cancelled is no finding, but belongs in the report as if it were.
_LINES = """
    SELECT batch, position, marc_number, tag, level, code, message, title, origin
    FROM entry JOIN entry_finding ON entry_finding.entry = entry.id
    WHERE batch = ?1 AND position BETWEEN ?2 AND ?3 AND level = ?4 AND status != 'CANCEL'
    UNION ALL
    SELECT batch, position, NULL, '', ?4, iif(status = 'HOLD', 'held', iif(status = 'ERROR', 'not-filed', 'cancelled')),
        iif(status = 'HOLD', 'Held for a decision. ', iif(status = 'ERROR', 'Not filed. ', 'Cancelled. ')) || reason,
        title, origin
    FROM entry WHERE batch = ?1 AND position BETWEEN ?2 AND ?3 AND CASE status
        WHEN 'HOLD' THEN ?4 = 'warning'
        WHEN 'CANCEL' THEN ?4 = 'note'
        WHEN 'ERROR' THEN ?4 = 'error'
            AND NOT EXISTS (SELECT 1 FROM entry_finding WHERE entry_finding.entry = entry.id AND level = 'error')
    END
    ORDER BY 2, 4
"""
_SECTIONS = {Level.ERROR: "Errors", Level.WARNING: "Warnings", Level.NOTE: "New headings and notes"}


def _rows(batch: batches.Overview, level: Level) -> Iterator[Row]:
    for start in range(1, batch.total + 1, _STEP):
        for row in bulk.rows(_LINES, batch.number, start, start + _STEP - 1, level):
            yield dict(zip(_KEYS, row, strict=True))


def _line(row: Row) -> str:
    who = f"MARC# {row['marc_number']}" if row["marc_number"] else f"Record {row['record']}"
    tag = f"Tag {row['tag']}" if row["tag"] else ""
    where = f" (record {row['record']}: {row['origin']})" if row["level"] == Level.ERROR and row["origin"] else ""
    title = f" [{clipped(row['title'], 40)}]" if row["title"] and not row["marc_number"] else ""
    return f"{who:<12} {tag:<7}  {row['message']}{title}{where}"


def _body(batch: batches.Overview) -> Iterator[str]:
    yield f"Batch {batch.number}: {batch.type}, {batch.status}, created {batch.created[:16]} by {batch.user}"
    yield batch.tally
    for level, heading in _SECTIONS.items():
        lines = map(_line, _rows(batch, level))
        first = next(lines, None)
        yield from ["", f"{heading}: none"] if first is None else chain(["", f"{heading}:", first], lines)
    yield ""


def report(first: int, last: int | None = None) -> Report:
    chosen = batches.in_range(first, last)
    return Report(
        "Filer Report",
        lambda: (row for batch in chosen for level in _SECTIONS for row in _rows(batch, level)),
        lambda: (line for batch in chosen for line in _body(batch)),
    )
