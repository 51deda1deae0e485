"""The bibs that a batch has filed, and that are still in the catalog: those that its items and labels are for."""

from collections.abc import Iterator
from typing import NamedTuple

from backoffice.batch.contents import batches
from backoffice.errors import UserError
from backoffice.store import bulk
from backoffice.store.states import BatchStatus
from backoffice.text import some

_CHUNK = 500
_FILED = """
    FROM entry JOIN filed ON filed.id = marc_number
    WHERE entry.batch = ? AND status = 'DONE' AND entry.kind = 'bib' AND action NOT IN ('delete', 'absorb')
    AND NOT EXISTS (
        SELECT 1 FROM entry AS later INDEXED BY entry_marc_number WHERE later.marc_number = entry.marc_number
        AND later.batch = entry.batch AND later.status = 'DONE' AND later.position > entry.position
    ) AND NOT EXISTS (
        SELECT 1 FROM entry AS undoing INDEXED BY entry_marc_number WHERE undoing.marc_number = entry.marc_number
        AND undoing.status = 'DONE' AND undoing.sequence > entry.sequence
        AND undoing.batch IN (SELECT value FROM json_each(?))
    )
"""
_BIBS = f"""
    SELECT entry.id, position, marc_number, filed.title, author, call_number, serial, entry.filed {_FILED}
    AND position > ? ORDER BY position LIMIT ?
"""


class Bib(NamedTuple):
    entry: int
    position: int
    marc_number: int
    title: str
    author: str
    call_number: str
    serial: bool
    filed: str


def has_filed(batch: int) -> bool:
    return bool(bulk.rows(f"SELECT 1 {_FILED} LIMIT 1", batches.get(batch).id, bulk.as_list(batches.undone_by(batch))))


def require_filed(batch: int) -> None:
    if has_filed(batch):
        return
    if undos := batches.undone_by(batch):
        raise UserError(f"Batch {batch} has been undone, by batch {some(undos)}.")
    if batches.get(batch).status == BatchStatus.DONE:
        raise UserError(f"Batch {batch} has filed no bib that is in the catalog, so it has none to give items to.")
    raise UserError(f"No bib of batch {batch} is in the catalog. Update the catalog with it first.")


def filed_chunks(batch: int) -> Iterator[list[Bib]]:
    """Give them in batch order, without any that have been taken back. One that was filed twice comes once."""
    require_filed(batch)
    undos, after = bulk.as_list(batches.undone_by(batch)), 0
    while chunk := [Bib(*row) for row in bulk.rows(_BIBS, batch, undos, after, _CHUNK)]:
        yield chunk
        after = chunk[-1].position


def marc_numbers(batch: int) -> set[int]:
    undos = bulk.as_list(batches.undone_by(batch))
    return {number for (number,) in bulk.rows(f"SELECT marc_number {_FILED}", batch, undos)}
