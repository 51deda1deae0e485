"""Limits on this thread's connection, for work that is done on a stranger's behalf."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from backoffice.store.database import connection

_STEPS_BETWEEN_CHECKS = 200_000  # Of SQLite's virtual machine.


@contextmanager
def writes_refused() -> Iterator[None]:
    """Have SQLite refuse any write inside the block."""
    connection().pragma("query_only", True)
    try:
        yield
    finally:
        connection().pragma("query_only", False)


@contextmanager
def interrupted_at(deadline: float) -> Iterator[None]:
    """Have a long query inside the block raise `apsw.InterruptError` once `time.monotonic()` passes the deadline."""
    connection().set_progress_handler(lambda: time.monotonic() > deadline, _STEPS_BETWEEN_CHECKS)
    try:
        yield
    finally:
        connection().set_progress_handler(None)
