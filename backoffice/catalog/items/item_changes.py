"""Changes to items as they are stored: making them, and noting those of each batch so that they can be undone."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from peewee import Value, fn

from backoffice.catalog import last_changes
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.library.staff import current_user
from backoffice.catalog.library.tables import ON_LOAN
from backoffice.clock import now
from backoffice.marc.identifiers.numbers import scanned_forms
from backoffice.store import bulk, models
from backoffice.store.models import Item
from backoffice.store.query_parts import indexed_by

COLUMNS: list[bulk.Column] = [getattr(Item, name) for name in ItemRow._fields]
_Log = models.ItemChange  # The table in which each batch's changes are noted.
_LOG_COLUMNS: list[bulk.Column] = [_Log.batch, _Log.record, _Log.item, _Log.before, _Log.after, _Log.time, _Log.user]
STATUS_COLUMNS = ("status", "missing_since", "withdrawn", "withdrawal_reason", "order_state")
_BOOKKEEPING = ("edits", "shelf_key")  # No change that anybody makes is to these alone.


class ItemDiff(NamedTuple):
    """An item's row before a change and after it. None stands for no item."""

    before: ItemRow | None
    after: ItemRow | None

    @property
    def item(self) -> ItemRow:
        """Return the item as it is after the change; or before it, if it is removed."""
        row = self.after or self.before
        assert row
        return row

    @property
    def action(self) -> str:
        if self.before is None:
            return "add"
        return "remove" if self.after is None else "change"

    @property
    def inverse(self) -> "ItemDiff":
        return ItemDiff(before=self.after, after=self.before)

    @property
    def differing(self) -> list[str]:
        """Return the names of the columns that change. The item must be there both before and after."""
        assert self.before and self.after
        compared = zip(ItemRow._fields, self.before, self.after, strict=True)
        return [name for name, old, new in compared if old != new and name not in _BOOKKEEPING]


def select(column: bulk.Column, wanted: Iterable[Any]) -> list[ItemRow]:
    """Return the items that have one of the wanted values in a column."""
    return list(map(ItemRow._make, bulk.select(COLUMNS, column, wanted)))


def are_alike(row: ItemRow | None, other: ItemRow | None) -> bool:
    """Tell whether two rows are equal, apart from the count of edits and the shelf key.

    The shelf key changes with the call number rules.
    """
    if row is None or other is None or row == other:
        return row == other
    return row._replace(edits=other.edits, shelf_key=other.shelf_key) == other


def _without_defaults(row: ItemRow | None) -> dict[str, Any] | None:
    if row is None:
        return None
    defaults = ItemRow._field_defaults
    return {name: value for name, value in zip(row._fields, row, strict=True) if value != defaults.get(name, ...)}


def as_json(row: ItemRow | None) -> str | None:
    return json.dumps(_without_defaults(row)) if row else None


def from_json(text: str | None) -> ItemRow | None:
    return ItemRow(**json.loads(text)) if text else None


def changes_as_json(changes: list[ItemDiff]) -> str | None:
    if not changes:
        return None
    return json.dumps([[_without_defaults(before), _without_defaults(after)] for before, after in changes])


def changes_from_json(text: str | None) -> list[ItemDiff]:
    return [ItemDiff(_as_row(before), _as_row(after)) for before, after in json.loads(text or "[]")]


def _as_row(values: dict[str, Any] | None) -> ItemRow | None:
    return ItemRow(**values) if values else None


class NotedChange(NamedTuple):
    """A change, with the record that it is noted under."""

    record: int  # The MARC number of the record whose filing made the change; or the item's bib, or 0.
    change: ItemDiff


def apply(batch: int | None, changes: Sequence[NotedChange]) -> None:
    """Make the changes, and note them under the batch if there is one.

    The caller holds the transaction. Bar codes may pass from item to item, in any order.
    """
    final = {change.item.id: change.after for _, change in changes}
    losing_barcode = (old for _, (old, new) in changes if old and new and old.barcode != new.barcode)
    bulk.delete(Item.id, (number for number, row in final.items() if row is None))
    bulk.update([Item.id, Item.barcode], ((row.id, None) for row in losing_barcode))
    bulk.upsert(COLUMNS, filter(None, final.values()))
    last_changes.note({row.record for _, change in changes for row in change if row})
    if batch:
        time_and_user = (now(), current_user())
        rows = ((batch, record, change.item.id, *map(as_json, change), *time_and_user) for record, change in changes)
        bulk.insert(_LOG_COLUMNS, rows)


@dataclass(slots=True)
class NetChange:
    """All that one batch did to one item."""

    change: ItemDiff
    records: list[int]  # The first is the one in whose filing the item first changed. The others are its bibs.
    is_broken: bool = False  # Other work changed it between two of the batch's changes.


def changed_by(batch: int, records: Iterable[int] | None = None) -> list[int]:
    """Return the items that a batch changed, in the order that they were first changed.

    With `records`, return only those that were changed in the filing of these records.
    """
    query = _Log.select(_Log.item).where(_Log.batch == batch)
    if records is not None:
        query = query.where(bulk.among(_Log.record, records))
    return bulk.values_of(query.group_by(_Log.item).order_by(fn.min(_Log.id)))


def of_batch(batch: int, items: Iterable[int]) -> dict[int, NetChange]:
    """Return all that a batch did to each of these items, in the order that they were first changed."""
    net_changes: dict[int, NetChange] = {}
    query = (
        _Log.select(_Log.record, _Log.before, _Log.after)
        .from_(indexed_by(_Log, "item_change_item"))
        .where(bulk.among(_Log.item, items), _Log.batch == batch)
        .order_by(_Log.id)
    )
    for record, before, after in bulk.tuples(query):
        change = ItemDiff(from_json(before), from_json(after))
        net = net_changes.get(change.item.id)
        if net is None:
            net = net_changes[change.item.id] = NetChange(change, records=[])
        else:
            so_far = with_observations(net.change.inverse, change.before).inverse
            net.is_broken = net.is_broken or not are_alike(so_far.after, change.before)
            net.change = ItemDiff(so_far.before, change.after)
        net.records += [record, *(row.record for row in change if row and row.record)]
    return net_changes


def with_observations(change: ItemDiff, current: ItemRow | None) -> ItemDiff:
    """Return the change as if any loan, return or inventory since had come before it.

    Those are no conflict, unless the change is to what they changed.
    """
    before, after = change
    if not (before and current):
        return change
    if after is None:
        return ItemDiff(before._replace(last_seen=current.last_seen), None)
    kept: dict[str, Any] = {}
    if before.last_seen == after.last_seen and current.last_seen != before.last_seen:
        kept["last_seen"] = current.last_seen
    is_lent_or_returned = current.status != before.status and ON_LOAN in (before.status, current.status)
    if is_lent_or_returned and set(change.differing).isdisjoint(STATUS_COLUMNS):
        kept |= {name: getattr(current, name) for name in STATUS_COLUMNS}
    if not kept:
        return change
    return ItemDiff(before._replace(**kept), after._replace(**kept))


class PastChange(NamedTuple):
    """A change in an item's history."""

    time: str
    user: str
    batch: int
    change: ItemDiff


def history(items: Iterable[int]) -> list[PastChange]:
    """Return the changes to these items: item by item, each item's in the order that they were made."""
    items = list(items)
    columns: list[bulk.Column] = [_Log.id, _Log.item, _Log.time, _Log.user, _Log.batch, _Log.before, _Log.after]
    by_item = defaultdict(list)
    for _, item, time, user, batch, before, after in sorted(bulk.select(columns, _Log.item, items)):
        by_item[item].append(PastChange(time, user, batch, ItemDiff(from_json(before), from_json(after))))
    return [change for item in items for change in by_item[item]]


def former_barcode_owners(barcode: str) -> list[int]:
    """Return the items that had this bar code before some change. It searches the text of every change."""
    items = []
    for form in scanned_forms(barcode):
        has_text = _Log.before.ilike(Value("%").concat(fn.json_quote(form)).concat("%"))  # Quicker than parsing.
        has_barcode = fn.json_extract(_Log.before, "$.barcode").collate("NOCASE") == form
        items += bulk.values_of(_Log.select(_Log.item).distinct().where(has_text, has_barcode).order_by(_Log.id))
    return items


def made_by(item: int) -> int | None:
    """Return the batch that first made the item, if that is known."""
    changes = bulk.select([_Log.id, _Log.batch, _Log.before], _Log.item, [item])
    if not changes:
        return None
    _, batch, before = min(changes)
    return int(batch) if before is None else None


def is_newer_than_removal(item: int, removed: int, batch: int) -> bool:
    """Tell whether an item was first made after a batch removed another."""
    first_change = _Log.select(fn.min(_Log.id))
    made = first_change.where(_Log.item == item).scalar()
    removal = first_change.where(_Log.item == removed, _Log.batch == batch).scalar()
    return bool(made and removal and made > removal)


def rewrite_all(rewritten: Callable[[ItemRow], ItemRow]) -> None:
    """Rewrite every item, and every row that a batch has noted, for a migration. The caller holds the transaction."""

    def as_stored(text: str | None) -> str | None:
        row = from_json(text)
        return as_json(rewritten(row)) if row else None

    noted: list[bulk.Column] = [_Log.id, _Log.before, _Log.after]
    for numbers in _ids_in_chunks(Item):
        bulk.update(COLUMNS, map(rewritten, select(Item.id, numbers)))
    for numbers in _ids_in_chunks(_Log):
        rows = bulk.select(noted, _Log.id, numbers)
        bulk.update(noted, ((number, as_stored(before), as_stored(after)) for number, before, after in rows))


def _ids_in_chunks(table: type[Item | models.Numbered]) -> Iterator[list[int]]:
    last = 0
    while ids := bulk.values_of(table.select(table.id).where(table.id > last).order_by(table.id).limit(1000)):
        last = ids[-1]
        yield ids
