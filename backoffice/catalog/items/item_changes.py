"""Changes to items as they are stored: making them, and noting those of each batch so that they can be undone."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from backoffice.store import bulk, models
from backoffice.store.models import Item


class ItemRow(NamedTuple):
    """The columns of `Item`. A later format's columns need defaults, since old batches keep rows without them."""

    id: int
    record: int | None
    type: int
    location: int
    circulation_class: int
    status: int
    barcode: str | None
    call_number: str
    call_search: str
    shelf_key: str
    year: str
    volume: str
    issue: str
    copy: int | None
    price: int | None
    return_message: str
    staff_note: str
    public_note: str
    temporary_type: int | None
    description: str
    epn: str
    accession: str
    details: str
    batch: int | None
    origin: str
    created: str
    edits: int


COLUMNS: list[bulk.Column] = [getattr(Item, name) for name in ItemRow._fields]
_NOTED = [getattr(models.ItemChange, name) for name in ("batch", "record", "item", "before", "after")]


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
    def inverse(self) -> "ItemChange":
        return ItemChange(before=self.after, after=self.before)


def select(column: bulk.Column, wanted: Iterable[Any]) -> list[ItemRow]:
    return list(map(ItemRow._make, bulk.select(COLUMNS, column, wanted)))


def are_alike(one: ItemRow | None, other: ItemRow | None) -> bool:
    """Apart from the count of edits, and from the shelf key, which changes with the call number rules."""
    if one is None or other is None or one == other:
        return one == other
    return one._replace(edits=other.edits, shelf_key=other.shelf_key) == other


def as_json(row: ItemRow | None) -> str | None:
    return json.dumps(row._asdict()) if row else None


def from_json(text: str | None) -> ItemRow | None:
    return ItemRow(**json.loads(text)) if text else None


def changes_as_json(changes: list[ItemChange]) -> str | None:
    return json.dumps([[row._asdict() if row else None for row in one] for one in changes]) if changes else None


def changes_from_json(text: str | None) -> list[ItemChange]:
    return [ItemChange(*(ItemRow(**row) if row else None for row in one)) for one in json.loads(text or "[]")]


class Noted(NamedTuple):
    record: int  # The MARC number of the record whose filing made the change.
    change: ItemChange


def apply(batch: int | None, changes: Sequence[Noted]) -> None:
    """Inside the caller's transaction. Bar codes may pass from item to item, in any order."""
    final = {change.item.id: change.after for _, change in changes}
    recoded = (old for _, (old, new) in changes if old and new and old.barcode != new.barcode)
    bulk.delete(Item.id, (number for number, row in final.items() if row is None))
    bulk.update([Item.id, Item.barcode], ((row.id, None) for row in recoded))
    bulk.upsert(COLUMNS, filter(None, final.values()))
    if batch:
        bulk.insert(_NOTED, ((batch, record, change.item.id, *map(as_json, change)) for record, change in changes))


def of_batch(batch: int) -> Iterator[Noted]:
    """In the order that they were made. Use it inside a snapshot."""
    sql = "SELECT record, before, after FROM item_change WHERE batch = ? ORDER BY id"
    for record, before, after in bulk.stream(sql, batch):
        yield Noted(record, ItemChange(from_json(before), from_json(after)))
