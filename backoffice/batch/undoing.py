"""Undo: a batch that puts back what another replaced, and takes away what it brought."""

from dataclasses import dataclass, field

from backoffice.batch import batches, entries, filer, placing
from backoffice.batch.placing import Placement
from backoffice.catalog import dependents, journal
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Batch, Entry, Filed
from backoffice.store.states import FILES_TEXT, Action, BatchStatus, BatchType, Status

_CHUNK = 2000
_FILED = """
    SELECT marc_number, action, replaces, version, kind, title, newest_item, match FROM entry
    WHERE batch = ? AND status = 'DONE' AND version IS NOT NULL ORDER BY filed, position
"""


@dataclass
class _Touched:
    """One record, from before the batch to after it. A version of None is no record."""

    number: int
    kind: str
    title: str
    before: int | None
    after: int | None
    newest_item: int
    only_items: bool = True
    conflict: str = ""


@dataclass
class Undone:
    batch: int
    restored: int = 0
    removed: int = 0
    conflicts: list[str] = field(default_factory=list)
    waiting: int = 0


def why_not(batch: batches.Overview) -> str:
    if not batch.counts[Status.DONE]:
        return f"Batch {batch.number} has filed nothing, so there is nothing to undo."
    return f"Batch {batch.number} is in use by {batch.in_use_by}." if batch.in_use_by else ""


def _touched(batch: int) -> tuple[dict[int, _Touched], list[set[int]]]:
    """In the order that the batch last dealt with them; and the groups that stand or fall together."""
    touched: dict[int, _Touched] = {}
    tied, is_undo = journal.tied(batch), batches.get(batch).undoes
    for number, action, replaces, version, kind, title, newest_item, match in bulk.rows(_FILED, batch):
        one = touched.pop(number, None) or _Touched(number, kind, title, replaces, replaces, newest_item)
        touched[number] = one
        if action != Action.ITEMS:
            one.before = replaces if one.only_items else one.before
            one.after, one.only_items = version if action in FILES_TEXT else None, False
        tied += [{number, match}] if match and (action == Action.ABSORB or is_undo) else []
    return touched, tied


def _find_conflicts(batch: int, touched: dict[int, _Touched], tied: list[set[int]]) -> None:
    standing = {row[0]: row[1:] for row in bulk.select([Filed.id, Filed.version, Filed.batch], Filed.id, touched)}
    claimed, own_items = entries.claims(touched, 0), journal.items_of(batch)
    noted = {number for (number,) in bulk.rows("SELECT record FROM item_change WHERE batch = ?", batch)}
    sql = """
        SELECT record, max(id) FROM item WHERE record IN (SELECT value FROM json_each(?))
        AND id NOT IN (SELECT value FROM json_each(?)) GROUP BY record
    """
    others: dict[int, int] = dict(bulk.rows(sql, bulk.as_list(touched), bulk.as_list(own_items)))
    going = {one.number for one in touched.values() if one.before is None and not one.only_items}
    needed = dependents.obstacles(going, own_items, going | journal.holdings_of(batch), undoing=True)
    for number, one in list(touched.items()):
        version, changed_by = standing.get(number, (None, None))
        if one.only_items:
            one.before = one.after = version
        if version == one.before and (version != one.after or not (number in noted and version)):
            del touched[number]  # It is as it was already.
        elif version != one.after:
            one.conflict = (
                f"It has been changed since, by batch {changed_by}." if version else "It has been removed since."
            )
        elif number in claimed:
            one.conflict = f"It is in open batch {claimed[number]}."
        elif others.get(number, 0) > one.newest_item and not one.only_items:
            one.conflict = "It has been given other items since."
        else:
            one.conflict = needed.get(number) or (journal.changed_since(batch, number) if number in noted else "")
    while spreading := [
        (one, other)
        for group in tied
        for one in (touched[number] for number in group & touched.keys())
        for other in (touched[number] for number in group & touched.keys())
        if other.conflict and not one.conflict
    ]:
        for one, other in spreading:
            one.conflict = f"It goes with MARC# {other.number}, which cannot be taken back."


def _row(one: _Touched, partner: int | None) -> bulk.Row:
    action = (
        Action.ITEMS
        if one.only_items
        else Action.DELETE
        if one.before is None
        else Action.OVERLAY
        if one.after
        else Action.ADD
    )
    status = Status.ERROR if one.conflict else Status.OKPROCESS
    placement = Placement(status, action, one.number, one.after, partner, decided=True, reason=one.conflict)
    return (one.kind, one.title, one.before or one.after, *placement)


def stage(batch: int, progress: Progress) -> int:
    """A new batch that will take this one back, with each conflict in it as an ERROR."""
    if refusal := why_not(batches.overview(batch)):
        raise UserError(refusal)
    with snapshot():
        touched, tied = _touched(batch)
        progress.abandon_if_stopping()
        _find_conflicts(batch, touched, tied)
    if not touched:
        erased = ", or its patrons have been erased" * bool(batches.get(batch).has_patrons)
        raise UserError(f"Batch {batch} has been undone already{erased}.")
    partners = {number: min(group - {number}) for group in tied for number in group}
    rows = [_row(one, partners.get(one.number)) for one in reversed(touched.values())]
    number = batches.create(BatchType.UNDO, source=f"undoes batch {batch}")
    columns = [Entry.batch, Entry.position, Entry.kind, Entry.title, Entry.version, *placing.COLUMNS, Entry.origin]
    with batches.in_use(number):
        with transaction():
            Batch.update(undoes=batch, has_patrons=batches.get(batch).has_patrons, status=BatchStatus.INUSE).where(
                Batch.id == number
            ).execute()
        for start in range(0, len(rows), _CHUNK):
            if progress.stopping:
                break
            progress.advance(start, start, len(rows))
            with transaction():
                bulk.insert(
                    columns, ((number, at, *row, "") for at, row in enumerate(rows[start : start + _CHUNK], start + 1))
                )
        if progress.stopping:
            batches.discard(number)
            progress.abandon_if_stopping()
        batches.mark(number, BatchStatus.HOLD)
    return number


def _unfinished(batch: int) -> int | None:
    """An undo of this batch that was cut short, to go on with. One that was not wholly staged is dropped."""
    for undo in Batch.select().where(
        (Batch.undoes == batch) & Batch.status.not_in([BatchStatus.DONE, BatchStatus.CANCEL])
    ):
        batches.require_changeable(undo.id)
        if undo.status != BatchStatus.INUSE:
            return int(undo.id)
        batches.discard(undo.id)
    return None


def undo(batch: int, progress: Progress) -> Undone:
    updated = filer.update(_unfinished(batch) or stage(batch, progress), progress)
    conflicts = [
        f"MARC# {entry.marc_number} was left alone. {entry.reason}"
        for entry in entries.every(updated.batch, Status.ERROR)
    ]
    return Undone(
        updated.batch,
        updated.added + updated.overlaid + updated.only_items,
        updated.deleted,
        conflicts,
        updated.waiting,
    )
