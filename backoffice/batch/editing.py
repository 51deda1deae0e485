"""Changing the records of an open batch."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from backoffice.batch import batches, entries
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc import indexing, validation
from backoffice.marc.charsets import repair
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Entry, EntryFinding, Version
from backoffice.store.states import Stage, Status

Change = Callable[[Record], Record]
_CHUNK = 250
_EDITABLE = """
    FROM entry JOIN version ON version.id = version
    WHERE batch = ? AND status IN ('OKPROCESS', 'HOLD', 'ERROR') AND action != 'delete'
"""


@dataclass(frozen=True)
class Changed:
    entry: int
    position: int
    before: Record
    after: Record


def editable(batch: int) -> int:
    return int(bulk.rows(f"SELECT count(*) {_EDITABLE}", batch)[0][0])


def changes(batch: int, change: Change, progress: Progress) -> Iterator[list[Changed]]:
    """What a change would do to the batch's unfiled records, a chunk at a time. Nothing is stored."""
    total, seen, position = editable(batches.get(batch).id), 0, 0
    if not total:
        raise UserError(f"Batch {batch} has no bib left to edit. Put the bibs in a new batch to change them.")
    sql = f"SELECT entry.id, position, text {_EDITABLE} AND position > ? ORDER BY position LIMIT ?"
    while not progress.stopping and (rows := bulk.rows(sql, batch, position, _CHUNK)):
        tried = (Changed(entry, at, Record(text), change(Record(text))) for entry, at, text in rows)
        yield [changed for changed in tried if changed.after != changed.before]
        seen, position = seen + len(rows), rows[-1][1]
        progress.advance(seen, seen, total)


def apply(batch: int, change: Change, progress: Progress) -> int:
    """Change every unfiled record of the batch. Returns how many came out different."""
    count = 0
    with batches.in_use(batch):
        for chunk in changes(batch, change, progress):
            with transaction():
                _store(chunk)
            count += len(chunk)
    return count


def _store(chunk: list[Changed]) -> None:
    ids = [changed.entry for changed in chunk]
    versions = bulk.lookup(Entry.id, Entry.version, ids)
    bulk.update([Version.id, Version.text], ((versions[one.entry], one.after.text) for one in chunk))
    bulk.update([Entry.id, Entry.title], ((one.entry, indexing.title_of(one.after)) for one in chunk))
    entries.clear_findings(Stage.CHECK, ids)
    EntryFinding.delete().where(EntryFinding.entry.in_(ids) & EntryFinding.code.in_(repair.CODES)).execute()
    checked = ((one.entry, validation.errors(one.after) + repair.damage(one.after)) for one in chunk)
    entries.add_findings(Stage.CHECK, ((entry, finding) for entry, findings in checked for finding in findings))
    for one in chunk:
        if validation.errors(one.before) and not validation.errors(one.after):
            _release_if_free(entries.get(one.entry))


def _release_if_free(entry: Entry) -> None:
    """A record that was in ERROR, and has been mended, is ready to file again."""
    if entry.status == Status.ERROR and not entries.claims([entry.marc_number], entry.batch):
        entries.release(entry)
