"""What filing a record does to items."""

from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import RecordState, Step
from backoffice.catalog.items import item_changes, item_values
from backoffice.catalog.items.item_changes import ItemDiff
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.library.tables import ON_LOAN
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.shelving import call_numbers, shelf_order
from backoffice.store.states import ItemState
from backoffice.text import abbreviate_list, counted


def read_ahead(steps: list[Step], outlook: Outlook) -> None:
    """Read the items that planning these steps will need, in a few queries."""
    concerned = [step for step in steps if step.copies or step.staged.newest_item is not None or step.removes_record]
    renumbered = (
        step for step in steps if step.keeps_record and step.is_digested and _has_new_call_number(step, outlook)
    )
    outlook.items.read_ahead("record", (step.number for step in (*concerned, *renumbered)))
    carried = [copy.values for step in concerned for copy in step.copies]
    outlook.items.read_ahead("barcode", (as_scanned(copy.barcode) for copy in carried))
    outlook.items.read_ahead("epn", (copy.epn for copy in carried))


def _has_new_call_number(step: Step, outlook: Outlook) -> bool:
    old = outlook.standing(step.number)
    return old is not None and old.call_number != step.digested.terms.summary.call_number


def plan_staged(step: Step, outlook: Outlook) -> None:
    """Plan the item changes that the entry spells out. Each needs its item as it was when the entry was made."""
    changes = item_changes.changes_from_json(step.staged.item_changes)
    outlook.items.read_ahead("id", (change.item.id for change in changes))
    for change in changes:
        plan_exactly(step, change, outlook)


def plan_exactly(step: Step, change: ItemDiff, outlook: Outlook) -> None:
    """Plan one change to an item, and refuse the step if the item is not as the change expects."""
    current = outlook.items.get(change.item.id)
    before, after = item_changes.with_observations(change, current)
    if current is None and after is None:
        return
    if not item_changes.are_alike(current, before):
        step.refuse(
            f"Item {change.item.id} has been {_what_happened(before, current)} since{by_whom(current, change)}."
        )
    step.items.changes.append(ItemDiff(current, shelved(after, outlook) if after else None))


def _what_happened(before: ItemRow | None, current: ItemRow | None) -> str:
    if current is None:
        return "removed"
    if before and before.status != ON_LOAN and current.status == ON_LOAN:
        return "lent"
    return "changed"


def by_whom(current: ItemRow | None, change: ItemDiff) -> str:
    """Return the end of a sentence on a conflict: the batch to look at, or "" if it was a loan or a return."""
    last = next(reversed(item_changes.history([change.item.id])), None)
    if last and item_changes.are_alike(last.change.after, current):
        return f", by batch {last.batch}"
    return ""


def shelved(row: ItemRow, outlook: Outlook) -> ItemRow:
    """Return the item with its shelf key by today's rules."""
    if not row.call_number:
        return row._replace(shelf_key="")
    return row._replace(shelf_key=shelf_order.shelf_key(row.call_number, outlook.items.codes.call_numbers))


def _is_withdrawn(item: ItemRow, outlook: Outlook) -> bool:
    return outlook.items.codes.states[item.status] is ItemState.WITHDRAWN


def _with_own_call_number(item: ItemRow, bib: RecordState) -> ItemRow:
    if item.call_number or bib.call_number == call_numbers.NONE:
        return item
    search_form = call_numbers.search_form(bib.call_number)
    return item._replace(call_number=bib.call_number, call_search=search_form, shelf_key=bib.shelf_key)


def keep_withdrawn(step: Step, outlook: Outlook) -> None:
    """Keep a removed bib's withdrawn items, with its title and call number, for the reports of what was withdrawn."""
    assert step.old
    for item in outlook.items.having("record", step.number):
        if _is_withdrawn(item, outlook):
            title = title_of(outlook.text(step.old)) or f"MARC# {step.number}"
            kept = _with_own_call_number(item, step.old)._replace(record=None, description=title)
            step.items.changes.append(ItemDiff(item, kept))


def warn_of_spines(step: Step, outlook: Outlook) -> None:
    """Warn of the items whose spines go out of date because they have no call number but their bib's, which changes."""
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
    """Make the warning that these items' call number changes."""
    named = abbreviate_list([item.barcode or f"item {item.id}" for item in following])
    was, becomes = (item_values.in_force("", number) or "(none)" for number in (old, new))
    message = f"The call number of {counted(len(following), 'item')} ({named}) changes from {was} to {becomes}."
    return warning("spine-changes", "", f"{message} Each label that no longer agrees is queued.")


def plan_move(step: Step, outlook: Outlook) -> None:
    """Move an absorbed bib's items to the survivor. One with no call number of its own keeps that on its spine."""
    old, survivor = step.old, outlook.standing(step.placement.match or 0)
    assert old and survivor
    for item in outlook.items.having("record", step.number):
        moved = item._replace(record=step.placement.match)
        if old.shelf_key != survivor.shelf_key:
            moved = _with_own_call_number(moved, old)
        step.items.changes.append(ItemDiff(item, moved))
