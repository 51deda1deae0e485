"""How each of our processes treats its memory."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_garbage_seldom() -> None:
    """Make garbage collection rare. Bulk work makes millions of tuples, and no cycles."""
    gc.set_threshold(50_000)


@contextmanager
def garbage_collected_seldom() -> Iterator[None]:
    """Make garbage collection rare for one command only, since the process may be another program's."""
    before = gc.get_threshold()
    collect_garbage_seldom()
    try:
        yield
    finally:
        gc.set_threshold(*before)


@contextmanager
def garbage_collected_in_small_steps() -> Iterator[None]:
    """Collect garbage often inside the block, passing over what is loaded by now.

    Screens do make cycles, and a large collection is felt as a pause.
    """
    before = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(4_000, 5, 0)  # Closed screens grow old before they die, so the oldest are collected often too.
    try:
        yield
    finally:
        gc.set_threshold(*before)
        gc.unfreeze()
