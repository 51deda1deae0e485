"""The one plan: every effect that an update has, record by record. The filer applies it, and a preview prints it."""

from collections.abc import Iterator
from itertools import islice

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies.item_planner import ItemPlan
from backoffice.batch.plan import steps
from backoffice.batch.plan.effects import (
    copy_effects,
    heading_followers,
    holdings_links,
    item_effects,
    patron_erasure,
    shared_variants,
)
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.record_plans import RecordPlans, Run
from backoffice.batch.plan.steps import Chunk, Phase, Step, Unit
from backoffice.catalog.library import settings
from backoffice.marc.headings.authorities import Role
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Batch, Entry
from backoffice.store.states import FOLLOWERS, Action

_STOPPED_UNITS = """
    SELECT unit, position FROM entry WHERE batch = ? AND status IN ('ERROR', 'CANCEL', 'HOLD') AND unit IS NOT NULL
"""


class Planner:
    """It only reads. What it has planned counts as done, until it is told that the catalog has it."""

    def __init__(self, batch: Batch, *, is_preview: bool = False) -> None:
        self._is_preview = is_preview
        self._batch, self._is_undo, self._run = batch, bool(batch.undoes), Run(batch)
        self._copies = copy_effects.Copies(batch)
        self._takes_variants = batches.policy(batch).variants_take_over
        self._variant_qualifier = "" if self._is_undo else batches.policy(batch).variant_qualifier
        self._stopped_units: dict[int, int] = dict(bulk.rows(_STOPPED_UNITS, batch.id))
        self.followers_left = 0  # Once their turn has come. They have no entries to be counted by.
        self.start_afresh()

    def start_afresh(self) -> None:
        """For the filer, which has carried out all that was planned so far."""
        self.outlook = Outlook(self._batch.id)
        self._filings: list[heading_followers.Filing] = []
        self._run.traces = patron_erasure.Traces()

    def waiting(self) -> Iterator[Chunk]:
        """Each chunk must be planned before the next is asked for."""
        if self._is_undo or batches.is_of_items(self._batch.id):
            yield from steps.waiting(self._batch, Phase.REST, is_preview=self._is_preview)
            return
        for phase in Phase:
            if phase is Phase.REST:
                self.find_heading_changes()
            if phase is Phase.FOLLOWERS:
                yield from self._followers()
            else:
                yield from steps.waiting(self._batch, phase, is_preview=self._is_preview)

    def find_heading_changes(self) -> heading_followers.HeadingChanges:
        with snapshot():
            self.outlook.read_again()
            filings = [*heading_followers.filed(self._batch), *self._filings]
            changes = heading_followers.changes_of(filings, self.outlook, with_variants=self._takes_variants)
            self._run.heading_changes = heading_followers.HeadingChanges(self._batch.id, changes)
        return self._run.heading_changes

    def _followers(self) -> Iterator[Chunk]:
        with snapshot():
            concerned = self._run.heading_changes.concerned(self.outlook)
        wanted, size = iter(sorted(concerned)), steps.sizes(is_preview=self._is_preview)
        self.followers_left = len(concerned)
        while some := list(islice(wanted, next(size))):
            with snapshot():
                self.outlook.read_again()
                found = self._run.heading_changes.followers(concerned, some, self.outlook)
                rules = settings.current().index_rules
            yield Chunk(rules, [[step] for step in found])
            self.followers_left -= len(some)

    def plan(self, chunk: Chunk, fresh: entries.MarcNumbers) -> list[Step]:
        """Inside a transaction or a snapshot. Returns the chunk's steps, with any that follow from them."""
        units = self._still_waiting(chunk.units)
        waiting = [step for unit in units for step in unit]
        if (rules := settings.current().index_rules) != chunk.rules:
            for step in waiting:
                step.digest_again(rules)
        records = RecordPlans(self._batch, self.outlook, fresh, self._run)
        records.read_ahead(waiting)
        return [step for unit in units for step in self._plan_unit(unit, records)]

    def plan_copies(self, offering: list[Step], claimed: set[int]) -> None:
        """Plan steps that only offer copies, as Item Creation's do. `claimed` is kept from chunk to chunk."""
        self.outlook.read_again()
        self.outlook.read_ahead(step.number for step in offering)
        item_effects.read_ahead(offering, self.outlook)
        for step in offering:
            step.old = self.outlook.standing(step.number)
            self._copies.offer(step, step.copies, self.outlook, claimed)

    def _still_waiting(self, units: list[Unit]) -> list[Unit]:
        """An erasure can take a patron's record from a batch after it has been read."""
        if not self._batch.has_patrons:
            return units
        versions = bulk.lookup(Entry.id, Entry.version, (step.staged.id for unit in units for step in unit))
        return [unit for unit in units if all(versions.get(step.staged.id, True) for step in unit)]

    def _plan_unit(self, unit: Unit, records: RecordPlans) -> list[Step]:
        """The steps are applied to the outlook, and then checked there. If one fails, all are taken out again."""
        applied: list[Step] = []
        staged_as = [step.placement for step in unit]
        stopped = self._stopped_units.get(unit[0].staged.unit or 0)
        if not stopped:
            self._qualify_variants(unit, shared_variants.BEFORE, records, applied)
        is_whole = not stopped and all(self._apply(step, records, applied) for step in unit)
        for step in unit if is_whole and not self._is_undo else ():
            for follower in holdings_links.followers(step, self.outlook, self._batch.id):
                self._apply(follower, records, applied)
        if is_whole:
            self._qualify_variants(unit, shared_variants.AFTER, records, applied)
        for step in applied if is_whole else ():
            records.verify(step)
        if failed := next((step for step in (*unit, *applied) if not step.files), None) or stopped:
            self._abandon(unit, applied, failed)
        planned = unit if failed else applied
        for step in planned:
            self._finish(step)
        for step, placement in zip(unit, staged_as, strict=True):
            if not step.files or step.number != placement.marc_number:
                self.outlook.outcomes[step.position] = step.placement
        return planned

    def _qualify_variants(self, unit: Unit, roles: tuple[Role, ...], records: RecordPlans, applied: list[Step]) -> None:
        for step in unit if self._variant_qualifier else ():
            for follower in shared_variants.followers(step, roles, self._variant_qualifier, self.outlook):
                self._apply(follower, records, applied)

    def _abandon(self, unit: Unit, applied: list[Step], failed: Step | int) -> None:
        """`failed` is the step that cannot be filed, or the position of an entry that was not to be."""
        for step in reversed(applied):
            self.outlook.revert(step)
        if isinstance(failed, int):
            reason = f"It goes with record {failed} of the batch, which is not being filed."
        else:
            reason = f"It goes with {failed.name}, which cannot be {'taken back' if self._is_undo else 'filed'}."
        for step in unit:
            step.refuse(reason)
            step.new, step.items, step.erased, step.unnamed_events = None, ItemPlan(), [], 0
            step.old = self.outlook.standing(step.number)

    def _apply(self, step: Step, records: RecordPlans, applied: list[Step]) -> bool:
        if step.staged.id is None:
            step.version = self.outlook.new_version()
        if step.files:
            records.work_out(step)
        if step.files:
            self.outlook.apply(step)
            applied.append(step)
        return step.files

    def _finish(self, step: Step) -> None:
        if step.staged.id is None:
            step.position = self.outlook.new_position()
        self._copies.plan(step, self.outlook)
        is_own_authority = step.kind == Kind.AUTHORITY and step.origin not in FOLLOWERS and not self._is_undo
        has_heading_now = step.files and (step.stays or step.is_unchanged or step.placement.action is Action.ABSORB)
        if is_own_authority and has_heading_now and (step.old or self._takes_variants):
            self._filings.append(heading_followers.filing_of(step, self.outlook))
