"""A work's editions and translations.

Nothing is stored of a work but each bib's key to it. The key is broad, so that a subtitle or a forename which one
record lacks does not part two editions; the bibs under one key are told apart here.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from backoffice.catalog.search import hits
from backoffice.catalog.search.filters import languages
from backoffice.catalog.search.hits import Hit
from backoffice.marc.indexing.titles import Title
from backoffice.marc.matching import likeness, names, title_words
from backoffice.marc.matching.likeness import Likeness
from backoffice.marc.matching.names import Name
from backoffice.marc.matching.title_words import ComparedTitle
from backoffice.store import bulk
from backoffice.store.models import Filed

_MOST_WORKS_TRIED = 50  # Under one key. A later bib is compared only with the latest of them.


class Edition(NamedTuple):
    hit: Hit
    language: str

    def __str__(self) -> str:
        facts = filter(None, [str(self.hit.year or ""), self.hit.material, self.language])
        return f"{self.hit.title} ({', '.join(facts)})"


def others(marc_number: int, most: int = 100) -> list[Edition]:
    """Return the other editions of a bib's work.

    Those in its own language come first, and then each translation's, from the latest.
    """
    own = Filed.get_or_none(Filed.id == marc_number)
    if own is None or own.work is None:
        return []
    under_key = Filed.select().where((Filed.work == own.work) & (~Filed.hidden | (Filed.id == marc_number)))
    bibs = {bib.id: bib for bib in under_key}
    work_of = _told_apart((bib.id, bib.title_key, bib.author) for bib in bibs.values())
    editions = [bib for bib in bibs.values() if bib.id != marc_number and work_of[bib.id] == work_of[marc_number]]
    editions.sort(key=lambda bib: (bib.language != own.language, bib.language, -(bib.year or 0), bib.id))
    listed = hits.numbered(bib.id for bib in editions[:most])
    return [Edition(hit, languages().get(bibs[hit.marc_number].language, "")) for hit in listed]


def grouped(marc_numbers: Sequence[int]) -> dict[int, int]:
    """Return the first bib of each work, in the order given, with how many of these bibs are of that work."""
    under_key = defaultdict(list)
    present = set()
    rows = bulk.select([Filed.id, Filed.work, Filed.title_key, Filed.author], Filed.id, marc_numbers)
    for number, key, title, author in rows:
        present.add(number)
        if key is not None:
            under_key[key].append((number, title, author))
    work_of: dict[int, int] = {}
    for bibs in under_key.values():
        if len(bibs) > 1:
            work_of |= _told_apart(bibs)
    firsts: dict[int, int] = {}
    counts: dict[int, int] = {}
    for number in marc_numbers:
        if number in present:
            first = firsts.setdefault(work_of.get(number, number), number)
            counts[first] = counts.get(first, 0) + 1
    return counts


class _Statement(NamedTuple):
    """What a bib says of its work."""

    title: ComparedTitle
    creator: Name


def _told_apart(bibs: Iterable[tuple[int, str, str]]) -> dict[int, int]:
    """Sort the bibs under one key into works. Each comes with its title key and author, and is mapped to its first."""
    works: dict[int, set[_Statement]] = {}
    known: dict[_Statement, int] = {}
    work_of = {}
    for number, title_key, author in sorted(bibs):
        ours = _statement(title_key, author)
        if ours not in known:
            tried = list(works)[-_MOST_WORKS_TRIED:]
            fitting = (first for first in tried if all(_may_be_one_work(ours, theirs) for theirs in works[first]))
            known[ours] = next(fitting, number)
            works.setdefault(known[ours], set()).add(ours)
        work_of[number] = known[ours]
    return work_of


@lru_cache(maxsize=2_000)
def _statement(title_key: str, author: str) -> _Statement:
    title = Title.of(title_key)
    return _Statement(title_words.read(title.proper, title.rest), names.read(author, is_person=True))


def _may_be_one_work(ours: _Statement, theirs: _Statement) -> bool:
    """Tell whether nothing shows two people, two volumes, or two subtitles of one title."""
    are_named = ours.creator.words and theirs.creator.words
    if are_named and likeness.of_names(ours.creator, theirs.creator) is Likeness.DIFFERENT:
        return False
    our_title, their_title = ours.title, theirs.title
    if our_title.part_numbers != their_title.part_numbers:
        return False
    our_numbers, their_numbers = title_words.numbers_in(our_title.whole), title_words.numbers_in(their_title.whole)
    if likeness.of_numbers(our_numbers, their_numbers) is Likeness.DIFFERENT:
        return False
    if our_title.proper == their_title.proper and our_title.telling_subtitle and their_title.telling_subtitle:
        return likeness.of_subtitles(our_title.subtitle, their_title.subtitle) is not Likeness.DIFFERENT
    return True
