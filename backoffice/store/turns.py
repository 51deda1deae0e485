"""Taking turns to write. SQLite has no queue, so bulk work would keep a cataloger's save waiting to its end.

Whoever wants to write holds a shared lock on the catalog's folder. After a long transaction a thread waits,
before its next, until nobody holds one; and while others are about, bulk work takes smaller bites.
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
_LONG = 0.05  # Seconds. After a transaction that took longer, others go first.
_LONGEST_COURTESY = 1.0  # Seconds.
_COMPANY_SECONDS = 15  # How long others count as being about, once one has been seen.
_SMALL_BITE = 100


class _Manners(threading.local):
    owed = 0.0  # For how long this thread lets others go first.
    company_seen = -float("inf")


_manners = _Manners()


def _make_way(folder: int) -> None:
    deadline = time.monotonic() + _manners.owed
    while True:
        try:
            return fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            _manners.company_seen = time.monotonic()
            if _manners.company_seen > deadline:
                return None
            time.sleep(0.003)


@contextmanager
def turn(catalog: str) -> Iterator[None]:
    folder = None
    with suppress(OSError):  # Without the lock it is only less fair.
        folder = os.open(Path(catalog).parent, os.O_RDONLY)
        _make_way(folder)
        fcntl.flock(folder, fcntl.LOCK_SH | fcntl.LOCK_NB)
    try:
        yield
    finally:
        if folder is not None:
            os.close(folder)


def held_for(seconds: float) -> None:
    _manners.owed = min(2 * seconds, _LONGEST_COURTESY) if seconds > _LONG else 0


def bites(things: Sequence[Thing]) -> Iterator[list[Thing]]:
    """A chunk of bulk work, in the parts that are each one transaction."""
    at = 0
    while at < len(things):
        size = _SMALL_BITE if time.monotonic() - _manners.company_seen < _COMPANY_SECONDS else len(things)
        yield list(things[at : at + size])
        at += size
