"""Each change names the version that it started from. This is what becomes of one whose record has moved on."""

from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import RecordState, Step
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.record import Record
from backoffice.store import filing_statements
from backoffice.store.models import Batch
from backoffice.store.states import Action, Status


def require_same(step: Step, outlook: Outlook) -> None:
    """Hold, refuse or cancel a step if its record has gone since it was staged, or another batch has changed it."""
    old, position = step.old, outlook.last_position(step.number)
    is_removal = step.placement.action is Action.DELETE
    if old is None:
        is_new = step.keeps_record and step.placement.replaces is None and position is None
        if is_removal and position is not None:
            step.cancel(f"MARC# {step.number} has been removed already.")
        elif not is_new:
            step.refuse(f"MARC# {step.number} has gone from the catalog.")
    elif not step.changes_record:
        return
    elif outlook.root_of(old.version) != outlook.root_of(step.placement.replaces):
        _hold_or_refuse(step, old)
    elif is_removal and position and position > step.position:
        step.cancel(f"Record {position}, which comes after it, takes the place of MARC# {step.number}.")


def _hold_or_refuse(step: Step, old: RecordState) -> None:
    if step.staged.unit:
        step.refuse(f"MARC# {step.number} is not as it was when the merge was prepared. Merge them again.")
    elif step.keeps_record:
        step.placement = Placement(
            Status.HOLD, replaces=old.version, match=step.number, reason=_changed_message(step.number)
        )
    else:
        step.refuse(_changed_message(step.number))


def _changed_message(marc_number: int) -> str:
    return f"Another batch has changed MARC# {marc_number} since this record was put in its batch."


def hold_if_work_is_lost(
    step: Step, placement: Placement, result: Record, *, batch: Batch, outlook: Outlook
) -> Placement:
    """Return the placement of a record that matched nothing when it was staged, and matches now.

    It is held if another batch has changed the match meanwhile, and the new placement would lose somebody's work.
    """
    if not placement.match:
        return placement
    standing = outlook.standing(placement.match)
    if not (standing and _is_changed_by_others(placement.match, standing, batch)):
        return placement
    if placement.status is Status.CANCEL:
        loses_work = bool(step.staged.edited or step.copies)
    elif placement.status is Status.OKPROCESS and placement.action is Action.OVERLAY:
        loses_work = without_stamps(result).fields != without_stamps(outlook.text(standing)).fields
    else:
        loses_work = placement.status is Status.OKPROCESS and placement.action is Action.DELETE
    if not loses_work:
        return placement
    reason = f"{_changed_message(placement.match)} {placement.reason}"
    return Placement(Status.HOLD, replaces=standing.version, match=placement.match, reason=reason)


def _is_changed_by_others(marc_number: int, standing: RecordState, batch: Batch) -> bool:
    """Tell whether another batch has changed a record since this batch was made.

    Where a purge or an older format leaves a doubt, the answer is yes.
    """
    sequence = filing_statements.last_change_by_others(batch.id, marc_number)
    if sequence is None:
        return standing.batch != batch.id
    return batch.sequence is None or sequence > batch.sequence
