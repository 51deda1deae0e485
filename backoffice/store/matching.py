"""The statements that matching can run for every record of a load, where building a Peewee query would cost too much.

An import keeps the numbers of its own records in the temporary table `staged`, so that its memory stays level.
"""

from collections.abc import Iterable

from backoffice.store import bulk

_CATALOG_HOLDERS = """
    SELECT number, record, match_title, in_oclc, version, parent, physical_form
    FROM number JOIN filed ON filed.id = record WHERE number IN (SELECT value FROM json_each(?)) AND matches
"""
_CREATE_STAGED = """
    CREATE TABLE temp.staged (number, record, title, in_oclc, parent, form, PRIMARY KEY (number, record)) WITHOUT ROWID
"""
_STAGED_HOLDERS = """
    SELECT number, record, title, in_oclc, NULL, parent, form FROM temp.staged
    WHERE number IN (SELECT value FROM json_each(?))
"""
_LAST_BIB = """
    SELECT position, status, marc_number, match, certain, file,
        (SELECT text FROM version WHERE id = coalesce(incoming, version))
    FROM entry WHERE batch = ? AND position BETWEEN ? AND ? AND kind = 'bib' ORDER BY position DESC LIMIT 1
"""


def catalog_holders(numbers: Iterable[str]) -> list[bulk.Row]:
    """Return a row for each catalog record that matches by one of these numbers.

    A row has the number, and the record's MARC number, title, whether it is in OCLC, version, parent and form.
    """
    return bulk.rows(_CATALOG_HOLDERS, bulk.as_list(numbers))


def staged_holders(numbers: Iterable[str]) -> list[bulk.Row]:
    """Return rows like those of `catalog_holders` for the import's own records, with None for the version."""
    return bulk.rows(_STAGED_HOLDERS, bulk.as_list(numbers))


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
    rows = bulk.rows(_LAST_BIB, batch, first, last)
    return rows[0] if rows else None
