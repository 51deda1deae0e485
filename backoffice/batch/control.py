"""What Batch Control says about a batch: what is wrong, what applies, and what to do next."""

from dataclasses import dataclass
from typing import Any

from peewee import Case, fn

from backoffice.batch import exporting
from backoffice.batch.contents import batches, drafts, finding_kinds
from backoffice.batch.copies import copies, profiled_copies
from backoffice.batch.filer import filer, preview, undoing
from backoffice.batch.plan.effects import heading_followers
from backoffice.catalog.items import label_queue
from backoffice.marc.findings import Level
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.streams.reading import MARKED_DELETED
from backoffice.marc.validation.validation import MARCOUT, SEVERAL_CALL_NUMBERS
from backoffice.store import bulk
from backoffice.store.models import Entry, EntryFinding, Filed, Item, PrintedSpine
from backoffice.store.states import Action, BatchStatus, BatchType, Origin, Stage, Status
from backoffice.text import abbreviate_list, counted

_MOST_COUNTED = 200  # In a larger batch, only the preview counts the records that follow a heading.
_TROUBLES = {
    "deleted": "marked as deleted by the sender",
    "reading": "repaired on reading",
    "error": "that will not file",
    "copy": "with a copy that makes no item",
    SEVERAL_CALL_NUMBERS: "with several call numbers",
    MARCOUT: "with MARCout conditions",
    "warning": "with warnings",
}
_KINDS_NAMED = 3
_BIBS_SAMPLED = 1000  # To decide what is suggested next, the start of a large batch speaks for the rest.


@dataclass(frozen=True)
class Control:
    """What the Batch Control screen shows for one batch."""

    batch: batches.BatchOverview
    messages: list[str]
    obstacles: dict[str, str]  # For each function that does not apply, why not.
    next_step: str


def control(number: int) -> Control:
    batch = batches.overview(number)
    obstacles = {name: why for name, why in _obstacles(batch).items() if why}
    return Control(batch, _messages(batch), obstacles, _next_step(batch, obstacles))


def _obstacles(batch: batches.BatchOverview) -> dict[str, str]:
    """Map each function to the first reason that it does not apply, or to "" if it does."""
    counts, is_cancelled = batch.counts, batch.status is BatchStatus.CANCEL
    is_waiting = counts[Status.OKPROCESS] > 0 or heading_followers.is_due(batch)
    is_settled = not (counts[Status.OKPROCESS] + counts[Status.HOLD] + counts[Status.ERROR])
    has_conflicts = batch.type is BatchType.UNDO and counts[Status.ERROR] > 0
    locked = (bool(batch.in_use_by), f"The batch is in use by {batch.in_use_by}.")
    closed = [locked, (is_cancelled, "The batch is cancelled.")]
    empty = (not batch.total, "The batch is empty.")
    finished = (batch.status is BatchStatus.DONE, "The batch is already in the catalog. Use a new one.")
    of_items = (batch.is_of_items, "The batch has items, and no bibs.")
    no_bibs, no_update, no_undo = _why_no_bibs(batch), filer.why_not(batch), undoing.why_not(batch)
    no_labels = "" if batch.is_of_items and counts[Status.DONE] else no_bibs
    reasons = {
        "list": [empty],
        "display": [empty],
        "duplicates": [*closed, (not counts[Status.HOLD], "No duplicate is waiting for a decision.")],
        "update": [
            locked,
            (bool(no_update), no_update),
            (counts[Status.HOLD] > 0 and not is_waiting, "Decide the duplicates first."),
        ],
        "preview": [empty, (not (is_waiting or has_conflicts), "No record is waiting to be filed.")],
        "undo": [(bool(no_undo), no_undo)],
        "report": [empty],
        "items": [of_items, (bool(no_bibs), no_bibs)],
        "upgrade": [of_items, (bool(no_bibs), no_bibs)],
        "labels": [(bool(no_labels), no_labels)],
        "export": [empty, of_items],
        "new": [*closed, of_items, finished],
        "take": [*closed, of_items, finished],
        "edit": [*closed, of_items, empty, (is_settled, "No bib is left to edit: all are filed or cancelled.")],
        "rejects": [(not exporting.count_rejects(batch.number), "Every record could be read.")],
        "batch-status": [
            *closed,
            (not batches.allowed_changes(batch), "Everything in the batch is filed or cancelled."),
        ],
        "bib-status": [
            *closed,
            empty,
            (is_settled and batch.status is BatchStatus.DONE, "A bib that is DONE or CANCEL stays so."),
        ],
    }
    return {name: next((why for applies, why in listed if applies), "") for name, listed in reasons.items()}


def _why_no_bibs(batch: batches.BatchOverview) -> str:
    """Say why the batch has no bibs to make items and labels for. Return "" if it has some."""
    if batch.type in (BatchType.DELETE, BatchType.UNDO):
        return "The batch only removes or restores bibs."
    has_only_cancelled_duplicates = batch.status is BatchStatus.DONE and not batch.counts[Status.DONE]
    if has_only_cancelled_duplicates and profiled_copies.matching_profiles(batch.number):
        return ""
    if not batch.counts[Status.DONE]:
        return "Update the catalog with the batch first."
    if not Entry.select().where(Entry.batch == batch.number, Entry.kind == Kind.BIB).exists():
        return "The batch has no bibs."
    return ""


def _messages(batch: batches.BatchOverview) -> list[str]:
    messages = []
    if batch.is_unfinished:
        messages.append("The import did not finish, so records may be missing.")
    if batch.doubt:
        messages.append(batches.doubt_in_words(batch.number))
    if undos := batches.undone_by(batch.number):
        is_whole = set(batches.overview(undos[-1]).counts) == {Status.DONE}
        messages.append(f"{'Undone' if is_whole else 'Partly undone'} by batch {abbreviate_list(undos)}.")
    if batch.in_use_by:
        messages.append(f"In use by {batch.in_use_by}.")
    elif batch.status is BatchStatus.INUSE:
        messages.append("Cancel the batch and start again, or set it to HOLD to go on with what it has.")
    elif batch.status in (BatchStatus.FILING, BatchStatus.ERROR):
        messages.append("The update did not finish. Run it again to go on from where it stopped.")
    if held := batch.counts[Status.HOLD]:
        messages.append(f"{counted(held, 'duplicate')} to decide.")
        if removals := count_offered_removals(batch.number):
            messages.append(f"{removals:,} marked as deleted by the sender, and offered for removal.")
    if 0 < batch.counts[Status.OKPROCESS] < _MOST_COUNTED and (linked := preview.count_followers(batch.number)):
        messages.append(f"A heading changes, and {counted(linked, 'linked record')} will follow; see the preview.")
    if batch.counts[Status.OKPROCESS] and _will_erase_patrons(batch.number):
        messages.append("Deleting a patron erases them, and cannot be undone.")
    if drafted := drafts.count(batch.number):
        messages.append(f"{counted(drafted, 'record')} with a draft that is not saved, and will not be filed.")
    if errors := batch.counts[Status.ERROR]:
        messages.append(f"{counted(errors, batch.noun)} in ERROR; the report says why.")
    if batch.counts[Status.OKPROCESS]:
        messages += _troubles(batch.number)
    return messages


def count_offered_removals(batch: int) -> int:
    """Count the held records that their sender marks as deleted."""
    held = EntryFinding.select().join(Entry).where(Entry.batch == batch, Entry.status == Status.HOLD)
    return int(held.where(EntryFinding.code == MARKED_DELETED).count())


def _will_erase_patrons(batch: int) -> bool:
    if not batches.get(batch).has_patrons:
        return False
    deletions = Entry.select().where(
        Entry.batch == batch, Entry.status == Status.OKPROCESS, Entry.action == Action.DELETE, Entry.kind == Kind.PATRON
    )
    return bool(deletions.exists())


def _troubles(batch: int) -> list[str]:
    """Count the waiting records that have each kind of trouble."""
    kinds = [
        (EntryFinding.code == copies.REJECTED, "copy"),
        (EntryFinding.level == Level.ERROR, "error"),
        (EntryFinding.code == MARKED_DELETED, "deleted"),
        (EntryFinding.stage == Stage.READING, "reading"),
        (EntryFinding.level == Level.NOTE, EntryFinding.code),
    ]
    kind = Case(None, kinds, "warning")
    is_a_trouble = (EntryFinding.level != Level.NOTE) | EntryFinding.code.in_([SEVERAL_CALL_NUMBERS, MARCOUT])
    troubles = (
        EntryFinding.select().join(Entry).where(Entry.batch == batch, Entry.status == Status.OKPROCESS, is_a_trouble)
    )
    records = fn.count(Entry.id.distinct())
    counts: dict[str, int] = dict(bulk.tuples(troubles.select(kind, records).group_by(kind)))
    messages = [f"{counted(counts[name], 'record')} {what}." for name, what in _TROUBLES.items() if name in counts]
    if "warning" in counts:
        by_code = troubles.select(EntryFinding.code, records).where(kind == "warning").group_by(EntryFinding.code)
        commonest = bulk.tuples(by_code.order_by(records.desc(), EntryFinding.code).limit(_KINDS_NAMED + 1))
        named = [f"{finding_kinds.name(code)} {count:,}" for code, count in commonest[:_KINDS_NAMED]]
        if len(commonest) > _KINDS_NAMED:
            named.append("and others")
        messages.append(f"({', '.join(named)}.)")
    return messages


def _next_step(batch: batches.BatchOverview, obstacles: dict[str, str]) -> str:
    """Return the name of the function to suggest next, or "" if there is nothing left to do."""
    if batch.status is BatchStatus.INUSE and batch.interrupted:
        return "batch-status"
    if batch.status in (BatchStatus.FILING, BatchStatus.ERROR) and "update" not in obstacles:
        return "update"
    if batch.doubt:
        return "preview"
    if "duplicates" not in obstacles:
        return "duplicates"
    if batch.counts[Status.ERROR] == batch.total > 0:
        return "report"
    if "update" not in obstacles:
        return "update"
    if not batch.total:
        return "" if "new" in obstacles else "new"
    if batches.undone_by(batch.number):
        return ""
    if "items" in obstacles:
        return "report" if batch.counts[Status.ERROR] else ""
    if _is_of_a_package(batch.number):  # What is online has no copies.
        return ""
    if not _has_its_items(batch.number):
        return "items"
    if not _is_labelled(batch.number):
        return "labels"
    return ""


def _is_of_a_package(batch: int) -> bool:
    leaving = Entry.select().where(Entry.batch == batch, Entry.origin == Origin.LEAVES_PACKAGE)
    return bool(batches.policy(batches.get(batch)).package or leaving.exists())


def _first_bibs(batch: int) -> Any:
    """Return the query for the MARC numbers of the first bibs that a batch has filed."""
    filed = Entry.select(Entry.marc_number).where(Entry.batch == batch, Entry.status == Status.DONE)
    return filed.where(Entry.kind == Kind.BIB).limit(_BIBS_SAMPLED)


def _has_its_items(batch: int) -> bool:
    """Tell whether the batch has made an item, or else some of its bibs have items and no new one lacks them."""
    if Item.select().where(Item.batch == batch).exists():
        return True
    its_items = Item.select(Item.id).where(Item.record == Entry.marc_number)
    bibs = bulk.tuples(_first_bibs(batch).select(Entry.action, fn.EXISTS(its_items)))
    any_has_items = any(has_items for _, has_items in bibs)
    return any_has_items and all(has_items for action, has_items in bibs if action == Action.ADD)


def _is_labelled(batch: int) -> bool:
    """Tell whether some item of the batch's bibs has had its spine printed, and none is in the label queue."""
    its_items = Item.select().join(Filed, on=Filed.id == Item.record).where(Item.record.in_(_first_bibs(batch)))
    printed = its_items.where(Item.id.in_(PrintedSpine.select(PrintedSpine.item)))
    return bool(printed.exists() and not its_items.where(label_queue.IS_QUEUED).exists())
