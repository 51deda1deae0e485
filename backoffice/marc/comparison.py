"""Two versions of a record, field against field."""

from collections import defaultdict
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from backoffice.marc.record import Field


class Pair(NamedTuple):
    tag: str
    left: Field | None
    right: Field | None


def aligned(left: list[Field], right: list[Field]) -> list[Pair]:
    """In tag order. Equal fields are paired; so, in order, are the others of the same tag between them."""
    by_tag: dict[str, tuple[list[Field], list[Field]]] = defaultdict(lambda: ([], []))
    for side, fields in enumerate((left, right)):
        for field in fields:
            by_tag[field.tag][side].append(field)
    return [
        Pair(tag, *pair)
        for tag, (ours, theirs) in sorted(by_tag.items())
        for _, start, end, other_start, other_end in SequenceMatcher(None, ours, theirs, autojunk=False).get_opcodes()
        for pair in zip_longest(ours[start:end], theirs[other_start:other_end])
    ]
