"""Reading the catalog's records. Only the filer changes them."""

from collections.abc import Iterable, Iterator

from backoffice.catalog.library import settings, staff
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.record import Record
from backoffice.store import bulk, key_lookups
from backoffice.store.models import Filed, Version


def count(kind: Kind | None = Kind.BIB) -> int:
    """Count the records of one kind; or with None, of every kind."""
    query = Filed.select()
    if kind:
        query = query.where(Filed.kind == kind)
    return int(query.count())


def is_empty() -> bool:
    return not Filed.select().exists()


def next_number() -> int:
    """Return the lowest MARC number that has never been given out."""
    return int(settings.recall("next_marc_number", 1))


def use_numbers_below(number: int) -> None:
    """Count every MARC number below this one as given out."""
    settings.remember("next_marc_number", max(number, next_number()))


def fetch(numbers: Iterable[int]) -> dict[int, Record]:
    """Return those of these records that the catalog has, by MARC number."""
    return {number: _permitted(text) for number, text in key_lookups.record_texts(numbers)}


def _permitted(text: str) -> Record:
    """Return the record with this text, refusing a patron to a user who may not see patrons."""
    # The text starts with the leader, and a look at Leader/06 rules out nearly every record.
    if text[6] in "Pp" and kind_of(Record(text)) is Kind.PATRON:
        staff.require_patrons()
    return Record(text)


def get(number: int) -> Record:
    record = fetch([number]).get(number)
    if record is None:
        raise UserError(f"The catalog has no MARC# {number}.")
    return record


def summary(number: int) -> Filed:
    """Return a record's row in the catalog. Raise UserError if there is none, or this user may not see it."""
    get(number)
    filed: Filed = Filed.get_by_id(number)
    return filed


def version(version_id: int) -> Record:
    return _permitted(bulk.lookup(Version.id, Version.text, [version_id])[version_id])


def sent(version_id: int) -> str | None:
    """Return the 005 that its sender last gave the record."""
    stamp: str | None = bulk.lookup(Version.id, Version.sent, [version_id])[version_id]
    return stamp


def versions(numbers: Iterable[int | None]) -> dict[int, int]:
    """Map each of these records that the catalog has to the version that it holds."""
    return bulk.lookup(Filed.id, Filed.version, numbers)


def every(kind: Kind | None = Kind.BIB) -> Iterator[tuple[int, Record]]:
    """Yield the records of one kind, or with None of every kind, in MARC number order. Use it inside a snapshot."""
    query = Filed.select(Filed.id, Version.text).join(Version).order_by(Filed.id)
    if kind is not None:
        query = query.where(Filed.kind == kind)
    for number, text in bulk.each(query):
        yield number, Record(text)


def hidden_bibs() -> Iterator[tuple[int, Record]]:
    query = Filed.select(Filed.id, Version.text).join(Version).where(Filed.kind == Kind.BIB, Filed.hidden)
    for number, text in bulk.each(query):
        yield number, Record(text)


def numbers(kind: Kind = Kind.BIB) -> list[int]:
    return bulk.values_of(Filed.select(Filed.id).where(Filed.kind == kind).order_by(Filed.id))


def holdings_of(marc_number: int) -> dict[int, Record]:
    return fetch(number for (number,) in bulk.select([Filed.id], Filed.parent, [marc_number]))
