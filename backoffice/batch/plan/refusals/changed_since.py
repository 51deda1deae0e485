"""Each change names the version that it started from. This is what becomes of one whose record has moved on."""

from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Standing, Step
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Batch
from backoffice.store.states import Action, Status

_LAST_CHANGE_BY_OTHERS = """
    SELECT coalesce(sequence, 0) FROM entry INDEXED BY entry_marc_number
    WHERE marc_number = ? AND batch != ? AND status = 'DONE' AND action != 'items' ORDER BY 1 DESC LIMIT 1
"""


def require_same(step: Step, outlook: Outlook) -> None:
    """Since it was staged, its record may have been changed by its own batch and by no other."""
    old, position, is_removal = step.old, outlook.last_position(step.number), step.placement.action is Action.DELETE
    if old is None:
        is_new = step.stays and step.placement.replaces is None and position is None
        if is_removal and position is not None:
            step.cancel(f"MARC# {step.number} has been removed already.")
        elif not is_new:
            step.refuse(f"MARC# {step.number} has gone from the catalog.")
    elif not step.changes_record:
        return
    elif outlook.root_of(old.version) != outlook.root_of(step.placement.replaces):
        _stop(step, old)
    elif is_removal and position and position > step.position:
        step.cancel(f"Record {position}, which comes after it, takes the place of MARC# {step.number}.")


def _stop(step: Step, old: Standing) -> None:
    if step.staged.unit:
        step.refuse(f"MARC# {step.number} is not as it was when the merge was prepared. Merge them again.")
    elif step.stays:
        step.placement = Placement(Status.HOLD, replaces=old.version, match=step.number, reason=_changed(step.number))
    else:
        step.refuse(_changed(step.number))


def _changed(marc_number: int) -> str:
    return f"Another batch has changed MARC# {marc_number} since this record was put in its batch."


def guarded(step: Step, placement: Placement, result: Record, *, batch: Batch, outlook: Outlook) -> Placement:
    """For a record that matched nothing when it was staged, and matches now. Where that would cost work, it is held."""
    standing = outlook.standing(placement.match) if placement.match else None
    if not (placement.match and standing and _is_changed_by_others(placement.match, standing, batch)):
        return placement
    if placement.status is Status.CANCEL:
        costs_work = bool(step.staged.edited or step.copies)
    elif placement.status is Status.OKPROCESS and placement.action is Action.OVERLAY:
        costs_work = without_stamps(result).fields != without_stamps(outlook.text(standing)).fields
    else:
        costs_work = placement.status is Status.OKPROCESS and placement.action is Action.DELETE
    if not costs_work:
        return placement
    reason = f"{_changed(placement.match)} {placement.reason}"
    return Placement(Status.HOLD, replaces=standing.version, match=placement.match, reason=reason)


def _is_changed_by_others(marc_number: int, standing: Standing, batch: Batch) -> bool:
    """Since the batch was made. Where a purge or an older format leaves a doubt, it is."""
    for (sequence,) in bulk.rows(_LAST_CHANGE_BY_OTHERS, marc_number, batch.id):
        return batch.sequence is None or sequence > batch.sequence
    return standing.batch != batch.id
