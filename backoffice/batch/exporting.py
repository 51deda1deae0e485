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
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Record
from backoffice.marc.text import clipped, counted
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Version
from backoffice.store.states import ItemState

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


@dataclass
class _Embedding:
    """Puts each filed bib's items in the place of its holdings fields, and counts what that leaves out."""

    profile: Profile
    unmapped: Counter[str] = field(default_factory=Counter)
    withdrawn: int = 0
    emptied: int = 0

    def of(self, record: Record, held: list[items.Held]) -> Record:
        copies = [item for item in held if item.state is not ItemState.WITHDRAWN]
        self.withdrawn += len(held) - len(copies)
        if not held and "SERIAL" in indexing.local_flags(
            record
        ):  # It takes no items, so its own fields are its holdings.
            return record
        values = [replace(copy.values, call_number=copy.shelved_as) for copy in copies]
        embedded = self.profile.embedded(record, values, self.unmapped)
        if not held and embedded != record:
            self.emptied += 1
        return embedded

    def messages(self) -> Iterator[str]:
        for name, count in self.unmapped.items():
            yield f"The profile has no subfield for the {profiles.MAPPED[name].lower()} of {counted(count, 'item')}."
        if self.withdrawn:
            yield f"Left out: {counted(self.withdrawn, 'withdrawn item')}."
        if self.emptied:
            yield f"Left out: the {self.profile.tag}s of {counted(self.emptied, 'bib')} with no items."


def _records(rows: list[bulk.Row], embedding: _Embedding | None) -> Iterator[tuple[_Chosen, Record]]:
    for start in range(0, len(rows), _CHUNK):
        chunk = list(map(_Chosen._make, rows[start : start + _CHUNK]))
        texts = bulk.lookup(Version.id, Version.text, (one.version for one in chunk))
        kinds = bulk.lookup(Filed.id, Filed.kind, (one.marc_number for one in chunk)) if embedding else {}
        held = items.of_bibs(number for number, kind in kinds.items() if kind == Kind.BIB) if kinds else {}
        for one in chunk:
            record = Record(texts[one.version])
            yield one, embedding.of(record, held[one.marc_number]) if embedding and one.marc_number in held else record


def export(
    selection: Selection, format_name: str, profile: Profile | None, stream: BinaryIO, progress: Progress
) -> Exported:
    """With a profile, each bib's items take the place of its fields with the profile's tag."""
    if selection.kind is Kind.PATRON:
        staff.require_patrons()
    if selection.batch and batches.is_of_items(selection.batch):
        raise UserError(
            f"Batch {selection.batch} has items, and no records. `report list {selection.batch}` lists them."
        )
    result, embedding = Exported(), _Embedding(profile) if profile else None
    with snapshot():
        rows = _chosen(selection)
        writer = Writer(stream, format_name)
        for done, (one, record) in enumerate(_records(rows, embedding), 1):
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
    result.messages += embedding.messages() if embedding else ()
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
