"""The inverse of what a batch has filed, as entries for a batch that undoes it.

Each says all that it will put back, and what it expects to find. Whether it finds that is for the plan to say.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from peewee import fn

from backoffice.batch.contents import entries, new_entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.filer.item_undo_entries import AT_A_TIME, barcodes_of, changed_in_between, items_to_undo
from backoffice.batch.filer.ties import TiedEntries
from backoffice.catalog.items import item_changes
from backoffice.catalog.items.item_changes import ItemDiff
from backoffice.iterables import chunks
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, description_of_kind
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Entry, Filed, Relink, Version
from backoffice.store.query_parts import indexed_by
from backoffice.store.states import FILES_TEXT, Action, Status

_IN_BETWEEN = "It was changed by other work between two updates of the batch."
_COLUMNS = [
    Entry.batch, Entry.position, Entry.unit, Entry.origin, Entry.kind, Entry.title, Entry.version,
    Entry.parent, Entry.acquired, Entry.newest_item, Entry.item_changes, *new_entries.COLUMNS,
]  # fmt: skip


class _FiledEntry(NamedTuple):
    """An entry that the batch has filed. All but `number`, which is its MARC number, are named as `Entry`'s columns."""

    number: int
    kind: str
    title: str
    action: str
    match: int | None
    replaces: int | None
    version: int | None  # None once it is erased.
    was_parent: int | None
    parent: int | None
    was_acquired: str | None
    newest_item: int


@dataclass(slots=True)
class UndoEntry:
    """What an undo must do to one record: its versions before the batch and after it.

    A version of None is no record.
    """

    first: _FiledEntry
    before: int | None = None
    after: int | None = None
    only_items: bool = True
    item_changes: list[ItemDiff] = field(default_factory=list)  # From after the batch to before it.
    conflict: str = ""
    status: Status = Status.OKPROCESS

    @property
    def number(self) -> int:
        return self.first.number

    @property
    def shown_version(self) -> int | None:
        """Return the version that its entry shows: that which is put back, or else that which goes."""
        if self.before is not None:
            return self.before
        return self.after or self.first.version

    @property
    def action(self) -> Action:
        if self.only_items:
            return Action.ITEMS
        if self.before is None:
            return Action.DELETE
        return Action.OVERLAY if self.after else Action.ADD


def units(batch: int) -> TiedEntries[UndoEntry]:
    """Return what is left to take back: authorities first, and then the latest first. Call it inside a snapshot."""
    tied = TiedEntries[UndoEntry](lambda entry: entry.number)
    tied.tie(_filed_units(batch))
    for touched in _chunks_in_undo_order(batch, tied):
        _leave_out_records_as_before(touched)
        _add_items(batch, touched, tied)
        tied.entries.extend(entry for entry in touched.values() if not entry.only_items or entry.item_changes)
    _tie_by_passed_numbers(tied)
    return tied


def _filed_units(batch: int) -> Iterator[list[int]]:
    """Yield the MARC numbers of each unit that the batch has filed."""
    query = (
        Entry.select(fn.group_concat(Entry.marc_number))
        .where(Entry.batch == batch, Entry.status == Status.DONE, Entry.unit.is_null(False))
        .group_by(Entry.unit)
    )
    for numbers in bulk.values_of(query):
        yield [int(number) for number in numbers.split(",")]


def _chunks_in_undo_order(batch: int, tied: TiedEntries[UndoEntry]) -> Iterator[dict[int, UndoEntry]]:
    """Yield the records that the batch touched, by MARC number, a chunk at a time and in the undo's order."""
    latest_first = (
        Entry.select(Entry.marc_number)
        .where(Entry.batch == batch, Entry.status == Status.DONE)
        .order_by(Entry.sequence.desc(), Entry.filed.desc(), Entry.position.desc())
    )
    authorities = dict.fromkeys(bulk.values_of(latest_first.where(Entry.kind == Kind.AUTHORITY)))
    others = dict.fromkeys(bulk.values_of(latest_first.where(Entry.kind != Kind.AUTHORITY)))
    for numbers in chunks(authorities, AT_A_TIME):
        yield _net_changes(batch, numbers, tied)
    yield _moved_holdings(batch, others, tied)
    for numbers in chunks(others, AT_A_TIME):
        yield _net_changes(batch, numbers, tied)


def _filed_entries(batch: int, numbers: list[int]) -> list[_FiledEntry]:
    """Return the entries that the batch has filed for these records, oldest first."""
    query = (
        Entry.select(Entry.marc_number, *(getattr(Entry, name) for name in _FiledEntry._fields[1:]))
        .from_(indexed_by(Entry, "entry_marc_number"))
        .where(bulk.among(Entry.marc_number, numbers), Entry.batch == batch, Entry.status == Status.DONE)
        .order_by(Entry.sequence, Entry.filed, Entry.position)
    )
    return [_FiledEntry._make(row) for row in bulk.tuples(query)]


def _net_changes(batch: int, numbers: list[int], tied: TiedEntries[UndoEntry]) -> dict[int, UndoEntry]:
    """Sum up what the batch did to each of these records, and tie each to its bibs and to the survivor of its merge."""
    touched: dict[int, UndoEntry] = {}
    for filed in _filed_entries(batch, numbers):
        entry = touched.setdefault(filed.number, UndoEntry(filed))
        if filed.action == Action.ITEMS:
            continue
        if entry.only_items:
            entry.first, entry.before, entry.only_items = filed, filed.replaces, False
        elif entry.after != filed.replaces:
            entry.conflict = _IN_BETWEEN
        entry.after = filed.version if filed.action in FILES_TEXT else None
        partners = [filed.was_parent, filed.parent]
        if filed.action == Action.ABSORB:
            partners.append(filed.match)
        if any(partners):
            tied.tie([[filed.number, *filter(None, partners)]])
    return {number: touched[number] for number in numbers}


def _moved_holdings(batch: int, with_entries: Iterable[int], tied: TiedEntries[UndoEntry]) -> dict[int, UndoEntry]:
    """Return the holdings records that a format 1 merge moved. They have no entries, and kept their texts."""
    touched = {}
    moves = bulk.select([Relink.id, Relink.holdings, Relink.before, Relink.after], Relink.batch, [batch])
    was_under = {number: before for _, number, before, _ in sorted(moves, reverse=True)}
    is_under = {number: after for _, number, _, after in sorted(moves)}
    for number, version, parent, title in bulk.select(
        [Filed.id, Filed.version, Filed.parent, Filed.title], Filed.id, set(was_under).difference(with_entries)
    ):
        if parent == is_under[number]:
            filed = _FiledEntry(
                number=number,
                kind=Kind.HOLDINGS,
                title=title,
                action=Action.OVERLAY,
                match=None,
                replaces=version,
                version=version,
                was_parent=was_under[number],
                parent=parent,
                was_acquired=None,
                newest_item=0,
            )
            touched[number] = UndoEntry(filed, before=version, after=version, only_items=False)
            tied.tie([[number, was_under[number], parent]])
    return touched


def _leave_out_records_as_before(touched: dict[int, UndoEntry]) -> None:
    """Leave only the items to undo for a record that is as it was before the batch, and mark erased patrons."""
    standing = {row[0]: row[1:] for row in bulk.select([Filed.id, Filed.version, Filed.parent], Filed.id, touched)}
    for entry in touched.values():
        first = entry.first
        parent_before = first.was_parent if entry.before else None
        if first.version is None:
            entry.only_items = first.action == Action.ADD
            entry.conflict = "The patron has been erased, and cannot be brought back."
        elif standing.get(entry.number, (None, None)) == (entry.before, parent_before):
            entry.only_items, entry.conflict = True, ""


def _add_items(batch: int, touched: dict[int, UndoEntry], tied: TiedEntries[UndoEntry]) -> None:
    """Give each record the changes that take its items back, and tie the records that shared an item or a bar code."""
    for net in items_to_undo(batch, item_changes.changed_by(batch, touched)):
        entry = touched.get(net.records[0])
        if entry is None:
            continue
        entry.item_changes.append(net.change.inverse)
        if net.is_broken:
            entry.conflict = changed_in_between(net.change)
        tied.tie([net.records])
        tied.tie_by((f"item {barcode}" for barcode in barcodes_of(net.change)), entry.number)


def _tie_by_passed_numbers(tied: TiedEntries[UndoEntry]) -> None:
    """Tie the records between which the batch passed a card or an LCCN."""
    concerned = [
        (entry.number, entry.before, entry.after)
        for entry in tied.entries
        if description_of_kind(entry.first.kind).unique_prefix
    ]
    if not any(before for _, before, _ in concerned):
        return  # All of them were new, so none had a number to pass on.
    for number, before, after in concerned:
        for (text,) in bulk.select([Version.text], Version.id, [before, after]):
            tied.tie_by(identification.unique_numbers(identification.identify(Record(text))), number)


def append(batch: int, units: list[list[UndoEntry]]) -> None:
    """Add these units to the end of an undoing batch. The caller holds the transaction."""
    rows: list[bulk.Row] = []
    first_position = entries.next_position(batch)
    for unit in units:
        end = new_entries.end_of_unit(first_position + len(rows), len(unit))
        for entry in unit:
            first, status = entry.first, entry.status
            if entry.conflict and status is Status.OKPROCESS:
                status = Status.ERROR
            replaces = None if entry.only_items else entry.after
            placement = Placement(status, entry.action, entry.number, replaces, decided=True, reason=entry.conflict)
            described = (first.kind, first.title, entry.shown_version)
            put_back = (first.was_parent, first.was_acquired, first.newest_item)
            changes = item_changes.changes_as_json(entry.item_changes)
            rows.append((batch, first_position + len(rows), end, "", *described, *put_back, changes, *placement))
    bulk.insert(_COLUMNS, rows)
