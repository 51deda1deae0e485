"""Reading a stretch of an index, on either side of a place in it."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Any, Protocol, TypeVar

from peewee import Tuple

from backoffice.store.prepared import PreparedQuery, parameter

Place = tuple[str, int]  # What a row files under, and a number that orders those that file together.


class _HasPlace(Protocol):
    @property
    def place(self) -> Place: ...


_Row = TypeVar("_Row", bound=_HasPlace)


class Direction(Enum):
    BACKWARDS = auto()
    FORWARDS = auto()

    def page(self, query: Any, key: Any, number: Any) -> PreparedQuery:
        """Prepare a query to read `reach` rows in this direction from the place that is `key` and `number`."""
        place, start = Tuple(key, number), Tuple(parameter("key"), parameter("number"))
        if self is Direction.BACKWARDS:
            query = query.where(place < start).order_by(key.desc(), number.desc())
        else:
            query = query.where(place >= start).order_by(key, number)
        return PreparedQuery(query.limit(parameter("reach")))

    def nearest(self, rows: Iterable[_Row], reach: int) -> list[_Row]:
        """Return the rows that come first in this direction."""
        return sorted(rows, key=lambda row: row.place, reverse=self is Direction.BACKWARDS)[:reach]
