"""How one version of a record differs from another, and what a batch function would change."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, islice

from backoffice.batch.contents import batches, entries
from backoffice.batch.editing import editing
from backoffice.batch.filer import item_creation, package_tally, preview
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.marc.edits.global_change import RecordEdit
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.merges import comparison
from backoffice.marc.notation import display
from backoffice.marc.record import Field, Record
from backoffice.output.reports import effects
from backoffice.output.reports.report import Report, ReportRow
from backoffice.store.models import Entry
from backoffice.store.states import FOLLOWERS, ITEM, Action, BatchType, Origin, Status
from backoffice.text import clipped, counted

_NOT_FILED = (Status.HOLD, Status.ERROR, Status.CANCEL)
_UNCHANGED = "UNCHANGED"


def _fields(record: Record | None) -> list[Field]:
    """Return a record's leader and fields.

    The leader's lengths are masked, since they are worked out afresh whenever it is written.
    """
    if not record:
        return []
    return [Field("LDR", f"-----{record.leader[5:12]}-----{record.leader[17:]}"), *record.fields]


def difference(before: Record | None, after: Record | None, delimiter: str) -> list[str]:
    """Return a line for each field that goes (-) and each that comes (+)."""
    old, new = _fields(before), _fields(after)
    pairs = sorted(comparison.differing(old, new), key=lambda pair: pair.tag != "LDR")
    lines = [
        f"{sign} {display.field_line(field, delimiter)}"
        for pair in pairs
        for sign, field in (("-", pair.left), ("+", pair.right))
        if field
    ]
    if not lines and old != new:
        return ["  The fields are in another order."]
    return lines


def of_function(batch: int, change: RecordEdit, progress: Progress) -> tuple[int, Report]:
    """Return how many records the change would alter, and a report of how."""
    outcomes = Counter(
        "refused" if edit.refusal else "changed" for chunk in editing.changes(batch, change, progress) for edit in chunk
    )
    count = outcomes["changed"]
    progress.abandon_if_stopping()
    delimiter = settings.current().subfield_character

    def rows() -> Iterator[ReportRow]:
        if not outcomes:
            return
        for chunk in editing.changes(batch, change, Progress()):
            for edit in chunk:
                if edit.refusal:
                    lines = [f"  Left alone: {edit.refusal}"]
                else:
                    lines = difference(edit.before, edit.after, delimiter)
                yield {"record": edit.position, "title": title_of(edit.before), "changes": lines}

    def body() -> Iterator[str]:
        yield f"{count:,} of {counted(editing.count_editable(batch), 'record')} would change."
        for row in rows():
            yield from ("", f"Record {row['record']}: {clipped(row['title'], 60)}", *row["changes"])

    return count, Report("Preview of Changes", rows, body)


def _previewed(foreseen: preview.PreviewedStep, delimiter: str) -> ReportRow:
    step, placement = foreseen.step, foreseen.step.placement
    if step.will_file:
        outcome, reason = placement.action.value, ""
    else:
        outcome, reason = placement.status.lower(), placement.reason
    if outcome == Action.ABSORB:
        what = "items go to" if step.kind == "bib" else "bibs follow"
        reason = f"Its {what} MARC# {placement.match}."
    elif step.will_file and step.is_unchanged:
        outcome, reason = Action.OVERLAY.value, "The record is unchanged."
    elif step.will_file and step.origin in FOLLOWERS:
        reason = f"It follows {step.origin}."
    elif step.will_file and step.origin is Origin.LEAVES_PACKAGE:
        reason = "It leaves the package, and so the catalog."
        if step.keeps_record:
            reason = "It leaves the package, and stays for another package, or for what is our own."
    in_catalog = foreseen.after or foreseen.before
    return {
        "record": step.position,
        "marc_number": placement.marc_number,
        "action": outcome,
        "title": foreseen.title if step.kind == ITEM else title_of(in_catalog or step.record),
        "reason": reason,
        "changes": difference(foreseen.before, foreseen.after, delimiter) + list(effects.lines(foreseen)),
        "bib": step.new.parent if step.new else None,
        "items": list(effects.item_rows(foreseen)),
    }


def _left_alone(entry: Entry) -> ReportRow:
    """Return the row for a conflict that was found when an undo was prepared."""
    named = {"record": entry.position, "marc_number": entry.marc_number, "action": "error", "title": entry.title}
    return named | {"reason": entry.reason, "changes": [], "bib": None, "items": []}


def _worth_showing(batch: int, position: int | None, counts: Counter[str] | None) -> Iterator[preview.PreviewedStep]:
    """Give the record that was asked for; or else all, but for the unchanged ones, which are only counted."""
    for foreseen in preview.foresee(batch):
        step = foreseen.step
        affects_items = step.items.changes or any(copy.is_refused for copy in step.all_copies)
        if position:
            if step.position == position:
                yield foreseen
        elif not (step.will_file and step.is_unchanged) or affects_items:
            yield foreseen
        elif counts is not None:
            counts[_UNCHANGED] += 1


def of_update(batch: int, position: int | None = None) -> Report:
    """Report what updating the catalog would change: with the whole batch, or with one of its records."""
    overview, delimiter = batches.overview(batch), settings.current().subfield_character
    if position:
        entries.at(batch, position)

    def rows(only_counted: Counter[str] | None = None) -> Iterator[ReportRow]:
        previewed = (_previewed(foreseen, delimiter) for foreseen in _worth_showing(batch, position, only_counted))
        conflicts: Iterable[Entry] = ()
        if overview.type is BatchType.UNDO:
            conflicts = entries.every(batch, Status.ERROR)
        left_alone = (_left_alone(entry) for entry in conflicts if position in (None, entry.position))
        return islice(chain(left_alone, previewed), 1 if position else None)

    @cache
    def sums() -> list[str]:
        tally = None if position else package_tally.of_batch(batch)
        return list(filter(None, [str(tally or ""), batches.doubt_in_words(batch)]))

    def body() -> Iterator[str]:
        stamps = "" if overview.is_of_items else "; filing also renews 005 and the users tag"
        yield f"Batch {batch}: {overview.tally}. Only OKPROCESS is filed{stamps}."
        yield from sums()
        row, outcomes = None, Counter[str]()
        for row in rows(outcomes):
            outcomes[row["action"].upper()] += 1
            number = f" MARC# {row['marc_number']}" if row["marc_number"] else ""
            action = "" if overview.is_of_items and row["action"] == Action.ITEMS else f" {row['action']}"
            yield from ("", f"Record {row['record']}:{action}{number}  {clipped(row['title'], 50)}")
            if row["reason"]:
                yield f"  {row['reason']}"
            elif not row["changes"]:
                yield "  No field changes."
            yield from row["changes"]
        if unchanged := outcomes[_UNCHANGED]:
            yield from ("", f"{counted(unchanged, 'record is', 'records are')} unchanged, and will be left alone.")
        elif row is None:
            yield from ("", "Nothing is waiting to be filed.")
        if not_filed := [f"{outcomes[status]:,} {status}" for status in _NOT_FILED if outcomes[status]]:
            yield from ("", f"Of the above, the update will not file: {', '.join(not_filed)}.")

    return Report(f"Preview of Batch {batch}", rows, body, sums=sums)


def of_item_creation(make_request: Callable[[], item_creation.CopyRequest]) -> Report:
    """Show the items that Item Creation would make, and the copies that it would leave out."""
    batch = make_request().batch

    def rows() -> Iterator[ReportRow]:
        return (_previewed(foreseen, "") for foreseen in item_creation.foresee(make_request()))

    def body() -> Iterator[str]:
        count = 0
        for row in rows():
            count += len([item for item in row["items"] if item["action"] == "add"])
            yield from (f"Record {row['record']}: {clipped(row['title'], 60)}", *row["changes"], "")
        yield f"{counted(count, 'item')} would be made. Nothing has changed."

    return Report(f"Preview of the Items for Batch {batch}", rows, body)
