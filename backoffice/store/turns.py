"""Taking turns to write. SQLite has no queue, so bulk work would keep a cataloger's save waiting to its end.

Whoever wants to write holds a shared lock on the catalog's folder. After a long transaction a thread waits,
before its next, until nobody holds one; and while others are about, bulk work makes its transactions smaller.
"""

import fcntl
import os
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

Thing = TypeVar("Thing")
_LONG_TRANSACTION = 0.05  # Seconds. After a transaction that took longer, others go first.
_LONGEST_WAIT = 1.0  # Seconds.
_OTHERS_ABOUT_SECONDS = 15  # How long others count as being about, once one has been seen.
_SMALL_TRANSACTION = 100  # Records.


class _WriterBackoff(threading.local):
    """What this thread knows of its last transaction and of other writers."""

    wait_seconds = 0.0  # For how long it lets others go first.
    others_seen_at = -float("inf")


_backoff = _WriterBackoff()


def _let_others_go_first(folder: int) -> None:
    """Wait until nobody else wants to write, or until this thread has waited as long as it should."""
    deadline = time.monotonic() + _backoff.wait_seconds
    while True:
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except BlockingIOError:
            _backoff.others_seen_at = time.monotonic()
            if _backoff.others_seen_at > deadline:
                return
            time.sleep(0.003)


@contextmanager
def turn(catalog: str) -> Iterator[None]:
    """Wait for this thread's turn, and show others for the length of the block that it wants to write."""
    folder = None
    with suppress(OSError):  # Without the lock it is only less fair.
        folder = os.open(Path(catalog).parent, os.O_RDONLY)
        _let_others_go_first(folder)
        fcntl.flock(folder, fcntl.LOCK_SH | fcntl.LOCK_NB)
    try:
        yield
    finally:
        if folder is not None:
            os.close(folder)


def note_transaction_time(seconds: float) -> None:
    """Note how long this thread's transaction took, which decides how long it waits before its next."""
    if seconds > _LONG_TRANSACTION:
        _backoff.wait_seconds = min(2 * seconds, _LONGEST_WAIT)
    else:
        _backoff.wait_seconds = 0


def split_for_fairness(things: Sequence[Thing]) -> Iterator[list[Thing]]:
    """Split a chunk of bulk work into the parts that are each one transaction: small ones while others are about."""
    start = 0
    while start < len(things):
        others_are_about = time.monotonic() - _backoff.others_seen_at < _OTHERS_ABOUT_SECONDS
        size = _SMALL_TRANSACTION if others_are_about else len(things)
        yield list(things[start : start + size])
        start += size
