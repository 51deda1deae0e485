"""What filing a record does to items."""

import json

from backoffice.batch.contents import batches
from backoffice.batch.duplicates import item_parents
from backoffice.batch.items import copies, item_creation, profiled_copies
from backoffice.batch.items.copies import LeftOut, Stock
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import FOLLOWERS, Standing, Step
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import item_changes, item_values
from backoffice.catalog.items.item_changes import ItemChange, ItemRow
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import ON_LOAN
from backoffice.errors import UserError
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Field
from backoffice.marc.shelving import call_numbers, shelf_order
from backoffice.marc.text import counted, some
from backoffice.store.models import Batch
from backoffice.store.states import Action, ItemState


def read_ahead(steps: list[Step], outlook: Outlook) -> None:
    concerned = [step for step in steps if step.staged.items or step.staged.newest_item is not None or step.goes]
    renumbered = (step for step in steps if step.stays and step.is_digested and _has_new_call_number(step, outlook))
    outlook.items.read_ahead("record", (step.number for step in (*concerned, *renumbered)))
    carried = [copy for step in concerned for copy in copies.restored(step.staged.items)]
    outlook.items.read_ahead("barcode", (as_scanned(copy.barcode) for copy in carried))
    outlook.items.read_ahead("epn", (copy.epn for copy in carried))


def _has_new_call_number(step: Step, outlook: Outlook) -> bool:
    old = outlook.standing(step.number)
    return old is not None and old.call_number != step.digested.terms.summary.call_number


def plan_staged(step: Step, outlook: Outlook) -> None:
    """The changes that the entry spells out. Each needs its item as it was when the entry was made."""
    changes = item_changes.changes_from_json(step.staged.item_changes)
    outlook.items.read_ahead("id", (change.item.id for change in changes))
    for change in changes:
        plan_exactly(step, change, outlook)


def plan_exactly(step: Step, change: ItemChange, outlook: Outlook) -> None:
    current = outlook.items.get(change.item.id)
    before, after = item_changes.with_observations(change, current)
    if current is None and after is None:
        return
    if not item_changes.are_alike(current, before):
        step.refuse(f"Item {change.item.id} has been {_what_befell(before, current)} since{by_whom(current, change)}.")
    step.items.changes.append(ItemChange(current, shelved(after, outlook) if after else None))


def _what_befell(before: ItemRow | None, current: ItemRow | None) -> str:
    if current is None:
        return "removed"
    is_newly_lent = before and before.status != ON_LOAN and current.status == ON_LOAN
    return "lent" if is_newly_lent else "changed"


def by_whom(current: ItemRow | None, change: ItemChange) -> str:
    """The end of a sentence on a conflict: the batch to look at, unless it was a loan or a return."""
    last = next(reversed(item_changes.history([change.item.id])), None)
    is_known = last and item_changes.are_alike(last.change.after, current)
    return f", by batch {last.batch}" if last and is_known else ""


def shelved(row: ItemRow, outlook: Outlook) -> ItemRow:
    """With its place on the shelf by today's rules."""
    own = row.call_number
    return row._replace(shelf_key=shelf_order.shelf_key(own, outlook.items.codes.call_numbers) if own else "")


def _is_withdrawn(item: ItemRow, outlook: Outlook) -> bool:
    return outlook.items.codes.states[item.status] is ItemState.WITHDRAWN


def _with_own_call_number(item: ItemRow, bib: Standing) -> ItemRow:
    if item.call_number or bib.call_number == call_numbers.NONE:
        return item
    search_form = call_numbers.search_form(bib.call_number)
    return item._replace(call_number=bib.call_number, call_search=search_form, shelf_key=bib.shelf_key)


def keep_withdrawn(step: Step, outlook: Outlook) -> None:
    """A removed bib's withdrawn items stay, with its title and call number, for the reports of what was withdrawn."""
    assert step.old
    for item in outlook.items.having("record", step.number):
        if _is_withdrawn(item, outlook):
            title = title_of(outlook.text(step.old)) or f"MARC# {step.number}"
            kept = _with_own_call_number(item, step.old)._replace(record=None, description=title)
            step.items.changes.append(ItemChange(item, kept))


def warn_of_spines(step: Step, outlook: Outlook) -> None:
    """Items that have no call number of their own follow their bib's, and their books do not."""
    if not (step.old and step.new) or step.old.call_number == step.new.call_number:
        return
    changed = {change.item.id for change in step.items.changes}
    following = [
        item
        for item in outlook.items.having("record", step.number)
        if not (item.call_number or item.id in changed or _is_withdrawn(item, outlook))
    ]
    if following:
        step.items.warnings.append(new_call_number(following, step.old.call_number, step.new.call_number))


def new_call_number(following: list[ItemRow], old: str, new: str) -> Finding:
    named = some([item.barcode or f"item {item.id}" for item in following])
    was, becomes = (item_values.in_force("", number) or "(none)" for number in (old, new))
    said = f"The call number of {counted(len(following), 'item')} ({named}) changes from {was} to {becomes}."
    return warning("spine-changes", "", f"{said} Each label that no longer agrees is queued.")


def plan_move(step: Step, outlook: Outlook) -> None:
    """An absorbed bib's items go to the survivor. One with no call number of its own keeps that on its spine."""
    old, survivor = step.old, outlook.standing(step.placement.match or 0)
    assert old and survivor
    for item in outlook.items.having("record", step.number):
        moved = item._replace(record=step.placement.match)
        if old.shelf_key != survivor.shelf_key:
            moved = _with_own_call_number(moved, old)
        step.items.changes.append(ItemChange(item, moved))


class Copies:
    """Those that come with a batch's records, or that its holdings profile finds. None costs a record its filing."""

    def __init__(self, batch: Batch) -> None:
        policy = batches.policy(batch)
        self._batch, self._policy = batch.id, policy
        self._carriage = copies.Carriage(
            if_stocked=policy.if_stocked,
            is_a_move=batch.move is not None,
            new_statuses=json.loads(batch.new_statuses or "{}"),
        )
        self._profile: Profile | None = None
        self._why_no_profile = ""
        if policy.holdings_profile is not None:
            try:
                self._profile = item_creation.require_active(profiles.get(policy.holdings_profile))
            except UserError as problem:
                self._why_no_profile = str(problem)

    def plan(self, step: Step, outlook: Outlook) -> None:
        carried, profiled = copies.restored(step.staged.items), self._profiled(step, outlook)
        if not (carried or profiled):
            return
        standing = outlook.standing(step.number) if step.files else None
        number = standing.parent if standing and standing.parent else step.number
        bib = outlook.standing(number) if standing else None
        if bib is None or bib.kind != Kind.BIB:
            step.items.left_out += (LeftOut(copy, _why_none(step), is_error=step.files) for copy in carried + profiled)
            return
        stocks = {number: self._stock(number, step, outlook)}
        carriage = self._carriage._replace(if_stocked=step.own_policy(self._policy).if_stocked)
        for copy in carried:
            try:
                parent = number if carriage.is_a_move else _bib_of(copy, number, step, outlook)
            except UserError as problem:
                step.items.left_out.append(LeftOut(copy, str(problem)))
                continue
            if parent not in stocks:
                stocks[parent] = self._stock(parent, step, outlook)
            stocks[parent].offer_carried(copy, carriage)
        _take_stamps_back(step, outlook)
        for copy in profiled:
            if bib.serial:
                stocks[number].needless(copy, "The bib is a serial.")
            else:
                stocks[number].offer_profiled(copy)

    def _stock(self, marc_number: int, step: Step, outlook: Outlook) -> Stock:
        bib = outlook.standing(marc_number)
        assert bib
        gives = item_values.Bib(bib.call_number, bib.material)
        stock = Stock(outlook.items, step.items, batch=self._batch, marc_number=marc_number, bib=gives)
        stock.claim_those_of_its_batch()
        return stock

    def _profiled(self, step: Step, outlook: Outlook) -> list[ItemValues]:
        if step.kind != Kind.BIB or step.goes or step.origin in FOLLOWERS:
            return []
        if self._why_no_profile:
            step.findings.append(warning("no-profile", "", f"No items were looked for. {self._why_no_profile}"))
        if not self._profile:
            return []
        came_as = records.version(step.staged.incoming) if step.staged.incoming else step.came_as
        merge = None
        if came_as and step.old:
            merge = profiled_copies.Merge(came_as, outlook.text(step.old), is_by_rules=bool(self._policy.merges))
        return profiled_copies.in_record(step.record, self._profile, merge)


def _bib_of(copy: ItemValues, usual: int, step: Step, outlook: Outlook) -> int:
    """That which its 949 names in $B, or else the usual one. It raises UserError if $B or $C is wrong."""

    def bib_named(parent: item_parents.Parent) -> int:
        if step.stays and parent.is_that_of(step.record):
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
    """A load ends each 949 that it reads with a $z. One whose item is refused loses it, so it can be loaded again."""
    refused = {one.copy.barcode for one in step.items.left_out if one.is_error} - {""}
    if not (refused and step.new):
        return

    def unstamped(field: Field) -> Field:
        is_refused = field.tag == "949" and field.value("6").strip() in refused and field.subfields[-1][0] == "z"
        return field.with_subfields(field.subfields[:-1]) if is_refused else field

    if (record := step.record.with_fields(map(unstamped, step.record.fields))) != step.record:
        step.become(record)
        step.new = step.new._replace(record=record, leader=None)
        outlook.revise(step)


def _why_none(step: Step) -> str:
    if not step.files:
        return copies.NOT_FILED
    return "Its record is removed." if step.placement.action is Action.DELETE else "Only a bib has items."
