"""The shelf: a line for each call number that a title's copies or holdings stand under."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from peewee import JOIN

from backoffice.catalog import hosts
from backoffice.catalog.library import settings
from backoffice.catalog.search import hits
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.paging import Direction, Place
from backoffice.catalog.search.whereabouts import HOLDINGS, STAFF, Whereabouts
from backoffice.marc.shelving import shelf_order
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Item
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import indexed_by, unindexed

# The shelf runs from "1" to "8", which leaves out what has no call number: its key is "" or "9".
_START, _END = "1", "8"
_STEP = 250


class ShelfLine(NamedTuple):
    """A title at one place on the shelf."""

    place: Place  # Its shelf key and its MARC number.
    call_number: str

    @property
    def next_place(self) -> Place:
        """Return the place from which the shelf goes on after it."""
        key, marc_number = self.place
        return key, marc_number + 1


def place_of(call_number: str, marc_number: int) -> Place:
    """Return where a bib stands, or would stand, under a call number."""
    return shelf_order.shelf_key(call_number, settings.current().call_numbers), marc_number


def _page(query: Any, shelved: Any, direction: Direction) -> PreparedQuery:
    """Prepare a query of one kind of thing that is shelved, whose model has a shelf key and a call number."""
    key, low, high = shelved.shelf_key, parameter("low"), parameter("high")
    # Only the far end may bound the index: given the near one too, SQLite starts there and not at the place.
    if direction is Direction.BACKWARDS:
        is_in_stretch = (key >= low) & (unindexed(key) <= high)
    else:
        is_in_stretch = (key <= high) & (unindexed(key) >= low)
    lines = query.select(key, Filed.id, shelved.call_number).where(~Filed.hidden, is_in_stretch)
    return direction.page(lines.group_by(key, Filed.id), key, Filed.id)


@cache
def _queries(whereabouts: Whereabouts, direction: Direction) -> list[PreparedQuery]:
    bibs = Filed.select().from_(indexed_by(Filed, "filed_shelf_key")).where(whereabouts.is_at_own_number)
    copies = Item.select().join(Filed, JOIN.CROSS).where(Filed.id == Item.record, whereabouts.is_on_shelf)
    holdings = HOLDINGS.select().from_(indexed_by(HOLDINGS, "filed_held_shelf_key")).join(Filed, JOIN.CROSS)
    holdings = holdings.where(Filed.id == HOLDINGS.parent)
    return [_page(bibs, Filed, direction), _page(copies, Item, direction), _page(holdings, HOLDINGS, direction)]


def walk(
    whereabouts: Whereabouts, place: Place, direction: Direction, reach: int, stretch: tuple[str, str] = (_START, _END)
) -> list[ShelfLine]:
    """Return up to `reach` lines before a place, or from it on, the nearest first."""
    (start_key, start_number), (low, high) = place, stretch
    lines: dict[Place, ShelfLine] = {}
    for query in _queries(whereabouts, direction):
        rows = query.run(key=start_key, number=start_number, reach=reach, low=low, high=high)
        for key, marc_number, call_number in rows:
            lines.setdefault((key, marc_number), ShelfLine((key, marc_number), call_number))
    return direction.nearest(lines.values(), reach)


def place_of_bib(whereabouts: Whereabouts, marc_number: int) -> Place | None:
    """Return where a bib stands, which for a part is where its host does. It is None if that is not on the shelf."""
    (key,) = bulk.values_of(Filed.select(whereabouts.shelf_key).where(Filed.id == marc_number))
    for standing in (marc_number, *hosts.of(marc_number)):
        place = (key, standing)
        if [line.place for line in walk(whereabouts, place, Direction.FORWARDS, 1)] == [place]:
            return place
    return None


def as_hits(lines: list[ShelfLine]) -> list[Hit]:
    """Return the staff's hit for each line, with that line's call number."""
    found = hits.numbered(line.place[1] for line in lines)
    return [hit._replace(call_number=line.call_number) for line, hit in zip(lines, found, strict=True)]


def hits_between(low: str, high: str) -> Iterator[Hit]:
    """Yield the staff's hits from one shelf key to another, reading a few at a time."""
    low = max(low, _START)
    place = (low, 0)
    while True:
        with snapshot():
            lines = walk(STAFF, place, Direction.FORWARDS, _STEP, (low, high))
            found = as_hits(lines)
        if not lines:
            return
        yield from found
        place = lines[-1].next_place
