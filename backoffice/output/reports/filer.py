"""The filer report: what reading, checking and filing had to say about a batch's records."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from backoffice.batch.contents import batches
from backoffice.batch.items import copies
from backoffice.marc.findings import Level
from backoffice.marc.text import clipped
from backoffice.output.reports.report import Report, Row
from backoffice.store import bulk
from backoffice.store.states import Status

_STEP = 1000
_KEYS = ("batch", "record", "marc_number", "tag", "level", "code", "message", "title", "origin")
# Why a record is held or cancelled is no finding, but belongs in the report as if it were.
_LINES = """
    SELECT batch, position, marc_number, tag, level, code, message, title, origin
    FROM entry JOIN entry_finding ON entry_finding.entry = entry.id
    WHERE batch = :batch AND position BETWEEN :first AND :last AND level = :level AND status != 'CANCEL'
    UNION ALL
    SELECT batch, position, NULL, '', :level, :code, :opening || reason, title, origin FROM entry
    WHERE batch = :batch AND position BETWEEN :first AND :last AND status = :status AND NOT (
        status = 'ERROR'
        AND EXISTS (SELECT 1 FROM entry_finding WHERE entry_finding.entry = entry.id AND level = :level)
    )
    ORDER BY 2, 4
"""
_WITH_COPIES = """
    SELECT position, items FROM entry WHERE batch = ? AND status = ? AND position BETWEEN ? AND ? AND items IS NOT NULL
"""


class _AsFinding(NamedTuple):
    """How the records with a status are reported."""

    status: Status
    code: str
    opening: str


_BY_STATUS = {
    Level.ERROR: _AsFinding(Status.ERROR, "not-filed", "Not filed. "),
    Level.WARNING: _AsFinding(Status.HOLD, "held", "Held for a decision. "),
    Level.NOTE: _AsFinding(Status.CANCEL, "cancelled", "Cancelled. "),
}
_STRETCHES_WITH_ERRORS = """
    SELECT (position - 1) / ?2 FROM entry_finding INDEXED BY entry_finding_error CROSS JOIN entry
    WHERE level = 'error' AND entry.id = entry_finding.entry AND batch = ?1
    UNION SELECT (position - 1) / ?2 FROM entry WHERE batch = ?1 AND status = 'ERROR' ORDER BY 1
"""
_SECTIONS = {Level.ERROR: "Errors", Level.WARNING: "Warnings", Level.NOTE: "New headings and notes"}


def _rows(batch: batches.Overview, level: Level) -> Iterator[Row]:
    starts: Sequence[int] = range(1, batch.total + 1, _STEP)
    if level is Level.ERROR:  # They come first and are few, so the first screen would wait for the whole batch.
        starts = [stretch * _STEP + 1 for (stretch,) in bulk.rows(_STRETCHES_WITH_ERRORS, batch.number, _STEP)]
    unfiled = _BY_STATUS[level]
    for first in starts:
        last = first + _STEP - 1
        carried: dict[int, str] = dict(bulk.rows(_WITH_COPIES, batch.number, unfiled.status, first, last))
        for values in bulk.named(_LINES, batch=batch.number, first=first, last=last, level=level, **unfiled._asdict()):
            row = dict(zip(_KEYS, values, strict=True))
            yield row
            for copy in copies.restored(carried.pop(row["record"], None)):
                left_out = copies.LeftOut(copy, copies.NOT_FILED)
                yield row | {"tag": "", "code": "item-not-made", "message": str(left_out)}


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
