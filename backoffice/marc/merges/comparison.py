"""Two versions of a record, field against field."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from backoffice.marc.record import Field

_MOST_COMPARISONS = 2500  # Of one tag's fields, each with each. Past that, a quicker way finds the equal ones.


class Pair(NamedTuple):
    """Two fields with one tag, side by side. Either may be missing."""

    tag: str
    left: Field | None
    right: Field | None


def aligned(left: list[Field], right: list[Field]) -> list[Pair]:
    """Pair the fields of two records, in tag order.

    Equal fields are paired; so, in order, are the others of the same tag between them.
    """
    return [Pair(tag, *pair) for tag, (ours, theirs) in _by_tag(left, right) for pair in _paired(ours, theirs)]


def differing(left: list[Field], right: list[Field]) -> list[Pair]:
    """Return the pairs of `aligned` that are not equal."""
    return [
        Pair(tag, one, other)
        for tag, (ours, theirs) in _by_tag(left, right)
        if ours != theirs
        for one, other in _paired(ours, theirs)
        if one != other
    ]


def _by_tag(left: list[Field], right: list[Field]) -> list[tuple[str, tuple[list[Field], list[Field]]]]:
    by_tag: dict[str, tuple[list[Field], list[Field]]] = defaultdict(lambda: ([], []))
    for side, fields in enumerate((left, right)):
        for field in fields:
            by_tag[field.tag][side].append(field)
    return sorted(by_tag.items())


def _paired(ours: list[Field], theirs: list[Field]) -> Iterator[tuple[Field | None, Field | None]]:
    start = other_start = 0
    for at, other_at in _equal_places(ours, theirs):
        yield from zip_longest(ours[start:at], theirs[other_start:other_at])
        yield ours[at], theirs[other_at]
        start, other_start = at + 1, other_at + 1
    yield from zip_longest(ours[start:], theirs[other_start:])


def _equal_places(ours: list[Field], theirs: list[Field]) -> list[tuple[int, int]]:
    """Return the indexes of equal fields in the two lists, in rising order."""
    if not (ours and theirs):
        return []
    if len(ours) * len(theirs) <= _MOST_COMPARISONS:
        blocks = SequenceMatcher(None, ours, theirs, autojunk=False).get_matching_blocks()
        return [(at + step, other_at + step) for at, other_at, size in blocks for step in range(size)]
    places: dict[Field, list[int]] = defaultdict(list)
    for other_at, field in reversed(list(enumerate(theirs))):
        places[field].append(other_at)
    return _longest_in_order([(at, places[field].pop()) for at, field in enumerate(ours) if places[field]])


def _longest_in_order(places: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the longest run of these pairs whose second places rise, as their first ones do."""
    ends: list[tuple[int, int]] = []  # For each length, the lowest pair that ends a run so long.
    before: dict[tuple[int, int], tuple[int, int] | None] = {}
    for pair in places:
        length = bisect_left(ends, pair[1], key=lambda end: end[1])
        before[pair] = ends[length - 1] if length else None
        ends[length : length + 1] = [pair]
    run = ends[-1:]
    while run and (earlier := before[run[-1]]):
        run.append(earlier)
    return run[::-1]
