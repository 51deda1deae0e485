"""SQLite's own checks and repairs of the open catalog, for which Peewee has no queries."""

from backoffice.store import bulk


def damage() -> list[str]:
    """Return what SQLite's integrity check finds wrong with the file."""
    return [message for (message,) in bulk.rows("PRAGMA integrity_check") if message != "ok"]


def broken_references() -> list[tuple[str, int | None, str]]:
    """Return the table, the rowid if it has one, and the parent table of each row whose parent is missing."""
    return [(table, rowid, parent) for table, rowid, parent, _ in bulk.rows("PRAGMA foreign_key_check")]


def defer_foreign_keys() -> None:
    """Put off checking foreign keys until the current transaction ends."""
    bulk.rows("PRAGMA defer_foreign_keys = ON")


def rebuild_sqlite_indexes() -> None:
    bulk.rows("REINDEX")
