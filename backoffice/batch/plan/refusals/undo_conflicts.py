"""What later work keeps an undo from taking a record back, beside the obstacles that any change can meet."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

from peewee import fn

from backoffice.batch.contents import entries
from backoffice.batch.duplicates import holdings_bibs
from backoffice.batch.duplicates.certain_or_doubtful import Strength
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.refusals import heading_conflicts
from backoffice.batch.plan.steps import RecordState, Step
from backoffice.catalog import records
from backoffice.catalog.holdings import bib_numbers
from backoffice.catalog.indexes import authority_file as catalog_authorities
from backoffice.catalog.library import settings
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import Tracing, TracingRole
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.kinds.kinds import Kind, terms_of
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Batch, Entry
from backoffice.store.query_parts import indexed_by
from backoffice.store.states import ITEM, Action, BatchType, Status


class _FirstFiling(NamedTuple):
    """When a version or a batch was first filed."""

    sequence: int  # 0 from format 1, which has only the time.
    time: str
    batch: int

    def is_after(self, other: "_FirstFiling") -> bool:
        return (self.sequence, self.time) > (other.sequence, other.time)


class UndoConflicts:
    """Finds the later work that the steps of one undoing batch would overwrite."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._claimed: dict[int, int] = {}
        self._left_alone: list[tuple[int, Tracing]] | None = None
        self._has_edited = cache(_has_edited)

    @cached_property
    def _began(self) -> _FirstFiling | None:
        """Return the first filing of the undone batch."""
        sequence = fn.coalesce(Entry.sequence, 0)
        query = (
            Entry.select(sequence, Entry.filed, Entry.batch)
            .where(Entry.batch == self._batch.undoes, Entry.status == Status.DONE, Entry.action != Action.ITEMS)
            .order_by(sequence, Entry.filed)
        )
        rows = bulk.tuples(query.limit(1))
        return _FirstFiling(*rows[0]) if rows else None

    def read_ahead(self, steps: list[Step], outlook: Outlook) -> None:
        returning = (step for step in steps if step.keeps_record and not step.placement.replaces)
        outlook.matcher.look_up_all(step.digested.identity for step in returning)
        self._claimed = entries.claims((step.number for step in steps), self._batch.id)

    def of_start(self, step: Step, outlook: Outlook) -> str:
        """Say why the record is not as the undone batch left it. Return "" if it is."""
        old = step.old
        if not step.changes_record:
            return ""
        if old is None and step.placement.replaces:
            return "It has been removed since."
        if old and old.version != step.placement.replaces and not self._was_passed_over(step, old, outlook):
            return f"It has been changed since, by batch {_maker_of(old)}."
        if step.number in self._claimed:
            return f"It is in open batch {self._claimed[step.number]}."
        return ""

    def _was_passed_over(self, step: Step, old: RecordState, outlook: Outlook) -> bool:
        """Tell whether a record was only filed again as it stood, by an EDIT batch that changed others."""
        if not (step.placement.replaces and self._has_edited(old.batch)):
            return False
        return without_stamps(outlook.text(old)) == without_stamps(records.version(step.placement.replaces))

    def of_result(self, step: Step, outlook: Outlook) -> Iterator[str]:
        """Yield the conflicts that the step's result has with later work. Its whole unit must be in the outlook."""
        if step.kind != ITEM and _has_later_items(step, outlook):
            yield "It has been given other items since."
        if not (step.changes_record and step.new):
            return
        if step.kind == Kind.AUTHORITY:
            yield from self._of_tracings(step, outlook)
        elif step.old is None:
            for twin in filter(self._has_come_since, _duplicates_of(step, outlook)):
                yield f"It has been added again since, as MARC# {twin}."
        elif step.kind == Kind.BIB:
            yield from _of_later_holdings(step, outlook.text(step.old), outlook)
            yield from self._of_bib_headings(step, outlook)

    def _has_come_since(self, marc_number: int) -> bool:
        """Tell whether the first change to a record since the undone batch began was another batch's adding it."""
        if self._began is None:
            return False
        changes = (
            Entry.select(Entry.action, Entry.batch)
            .from_(indexed_by(Entry, "entry_marc_number"))
            .where(
                Entry.marc_number == marc_number,
                Entry.status == Status.DONE,
                Entry.action != Action.ITEMS,
                Entry.sequence >= self._began.sequence,
            )
            .order_by(Entry.sequence)
        )
        return any(
            action == Action.ADD and batch != self._batch.undoes for action, batch in bulk.tuples(changes.limit(1))
        )

    def _of_bib_headings(self, step: Step, outlook: Outlook) -> Iterator[str]:
        """Yield a conflict if a bib followed an authority that cannot be taken back.

        An undo takes its authorities first, so that is known by now.
        """
        if self._left_alone is None:
            self._left_alone = list(self._headings_left_alone(outlook))
        for number, heading in self._left_alone:
            if step.old and catalog_authorities.uses(step.digested.terms, heading):
                now = terms_of(outlook.text(step.old), settings.current().index_rules)
                if not catalog_authorities.uses(now, heading):
                    yield f"It follows MARC# {number}, which cannot be taken back."

    def _headings_left_alone(self, outlook: Outlook) -> Iterator[tuple[int, Tracing]]:
        """Yield the headings that the undo would have established again, and that no authority has."""
        restored = Entry.select(Entry.marc_number, Entry.version).where(
            Entry.batch == self._batch.id, Entry.kind == Kind.AUTHORITY, Entry.action != Action.DELETE
        )
        for number, version in bulk.tuples(restored):
            standing = outlook.standing(number)
            if standing is None or standing.version != version:
                for tracing in authorities.tracings(records.version(version)):
                    present = {other.tracing.essence for other in outlook.authorities.under(tracing.key)}
                    if tracing.role == TracingRole.HEADING and tracing.essence not in present:
                        yield number, tracing

    def _of_tracings(self, step: Step, outlook: Outlook) -> Iterator[str]:
        """Yield an authority's clashes with later work. One that was there before the undone batch is put back too."""
        had = set()
        if step.old:
            had = {tracing.essence for tracing in authorities.tracings(outlook.text(step.old))}
        for tracing in step.digested.terms.tracings:
            for other in heading_conflicts.clashes(outlook.authorities, step.number, tracing):
                standing = outlook.standing(other.record)
                if tracing.essence not in had and standing and self._is_later_work(standing.version):
                    yield heading_conflicts.clash_in_words(tracing, other)

    def _is_later_work(self, version: int) -> bool:
        """Tell whether another batch first filed a version, after the undone batch began."""
        first = _first_filing_of(version)
        if first is None or first.batch == self._batch.undoes:
            return False
        return self._began is None or first.is_after(self._began)


def _has_later_items(step: Step, outlook: Outlook) -> bool:
    """Tell whether a bib that the step concerns has been given items since.

    That is a bib that changes, or that gets back an item with no bar code, which a later item may have replaced.
    """
    returning = (change.item for change in step.items.changes if change.before is None)
    bibs = {item.record for item in returning if not item.barcode}
    if step.kind == Kind.BIB and step.changes_record:
        bibs.add(step.number)
    return any(item.id > (step.staged.newest_item or 0) for bib in bibs for item in outlook.items.having("record", bib))


def _duplicates_of(step: Step, outlook: Outlook) -> list[int]:
    """Return the MARC numbers of the duplicates of a record that comes back."""
    if step.new and step.new.parent:
        others = (number for number in outlook.holdings_of(step.new.parent) if number != step.number)
        return [number for number in others if holdings_bibs.are_alike(outlook.existing(number).record, step.record)]
    match = outlook.matcher.match(step.record, step.digested.identity, outlook.text_of, itself=step.number)
    if not match:
        return []
    return [candidate.marc_number for candidate in match.candidates if candidate.strength > Strength.WEAK]


def _has_edited(batch: int) -> bool:
    """Tell whether a batch was made to edit records, and has one that somebody edited."""
    edited = Entry.select().join(Batch).where(Batch.id == batch, Batch.type == BatchType.EDIT, Entry.edited)
    return bool(edited.exists())


def _first_filing_of(version: int) -> _FirstFiling | None:
    """Return the first filing of a version. It builds no query, since every record of an undo may need it."""
    rows = bulk.select([Entry.sequence, Entry.filed, Entry.batch, Entry.status, Entry.action], Entry.version, [version])
    filings = (
        _FirstFiling(sequence or 0, time, batch)
        for sequence, time, batch, status, action in rows
        if status == Status.DONE and action != Action.ITEMS
    )
    return min(filings, default=None)


def _maker_of(standing: RecordState) -> int:
    """Return the batch that first filed a record's text, and not an undo that has put that text back."""
    first = _first_filing_of(standing.version)
    return first.batch if first else standing.batch


def _of_later_holdings(step: Step, now: Record, outlook: Outlook) -> Iterator[str]:
    """Yield a conflict for each holdings record that names its bib by a number that the undo would take away."""
    for number in outlook.holdings_of(step.number):
        holdings = outlook.existing(number).record
        agrees_now = bib_numbers.agrees(holdings, step.number, now)
        if agrees_now and not bib_numbers.agrees(holdings, step.number, step.record):
            yield f"Holdings record {number} names it by {bib_numbers.text_of_004(holdings)}, which it would lose."
