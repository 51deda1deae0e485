"""Making a batch of items. Nothing in the catalog changes until it is updated."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field

from backoffice.batch.contents import batches, new_entries
from backoffice.batch.contents.new_entries import ItemEntry
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.catalog import records
from backoffice.catalog.items import item_edits, item_values, items, orders
from backoffice.catalog.items.item_changes import ItemDiff, are_alike
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.progress import Progress
from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.errors import FieldError, ItemRefused, UserError
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Event, Item
from backoffice.store.states import BatchStatus, BatchType, ItemState
from backoffice.text import counted

_CHUNK = 1000


@dataclass
class StagedItems:
    """A new batch of item changes, with counts of what was staged and what was not."""

    batch: int = 0
    staged: int = 0
    unchanged: int = 0
    orders: int = 0  # Those that were passed over.
    refusals: list[str] = field(default_factory=list)

    @property
    def of_orders(self) -> str:
        """Say that orders were passed over, if any were."""
        if not self.orders:
            return ""
        passed_over = counted(self.orders, "order was", "orders were")
        return f"{passed_over} passed over. To change orders, choose them by order state."


def new_item(marc_number: int | None, values: ItemValues) -> ItemEntry:
    """Return the entry that adds an item. With no MARC number, it is a temporary item."""
    row = item_edits.new_item(marc_number, values, Codes())
    return ItemEntry(ItemDiff(None, row), records.summary(marc_number).title if marc_number else row.description)


def stage_new(marc_number: int, values: ItemValues) -> StagedItems:
    """Make a batch that adds one item to a bib. If the bib has no call number, it stands with the latest copy."""
    with transaction():
        others = items.of_bib(marc_number)
        if others and not item_values.in_force(values.call_number, others[-1].bib.call_number):
            values = ItemValues(**vars(values) | {"call_number": others[-1].row.call_number})
        entry = new_item(marc_number, values)
        batch = batches.create(BatchType.ITEMS, source=f"a new item for MARC# {marc_number}")
        new_entries.append_items(batch, [[entry]])
    return StagedItems(batch, staged=1)


def stage(chosen: ItemSelection, request: ItemRequest, progress: Progress) -> StagedItems:
    """Make a batch that applies a request to the chosen items.

    If no item would change, it raises UserError to say why, and leaves no batch.
    """
    if chosen.is_everything:
        raise UserError("Choose the items first: by bar code, by a search, by a stretch of shelf or by a field.")
    selected = item_selection.choose(chosen)
    if request.is_for_one and len(selected.numbers) > 1:
        raise FieldError("barcode", f"A bar code can go on only one item, and {len(selected.numbers):,} are chosen.")
    result = StagedItems(refusals=selected.refusals)
    numbers = selected.numbers
    if not (request.is_for_orders or chosen.names_orders):
        states = bulk.lookup(Item.id, Item.order_state, numbers)
        numbers = [number for number in numbers if states.get(number) not in orders.NOT_COME]
        result.orders = len(selected.numbers) - len(numbers)
    try:
        _stage_all(numbers, request, result, progress, may_reinstate=chosen.names_withdrawn_items)
    except Exception:
        if result.batch:
            with suppress(UserError):
                batches.discard(result.batch)
        raise
    if not result.staged:
        raise UserError(_why_nothing(result))
    batches.mark(result.batch, BatchStatus.HOLD)
    return result


def _stage_all(
    numbers: Sequence[int], request: ItemRequest, result: StagedItems, progress: Progress, *, may_reinstate: bool
) -> None:
    facts = {"newest_event": bulk.next_id(Event) - 1}
    with ExitStack() as stack:
        for start in range(0, len(numbers), _CHUNK):
            progress.advance(start, start, len(numbers))
            progress.abandon_if_stopping()
            chunk = items.numbered(numbers[start : start + _CHUNK])
            entries = list(_entries(chunk, request, result, may_reinstate=may_reinstate))
            if entries and not result.batch:
                with transaction():
                    result.batch = batches.create(BatchType.ITEMS, source=request.source, facts=facts)
                    batches.mark(result.batch, BatchStatus.INUSE)
                    stack.enter_context(batches.in_use(result.batch))
            if entries:
                with transaction():
                    new_entries.append_items(result.batch, ([entry] for entry in entries))
                result.staged += len(entries)


def _entries(
    chunk: Sequence[items.CatalogItem], request: ItemRequest, result: StagedItems, *, may_reinstate: bool
) -> Iterator[ItemEntry]:
    """Yield an entry for each item that the request changes, and note the others in `result`."""
    for item in chunk:
        try:
            row = request.row_for(item)
        except ItemRefused as refusal:
            result.refusals.append(str(refusal))
            continue
        except UserError as refusal:
            result.refusals.append(f"{item.name}: {refusal}")
            continue
        comes_back = row and item.codes.states[row.status] is not item.state and item.state is ItemState.WITHDRAWN
        if comes_back and not may_reinstate:
            result.refusals.append(f"{item.name} stays withdrawn. To reinstate it, choose it by bar code or status.")
        elif are_alike(row, item.row):
            result.unchanged += 1
        else:
            yield ItemEntry(ItemDiff(item.row, row), item.title)


def _why_nothing(result: StagedItems) -> str:
    """Explain why a request would change no item."""
    reasons = result.refusals[:1]
    if len(result.refusals) > 1:
        reasons.append(f"{len(result.refusals) - 1:,} more were refused.")
    if result.unchanged:
        reasons.append(f"{counted(result.unchanged, 'item already has', 'items already have')} those values.")
    if result.orders:
        reasons.append(result.of_orders)
    return f"Nothing would change. {' '.join(reasons) or 'No items match.'}"
