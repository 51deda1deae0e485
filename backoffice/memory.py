"""How each of our processes treats its memory."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_garbage_seldom() -> None:
    """Bulk work makes millions of tuples, and no cycles."""
    gc.set_threshold(50_000)


@contextmanager
def garbage_collected_seldom() -> Iterator[None]:
    """For one command, since the process may be another program's."""
    before = gc.get_threshold()
    collect_garbage_seldom()
    try:
        yield
    finally:
        gc.set_threshold(*before)
