"""The inverse of what a batch has done to items."""

from collections.abc import Collection, Iterator

from backoffice.batch.contents.new_entries import ItemEntry
from backoffice.batch.filer.ties import Units
from backoffice.catalog.items import item_changes
from backoffice.catalog.items.item_changes import ItemChange, NetChange, are_alike
from backoffice.iterables import chunks
from backoffice.store import bulk
from backoffice.store.models import Item
from backoffice.store.states import Status

AT_A_TIME = 1000
_TITLES = "SELECT item, title FROM entry WHERE batch = ? AND status = 'DONE'"


def items_to_undo(batch: int, numbers: list[int]) -> Iterator[NetChange]:
    """Of these, not an item that is as it was already, nor one that has been removed since."""
    rows = {row.id: row for row in item_changes.select(Item.id, numbers)}
    for number, net in item_changes.of_batch(batch, numbers).items():
        current = rows.get(number)
        before, after = item_changes.with_observations(net.change, current)
        is_removed_since = after is not None and current is None
        if not (is_removed_since or are_alike(current, before) or are_alike(before, after)):
            yield net


def barcodes_of(change: ItemChange) -> set[str]:
    return {row.barcode.lower() for row in change if row and row.barcode}


def changed_in_between(change: ItemChange) -> str:
    return f"Item {change.item.id} was changed by other work between two updates of the batch."


def units(batch: int, *, cancelled: Collection[int | None]) -> Units[ItemEntry]:
    """For a batch of items, the latest first. Those that have passed a bar code between them go together."""
    found, titles = Units[ItemEntry](lambda entry: entry.change.item.id), dict[int, str]()
    titles.update(bulk.stream(_TITLES, batch))
    for numbers in chunks(reversed(item_changes.changed_by(batch)), AT_A_TIME):
        for net in reversed(list(items_to_undo(batch, numbers))):
            number = net.change.item.id
            entry = ItemEntry(net.change.inverse, titles[number])
            if number in cancelled:
                entry = entry._replace(status=Status.CANCEL)
            elif net.is_broken:
                entry = entry._replace(status=Status.ERROR, reason=changed_in_between(net.change))
            found.entries.extend([entry])
            found.tie_by(barcodes_of(net.change), number)
    return found
