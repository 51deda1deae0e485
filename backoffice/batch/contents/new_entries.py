"""Adding records or items to a batch, each with what is to become of it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.catalog.items.item_changes import ItemDiff, changes_as_json
from backoffice.catalog.library import settings
from backoffice.marc.kinds.kinds import kind_of, title_of
from backoffice.marc.record import Record
from backoffice.marc.validation import validation
from backoffice.store import bulk
from backoffice.store.models import Entry, Version
from backoffice.store.states import FILES_TEXT, ITEM, Action, Origin, Stage, Status, Wait


class Placement(NamedTuple):
    """What is to become of a record in a batch. Each is a column of `Entry`."""

    status: Status
    action: Action = Action.ADD
    marc_number: int | None = None
    replaces: int | None = None
    match: int | None = None
    certain: bool = False
    decided: bool = False
    reason: str = ""
    waits_for: Wait | None = None


COLUMNS = [getattr(Entry, name) for name in Placement._fields]


def overlaying(marc_number: int, version: int) -> Placement:
    """Return the placement of a record that was taken from the catalog, and so needs no matching."""
    return Placement(Status.OKPROCESS, Action.OVERLAY, marc_number=marc_number, replaces=version, decided=True)


class NewEntry(NamedTuple):
    position: int
    version: int
    record: Record
    placement: Placement
    origin: Origin


def append(batch: int, placed: Sequence[tuple[Record, Placement]], origin: Origin) -> list[int]:
    """Add records to the end of a batch, and return their entries' ids. The caller holds the transaction."""
    position, version = entries.next_position(batch), bulk.next_id(Version)
    new = [
        NewEntry(position + offset, version + offset, record, placement, origin)
        for offset, (record, placement) in enumerate(placed)
    ]
    return insert(batch, new)


def insert(batch: int, new: Sequence[NewEntry]) -> list[int]:
    """Store entries with their texts and the findings of their checks, and return their ids."""
    if not new:
        return []
    batches.note_kinds(batch, (kind_of(new_entry.record) for new_entry in new))
    numbered = list(enumerate(new, bulk.next_id(Entry)))
    bulk.insert([Version.id, Version.text], ((new_entry.version, new_entry.record.text) for new_entry in new))
    bulk.insert(
        [
            Entry.id,
            Entry.batch,
            Entry.position,
            Entry.version,
            Entry.kind,
            Entry.title,
            Entry.origin,
            *COLUMNS,
        ],
        (
            (entry, batch, position, version, kind_of(record), title_of(record), origin, *placement)
            for entry, (position, version, record, placement, origin) in numbered
        ),
    )
    checks = settings.current().checks
    checked = (
        (entry, finding)
        for entry, new_entry in numbered
        if new_entry.placement.action in FILES_TEXT
        for finding in validation.check(new_entry.record, checks)
    )
    entries.add_findings(Stage.CHECK, checked)
    return [entry for entry, _ in numbered]


class ItemEntry(NamedTuple):
    """A change to one item, as it is put in a batch."""

    change: ItemDiff  # From the item as it was when this was asked for. A new item has the number 0.
    title: str
    status: Status = Status.OKPROCESS
    reason: str = ""


_ITEM_COLUMNS = [
    Entry.batch, Entry.position, Entry.unit, Entry.kind, Entry.title, Entry.origin, Entry.place,
    Entry.item, Entry.item_changes, *COLUMNS,
]  # fmt: skip


def end_of_unit(first_position: int, size: int) -> int | None:
    """Return what `Entry.unit` holds for a unit's entries: the position of its last, or None if it has only one."""
    if size > 1:
        return first_position + size - 1
    return None


def append_items(batch: int, units: Iterable[Sequence[ItemEntry]]) -> None:
    """Add items' entries to the end of a batch.

    Those of a unit file together or not at all. The caller holds the transaction.
    """
    rows: list[bulk.Row] = []
    first = entries.next_position(batch)
    for unit in units:
        end = end_of_unit(first + len(rows), len(unit))
        for entry in unit:
            item = entry.change.before or entry.change.item
            placement = Placement(
                entry.status, Action.ITEMS, marc_number=item.record, decided=True, reason=entry.reason
            )
            described = (ITEM, entry.title, Origin.NONE, item.barcode or "", item.id or None)
            rows.append((batch, first + len(rows), end, *described, changes_as_json([entry.change]), *placement))
    bulk.insert(_ITEM_COLUMNS, rows)
