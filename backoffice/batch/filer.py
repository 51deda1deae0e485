"""Update Catalog with Batch: the one filer.

Records file a chunk to a transaction, each with its indexes, history and report lines. All progress is in
the records' statuses, so a run that was killed goes on from where it stopped.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from backoffice.batch import batches, entries, matching, placing, second_core
from backoffice.batch.placing import Placement
from backoffice.batch.stamps import Stamp
from backoffice.catalog import indexes, records, settings
from backoffice.catalog.clock import now
from backoffice.catalog.progress import Progress
from backoffice.catalog.staff import current_user
from backoffice.errors import UserError
from backoffice.marc import callnumbers, digest, indexing, numbers
from backoffice.marc.findings import Finding, note, warning
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, Filed, Version
from backoffice.store.states import Acquisitions, Action, BatchStatus, BatchType, OnDuplicate, Stage, Status

CHUNK = 1000
_WAITING = f"""
    SELECT position, text, entry.id, kind, version, {", ".join(f'"{column.column_name}"' for column in placing.COLUMNS)}
    FROM entry JOIN version ON version.id = version
    WHERE batch = ? AND status = 'OKPROCESS' AND position > ? ORDER BY position LIMIT ?
"""


@dataclass
class Updated:
    batch: int
    status: BatchStatus = BatchStatus.FILING
    added: int = 0
    overlaid: int = 0
    deleted: int = 0
    errors: int = 0  # This and `held` count the whole batch; the others, this run.
    held: int = 0
    waiting: int = 0  # Left for the next run, because this one was stopped.


class _Prepared(NamedTuple):
    entry: int
    kind: str
    version: int
    record: Record
    placement: Placement
    errors: list[Finding]
    identity: numbers.Identity
    terms: indexing.Terms


def why_not(batch: batches.Overview) -> str:
    """Why the batch cannot be filed now, or nothing if it can."""
    if batch.status is BatchStatus.CANCEL:
        return f"Batch {batch.number} is cancelled."
    if batch.status is BatchStatus.DONE:
        return f"Batch {batch.number} is already in the catalog."
    if batch.status is BatchStatus.INUSE and batch.interrupted:
        return (
            f"The import of batch {batch.number} was interrupted. Cancel it, or set it to HOLD to file what was read."
        )
    return "" if batch.total else f"Batch {batch.number} is empty."


def update(number: int, progress: Progress) -> Updated:
    before = batches.overview(number)
    if refusal := why_not(before):
        raise UserError(refusal)
    result = Updated(number)
    with batches.in_use(number):
        batches.mark(number, BatchStatus.FILING)
        try:
            _file_all(batches.get(number), before.counts[Status.OKPROCESS], result, progress)
        except Exception:
            with suppress(UserError):
                batches.mark(number, BatchStatus.ERROR)
            raise
        counts = batches.overview(number).counts
        result.errors, result.held, result.waiting = counts[Status.ERROR], counts[Status.HOLD], counts[Status.OKPROCESS]
        result.status = BatchStatus.HOLD if result.held or result.waiting else BatchStatus.DONE
        batches.mark(number, result.status)
    return result


def _waiting(batch: int) -> Iterator[list[bulk.Row]]:
    position = 0
    while rows := bulk.rows(_WAITING, batch, position, CHUNK):
        yield rows
        position = rows[-1][0]


def _texts(rows: list[bulk.Row]) -> list[str]:
    return [row[1] for row in rows]


def _file_all(batch: Batch, total: int, result: Updated, progress: Progress) -> None:
    """The slow part is done outside the transactions, while the catalog is free for others."""
    rules, done = settings.current().call_numbers, 0
    for rows, digests in second_core.ahead(partial(digest.for_filing, rules), _waiting(batch.id), _texts):
        if progress.stopping:
            return
        with transaction():
            current = settings.current()
            if current.call_numbers != rules:
                digests = digest.for_filing(current.call_numbers, _texts(rows))
            _Chunk(batch, current, result).file(list(map(_prepared, rows, digests)))
        done += len(rows)
        progress.advance(done, done, total)


def _prepared(row: bulk.Row, digested: digest.ForFiling) -> _Prepared:
    _, text, entry, kind, version, status, action, *rest = row
    return _Prepared(entry, kind, version, Record(text), Placement(Status(status), Action(action), *rest), *digested)


class _Standing(NamedTuple):
    """What the catalog holds under a MARC number."""

    version: int
    batch: int
    acquired: str | None


class _Chunk:
    """The filing of one transaction's records."""

    def __init__(self, batch: Batch, current: settings.Settings, result: Updated) -> None:
        self._batch = batch
        self._result = result
        how = "IMPORT" if batch.type == BatchType.IMPORT else "NEW"
        self._stamp = Stamp(current.users_tag, settings.catalog_identity(), batch.id, how, current_user(), now())

    def file(self, chunk: list[_Prepared]) -> None:
        entries.clear_findings(Stage.FILING, (one.entry for one in chunk))
        run: dict[int, _Prepared] = {}
        for one in self._placed(chunk):
            if one.placement.status is not Status.OKPROCESS or one.placement.marc_number is None:
                _leave(one, one.placement)
                continue
            if one.placement.marc_number in run:  # The later record replaces the earlier, so that goes first.
                self._write(run)
                run = {}
            run[one.placement.marc_number] = one
        self._write(run)

    def _placed(self, chunk: list[_Prepared]) -> list[_Prepared]:
        """Refuse what has errors, and match the new records again: the catalog may have changed."""
        unsettled = {one.entry for one in chunk if one.placement.action is Action.ADD and not one.placement.decided}
        matcher = matching.Matcher(one.identity for one in chunk if one.entry in unsettled)
        placed = []
        with entries.MarcNumbers() as fresh:
            placer = placing.Placer(self._batch.id, OnDuplicate(self._batch.on_duplicate), matcher, fresh)
            for one in chunk:
                placement = one.placement
                if one.errors and placement.action is not Action.DELETE:
                    placement = placement._replace(status=Status.ERROR, reason=one.errors[0].message)
                elif one.entry in unsettled:
                    placement = placer.place(one.identity, placement.marc_number)
                placed.append(one._replace(placement=placement))
        return placed

    def _write(self, run: dict[int, _Prepared]) -> None:
        columns = [Filed.id, Filed.version, Filed.batch, Filed.acquired]
        standing = {row[0]: _Standing(*row[1:]) for row in bulk.select(columns, Filed.id, run)}
        run = {number: one for number, one in run.items() if self._is_current(one, number, standing.get(number))}
        self._remove(
            {number: run.pop(number) for number in list(run) if run[number].placement.action is Action.DELETE}, standing
        )
        replaced = records.fetch(standing)
        texts, filed, done = [], [], []
        for number, one in run.items():
            old = standing.get(number)
            texts.append((one.version, self._stamp.apply(one.record, number, replaced.get(number)).text))
            acquired = self._acquired(one, old)
            filed.append(
                indexes.Indexed(number, one.kind, one.version, self._batch.id, acquired, one.identity, one.terms)
            )
            placement = one.placement._replace(
                status=Status.DONE, action=Action.OVERLAY if old else Action.ADD, replaces=old.version if old else None
            )
            done.append((one.entry, self._stamp.time, self._stamp.user, *placement))
            self._result.overlaid += old is not None
            self._result.added += old is None
        bulk.update([Version.id, Version.text], texts)
        bulk.update([Entry.id, Entry.filed, Entry.filed_by, *placing.COLUMNS], done)
        new_headings = indexes.put(filed, self._stamp.catalog)
        entries.add_findings(Stage.FILING, _report(run, new_headings))

    def _remove(self, run: dict[int, _Prepared], standing: dict[int, _Standing]) -> None:
        needed, done = records.dependents(run), []
        for number, one in run.items():
            if number in needed or number not in standing:
                reason = needed.get(number, f"MARC# {number} has already gone.")
                _leave(one, one.placement._replace(status=Status.ERROR, reason=reason))
            else:
                done.append((one.entry, self._stamp.time, self._stamp.user, Status.DONE, standing[number].version))
        indexes.remove([number for number in run if number in standing and number not in needed])
        bulk.update([Entry.id, Entry.filed, Entry.filed_by, Entry.status, Entry.replaces], done)
        self._result.deleted += len(done)

    def _is_current(self, one: _Prepared, number: int, old: _Standing | None) -> bool:
        """Whether the catalog's record is still the one that the overlay was meant for. If not, it is held."""
        if old is None or old.version == one.placement.replaces or old.batch == self._batch.id:
            return True
        reason = f"Batch {old.batch} has changed MARC# {number} since this record was matched to it."
        held = Placement(Status.HOLD, replaces=old.version, match=number, reason=reason)
        _leave(
            one,
            held
            if one.placement.action is not Action.DELETE
            else one.placement._replace(status=Status.ERROR, reason=reason),
        )
        return False

    def _acquired(self, one: _Prepared, old: _Standing | None) -> str | None:
        is_new = old is None and one.placement.match is None
        if self._batch.acquisitions == Acquisitions.ALL or (self._batch.acquisitions == Acquisitions.NEW and is_new):
            return self._stamp.time[:10]
        return old.acquired if old else None


def _leave(one: _Prepared, placement: Placement) -> None:
    bulk.update([Entry.id, *placing.COLUMNS], [(one.entry, *placement)])


def _report(run: dict[int, _Prepared], new_headings: list[tuple[int, indexing.Heading]]) -> list[tuple[int, Finding]]:
    lines = []
    for number, heading in new_headings:
        tag, text = run[number].terms.headings[heading]
        lines.append((run[number].entry, note("new-heading", tag, f"New {heading.use} heading: {text}")))
    for one in run.values():
        if one.terms.summary.call_number == callnumbers.NONE:
            lines.append((one.entry, warning("no-call-number", "", f"No call number; it files as {callnumbers.NONE}.")))
    return lines
