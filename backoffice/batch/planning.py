"""The one plan: every effect that an update has, record by record. The filer applies it, and a preview prints it."""

from collections.abc import Iterator

from backoffice.batch import (
    batches,
    entries,
    erasing,
    following,
    holdings_links,
    holdings_plans,
    item_plans,
    placing,
    starting_points,
    steps,
)
from backoffice.batch.carried_items import ItemPlan
from backoffice.batch.heading_checks import HeadingChecks
from backoffice.batch.obstacles import Obstacles
from backoffice.batch.outlook import Outlook
from backoffice.batch.steps import FOLLOWERS, NO_BIB, Chunk, Phase, Standing, Step, Unit
from backoffice.batch.undo_conflicts import UndoConflicts
from backoffice.catalog import circulation, records, settings
from backoffice.catalog.clock import now
from backoffice.errors import UserError
from backoffice.marc import numbers
from backoffice.marc.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Batch, Entry
from backoffice.store.states import Acquisitions, Action, BatchType

_STOPPED_UNITS = """
    SELECT unit, position FROM entry WHERE batch = ? AND status IN ('ERROR', 'CANCEL', 'HOLD') AND unit IS NOT NULL
"""


class Planner:
    """It only reads. What it has planned counts as done, until it is told that the catalog has it."""

    def __init__(self, batch: Batch) -> None:
        self._batch, self._options = batch, batches.load_options(batch)
        self._undo = UndoConflicts(batch) if batch.undoes else None
        self._copies = item_plans.Copies(batch.id, self._options)
        self._bibs_before = holdings_links.BibsBefore(batch.id)
        self._heading_changes = following.HeadingChanges(batch.id, ())
        self._takes_variants = following.takes_variants(batch)
        self._stopped_units: dict[int, int] = dict(bulk.rows(_STOPPED_UNITS, batch.id))
        self.start_afresh()

    def start_afresh(self) -> None:
        """For the filer, which has carried out all that was planned so far."""
        self.outlook = Outlook(self._batch.id)
        self._filings: list[following.Filing] = []
        self._traces = erasing.Traces()

    def waiting(self, at_a_time: int) -> Iterator[Chunk]:
        """Each chunk must be planned before the next is asked for."""
        if self._undo:
            yield from steps.waiting(self._batch, Phase.REST, at_a_time)
            return
        for phase in Phase:
            if phase is Phase.REST:
                self.find_heading_changes()
            if phase is Phase.FOLLOWERS:
                yield from self._followers(at_a_time)
            else:
                yield from steps.waiting(self._batch, phase, at_a_time)

    def find_heading_changes(self) -> following.HeadingChanges:
        with snapshot():
            self.outlook.read_again()
            filings = [*following.filed(self._batch), *self._filings]
            changes = following.changes_of(filings, self.outlook, with_variants=self._takes_variants)
            self._heading_changes = following.HeadingChanges(self._batch.id, changes)
        return self._heading_changes

    def _followers(self, at_a_time: int) -> Iterator[Chunk]:
        with snapshot():
            concerned = self._heading_changes.concerned(self.outlook)
        wanted = sorted(concerned)
        for start in range(0, len(wanted), at_a_time):
            with snapshot():
                self.outlook.read_again()
                found = self._heading_changes.followers(concerned, wanted[start : start + at_a_time], self.outlook)
                rules = settings.current().call_numbers
            yield Chunk(rules, [[step] for step in found])

    def plan(self, chunk: Chunk, fresh: entries.MarcNumbers) -> list[Step]:
        """Inside a transaction or a snapshot. Returns the chunk's steps, with any that follow from them."""
        units = self._still_waiting(chunk.units)
        waiting = [step for unit in units for step in unit]
        if (rules := settings.current().call_numbers) != chunk.rules:
            for step in waiting:
                step.digest_again(rules)
        self._read_ahead(waiting)
        self._today = now()[:10]
        self._placer = placing.Placer(self._batch, self.outlook.matcher, fresh, self.outlook.existing)
        self._obstacles = Obstacles(self.outlook, options=self._options, undoing=bool(self._undo))
        return [step for unit in units for step in self._plan_unit(unit)]

    def _still_waiting(self, units: list[Unit]) -> list[Unit]:
        """An erasure can take a patron's record from a batch after it has been read."""
        if not self._batch.has_patrons:
            return units
        versions = bulk.lookup(Entry.id, Entry.version, (step.staged.id for unit in units for step in unit))
        return [unit for unit in units if all(versions.get(step.staged.id, True) for step in unit)]

    def _read_ahead(self, waiting: list[Step]) -> None:
        outlook = self.outlook
        outlook.read_again()
        outlook.read_ahead(step.number for step in waiting)
        sought = (step for step in waiting if step.stays and (_may_be_new(step) or step.kind in numbers.UNIQUE))
        outlook.matcher.look_up_all(step.digested.identity for step in sought)
        item_plans.read_ahead(waiting, outlook)
        self._headings = HeadingChecks(self._batch.id, self._options, outlook)
        if self._undo:
            self._undo.read_ahead(waiting)
        else:
            self._headings.read_ahead(waiting)

    def _plan_unit(self, unit: Unit) -> list[Step]:
        """The steps are applied to the outlook, and then checked there. If one fails, all are taken out again."""
        applied: list[Step] = []
        staged_as = [step.placement for step in unit]
        stopped = self._stopped_units.get(unit[0].staged.unit or 0)
        is_whole = not stopped and all(self._apply(step, applied) for step in unit)
        for step in unit if is_whole else ():
            for follower in holdings_plans.followers(step, self.outlook, undoing=bool(self._undo)):
                self._apply(follower, applied)
        for step in applied if is_whole else ():
            self._verify(step)
        if failed := next((step for step in (*unit, *applied) if not step.files), None) or stopped:
            self._abandon(unit, applied, failed)
        planned = unit if failed else applied
        for step in planned:
            self._finish(step)
        for step, placement in zip(unit, staged_as, strict=True):
            if not step.files or step.number != placement.marc_number:
                self.outlook.outcomes[step.position] = step.placement
        return planned

    def _abandon(self, unit: Unit, applied: list[Step], failed: Step | int) -> None:
        """`failed` is the step that cannot be filed, or the position of an entry that was not to be."""
        for step in reversed(applied):
            self.outlook.revert(step)
        if isinstance(failed, int):
            reason = f"It goes with record {failed} of the batch, which is not being filed."
        else:
            reason = f"It goes with MARC# {failed.number}, which cannot be {'taken back' if self._undo else 'filed'}."
        for step in unit:
            step.refuse(reason)
            step.new, step.items, step.erased, step.unnamed_events = None, ItemPlan(), [], 0
            step.old = self.outlook.standing(step.number)

    def _apply(self, step: Step, applied: list[Step]) -> bool:
        if step.staged.id is None:
            step.version = self.outlook.new_version()
        if step.files:
            self._work_out(step)
        if step.files:
            self.outlook.apply(step)
            applied.append(step)
        return step.files

    def _work_out(self, step: Step) -> None:
        """What the step makes of its record, its link and its items."""
        is_restored = self._undo is not None and step.staged.id is not None
        parent = step.staged.parent
        if step.stays and step.digested.errors and not (is_restored or step.origin in FOLLOWERS):
            step.refuse(step.digested.errors[0].message)
        elif step.stays and step.kind == Kind.HOLDINGS and step.staged.id and not is_restored:
            parent = self._bib_of(step)
        elif _may_be_new(step):
            self._match_again(step, step.digested.identity)
        step.old = self.outlook.standing(step.number)
        if self._undo and is_restored:
            if conflict := self._undo.of_start(step):
                step.refuse(conflict)
        elif step.files:
            starting_points.require_same(step, self.outlook)
        if step.files and step.stays and not is_restored:
            self._revise(step, parent)
        if step.files:
            self._list_effects(step, parent, is_restored=is_restored)

    def _bib_of(self, step: Step) -> int | None:
        """A holdings record's match depends on its bib, which is only now known for sure."""
        try:
            bib = holdings_plans.bib_of(step, self._bibs_before, self.outlook)
        except UserError as problem:
            step.refuse(f"{NO_BIB}{problem}", "no-bib", "004")
            return None
        old = self.outlook.standing(step.number)
        if _may_be_new(step) or (old and old.parent != bib and not step.placement.decided):
            self._match_again(step, step.digested.identity._replace(bib=bib))
        return bib

    def _match_again(self, step: Step, identity: numbers.Identity) -> None:
        """The catalog may have changed since the record was matched."""
        is_there = self.outlook.standing(step.number) or self.outlook.made_by_batch(step.number)
        if is_there and (step.placement.action is Action.ADD or identity.bib is None):
            return  # Another record of the batch, which matched this one, has been filed under its number.
        placement, result = self._placer.place(step.record, identity, None if is_there else step.number)
        if is_there and (placement.marc_number, placement.action) == (step.number, Action.OVERLAY):
            return
        step.placement = starting_points.guarded(step, placement, result, self._batch, self.outlook)
        if step.files and result != step.record:
            step.become(result)

    def _revise(self, step: Step, parent: int | None) -> None:
        """What filing itself changes in a text, and what it refuses in one."""
        if step.kind == Kind.HOLDINGS:
            holdings_plans.name_its_bib(step, parent or 0, self.outlook)
        elif step.kind == Kind.AUTHORITY:
            self._headings.of_authority(step)
        elif step.kind == Kind.BIB:
            if step.staged.id:
                self._heading_changes.follow(step, self.outlook)
            self._headings.of_bib(step)

    def _list_effects(self, step: Step, parent: int | None, *, is_restored: bool) -> None:
        old, action = step.old, step.placement.action
        if step.stays:
            action = Action.OVERLAY if old else Action.ADD
            summary = step.digested.terms.summary
            step.new = Standing(
                kind=step.kind,
                version=step.version,
                batch=self._batch.id,
                acquired=step.staged.acquired if is_restored else self._acquired(step),
                parent=parent if step.kind == Kind.HOLDINGS else None,
                call_number=summary.call_number,
                shelf_key=summary.shelf_key,
                serial=summary.serial,
                record=step.record if step.came_as or step.staged.id is None else None,
                sent=self._sent(step) or (old.sent if old else None),
            )
        elif action is Action.ABSORB:
            if not (self.outlook.standing(survivor := step.placement.match or 0)):
                return step.refuse(f"MARC# {survivor} could not take it over.")
            item_plans.plan_move(step, self.outlook)
        elif action is Action.DELETE and old and step.kind == Kind.PATRON:
            step.erased = self._traces.of(step.number, self.outlook.text(old), self.outlook.standing)
            step.unnamed_events = circulation.count_of_patron(step.number)
        if step.staged.item_changes:
            item_plans.plan_staged(step, self.outlook)
        if step.files and step.changes_record:
            step.placement = step.placement._replace(action=action, replaces=old.version if old else None)
        return None

    def _acquired(self, step: Step) -> str | None:
        if step.kind != Kind.BIB:
            return None
        is_new = step.old is None and step.placement.match is None
        choice = Acquisitions.NONE if step.origin in FOLLOWERS else self._batch.acquisitions
        if choice == Acquisitions.ALL or (choice == Acquisitions.NEW and is_new):
            return self._today
        return step.old.acquired if step.old else None

    def _sent(self, step: Step) -> str | None:
        if self._batch.type != BatchType.IMPORT or step.origin in FOLLOWERS:
            return None
        arrived = records.version(step.staged.incoming) if step.staged.incoming else step.came_as or step.record
        return numbers.senders_date(arrived, step.number)

    def _verify(self, step: Step) -> None:
        for conflict in self._undo.of_result(step, self.outlook) if self._undo else ():
            step.refuse(conflict)
        for obstacle in self._obstacles.of(step):
            step.refuse(obstacle.message, obstacle.code, obstacle.tag)

    def _finish(self, step: Step) -> None:
        if step.staged.id is None:
            step.position = self.outlook.new_position()
        self._copies.plan(step, self.outlook)
        is_own_authority = step.kind == Kind.AUTHORITY and step.origin not in FOLLOWERS and not self._undo
        has_heading_now = step.files and (step.stays or step.placement.action is Action.ABSORB)
        if is_own_authority and has_heading_now and (step.old or self._takes_variants):
            self._filings.append(following.filing_of(step, self.outlook))


def _may_be_new(step: Step) -> bool:
    """Whether it matched nothing that the catalog had, and nobody has said what to do with it."""
    return step.stays and step.placement.replaces is None and not step.placement.decided
