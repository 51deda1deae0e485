"""A bib as a list of hits shows it, and the orders that such a list can have."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog.library import settings
from backoffice.catalog.search.whereabouts import STAFF, Whereabouts
from backoffice.marc.words import alphabets
from backoffice.store.models import Filed
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import LISTED_POSITION, select_listed

_SHORT_MATERIALS = {
    "Sound recording": "Audio",
    "Music recording": "Music",
    "Computer file": "File",
    "Kit or mixed": "Kit",
}


class Hit(NamedTuple):
    """A bib as a list of hits shows it."""

    marc_number: int
    title: str
    author: str
    call_number: str  # Where it stands.
    year: int | None
    material: str = ""
    copies: int = 0  # Apart from any that are withdrawn.
    available: int = 0

    def with_editions(self, count: int) -> "Hit":
        """Return the hit with the number of its work's editions before its title, if there are several."""
        if count <= 1:
            return self
        return self._replace(title=f"[{count:,} editions] {self.title}")

    @property
    def statement(self) -> str:
        return f"{self.title} / {self.author}" if self.author else self.title

    @property
    def format(self) -> str:
        """Return its material type, short enough for a list."""
        return _SHORT_MATERIALS.get(self.material, self.material)

    @property
    def copies_in(self) -> str:
        return f"{self.available}/{self.copies}" if self.copies else "-"


def hit_columns(whereabouts: Whereabouts, call_number: Any = None) -> list[Any]:
    """Return the columns of a `Hit`, for a query of bibs. Its call number is where it stands, unless one is given."""
    if call_number is None:
        call_number = whereabouts.call_number
    return [Filed.id, Filed.title, Filed.author, call_number, Filed.year, Filed.material, *whereabouts.copy_counts]


@cache
def _hits_query(whereabouts: Whereabouts) -> PreparedQuery:
    query = select_listed(hit_columns(whereabouts), Filed.id, parameter("marc_numbers"))
    return PreparedQuery(query.order_by(LISTED_POSITION))


def numbered(marc_numbers: Iterable[int], whereabouts: Whereabouts = STAFF) -> list[Hit]:
    """Return the hits with these MARC numbers, in the order given."""
    return [Hit(*row) for row in _hits_query(whereabouts).run(marc_numbers=list(marc_numbers))]


RELEVANCE = "relevance"
SORTS = {
    RELEVANCE: "Relevance",
    "title": "Title",
    "author": "Author",
    "year": "Year, the latest first",
    "call-number": "Call number",
    "series": "Series and number",
    "added": "Date added, the latest first",
}


def by_title() -> Any:
    """Return the term that orders bibs by title, in the library's alphabet and with no regard to nonfiling words."""
    alphabet = settings.current().alphabet
    if alphabet == alphabets.STANDARD:
        return Filed.title_key
    return fn.place_in(alphabet, fn.coalesce(Filed.title, ""), fn.coalesce(Filed.title_key, ""))


def by_author() -> list[Any]:
    """Return the terms that order bibs by author. Those with none come last."""
    author = fn.coalesce(Filed.author, "")
    return [author == "", fn.place_in(settings.current().alphabet, author, "")]


def order_of(sort: str, whereabouts: Whereabouts = STAFF) -> list[Any]:
    """Return the terms for `order_by` that put bibs in one of the `SORTS` other than relevance."""
    orders: dict[str, list[Any]] = {
        "title": [by_title()],
        "author": [*by_author(), by_title()],
        "year": [Filed.year.desc(), by_title()],
        "call-number": [whereabouts.shelf_key],
        "series": [Filed.series_key == "", Filed.series_key, by_title()],
        "added": [Filed.id.desc()],  # MARC numbers are given out in turn.
    }
    return [*orders[sort], Filed.id]
