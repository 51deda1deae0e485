"""What later work keeps an undo from taking a record back, beside the obstacles that any change can meet."""

from collections.abc import Iterator
from functools import cache, cached_property, partial

from backoffice.batch.contents import entries
from backoffice.batch.duplicates import holdings_bibs
from backoffice.batch.duplicates.certain_or_doubtful import Strength
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.refusals import heading_conflicts
from backoffice.batch.plan.steps import Standing, Step
from backoffice.catalog import records
from backoffice.catalog.holdings import bib_numbers
from backoffice.catalog.indexes import authority_file as catalog_authorities
from backoffice.catalog.library import settings
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import Role, Tracing
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.kinds.kinds import Kind, terms_of
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Batch
from backoffice.store.states import ITEM, Action

_AUTHORITIES = "SELECT marc_number, version FROM entry WHERE batch = ? AND kind = 'authority' AND action != 'delete'"
_HAS_EDITED = """
    SELECT 1 FROM batch JOIN entry ON entry.batch = batch.id WHERE batch.id = ? AND type = 'EDIT' AND edited LIMIT 1
"""
_FIRST_FILED = """
    SELECT coalesce(sequence, 0), filed, batch FROM entry
    WHERE {} = ? AND status = 'DONE' AND action IN ('add', 'overlay', 'delete', 'absorb') ORDER BY 1, 2 LIMIT 1
"""
_NEXT_ACTION = """
    SELECT action, batch FROM entry INDEXED BY entry_marc_number
    WHERE marc_number = ? AND status = 'DONE' AND action != 'items' AND sequence >= ? ORDER BY sequence LIMIT 1
"""


class UndoConflicts:
    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._claimed: dict[int, int] = {}
        self._left_alone: list[tuple[int, Tracing]] | None = None
        self._has_edited = cache(partial(bulk.rows, _HAS_EDITED))  # By batch.

    @cached_property
    def _began(self) -> list[bulk.Row]:
        """The first filing of the undone batch."""
        return bulk.rows(_FIRST_FILED.format("batch"), self._batch.undoes)

    def read_ahead(self, steps: list[Step], outlook: Outlook) -> None:
        returning = (step for step in steps if step.stays and not step.placement.replaces)
        outlook.matcher.look_up_all(step.digested.identity for step in returning)
        self._claimed = entries.claims((step.number for step in steps), self._batch.id)

    def of_start(self, step: Step, outlook: Outlook) -> str:
        """Why the record is not as the undone batch left it, or nothing if it is."""
        old = step.old
        if not step.changes_record:
            return ""
        if old is None and step.placement.replaces:
            return "It has been removed since."
        if old and old.version != step.placement.replaces and not self._was_passed_over(step, old, outlook):
            return f"It has been changed since, by batch {_maker_of(old)}."
        return f"It is in open batch {self._claimed[step.number]}." if step.number in self._claimed else ""

    def _was_passed_over(self, step: Step, old: Standing, outlook: Outlook) -> bool:
        """Whether it was only filed again as it stood, by a batch that was made to edit and changed others."""
        if not (step.placement.replaces and self._has_edited(old.batch)):
            return False
        return without_stamps(outlook.text(old)) == without_stamps(records.version(step.placement.replaces))

    def of_result(self, step: Step, outlook: Outlook) -> Iterator[str]:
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
        first = (row for sequence, *_ in self._began for row in bulk.rows(_NEXT_ACTION, marc_number, sequence))
        return any(action == Action.ADD and batch != self._batch.undoes for action, batch in first)

    def _of_bib_headings(self, step: Step, outlook: Outlook) -> Iterator[str]:
        """A bib that followed an authority stays with it. An undo takes its authorities first."""
        if self._left_alone is None:
            self._left_alone = list(self._headings_left_alone(outlook))
        for number, heading in self._left_alone:
            if step.old and catalog_authorities.uses(step.digested.terms, heading):
                now = terms_of(outlook.text(step.old), settings.current().index_rules)
                if not catalog_authorities.uses(now, heading):
                    yield f"It follows MARC# {number}, which cannot be taken back."

    def _headings_left_alone(self, outlook: Outlook) -> Iterator[tuple[int, Tracing]]:
        """Those that the undo would have established again, and that no authority has."""
        for number, version in bulk.rows(_AUTHORITIES, self._batch.id):
            standing = outlook.standing(number)
            if standing is None or standing.version != version:
                for tracing in authorities.tracings(records.version(version)):
                    others = (one.tracing for one in outlook.authorities.under(tracing.key))
                    if tracing.role == Role.HEADING and tracing.essence not in (one.essence for one in others):
                        yield number, tracing

    def _of_tracings(self, step: Step, outlook: Outlook) -> Iterator[str]:
        """A conflict that was there before the undone batch is put back with the rest."""
        had = {one.essence for one in authorities.tracings(outlook.text(step.old))} if step.old else set()
        for tracing in step.digested.terms.tracings:
            for other in heading_conflicts.clashes(outlook.authorities, step.number, tracing):
                standing = outlook.standing(other.record)
                if tracing.essence not in had and standing and self._is_later_work(standing.version):
                    yield heading_conflicts.clash_in_words(tracing, other)

    def _is_later_work(self, version: int) -> bool:
        for *when, batch in bulk.rows(_FIRST_FILED.format("version"), version):
            return batch != self._batch.undoes and all(tuple(when) > began[:2] for began in self._began)
        return False


def _has_later_items(step: Step, outlook: Outlook) -> bool:
    """On a bib that changes, or that gets back an item with no bar code, which a later one may have replaced."""
    returning = (change.item for change in step.items.changes if change.before is None)
    bibs = {item.record for item in returning if not item.barcode}
    if step.kind == Kind.BIB and step.changes_record:
        bibs.add(step.number)
    return any(item.id > (step.staged.newest_item or 0) for bib in bibs for item in outlook.items.having("record", bib))


def _duplicates_of(step: Step, outlook: Outlook) -> list[int]:
    """Of a record that comes back."""
    if step.new and step.new.parent:
        others = (number for number in outlook.holdings_of(step.new.parent) if number != step.number)
        return [number for number in others if holdings_bibs.are_alike(outlook.existing(number).record, step.record)]
    match = outlook.matcher.match(step.record, step.digested.identity, outlook.text_of, itself=step.number)
    return [one.marc_number for one in match.candidates if one.strength > Strength.WEAK] if match else []


def _maker_of(standing: Standing) -> int:
    """The batch that first filed its text, and not an undo that has put that back."""
    first = bulk.rows(_FIRST_FILED.format("version"), standing.version)
    return next((batch for _, _, batch in first), standing.batch)


def _of_later_holdings(step: Step, now: Record, outlook: Outlook) -> Iterator[str]:
    for number in outlook.holdings_of(step.number):
        holdings = outlook.existing(number).record
        agrees_now = bib_numbers.agrees(holdings, step.number, now)
        if agrees_now and not bib_numbers.agrees(holdings, step.number, step.record):
            yield f"Holdings record {number} names it by {bib_numbers.named(holdings)}, which it would lose."
