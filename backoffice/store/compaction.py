"""Clearing the catalog's files of what has been deleted. Neither function may be called inside a transaction."""

from backoffice.store import bulk
from backoffice.store.database import translate_db_errors


def vacuum() -> None:
    """Rewrite the catalog's file without its unused space."""
    with translate_db_errors():
        bulk.rows("VACUUM")


def empty_write_ahead_log() -> None:
    with translate_db_errors():
        bulk.rows("PRAGMA wal_checkpoint(TRUNCATE)")
