"""The one database that a process works on. Each thread has its own connection to it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import apsw
import peewee
from playhouse.apsw_ext import APSWDatabase

from backoffice.errors import DamagedCatalog, UserError
from backoffice.marc.words import alphabets
from backoffice.store import access, turns

_PATIENCE_SECONDS = 60
DAMAGED = "The catalog file is damaged. Restore it from a backup."


class _Patience(threading.local):
    """How long this thread waits for another writer."""

    seconds: float = _PATIENCE_SECONDS


_patience = _Patience()


db: Any = APSWDatabase(
    None,
    timeout=_PATIENCE_SECONDS,
    lock_type="IMMEDIATE",  # Otherwise a read followed by a write fails at once when someone else writes.
    pragmas={
        "foreign_keys": 1,
        "synchronous": "FULL",
        "cache_size": -30 * 1024,  # Kilobytes: enough for the index pages that one chunk of records touches.
        "wal_autocheckpoint": 16 * 1024,  # Pages. Bulk work rewrites the same ones, so rare checkpoints do less.
        "journal_size_limit": 128 << 20,
    },
)

db.register_function(alphabets.place, "place_in", num_params=3)

_EXPLANATIONS: dict[type[Exception], str] = {
    apsw.FullError: "The disk is full. Free some space and try again; what was saved before is safe.",
    apsw.IOError: "The disk failed or is full. Check it and try again; what was saved before is safe.",
    apsw.BusyError: "The catalog has been busy for a whole minute. Try again when the other work is done.",
    apsw.ReadOnlyError: "You may not write to the catalog. Check the permissions of its file and folder.",
    apsw.CantOpenError: "The catalog cannot be opened. Check the permissions of its file and folder.",
}


def connection() -> apsw.Connection:
    """Return this thread's connection."""
    current: apsw.Connection = db.connection()
    return current


@contextmanager
def transaction(*, by_anybody: bool = False) -> Iterator[None]:
    """Store everything that the block does, or none of it. Inside another transaction, it is a savepoint.

    It is refused to read-only staff, unless it is of a kind that anybody may do.
    """
    with translate_db_errors():
        if connection().in_transaction:
            with db.atomic():
                yield
            return
        if not by_anybody:
            access.require_writer(connection())
        _set_busy_handler()
        with turns.turn(db.database), db.atomic():
            started = time.monotonic()
            yield
        turns.note_transaction_time(time.monotonic() - started)


def current_rights() -> access.Rights:
    """Return what the user of this process may do in the open catalog."""
    return access.rights(connection())


def _set_busy_handler() -> None:
    """Make the connection try again every 3 ms while another is writing.

    SQLite's own waiting looks only ten times a second, and would miss the gaps between others' turns.
    """
    deadline = time.monotonic() + _patience.seconds

    def should_try_again(tries: int) -> bool:
        nonlocal deadline
        if tries == 0:
            deadline = time.monotonic() + _patience.seconds
        time.sleep(0.003)
        return time.monotonic() < deadline

    connection().set_busy_handler(should_try_again)


def data_version() -> int:
    """Return a number that changes whenever another connection has written."""
    return int(connection().pragma("data_version"))


@contextmanager
def snapshot() -> Iterator[None]:
    """Let the reads in the block see one moment of the catalog. They hold nobody up."""
    with translate_db_errors(), db.atomic(lock_type="DEFERRED"):
        yield


@contextmanager
def without_waiting() -> Iterator[None]:
    """Make a write in the block fail almost at once if the catalog is busy.

    It is for a write that is not worth holding anybody up for.
    """
    _patience.seconds = 0.01
    try:
        yield
    finally:
        _patience.seconds = _PATIENCE_SECONDS


@contextmanager
def own_connection() -> Iterator[None]:
    """Close this thread's connection when the block ends. A worker thread must not leave its own open."""
    try:
        yield
    finally:
        db.close()


@contextmanager
def translate_db_errors() -> Iterator[None]:
    """Turn a failure of the file or disk into a line with a remedy."""
    try:
        yield
    except (apsw.Error, peewee.PeeweeException) as error:
        cause: BaseException | None = error
        while cause is not None:
            if isinstance(cause, apsw.CorruptError | apsw.NotADBError):
                raise DamagedCatalog(DAMAGED) from error
            if type(cause) in _EXPLANATIONS:
                raise UserError(_EXPLANATIONS[type(cause)]) from error  # type: ignore[index]
            cause = cause.__context__
        raise
