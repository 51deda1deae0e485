"""Reading the catalog's records. Only the filer changes them."""

from collections.abc import Iterable, Iterator

from backoffice.catalog.library import settings, staff
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Filed, Version

_TEXTS = "SELECT filed.id, text FROM filed JOIN version ON version.id = filed.version"


def count(kind: Kind | None = Kind.BIB) -> int:
    """With None, of every kind."""
    return int((Filed.select().where(Filed.kind == kind) if kind else Filed.select()).count())


def is_empty() -> bool:
    return not Filed.select().exists()


def next_number() -> int:
    """The lowest MARC number that has never been given out."""
    return int(settings.recall("next_marc_number", 1))


def use_numbers_below(number: int) -> None:
    settings.remember("next_marc_number", max(number, next_number()))


def fetch(numbers: Iterable[int]) -> dict[int, Record]:
    found = bulk.rows(f"{_TEXTS} WHERE filed.id IN (SELECT value FROM json_each(?))", bulk.as_list(numbers))
    return {number: _permitted(text) for number, text in found}


def _permitted(text: str) -> Record:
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
    get(number)
    filed: Filed = Filed.get_by_id(number)
    return filed


def version(version_id: int) -> Record:
    return _permitted(bulk.lookup(Version.id, Version.text, [version_id])[version_id])


def sent(version_id: int) -> str | None:
    """The 005 that its sender last gave the record."""
    found: str | None = bulk.lookup(Version.id, Version.sent, [version_id])[version_id]
    return found


def versions(numbers: Iterable[int | None]) -> dict[int, int]:
    """The version that the catalog holds, for each of these records that it has."""
    return bulk.lookup(Filed.id, Filed.version, numbers)


def every(kind: Kind | None = Kind.BIB) -> Iterator[tuple[int, Record]]:
    """In MARC number order. Use it inside a snapshot."""
    for number, text in bulk.stream(f"{_TEXTS} WHERE coalesce(?, kind) = kind ORDER BY filed.id", kind):
        yield number, Record(text)


def hidden_bibs() -> Iterator[tuple[int, Record]]:
    for number, text in bulk.stream(f"{_TEXTS} WHERE kind = 'bib' AND hidden"):
        yield number, Record(text)


def numbers(kind: Kind = Kind.BIB) -> list[int]:
    return [number for (number,) in bulk.rows("SELECT id FROM filed WHERE kind = ? ORDER BY id", kind)]


def holdings_of(marc_number: int) -> dict[int, Record]:
    return fetch(number for (number,) in bulk.select([Filed.id], Filed.parent, [marc_number]))
