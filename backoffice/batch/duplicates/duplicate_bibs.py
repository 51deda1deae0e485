"""Finding the groups of catalog bibs that may be duplicates, the likeliest first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from itertools import combinations, product
from operator import itemgetter
from typing import NamedTuple

from peewee import fn

from backoffice.batch.duplicates import certain_or_doubtful
from backoffice.batch.duplicates.certain_or_doubtful import MatchCandidate, Strength
from backoffice.catalog import distinct_bibs, records
from backoffice.catalog.distinct_bibs import Pair, pair_of
from backoffice.catalog.indexes import description_index
from backoffice.catalog.progress import Progress
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.matching import aspects, evidence
from backoffice.marc.matching.aspects import DIFFERENT, ComparedBib
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Number

LARGEST_GROUP = 20  # More bibs than this that are all alike are listed as several groups.
_NOT_MATCHED_BY = ("024:", "028:", "222:")  # Only a load's own test compares these. A printer reuses its numbers.
_BIBS_IN_MEMORY = 2_000


class Likelihood(IntEnum):
    """How likely two bibs are to be duplicates."""

    SHARE_A_NUMBER = 1  # And the descriptions do not agree closely, as with the volumes of a set.
    AGREE_CLOSELY = 2
    CERTAIN = 3


class _PairLink(NamedTuple):
    """Why two bibs may be duplicates."""

    likelihood: Likelihood
    points: int
    shared: str
    reason: str


@dataclass(frozen=True)
class DuplicateGroup:
    """Bibs of which each may be a duplicate of every other. A bib can be in several doubtful groups."""

    marc_numbers: tuple[int, ...]
    is_certain: bool
    shared: str  # The numbers that they share, or else what agrees in their descriptions.
    reason: str  # What agrees and what differs, between the two that are least alike.

    @property
    def strength(self) -> str:
        return "certain" if self.is_certain else "doubtful"


def groups(progress: Progress) -> list[DuplicateGroup]:
    """Find the groups in the whole catalog. Bibs that a cataloger has called distinct are never in one."""
    with snapshot():
        links = _PairLinks()
        pairs = sorted(_pairs_to_compare())
        for done, pair in enumerate(pairs):
            links.between(pair)
            progress.advance(done, done, len(pairs))
            progress.abandon_if_stopping()
        return _Grouping(links).groups()


def _pairs_to_compare() -> set[Pair]:
    """Give the pairs that share a number or a key, so that no bib is compared with more than a few."""
    return {pair for bibs in (*_sharing_a_number(), *_sharing_a_key()) for pair in combinations(sorted(bibs), 2)}


def _sharing_a_number() -> Iterator[list[int]]:
    """Yield each set of bibs that share a number. Where very many have it, only those with one title go together."""
    query = (
        Number.select(Number.number, fn.group_concat(Number.record).coerce(False))
        .join(Filed)
        .where(Number.matches & (Filed.kind == Kind.BIB))
        .group_by(Number.number)
        .having(fn.count(Number.record) > 1)
    )
    for number, joined in bulk.tuples(query):
        if number.startswith(_NOT_MATCHED_BY):
            continue
        bibs = _marc_numbers(joined)
        if len(bibs) <= LARGEST_GROUP:
            yield bibs
            continue
        by_title = defaultdict(list)
        for marc_number, title in sorted(bulk.lookup(Filed.id, Filed.match_title, bibs).items()):
            by_title[title].append(marc_number)
        for alike in by_title.values():
            yield from _in_slices(alike)


def _sharing_a_key() -> Iterator[list[int]]:
    """Yield each set of bibs that share a description key.

    A broad key that many share tells nothing, and is skipped.
    """
    for column in description_index.COLUMNS:
        query = (
            Filed.select(fn.group_concat(Filed.id).coerce(False))
            .where(column.is_null(False))
            .group_by(column)
            .having(fn.count(Filed.id) > 1)
        )
        for (joined,) in bulk.tuples(query):
            bibs = _marc_numbers(joined)
            if column is Filed.narrow_key or len(bibs) <= description_index.MOST_UNDER_A_KEY:
                yield from _in_slices(bibs)


def _marc_numbers(joined: str) -> list[int]:
    return sorted(map(int, joined.split(",")))


def _in_slices(bibs: list[int]) -> Iterator[list[int]]:
    for start in range(0, len(bibs), LARGEST_GROUP):
        yield bibs[start : start + LARGEST_GROUP]


def _read(marc_number: int) -> tuple[Identity, ComparedBib]:
    record = records.get(marc_number)
    return identification.identify(record), certain_or_doubtful.comparable_bib(record)


class _PairLinks:
    """Compares two catalog bibs when it is first asked about them, and keeps the answer."""

    def __init__(self) -> None:
        self._known: dict[Pair, _PairLink | None] = dict.fromkeys(distinct_bibs.every())
        self._read = lru_cache(maxsize=_BIBS_IN_MEMORY)(_read)

    def between(self, pair: Pair) -> _PairLink | None:
        if pair not in self._known:
            self._known[pair] = self._compare(*pair)
        return self._known[pair]

    def strongest_first(self) -> list[tuple[Pair, _PairLink]]:
        links = {pair: link for pair, link in self._known.items() if link}
        pairs = sorted(links, key=lambda pair: (-links[pair].likelihood, -links[pair].points, pair))
        return [(pair, links[pair]) for pair in pairs]

    def _compare(self, first: int, second: int) -> _PairLink | None:
        (our_identity, ours), (their_identity, theirs) = self._read(first), self._read(second)
        candidate = certain_or_doubtful.by_numbers(our_identity, second, their_identity)
        if not candidate.shared and evidence.are_plainly_different(ours, theirs):
            return None
        candidate = candidate.weighed(ours, theirs)
        if not candidate.is_a_match:
            return None
        assert candidate.evidence
        shared = candidate.shared_in_words or candidate.evidence.agreeing_in_words
        return _PairLink(_likelihood(candidate), candidate.points, shared, candidate.reason_between_bibs)


def _likelihood(candidate: MatchCandidate) -> Likelihood:
    """Say how likely a candidate is to be a duplicate.

    Libraries make a volume's or an edition's bib by copying another's, numbers and all. Those are never certain.
    """
    assert candidate.evidence
    findings = candidate.evidence.findings
    may_be_a_copy = aspects.PART in candidate.evidence.against or findings.get(aspects.EDITION) is DIFFERENT
    if candidate.strength > Strength.WEAK and not (may_be_a_copy or candidate.evidence.is_of_another_format):
        return Likelihood.CERTAIN
    if candidate.evidence.agrees_closely:
        return Likelihood.AGREE_CLOSELY
    return Likelihood.SHARE_A_NUMBER


class _Grouping:
    """Gathers linked bibs into groups, in each of which every two are linked alike."""

    def __init__(self, links: _PairLinks) -> None:
        self._links = links
        self._group_of: dict[int, tuple[int, ...]] = {}
        self._likelihood_of: dict[tuple[int, ...], Likelihood] = {}

    def groups(self) -> list[DuplicateGroup]:
        linked = self._links.strongest_first()
        for (first, second), link in linked:
            self._join(self._group(first), self._group(second), link.likelihood)
        listed = list(set(self._group_of.values()))
        covered = {pair for bibs in listed for pair in combinations(bibs, 2)}
        certain_links = (pair for pair, link in linked if link.likelihood is Likelihood.CERTAIN)
        contested = {number for pair in certain_links if pair not in covered for number in pair}
        for pair, link in linked:
            if pair not in covered:
                listed.append(self._across_groups(pair, link.likelihood))
                covered.update(combinations(listed[-1], 2))
        ranked = [self._ranked(bibs, contested) for bibs in listed]
        return [group for _, group in sorted(ranked, key=itemgetter(0))]

    def _group(self, marc_number: int) -> tuple[int, ...]:
        return self._group_of.get(marc_number, (marc_number,))

    def _join(self, ours: tuple[int, ...], theirs: tuple[int, ...], likelihood: Likelihood) -> None:
        """Make one group of two, unless that would put in it two bibs that are less alike than the rest."""
        if ours == theirs or len(ours) + len(theirs) > LARGEST_GROUP:
            return
        if any(self._likelihood_of.get(group, likelihood) is not likelihood for group in (ours, theirs)):
            return
        if self._are_all_linked(ours, theirs, likelihood):
            joined = tuple(sorted(ours + theirs))
            self._likelihood_of[joined] = likelihood
            self._group_of |= dict.fromkeys(joined, joined)

    def _are_all_linked(self, ours: Sequence[int], theirs: Sequence[int], likelihood: Likelihood) -> bool:
        links = (self._links.between(pair_of(our_bib, their_bib)) for our_bib, their_bib in product(ours, theirs))
        return all(link is not None and link.likelihood >= likelihood for link in links)

    def _across_groups(self, pair: Pair, likelihood: Likelihood) -> tuple[int, ...]:
        """Make a further group of two linked bibs, with those of their own groups that are as like them both."""
        bibs = list(pair)
        for other in (*self._group(pair[0]), *self._group(pair[1])):
            if other not in bibs and len(bibs) < LARGEST_GROUP and self._are_all_linked(bibs, [other], likelihood):
                bibs.append(other)
        return tuple(sorted(bibs))

    def _ranked(self, bibs: tuple[int, ...], contested: set[int]) -> tuple[tuple[int, ...], DuplicateGroup]:
        """Describe a group by its weakest link. It comes with its place in the list.

        A `contested` bib is one that two groups have a certain claim to, so that neither is certain.
        """
        weakest = min(filter(None, map(self._links.between, combinations(bibs, 2))))
        is_certain = weakest.likelihood is Likelihood.CERTAIN and contested.isdisjoint(bibs)
        place = (not is_certain, -weakest.likelihood, -weakest.points, *bibs)
        return place, DuplicateGroup(bibs, is_certain, weakest.shared, weakest.reason)
