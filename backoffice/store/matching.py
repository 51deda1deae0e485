"""The statements that matching can run for every record of a load, and that are therefore prepared.

An import keeps the numbers of its own records in the temporary table `staged`, so that its memory stays level.
"""

from collections.abc import Iterable

from peewee import JOIN, fn

from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.models import Entry, Filed, Number, Version
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import as_list, values_in

_CATALOG_HOLDERS = PreparedQuery(
    Number.select(
        Number.number, Number.record, Filed.match_title, Filed.in_oclc, Filed.version, Filed.parent, Filed.physical_form
    )
    .join(Filed)
    .where(Number.number.in_(values_in(parameter("numbers"))), Number.matches)
)
_LAST_BIB = PreparedQuery(
    Entry.select(Entry.position, Entry.status, Entry.marc_number, Entry.match, Entry.certain, Entry.file, Version.text)
    .join(Version, JOIN.LEFT_OUTER, on=Version.id == fn.coalesce(Entry.incoming, Entry.version))
    .where(Entry.batch == parameter("batch"), Entry.position.between(parameter("first"), parameter("last")))
    .where(Entry.kind == Kind.BIB)
    .order_by(Entry.position.desc())
    .limit(1)
)
_CREATE_STAGED = """
    CREATE TABLE temp.staged (number, record, title, in_oclc, parent, form, PRIMARY KEY (number, record)) WITHOUT ROWID
"""
_STAGED_HOLDERS = """
    SELECT number, record, title, in_oclc, NULL, parent, form FROM temp.staged
    WHERE number IN (SELECT value FROM json_each(?))
"""


def catalog_holders(numbers: Iterable[str]) -> list[bulk.Row]:
    """Return a row for each catalog record that matches by one of these numbers.

    A row has the number, and the record's MARC number, title, whether it is in OCLC, version, parent and form.
    """
    return _CATALOG_HOLDERS.run(numbers=list(numbers))


def staged_holders(numbers: Iterable[str]) -> list[bulk.Row]:
    """Return rows like those of `catalog_holders` for the import's own records, with None for the version."""
    return bulk.rows(_STAGED_HOLDERS, as_list(numbers))


def reset_staged_holders() -> None:
    """Make an empty table for the numbers of an import's own records."""
    bulk.rows("DROP TABLE IF EXISTS temp.staged")
    bulk.rows(_CREATE_STAGED)


def add_staged_holders(rows: Iterable[bulk.Row]) -> None:
    """Store rows like those of `catalog_holders`, but without the version. One that is there already is skipped."""
    bulk.many("INSERT OR IGNORE INTO temp.staged VALUES (?, ?, ?, ?, ?, ?)", rows)


def last_bib_between(batch: int, first: int, last: int) -> bulk.Row | None:
    """Return the batch's last bib from position `first` to `last`, or None if it has none there.

    The row has the entry's position, status, MARC number, match, certainty and file, and the text as it came.
    """
    rows = _LAST_BIB.run(batch=batch, first=first, last=last)
    return rows[0] if rows else None
