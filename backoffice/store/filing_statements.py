"""The statements on entries and versions that run for every record of a load, and are therefore prepared."""

from collections.abc import Iterable

from peewee import fn

from backoffice.store import bulk
from backoffice.store.models import Entry, Filed, Version
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import indexed_by, values_in
from backoffice.store.states import FILES_TEXT, Action, Status

_BY_MARC_NUMBER = Entry.select().from_(indexed_by(Entry, "entry_marc_number"))
_WAITING = _BY_MARC_NUMBER.where(
    Entry.marc_number == parameter("marc_number"), Entry.batch == parameter("batch"), Entry.status == Status.OKPROCESS
)
_LAST_WAITING = _WAITING.order_by(Entry.position.desc()).limit(1)
_FILED_CHANGES = _BY_MARC_NUMBER.where(Entry.status == Status.DONE, Entry.action != Action.ITEMS)

_LAST_WAITING_ENTRY = PreparedQuery(
    _LAST_WAITING.select(Entry.action, Entry.version, fn.coalesce(Entry.incoming, Entry.version)).where(
        Entry.position < parameter("before"),
        Entry.action != Action.ITEMS,
        Entry.action.in_(FILES_TEXT) | parameter("with_removals"),
    )
)
_LAST_VERSION = fn.coalesce(
    _LAST_WAITING.select(Entry.version).where(Entry.action.in_(FILES_TEXT)),
    Filed.select(Filed.version).where(Filed.id == parameter("marc_number")),
)
_LAST_TEXT = PreparedQuery(Version.select(Version.text).where(Version.id == _LAST_VERSION))
_CHANGES_FILED_BY = PreparedQuery(
    _FILED_CHANGES.select(Entry.marc_number, Entry.version, Entry.replaces, Entry.position, Entry.origin)
    .where(Entry.marc_number.in_(values_in(parameter("marc_numbers"))), Entry.batch == parameter("batch"))
    .order_by(Entry.sequence, Entry.filed, Entry.position)
)
_LAST_CHANGE_BY_OTHERS = PreparedQuery(
    _FILED_CHANGES.select(fn.max(fn.coalesce(Entry.sequence, 0))).where(
        Entry.marc_number == parameter("marc_number"), Entry.batch != parameter("batch")
    )
)
# These two are run with many rows of values, which Peewee cannot do.
_STORE_TEXT = """
    UPDATE version SET text = ?2, sent = coalesce(?3, (SELECT sent FROM version WHERE id = ?4)) WHERE id = ?1
"""
_STORE_SENT = "UPDATE version SET sent = ?2 WHERE id = ?1 AND sent IS NOT ?2"


def last_waiting_entry(batch: int, marc_number: int, before: int, *, ignoring_removals: bool) -> bulk.Row | None:
    """Find the batch's last entry before a position that is waiting to change a record.

    Return its action, its version, and the version that it came as; or None if there is no such entry.
    """
    rows = _LAST_WAITING_ENTRY.run(
        marc_number=marc_number, batch=batch, before=before, with_removals=not ignoring_removals
    )
    return rows[0] if rows else None


def last_text(batch: int, marc_number: int) -> str:
    """Return the last text that waits in the batch for a record, or else the catalog's. One of them must exist."""
    ((text,),) = _LAST_TEXT.run(marc_number=marc_number, batch=batch)
    return str(text)


def changes_filed_by(batch: int, marc_numbers: Iterable[int]) -> list[bulk.Row]:
    """Return the changes that the batch has filed to these records, oldest first.

    Each row has the MARC number, the version, the version that it replaced, the position and the origin.
    """
    return _CHANGES_FILED_BY.run(marc_numbers=list(marc_numbers), batch=batch)


def last_change_by_others(batch: int, marc_number: int) -> int | None:
    """Return the sequence of the last change to a record by any other batch: 0 for format 1's, and None for none."""
    sequence: int | None = _LAST_CHANGE_BY_OTHERS.run(marc_number=marc_number, batch=batch)[0][0]
    return sequence


def store_texts(rows: Iterable[tuple[int, str, str | None, int | None]]) -> None:
    """Store the texts of versions. Each row has the version, its text, its sender's 005 and the version it replaces.

    A version with no sender's 005 takes that of the version that it replaces.
    """
    bulk.many(_STORE_TEXT, rows)


def store_senders_dates(rows: Iterable[tuple[int | None, str]]) -> None:
    """Store the sender's 005 of each version. One that has it already is not written again."""
    bulk.many(_STORE_SENT, rows)
