"""A bib as a list of hits shows it, and the orders that such a list can have."""

from collections.abc import Iterable
from typing import NamedTuple

from backoffice.catalog.items.items import IS_KEPT, STATE
from backoffice.catalog.library import settings
from backoffice.marc.words import alphabets
from backoffice.store import bulk

_SHORT_MATERIALS = {
    "Sound recording": "Audio",
    "Music recording": "Music",
    "Computer file": "File",
    "Kit or mixed": "Kit",
}


class Hit(NamedTuple):
    marc_number: int
    title: str
    author: str
    call_number: str
    year: int | None
    material: str = ""
    copies: int = 0  # Apart from any that are withdrawn.
    available: int = 0

    def with_editions(self, count: int) -> "Hit":
        return self._replace(title=f"[{count:,} editions] {self.title}") if count > 1 else self

    @property
    def statement(self) -> str:
        return f"{self.title} / {self.author}" if self.author else self.title

    @property
    def format(self) -> str:
        """Short enough for a list."""
        return _SHORT_MATERIALS.get(self.material, self.material)

    @property
    def copies_in(self) -> str:
        return f"{self.available}/{self.copies}" if self.copies else "-"


_COPIES = "SELECT count(*) FROM item INDEXED BY item_record WHERE record = filed.id"
HIT_FACTS = f"filed.year, filed.material, ({_COPIES} AND {IS_KEPT}), ({_COPIES} AND {STATE} = 'available')"
HIT_COLUMNS = f"filed.id, filed.title, filed.author, filed.call_number, {HIT_FACTS}"
# A bib leaves the shelf when all its copies have been withdrawn.
IS_SHELVED = f"(EXISTS (SELECT 1 FROM item WHERE record = filed.id AND {IS_KEPT}) OR ({_COPIES}) = 0)"


def numbered(marc_numbers: Iterable[int]) -> list[Hit]:
    """In the order given."""
    sql = f"SELECT {HIT_COLUMNS} FROM json_each(?) AS found CROSS JOIN filed ON filed.id = value ORDER BY found.key"
    return [Hit(*row) for row in bulk.rows(sql, bulk.as_list(marc_numbers))]


RELEVANCE = "relevance"
SORTS = {
    RELEVANCE: "Relevance",
    "title": "Title",
    "author": "Author",
    "year": "Year, the latest first",
    "call-number": "Call number",
    "added": "Date added, the latest first",
}


def by_title() -> str:
    """For ORDER BY: in the library's alphabet, with no regard to nonfiling words."""
    alphabet = settings.current().alphabet
    return (
        "title_key"
        if alphabet == alphabets.STANDARD
        else f"place_in('{alphabet}', coalesce(title, ''), coalesce(title_key, ''))"
    )


def by_author() -> str:
    """Those with none come last."""
    return f"coalesce(author, '') = '', place_in('{settings.current().alphabet}', coalesce(author, ''), '')"


def order_of(sort: str) -> str:
    """MARC numbers are given out in turn, so they are in the order of adding."""
    orders = {
        "title": by_title(),
        "author": f"{by_author()}, {by_title()}",
        "year": f"filed.year DESC, {by_title()}",
        "call-number": "filed.shelf_key",
        "added": "filed.id DESC",
    }
    return f"{orders[sort]}, filed.id"
