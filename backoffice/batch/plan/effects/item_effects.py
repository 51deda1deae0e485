"""What filing a record does to items."""

from backoffice.batch.items import copies, item_creation
from backoffice.batch.items.copies import LeftOut, Stock
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import FOLLOWERS, Step
from backoffice.batch.policy import IfStocked, Policy
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import item_changes
from backoffice.catalog.items.item_changes import ItemChange
from backoffice.catalog.items.items import ItemValues
from backoffice.errors import UserError
from backoffice.marc.findings import warning
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Field
from backoffice.marc.shelving import call_numbers, shelf_order
from backoffice.store.states import Action


def read_ahead(steps: list[Step], outlook: Outlook) -> None:
    concerned = [step for step in steps if step.staged.items or step.staged.newest_item is not None or step.goes]
    outlook.items.read_ahead("record", (step.number for step in concerned))
    carried = [copy for step in concerned for copy in copies.restored(step.staged.items)]
    outlook.items.read_ahead("barcode", (as_scanned(copy.barcode) for copy in carried))
    outlook.items.read_ahead("epn", (copy.epn for copy in carried))


def plan_staged(step: Step, outlook: Outlook) -> None:
    """The changes that the entry spells out. Each needs its item as it was when the entry was made."""
    changes = item_changes.changes_from_json(step.staged.item_changes)
    outlook.items.read_ahead("id", (change.item.id for change in changes))
    for change in changes:
        now, after = outlook.items.get(change.item.id), change.after
        if not item_changes.are_alike(now, change.before):
            if now is None and after is None:
                continue
            step.refuse(f"Item {change.item.id} has been {'changed' if now else 'removed'} since.")
        if after and after.call_number:
            after = after._replace(shelf_key=shelf_order.shelf_key(after.call_number, outlook.items.codes.call_numbers))
        step.items.changes.append(ItemChange(now, after))


def plan_move(step: Step, outlook: Outlook) -> None:
    """An absorbed bib's items go to the survivor. One with no call number of its own keeps that on its spine."""
    old, survivor = step.old, outlook.standing(step.placement.match or 0)
    assert old and survivor
    needs_own = old.shelf_key != survivor.shelf_key and old.call_number != call_numbers.NONE
    for item in outlook.items.having("record", step.number):
        moved = item._replace(record=step.placement.match)
        if needs_own and not item.call_number:
            search_form = call_numbers.search_form(old.call_number)
            moved = moved._replace(call_number=old.call_number, call_search=search_form, shelf_key=old.shelf_key)
        step.items.changes.append(ItemChange(item, moved))


class Copies:
    """Those that come with a batch's records, or that its holdings profile finds. None costs a record its filing."""

    def __init__(self, batch: int, policy: Policy) -> None:
        self._batch, self._one_set_a_location = batch, policy.if_stocked is not IfStocked.ADD
        self._profile: Profile | None = None
        self._why_no_profile = ""
        if policy.holdings_profile is not None:
            try:
                self._profile = item_creation.require_active(profiles.get(policy.holdings_profile))
            except UserError as problem:
                self._why_no_profile = str(problem)

    def plan(self, step: Step, outlook: Outlook) -> None:
        carried, profiled = copies.restored(step.staged.items), self._profiled(step)
        if not (carried or profiled):
            return
        standing = outlook.standing(step.number) if step.files else None
        number = standing.parent if standing and standing.parent else step.number
        bib = outlook.standing(number) if standing else None
        if bib is None or bib.kind != Kind.BIB:
            step.items.left_out += (LeftOut(copy, _why_none(step), is_error=step.files) for copy in carried + profiled)
            return
        stock = Stock(outlook.items, step.items, batch=self._batch, bib=number, call_number=bib.call_number)
        for copy in carried:
            stock.offer_carried(copy, one_set_a_location=self._one_set_a_location)
        _take_stamps_back(step, outlook)
        for copy in profiled:
            if bib.serial:
                step.items.left_out.append(LeftOut(copy, "The bib is a serial.", is_error=False))
            else:
                stock.offer_profiled(copy)

    def _profiled(self, step: Step) -> list[ItemValues]:
        if step.kind != Kind.BIB or step.goes or step.origin in FOLLOWERS:
            return []
        if self._why_no_profile:
            step.findings.append(warning("no-profile", "", f"No items were looked for. {self._why_no_profile}"))
        return item_creation.copies_in(step.record, self._profile) if self._profile else []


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
        step.new = step.new._replace(record=record)
        outlook.revise(step)


def _why_none(step: Step) -> str:
    if not step.files:
        return copies.NOT_FILED
    return "Its record is removed." if step.placement.action is Action.DELETE else "Only a bib has items."
