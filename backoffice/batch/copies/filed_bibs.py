"""The bibs that a batch has filed, and that are still in the catalog: those that its items and labels are for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from peewee import fn

from backoffice.batch.contents import batches
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.models import Entry, Filed
from backoffice.store.query_parts import indexed_by
from backoffice.store.states import Action, BatchStatus, Origin, Status
from backoffice.text import abbreviate_list

_CHUNK = 500


class FiledBib(NamedTuple):
    """A bib in the catalog, with the entry that filed it."""

    entry: int
    position: int
    marc_number: int
    title: str
    author: str
    call_number: str
    serial: bool
    filed: str


def _filed_entries(batch: int) -> Any:
    """Build a query of the batch's last entry for each bib that it filed, and that has not been undone or removed."""
    later = Entry.alias()
    later_filings = (
        later.select(later.id)
        .from_(indexed_by(later, "entry_marc_number"))
        .where(later.marc_number == Entry.marc_number, later.status == Status.DONE)
    )
    filed_again = later_filings.where(later.batch == Entry.batch, later.position > Entry.position)
    undone = later_filings.where(later.sequence > Entry.sequence, bulk.among(later.batch, batches.undone_by(batch)))
    return (
        Entry.select(Entry.marc_number)
        .join(Filed, on=Filed.id == Entry.marc_number)
        .where(
            Entry.batch == batch,
            Entry.status == Status.DONE,
            Entry.kind == Kind.BIB,
            Entry.action.not_in([Action.DELETE, Action.ABSORB]),
            Entry.origin != Origin.LEAVES_PACKAGE,
            ~fn.EXISTS(filed_again),
            ~fn.EXISTS(undone),
        )
    )


def has_filed(batch: int) -> bool:
    """Tell whether any bib that the batch filed is still in the catalog. Raise UserError if there is no such batch."""
    batches.get(batch)
    return bool(bulk.tuples(_filed_entries(batch).limit(1)))


def require_filed(batch: int) -> None:
    """Raise UserError, saying why, unless the batch has filed a bib that is still in the catalog."""
    if has_filed(batch):
        return
    if undos := batches.undone_by(batch):
        raise UserError(f"Batch {batch} has been undone, by batch {abbreviate_list(undos)}.")
    if batches.get(batch).status == BatchStatus.DONE:
        raise UserError(f"Batch {batch} has filed no bib that is in the catalog, so it has none to give items to.")
    raise UserError(f"No bib of batch {batch} is in the catalog. Update the catalog with it first.")


def filed_chunks(batch: int) -> Iterator[list[FiledBib]]:
    """Yield the filed bibs in chunks, in batch order.

    Any that have been taken back are left out, and one that was filed twice comes once.
    """
    require_filed(batch)
    query = _filed_entries(batch).select(
        Entry.id,
        Entry.position,
        Entry.marc_number,
        Filed.title,
        Filed.author,
        Filed.call_number,
        Filed.serial,
        Entry.filed,
    )
    query = query.order_by(Entry.position).limit(_CHUNK)
    last_position = 0
    while rows := bulk.tuples(query.where(Entry.position > last_position)):
        chunk = [FiledBib(*row) for row in rows]
        yield chunk
        last_position = chunk[-1].position


def marc_numbers(batch: int) -> set[int]:
    """Return the MARC numbers of the batch's filed bibs."""
    return set(bulk.values_of(_filed_entries(batch)))
