"""Making changes to items, and noting those of each batch so that they can be taken back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from backoffice.catalog.items import item_changes
from backoffice.catalog.items.item_changes import ItemChange
from backoffice.store import bulk, models
from backoffice.store.models import Item

_NOTED = [getattr(models.ItemChange, name) for name in ("batch", "record", "item", "before", "after")]


class Noted(NamedTuple):
    record: int  # The MARC number of the record whose filing made the change.
    change: ItemChange


def apply(batch: int | None, changes: Sequence[Noted]) -> None:
    """Inside the caller's transaction. Bar codes may pass from item to item, in any order."""
    final = {change.item.id: change.after for _, change in changes}
    recoded = (old for _, (old, new) in changes if old and new and old.barcode != new.barcode)
    bulk.delete(Item.id, (number for number, row in final.items() if row is None))
    bulk.update([Item.id, Item.barcode], ((row.id, None) for row in recoded))
    bulk.upsert(item_changes.COLUMNS, filter(None, final.values()))
    if batch:
        bulk.insert(
            _NOTED, ((batch, record, change.item.id, *map(item_changes.as_json, change)) for record, change in changes)
        )


def of_batch(batch: int) -> Iterator[Noted]:
    """In the order that they were made. Use it inside a snapshot."""
    sql = "SELECT record, before, after FROM item_change WHERE batch = ? ORDER BY id"
    for record, before, after in bulk.stream(sql, batch):
        yield Noted(record, ItemChange(item_changes.from_json(before), item_changes.from_json(after)))
