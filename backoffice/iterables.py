"""Helpers for long iterables."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

Element = TypeVar("Element")


def chunks(elements: Iterable[Element], size: int) -> Iterator[list[Element]]:
    """Yield the elements in lists of this size, of which the last may be shorter."""
    pending = iter(elements)
    while chunk := list(islice(pending, size)):
        yield chunk
