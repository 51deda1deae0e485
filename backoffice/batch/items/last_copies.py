"""The bibs that changes to items have left with no copy, or have given one while they are hidden."""

from collections.abc import Iterable
from typing import NamedTuple

from backoffice.batch.contents import entries
from backoffice.batch.editing import staging
from backoffice.batch.filer import filer
from backoffice.catalog.items import item_changes, orders
from backoffice.catalog.items.item_changes import ItemChange
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.items import IS_KEPT
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.progress import Progress
from backoffice.iterables import chunks
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.states import ItemState, Status

_CHUNK = 1000
_BIBS = f"""
    SELECT id FROM filed WHERE id IN (SELECT value FROM json_each(?)) AND hidden = ?2
    AND EXISTS (SELECT 1 FROM item WHERE record = filed.id AND {IS_KEPT}) = ?2 ORDER BY id
"""


class Bibs(NamedTuple):
    without_copies: list[int]  # And not hidden.
    hidden_with_copies: list[int]


def after(changes: Iterable[ItemChange]) -> Bibs:
    states = Codes().states

    def bib_of(row: ItemRow | None) -> int | None:
        """That of which the item counts as a copy."""
        return row.record if row and states.get(row.status) is not ItemState.WITHDRAWN else None

    def bib_once_come(row: ItemRow | None) -> int | None:
        return bib_of(row) if row and row.order_state not in orders.NOT_COME else None

    listed = list(changes)
    moves = [(bib_of(change.before), bib_of(change.after)) for change in listed]
    arrivals = [(bib_once_come(change.before), bib_once_come(change.after)) for change in listed]
    left = bulk.rows(_BIBS, bulk.as_list(old for old, new in moves if old != new), False)
    joined = bulk.rows(_BIBS, bulk.as_list(new for old, new in arrivals if old != new), True)
    return Bibs([number for (number,) in left], [number for (number,) in joined])


def after_batch(batch: int) -> Bibs:
    with snapshot():
        each = (item_changes.of_batch(batch, some) for some in chunks(item_changes.changed_by(batch), _CHUNK))
        return after(net.change for changed in each for net in changed.values())


class Settled(NamedTuple):
    batch: int
    filed: int
    refusals: list[str]


def settle(marc_numbers: list[int], purpose: staging.Purpose, progress: Progress) -> Settled:
    """Hide, show or remove the bibs, in a batch of their own."""
    staged = staging.take(None, marc_numbers, purpose, progress)
    updated = filer.update(staged.batch, progress)
    refusals = [*staged.refusals, *(entry.reason for entry in entries.every(staged.batch, Status.ERROR))]
    return Settled(staged.batch, updated.overlaid + updated.deleted, refusals)
