"""What keeps a planned change from being filed. Every change is held to these rules, an undo like any other.

They are applied to the outlook with the whole of a step's unit in it, so two records can exchange a number.
"""

from collections.abc import Iterator

from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.batch.policy import Policy
from backoffice.batch.vload import spelling
from backoffice.catalog import dependents
from backoffice.catalog.holdings import bib_numbers
from backoffice.catalog.indexes import authority_file as catalog_authorities
from backoffice.catalog.items import circulation, item_edits, items
from backoffice.catalog.items.item_changes import ItemDiff
from backoffice.catalog.library import tables
from backoffice.marc.findings import Finding, error
from backoffice.marc.headings import authorities
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, description_of_kind
from backoffice.store.states import ITEM, Action
from backoffice.text import abbreviate_list


def _uncoded_error(message: str) -> Finding:
    return error("", "", message)


class Obstacles:
    """Checks planned steps against the catalog's invariants."""

    def __init__(self, outlook: Outlook, *, policy: Policy, undoing: bool) -> None:
        self._outlook, self._undoing = outlook, undoing
        self._guards_see_also = policy.keeps_see_also_targets

    def of(self, step: Step) -> Iterator[Finding]:
        """Yield an error for each thing that keeps the step from being filed."""
        for change in step.items.changes:
            yield from map(_uncoded_error, self._of_item(change, step))
        if step.removes_record:
            yield from map(_uncoded_error, self._of_removal(step))
        elif step.new and description_of_kind(step.kind).unique_prefix:
            yield from self._of_numbers(step)

    def _of_item(self, change: ItemDiff, step: Step) -> Iterator[str]:
        """Yield the reasons that a change to an item cannot be made."""
        item, codes = change.item, self._outlook.items.codes
        if change.after is None:
            if step.kind != ITEM and (why_not := circulation.why_not_unmade(item.id)):
                yield why_not
            elif step.kind == ITEM and items.is_lent(item.id):
                yield f"Item {item.id} is on loan."
            return
        has_new_barcode = change.before is None or change.before.barcode != item.barcode
        if has_new_barcode and any(
            other.id != item.id for other in self._outlook.items.having("barcode", item.barcode)
        ):
            yield f"Bar code {item.barcode} of item {item.id} is on another item now."
        if item.record and not self._outlook.standing(item.record):
            yield f"MARC# {item.record}, the bib of item {item.id}, is not in the catalog."
        named = ((table, getattr(item, name)) for name, table in tables.TABLE_BY_FIELD.items())
        lacking = [(table, code) for table, code in named if code is not None and code not in codes.in_use(table)]
        for table, code in lacking:
            row = f"{tables.NOUNS[table]} {codes.names[table].get(code, code)}"
            yield f"The {row}, which item {item.id} would have, is no longer in the library's tables."
        had_no_bib_in_this_status = change.before and (change.before.record, change.before.status) == (
            None,
            item.status,
        )
        if not (lacking or had_no_bib_in_this_status) and item_edits.needs_bib(item, codes):
            yield f"Item {item.id} has lost its bib, and can only stay withdrawn."

    def _of_removal(self, step: Step) -> Iterator[str]:
        """Yield the reasons that the step's record cannot leave the catalog."""
        outlook, number = self._outlook, step.number
        assert step.old
        dependent_counts = {}
        if step.old.kind == Kind.BIB:
            dependent_counts["item"] = len(outlook.items.having("record", number))
            dependent_counts["holdings record"] = len(outlook.holdings_of(number))
        elif step.kind == Kind.PATRON:
            dependent_counts["loan"] = len(list(filter(outlook.items.get, circulation.loans_of(number))))
            if self._undoing:  # Only a removal that somebody asks for takes a patron's name from their events.
                dependent_counts["circulation event"] = step.unnamed_events
        elif step.kind == Kind.AUTHORITY and step.placement.action is Action.DELETE and not self._undoing:
            tracings = authorities.tracings(outlook.text(step.old))
            if self._guards_see_also and (others := outlook.authorities.referring_to(tracings)):
                option = spelling.word("keeps_see_also_targets", True)
                yield f"Its heading is a 5XX of MARC# {abbreviate_list(sorted(others))} ({option})."
            dependent_counts["linked bib"] = len(outlook.bibs_under(catalog_authorities.linking_tracings(tracings)))
        yield from (dependents.still_has(number, count, noun) for noun, count in dependent_counts.items() if count)

    def why_no_bib(self, step: Step) -> str:
        """Say why a holdings record cannot have the bib that is planned for it. Return "" if it can."""
        if not (step.new and description_of_kind(step.kind).belongs_to_bib):
            return ""
        number = step.new.parent or 0
        bib = self._outlook.standing(number)
        if bib is None or bib.kind != Kind.BIB:
            return f"MARC# {number} is not in the catalog."
        if not bib_numbers.agrees(step.record, number, self._outlook.text(bib)):
            return f"its 004 is no number of MARC# {number} now."
        return ""

    def _of_numbers(self, step: Step) -> Iterator[Finding]:
        """Yield an error for each unique number that is taken.

        No two authorities have one LCCN, and no two patrons one card.
        """
        own = identification.unique_numbers(step.digested.identity)
        self._outlook.matcher.look_up(own)
        for number in own:
            holders = {holder.marc_number for holder in self._outlook.matcher.holders(number)}
            for other in sorted(holders - {step.number}):
                yield error("number-taken", "", f"MARC# {other} already has {numbers.describe(number)}.")
