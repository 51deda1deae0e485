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
from backoffice.batch.plan.record_plans import PlanContext, RecordPlanner
from backoffice.batch.plan.steps import Chunk, Phase, Step, Unit
from backoffice.catalog.library import settings
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Batch, Entry
from backoffice.store.states import FOLLOWERS, Action, Status


def _stopped_units(batch: int) -> dict[int, int]:
    """Map each unit that has an entry which is not to be filed to the position of that entry."""
    query = Entry.select(Entry.unit, Entry.position).where(
        Entry.batch == batch, Entry.status.in_([Status.ERROR, Status.CANCEL, Status.HOLD]), Entry.unit.is_null(False)
    )
    return dict(bulk.tuples(query))


class Planner:
    """Turns a batch's waiting entries into planned steps.

    It only reads. What it has planned counts as done, until it is told that the catalog has it.
    """

    def __init__(self, batch: Batch, *, is_preview: bool = False) -> None:
        self._is_preview = is_preview
        self._batch = batch
        self._is_undo = bool(batch.undoes)
        self._context = PlanContext(batch)
        self._copies = copy_effects.CopyEffects(batch)
        self._takes_variants = batches.policy(batch).variants_take_over
        self._variant_qualifier = "" if self._is_undo else batches.policy(batch).variant_qualifier
        self._stopped_units = _stopped_units(batch.id)
        self.followers_left = 0  # Once their turn has come. They have no entries to be counted by.
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget what has been planned so far. The filer calls this once it has carried all of that out."""
        self.outlook = Outlook(self._batch.id)
        self._filings: list[heading_followers.AuthorityFiling] = []
        self._context.traces = patron_erasure.Traces()

    def waiting(self) -> Iterator[Chunk]:
        """Yield the chunks that wait, phase by phase. Each must be planned before the next is asked for."""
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
        """Work out and keep the heading changes of the authorities that the batch has filed or planned."""
        with snapshot():
            self.outlook.read_again()
            filings = [*heading_followers.filed(self._batch), *self._filings]
            changes = heading_followers.changes_of(filings, self.outlook, with_variants=self._takes_variants)
            self._context.heading_changes = heading_followers.HeadingChanges(self._batch.id, changes)
        return self._context.heading_changes

    def _followers(self) -> Iterator[Chunk]:
        with snapshot():
            concerned = self._context.heading_changes.concerned(self.outlook)
        remaining = iter(sorted(concerned))
        sizes = steps.chunk_sizes(is_preview=self._is_preview)
        self.followers_left = len(concerned)
        while numbers := list(islice(remaining, next(sizes))):
            with snapshot():
                self.outlook.read_again()
                followers = self._context.heading_changes.followers(concerned, numbers, self.outlook)
                rules = settings.current().index_rules
            yield Chunk(rules, [[step] for step in followers])
            self.followers_left -= len(numbers)

    def plan(self, chunk: Chunk, fresh: entries.MarcNumbers) -> list[Step]:
        """Plan a chunk, and return its steps with any that follow from them.

        Call it inside a transaction or a snapshot.
        """
        units = self._still_waiting(chunk.units)
        waiting = [step for unit in units for step in unit]
        if (rules := settings.current().index_rules) != chunk.rules:
            for step in waiting:
                step.digest_again(rules)
        records = RecordPlanner(self._batch, self.outlook, fresh, self._context)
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
        """Leave out the units that have lost a patron's record to an erasure since they were read."""
        if not self._batch.has_patrons:
            return units
        versions = bulk.lookup(Entry.id, Entry.version, (step.staged.id for unit in units for step in unit))
        return [unit for unit in units if all(versions.get(step.staged.id, True) for step in unit)]

    def _plan_unit(self, unit: Unit, records: RecordPlanner) -> list[Step]:
        """Apply a unit's steps to the outlook, and check them there. If one fails, take them all out again."""
        staged_as = [step.placement for step in unit]
        applied: list[Step] = []
        stopped_position = self._stopped_units.get(unit[0].staged.unit or 0)
        if not stopped_position:
            self._apply_unit(unit, records, applied)

        failed_step = next((step for step in (*unit, *applied) if not step.will_file), None)
        planned = applied
        if failed := failed_step or stopped_position:
            self._abandon(unit, applied, failed)
            planned = unit
        for step in planned:
            self._finish(step)
        for step, placement in zip(unit, staged_as, strict=True):
            if not step.will_file or step.number != placement.marc_number:
                self.outlook.outcomes[step.position] = step.placement
        return planned

    def _apply_unit(self, unit: Unit, records: RecordPlanner, applied: list[Step]) -> None:
        """Apply a unit's steps and their followers, and verify them. Stop if one of the unit's own does not file."""
        self._qualify_variants(unit, shared_variants.BEFORE, records, applied)
        for step in unit:
            self._apply(step, records, applied)
            if not step.will_file:
                return
        if not self._is_undo:
            for step in unit:
                for follower in holdings_links.followers(step, self.outlook, self._batch.id):
                    self._apply(follower, records, applied)
        self._qualify_variants(unit, shared_variants.AFTER, records, applied)
        for step in applied:
            records.verify(step)

    def _qualify_variants(
        self, unit: Unit, roles: tuple[TracingRole, ...], records: RecordPlanner, applied: list[Step]
    ) -> None:
        if not self._variant_qualifier:
            return
        for step in unit:
            for follower in shared_variants.followers(step, roles, self._variant_qualifier, self.outlook):
                self._apply(follower, records, applied)

    def _abandon(self, unit: Unit, applied: list[Step], failed: Step | int) -> None:
        """Take a unit's steps out of the outlook, and refuse them.

        `failed` is the step that cannot be filed, or the position of an entry that is not to be filed.
        """
        for step in reversed(applied):
            self.outlook.revert(step)
        if isinstance(failed, int):
            reason = f"It goes with record {failed} of the batch, which is not being filed."
        elif self._is_undo:
            reason = f"It goes with {failed.name}, which cannot be taken back."
        else:
            reason = f"It goes with {failed.name}, which cannot be filed."
        for step in unit:
            step.refuse(reason)
            step.new = None
            step.items = ItemPlan()
            step.erased = []
            step.unnamed_events = 0
            step.old = self.outlook.standing(step.number)

    def _apply(self, step: Step, records: RecordPlanner, applied: list[Step]) -> None:
        """Work out a step. If it files, put it in the outlook and add it to `applied`."""
        if step.staged.id is None:
            step.version = self.outlook.new_version()
        if step.will_file:
            records.work_out(step)
        if step.will_file:
            self.outlook.apply(step)
            applied.append(step)

    def _finish(self, step: Step) -> None:
        """Give a follower its position, plan the copies, and note an authority whose heading may have changed."""
        if step.staged.id is None:
            step.position = self.outlook.new_position()
        self._copies.plan(step, self.outlook)
        is_own_authority = step.kind == Kind.AUTHORITY and step.origin not in FOLLOWERS and not self._is_undo
        has_heading_now = step.will_file and (
            step.keeps_record or step.is_unchanged or step.placement.action is Action.ABSORB
        )
        if is_own_authority and has_heading_now and (step.old or self._takes_variants):
            self._filings.append(heading_followers.filing_of(step, self.outlook))
