"""Clearing the catalog's files of what has been deleted. Neither function may be called inside a transaction."""

from backoffice.store import bulk
from backoffice.store.database import explained


def vacuum() -> None:
    """Rewrite the catalog's file without its unused space."""
    with explained():
        bulk.rows("VACUUM")


def empty_write_ahead_log() -> None:
    with explained():
        bulk.rows("PRAGMA wal_checkpoint(TRUNCATE)")
