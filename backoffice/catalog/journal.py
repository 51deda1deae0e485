"""What batches have done to items and holdings, so that it can be taken back. Callers hold the transaction.

Each change is noted under the MARC number of the record whose filing made it.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from backoffice.marc import callnumbers
from backoffice.store import bulk
from backoffice.store.models import Filed, Item, ItemChange, Relink

_COLUMNS: list[bulk.Column] = list(Item._meta.sorted_fields)
_LATEST = """
    SELECT item, after, record FROM item_change
    WHERE id IN (SELECT max(id) FROM item_change WHERE batch = ?1 AND item IN (
        SELECT item FROM item_change WHERE batch = ?1 AND record = ?2
    ) GROUP BY item) AND record = ?2
"""


def _state(item: int) -> str | None:
    found = bulk.select(_COLUMNS, Item.id, [item])
    return json.dumps(dict(zip((column.name for column in _COLUMNS), found[0], strict=True))) if found else None


def _values(state: str | None) -> dict[str, Any]:
    """Without what changes when the call number rules do, which is nobody's edit."""
    return {name: value for name, value in json.loads(state or "{}").items() if name != "shelf_key"}


def made(batch: int, marc_number: int, item: int, before: str | None = None) -> None:
    columns = [ItemChange.batch, ItemChange.record, ItemChange.item, ItemChange.before, ItemChange.after]
    bulk.insert(columns, [(batch, marc_number, item, before, _state(item))])


@contextmanager
def noting(batch: int, marc_number: int, item: int) -> Iterator[None]:
    before = _state(item)
    yield
    if _state(item) != before:
        made(batch, marc_number, item, before)


def move_items(source: int, target: int, batch: int) -> None:
    """An item with no call number of its own keeps the one that is on its spine."""
    old, new = Filed.get_by_id(source), Filed.get_by_id(target)
    is_the_same = old.shelf_key == new.shelf_key or old.call_number == callnumbers.NONE
    for item, own in bulk.rows("SELECT id, call_number FROM item WHERE record = ?", source):
        with noting(batch, source, item):
            bulk.update([Item.id, Item.record], [(item, target)])
            if not (own or is_the_same):
                kept = (item, old.call_number, old.shelf_key, callnumbers.search_form(old.call_number))
                bulk.update([Item.id, Item.call_number, Item.shelf_key, Item.call_search], [kept])


def move_holdings(source: int, target: int, batch: int) -> None:
    moved = [number for (number,) in bulk.select([Filed.id], Filed.parent, [source])]
    _relink(batch, source, [(number, source, target) for number in moved])


def _relink(batch: int, record: int, moves: list[bulk.Row]) -> None:
    bulk.update([Filed.id, Filed.parent], ((holdings, after) for holdings, _, after in moves))
    columns = [Relink.batch, Relink.record, Relink.holdings, Relink.before, Relink.after]
    bulk.insert(columns, ((batch, record, *move) for move in moves))


def holdings_of(batch: int) -> set[int]:
    return {number for (number,) in bulk.select([Relink.holdings], Relink.batch, [batch])}


def credit(since: int, marc_number: int) -> None:
    """The changes from this one on were made in filing another record than the items' bib."""
    bulk.rows("UPDATE item_change SET record = ? WHERE id >= ?", marc_number, since)


def items_of(batch: int) -> list[int]:
    return [item for (item,) in bulk.rows("SELECT item FROM item_change WHERE batch = ?", batch)]


def tied(batch: int) -> list[set[int]]:
    """The records between which the batch moved an item. Neither can be taken back without the other."""
    moves = bulk.rows("SELECT record, before ->> 'record', after ->> 'record' FROM item_change WHERE batch = ?", batch)
    return [group for group in ({number for number in row if number} for row in set(moves)) if len(group) > 1]


def changed_since(batch: int, marc_number: int) -> str:
    """Why what the batch did to items for this record cannot be taken back, or nothing if it can."""
    for item, after, _ in bulk.rows(_LATEST, batch, marc_number):
        now = _state(item)
        if now and _values(now) != _values(after):
            return f"Item {item} has been changed since batch {batch}."
    for item, before in bulk.rows(
        "SELECT item, before FROM item_change WHERE batch = ? AND record = ?", batch, marc_number
    ):
        if obstacle := _obstacle(item, _values(before)):
            return obstacle
    return ""


def _obstacle(item: int, values: dict[str, Any]) -> str:
    if values and bulk.rows("SELECT 1 FROM item WHERE barcode = ? AND id != ?", values["barcode"], item):
        return f"Bar code {values['barcode']} of item {item} is on another item now."
    for column in Item._meta.refs:
        if (
            column.name != "record"
            and values.get(column.name)
            and not bulk.select([column.rel_field], column.rel_field, [values[column.name]])
        ):
            return f"The {column.name.replace('_', ' ')} that item {item} had is no longer in the library's tables."
    return ""


def reverse(undone: int, marc_number: int, batch: int) -> None:
    """Take back, as a work of `batch`, what `undone` did for this record. An item removed since stays so."""
    sql = """
        SELECT holdings, after, before FROM relink JOIN filed ON filed.id = holdings AND parent = after
        WHERE relink.batch = ? AND record = ?
    """
    _relink(batch, marc_number, bulk.rows(sql, undone, marc_number))
    sql = "SELECT item, before, after FROM item_change WHERE batch = ? AND record = ? ORDER BY id DESC"
    for item, before, after in bulk.rows(sql, undone, marc_number):
        with noting(batch, marc_number, item):
            if before is None:
                bulk.delete(Item.id, [item])
            elif after is None or _state(item):
                values = json.loads(before)
                bulk.upsert([getattr(Item, name) for name in values], [tuple(values.values())])
