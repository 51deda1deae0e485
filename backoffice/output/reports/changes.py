"""How one version of a record differs from another, and what a batch function would change."""

from collections.abc import Iterator

from backoffice.batch import editing
from backoffice.catalog import settings
from backoffice.catalog.progress import Progress
from backoffice.marc import comparison, display, indexing
from backoffice.marc.record import Field, Record
from backoffice.marc.tasks import Change
from backoffice.marc.text import counted
from backoffice.output.reports.report import Report, Row


def _fields(record: Record | None) -> list[Field]:
    """With the leader, less the lengths, which are worked out afresh whenever it is written."""
    return [Field("LDR", f"-----{record.leader[5:12]}-----{record.leader[17:]}"), *record.fields] if record else []


def difference(before: Record | None, after: Record | None, delimiter: str) -> list[str]:
    """A line for each field that goes (-) and each that comes (+)."""
    old, new = _fields(before), _fields(after)
    pairs = sorted(comparison.aligned(old, new), key=lambda pair: pair.tag != "LDR")
    lines = [
        f"{sign} {display.field_line(field, delimiter)}"
        for pair in pairs
        if pair.left != pair.right
        for sign, field in (("-", pair.left), ("+", pair.right))
        if field
    ]
    return lines or ["  The fields are in another order."] * (old != new)


def of_function(batch: int, change: Change, progress: Progress) -> tuple[int, Report]:
    """How many records the change would alter, and a report of how."""
    count = sum(map(len, editing.changes(batch, change, progress)))
    progress.abandon_if_stopping()
    delimiter = settings.current().subfield_character

    def rows() -> Iterator[Row]:
        for chunk in editing.changes(batch, change, Progress()) if count else ():
            for one in chunk:
                lines = difference(one.before, one.after, delimiter)
                yield {"record": one.position, "title": indexing.title_of(one.before), "changes": lines}

    def body() -> Iterator[str]:
        yield f"{count:,} of {counted(editing.editable(batch), 'record')} would change."
        for row in rows():
            yield from ("", f"Record {row['record']}: {row['title'][:60]}", *row["changes"])

    return count, Report("Preview of Changes", rows, body)
