"""The inverse of what a batch has done to items."""

from collections import defaultdict
from collections.abc import Collection

from backoffice.batch.contents.new_entries import ItemEntry
from backoffice.batch.filer.ties import Ties
from backoffice.catalog.items import item_changes
from backoffice.catalog.items.item_changes import ItemChange, NetChange, are_alike
from backoffice.store import bulk
from backoffice.store.models import Item
from backoffice.store.states import Status

_AT_A_TIME = 2000


def items_to_undo(batch: int) -> list[NetChange]:
    """Not an item that is as it was already, nor one that has been removed since."""
    changed, left = item_changes.of_batch(batch), []
    numbers = list(changed)
    for start in range(0, len(numbers), _AT_A_TIME):
        some = numbers[start : start + _AT_A_TIME]
        rows = {row.id: row for row in item_changes.select(Item.id, some)}
        for number in some:
            current = rows.get(number)
            before, after = item_changes.with_observations(changed[number].change, current)
            is_removed_since = after is not None and current is None
            if not (is_removed_since or are_alike(current, before) or are_alike(before, after)):
                left.append(changed[number])
    return left


def barcodes_of(change: ItemChange) -> set[str]:
    return {row.barcode.lower() for row in change if row and row.barcode}


def changed_in_between(change: ItemChange) -> str:
    return f"Item {change.item.id} was changed by other work between two updates of the batch."


def units(batch: int, *, cancelled: Collection[int | None]) -> list[list[ItemEntry]]:
    """For a batch of items, the latest first. Those that have passed a bar code between them go together."""
    left, ties, first_with = items_to_undo(batch), Ties(), dict[str, int]()
    for net in left:
        number = net.change.item.id
        ties.tie([number, *(first_with.setdefault(barcode, number) for barcode in barcodes_of(net.change))])
    titles: dict[int, str] = dict(bulk.rows("SELECT item, title FROM entry WHERE batch = ? AND status = 'DONE'", batch))
    found: dict[int, list[ItemEntry]] = defaultdict(list)
    for net in reversed(left):
        number = net.change.item.id
        entry = ItemEntry(net.change.inverse, titles[number])
        if number in cancelled:
            entry = entry._replace(status=Status.CANCEL)
        elif net.is_broken:
            entry = entry._replace(status=Status.ERROR, reason=changed_in_between(net.change))
        found[ties.leader(number)].append(entry)
    return list(found.values())
