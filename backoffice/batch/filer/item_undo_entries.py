"""The inverse of what a batch has done to items."""

from collections.abc import Collection, Iterator

from backoffice.batch.contents.new_entries import ItemEntry
from backoffice.batch.filer.ties import TiedEntries
from backoffice.catalog.items import item_changes
from backoffice.catalog.items.item_changes import ItemDiff, NetChange, are_alike
from backoffice.iterables import chunks
from backoffice.store import bulk
from backoffice.store.models import Entry, Item
from backoffice.store.states import Status

AT_A_TIME = 1000


def items_to_undo(batch: int, numbers: list[int]) -> Iterator[NetChange]:
    """Yield the batch's net change to each of these items, unless the item is as it was, or has been removed since."""
    rows = {row.id: row for row in item_changes.select(Item.id, numbers)}
    for number, net in item_changes.of_batch(batch, numbers).items():
        current = rows.get(number)
        before, after = item_changes.with_observations(net.change, current)
        is_removed_since = after is not None and current is None
        if not (is_removed_since or are_alike(current, before) or are_alike(before, after)):
            yield net


def barcodes_of(change: ItemDiff) -> set[str]:
    return {row.barcode.lower() for row in change if row and row.barcode}


def changed_in_between(change: ItemDiff) -> str:
    """Return the message for an item that other work changed in the middle of the batch's."""
    return f"Item {change.item.id} was changed by other work between two updates of the batch."


def units(batch: int, *, cancelled: Collection[int | None]) -> TiedEntries[ItemEntry]:
    """Return the entries that undo a batch of items, the latest first.

    Those that have passed a bar code between them go together.
    """
    tied = TiedEntries[ItemEntry](lambda entry: entry.change.item.id)
    filed = Entry.select(Entry.item, Entry.title).where(Entry.batch == batch, Entry.status == Status.DONE)
    titles: dict[int, str] = dict(bulk.tuples(filed))
    for numbers in chunks(reversed(item_changes.changed_by(batch)), AT_A_TIME):
        for net in reversed(list(items_to_undo(batch, numbers))):
            number = net.change.item.id
            entry = ItemEntry(net.change.inverse, titles[number])
            if number in cancelled:
                entry = entry._replace(status=Status.CANCEL)
            elif net.is_broken:
                entry = entry._replace(status=Status.ERROR, reason=changed_in_between(net.change))
            tied.entries.append(entry)
            tied.tie_by(barcodes_of(net.change), number)
    return tied
