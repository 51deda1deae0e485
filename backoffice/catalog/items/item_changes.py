"""Changes to items as they are stored: making them, and noting those of each batch so that they can be undone."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog import last_changes
from backoffice.catalog.clock import now
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.library.staff import current_user
from backoffice.catalog.library.tables import ON_LOAN
from backoffice.marc.identifiers.numbers import scanned_forms
from backoffice.store import bulk, models
from backoffice.store.models import Item

COLUMNS: list[bulk.Column] = [getattr(Item, name) for name in ItemRow._fields]
_NOTED = [getattr(models.ItemChange, name) for name in ("batch", "record", "item", "before", "after", "time", "user")]
OF_STATUS = ("status", "missing_since", "withdrawn", "withdrawal_reason", "order_state")
_UNSEEN = ("edits", "shelf_key")  # No change that anybody makes is to these alone.


class ItemChange(NamedTuple):
    """None is no item."""

    before: ItemRow | None
    after: ItemRow | None

    @property
    def item(self) -> ItemRow:
        """As it is after the change; or before it, if it goes."""
        row = self.after or self.before
        assert row
        return row

    @property
    def action(self) -> str:
        if self.before is None:
            return "add"
        return "remove" if self.after is None else "change"

    @property
    def inverse(self) -> "ItemChange":
        return ItemChange(before=self.after, after=self.before)

    @property
    def differing(self) -> list[str]:
        """The columns that it changes, of an item that is there before it and after."""
        assert self.before and self.after
        compared = zip(ItemRow._fields, self.before, self.after, strict=True)
        return [name for name, old, new in compared if old != new and name not in _UNSEEN]


def select(column: bulk.Column, wanted: Iterable[Any]) -> list[ItemRow]:
    return list(map(ItemRow._make, bulk.select(COLUMNS, column, wanted)))


def are_alike(one: ItemRow | None, other: ItemRow | None) -> bool:
    """Apart from the count of edits, and from the shelf key, which changes with the call number rules."""
    if one is None or other is None or one == other:
        return one == other
    return one._replace(edits=other.edits, shelf_key=other.shelf_key) == other


def _stated(row: ItemRow | None) -> dict[str, Any] | None:
    if row is None:
        return None
    defaults = ItemRow._field_defaults
    return {name: value for name, value in zip(row._fields, row, strict=True) if value != defaults.get(name, ...)}


def as_json(row: ItemRow | None) -> str | None:
    return json.dumps(_stated(row)) if row else None


def from_json(text: str | None) -> ItemRow | None:
    return ItemRow(**json.loads(text)) if text else None


def changes_as_json(changes: list[ItemChange]) -> str | None:
    return json.dumps([list(map(_stated, one)) for one in changes]) if changes else None


def changes_from_json(text: str | None) -> list[ItemChange]:
    return [ItemChange(*(ItemRow(**row) if row else None for row in one)) for one in json.loads(text or "[]")]


class Noted(NamedTuple):
    record: int  # The MARC number of the record whose filing made the change; or the item's bib, or 0.
    change: ItemChange


def apply(batch: int | None, changes: Sequence[Noted]) -> None:
    """Inside the caller's transaction. Bar codes may pass from item to item, in any order."""
    final = {change.item.id: change.after for _, change in changes}
    recoded = (old for _, (old, new) in changes if old and new and old.barcode != new.barcode)
    bulk.delete(Item.id, (number for number, row in final.items() if row is None))
    bulk.update([Item.id, Item.barcode], ((row.id, None) for row in recoded))
    bulk.upsert(COLUMNS, filter(None, final.values()))
    last_changes.note({row.record for _, change in changes for row in change if row})
    if batch:
        made = (now(), current_user())
        rows = ((batch, record, change.item.id, *map(as_json, change), *made) for record, change in changes)
        bulk.insert(_NOTED, rows)


@dataclass(slots=True)
class NetChange:
    """All that one batch did to one item."""

    change: ItemChange
    records: list[int]  # The first is the one in whose filing the item first changed. The others are its bibs.
    is_broken: bool = False  # Other work changed it between two of the batch's changes.


def changed_by(batch: int, records: Iterable[int] | None = None) -> list[int]:
    """The items, in the order that they were first changed; or only those changed in the filing of these records."""
    sql = "SELECT item FROM item_change WHERE batch = ? {} GROUP BY item ORDER BY min(id)"
    if records is None:
        return [item for (item,) in bulk.stream(sql.format(""), batch)]
    among = sql.format("AND record IN (SELECT value FROM json_each(?))")
    return [item for (item,) in bulk.rows(among, batch, bulk.as_list(records))]


def of_batch(batch: int, items: Iterable[int]) -> dict[int, NetChange]:
    """For these items, in the order that they were first changed."""
    found: dict[int, NetChange] = {}
    sql = """
        SELECT record, before, after FROM item_change INDEXED BY item_change_item
        WHERE item IN (SELECT value FROM json_each(?)) AND batch = ? ORDER BY id
    """
    for record, before, after in bulk.rows(sql, bulk.as_list(items), batch):
        change = ItemChange(from_json(before), from_json(after))
        net = found.get(change.item.id)
        if net is None:
            net = found[change.item.id] = NetChange(change, records=[])
        else:
            so_far = with_observations(net.change.inverse, change.before).inverse
            net.is_broken = net.is_broken or not are_alike(so_far.after, change.before)
            net.change = ItemChange(so_far.before, change.after)
        net.records += [record, *(row.record for row in change if row and row.record)]
    return found


def with_observations(change: ItemChange, current: ItemRow | None) -> ItemChange:
    """A loan, a return or an inventory since is no conflict, unless the change is to what they changed.

    Returns the change as if they had come before it.
    """
    before, after = change
    if not (before and current):
        return change
    if after is None:
        return ItemChange(before._replace(last_seen=current.last_seen), None)
    kept: dict[str, Any] = {}
    if before.last_seen == after.last_seen and current.last_seen != before.last_seen:
        kept["last_seen"] = current.last_seen
    is_lent_or_returned = current.status != before.status and ON_LOAN in (before.status, current.status)
    if is_lent_or_returned and set(change.differing).isdisjoint(OF_STATUS):
        kept |= {name: getattr(current, name) for name in OF_STATUS}
    return ItemChange(before._replace(**kept), after._replace(**kept)) if kept else change


class Made(NamedTuple):
    """A change in an item's history."""

    time: str
    user: str
    batch: int
    change: ItemChange


def history(items: Iterable[int]) -> list[Made]:
    """Item by item, each in the order that its changes were made."""
    sql = """
        SELECT time, user, batch, before, after FROM json_each(?) AS wanted
        CROSS JOIN item_change ON item = wanted.value ORDER BY wanted.key, item_change.id
    """
    return [
        Made(time, user, batch, ItemChange(from_json(before), from_json(after)))
        for time, user, batch, before, after in bulk.rows(sql, bulk.as_list(items))
    ]


def once_having(barcode: str) -> list[int]:
    """The items that a change has taken this bar code from. It reads every change that has the text."""
    sql = """
        SELECT DISTINCT item FROM item_change WHERE before LIKE '%' || json_quote(?1) || '%'
        AND before ->> 'barcode' = ?1 COLLATE NOCASE ORDER BY id
    """
    return [item for form in scanned_forms(barcode) for (item,) in bulk.rows(sql, form)]


def made_by(item: int) -> int | None:
    """The batch that first made the item, if that is known."""
    first = bulk.rows("SELECT batch, before IS NULL FROM item_change WHERE item = ? ORDER BY id LIMIT 1", item)
    return next((int(batch) for batch, is_new in first if is_new), None)


def is_newer_than_removal(item: int, removed: int, batch: int) -> bool:
    """Tell whether an item was first made after a batch removed another."""
    changes = models.ItemChange.select(fn.min(models.ItemChange.id))
    made = changes.where(models.ItemChange.item == item).scalar()
    removal = changes.where((models.ItemChange.item == removed) & (models.ItemChange.batch == batch)).scalar()
    return bool(made and removal and made > removal)


def rewrite_all(rewritten: Callable[[ItemRow], ItemRow]) -> None:
    """For a migration: every item, and every row that a batch has noted. Inside the caller's transaction."""

    def as_stored(text: str | None) -> str | None:
        row = from_json(text)
        return as_json(rewritten(row)) if row else None

    noted: list[bulk.Column] = [models.ItemChange.id, models.ItemChange.before, models.ItemChange.after]
    for numbers in _in_chunks("item"):
        bulk.update(COLUMNS, map(rewritten, select(Item.id, numbers)))
    for numbers in _in_chunks("item_change"):
        rows = bulk.select(noted, models.ItemChange.id, numbers)
        bulk.update(noted, ((number, as_stored(before), as_stored(after)) for number, before, after in rows))


def _in_chunks(table: str) -> Iterator[list[int]]:
    last = 0
    while rows := bulk.rows(f"SELECT id FROM {table} WHERE id > ? ORDER BY id LIMIT 1000", last):
        (last,) = rows[-1]
        yield [number for (number,) in rows]
