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
from backoffice.catalog.indexes import indexes
from backoffice.catalog.items import item_changes, items, label_queue, moved_loans
from backoffice.catalog.library import settings, staff, table_edits
from backoffice.catalog.library.staff import current_user
from backoffice.clock import instant
from backoffice.marc.findings import Finding, Level, note, warning
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.kinds.kinds import description_of_kind
from backoffice.marc.shelving import call_numbers
from backoffice.store import bulk, filing_statements
from backoffice.store.models import Batch, Entry, EntryCopy
from backoffice.store.states import ITEM, Action, BatchStatus, BatchType, Stage, Status

_DONE_COLUMNS: list[bulk.Column] = [
    Entry.id, Entry.item, Entry.sequence, Entry.filed, Entry.filed_by, Entry.newest_item,
    Entry.was_acquired, Entry.was_parent, Entry.acquired, Entry.parent, *new_entries.COLUMNS,
]  # fmt: skip


@dataclass
class UpdateResult:
    """The counts and messages of one update or undo."""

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
        """Count what an undo has put back."""
        if self.is_of_items:
            return self.items + self.items_changed
        return self.added + self.overlaid + self.only_items

    @property
    def removed(self) -> int:
        """Count what an undo has taken away."""
        return self.deleted + self.items_removed

    @property
    def has_trouble(self) -> bool:
        return bool(self.errors or self.held or self.waiting or self.problems)


class PlanWriter:
    """Carries out planned steps inside one transaction, and counts what it does in `result`."""

    def __init__(self, batch: Batch, result: UpdateResult) -> None:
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
        """Carry out the planned steps that file, and store the status and findings of the others."""
        self._enter_followers(steps)
        _give_own_versions(steps)
        entries.clear_findings(Stage.FILING, map(_entry_id, steps))
        _store_placements([step for step in steps if not step.will_file])

        filing = [step for step in steps if step.will_file]
        last_steps = {step.number: step for step in filing if step.changes_record}
        staying = {number: step for number, step in last_steps.items() if step.keeps_record}
        going = [last_steps[number] for number in sorted(last_steps.keys() - staying.keys())]

        self._store_texts(filing)
        self._mark_done(filing)
        self._mark_unchanged([step for step in filing if step.is_unchanged])
        new_headings = indexes.put(list(map(_indexed, staying.values())), self._stamp.catalog)
        self._change_items(filing)  # Between the coming of records and the going of others: an item needs its bib.
        _store_copies(filing)
        former_bibs = [step.old.parent for step in last_steps.values() if step.old and step.old.parent]
        last_changes.note([*staying, *former_bibs])
        if going:
            self._remove_records(going)
        _store_findings(steps, staying, new_headings)
        _erase_patrons(going)

    def _remove_records(self, going: list[Step]) -> None:
        successors = {
            step.number: step.placement.match if step.placement.action is Action.ABSORB else None for step in going
        }
        last_changes.note_removals(successors)
        numbers = [step.number for step in going]
        indexes.remove(numbers)
        staff.audit("remove", f"MARC# {' '.join(map(str, numbers))}, in batch {self._batch.id}")

    def write_items(self, steps: list[Step], *, keeps_outcomes: bool) -> None:
        """Carry out steps that only offer copies, as Item Creation's do."""
        self._mark_done([step for step in steps if step.is_filed_for_copies])
        self._change_items(steps)
        if keeps_outcomes:
            copies.store(((_entry_id(step), copy) for step in steps for copy in step.all_copies), by_item_creation=True)

    def _enter_followers(self, steps: list[Step]) -> None:
        """Add an entry to the batch for each step that has none."""
        followers = [step for step in steps if step.staged.id is None]
        rows = [
            new_entries.NewEntry(step.position, step.version, step.record, placement=step.placement, origin=step.origin)
            for step in followers
        ]
        for step, entry in zip(followers, new_entries.insert(self._batch.id, rows), strict=True):
            step.staged = step.staged._replace(id=entry)

    def _store_texts(self, filing: list[Step]) -> None:
        """Stamp and store the texts that are filed. An undo stamps nothing: it puts back the very versions."""
        if self._batch.undoes:
            return
        stamped = [step for step in filing if step.new]
        current = records.fetch(step.number for step in stamped if step.old)
        texts = []
        for step in stamped:
            assert step.new
            if step.came_as:
                entries.keep_incoming(_entry_id(step), step.came_as, step.record)
            replaced = current.get(step.number) if step.old else None
            current[step.number] = self._stamp.apply(step.record, step.number, replaced)
            texts.append((step.version, current[step.number].text, step.new.sent, step.placement.replaces))
        filing_statements.store_texts(texts)

    def _mark_done(self, filing: list[Step]) -> None:
        """Mark the entries DONE, each with its sequence and with what an undo will need, and count them."""
        latest = settings.recall(batches.LATEST_FILING, 0)
        facts = (self._stamp.time, self._stamp.user, items.newest())
        settings.remember(batches.LATEST_FILING, latest + len(filing))
        rows = []
        for sequence, step in enumerate(filing, latest + 1):
            before = (step.old.acquired, step.old.parent) if step.old else (None, None)
            after = (step.new.acquired, step.new.parent) if step.new else (None, None)
            entry = (step.staged.id, step.staged.item)
            rows.append((*entry, sequence, *facts, *before, *after, Status.DONE, *step.placement[1:]))
        bulk.update(_DONE_COLUMNS, rows)
        actions = [step.placement.action for step in filing if step.kind != ITEM and not step.is_unchanged]
        self._result.added += actions.count(Action.ADD)
        self._result.overlaid += actions.count(Action.OVERLAY)
        self._result.only_items += actions.count(Action.ITEMS)
        self._result.deleted += actions.count(Action.DELETE) + actions.count(Action.ABSORB)

    def _mark_unchanged(self, unchanged: list[Step]) -> None:
        """Point each entry at the catalog's version, and drop any text of its own."""
        for step in unchanged:
            if step.came_as:
                entries.keep_incoming(_entry_id(step), step.came_as, step.record)
        bulk.update(
            [Entry.id, Entry.version, Entry.shares_version, Entry.unchanged],
            ((_entry_id(step), step.placement.replaces, True, True) for step in unchanged),
        )
        batches.drop_unused(step.version for step in unchanged if step.version != step.placement.replaces)
        filing_statements.store_senders_dates((step.placement.replaces, step.sent) for step in unchanged if step.sent)
        self._result.overlaid += len(unchanged)
        self._result.unchanged += len(unchanged)

    def _change_items(self, filing: list[Step]) -> None:
        for step in filing:
            for row in step.items.new_rows:
                table_edits.add(row)
        changes = [item_changes.NotedChange(step.number, change) for step in filing for change in step.items.changes]
        item_changes.apply(self._batch.id, changes)
        loans = [loan for step in filing for loan in step.items.loans]
        moved_loans.record(loans)
        if loans or self._batch.has_patrons:
            moved_loans.link_borrowers()
        if batches.policy(self._batch).are_labelled:
            label_queue.take_as_labelled(change.item.id for _, change in changes if change.before is None)
        for step in filing:
            self._count_items(step)
            if step.kind == ITEM:
                _audit_removed_items(step)

    def _count_items(self, step: Step) -> None:
        result = self._result
        result.items += step.items.made
        result.items_received += step.items.received
        for copy in step.items.left_out:
            if copy.is_refused:
                result.problems.append(f"MARC# {step.number}: {copy}")
        if step.kind == ITEM:
            actions = [change.action for change in step.items.changes]
            result.items_changed += actions.count("change")
            result.items_removed += actions.count("remove")
            result.warnings += (finding.message for finding in step.items.warnings)
        else:
            for change in step.items.changes:
                result.items_of_records[change.action] += 1


def _entry_id(step: Step) -> int:
    assert step.staged.id
    return step.staged.id


def _give_own_versions(steps: list[Step]) -> None:
    """Store a version of its own for each text that is filed and has shared the catalog's until now."""
    sharing = [step for step in steps if step.will_file and step.new and step.staged.shares_version]
    entries.give_own_versions([(_entry_id(step), step.version, step.record) for step in sharing])


def _store_placements(steps: list[Step]) -> None:
    bulk.update([Entry.id, *new_entries.COLUMNS], ((_entry_id(step), *step.placement) for step in steps))


def _store_copies(filing: list[Step]) -> None:
    """Replace the copies that the entries brought by the same copies with their outcomes."""
    bulk.delete(EntryCopy.entry, (_entry_id(step) for step in filing if step.copies))
    copies.store((_entry_id(step), copy) for step in filing for copy in step.all_copies)


def _store_findings(steps: list[Step], staying: dict[int, Step], new_headings: list[indexes.NewHeading]) -> None:
    planned = [(_entry_id(step), finding) for step in steps for finding in _findings(step)]
    entries.add_findings(Stage.FILING, [*planned, *_indexing_findings(staying, new_headings)])


def _erase_patrons(going: list[Step]) -> None:
    patrons = [step for step in going if description_of_kind(step.kind).is_erased_on_removal]
    if patrons:
        unfiled = [erased.entry for step in patrons for erased in step.erased]
        patron_erasure.erase([step.number for step in patrons], unfiled)


def _audit_removed_items(step: Step) -> None:
    for change in step.items.changes:
        if change.action == "remove":
            barcode, bib = change.item.barcode or "none", change.item.record or "none"
            staff.audit("remove", f"item {change.item.id}, bar code {barcode}, of MARC# {bib}")


def _indexed(step: Step) -> indexes.IndexedRecord:
    assert step.new
    return indexes.IndexedRecord(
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
    """Yield the findings to store for a step. One that does not file keeps only its errors."""
    if not step.will_file:
        yield from (finding for finding in step.findings if finding.level is Level.ERROR)
        return
    yield from step.findings
    yield from step.items.warnings
    yield from (copy.finding() for copy in step.items.left_out)
    yield from (warning("item-value", "", remark) for remark in step.items.remarks)


def _indexing_findings(
    staying: dict[int, Step], new_headings: list[indexes.NewHeading]
) -> Iterator[tuple[int, Finding]]:
    """Yield each entry's findings that come of indexing it: new or nearly equal headings, and no call number."""
    for number, heading, known_as in new_headings:
        step = staying[number]
        tag, text, _, is_minor = step.digested.terms.headings[heading]
        if not (known_as or is_minor) and heading.use is not IndexUse.UDC:
            yield _entry_id(step), note("new-heading", tag, f"New {heading.use} heading: {text}")
        elif known_as and all(finding.code != "near-duplicate" for finding in step.findings):
            yield _entry_id(step), warning("near-duplicate", tag, f"{text} is nearly the catalog's {known_as}.")
    for step in staying.values():
        is_shelved = any(change.item.call_number for change in step.items.changes)
        if step.digested.terms.summary.call_number == call_numbers.NONE and not is_shelved:
            yield _entry_id(step), warning("no-call-number", "", f"No call number; it files as {call_numbers.NONE}.")
