"""When each record last changed, for those who keep a copy of the catalog. Callers that write hold the transaction."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from backoffice.store import bulk

_NOTED = """
    INSERT INTO last_change (id, kind, time, was_public) SELECT id, kind, datetime('now'), NOT hidden FROM filed
    WHERE id IN (
        SELECT value FROM json_each(?1)
        UNION SELECT filed.parent FROM json_each(?1) CROSS JOIN filed ON filed.id = value
    )
    ON CONFLICT DO UPDATE SET kind = excluded.kind, time = excluded.time,
        was_public = was_public OR excluded.was_public, last_text = NULL, successor = NULL
"""
_GOING = """
    UPDATE last_change SET successor = ?2, last_text = (
        SELECT text FROM filed JOIN version ON version.id = version WHERE filed.id = ?1 AND kind != 'patron'
    ) WHERE id = ?1
"""
_LOST = """
    WITH RECURSIVE lost (id) AS (SELECT ?1 WHERE ?1 < ?2 UNION ALL SELECT id + 1 FROM lost WHERE id + 1 < ?2)
    INSERT OR IGNORE INTO last_change (id, kind, time, was_public) SELECT id, 'bib', datetime('now'), 1 FROM lost
"""


class Removed(NamedTuple):
    marc_number: int
    text: str


def note(marc_numbers: Iterable[int | None]) -> None:
    """Of records that are in the catalog. A change to holdings is one to their bib too."""
    bulk.rows(_NOTED, bulk.as_list(marc_numbers))


def note_going(successors: Mapping[int, int | None]) -> None:
    """Before the records are removed. Each comes with the one that absorbs it, if any does."""
    note(successors)
    bulk.many(_GOING, successors.items())


def note_restore(lost: range) -> None:
    """Anything may differ from what was given out since the backup, and the records that were added since are gone."""
    bulk.rows("UPDATE last_change SET time = datetime('now')")
    bulk.rows(_LOST, lost.start, lost.stop)


def changed(kind: str, since: str) -> list[int]:
    """`since` is a local date or time."""
    sql = "SELECT id FROM last_change JOIN filed USING (id, kind) WHERE kind = ? AND time >= datetime(?, 'utc')"
    return [number for (number,) in bulk.rows(sql, kind, since)]


def removed(kind: str, since: str) -> list[Removed]:
    sql = "SELECT id, last_text FROM last_change WHERE kind = ? AND time >= datetime(?, 'utc') AND last_text NOT NULL"
    return sorted(map(Removed._make, bulk.rows(sql, kind, since)))
