"""What becomes of the copies that a record brings. None costs a record its filing."""

import json

from backoffice.batch.contents import batches
from backoffice.batch.copies import profiled_copies
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.item_planner import ItemPlanner, PlannerOptions
from backoffice.batch.duplicates import item_parents
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import item_values
from backoffice.catalog.items.item_values import ItemValues
from backoffice.errors import UserError
from backoffice.marc.findings import warning
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Field
from backoffice.store.models import Batch
from backoffice.store.states import FOLLOWERS, Action, CopyKind, CopyOutcome


class CopyEffects:
    """Plans the copies that come with a batch's records, or that its holdings profile finds in them."""

    def __init__(self, batch: Batch) -> None:
        self._policy = batches.policy(batch)
        self._options = PlannerOptions(batch.id, self._policy.if_stocked, json.loads(batch.new_statuses or "{}"))
        self._profile: Profile | None = None
        self._why_no_profile = ""
        if self._policy.holdings_profile is not None and not self._policy.vendor:
            try:
                self._profile = profiles.require_active(profiles.get(self._policy.holdings_profile))
            except UserError as problem:
                self._why_no_profile = str(problem)

    def plan(self, step: Step, outlook: Outlook) -> None:
        """Plan the copies of a step whose record has been planned."""
        self.offer(step, [*step.copies, *self._profiled(step, outlook)], outlook)
        _take_stamps_back(step, outlook)

    def offer(self, step: Step, offered: list[Copy], outlook: Outlook, claimed: set[int] | None = None) -> None:
        """Give each copy that is waiting to the planner of its bib."""
        waiting = [copy for copy in offered if copy.is_waiting]
        if not waiting:
            return
        standing = outlook.standing(step.number) if step.will_file else None
        usual, bib = step.number, standing
        if standing and standing.parent:  # A holdings record's copies go to its bib.
            usual, bib = standing.parent, outlook.standing(standing.parent)
        if bib is None or bib.kind != Kind.BIB:
            outcome = CopyOutcome.REFUSED if step.will_file else CopyOutcome.NOT_NEEDED
            step.items.copies += (copy.settled(outcome, _why_no_item(step)) for copy in waiting)
            return
        options = self._options._replace(if_stocked=step.own_policy(self._policy).if_stocked, claimed=claimed)
        planners: dict[int, ItemPlanner] = {}
        for copy in waiting:
            try:
                number = _bib_of(copy.values, usual, step, outlook) if copy.kind is CopyKind.TAGGED else usual
            except UserError as problem:
                step.items.copies.append(copy.settled(CopyOutcome.REFUSED, str(problem)))
                continue
            if number not in planners:
                planners[number] = ItemPlanner(outlook.items, step.items, options, number, _bib(number, outlook))
            planners[number].offer(copy)

    def _profiled(self, step: Step, outlook: Outlook) -> list[Copy]:
        """Return the copies that the batch's holdings profile finds in the step's bib."""
        if step.kind != Kind.BIB or step.removes_record or step.origin in FOLLOWERS:
            return []
        if self._why_no_profile:
            step.findings.append(warning("no-profile", "", f"No items were looked for. {self._why_no_profile}"))
        if not self._profile:
            return []
        came_as = records.version(step.staged.incoming) if step.staged.incoming else step.came_as
        merge = None
        if came_as and step.old:
            merge = profiled_copies.OverlaySources(
                came_as, outlook.text(step.old), is_by_rules=bool(self._policy.merges)
            )
        return profiled_copies.in_record(step.record, self._profile, merge)


def _bib(marc_number: int, outlook: Outlook) -> item_values.BibFacts:
    bib = outlook.standing(marc_number)
    assert bib
    return item_values.BibFacts(bib.call_number, bib.material, bib.serial)


def _bib_of(copy: ItemValues, usual: int, step: Step, outlook: Outlook) -> int:
    """Return the bib that a copy's 949 names in $B, or else the usual one. Raise UserError if $B or $C is wrong."""

    def bib_named(parent: item_parents.Parent) -> int:
        if step.keeps_record and parent.is_that_of(step.record):
            return usual
        number = item_parents.find(parent, outlook.matcher, lambda number: outlook.existing(number).record)
        standing = outlook.standing(number)
        return standing.parent if standing and standing.parent else number

    parent, its_bib = item_parents.named_by(copy), item_parents.named_by(copy, "C")
    bib = bib_named(parent) if parent else usual
    if its_bib and bib_named(its_bib) != bib:
        raise UserError(f"Its parent, {parent}, does not belong to {its_bib}.")
    return bib


def _take_stamps_back(step: Step, outlook: Outlook) -> None:
    """Take the $z off each 949 whose item is refused, so that it can be loaded again.

    A load ends each 949 that it reads with a $z.
    """
    refused = {copy.values.barcode for copy in step.items.copies if copy.is_refused and copy.kind is CopyKind.TAGGED}
    refused.discard("")
    if not (refused and step.new):
        return

    def unstamped(field: Field) -> Field:
        is_refused = field.tag == "949" and field.value("6").strip() in refused and field.subfields[-1][0] == "z"
        return field.with_subfields(field.subfields[:-1]) if is_refused else field

    record = step.record.with_fields(map(unstamped, step.record.fields))
    if record != step.record:
        step.become(record)
        step.new = step.new._replace(record=record, leader=None)
        outlook.revise(step)


def _why_no_item(step: Step) -> str:
    if not step.will_file:
        return "Its record is not filed."
    if step.placement.action is Action.DELETE:
        return "Its record is removed."
    return "Only a bib has items."
