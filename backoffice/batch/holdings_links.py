"""Which bib a holdings record belongs to: the one that its 004 names, or the one before it in its file."""

import re

from backoffice.batch import batches
from backoffice.batch.matching import Matcher
from backoffice.batch.steps import Step
from backoffice.catalog import number_search, records
from backoffice.errors import UserError
from backoffice.marc import numbers
from backoffice.marc.record import Record
from backoffice.marc.text import some
from backoffice.store import bulk
from backoffice.store.models import Entry, Filed
from backoffice.store.states import Status

NO_BIB = "No bib: "
_BIB_BEFORE = """
    SELECT position, status, marc_number, match, origin, text FROM entry LEFT JOIN version ON version.id = version
    WHERE batch = ? AND position < ? AND kind = 'bib' ORDER BY position DESC LIMIT 1
"""


def try_again(batch: int) -> None:
    """Holdings that had no bib at the last update may have one now. Inside the caller's transaction."""
    orphans = (Entry.batch == batch) & (Entry.status == Status.ERROR) & Entry.reason.startswith(NO_BIB)
    if Entry.update(status=Status.OKPROCESS, reason="").where(orphans).execute():
        batches.reopen(batch)


def bib_of(batch: int, step: Step, *, staged: bool) -> int:
    """With `staged`, the bibs that a preview has planned count as filed. It raises UserError if there is none."""
    named = step.record.control("004").strip()
    if step.old and step.old.parent and records.version(step.old.version).control("004").strip() == named:
        return step.old.parent
    for position, status, number, match, origin, text in bulk.rows(_BIB_BEFORE, batch, step.position):
        own_file = bulk.lookup(Entry.id, Entry.origin, [step.entry])[step.entry].rpartition(", ")[0]
        is_named = text and named == Record(text).control("001").strip()
        if is_named if named else origin.rpartition(", ")[0] == own_file:
            if status == Status.DONE or (staged and status == Status.OKPROCESS):
                return int(number)
            if status == Status.CANCEL and match:
                return int(match)
            raise UserError(f"{NO_BIB}its bib, record {position} of the batch, is {status}.")
    if not named:
        raise UserError(f"{NO_BIB}it has no 004, and no bib comes before it in the file.")
    return _named(named, step.record.control("003"), staged)


def _named(named: str, agency: str, staged: bool) -> int:
    own = re.fullmatch(r"(?:#|vtls)([0-9]{1,15})", named)
    if own and bulk.lookup(Filed.id, Filed.kind, [int(own[1])]).get(int(own[1])) == "bib":
        return int(own[1])
    likeliest = [numbers.control_number(named, agency), numbers.control_number(named, ""), numbers.system_number(named)]
    for keys in (likeliest, [] if agency.strip() else number_search.control_keys(named)):
        identity = numbers.Identity(frozenset(keys) - {""}, frozenset(), "")
        if match := Matcher([identity], staged=staged).match(identity):
            if len(match.candidates) > 1:
                raise UserError(
                    f"{NO_BIB}its 004 fits MARC# {some(one.marc_number for one in match.candidates)} alike."
                )
            return match.best.marc_number
    raise UserError(f"{NO_BIB}none has the control number {named}, which its 004 names.")
