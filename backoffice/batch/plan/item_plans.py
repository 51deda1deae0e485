"""What filing makes of an entry that is of one item."""

from backoffice.batch.plan.effects import item_effects
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.catalog.items import circulation, item_changes, item_fields, item_values, items
from backoffice.catalog.items.item_changes import STATUS_COLUMNS, ItemDiff
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.clock import now, today
from backoffice.marc.findings import warning
from backoffice.store.models import Batch, Event
from backoffice.store.states import ItemState
from backoffice.text import counted

# A change to any field of a group is refused if the group's first field has changed since.
_GO_TOGETHER = (STATUS_COLUMNS, ("temporary_location", "temporary_until"))
_LABELS = {name: field.label for name, field in item_fields.FIELDS.items()} | {"record": "Bib"}


def work_out(step: Step, outlook: Outlook, batch: Batch) -> None:
    """Plan an item's entry. An undo needs the whole item as the undone batch left it."""
    undone = batch.undoes
    (asked,) = item_changes.changes_from_json(step.staged.item_changes)
    if asked.after and not asked.after.id:
        row = asked.after._replace(id=outlook.items.new_number(), created=now())
        step.staged = step.staged._replace(item=row.id)
        step.items.changes.append(ItemDiff(None, item_effects.shelved(row, outlook)))
    elif asked.action == "change" and not undone:
        _change_fields(step, asked, outlook)
        _leave_if_it_has_turned_up(step, asked, outlook, batch)
    else:
        item_effects.plan_exactly(step, asked, outlook)
        if undone and asked.action == "add":
            _refuse_if_made_again(step, asked.item, outlook, undone)
    if step.will_file and not step.items.changes:
        step.cancel(f"Item {asked.item.id} needs no change.")
    if not step.will_file:
        return
    for change in step.items.changes:
        is_unmade = change.after is None and undone and item_changes.made_by(change.item.id) == undone
        if is_unmade and (why_not := circulation.why_not_unmade(change.item.id)):
            step.refuse(why_not)
        _warn(step, change, outlook)


def _change_fields(step: Step, asked: ItemDiff, outlook: Outlook) -> None:
    """Plan a change to the fields that were asked for. Later changes to the item's other fields stay."""
    current, changed = outlook.items.get(asked.item.id), asked.differing
    if current is None:
        step.refuse(f"Item {asked.item.id} has been removed since.")
        return
    relied_on = [group[0] for group in _GO_TOGETHER if not set(group).isdisjoint(changed)]
    for name in (*relied_on, *changed):
        if getattr(current, name) not in (getattr(asked.before, name), getattr(asked.after, name)):
            field = _LABELS.get(name, name).lower()
            step.refuse(
                f"The {field} of item {current.id} has been changed since{item_effects.by_whom(current, asked)}."
            )
    row = current._replace(edits=current.edits + 1, **{name: getattr(asked.after, name) for name in changed})
    if not item_changes.are_alike(row, current):
        step.items.changes.append(ItemDiff(current, item_effects.shelved(row, outlook)))


def _refuse_if_made_again(step: Step, removed: ItemRow, outlook: Outlook, undone: int) -> None:
    """Refuse to bring a removed item back once its file has been loaded again."""
    for other in outlook.items.having("record", removed.record):
        has_same_origin = removed.origin and other.origin == removed.origin
        if has_same_origin and item_changes.is_newer_than_removal(other.id, removed.id, undone):
            step.refuse(f"Item {removed.id} has been made again since, as item {other.id}, by batch {other.batch}.")


def _leave_if_it_has_turned_up(step: Step, asked: ItemDiff, outlook: Outlook, batch: Batch) -> None:
    """Refuse to make an item missing once it is seen or moved, or missing or withdrawn once it has been used."""
    current, states = outlook.items.get(asked.item.id), outlook.items.codes.states
    if not (current and asked.before and "status" in asked.differing and step.will_file and step.items.changes):
        return
    state = states[asked.item.status]
    if state is ItemState.MISSING and current.last_seen > asked.before.last_seen:
        step.refuse(f"Item {current.id} has been seen since, so it is left alone.")
    elif state is ItemState.MISSING and _place(current) != _place(asked.before):
        step.refuse(f"Item {current.id} has been moved since, so it is left alone.")
    elif state in (ItemState.MISSING, ItemState.WITHDRAWN) and batch.newest_event is not None:
        since = Event.select().where((Event.item == current.id) & (Event.id > batch.newest_event))
        if since.where(Event.kind.not_in(("hold", "cancel-hold"))).exists():
            step.refuse(f"Item {current.id} has been used since, so it is left alone.")


def _place(row: ItemRow) -> tuple[object, ...]:
    return row.location, row.temporary_location, row.call_number


def _warn(step: Step, change: ItemDiff, outlook: Outlook) -> None:
    """Warn of a changed call number, a temporary location that has ended, and holds on an item that goes."""
    before, after = change
    if before and after and before.record != after.record:
        old, new = (_shelved_as(row, outlook) for row in (before, after))
        if old != new:
            step.items.warnings.append(item_effects.new_call_number([after], old, new))
    has_same_end = before and after and before.temporary_until == after.temporary_until
    if after and after.temporary_until and after.temporary_until < today() and not has_same_end:
        message = f"The temporary location of item {after.id} ended on {after.temporary_until}, so it has no effect."
        step.items.warnings.append(warning("item-value", "", message))
    if _is_kept(before, outlook) and not _is_kept(after, outlook):
        waiting = circulation.holds(circulation.of_item(change.item.id))
        if waiting:
            message = f"{items.name_of(change.item)} has {counted(len(waiting), 'hold')} waiting."
            step.items.warnings.append(warning("item-held", "", message))


def _shelved_as(row: ItemRow, outlook: Outlook) -> str:
    bib = outlook.standing(row.record) if row.record else None
    return item_values.in_force(row.call_number, bib.call_number if bib else "")


def _is_kept(row: ItemRow | None, outlook: Outlook) -> bool:
    return row is not None and outlook.items.codes.states.get(row.status) is not ItemState.WITHDRAWN
