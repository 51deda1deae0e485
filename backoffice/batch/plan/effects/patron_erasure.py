"""A patron who is deleted goes from the history too, and from every batch that has a record of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

from peewee import Case, fn

from backoffice.batch.plan.steps import ErasedEntry
from backoffice.catalog.library import settings
from backoffice.catalog.upkeep import invariants
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.store import bulk, compaction
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Draft, Entry, EntryFinding, Filed, Version
from backoffice.store.opening import catalog_path
from backoffice.store.states import Action, Status

_DUE = "scrub_due"  # The setting that says that the file has still to be rewritten.
_QUICK_BYTES = 64 << 20  # A smaller file is rewritten at once.


class _Trace(NamedTuple):
    """A patron's record that is in a batch and not filed."""

    erased: ErasedEntry
    marc_number: int | None
    match: int | None
    is_added_apart: bool  # Somebody has said that it is not the patron whom it matches.
    identity: Identity


class Traces:
    """The patrons' records that are in batches and not filed."""

    @cached_property
    def _by_number(self) -> dict[int | str | None, list[_Trace]]:
        """Map each MARC number, match and identifying number to the traces that have it."""
        is_added_apart = Entry.decided & (Entry.action == Action.ADD) & (Entry.status != Status.CANCEL)
        unfiled = (
            Entry.select(
                Entry.id, Entry.batch, Entry.position, Entry.marc_number, Entry.match, is_added_apart, Version.text
            )
            .join(Version, on=Version.id == fn.coalesce(Entry.incoming, Entry.version))
            .where(
                _is_patron_entry(),
                Entry.status.in_([Status.OKPROCESS, Status.HOLD, Status.ERROR, Status.CANCEL]),
                Entry.action != Action.DELETE,
            )
        )
        traces: dict[int | str | None, list[_Trace]] = defaultdict(list)
        for entry, batch, position, number, match, is_apart, text in bulk.tuples(unfiled):
            erased, identity = ErasedEntry(entry, batch, position), identification.identify(Record(text))
            trace = _Trace(erased, marc_number=number, match=match, is_added_apart=is_apart, identity=identity)
            for key in {number, match, *trace.identity.numbers}:
                traces[key].append(trace)
        return traces

    def of(self, patron: int, record: Record, is_filed: Callable[[int], object]) -> list[ErasedEntry]:
        """Return the entries that match the patron, and those with their name and any number that they ever had."""
        if not self._by_number:
            return []
        current = identification.identify(record)
        identities = [current, *_past_identities(patron)]
        names = {identity.title for identity in identities}
        own_marc_numbers = {patron}
        pending: list[int | str] = [patron, *{number for identity in identities for number in identity.numbers}]

        def is_of_the_patron(trace: _Trace) -> bool:
            if trace.marc_number and trace.marc_number != patron and is_filed(trace.marc_number):
                return False
            if trace.marc_number in own_marc_numbers or trace.identity.title in names:
                return True
            if trace.is_added_apart:
                return False
            if trace.match in own_marc_numbers:
                return True
            matches_another = trace.match and is_filed(trace.match)
            return not matches_another and not current.numbers.isdisjoint(trace.identity.numbers)

        erased = set()
        while pending:
            for trace in self._by_number.get(pending.pop(), ()):
                if trace.erased not in erased and is_of_the_patron(trace):
                    erased.add(trace.erased)
                    if trace.marc_number and trace.marc_number not in own_marc_numbers:
                        own_marc_numbers.add(trace.marc_number)
                        pending.append(trace.marc_number)
        return sorted(erased)


def _is_patron_entry() -> Any:
    """Return the condition for a patron's entry. It reads only the batches that have patrons."""
    return Entry.batch.in_(Batch.select(Batch.id).where(Batch.has_patrons)) & (Entry.kind == Kind.PATRON)


def _past_identities(patron: int) -> list[Identity]:
    """Return the name and numbers of each text that any batch has had for the patron."""
    pairs = bulk.select([Entry.version, Entry.replaces], Entry.marc_number, [patron])
    texts = bulk.select([Version.text], Version.id, (version for pair in pairs for version in pair))
    return [identification.identify(Record(text)) for (text,) in texts]


def erase(patrons: list[int], unfiled: Iterable[int]) -> None:
    """Erase every text of these patrons, and those of the `unfiled` entries.

    The entries stay, empty. The caller holds the transaction.
    """
    entry_ids = [*unfiled, *(entry for (entry,) in bulk.select([Entry.id], Entry.marc_number, patrons))]
    Entry.update(
        version=None,
        replaces=None,
        incoming=None,
        original=None,
        title="(erased)",
        reason="",
        status=Case(None, [(Entry.status == Status.DONE, Status.DONE)], Status.CANCEL),
    ).where(bulk.among(Entry.id, entry_ids)).execute()
    Entry.update(
        match=None,
        replaces=Case(None, [(Entry.marc_number.is_null(False), Entry.replaces)]),
        reason=Case(None, [(Entry.status == Status.ERROR, Entry.reason)], ""),
    ).where(_is_patron_entry(), bulk.among(Entry.match, patrons)).execute()
    bulk.delete(EntryFinding.entry, entry_ids)
    bulk.delete(Draft.entry, entry_ids)
    _drop_unused_versions()
    settings.remember(_DUE, True)


def _drop_unused_versions() -> None:
    Version.delete().where(
        ~fn.EXISTS(Entry.select(Entry.id).where(Entry.version == Version.id)),
        ~fn.EXISTS(Filed.select(Filed.id).where(Filed.version == Version.id)),
        ~fn.EXISTS(Entry.select(Entry.id).where(Entry.replaces == Version.id)),
        ~fn.EXISTS(Entry.select(Entry.id).where(Entry.incoming == Version.id)),
    ).execute()


def finish_earlier() -> None:
    """Erase whatever earlier erasures left behind, and rewrite the file if that is due."""
    with transaction():
        if left := invariants.left_by_erasures():
            erase([], left)
    scrub()


def scrub(*, at_any_cost: bool = False) -> None:
    """Rewrite the file, since its unused space can keep scraps of what was erased. A large one waits for the night."""
    if settings.recall(_DUE) and (at_any_cost or catalog_path().stat().st_size < _QUICK_BYTES):
        compaction.vacuum()
        settings.remember(_DUE, False)
        compaction.empty_write_ahead_log()
