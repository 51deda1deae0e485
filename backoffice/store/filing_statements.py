"""The statements on entries and versions that run for every record of a load.

They are SQL text because Peewee takes some twenty times as long to build such a query as SQLite takes to run it.
"""

from collections.abc import Iterable

from backoffice.store import bulk

_LAST_WAITING_ENTRY = """
    SELECT action, version, coalesce(incoming, version) FROM entry INDEXED BY entry_marc_number
    WHERE marc_number = ? AND batch = ? AND status = 'OKPROCESS' AND action != 'items' AND position < ?
    AND NOT (? AND action IN ('delete', 'absorb')) ORDER BY position DESC LIMIT 1
"""
_LAST_TEXT = """
    SELECT text FROM version WHERE id = coalesce((
        SELECT version FROM entry INDEXED BY entry_marc_number WHERE marc_number = ?1 AND batch = ?2
        AND status = 'OKPROCESS' AND action IN ('add', 'overlay') ORDER BY position DESC LIMIT 1
    ), (SELECT version FROM filed WHERE id = ?1))
"""
_CHANGES_FILED_BY = """
    SELECT marc_number, version, replaces, position, origin FROM entry INDEXED BY entry_marc_number
    WHERE marc_number IN (SELECT value FROM json_each(?)) AND batch = ? AND status = 'DONE' AND action != 'items'
    ORDER BY sequence, filed, position
"""
_LAST_CHANGE_BY_OTHERS = """
    SELECT max(coalesce(sequence, 0)) FROM entry INDEXED BY entry_marc_number
    WHERE marc_number = ? AND batch != ? AND status = 'DONE' AND action != 'items'
"""
_STORE_TEXT = """
    UPDATE version SET text = ?2, sent = coalesce(?3, (SELECT sent FROM version WHERE id = ?4)) WHERE id = ?1
"""
_STORE_SENT = "UPDATE version SET sent = ?2 WHERE id = ?1 AND sent IS NOT ?2"


def last_waiting_entry(batch: int, marc_number: int, before: int, *, ignoring_removals: bool) -> bulk.Row | None:
    """Find the batch's last entry before a position that is waiting to change a record.

    Return its action, its version, and the version that it came as; or None if there is no such entry.
    """
    rows = bulk.rows(_LAST_WAITING_ENTRY, marc_number, batch, before, ignoring_removals)
    return rows[0] if rows else None


def last_text(batch: int, marc_number: int) -> str:
    """Return the last text that waits in the batch for a record, or else the catalog's. One of them must exist."""
    text: str = bulk.value(_LAST_TEXT, marc_number, batch)
    return text


def changes_filed_by(batch: int, marc_numbers: Iterable[int]) -> list[bulk.Row]:
    """Return the changes that the batch has filed to these records, oldest first.

    Each row has the MARC number, the version, the version that it replaced, the position and the origin.
    """
    return bulk.rows(_CHANGES_FILED_BY, bulk.as_list(marc_numbers), batch)


def last_change_by_others(batch: int, marc_number: int) -> int | None:
    """Return the sequence of the last change to a record by any other batch: 0 for format 1's, and None for none."""
    sequence: int | None = bulk.value(_LAST_CHANGE_BY_OTHERS, marc_number, batch)
    return sequence


def store_texts(rows: Iterable[tuple[int, str, str | None, int | None]]) -> None:
    """Store the texts of versions. Each row has the version, its text, its sender's 005 and the version it replaces.

    A version with no sender's 005 takes that of the version that it replaces.
    """
    bulk.many(_STORE_TEXT, rows)


def store_senders_dates(rows: Iterable[tuple[int | None, str]]) -> None:
    """Store the sender's 005 of each version. One that has it already is not written again."""
    bulk.many(_STORE_SENT, rows)
