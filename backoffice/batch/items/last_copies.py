"""The bibs that changes to items have left with no copy, or have given one while they are hidden."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from peewee import fn

from backoffice.batch.contents import entries
from backoffice.batch.editing import staging
from backoffice.batch.filer import filer
from backoffice.catalog.items import item_changes, orders
from backoffice.catalog.items.item_changes import ItemDiff
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.items import IS_KEPT
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.progress import Progress
from backoffice.iterables import chunks
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Item
from backoffice.store.states import ItemState, Status

_CHUNK = 1000
_HAS_COPIES = fn.EXISTS(Item.select(Item.id).where(Item.record == Filed.id, IS_KEPT))


class AffectedBibs(NamedTuple):
    """The bibs that somebody may now want to hide or remove, and those to show again."""

    without_copies: list[int]  # And not hidden.
    hidden_with_copies: list[int]


def after(changes: Iterable[ItemDiff]) -> AffectedBibs:
    """Return the bibs that these changes have left with no copy, and the hidden ones that they have given one."""
    states = Codes().states

    def bib_of(row: ItemRow | None) -> int | None:
        """Return the bib of which the item counts as a copy."""
        if row is None or states.get(row.status) is ItemState.WITHDRAWN:
            return None
        return row.record

    def bib_once_come(row: ItemRow | None) -> int | None:
        """Return the same, but None for an order that has not come."""
        if row is None or row.order_state in orders.NOT_COME:
            return None
        return bib_of(row)

    lost_a_copy, gained_a_copy = [], []
    for change in changes:
        if bib_of(change.before) != bib_of(change.after):
            lost_a_copy.append(bib_of(change.before))
        if bib_once_come(change.before) != bib_once_come(change.after):
            gained_a_copy.append(bib_once_come(change.after))
    bibs = Filed.select(Filed.id).order_by(Filed.id)
    without_copies = bibs.where(bulk.among(Filed.id, lost_a_copy), ~Filed.hidden, ~_HAS_COPIES)
    hidden_with_copies = bibs.where(bulk.among(Filed.id, gained_a_copy), Filed.hidden, _HAS_COPIES)
    return AffectedBibs(bulk.values_of(without_copies), bulk.values_of(hidden_with_copies))


def after_batch(batch: int) -> AffectedBibs:
    """Return what `after` does, for all that a batch has done to items."""
    with snapshot():
        return after(_net_changes(batch))


def _net_changes(batch: int) -> Iterator[ItemDiff]:
    for chunk in chunks(item_changes.changed_by(batch), _CHUNK):
        for net in item_changes.of_batch(batch, chunk).values():
            yield net.change


class Settled(NamedTuple):
    """What came of hiding, showing or removing bibs."""

    batch: int
    filed: int
    refusals: list[str]


def settle(marc_numbers: list[int], purpose: staging.Purpose, progress: Progress) -> Settled:
    """Hide, show or remove the bibs, in a batch of their own."""
    staged = staging.take(None, marc_numbers, purpose, progress)
    updated = filer.update(staged.batch, progress)
    refusals = [*staged.refusals, *(entry.reason for entry in entries.every(staged.batch, Status.ERROR))]
    return Settled(staged.batch, updated.overlaid + updated.deleted, refusals)
