"""A patron who is deleted goes from the history too, and from every batch that has a record of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from backoffice.batch.plan.steps import Erased
from backoffice.catalog.library import settings
from backoffice.catalog.upkeep import invariants
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import explained, transaction
from backoffice.store.models import Draft, Entry, EntryFinding
from backoffice.store.opening import catalog_path

_DUE, _QUICK_BYTES = "scrub_due", 64 << 20
_OF_PATRONS = "batch IN (SELECT id FROM batch WHERE has_patrons) AND kind = 'patron'"
_UNFILED = f"""
    SELECT entry.id, batch, position, marc_number, match, decided AND action = 'add' AND status != 'CANCEL', text
    FROM entry JOIN version ON version.id = coalesce(incoming, version)
    WHERE {_OF_PATRONS} AND status IN ('OKPROCESS', 'HOLD', 'ERROR', 'CANCEL') AND action != 'delete'
"""
_HISTORY = "SELECT text FROM entry JOIN version ON version.id IN (version, replaces) WHERE marc_number = ?"
_AMONG = "IN (SELECT value FROM json_each(?))"
_BLANKED = f"""
    UPDATE entry SET version = NULL, replaces = NULL, incoming = NULL, original = NULL,
        title = '(erased)', reason = '', status = iif(status = 'DONE', status, 'CANCEL')
    WHERE id {_AMONG}
"""
_UNMATCHED = f"""
    UPDATE entry SET match = NULL, replaces = iif(marc_number IS NULL, NULL, replaces),
        reason = iif(status = 'ERROR', reason, '')
    WHERE {_OF_PATRONS} AND match {_AMONG}
"""
_UNUSED = """
    DELETE FROM version WHERE NOT EXISTS (SELECT 1 FROM entry WHERE version = version.id)
    AND NOT EXISTS (SELECT 1 FROM filed WHERE version = version.id)
    AND NOT EXISTS (SELECT 1 FROM entry WHERE replaces = version.id)
    AND NOT EXISTS (SELECT 1 FROM entry WHERE incoming = version.id)
"""


class _Trace(NamedTuple):
    erased: Erased
    marc_number: int | None
    match: int | None
    is_added_apart: bool  # Somebody has said that it is not the patron whom it matches.
    identity: Identity


class Traces:
    """The patrons' records that are in batches and not filed."""

    @cached_property
    def _under(self) -> dict[int | str | None, list[_Trace]]:
        """By MARC number, by match, and by each number."""
        found: dict[int | str | None, list[_Trace]] = defaultdict(list)
        for entry, batch, position, number, match, is_apart, text in bulk.rows(_UNFILED):
            erased, identity = Erased(entry, batch, position), identification.identify(Record(text))
            trace = _Trace(erased, marc_number=number, match=match, is_added_apart=is_apart, identity=identity)
            for key in {number, match, *trace.identity.numbers}:
                found[key].append(trace)
        return found

    def of(self, patron: int, record: Record, is_filed: Callable[[int], object]) -> list[Erased]:
        """Those that match the patron; and those with their name and any number that they ever had."""
        if not self._under:
            return []
        now = identification.identify(record)
        ever = [now, *(identification.identify(Record(text)) for (text,) in bulk.rows(_HISTORY, patron))]
        names, theirs, found = {one.title for one in ever}, {patron}, set()
        pending: list[int | str] = [patron, *{number for one in ever for number in one.numbers}]
        while pending:
            for trace in self._under.get(pending.pop(), ()):
                owner, match = trace.marc_number, trace.match
                if trace.erased in found or (owner and owner != patron and is_filed(owner)):
                    continue
                is_of_another = trace.is_added_apart or (match and match not in theirs and is_filed(match))
                is_matched = match in theirs or not now.numbers.isdisjoint(trace.identity.numbers)
                if owner in theirs or trace.identity.title in names or (is_matched and not is_of_another):
                    found.add(trace.erased)
                    if owner and owner not in theirs:
                        theirs.add(owner)
                        pending.append(owner)
        return sorted(found)


def erase(patrons: list[int], unfiled: Iterable[int]) -> None:
    """Every text of theirs, and these entries' too. The entries stay, empty. The caller holds the transaction."""
    theirs = [*unfiled, *(entry for (entry,) in bulk.select([Entry.id], Entry.marc_number, patrons))]
    bulk.rows(_BLANKED, bulk.as_list(theirs))
    bulk.rows(_UNMATCHED, bulk.as_list(patrons))
    bulk.delete(EntryFinding.entry, theirs)
    bulk.delete(Draft.entry, theirs)
    bulk.rows(_UNUSED)
    settings.remember(_DUE, True)


def finish_earlier() -> None:
    with transaction():
        if left := invariants.left_by_erasures():
            erase([], left)
    scrub()


def scrub(*, at_any_cost: bool = False) -> None:
    """Rewrite the file, since its unused space can keep scraps of what was erased. A large one waits for the night."""
    if settings.recall(_DUE) and (at_any_cost or catalog_path().stat().st_size < _QUICK_BYTES):
        with explained():
            bulk.rows("VACUUM")
        settings.remember(_DUE, False)
        with explained():
            bulk.rows("PRAGMA wal_checkpoint(TRUNCATE)")
