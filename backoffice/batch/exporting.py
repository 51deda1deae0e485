"""Export: the catalog, a batch or chosen records, in any format."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from backoffice.batch import batches
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.marc import indexing
from backoffice.marc.findings import Level
from backoffice.marc.formats.writer import Writer
from backoffice.marc.kinds import Kind
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import snapshot

_IN_BATCH = """
    SELECT marc_number, position, version FROM entry
    WHERE batch = ? AND kind = ? AND status != 'CANCEL' AND version IS NOT NULL
    ORDER BY marc_number NULLS LAST, position
"""


@dataclass(frozen=True)
class Selection:
    """With neither a batch nor MARC numbers, the whole catalog."""

    kind: Kind = Kind.BIB
    batch: int | None = None


@dataclass
class Exported:
    written: int = 0
    left_out: int = 0
    messages: list[str] = field(default_factory=list)


def _selected(selection: Selection) -> tuple[int, Iterable[tuple[str, Record]]]:
    """How many records there are, and each with its name for messages."""
    if selection.batch is None:
        return records.count(selection.kind), ((f"MARC# {n}", record) for n, record in records.every(selection.kind))
    rows = bulk.rows(_IN_BATCH, batches.get(selection.batch).id, selection.kind)
    return len(rows), _staged(rows)


def _staged(rows: list[bulk.Row]) -> Iterator[tuple[str, Record]]:
    for number, position, version in rows:
        yield f"MARC# {number}" if number else f"Record {position}", records.version(version)


def export(selection: Selection, format_name: str, stream: BinaryIO, progress: Progress) -> Exported:
    result = Exported()
    with snapshot():
        total, chosen = _selected(selection)
        writer = Writer(stream, format_name)
        for done, (name, record) in enumerate(chosen, 1):
            for finding in writer.write(record):
                result.left_out += finding.level is Level.ERROR
                result.messages.append(f"{name} ({indexing.title_of(record)[:40]}): {finding.message}")
            progress.advance(done, done, total)
            progress.abandon_if_stopping()
        writer.close()
    result.written = writer.written
    return result
