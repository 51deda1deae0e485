"""A work's editions and translations. Nothing is stored of a work but each bib's key to it."""

from collections.abc import Sequence
from typing import NamedTuple

from backoffice.catalog.search import hits
from backoffice.catalog.search.filters import languages
from backoffice.catalog.search.hits import Hit
from backoffice.store import bulk

_OTHERS = """
    SELECT other.id, other.language FROM filed AS own JOIN filed AS other USING (work)
    WHERE own.id = ? AND other.id != own.id AND NOT other.hidden
    ORDER BY other.language != own.language, other.language, other.year DESC, other.id LIMIT ?
"""
_WORKS = "SELECT filed.id, work FROM json_each(?) AS found CROSS JOIN filed ON filed.id = value ORDER BY found.key"


class Edition(NamedTuple):
    hit: Hit
    language: str

    def __str__(self) -> str:
        facts = filter(None, [str(self.hit.year or ""), self.hit.material, self.language])
        return f"{self.hit.title} ({', '.join(facts)})"


def others(marc_number: int, most: int = 100) -> list[Edition]:
    """Those in its own language first, and then each translation's, from the latest."""
    found: dict[int, str] = dict(bulk.rows(_OTHERS, marc_number, most))
    return [Edition(hit, languages().get(found[hit.marc_number], "")) for hit in hits.numbered(found)]


def grouped(marc_numbers: Sequence[int]) -> dict[int, int]:
    """The first bib of each work, in the order given, with how many of these are of that work."""
    firsts: dict[int, int] = {}
    counts: dict[int, int] = {}
    for number, work in bulk.stream(_WORKS, bulk.as_list(marc_numbers)):
        first = number if work is None else firsts.setdefault(work, number)
        counts[first] = counts.get(first, 0) + 1
    return counts
