"""How each of our processes treats its memory."""

import gc


def collect_garbage_seldom() -> None:
    """Bulk work makes millions of tuples, and no cycles."""
    gc.set_threshold(50_000)
