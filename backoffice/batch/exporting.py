"""Export: the catalog, a batch or chosen records, in any format; and a batch's rejects as they came."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, BinaryIO, NamedTuple

from peewee import Value, fn

from backoffice.batch.contents import batches
from backoffice.batch.copies import systems
from backoffice.batch.moving import for_koha, leaving
from backoffice.catalog import last_changes
from backoffice.catalog.holdings import bib_numbers, profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import item_values, items
from backoffice.catalog.library import staff
from backoffice.catalog.progress import Progress
from backoffice.catalog.selections import bib_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.errors import UserError
from backoffice.marc.files.writer import RecordWriter
from backoffice.marc.findings import Level
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Entry, Filed, Version
from backoffice.store.states import ItemState, Status
from backoffice.text import clipped, counted

KOHA = "koha"  # In the place of a profile.
_CHUNK = 500


@dataclass(frozen=True)
class ExportSelection:
    """The records to export. With neither a batch nor any limit, it is the whole catalog."""

    kind: Kind = Kind.BIB
    batch: int | None = None
    bibs: BibSelection = field(default_factory=BibSelection)
    changed_since: str = ""  # A local date or time. What has been removed since comes last, marked as deleted.


@dataclass
class ExportResult:
    """The counts and messages of one export."""

    written: int = 0
    left_out: int = 0
    messages: list[str] = field(default_factory=list)


class _Chosen(NamedTuple):
    """A record to export. Its position is 0 unless it is taken from a batch."""

    marc_number: int | None
    position: int
    version: int


def _chosen(selection: ExportSelection, progress: Progress | None = None) -> list[bulk.Row]:
    """Return the selected records by MARC number, as rows with the fields of `_Chosen`."""
    if selection.batch is not None:
        return bulk.tuples(
            Entry.select(Entry.marc_number, Entry.position, Entry.version)
            .where(
                Entry.batch == batches.get(selection.batch).id,
                Entry.kind == selection.kind,
                Entry.status != Status.CANCEL,
                Entry.version.is_null(False),
            )
            .order_by(Entry.marc_number.asc(nulls="LAST"), Entry.position)
        )
    numbers = None if selection.bibs.is_everything else bib_selection.choose(selection.bibs, progress)
    if selection.changed_since:
        numbers = last_changes.changed(selection.kind, selection.changed_since)
    filed = Filed.select(Filed.id, Value(0), Filed.version).where(Filed.kind == selection.kind).order_by(Filed.id)
    if numbers is not None:
        filed = filed.where(bulk.among(Filed.id, numbers))
    return bulk.tuples(filed)


@dataclass
class _Embedding:
    """Puts each filed bib's items in the place of its holdings fields, and counts what that leaves out."""

    profile: Profile | None  # None for Koha.
    koha: for_koha.KohaWriter = field(default_factory=for_koha.KohaWriter)
    unmapped: Counter[str] = field(default_factory=Counter)  # By label.
    withdrawn: int = 0
    emptied: int = 0
    stale: int = 0
    holdings: int = 0  # Records, under the bibs.

    @property
    def tag(self) -> str:
        return self.profile.tag if self.profile else systems.KOHA.tag

    def of(self, record: Record, held: list[items.CatalogItem]) -> Record:
        """Return the bib with these items in the place of its holdings fields."""
        layout = for_koha.layout_for(record)
        tag = self.profile.tag if self.profile else layout.tag
        if not self.profile:
            record = self.koha.bib(record)
        if not held and "SERIAL" in indexing.local_flags(record):
            return record  # It takes no items, so its own fields are its holdings.
        others = record.with_fields(
            tagged for tagged in record.fields if tagged.tag != tag or indexing.is_local_flag(tagged)
        )
        if not held and others != record:
            self.emptied += 1
        current = leaving.without_stale_copies(self._without_other_profiles(others))
        if current != others:
            self.stale += 1
        if self.profile:
            return leaving.with_fields(current, tag, self._fields(self.profile, held))
        return leaving.with_fields(current, tag, [self.koha.field(item, layout) for item in held])

    @cached_property
    def _barcodes_by_tag(self) -> list[tuple[str, str]]:
        return [
            (profile.tag, profile.subfields["barcode"])
            for profile in profiles.every()
            if "barcode" in profile.subfields
        ]

    def _without_other_profiles(self, record: Record) -> Record:
        stale = {
            tagged for tag, codes in self._barcodes_by_tag for tagged in record.select(tag) if tagged.values(codes)
        }
        return record.with_fields(tagged for tagged in record.fields if tagged not in stale)

    def _fields(self, profile: Profile, held: list[items.CatalogItem]) -> list[Field]:
        copies = [item for item in held if item.state is not ItemState.WITHDRAWN]
        self.withdrawn += len(held) - len(copies)
        return profile.fields(
            [item_values.changed(copy.values, call_number=copy.shelved_as) for copy in copies], self.unmapped
        )

    def messages(self) -> Iterator[str]:
        for label, count in self.unmapped.items():
            yield f"The profile has no subfield for the {label} of {counted(count, 'item')}."
        if self.withdrawn:
            yield f"Left out: {counted(self.withdrawn, 'withdrawn item')}."
        if self.holdings:
            yield f"Left out: {counted(self.holdings, 'holdings record')}, which --type holdings exports."
        if self.emptied:
            yield f"Left out: the {self.tag}s of {counted(self.emptied, 'bib')} with no items."
        if self.stale:
            yield f"Left out: the copies that a vendor or another system had written into {counted(self.stale, 'bib')}."
        yield from self.koha.messages()


def _records(rows: list[bulk.Row], embedding: _Embedding | None) -> Iterator[tuple[_Chosen, Record]]:
    """Yield each chosen record with its text, and with its items if there is an embedding."""
    for start in range(0, len(rows), _CHUNK):
        chunk = list(map(_Chosen._make, rows[start : start + _CHUNK]))
        texts = bulk.lookup(Version.id, Version.text, (chosen.version for chosen in chunk))
        held = {}
        if embedding:
            kinds = bulk.lookup(Filed.id, Filed.kind, (chosen.marc_number for chosen in chunk))
            held = items.of_bibs(number for number, kind in kinds.items() if kind == Kind.BIB)
            embedding.holdings += len(bulk.select([Filed.id], Filed.parent, held))
        for chosen in chunk:
            record = Record(texts[chosen.version])
            if embedding and chosen.marc_number in held:
                record = embedding.of(record, held[chosen.marc_number])
            yield chosen, record


def _deletions(selection: ExportSelection) -> Iterator[tuple[_Chosen, Record]]:
    """Yield each record that has been removed since `changed_since`, as it last was, with Leader/05 d."""
    if not selection.changed_since:
        return
    for number, text in last_changes.removed(selection.kind, selection.changed_since):
        yield _Chosen(number, 0, 0), Record(f"{text[:5]}d{text[6:]}")


def _everything(*, with_patrons: bool) -> Iterator[tuple[_Chosen, Record]]:
    """Yield authorities, community information, and each bib with its items and holdings. A 004 has its bib's 001."""
    yield from _records(_chosen(ExportSelection(Kind.AUTHORITY)), None)
    yield from _records(_chosen(ExportSelection(Kind.COMMUNITY)), None)
    if with_patrons:
        yield from _records(_chosen(ExportSelection(Kind.PATRON)), None)
    yield from ((_Chosen(None, 0, 0), carrier) for carrier in leaving.carriers(with_borrowers=with_patrons))
    rows = _chosen(ExportSelection(Kind.BIB))
    for start in range(0, len(rows), _CHUNK):
        bibs = list(_records(rows[start : start + _CHUNK], None))
        held = items.of_bibs(chosen.marc_number or 0 for chosen, _ in bibs)
        holdings_by_bib = defaultdict(list)
        for number, parent, version in sorted(bulk.select([Filed.id, Filed.parent, Filed.version], Filed.parent, held)):
            holdings_by_bib[parent].append((number, 0, version))
        for chosen, bib in bibs:
            number, own_001 = chosen.marc_number or 0, bib.control("001").strip()
            supplied = f"#{number}" if holdings_by_bib[number] and not own_001 else ""
            yield chosen, leaving.bib_with_everything(bib, held[number], supplied, with_borrowers=with_patrons)
            for chosen_holdings, holdings in _records(holdings_by_bib[number], None):
                yield chosen_holdings, _with_004(holdings, own_001 or supplied)


def _with_004(holdings: Record, bib_001: str) -> Record:
    """Return a holdings record that names its bib by this 001."""
    if bib_numbers.text_of_004(holdings) == bib_001:
        return holdings
    unlinked = holdings.with_fields(field for field in holdings.fields if field.tag != "004")
    return unlinked.adding(Field("004", bib_001))


def _write(
    records: Iterable[tuple[_Chosen, Record]], writer: RecordWriter, total: int, progress: Progress
) -> ExportResult:
    """Write the records, and name each that is left out.

    Of those that have the same remark, only the first is named.
    """
    result = ExportResult()
    first_with: dict[str, str] = {}
    remarks: Counter[str] = Counter()
    for done, (chosen, record) in enumerate(records, 1):
        for finding in writer.write(record):
            name = f"MARC# {chosen.marc_number}" if chosen.marc_number else f"Record {chosen.position}"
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


def export_everything(
    format_name: str, stream: BinaryIO, progress: Progress, *, with_patrons: bool = False
) -> ExportResult:
    """Export the catalog in the form that `migrate` reads. `with_patrons` adds them, and who has each open loan."""
    if with_patrons:
        staff.require_patrons()
    with snapshot():
        total = Filed.select().where((Filed.kind != Kind.PATRON) | with_patrons).count()
        return _write(_everything(with_patrons=with_patrons), RecordWriter(stream, format_name), total, progress)


def export(
    selection: ExportSelection, format_name: str, items_by: Profile | str | None, stream: BinaryIO, progress: Progress
) -> ExportResult:
    """Export the selected records.

    With a profile or KOHA as `items_by`, each bib's items take the place of the copies that it came with.
    """
    if selection.kind is Kind.PATRON:
        staff.require_patrons()
    if selection.batch and batches.is_of_items(selection.batch):
        raise UserError(
            f"Batch {selection.batch} has items, and no records. `report list {selection.batch}` lists them."
        )
    embedding = None
    if isinstance(items_by, Profile):
        embedding = _Embedding(items_by)
    elif items_by:
        embedding = _Embedding(profile=None)
    with snapshot():
        rows = _chosen(selection, progress)
        chosen = chain(_records(rows, embedding), _deletions(selection))
        result = _write(chosen, RecordWriter(stream, format_name), len(rows), progress)
    if selection.batch:
        result.messages += _other_kinds(selection.batch, selection.kind)
    if embedding:
        result.messages += embedding.messages()
    return result


def _other_kinds(batch: int, exported: Kind) -> Iterator[str]:
    """Yield a message for each other kind of record that the batch has."""
    counts = (
        Entry.select(Entry.kind, fn.count())
        .where(Entry.batch == batch, Entry.kind != exported, Entry.status != Status.CANCEL)
        .group_by(Entry.kind)
    )
    for kind, count in bulk.tuples(counts):
        yield f"The batch also has {counted(count, f'{kind} record')}, which --type {kind} exports."


def _rejects(batch: int) -> Any:
    """Return the query for the original bytes of the records that the import could not take."""
    has_bytes = fn.length(Entry.original) > 0
    return Entry.select(Entry.original).where(Entry.batch == batch, Entry.status == Status.ERROR, has_bytes)


def count_rejects(batch: int) -> int:
    return int(_rejects(batches.get(batch).id).count())


def save_rejects(batch: int, stream: BinaryIO) -> ExportResult:
    """Write the original bytes of the records that the import could not take."""
    with snapshot():
        count = count_rejects(batch)
        if not count:
            raise UserError(f"Batch {batch} has no rejected records.")
        stream.writelines(original for (original,) in bulk.each(_rejects(batch).order_by(Entry.position)))
    return ExportResult(count)
