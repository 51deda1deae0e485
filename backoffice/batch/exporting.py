"""Export: the catalog, a batch or chosen records, in any format; and a batch's rejects as they came."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import BinaryIO, NamedTuple

from backoffice.batch.contents import batches
from backoffice.batch.copies import systems
from backoffice.batch.moving import leaving
from backoffice.catalog import last_changes
from backoffice.catalog.holdings import bib_numbers, profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import item_values, items
from backoffice.catalog.library import staff
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.files.writer import Writer
from backoffice.marc.findings import Level
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Version
from backoffice.store.states import ItemState
from backoffice.text import clipped, counted

KOHA = "koha"  # In the place of a profile.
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
    changed_since: str = ""  # A local date or time. What has been removed since comes last, marked as deleted.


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
    if selection.changed_since:
        selection = replace(selection, marc_numbers=last_changes.changed(selection.kind, selection.changed_since))
    if selection.marc_numbers is None:
        return bulk.rows(_IN_CATALOG.format(""), selection.kind)
    among = _IN_CATALOG.format("AND id IN (SELECT value FROM json_each(?))")
    return bulk.rows(among, selection.kind, bulk.as_list(selection.marc_numbers))


@dataclass
class _Embedding:
    """Puts each filed bib's items in the place of its holdings fields, and counts what that leaves out."""

    profile: Profile | None  # None for Koha's 952.
    unmapped: Counter[str] = field(default_factory=Counter)  # By label.
    withdrawn: int = 0
    emptied: int = 0
    stale: int = 0
    holdings: int = 0  # Records, under the bibs.

    @property
    def tag(self) -> str:
        return self.profile.tag if self.profile else systems.KOHA.tag

    def of(self, record: Record, held: list[items.Held]) -> Record:
        if not held and "SERIAL" in indexing.local_flags(record):
            return record  # It takes no items, so its own fields are its holdings.
        others = record.with_fields(one for one in record.fields if one.tag != self.tag or indexing.is_local_flag(one))
        if not held and others != record:
            self.emptied += 1
        current = leaving.without_stale_copies(self._without_other_profiles(others))
        if current != others:
            self.stale += 1
        return leaving.with_fields(current, self.tag, self._fields(held))

    @cached_property
    def _barcodes_by_tag(self) -> list[tuple[str, str]]:
        return [(one.tag, one.subfields["barcode"]) for one in profiles.every() if "barcode" in one.subfields]

    def _without_other_profiles(self, record: Record) -> Record:
        stale = {one for tag, codes in self._barcodes_by_tag for one in record.select(tag) if one.values(codes)}
        return record.with_fields(one for one in record.fields if one not in stale)

    def _fields(self, held: list[items.Held]) -> list[Field]:
        if self.profile is None:
            self.unmapped.update(label for item in held for label in leaving.not_in_koha(item))
            return list(map(leaving.koha_field, held))
        copies = [item for item in held if item.state is not ItemState.WITHDRAWN]
        self.withdrawn += len(held) - len(copies)
        return self.profile.fields(
            [item_values.changed(copy.values, call_number=copy.shelved_as) for copy in copies], self.unmapped
        )

    def messages(self) -> Iterator[str]:
        holder = "The profile" if self.profile else "Koha's 952"
        for label, count in self.unmapped.items():
            yield f"{holder} has no subfield for the {label} of {counted(count, 'item')}."
        if self.withdrawn:
            yield f"Left out: {counted(self.withdrawn, 'withdrawn item')}."
        if self.holdings:
            yield f"Left out: {counted(self.holdings, 'holdings record')}, which --type holdings exports."
        if self.emptied:
            yield f"Left out: the {self.tag}s of {counted(self.emptied, 'bib')} with no items."
        if self.stale:
            yield f"Left out: the copies that a vendor or another system had written into {counted(self.stale, 'bib')}."


def _records(rows: list[bulk.Row], embedding: _Embedding | None) -> Iterator[tuple[_Chosen, Record]]:
    for start in range(0, len(rows), _CHUNK):
        chunk = list(map(_Chosen._make, rows[start : start + _CHUNK]))
        texts = bulk.lookup(Version.id, Version.text, (one.version for one in chunk))
        kinds = bulk.lookup(Filed.id, Filed.kind, (one.marc_number for one in chunk)) if embedding else {}
        held = items.of_bibs(number for number, kind in kinds.items() if kind == Kind.BIB) if kinds else {}
        if embedding:
            embedding.holdings += len(bulk.select([Filed.id], Filed.parent, held))
        for one in chunk:
            record = Record(texts[one.version])
            yield one, embedding.of(record, held[one.marc_number]) if embedding and one.marc_number in held else record


def _deletions(selection: Selection) -> Iterator[tuple[_Chosen, Record]]:
    """Each as it last was, with Leader/05 d."""
    for number, text in (
        last_changes.removed(selection.kind, selection.changed_since) if selection.changed_since else ()
    ):
        yield _Chosen(number, 0, 0), Record(f"{text[:5]}d{text[6:]}")


def _everything() -> Iterator[tuple[_Chosen, Record]]:
    """Authorities, community information, and each bib with its items and holdings. A 004 has its bib's 001."""
    yield from _records(_chosen(Selection(Kind.AUTHORITY)), None)
    yield from _records(_chosen(Selection(Kind.COMMUNITY)), None)
    yield from ((_Chosen(None, 0, 0), carrier) for carrier in leaving.carriers())
    rows = _chosen(Selection(Kind.BIB))
    for start in range(0, len(rows), _CHUNK):
        bibs = list(_records(rows[start : start + _CHUNK], None))
        held = items.of_bibs(one.marc_number or 0 for one, _ in bibs)
        under = defaultdict(list)
        for number, parent, version in sorted(bulk.select([Filed.id, Filed.parent, Filed.version], Filed.parent, held)):
            under[parent].append((number, 0, version))
        for one, bib in bibs:
            number, own_001 = one.marc_number or 0, bib.control("001").strip()
            supplied = f"#{number}" if under[number] and not own_001 else ""
            yield one, leaving.bib_with_everything(bib, held[number], supplied)
            for its, holdings in _records(under[number], None) if under[number] else ():
                unlinked = holdings.with_fields(field for field in holdings.fields if field.tag != "004")
                is_linked = bib_numbers.named(holdings) == (own_001 or supplied)
                yield its, holdings if is_linked else unlinked.adding(Field("004", own_001 or supplied))


def _write(chosen: Iterable[tuple[_Chosen, Record]], writer: Writer, total: int, progress: Progress) -> Exported:
    """Each record that is left out is named. Of those that have the same remark, only the first is."""
    result = Exported()
    first_with: dict[str, str] = {}
    remarks: Counter[str] = Counter()
    for done, (one, record) in enumerate(chosen, 1):
        for finding in writer.write(record):
            name = f"MARC# {one.marc_number}" if one.marc_number else f"Record {one.position}"
            name += f" ({clipped(title_of(record), 40)})"
            if finding.level is Level.ERROR:
                result.left_out += 1
                result.messages.append(f"{name}: {finding.message}")
            else:
                first_with.setdefault(finding.message, name)
                remarks[finding.message] += 1
        progress.advance(done, done, max(total, done))
        progress.abandon_if_stopping()
    writer.close()
    for remark, count in remarks.items():
        others = f" and {count - 1:,} more" if count > 1 else ""
        result.messages.append(f"{first_with[remark]}{others}: {remark}")
    result.written = writer.written
    return result


def export_everything(format_name: str, stream: BinaryIO, progress: Progress) -> Exported:
    """All but patrons and events. `migrate` reads it."""
    with snapshot():
        total = bulk.value("SELECT count(*) FROM filed WHERE kind != 'patron'")
        return _write(_everything(), Writer(stream, format_name), total, progress)


def export(
    selection: Selection, format_name: str, items_by: Profile | str | None, stream: BinaryIO, progress: Progress
) -> Exported:
    """By a profile, or by KOHA, each bib's items take the place of the copies that it came with."""
    if selection.kind is Kind.PATRON:
        staff.require_patrons()
    if selection.batch and batches.is_of_items(selection.batch):
        raise UserError(
            f"Batch {selection.batch} has items, and no records. `report list {selection.batch}` lists them."
        )
    embedding = _Embedding(items_by if isinstance(items_by, Profile) else None) if items_by else None
    with snapshot():
        rows = _chosen(selection)
        chosen = chain(_records(rows, embedding), _deletions(selection))
        result = _write(chosen, Writer(stream, format_name), len(rows), progress)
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
