"""When each record last changed, for those who keep a copy of the catalog. Callers that write hold the transaction."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog import hosts
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.models import Filed, Item, LastChange, Version

_CHANGE: list[bulk.Column] = [LastChange.id, LastChange.kind, LastChange.time, LastChange.was_public]
_REMOVAL: list[bulk.Column] = [LastChange.last_text, LastChange.successor]


class RemovedRecord(NamedTuple):
    marc_number: int
    text: str


class GivenRecord(NamedTuple):
    """A record that others may have a copy of."""

    marc_number: int
    kind: str
    was_public: bool
    text: str | None


def _now_in_utc() -> str:
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"


def note(marc_numbers: Iterable[int | None]) -> None:
    """Note that these records of the catalog have changed.

    A change to holdings is one to their bib too, and a change to a host is one to its parts, which show its copies.
    """
    parents = bulk.lookup(Filed.id, Filed.parent, marc_numbers)
    numbers = {*parents, *filter(None, parents.values())}
    numbers.update(hosts.parts_of(numbers))
    was_public = bulk.lookup(LastChange.id, LastChange.was_public, numbers)
    now = _now_in_utc()
    rows = [
        (number, kind, now, was_public.get(number) or not is_hidden, None, None)
        for number, kind, is_hidden in bulk.select([Filed.id, Filed.kind, Filed.hidden], Filed.id, numbers)
    ]
    bulk.upsert([*_CHANGE, *_REMOVAL], rows)


def note_bibs_of_items(condition: Any) -> None:
    """Note that the bibs of the items that meet a condition have changed."""
    note(bulk.values_of(Item.select(Item.record).distinct().where(condition)))


def note_location(code: int) -> None:
    """Note that a location is called something else. Holdings name theirs in words, so all their bibs count."""
    note_bibs_of_items((Item.location == code) | (Item.temporary_location == code))
    note(bulk.values_of(Filed.select(Filed.parent).distinct().where(Filed.parent.is_null(False))))


def note_copies_back_home() -> None:
    """Note the bibs of the copies whose time at a temporary location has ended since their last change."""
    changed_on = LastChange.select(fn.date(LastChange.time, "localtime")).where(LastChange.id == Item.record)
    has_ended = Item.temporary_until.between("0", fn.date("now", "localtime", "-1 day"))
    note_bibs_of_items(Item.temporary_location.is_null(False) & has_ended & (Item.temporary_until >= changed_on))


def note_every_bib() -> None:
    """Note that what is given out of any bib may have changed."""
    bibs = Filed.select(Filed.id).where(Filed.kind == Kind.BIB)
    LastChange.update(time=_now_in_utc()).where(LastChange.id.in_(bibs)).execute()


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


def given_out() -> list[GivenRecord]:
    """Return every record but the patrons that the catalog has, or had, and so may have given out."""
    present = Filed.select(Filed.id, Filed.kind, ~Filed.hidden, Version.text).join(Version)
    by_number = {row[0]: GivenRecord(*row) for row in bulk.tuples(present.where(Filed.kind != Kind.PATRON))}
    if LastChange.table_exists():  # A catalog that is being replaced may be of format 1.
        columns = (LastChange.id, LastChange.kind, LastChange.was_public, LastChange.last_text)
        for row in bulk.tuples(LastChange.select(*columns).where(LastChange.kind != Kind.PATRON)):
            record = GivenRecord(*row)
            by_number[record.marc_number] = record._replace(text=by_number.get(record.marc_number, record).text)
    return list(by_number.values())


def note_restore(given: Iterable[GivenRecord]) -> None:
    """Note that every record has changed, and that those of the replaced catalog that this one lacks are gone."""
    now = _now_in_utc()
    LastChange.update(time=now).execute()
    present = set(bulk.values_of(Filed.select(Filed.id)))
    lost = [
        (record.marc_number, record.kind, now, record.was_public, record.text)
        for record in given
        if record.marc_number not in present
    ]
    bulk.upsert([*_CHANGE, LastChange.last_text], lost)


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
