"""The filer report: what reading, checking and filing had to say about a batch's records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.batch.items import balance, copies, profiled_copies
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.marc.findings import Level
from backoffice.marc.text import clipped, counted
from backoffice.output.reports import finding_kinds
from backoffice.output.reports.report import Report, Row
from backoffice.store import bulk, stretches
from backoffice.store.states import Status

_KEYS = ("batch", "record", "marc_number", "tag", "level", "code", "message", "title", "origin")
# Why a record is held or cancelled is no finding, but belongs in the report as if it were.
_UNFILED = f"""
    FROM entry WHERE batch = :batch AND position BETWEEN :first AND :last AND status = :status
    AND (status != 'ERROR' OR {stretches.HAS_NO_ERROR})
"""
_LINES = f"""
    SELECT batch, position, marc_number, tag, level, code, message, title, origin
    FROM entry JOIN entry_finding ON entry_finding.entry = entry.id
    WHERE batch = :batch AND position BETWEEN :first AND :last AND level = :level AND status != 'CANCEL'
    UNION ALL SELECT batch, position, NULL, '', :level, :code, :opening || reason, title, origin {_UNFILED}
    ORDER BY 2, 4
"""
_WITH_COPIES = """
    SELECT position, items FROM entry
    WHERE batch = :batch AND status = :status AND position BETWEEN :first AND :last AND items IS NOT NULL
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
    SELECT position - (position - 1) % ?2 FROM entry_finding INDEXED BY entry_finding_error CROSS JOIN entry
    WHERE level = 'error' AND entry.id = entry_finding.entry AND batch = ?1
    UNION SELECT position - (position - 1) % ?2 FROM entry WHERE batch = ?1 AND status = 'ERROR' ORDER BY 1
"""
_OF_KIND = """
    SELECT batch, position, marc_number, tag, level, code, message, title, origin
    FROM entry CROSS JOIN entry_finding ON entry_finding.entry = entry.id
    WHERE batch = :batch AND position BETWEEN :first AND :last AND level = :level AND code = :code
    AND status != 'CANCEL' ORDER BY position LIMIT :most
"""
_FILED_WITH = """
    SELECT marc_number FROM entry WHERE batch = ? AND status = 'DONE' AND marc_number IS NOT NULL
    AND EXISTS (SELECT 1 FROM entry_finding WHERE entry_finding.entry = entry.id AND level = ? AND code = ?)
    ORDER BY position
"""
_HELD, _EXAMPLES = _BY_STATUS[Level.WARNING].code, 3
_OF_THE_HELD = (_HELD, "item-not-made")
_SECTIONS = {Level.ERROR: "Errors", Level.WARNING: "Warnings", Level.NOTE: "New headings and notes"}


def _rows(batch: batches.Overview, level: Level) -> Iterator[Row]:
    starts: Sequence[int] = stretches.starts(batch.number)
    if level is Level.ERROR:  # They come first and are few, so the first screen would wait for the whole batch.
        starts = [first for (first,) in bulk.rows(_STRETCHES_WITH_ERRORS, batch.number, stretches.LENGTH)]
    return (row for first in starts for row in _rows_of_stretch(batch, level, first))


def _copies_set_aside(batch: batches.Overview, status: Status, first: int) -> dict[int, list[copies.LeftOut]]:
    """By position: those that its records carry, and those that its own holdings profile finds in them."""
    left_out: dict[int, list[copies.LeftOut]] = defaultdict(list)
    if not batch.counts[status]:
        return left_out
    for position, items in bulk.named(_WITH_COPIES, status=status, **stretches.bounds(batch.number, first)):
        left_out[position] += (copies.LeftOut(copy, copies.NOT_FILED) for copy in copies.restored(items))
    profile = profiled_copies.own_profile(batch.number)
    for found in profiled_copies.in_stretch(batch.number, first, profile, status) if profile else ():
        why = copies.NOT_FILED
        if found.survivor and entries.files(batch.number, found.survivor):
            why += f" Item Creation gives the copy to MARC# {found.survivor}, its twin."
        left_out[found.position] += (copies.LeftOut(copy, why) for copy in found.copies)
    return left_out


def _rows_of_stretch(batch: batches.Overview, level: Level, first: int) -> Iterator[Row]:
    asked = {"level": level, **_BY_STATUS[level]._asdict(), **stretches.bounds(batch.number, first)}
    set_aside = _copies_set_aside(batch, _BY_STATUS[level].status, first)
    for values in bulk.named(_LINES, **asked):
        row = dict(zip(_KEYS, values, strict=True))
        yield row
        for left_out in set_aside.pop(row["record"], ()):
            yield row | {"tag": "", "code": "item-not-made", "message": str(left_out)}


def _heard(batch: batches.Overview, level: Level) -> Iterator[Row]:
    silenced = () if level is Level.ERROR else set(settings.current().silenced_warnings) - {_HELD}
    return (row for row in _rows(batch, level) if row["code"] not in silenced)


def line(row: Row) -> str:
    who = f"MARC# {row['marc_number']}" if row["marc_number"] else f"Record {row['record']}"
    tag = f"Tag {row['tag']}" if row["tag"] else ""
    where = f" (record {row['record']}: {row['origin']})" if row["level"] == Level.ERROR and row["origin"] else ""
    title = f" [{clipped(row['title'], 40)}]" if row["title"] and not row["marc_number"] else ""
    return f"{who:<12} {tag:<7}  {row['message']}{title}{where}"


class Sum(NamedTuple):
    level: Level
    code: str
    stretches: dict[int, int]  # How many lines each stretch of the batch has, by the position to read them from.
    records: int
    is_silenced: bool

    @property
    def lines(self) -> int:
        return sum(self.stretches.values())

    @property
    def is_told_in_full(self) -> bool:
        return self.level is Level.ERROR or self.code == _HELD

    def __str__(self) -> str:
        said = f"{self.lines:>7,} {self.level:<7}  {finding_kinds.name(self.code)} ({self.code})"
        in_records = f", in {counted(self.records, 'record')}" if self.records != self.lines else ""
        return said + in_records + (": silenced" if self.is_silenced else "")


def _counts(batch: int) -> Iterator[tuple[int, Level, str, int, int]]:
    """Each kind in each stretch, with its lines and records."""
    for _, level, code, lines, records, first in stretches.sums(batch, stretches.Sum.FINDINGS):
        yield first, Level(level), code, lines, records
    for first, count in stretches.sums(batch, stretches.Sum.UNEXPLAINED):
        yield first, Level.ERROR, _BY_STATUS[Level.ERROR].code, count, count
    for first, status, count in stretches.sums(batch, stretches.Sum.STATUSES):
        for level in (Level.WARNING, Level.NOTE):
            if status == _BY_STATUS[level].status:
                yield first, level, _BY_STATUS[level].code, count, count


def sums(batch: batches.Overview, progress: Progress | None = None) -> list[Sum]:
    """Errors, held records, warnings and notes; of each, the commonest first."""
    progress = progress or Progress()
    places: dict[tuple[Level, str], dict[int, int]] = defaultdict(dict)
    records: Counter[tuple[Level, str]] = Counter()
    for first, level, code, lines, in_records in _counts(batch.number):
        progress.abandon_if_stopping()
        places[level, code][first] = lines
        records[level, code] += in_records
    silenced = set(settings.current().silenced_warnings) - {_HELD}
    found = [
        Sum(level, code, places[level, code], count, is_silenced=level is not Level.ERROR and code in silenced)
        for (level, code), count in records.items()
    ]
    return sorted(found, key=lambda one: (list(Level).index(one.level), one.code != _HELD, -one.lines, one.code))


def of_kind(batch: batches.Overview, kind: Sum, *, start: int = 0, stop: int | None = None) -> Iterator[Row]:
    """It reads only the stretches that have the kind, so a line far down is as quick to reach as the first."""
    stop = kind.lines if stop is None else stop
    for first, lines in kind.stretches.items():
        if start < lines and stop > 0:
            yield from islice(_kind_in_stretch(batch, kind, first, most=min(lines, stop)), max(start, 0), None)
        start, stop = start - lines, stop - lines


def filed_with(batch: batches.Overview, kind: Sum) -> list[int]:
    """The MARC numbers of the kind's records that have been filed."""
    return [number for (number,) in bulk.rows(_FILED_WITH, batch.number, kind.level, kind.code)]


def _kind_in_stretch(batch: batches.Overview, kind: Sum, first: int, most: int) -> Iterator[Row]:
    if kind.code in (one.code for one in _BY_STATUS.values()):
        return islice((row for row in _rows_of_stretch(batch, kind.level, first) if row["code"] == kind.code), most)
    found = bulk.named(_OF_KIND, level=kind.level, code=kind.code, most=most, **stretches.bounds(batch.number, first))
    return (dict(zip(_KEYS, row, strict=True)) for row in found)


def _held(batch: batches.Overview) -> Iterator[Row]:
    """With the copies that wait with them."""
    rows = _rows(batch, Level.WARNING) if batch.counts[Status.HOLD] else ()
    return (row for row in rows if row["code"] in _OF_THE_HELD)


def _examples(batch: batches.Overview, kinds: list[Sum], level: Level) -> Iterator[Row]:
    for kind in kinds:
        if kind.level is level and not (kind.is_told_in_full or kind.is_silenced):
            yield from of_kind(batch, kind, stop=_EXAMPLES)


def sections(batch: batches.Overview, kinds: list[Sum] | None) -> dict[str, Iterator[Row]]:
    """With the batch's sums, only examples of each kind of warning and note."""
    found = {"Errors": _rows(batch, Level.ERROR)}
    if batch.counts[Status.HOLD]:
        found["Held"] = _held(batch)
    for level in (Level.WARNING, Level.NOTE):
        if kinds is None:
            rows = _heard(batch, level)
            found[_SECTIONS[level]] = (
                rows if level is Level.NOTE else (one for one in rows if one["code"] not in _OF_THE_HELD)
            )
        else:
            found[f"{_SECTIONS[level]}, up to {_EXAMPLES} of each kind"] = _examples(batch, kinds, level)
    return found


def opening(batch: batches.Overview) -> list[str]:
    return [
        f"Batch {batch.number}: {batch.type}, {batch.status}, created {batch.created[:16]} by {batch.user}",
        batch.tally,
    ]


def _body(batch: batches.Overview, *, is_brief: bool) -> Iterator[str]:
    yield from opening(batch)
    if (books := balance.of_batch(batch.number)).found:
        yield str(books)
    if kinds := sums(batch):
        yield from ["", *map(str, kinds)]
    for heading, rows in sections(batch, kinds if is_brief else None).items():
        lines = map(line, rows)
        first = next(lines, None)
        yield from (
            ["", f"{heading.partition(',')[0]}: none"] if first is None else chain(["", f"{heading}:", first], lines)
        )
    yield ""


def report(first: int, last: int | None = None, *, is_brief: bool = False) -> Report:
    chosen = batches.in_range(first, last)

    def rows_of(batch: batches.Overview) -> Iterable[Row]:
        if is_brief:
            return chain.from_iterable(sections(batch, sums(batch)).values())
        return (row for level in _SECTIONS for row in _heard(batch, level))

    return Report(
        "Filer Report",
        lambda: (row for batch in chosen for row in rows_of(batch)),
        lambda: (said for batch in chosen for said in _body(batch, is_brief=is_brief)),
    )
