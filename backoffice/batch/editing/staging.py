"""Putting records into a batch other than by import: from the catalog, or from a template."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.policy import Policy
from backoffice.catalog import dependents, records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.library import settings
from backoffice.catalog.library.named_settings import NamedSettings
from backoffice.catalog.progress import Progress
from backoffice.clock import now
from backoffice.errors import FieldError, UserError
from backoffice.marc.edits import fixes
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.new_records import completion, copied_records, templates
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Entry, Item, Version
from backoffice.store.states import FILES_TEXT, Acquisitions, Action, BatchStatus, BatchType, Origin, Status

_CHUNK = 500
TEMPLATES: NamedSettings[Record] = NamedSettings(
    "template",
    lambda record: _unidentified(record).text,
    Record,
    lambda: {name: templates.standard(name) for name in templates.NAMES},
)


class Purpose(StrEnum):
    """Why catalog records are brought into a batch."""

    EDIT = "edit"
    COPY = "copy"
    REMOVE = "remove"
    HIDE = "hide"  # From searches.
    SHOW = "show"


_CHANGES: dict[Purpose, Callable[[Record], Record]] = {
    Purpose.HIDE: partial(fixes.flag, HIDDEN),
    Purpose.SHOW: partial(fixes.unflag, HIDDEN),
}


@dataclass
class StagedRecords:
    """The entries that were put in a batch, and why any record was left out."""

    batch: int
    entries: list[int] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _require_open(batch: int) -> None:
    if batches.get(batch).undoes:
        raise UserError(f"Batch {batch} only undoes another. Use a new batch.")
    if batches.is_of_items(batch):
        raise UserError(f"Batch {batch} only changes items. Use a new batch.")
    if batches.get(batch).status == BatchStatus.DONE:
        raise UserError(f"Batch {batch} is already in the catalog. Use a new batch.")


def _unidentified(record: Record, marc_number: int = 0) -> Record:
    """Return a record without the numbers and item fields that a copy or a template of it must not have."""
    barcodes = [barcode for (barcode,) in bulk.select([Item.barcode], Item.record, [marc_number]) if barcode]
    tags = [profile.tag for profile in profiles.every() if "barcode" in profile.subfields]
    return copied_records.unidentified(record, item_tags=tags, barcodes=barcodes)


def add_original_record(batch: int, template: Record) -> int:
    """Add a new record to a batch, to be filled in with the editor. Return its entry's id."""
    with transaction(), entries.MarcNumbers() as fresh:
        batches.require_changeable(batch)
        _require_open(batch)
        placement = Placement(Status.OKPROCESS, marc_number=fresh.take())
        record = completion.cataloged_by(templates.entered_on(template, now()), settings.current().library_symbol)
        return new_entries.append(batch, [(record, placement)], Origin.ORIGINAL)[0]


def withdraw(entry_id: int) -> None:
    """Take back the original record that was added last, and that nobody has saved or drafted."""
    with transaction():
        entry = entries.get(entry_id)
        is_last = not entries.following(entry.batch, entry.position, None, 1)
        if is_last and entry.status == Status.OKPROCESS:
            Entry.delete_by_id(entry_id)
            Version.delete_by_id(entry.version)


def take(
    batch: int | None, marc_numbers: Sequence[int], purpose: Purpose, progress: Progress, kind: Kind | None = None
) -> StagedRecords:
    """Bring catalog records into a batch, or a new one. If none can come, no new batch is left."""
    wanted = list(dict.fromkeys(marc_numbers))
    if purpose in _CHANGES:
        kind = Kind.BIB
    if len(wanted) > _CHUNK:
        return _take_all(batch, wanted, purpose, progress, kind=kind)
    with transaction():  # The usual few wait for the disk only once.
        return _take_all(batch, wanted, purpose, progress, kind=kind)


def take_to_change(
    marc_numbers: Sequence[int], change: Callable[[Record], Record], progress: Progress
) -> StagedRecords:
    """Bring into a new batch, as they are, those of the records that the change would make any difference to."""
    wanted = []
    for start in range(0, len(marc_numbers), _CHUNK):
        fetched = records.fetch(marc_numbers[start : start + _CHUNK])
        wanted += [number for number, record in fetched.items() if change(record) != record]
    if not wanted:
        raise UserError("None of these records, as the catalog has them now, would change.")
    return take(None, wanted, Purpose.EDIT, progress)


def _take_all(
    batch: int | None, wanted: list[int], purpose: Purpose, progress: Progress, *, kind: Kind | None
) -> StagedRecords:
    batch_type = BatchType.DELETE if purpose is Purpose.REMOVE else BatchType.EDIT
    result = StagedRecords(batch or batches.create(batch_type))
    with batches.in_use(result.batch):
        _require_open(result.batch)
        for start in range(0, len(wanted), _CHUNK):
            if progress.stopping:
                break
            with transaction():
                _take_chunk(wanted[start : start + _CHUNK], purpose, kind, result)
            progress.advance(len(result.entries), start + _CHUNK, len(wanted))
    if not result.entries:
        if batch is None:
            batches.discard(result.batch)
        raise UserError(result.refusals[0] if result.refusals else "No bib was chosen.")
    return result


def _take_chunk(wanted: list[int], purpose: Purpose, kind: Kind | None, result: StagedRecords) -> None:
    fetched, versions = records.fetch(wanted), records.versions(wanted)
    claimed, obstacles = {}, {}
    if purpose is not Purpose.COPY:
        claimed = entries.claims(wanted, 0)
    if purpose is Purpose.REMOVE:
        obstacles = dependents.obstacles(wanted)
    placed = []
    with entries.MarcNumbers() as fresh:
        for number in wanted:
            if number not in fetched or kind not in (None, kind_of(fetched[number])):
                sought = f"{kind} record with MARC# {number}" if kind else f"MARC# {number}"
                result.refusals.append(f"The catalog has no {sought}.")
            elif claimed.get(number) == result.batch:
                result.refusals.append(f"MARC# {number} is in this batch already.")
            elif number in claimed:
                result.refusals.append(entries.claimed_message(number, claimed[number]))
            elif number in obstacles:
                result.refusals.append(obstacles[number])
            elif purpose is Purpose.COPY:
                copy = _unidentified(fetched[number], number)
                placed.append((copy, Placement(Status.OKPROCESS, marc_number=fresh.take(), decided=True)))
            else:
                action = Action.DELETE if purpose is Purpose.REMOVE else Action.OVERLAY
                record = fetched[number]
                if purpose in _CHANGES:
                    record = _CHANGES[purpose](record)
                placed.append((record, Placement(Status.OKPROCESS, action, number, versions[number], decided=True)))
    origin = Origin.COPY if purpose is Purpose.COPY else Origin.CATALOG
    result.entries += new_entries.append(result.batch, placed, origin)


def brief_serial(issn: str, title: str) -> int:
    """Make a batch with a serial that has only its ISSN and title, for Add Serial Titles Dynamically."""
    if not (title.strip() and title.isprintable()):
        raise FieldError("title", "Type the serial's title.")
    fields = [Field.of("022", "  ", [("a", issn.strip())]), Field.of("245", "00", [("a", title.strip())])]
    template = templates.standard("Serial")
    with transaction():
        batch = batches.create(BatchType.EDIT)
        add_original_record(batch, template.with_fields([*template.select("008"), *fields]))
    return batch


def restore(marc_number: int, batch: int) -> StagedRecords:
    """Make a batch that puts a record back as an earlier batch left it, even if it has been removed since."""
    with transaction():
        filings = [
            entry for entry in entries.filed_in(batch, marc_number) if entry.action in FILES_TEXT or entry.unchanged
        ]
        if not filings:
            raise UserError(
                f"Batch {batch} filed no version of MARC# {marc_number}. `report history` lists those that did."
            )
        entries.require_unclaimed(marc_number, 0)
        current = records.versions([marc_number]).get(marc_number)
        placement = Placement(
            Status.OKPROCESS, Action.OVERLAY if current else Action.ADD, marc_number, current, decided=True
        )
        new = batches.create(
            BatchType.EDIT, source=f"restores from batch {batch}", policy=Policy(acquisitions=Acquisitions.NONE)
        )
        (entry,) = new_entries.append(new, [(records.version(filings[-1].version), placement)], Origin.HISTORY)
        Entry.update(parent=filings[-1].parent, place=f"batch {batch}").where(Entry.id == entry).execute()
        return StagedRecords(new, [entry])
