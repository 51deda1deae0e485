"""Adding records or items to a batch, each with what is to become of it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.catalog.items.item_changes import ItemChange, changes_as_json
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
    """For a record that was taken from the catalog, and so needs no matching."""
    return Placement(Status.OKPROCESS, Action.OVERLAY, marc_number=marc_number, replaces=version, decided=True)


class NewEntry(NamedTuple):
    position: int
    version: int
    record: Record
    placement: Placement
    origin: Origin


def append(batch: int, placed: Sequence[tuple[Record, Placement]], origin: Origin) -> list[int]:
    """Add records to the end of a batch, inside the caller's transaction. Returns their entries."""
    position, version = entries.next_position(batch), bulk.next_id(Version)
    return insert(batch, [NewEntry(position + at, version + at, *pair, origin) for at, pair in enumerate(placed)])


def insert(batch: int, new: Sequence[NewEntry]) -> list[int]:
    if not new:
        return []
    batches.note_kinds(batch, (kind_of(one.record) for one in new))
    numbered = list(enumerate(new, bulk.next_id(Entry)))
    bulk.insert([Version.id, Version.text], ((one.version, one.record.text) for one in new))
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
        for entry, one in numbered
        for finding in (validation.check(one.record, checks) if one.placement.action in FILES_TEXT else ())
    )
    entries.add_findings(Stage.CHECK, checked)
    return [entry for entry, _ in numbered]


class ItemEntry(NamedTuple):
    change: ItemChange  # From the item as it was when this was asked for. A new item has the number 0.
    title: str
    status: Status = Status.OKPROCESS
    reason: str = ""


_OF_ITEMS = [
    Entry.batch, Entry.position, Entry.unit, Entry.kind, Entry.title, Entry.origin, Entry.place,
    Entry.item, Entry.item_changes, *COLUMNS,
]  # fmt: skip


def append_items(batch: int, units: Iterable[Sequence[ItemEntry]]) -> None:
    """Inside the caller's transaction. The entries of a unit file together or not at all."""
    rows: list[bulk.Row] = []
    first = entries.next_position(batch)
    for unit in units:
        end = first + len(rows) + len(unit) - 1 if len(unit) > 1 else None
        for one in unit:
            item = one.change.before or one.change.item
            placement = Placement(one.status, Action.ITEMS, marc_number=item.record, decided=True, reason=one.reason)
            described = (ITEM, one.title, Origin.NONE, item.barcode or "", item.id or None)
            rows.append((batch, first + len(rows), end, *described, changes_as_json([one.change]), *placement))
    bulk.insert(_OF_ITEMS, rows)
