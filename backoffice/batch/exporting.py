"""Export: the catalog, a batch or chosen records, in any format; and a batch's rejects as they came."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import BinaryIO, NamedTuple

from backoffice.batch.contents import batches
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import items
from backoffice.catalog.library import staff
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.files.writer import Writer
from backoffice.marc.findings import Level
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Record
from backoffice.marc.shelving import call_numbers
from backoffice.marc.text import clipped, counted
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Version

_CHUNK = 500
_IN_CATALOG = "SELECT id, 0, version FROM filed WHERE kind = ? {} ORDER BY id"
_IN_BATCH = """
    SELECT marc_number, position, version FROM entry
    WHERE batch = ? AND kind = ? AND status != 'CANCEL' AND version IS NOT NULL
    ORDER BY marc_number NULLS LAST, position
"""
_OTHER_KINDS = "SELECT kind, count(*) FROM entry WHERE batch = ? AND kind != ? AND status != 'CANCEL' GROUP BY kind"
_REJECTS = "FROM entry WHERE batch = ? AND status = 'ERROR' AND length(original)"


@dataclass(frozen=True)
class Selection:
    """With neither a batch nor MARC numbers, the whole catalog."""

    kind: Kind = Kind.BIB
    batch: int | None = None
    marc_numbers: Sequence[int] | None = None


@dataclass
class Exported:
    written: int = 0
    left_out: int = 0
    messages: list[str] = field(default_factory=list)


class _Chosen(NamedTuple):
    marc_number: int | None
    position: int
    version: int


def _chosen(selection: Selection) -> list[bulk.Row]:
    if selection.batch is not None:
        return bulk.rows(_IN_BATCH, batches.get(selection.batch).id, selection.kind)
    if selection.marc_numbers is None:
        return bulk.rows(_IN_CATALOG.format(""), selection.kind)
    among = _IN_CATALOG.format("AND id IN (SELECT value FROM json_each(?))")
    return bulk.rows(among, selection.kind, bulk.as_list(selection.marc_numbers))


def _records(rows: list[bulk.Row], profile: Profile | None, unmapped: Counter[str]) -> Iterator[tuple[_Chosen, Record]]:
    for start in range(0, len(rows), _CHUNK):
        chunk = list(map(_Chosen._make, rows[start : start + _CHUNK]))
        texts = bulk.lookup(Version.id, Version.text, (one.version for one in chunk))
        held = items.of_bibs(one.marc_number for one in chunk if one.marc_number) if profile else {}
        shelved = bulk.lookup(Filed.id, Filed.call_number, held)
        for one in chunk:
            record = Record(texts[one.version])
            if profile and (copies := held.get(one.marc_number or 0)):
                usual = shelved[one.marc_number].replace(call_numbers.NONE, "")
                values = [replace(copy.values, call_number=copy.values.call_number or usual) for copy in copies]
                record = profile.embedded(record, values, unmapped)
            yield one, record


def export(
    selection: Selection, format_name: str, profile: Profile | None, stream: BinaryIO, progress: Progress
) -> Exported:
    """With a profile, each bib's items take the place of its fields with the profile's tag."""
    if selection.kind is Kind.PATRON:
        staff.require_patrons()
    result = Exported()
    unmapped: Counter[str] = Counter()
    with snapshot():
        rows = _chosen(selection)
        writer = Writer(stream, format_name)
        for done, (one, record) in enumerate(_records(rows, profile, unmapped), 1):
            for finding in writer.write(record):
                name = f"MARC# {one.marc_number}" if one.marc_number else f"Record {one.position}"
                if finding.level is Level.ERROR:
                    result.left_out += 1
                result.messages.append(f"{name} ({clipped(title_of(record), 40)}): {finding.message}")
            progress.advance(done, done, len(rows))
            progress.abandon_if_stopping()
        writer.close()
    result.written = writer.written
    for kind, count in bulk.rows(_OTHER_KINDS, selection.batch, selection.kind):
        result.messages.append(f"The batch also has {counted(count, f'{kind} record')}, which --type {kind} exports.")
    for name, count in unmapped.items():
        result.messages.append(
            f"The profile has no subfield for the {profiles.MAPPED[name].lower()} of {counted(count, 'item')}."
        )
    return result


def count_rejects(batch: int) -> int:
    return int(bulk.rows(f"SELECT count(*) {_REJECTS}", batches.get(batch).id)[0][0])


def save_rejects(batch: int, stream: BinaryIO) -> Exported:
    """The original bytes of the records that the import could not take."""
    with snapshot():
        count = count_rejects(batch)
        if not count:
            raise UserError(f"Batch {batch} has no rejected records.")
        stream.writelines(row[0] for row in bulk.stream(f"SELECT original {_REJECTS} ORDER BY position", batch))
    return Exported(count)
