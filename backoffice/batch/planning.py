"""What filing will do with each waiting record. The filer carries a plan out, and a preview only shows it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from backoffice.batch import entries, placing, second_core
from backoffice.batch.placing import Placement
from backoffice.catalog import journal, records, settings
from backoffice.marc import digest
from backoffice.marc.callnumbers import CallNumberRules
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Batch, Filed
from backoffice.store.states import Action, Status

CHUNK = 1000
_WAITING = f"""
    SELECT position, text, entry.id, kind, version, items,
        {", ".join(f'"{column.column_name}"' for column in placing.COLUMNS)}
    FROM entry JOIN version ON version.id = version
    WHERE batch = ? AND status = 'OKPROCESS' AND position > ? ORDER BY position LIMIT ?
"""


class Standing(NamedTuple):
    """What the catalog holds under a MARC number."""

    version: int
    batch: int
    acquired: str | None
    record: Record | None = None  # Given when the version's stored text is not yet what will be filed.


@dataclass(slots=True)
class Step:
    position: int
    entry: int
    kind: str
    version: int
    record: Record
    items: str | None
    placement: Placement  # OKPROCESS if it files.
    digested: digest.ForFiling
    came_as: Record | None = None  # When matching at this moment has merged it into something else.
    old: Standing | None = None

    @property
    def files(self) -> bool:
        return self.placement.status is Status.OKPROCESS

    @property
    def number(self) -> int:
        return self.placement.marc_number or 0

    def refuse(self, reason: str) -> None:
        self.placement = self.placement._replace(status=Status.ERROR, reason=reason)


def waiting(batch: int) -> Iterator[tuple[CallNumberRules, list[Step]]]:
    """The waiting records, with the slow work on them done; that needs no transaction."""

    def chunks() -> Iterator[list[bulk.Row]]:
        position = 0
        while rows := bulk.rows(_WAITING, batch, position, CHUNK):
            yield rows
            position = rows[-1][0]

    rules = settings.current().call_numbers
    for rows, digests in second_core.ahead(
        partial(digest.for_filing, rules), chunks(), lambda rows: [row[1] for row in rows]
    ):
        yield rules, list(map(_step, rows, digests))


def _step(row: bulk.Row, digested: digest.ForFiling) -> Step:
    position, text, entry, kind, version, items, status, action, *rest = row
    return Step(
        position, entry, kind, version, Record(text), items, Placement(Status(status), Action(action), *rest), digested
    )


class Planner:
    """It only reads. One that is kept from chunk to chunk takes its earlier plans as carried out."""

    def __init__(self, batch: Batch, *, remembers: bool = False) -> None:
        self._batch, self._remembers = batch, remembers
        self._standing: dict[int, Standing | None] = {}

    def plan(self, rules: CallNumberRules, steps: list[Step], fresh: entries.MarcNumbers) -> None:
        """Settle each step's placement. Call it inside a transaction or a snapshot."""
        self._match_again(steps, fresh)
        current = settings.current().call_numbers
        for step in steps:
            if step.came_as or current != rules:
                (step.digested,) = digest.for_filing(current, [step.record.text])
        unknown = {step.number for step in steps} - self._standing.keys()
        columns = [Filed.id, Filed.version, Filed.batch, Filed.acquired]
        self._standing |= {row[0]: Standing(*row[1:]) for row in bulk.select(columns, Filed.id, unknown)}
        for step in steps:
            if step.files:
                self._settle(step)

    def _match_again(self, steps: list[Step], fresh: entries.MarcNumbers) -> None:
        """The catalog may have changed since a record was found to be new."""
        new = [
            step
            for step in steps
            if step.placement.action is Action.ADD and not (step.placement.decided or step.digested.errors)
        ]
        if new:
            placer = placing.Placer(
                self._batch, (step.digested.identity for step in new), fresh, staged=self._remembers
            )
            for step in new:
                step.placement, result = placer.place(step.record, step.digested.identity, step.number)
                if result != step.record:
                    step.came_as, step.record = step.record, result
            if self._remembers:
                placer.matcher.keep_for_later_chunks()

    def _settle(self, step: Step) -> None:
        placement, number = step.placement, step.number
        old = step.old = self._standing.get(number)
        changes_text = placement.action in (Action.ADD, Action.OVERLAY)
        if changes_text and step.digested.errors:
            step.refuse(step.digested.errors[0].message)
        elif old is None and not changes_text:
            step.refuse(f"MARC# {number} has gone from the catalog.")
        elif placement.action is Action.ITEMS:
            return
        elif old and old.version != placement.replaces and old.batch != self._batch.id:
            self._is_stale(step, old)
        elif obstacle := self._obstacle(step):
            step.refuse(obstacle)
        else:
            action = placement.action if not changes_text else Action.OVERLAY if old else Action.ADD
            step.placement = placement._replace(action=action, replaces=old.version if old else None)
            after = Standing(step.version, self._batch.id, old.acquired if old else None, step.came_as and step.record)
            self._standing[number] = after if changes_text else None

    def _is_stale(self, step: Step, old: Standing) -> None:
        reason = f"Batch {old.batch} has changed MARC# {step.number} since this record was put in its batch."
        if step.placement.action is Action.OVERLAY and not self._batch.undoes:
            step.placement = Placement(Status.HOLD, replaces=old.version, match=step.number, reason=reason)
        else:
            step.refuse(reason)

    def _obstacle(self, step: Step) -> str:
        number, action, undone = step.number, step.placement.action, self._batch.undoes
        if undone and (changed := journal.changed_since(undone, number)):
            return changed
        if action is Action.ABSORB:
            survivor = self._standing.get(step.placement.match or 0)
            return (
                ""
                if survivor and survivor.batch == self._batch.id
                else f"MARC# {step.placement.match} could not take it over."
            )
        if action is Action.DELETE:
            return records.dependents([number], journal.items_of(undone) if undone else ()).get(number, "")
        return ""
