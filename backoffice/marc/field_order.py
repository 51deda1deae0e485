"""Where many new fields go among a record's own, in time that is in proportion to their number."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from backoffice.marc.record import Field


def positions(own: Sequence[str], added: Sequence[str]) -> list[int]:
    """Return indexes into the two lists of tags, end to end, as `place_for` would order them one at a time."""
    after_last = {tag: index + 1 for index, tag in enumerate(own)}
    highest = list(accumulate(own, max))
    places = [(index, True, "") for index in range(len(own))]
    places += [(after_last.get(tag) or bisect_right(highest, tag), False, tag) for tag in added]
    return sorted(range(len(places)), key=places.__getitem__)


def with_added(own: list[Field], added: list[Field]) -> list[Field]:
    """Return a record's own fields with the added ones among them, in tag order."""
    if not added:
        return own
    fields = own + added
    return [fields[index] for index in positions([field.tag for field in own], [field.tag for field in added])]
