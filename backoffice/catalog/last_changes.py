"""When each record last changed, for those who keep a copy of the catalog. Callers that write hold the transaction."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from peewee import fn

from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.models import Filed, LastChange, Version

_CHANGE: list[bulk.Column] = [LastChange.id, LastChange.kind, LastChange.time, LastChange.was_public]
_REMOVAL: list[bulk.Column] = [LastChange.last_text, LastChange.successor]


class RemovedRecord(NamedTuple):
    marc_number: int
    text: str


def _now_in_utc() -> str:
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"


def note(marc_numbers: Iterable[int | None]) -> None:
    """Note that these records of the catalog have changed. A change to holdings is one to their bib too."""
    parents = bulk.lookup(Filed.id, Filed.parent, marc_numbers)
    numbers = {*parents, *filter(None, parents.values())}
    was_public = bulk.lookup(LastChange.id, LastChange.was_public, numbers)
    now = _now_in_utc()
    rows = [
        (number, kind, now, was_public.get(number) or not is_hidden, None, None)
        for number, kind, is_hidden in bulk.select([Filed.id, Filed.kind, Filed.hidden], Filed.id, numbers)
    ]
    bulk.upsert([*_CHANGE, *_REMOVAL], rows)


def note_removals(successors: Mapping[int, int | None]) -> None:
    """Note that these records are about to be removed. Each comes with the one that absorbs it, if any does."""
    note(successors)
    query = (
        Filed.select(Filed.id, Version.text)
        .join(Version)
        .where(bulk.among(Filed.id, successors), Filed.kind != Kind.PATRON)
    )
    texts: dict[int, str] = dict(bulk.tuples(query))
    rows = ((number, texts.get(number), successor) for number, successor in successors.items())
    bulk.update([LastChange.id, *_REMOVAL], rows)


def note_restore(lost: range) -> None:
    """Note that every record has changed, and that those with the `lost` MARC numbers are gone.

    Anything may differ from what was given out since the backup.
    """
    now = _now_in_utc()
    LastChange.update(time=now).execute()
    known = bulk.lookup(LastChange.id, LastChange.kind, lost)
    bulk.insert(_CHANGE, ((number, Kind.BIB, now, True) for number in lost if number not in known))


def changed(kind: str, since: str) -> list[int]:
    """Return the MARC numbers of the catalog's records of one kind that have changed since a local date or time."""
    query = (
        LastChange.select(LastChange.id)
        .join(Filed, on=(Filed.id == LastChange.id) & (Filed.kind == LastChange.kind))
        .where(LastChange.kind == kind, LastChange.time >= fn.datetime(since, "utc"))
    )
    return bulk.values_of(query)


def removed(kind: str, since: str) -> list[RemovedRecord]:
    """Return the records of one kind that have been removed since a local date or time, in MARC number order."""
    query = LastChange.select(LastChange.id, LastChange.last_text).where(
        LastChange.kind == kind, LastChange.time >= fn.datetime(since, "utc"), LastChange.last_text.is_null(False)
    )
    return sorted(map(RemovedRecord._make, bulk.tuples(query)))


def standing_for(marc_numbers: Iterable[int]) -> dict[int, int]:
    """Map each MARC number to the record that stands for it now, if any does: itself, or one that has absorbed it."""
    standing: dict[int, int] = {}
    pending = {number: number for number in marc_numbers}
    while pending:
        present = bulk.lookup(Filed.id, Filed.kind, pending.values())
        standing |= {number: record for number, record in pending.items() if record in present}
        successors = bulk.lookup(LastChange.id, LastChange.successor, set(pending.values()) - present.keys())
        pending = {number: successors[record] for number, record in pending.items() if successors.get(record)}
    return standing
