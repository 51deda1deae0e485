"""What an update does to the link between a holdings record and its bib."""

from collections.abc import Iterator

from backoffice.batch.contents import batches, entries
from backoffice.batch.duplicates import holdings_bibs
from backoffice.batch.plan import steps
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.catalog import records
from backoffice.catalog.holdings import bib_numbers
from backoffice.catalog.holdings.bib_numbers import text_of_004
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.findings import note
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.store.models import Batch, Entry
from backoffice.store.states import Action, Origin, Status, Wait


def try_again(batch: Batch) -> None:
    """Release the holdings that had no bib at the last update, since they may have one now.

    The caller holds the transaction.
    """
    if batch.undoes:
        return
    orphans = (Entry.batch == batch.id) & (Entry.status == Status.ERROR) & (Entry.waits_for == Wait.BIB)
    released = Entry.update(status=Status.OKPROCESS, reason="", waits_for=None).where(orphans).execute()
    if released:
        batches.reopen(batch.id)


def bib_of(step: Step, bibs_before: holdings_bibs.BibsBefore, outlook: Outlook) -> int:
    """Return the MARC number of a holdings record's bib. Raise UserError if there is none."""
    before = bibs_before.at(step.position)
    if before and before.owns(step.record, step.staged.file):
        return _as_planned(before, outlook)
    old, started_from = outlook.standing(step.number), step.placement.replaces
    if old and old.parent:
        known = {"", text_of_004(outlook.text(old))}
        if started_from:
            known.add(text_of_004(records.version(started_from)))
        if text_of_004(step.record) in known:
            return old.parent
    if step.staged.parent and outlook.standing(step.staged.parent):  # It is restored from its history.
        return step.staged.parent
    if not text_of_004(step.record):
        raise UserError("it has no 004, and no bib comes before it in the file.")
    if not step.staged.edited and bib_numbers.names_foreign_marc_number(step.came_as or step.record):
        raise UserError(
            f"its 004, {text_of_004(step.record)}, is a MARC number of another catalog. Edit in this one's."
        )
    return holdings_bibs.named_bib(step.record, outlook.matcher, lambda number: outlook.existing(number).record)


def _as_planned(bib: holdings_bibs.BibBefore, outlook: Outlook) -> int:
    """Return the MARC number that a bib of the batch is filed under, or matches if it is cancelled."""
    outcome = outlook.outcomes.get(bib.position, bib)
    number = outcome.match if outcome.status == Status.CANCEL else outcome.marc_number
    if outcome.status in (Status.HOLD, Status.ERROR) or not number:
        raise UserError(f"its bib, record {bib.position} of the batch, is {outcome.status}.")
    return number


def name_its_bib(step: Step, marc_number: int, outlook: Outlook) -> None:
    """Correct a holdings record's 004, if its bib is filed under another number than the one that it came with."""
    standing = outlook.standing(marc_number)
    if standing is None:
        return
    bib = outlook.text(standing)
    if not bib_numbers.agrees(step.record, marc_number, bib):
        given = text_of_004(step.record)
        step.become(bib_numbers.with_004_for(step.record, marc_number, bib))
        step.findings.append(
            note("004-changed", "004", f"{given} became {text_of_004(step.record)}, as its bib has it.")
        )


def followers(step: Step, outlook: Outlook, batch: int) -> Iterator[Step]:
    """Yield a step for each holdings record that moves to the survivor of a merge, or whose bib has a new number.

    If another open batch has one of them, the bib's step is refused: it could not be undone exactly.
    """
    if step.kind != Kind.BIB or not step.old or not (step.keeps_record or step.placement.action is Action.ABSORB):
        return
    target = step.number if step.keeps_record else step.placement.match or 0
    for number in outlook.holdings_of(step.number):
        old, standing = outlook.standing(number), outlook.standing(target)
        assert old and standing
        holdings, bib = outlook.text(old), outlook.text(standing)
        old_001 = outlook.text(step.old).control("001").strip()
        had_its_001 = old_001 and text_of_004(holdings) == old_001
        record: Record = holdings
        if had_its_001 or not bib_numbers.agrees(holdings, target, bib):
            record = bib_numbers.with_004_for(holdings, target, bib)
        if text_of_004(record) != text_of_004(holdings) or target != step.number:
            if other := entries.claims([number], batch).get(number):
                step.refuse(f"Its holdings would change, and {entries.claimed_message(number, other)}")
                return
            rules = settings.current().index_rules
            moved = steps.follower(number, old, record, origin=Origin.FOLLOWS_BIB, rules=rules)
            moved.staged = moved.staged._replace(parent=target)
            yield moved
