"""Carrying out the plan for one chunk: texts, statuses, indexes, items and report lines. It decides nothing."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.copies import copies
from backoffice.batch.filer.stamps import Stamp
from backoffice.batch.plan.effects import patron_erasure
from backoffice.batch.plan.steps import Step
from backoffice.catalog import last_changes, records
from backoffice.catalog.clock import instant
from backoffice.catalog.collection import label_queue
from backoffice.catalog.indexes import indexes
from backoffice.catalog.items import item_changes, items
from backoffice.catalog.library import settings, staff, table_edits
from backoffice.catalog.library.staff import current_user
from backoffice.marc.findings import Finding, Level, note, warning
from backoffice.marc.indexing.searched_fields import Use
from backoffice.marc.kinds.kinds import description_of_kind
from backoffice.marc.shelving import call_numbers
from backoffice.store import bulk
from backoffice.store.models import Batch, Entry, EntryCopy
from backoffice.store.states import ITEM, Action, BatchStatus, BatchType, Stage, Status

_STAMPED = "UPDATE version SET text = ?2, sent = coalesce(?3, (SELECT sent FROM version WHERE id = ?4)) WHERE id = ?1"
_SENT_AGAIN = "UPDATE version SET sent = ?2 WHERE id = ?1 AND sent IS NOT ?2"
_DONE: list[bulk.Column] = [
    Entry.id, Entry.item, Entry.sequence, Entry.filed, Entry.filed_by, Entry.newest_item,
    Entry.was_acquired, Entry.was_parent, Entry.acquired, Entry.parent, *new_entries.COLUMNS,
]  # fmt: skip


@dataclass
class Updated:
    batch: int
    status: BatchStatus = BatchStatus.FILING
    added: int = 0
    overlaid: int = 0
    unchanged: int = 0  # Those of `overlaid` that were left as they were.
    deleted: int = 0
    only_items: int = 0
    items: int = 0  # Made.
    items_received: int = 0  # They were on order.
    items_changed: int = 0  # This and the next count the entries that are of items.
    items_removed: int = 0
    items_of_records: Counter[str] = field(default_factory=Counter)  # What the other entries do to items, by action.
    is_of_items: bool = False
    undoes: int | None = None
    errors: int = 0  # This and `held` count the whole batch; the others, this run.
    held: int = 0
    waiting: int = 0  # Left for the next run, because this one was stopped.
    problems: list[str] = field(default_factory=list)  # With items, which cost no record its filing.
    warnings: list[str] = field(default_factory=list)  # Of the entries that are of items.

    @property
    def restored(self) -> int:
        """This and the next are for an undo."""
        return self.items + self.items_changed if self.is_of_items else self.added + self.overlaid + self.only_items

    @property
    def removed(self) -> int:
        return self.deleted + self.items_removed

    @property
    def has_trouble(self) -> bool:
        return bool(self.errors or self.held or self.waiting or self.problems)


class Writer:
    """For use inside one transaction. It counts what it does in `result`."""

    def __init__(self, batch: Batch, result: Updated) -> None:
        self._batch, self._result = batch, result
        how = "IMPORT" if batch.type == BatchType.IMPORT else "NEW"
        self._stamp = Stamp(
            tag=settings.current().users_tag,
            catalog=settings.Identities(),
            batch=batch.id,
            how=how,
            user=current_user(),
            time=instant(),
        )

    def write(self, steps: list[Step]) -> None:
        self._enter_followers(steps)
        copied = [step for step in steps if step.files and step.new and step.staged.shares_version]
        entries.give_own_versions([(_entry(step), step.version, step.record) for step in copied])
        entries.clear_findings(Stage.FILING, map(_entry, steps))
        bulk.update(
            [Entry.id, *new_entries.COLUMNS], ((_entry(step), *step.placement) for step in steps if not step.files)
        )
        filing = [step for step in steps if step.files]
        last = {step.number: step for step in filing if step.changes_record}
        staying = {number: step for number, step in last.items() if step.stays}
        self._store_texts(filing)
        self._mark_done(filing)
        self._mark_unchanged([step for step in filing if step.is_unchanged])
        new_headings = indexes.put(list(map(_indexed, staying.values())), self._stamp.catalog)
        self._change_items(filing)  # Between the coming of records and the going of others: an item needs its bib.
        bulk.delete(EntryCopy.entry, (_entry(step) for step in filing if step.copies))
        copies.store((_entry(step), copy) for step in filing for copy in step.all_copies)
        last_changes.note([*staying, *(step.old.parent for step in last.values() if step.old and step.old.parent)])
        if going := sorted(last.keys() - staying.keys()):
            absorbed = {number: last[number].placement for number in going}
            last_changes.note_going(
                {number: one.match if one.action is Action.ABSORB else None for number, one in absorbed.items()}
            )
            indexes.remove(going)
            staff.audit("remove", f"MARC# {' '.join(map(str, going))}, in batch {self._batch.id}")
        said = ((_entry(step), one) for step in steps for one in _findings(step))
        entries.add_findings(Stage.FILING, [*said, *_report(staying, new_headings)])
        removals = (last[number] for number in going)
        if patrons := [step for step in removals if description_of_kind(step.kind).is_erased_on_removal]:
            patron_erasure.erase(
                [step.number for step in patrons], (one.entry for step in patrons for one in step.erased)
            )

    def write_items(self, steps: list[Step], *, keeps_outcomes: bool) -> None:
        """Carry out steps that only offer copies, as Item Creation's do."""
        self._mark_done([step for step in steps if step.is_filed_for_copies])
        self._change_items(steps)
        if keeps_outcomes:
            copies.store(((_entry(step), copy) for step in steps for copy in step.all_copies), by_item_creation=True)

    def _enter_followers(self, steps: list[Step]) -> None:
        followers = [step for step in steps if step.staged.id is None]
        rows = [
            new_entries.NewEntry(step.position, step.version, step.record, placement=step.placement, origin=step.origin)
            for step in followers
        ]
        for step, entry in zip(followers, new_entries.insert(self._batch.id, rows), strict=True):
            step.staged = step.staged._replace(id=entry)

    def _store_texts(self, filing: list[Step]) -> None:
        """An undo puts back the very versions that were there, so it stamps nothing."""
        stamped = [] if self._batch.undoes else [step for step in filing if step.new]
        current, texts = records.fetch(step.number for step in stamped if step.old), []
        for step in stamped:
            assert step.new
            if step.came_as:
                entries.keep_incoming(_entry(step), step.came_as, step.record)
            replaced = current.get(step.number) if step.old else None
            current[step.number] = self._stamp.apply(step.record, step.number, replaced)
            texts.append((step.version, current[step.number].text, step.new.sent, step.placement.replaces))
        bulk.many(_STAMPED, texts)

    def _mark_done(self, filing: list[Step]) -> None:
        latest, facts = settings.recall(batches.LATEST_FILING, 0), (self._stamp.time, self._stamp.user, items.newest())
        settings.remember(batches.LATEST_FILING, latest + len(filing))
        rows = []
        for sequence, step in enumerate(filing, latest + 1):
            before = (step.old.acquired, step.old.parent) if step.old else (None, None)
            after = (step.new.acquired, step.new.parent) if step.new else (None, None)
            entry = (step.staged.id, step.staged.item)
            rows.append((*entry, sequence, *facts, *before, *after, Status.DONE, *step.placement[1:]))
        bulk.update(_DONE, rows)
        actions = [step.placement.action for step in filing if step.kind != ITEM and not step.is_unchanged]
        self._result.added += actions.count(Action.ADD)
        self._result.overlaid += actions.count(Action.OVERLAY)
        self._result.only_items += actions.count(Action.ITEMS)
        self._result.deleted += actions.count(Action.DELETE) + actions.count(Action.ABSORB)

    def _mark_unchanged(self, unchanged: list[Step]) -> None:
        """Point each entry at the catalog's version, and drop any text of its own."""
        for step in unchanged:
            if step.came_as:
                entries.keep_incoming(_entry(step), step.came_as, step.record)
        bulk.update(
            [Entry.id, Entry.version, Entry.shares_version, Entry.unchanged],
            ((_entry(step), step.placement.replaces, True, True) for step in unchanged),
        )
        batches.drop_unused(step.version for step in unchanged if step.version != step.placement.replaces)
        bulk.many(_SENT_AGAIN, ((step.placement.replaces, step.sent) for step in unchanged if step.sent))
        self._result.overlaid += len(unchanged)
        self._result.unchanged += len(unchanged)

    def _change_items(self, filing: list[Step]) -> None:
        for step in filing:
            for row in step.items.new_rows:
                table_edits.add(row)
            self._result.items += step.items.made
            self._result.items_received += step.items.received
            self._result.problems += (f"MARC# {step.number}: {one}" for one in step.items.left_out if one.is_refused)
        changes = [item_changes.Noted(step.number, change) for step in filing for change in step.items.changes]
        item_changes.apply(self._batch.id, changes)
        if batches.policy(self._batch).are_labelled:
            label_queue.take_as_labelled(change.item.id for _, change in changes if change.before is None)
        of_records = (change for step in filing if step.kind != ITEM for change in step.items.changes)
        self._result.items_of_records.update(change.action for change in of_records)
        of_items = [step for step in filing if step.kind == ITEM]
        self._result.warnings += (finding.message for step in of_items for finding in step.items.warnings)
        for change in (change for step in of_items for change in step.items.changes):
            if change.action == "change":
                self._result.items_changed += 1
            elif change.action == "remove":
                self._result.items_removed += 1
                barcode, bib = change.item.barcode or "none", change.item.record or "none"
                staff.audit("remove", f"item {change.item.id}, bar code {barcode}, of MARC# {bib}")


def _entry(step: Step) -> int:
    assert step.staged.id
    return step.staged.id


def _indexed(step: Step) -> indexes.Indexed:
    assert step.new
    return indexes.Indexed(
        number=step.number,
        kind=step.new.kind,
        version=step.new.version,
        batch=step.new.batch,
        acquired=step.new.acquired,
        parent=step.new.parent,
        identity=step.digested.identity,
        terms=step.digested.terms,
    )


def _findings(step: Step) -> Iterator[Finding]:
    if not step.files:
        yield from (finding for finding in step.findings if finding.level is Level.ERROR)
        return
    yield from step.findings
    yield from step.items.warnings
    yield from (copy.finding() for copy in step.items.left_out)
    yield from (warning("item-value", "", remark) for remark in step.items.remarks)


def _report(staying: dict[int, Step], met: list[indexes.Met]) -> Iterator[tuple[int, Finding]]:
    for number, heading, known_as in met:
        step = staying[number]
        tag, text, _, is_minor = step.digested.terms.headings[heading]
        if not (known_as or is_minor) and heading.use is not Use.UDC:
            yield _entry(step), note("new-heading", tag, f"New {heading.use} heading: {text}")
        elif known_as and all(finding.code != "near-duplicate" for finding in step.findings):
            yield _entry(step), warning("near-duplicate", tag, f"{text} is nearly the catalog's {known_as}.")
    for step in staying.values():
        is_shelved = any(change.item.call_number for change in step.items.changes)
        if step.digested.terms.summary.call_number == call_numbers.NONE and not is_shelved:
            yield _entry(step), warning("no-call-number", "", f"No call number; it files as {call_numbers.NONE}.")
