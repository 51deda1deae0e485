"""What filing makes of one record: its match, its text, its link and its items."""

from backoffice.batch.contents import batches, entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.duplicates import duplicate_policy, holdings_bibs, own_records
from backoffice.batch.plan import item_plans
from backoffice.batch.plan.effects import (
    heading_followers,
    hidden_bibs,
    holdings_links,
    item_effects,
    known_numbers,
    patron_erasure,
)
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.refusals import changed_since
from backoffice.batch.plan.refusals.heading_conflicts import HeadingChecks
from backoffice.batch.plan.refusals.obstacles import Obstacles
from backoffice.batch.plan.refusals.undo_conflicts import UndoConflicts
from backoffice.batch.plan.steps import RecordState, Step
from backoffice.catalog import records
from backoffice.catalog.items import circulation
from backoffice.catalog.library import settings
from backoffice.catalog.upkeep import invariants
from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.marc import record_status
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import Kind, description_of_kind
from backoffice.marc.record import Record
from backoffice.store.models import Batch
from backoffice.store.states import FOLLOWERS, ITEM, Acquisitions, Action, BatchType, OnDuplicate, Origin


class PlanContext:
    """What one update or preview learns of its batch, and keeps from chunk to chunk."""

    def __init__(self, batch: Batch) -> None:
        self.undo = UndoConflicts(batch) if batch.undoes else None
        self.bibs_before = holdings_bibs.BibsBefore(batch.id)
        self.heading_changes = heading_followers.HeadingChanges(batch.id, ())
        self.traces = patron_erasure.Traces()
        self.is_as_imported = batch.type == BatchType.IMPORT and not batches.has_been_worked_on(batch)


class RecordPlanner:
    """Works out and verifies the steps of one chunk, inside one transaction or snapshot."""

    def __init__(self, batch: Batch, outlook: Outlook, fresh: entries.MarcNumbers, context: PlanContext) -> None:
        policy = self._policy = batches.policy(batch)
        self._batch, self._outlook, self._context = batch, outlook, context
        self._undo = context.undo
        self._today = now()[:10]
        outlook.read_again()
        # If nothing has changed since the import compared their descriptions, that need not be done again.
        is_alone = (context.is_as_imported or policy.joins_catalog) and batches.is_alone_in_filing(batch)
        is_compared = context.is_as_imported and is_alone
        self._may_have_come_in = policy.joins_catalog and not is_alone
        outlook.matcher.compare_descriptions(not (policy.by_loader or context.undo or is_compared))
        self._identities = settings.Identities()
        self._placer = duplicate_policy.Placer(batch, outlook.matcher, fresh, outlook.existing, outlook.text_of)
        self._headings = HeadingChecks(batch.id, policy, outlook)
        self._obstacles = Obstacles(outlook, policy=policy, undoing=bool(batch.undoes))

    def read_ahead(self, steps: list[Step]) -> None:
        """Read what planning these steps will need, in a few queries."""
        self._outlook.read_ahead(step.number for step in steps)
        self._outlook.items.read_ahead("id", (step.staged.item for step in steps))
        sought = (step for step in steps if step.keeps_record and (_may_be_new(step) or _has_unique_numbers(step)))
        self._outlook.matcher.look_up_all(step.digested.identity for step in sought)
        item_effects.read_ahead(steps, self._outlook)
        if self._undo:
            self._undo.read_ahead(steps, self._outlook)
        else:
            self._headings.read_ahead(steps)
            known_numbers.read_ahead(steps, self._outlook)

    def work_out(self, step: Step) -> None:
        """Work out what the step makes of its record, its link and its items."""
        if step.kind == ITEM:
            item_plans.work_out(step, self._outlook, self._batch)
            return
        if not step.is_digested and self._leave_if_as_filed(step):
            return
        parent = self._place(step)
        step.old = self._outlook.standing(step.number)
        if self._undo:
            if conflict := self._undo.of_start(step, self._outlook):
                step.refuse(conflict)
        elif step.will_file:
            changed_since.require_same(step, self._outlook)
        if step.will_file and step.keeps_record and not self._undo:
            self._revise(step, parent)
            if step.will_file and self._changes_nothing(step, parent):
                step.leave_unchanged(self._sent(step))
        if step.will_file:
            self._list_effects(step, parent)

    def _place(self, step: Step) -> int | None:
        """Refuse a record that has errors, or bring its match up to date. Return its bib, if it is holdings."""
        brings_new_text = step.keeps_record and not self._undo
        if brings_new_text and step.digested.errors and step.origin not in FOLLOWERS:
            step.refuse(step.digested.errors[0].message)
        elif brings_new_text and _belongs_to_bib(step) and step.staged.id:
            return self._place_holdings(step)
        elif placement := self._placement_if_filed_since(step, None):
            step.placement = placement
        elif _may_be_new(step):
            self._match_again(step, step.digested.identity)
        return step.staged.parent

    def _leave_if_as_filed(self, step: Step) -> bool:
        """Leave a bib alone if it still is the catalog's own version. Otherwise digest it, and return False."""
        step.old = self._outlook.standing(step.number)
        is_current = step.old is not None and step.old.version == step.version == step.placement.replaces
        if step.old and is_current and self._outlook.authorities.is_empty and self._acquired(step) == step.old.acquired:
            step.leave_unchanged(self._sent(step))
            return True
        step.digest_again(settings.current().index_rules)
        self.read_ahead([step])
        return False

    def _changes_nothing(self, step: Step, parent: int | None) -> bool:
        """Tell whether filing an entry's text would only stamp the record again."""
        old = step.old
        if old is None or step.staged.id is None or step.staged.unit:
            return False
        if self._acquired(step) != old.acquired or (_belongs_to_bib(step) and parent != old.parent):
            return False
        filed = self._outlook.text(old)
        if not numbers.have_the_same_content(step.record, filed):
            return False
        has_sound_stamp = not any(invariants.of_record(step.number, filed, self._identities))
        return has_sound_stamp or old.batch == self._batch.id  # A preview has not stamped the batch's own.

    def _place_holdings(self, step: Step) -> int | None:
        """Find the bib of a holdings record, and match the record again if need be.

        Its match depends on its bib, which is only now known for sure. With no bib it is refused, and None is returned.
        """
        try:
            bib = holdings_links.bib_of(step, self._context.bibs_before, self._outlook)
        except UserError as problem:
            step.wait_for_bib(str(problem))
            return None
        if placement := self._placement_if_filed_since(step, bib):
            step.placement = placement
            return bib
        old = self._outlook.standing(step.number)
        if _may_be_new(step) or (old and old.parent != bib and not step.placement.decided):
            self._outlook.matcher.look_up_all([step.digested.identity])
            self._match_again(step, step.digested.identity._replace(bib=bib))
        return bib

    def _placement_if_filed_since(self, step: Step, bib: int | None) -> Placement | None:
        """Return the placement of a new record of a move or an order that another batch has filed meanwhile.

        `bib` is the bib of a holdings record.
        """
        is_chosen = step.placement.decided and self._policy.on_duplicate is not OnDuplicate.ADD
        if not self._may_have_come_in or step.placement.action is not Action.ADD or is_chosen or step.staged.edited:
            return None
        if bib is None:
            self._outlook.matcher.look_up_all([step.digested.identity])
            matched = self._placer.place(step.record, step.digested.identity, step.number).placement
            return own_records.place_if_known(
                step.record, step.copies, matched, self._outlook.items, self._text_filed_by_others
            )
        if (other := holdings_bibs.counterpart(bib, step.record)) and self._text_filed_by_others(other.marc_number):
            return own_records.place_by_counterpart(other)
        return None

    def _text_filed_by_others(self, marc_number: int) -> Record | None:
        """Return a record's text, or None if it is not in the catalog or this batch has filed it."""
        standing = self._outlook.standing(marc_number)
        if standing is None or standing.batch == self._batch.id:
            return None
        return self._outlook.text(standing)

    def _match_again(self, step: Step, identity: numbers.Identity) -> None:
        """Match a record again, since the catalog may have changed since it was staged."""
        is_there = self._outlook.standing(step.number) or self._outlook.last_position(step.number) is not None
        if is_there and (step.placement.action is Action.ADD or identity.bib is None):
            return  # Another record of the batch, which matched this one, has been filed under its number.
        placement, result = self._placer.place(step.record, identity, None if is_there else step.number)
        if is_there and (placement.marc_number, placement.action) == (step.number, Action.OVERLAY):
            return
        step.placement = changed_since.hold_if_work_is_lost(
            step, placement, result, batch=self._batch, outlook=self._outlook
        )
        if step.will_file and result != step.record:
            step.become(result)

    def _revise(self, step: Step, parent: int | None) -> None:
        """Make the changes that filing itself makes in a text, and refuse a text that it does not allow."""
        if _belongs_to_bib(step):
            holdings_links.name_its_bib(step, parent or 0, self._outlook)
        elif step.kind == Kind.AUTHORITY:
            own = step.own_policy(self._policy)
            checks = self._headings
            if own is not self._policy:
                checks = HeadingChecks(self._batch.id, own, self._outlook)
            checks.check_authority(step)
        elif step.kind == Kind.BIB:
            if step.staged.id:
                hidden_bibs.keep_hidden(step)
                self._context.heading_changes.follow(step, self._outlook)
            self._headings.check_bib(step)
        is_as_sent = self._batch.type == BatchType.IMPORT and not (step.staged.edited or step.origin in FOLLOWERS)
        if step.old and not is_as_sent:
            step.mark(record_status.revised(self._outlook.text(step.old), step.record))

    def _list_effects(self, step: Step, parent: int | None) -> None:
        """Fill in the step's new state, its changes to items, and what it erases."""
        old, action = step.old, step.placement.action
        if step.keeps_record:
            action = Action.OVERLAY if old else Action.ADD
            if step.staged.shares_version:
                step.version = self._outlook.new_version()
            step.new = self._new_state(step, parent)
        elif action is Action.ABSORB:
            survivor = step.placement.match or 0
            if not self._outlook.standing(survivor):
                step.refuse(f"MARC# {survivor} could not take it over.")
                return
            item_effects.plan_move(step, self._outlook)
        elif action is Action.DELETE:
            self._list_effects_of_deletion(step)
        if step.staged.item_changes:
            item_effects.plan_staged(step, self._outlook)
        if step.kind == Kind.BIB:
            item_effects.warn_of_spines(step, self._outlook)
        if step.will_file and step.changes_record:
            step.placement = step.placement._replace(action=action, replaces=old.version if old else None)

    def _list_effects_of_deletion(self, step: Step) -> None:
        if step.old and description_of_kind(step.kind).is_erased_on_removal:
            step.erased = self._context.traces.of(step.number, self._outlook.text(step.old), self._outlook.standing)
            step.unnamed_events = circulation.count_of_patron(step.number)
        elif step.kind == Kind.BIB and not self._undo:
            item_effects.keep_withdrawn(step, self._outlook)

    def _new_state(self, step: Step, parent: int | None) -> RecordState:
        """Return what the catalog will hold under the step's MARC number, once its text is filed."""
        old, summary = step.old, step.digested.terms.summary
        kind = step.kind
        if old and kind == Kind.COMMUNITY:
            kind = old.kind  # Format 1 filed it as a bib, and it may have items.
        sent = self._sent(step)
        if old and not sent:
            sent = old.sent
        is_text_unstored = step.came_as or step.staged.id is None or step.staged.shares_version
        return RecordState(
            kind=kind,
            version=step.version,
            batch=self._batch.id,
            acquired=step.staged.acquired if self._undo else self._acquired(step),
            parent=parent if _belongs_to_bib(step) else None,
            call_number=summary.call_number,
            shelf_key=summary.shelf_key,
            material=summary.material,
            serial=summary.serial,
            hidden=summary.hidden,
            record=step.record if is_text_unstored else None,
            leader=step.record.leader if step.is_marked else None,
            sent=sent or None,
        )

    def _acquired(self, step: Step) -> str | None:
        """Return the date on which a bib will count as acquired, if any."""
        if step.kind != Kind.BIB:
            return None
        is_new = step.old is None and step.placement.match is None
        choice = self._batch.acquisitions
        if step.origin in (*FOLLOWERS, Origin.LEAVES_PACKAGE):
            choice = Acquisitions.NONE
        if choice == Acquisitions.ALL or (choice == Acquisitions.NEW and is_new):
            return self._today
        return step.old.acquired if step.old else None

    def _sent(self, step: Step) -> str | None:
        """Return the 005 that an imported record's sender gave it, if any."""
        if self._batch.type != BatchType.IMPORT or step.origin in FOLLOWERS:
            return None
        if step.staged.sent or step.staged.shares_version:
            return step.staged.sent
        arrived = step.came_as or step.record
        if step.staged.incoming:
            arrived = records.version(step.staged.incoming)
        return numbers.senders_date(arrived, step.number)

    def verify(self, step: Step) -> None:
        """Refuse a step that meets a conflict or an obstacle, or add its warnings.

        The whole of its unit must be in the outlook.
        """
        if self._undo:
            for conflict in self._undo.of_result(step, self._outlook):
                step.refuse(conflict)
        if why := self._obstacles.why_no_bib(step):
            step.wait_for_bib(why)
        for obstacle in self._obstacles.of(step):
            step.refuse(obstacle.message, obstacle.code, obstacle.tag)
        if step.will_file and step.kind == Kind.BIB and step.changes_record:
            hidden_bibs.tell_of_change(step, self._outlook)
        if step.will_file and not self._undo:
            step.findings += known_numbers.findings(step, self._outlook)


def _belongs_to_bib(step: Step) -> bool:
    return description_of_kind(step.kind).belongs_to_bib


def _has_unique_numbers(step: Step) -> bool:
    return bool(description_of_kind(step.kind).unique_prefix)


def _may_be_new(step: Step) -> bool:
    """Tell whether the record matched nothing that the catalog had, and nobody has said what to do with it."""
    return step.keeps_record and step.placement.replaces is None and not step.placement.decided
