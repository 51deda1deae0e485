"""The inverse of what a batch has filed, as entries for a batch that undoes it.

Each says all that it will put back, and what it expects to find. Whether it finds that is for the plan to say.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from backoffice.batch.contents import entries, new_entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.filer.item_undo_entries import AT_A_TIME, barcodes_of, changed_in_between, items_to_undo
from backoffice.batch.filer.ties import Units
from backoffice.catalog.items import item_changes
from backoffice.catalog.items.item_changes import ItemChange
from backoffice.iterables import chunks
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, description_of_kind
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Entry, Filed, Relink, Version
from backoffice.store.states import FILES_TEXT, Action, Status

_FILED = """
    SELECT marc_number, kind, title, action, match, replaces, version, was_parent, parent, was_acquired, newest_item
    FROM entry INDEXED BY entry_marc_number WHERE marc_number IN (SELECT value FROM json_each(?))
    AND batch = ? AND status = 'DONE' ORDER BY sequence, filed, position
"""
_IN_ORDER = """
    SELECT marc_number FROM entry WHERE batch = ? AND status = 'DONE' AND (kind = 'authority') = ?
    ORDER BY sequence DESC, filed DESC, position DESC
"""
_UNITS = "SELECT group_concat(marc_number) FROM entry WHERE batch = ? AND status = 'DONE' AND unit GROUP BY unit"
_IN_BETWEEN = "It was changed by other work between two updates of the batch."
_COLUMNS = [
    Entry.batch, Entry.position, Entry.unit, Entry.origin, Entry.kind, Entry.title, Entry.version,
    Entry.parent, Entry.acquired, Entry.newest_item, Entry.item_changes, *new_entries.COLUMNS,
]  # fmt: skip


class _Filed(NamedTuple):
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
class Touched:
    """One record, from before the batch to after it. A version of None is no record."""

    first: _Filed
    before: int | None = None
    after: int | None = None
    only_items: bool = True
    item_changes: list[ItemChange] = field(default_factory=list)  # From after the batch to before it.
    conflict: str = ""
    status: Status = Status.OKPROCESS

    @property
    def number(self) -> int:
        return self.first.number

    @property
    def shown_version(self) -> int | None:
        """The text of its entry: that which is put back, or else that which goes."""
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


def units(batch: int) -> Units[Touched]:
    """What is left to take back: authorities first, and then the latest first. Call it inside a snapshot."""
    found = Units[Touched](lambda one: one.number)
    found.tie(list(map(int, unit.split(","))) for (unit,) in bulk.stream(_UNITS, batch))
    for touched in _every(batch, found):
        _leave_out_records_as_before(touched)
        _add_items(batch, touched, found)
        found.entries.extend(one for one in touched.values() if not one.only_items or one.item_changes)
    _tie_by_passed_numbers(found)
    return found


def _every(batch: int, found: Units[Touched]) -> Iterator[dict[int, Touched]]:
    """A chunk at a time, in the undo's order."""
    authorities, others = (
        list(dict.fromkeys(number for (number,) in bulk.stream(_IN_ORDER, batch, are_authorities)))
        for are_authorities in (True, False)
    )
    yield from (_touched(batch, numbers, found) for numbers in chunks(authorities, AT_A_TIME))
    yield _moved_holdings(batch, others, found)
    yield from (_touched(batch, numbers, found) for numbers in chunks(others, AT_A_TIME))


def _touched(batch: int, numbers: list[int], found: Units[Touched]) -> dict[int, Touched]:
    touched: dict[int, Touched] = {}
    for filed in map(_Filed._make, bulk.rows(_FILED, bulk.as_list(numbers), batch)):
        one = touched.setdefault(filed.number, Touched(filed))
        if filed.action == Action.ITEMS:
            continue
        if one.only_items:
            one.first, one.before, one.only_items = filed, filed.replaces, False
        elif one.after != filed.replaces:
            one.conflict = _IN_BETWEEN
        one.after = filed.version if filed.action in FILES_TEXT else None
        partners = [filed.was_parent, filed.parent, filed.match if filed.action == Action.ABSORB else None]
        if any(partners):
            found.tie([[filed.number, *filter(None, partners)]])
    return {number: touched[number] for number in numbers}


def _moved_holdings(batch: int, with_entries: Iterable[int], found: Units[Touched]) -> dict[int, Touched]:
    """Those that a format 1 merge moved. They have no entries, and kept their texts."""
    touched = {}
    moves = bulk.select([Relink.id, Relink.holdings, Relink.before, Relink.after], Relink.batch, [batch])
    was_under = {number: before for _, number, before, _ in sorted(moves, reverse=True)}
    is_under = {number: after for _, number, _, after in sorted(moves)}
    for number, version, parent, title in bulk.select(
        [Filed.id, Filed.version, Filed.parent, Filed.title], Filed.id, set(was_under).difference(with_entries)
    ):
        if parent == is_under[number]:
            filed = _Filed(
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
            touched[number] = Touched(filed, before=version, after=version, only_items=False)
            found.tie([[number, was_under[number], parent]])
    return touched


def _leave_out_records_as_before(touched: dict[int, Touched]) -> None:
    standing = {row[0]: row[1:] for row in bulk.select([Filed.id, Filed.version, Filed.parent], Filed.id, touched)}
    for one in touched.values():
        first = one.first
        if first.version is None:
            one.only_items = first.action == Action.ADD
            one.conflict = "The patron has been erased, and cannot be brought back."
        elif standing.get(one.number, (None, None)) == (one.before, first.was_parent if one.before else None):
            one.only_items, one.conflict = True, ""


def _add_items(batch: int, touched: dict[int, Touched], found: Units[Touched]) -> None:
    for net in items_to_undo(batch, item_changes.changed_by(batch, touched)):
        one = touched.get(net.records[0])
        if one is None:
            continue
        one.item_changes.append(net.change.inverse)
        if net.is_broken:
            one.conflict = changed_in_between(net.change)
        found.tie([net.records])
        found.tie_by((f"item {barcode}" for barcode in barcodes_of(net.change)), one.number)


def _tie_by_passed_numbers(found: Units[Touched]) -> None:
    """The records between which the batch passed a card or an LCCN."""
    concerned = [
        (one.number, one.before, one.after)
        for one in found.entries
        if description_of_kind(one.first.kind).unique_prefix
    ]
    for number, *versions in concerned if any(before for _, before, _ in concerned) else ():
        for (text,) in bulk.select([Version.text], Version.id, versions):
            found.tie_by(identification.unique_numbers(identification.identify(Record(text))), number)


def append(batch: int, units: list[list[Touched]]) -> None:
    """Inside the caller's transaction."""
    rows: list[bulk.Row] = []
    first_position = entries.next_position(batch)
    for unit in units:
        end = first_position + len(rows) + len(unit) - 1 if len(unit) > 1 else None
        for one in unit:
            first, status = one.first, Status.ERROR if one.conflict and one.status is Status.OKPROCESS else one.status
            replaces = None if one.only_items else one.after
            placement = Placement(status, one.action, one.number, replaces, decided=True, reason=one.conflict)
            described = (first.kind, first.title, one.shown_version)
            put_back = (first.was_parent, first.was_acquired, first.newest_item)
            changes = item_changes.changes_as_json(one.item_changes)
            rows.append((batch, first_position + len(rows), end, "", *described, *put_back, changes, *placement))
    bulk.insert(_COLUMNS, rows)
