"""What Batch Control says about a batch: what is wrong, what applies, and what to do next."""

from dataclasses import dataclass

from backoffice.batch import exporting
from backoffice.batch.contents import batches, drafts
from backoffice.batch.filer import filer, preview, undoing
from backoffice.batch.plan.effects import heading_followers
from backoffice.marc.text import counted
from backoffice.store import bulk
from backoffice.store.states import BatchStatus, BatchType, Status

_MOST_COUNTED = 200  # In a larger batch, only the preview counts the records that follow a heading.
_ERASING = "SELECT 1 FROM entry WHERE batch = ? AND status = 'OKPROCESS' AND action = 'delete' AND kind = 'patron'"
_FINDINGS = """
    SELECT stage, level, count(DISTINCT entry.id) FROM entry JOIN entry_finding ON entry_finding.entry = entry.id
    WHERE batch = ? AND status = 'OKPROCESS' AND level != 'note' GROUP BY stage, level
"""
# It only decides what is suggested next, so the start of a large batch speaks for the rest.
_WITH_ITEMS = """
    SELECT 1 FROM item WHERE batch = ?1 UNION ALL SELECT 1 FROM item
    WHERE record IN (SELECT marc_number FROM entry WHERE batch = ?1 AND status = 'DONE' LIMIT 1000) LIMIT 1
"""


@dataclass(frozen=True)
class Control:
    batch: batches.Overview
    messages: list[str]
    obstacles: dict[str, str]  # For each function that does not apply, why not.
    next_step: str


def control(number: int) -> Control:
    batch = batches.overview(number)
    obstacles = {name: why for name, why in _obstacles(batch).items() if why}
    return Control(batch, _messages(batch), obstacles, _next_step(batch, obstacles))


def _obstacles(batch: batches.Overview) -> dict[str, str]:
    locked = f"The batch is in use by {batch.in_use_by}." if batch.in_use_by else ""
    closed = locked or ("The batch is cancelled." if batch.status is BatchStatus.CANCEL else "")
    empty = "" if batch.total else "The batch is empty."
    unfiled = "" if batch.counts[Status.DONE] else "Update the catalog with the batch first."
    unfiled = (
        "The batch only removes or restores bibs." if batch.type in (BatchType.DELETE, BatchType.UNDO) else unfiled
    )
    if not unfiled and not bulk.rows("SELECT 1 FROM entry WHERE batch = ? AND kind = 'bib' LIMIT 1", batch.number):
        unfiled = "The batch has no bibs."
    finished = "The batch is already in the catalog. Use a new one." * (batch.status is BatchStatus.DONE)
    waiting = batch.counts[Status.OKPROCESS] or heading_followers.is_due(batch)
    undecided = "Decide the duplicates first." if batch.counts[Status.HOLD] and not waiting else ""
    changeable = batch.counts[Status.OKPROCESS] + batch.counts[Status.HOLD] + batch.counts[Status.ERROR]
    return {
        "list": empty,
        "display": empty,
        "duplicates": closed or ("" if batch.counts[Status.HOLD] else "No duplicate is waiting for a decision."),
        "update": locked or filer.why_not(batch) or undecided,
        "preview": empty or ("" if waiting else "No record is waiting to be filed."),
        "undo": undoing.why_not(batch),
        "report": empty,
        "items": unfiled,
        "labels": unfiled,
        "export": empty,
        "new": closed or finished,
        "take": closed or finished,
        "edit": closed or empty or ("" if changeable else "No bib is left to edit: all are filed or cancelled."),
        "rejects": "" if exporting.count_rejects(batch.number) else "Every record could be read.",
        "batch-status": closed
        or ("" if batches.allowed_changes(batch) else "Everything in the batch is filed or cancelled."),
        "bib-status": closed or empty or ("" if changeable else "A bib that is DONE or CANCEL stays so."),
    }


def _messages(batch: batches.Overview) -> list[str]:
    said = [batch.note]
    if batch.in_use_by:
        said.append(f"In use by {batch.in_use_by}.")
    elif batch.status is BatchStatus.INUSE:
        said.append("Cancel the batch and start again, or set it to HOLD to go on with what it has.")
    elif batch.status in (BatchStatus.FILING, BatchStatus.ERROR):
        said.append("The update did not finish. Run it again to go on from where it stopped.")
    if held := batch.counts[Status.HOLD]:
        said.append(f"{counted(held, 'duplicate')} to decide.")
    if 0 < batch.counts[Status.OKPROCESS] < _MOST_COUNTED and (linked := preview.count_followers(batch.number)):
        said.append(f"A heading changes, and {counted(linked, 'linked record')} will follow; see the preview.")
    if batch.counts[Status.OKPROCESS] and batches.get(batch.number).has_patrons and bulk.rows(_ERASING, batch.number):
        said.append("Deleting a patron erases them, and cannot be undone.")
    if drafted := drafts.count(batch.number):
        said.append(f"{counted(drafted, 'record')} with a draft that is not saved, and will not be filed.")
    if errors := batch.counts[Status.ERROR]:
        said.append(f"{counted(errors, 'record')} in ERROR; the report says why.")
    for stage, level, number in bulk.rows(_FINDINGS, batch.number):
        what = (
            "that will not file"
            if level == "error"
            else "repaired on reading"
            if stage == "reading"
            else "with warnings"
        )
        said.append(f"{counted(number, 'record')} {what}.")
    return [message for message in said if message]


def _next_step(batch: batches.Overview, obstacles: dict[str, str]) -> str:
    if batch.status is BatchStatus.INUSE and batch.interrupted:
        return "batch-status"
    if batch.status in (BatchStatus.FILING, BatchStatus.ERROR) and "update" not in obstacles:
        return "update"
    if "duplicates" not in obstacles:
        return "duplicates"
    if "update" not in obstacles:
        return "update"
    if not batch.total:
        return "" if "new" in obstacles else "new"
    if "items" in obstacles:
        return "report" if batch.counts[Status.ERROR] else ""
    return "labels" if bulk.rows(_WITH_ITEMS, batch.number) else "items"
