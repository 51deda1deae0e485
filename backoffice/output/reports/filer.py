"""The filer report: what reading, checking and filing had to say about a batch's records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from peewee import Value, fn

from backoffice.batch.contents import batches, entries, finding_counts, finding_kinds
from backoffice.batch.contents.finding_counts import FindingCount
from backoffice.batch.copies import balance
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.marc.findings import Level
from backoffice.output.reports.report import Report, ReportRow
from backoffice.store import bulk
from backoffice.store.models import Entry, EntryFinding
from backoffice.store.states import Status
from backoffice.text import clipped, counted

_KEYS = ("batch", "record", "marc_number", "tag", "level", "code", "message", "title", "origin")
_OF_ENTRY = (Entry.title, Entry.origin, Entry.file, Entry.place)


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
_HELD, _EXAMPLES = _BY_STATUS[Level.WARNING].code, 3
_OF_THE_HELD = (_HELD, "item-not-made")
_SECTIONS = {Level.ERROR: "Errors", Level.WARNING: "Warnings", Level.NOTE: "New headings and notes"}


def _findings(which: Any) -> Any:
    """Give a query of the findings of some entries, other than cancelled ones."""
    return EntryFinding.select().join(Entry).where(which & (Entry.status != Status.CANCEL))


def _unfiled(stretch: Any, level: Level) -> Any:
    """Build a query of the entries whose status is reported at this level.

    Why a record is held or cancelled is no finding, but belongs in the report as if it were. So does an error.
    """
    query = Entry.select().where(stretch & (Entry.status == _BY_STATUS[level].status))
    if level is Level.ERROR:
        errors = EntryFinding.select().where((EntryFinding.entry == Entry.id) & (EntryFinding.level == Level.ERROR))
        return query.where(~fn.EXISTS(errors))
    return query


def _as_rows(query: Any, *columns: Any) -> list[ReportRow]:
    """Run a query for the report's rows. `columns` gives a line's MARC number, tag, level, code and message."""
    rows = bulk.tuples(query.select(Entry.batch, Entry.position, *columns, *_OF_ENTRY))
    return [dict(zip(_KEYS, [*row[:-3], entries.origin_in_words(*row[-3:])], strict=True)) for row in rows]


def _finding_rows(query: Any) -> list[ReportRow]:
    columns = Entry.marc_number, EntryFinding.tag, EntryFinding.level, EntryFinding.code, EntryFinding.message
    return _as_rows(query.order_by(Entry.position, EntryFinding.id), *columns)


def _rows(batch: batches.BatchOverview, level: Level) -> Iterator[ReportRow]:
    return (row for stretch in entries.position_ranges(batch.number) for row in _rows_of_stretch(batch, level, stretch))


def _rows_of_stretch(batch: batches.BatchOverview, level: Level, stretch: Any) -> Iterator[ReportRow]:
    """Yield one stretch's rows of one level. A record that is not filed is followed by the copies that wait with it."""
    status, code, opening = _BY_STATUS[level]
    rows = _finding_rows(_findings(stretch & (EntryFinding.level == level)))
    set_aside = defaultdict(list)
    if batch.counts[status]:
        columns = (Value(None), Value(""), Value(level), Value(code), Value(opening).concat(Entry.reason))
        rows += _as_rows(_unfiled(stretch, level), *columns)
        for position, _, _, copy in balance.unfiled(batch.number, stretch & (Entry.status == status)):
            set_aside[position].append(copy._replace(reason=f"Its record is not filed. {copy.reason}".strip()))
    for row in sorted(rows, key=lambda row: (row["record"], row["tag"])):
        yield row
        for copy in set_aside.pop(row["record"], ()):
            yield row | {"tag": "", "code": "item-not-made", "message": str(copy)}


def _unsilenced_rows(batch: batches.BatchOverview, level: Level) -> Iterator[ReportRow]:
    if level is Level.ERROR:
        return _rows(batch, level)
    silenced = set(settings.current().silenced_warnings) - {_HELD}
    return (row for row in _rows(batch, level) if row["code"] not in silenced)


def line(row: ReportRow) -> str:
    """Format a row as a line of the report."""
    who = f"MARC# {row['marc_number']}" if row["marc_number"] else f"Record {row['record']}"
    tag = f"Tag {row['tag']}" if row["tag"] else ""
    text = f"{who:<12} {tag:<7}  {row['message']}"
    place = row["origin"].rpartition(", ")[2]
    is_of_a_sheet = place.startswith(balance.ROW)
    if row["title"] and (is_of_a_sheet or not row["marc_number"]):
        text += f" [{clipped(row['title'], 40)}]"
    if row["level"] == Level.ERROR and row["origin"]:
        text += f" (record {row['record']}: {row['origin']})"
    elif is_of_a_sheet and not row["message"].startswith("Row "):
        text += f" ({place})"
    return text


class FindingTotal(NamedTuple):
    """How often one kind of finding occurs in a batch."""

    level: Level
    code: str
    stretches: dict[int, int]  # How many lines each stretch of the batch has, by its place among them.
    records: int
    is_silenced: bool

    @property
    def lines(self) -> int:
        return sum(self.stretches.values())

    @property
    def is_told_in_full(self) -> bool:
        return self.level is Level.ERROR or self.code == _HELD

    def __str__(self) -> str:
        text = f"{self.lines:>7,} {self.level:<7}  {finding_kinds.name(self.code)} ({self.code})"
        if self.records != self.lines:
            text += f", in {counted(self.records, 'record')}"
        if self.is_silenced:
            text += ": silenced"
        return text


def _counts(batch: batches.BatchOverview, progress: Progress) -> Iterator[FindingCount]:
    """Yield the counts of the findings, and of the records whose status is reported as one."""
    yield from finding_counts.of_batch(batch, progress)
    stretch = (Entry.position - 1) / entries.STRETCH
    for level, as_finding in _BY_STATUS.items():
        query = _unfiled(Entry.batch == batch.number, level).select(stretch, fn.count()).group_by(stretch)
        for place, count in bulk.tuples(query):
            yield FindingCount(place, level, as_finding.code, lines=count, records=count)


def sums(batch: batches.BatchOverview, progress: Progress | None = None) -> list[FindingTotal]:
    """Count each kind of finding: errors, held records, warnings and notes; of each, the commonest first."""
    places: dict[tuple[Level, str], Counter[int]] = defaultdict(Counter)
    records: Counter[tuple[Level, str]] = Counter()
    for count in sorted(_counts(batch, progress or Progress())):
        places[Level(count.level), count.code][count.stretch] += count.lines
        records[Level(count.level), count.code] += count.records
    silenced = set(settings.current().silenced_warnings) - {_HELD}
    kinds = [
        FindingTotal(level, code, places[level, code], count, is_silenced=level is not Level.ERROR and code in silenced)
        for (level, code), count in records.items()
    ]
    return sorted(kinds, key=lambda kind: (list(Level).index(kind.level), kind.code != _HELD, -kind.lines, kind.code))


def of_kind(
    batch: batches.BatchOverview, kind: FindingTotal, *, start: int = 0, stop: int | None = None
) -> Iterator[ReportRow]:
    """Yield the rows of one kind, from `start` to `stop`.

    It reads only the stretches that have the kind, so a line far down is as quick to reach as the first.
    """
    stop = kind.lines if stop is None else stop
    stretches = list(entries.position_ranges(batch.number))
    for place, lines in kind.stretches.items():
        if start < lines and stop > 0:
            yield from islice(_kind_in_stretch(batch, kind, stretches[place]), max(start, 0), stop)
        start, stop = start - lines, stop - lines


def _is_of(kind: FindingTotal) -> Any:
    return (EntryFinding.level == kind.level) & (EntryFinding.code == kind.code)


def filed_with(batch: batches.BatchOverview, kind: FindingTotal) -> list[int]:
    """Return the MARC numbers of the kind's records that have been filed."""
    is_filed = (Entry.batch == batch.number) & (Entry.status == Status.DONE) & Entry.marc_number.is_null(False)
    query = _findings(is_filed & _is_of(kind)).select(Entry.marc_number).group_by(Entry.position)
    return bulk.values_of(query)


def _kind_in_stretch(batch: batches.BatchOverview, kind: FindingTotal, stretch: Any) -> Iterable[ReportRow]:
    if kind.code in (as_finding.code for as_finding in _BY_STATUS.values()):
        return (row for row in _rows_of_stretch(batch, kind.level, stretch) if row["code"] == kind.code)
    return _finding_rows(_findings(stretch & _is_of(kind)))


def _held(batch: batches.BatchOverview) -> Iterator[ReportRow]:
    """Yield the rows of the held records, and of the copies that wait with them."""
    return (row for row in _rows(batch, Level.WARNING) if row["code"] in _OF_THE_HELD)


def _examples(batch: batches.BatchOverview, kinds: list[FindingTotal], level: Level) -> Iterator[ReportRow]:
    for kind in kinds:
        if kind.level is level and not (kind.is_told_in_full or kind.is_silenced):
            yield from of_kind(batch, kind, stop=_EXAMPLES)


def sections(batch: batches.BatchOverview, kinds: list[FindingTotal] | None) -> dict[str, Iterator[ReportRow]]:
    """Return the report's rows under their headings.

    Given the batch's sums, it has only examples of each kind of warning and note.
    """
    by_heading = {"Errors": _rows(batch, Level.ERROR)}
    if batch.counts[Status.HOLD]:
        by_heading["Held"] = _held(batch)
    for level in (Level.WARNING, Level.NOTE):
        if kinds is None:
            rows = _unsilenced_rows(batch, level)
            if level is Level.WARNING:
                rows = (row for row in rows if row["code"] not in _OF_THE_HELD)
            by_heading[_SECTIONS[level]] = rows
        else:
            by_heading[f"{_SECTIONS[level]}, up to {_EXAMPLES} of each kind"] = _examples(batch, kinds, level)
    return by_heading


def opening(batch: batches.BatchOverview) -> list[str]:
    """Return the lines that head a batch's report."""
    return [
        f"Batch {batch.number}: {batch.type}, {batch.status}, created {batch.created[:16]} by {batch.user}",
        batch.tally,
    ]


def _body(batch: batches.BatchOverview, *, is_brief: bool) -> Iterator[str]:
    yield from opening(batch)
    if (books := balance.of_batch(batch.number)).found:
        yield str(books)
    if kinds := sums(batch):
        yield from ["", *map(str, kinds)]
    sampled_kinds = kinds if is_brief else None
    for heading, rows in sections(batch, sampled_kinds).items():
        lines = map(line, rows)
        first = next(lines, None)
        yield ""
        if first is None:
            yield f"{heading.partition(',')[0]}: none"
        else:
            yield f"{heading}:"
            yield first
            yield from lines
    yield ""


def report(first: int, last: int | None = None, *, is_brief: bool = False) -> Report:
    """Make the filer report for a batch, or for a range of them."""
    chosen = batches.in_range(first, last)

    def rows_of(batch: batches.BatchOverview) -> Iterable[ReportRow]:
        if is_brief:
            return chain.from_iterable(sections(batch, sums(batch)).values())
        return (row for level in _SECTIONS for row in _unsilenced_rows(batch, level))

    return Report(
        "Filer Report",
        lambda: (row for batch in chosen for row in rows_of(batch)),
        lambda: (text for batch in chosen for text in _body(batch, is_brief=is_brief)),
    )
