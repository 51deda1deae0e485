"""The one matcher: which catalog records a record agrees with, and how surely."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

from backoffice.batch.duplicates import certain_or_doubtful
from backoffice.batch.duplicates.certain_or_doubtful import Match, MatchCandidate, Strength
from backoffice.catalog import distinct_bibs, records
from backoffice.catalog.indexes.description_index import DescriptionIndex
from backoffice.catalog.search import number_search
from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.matching import evidence, physical_forms
from backoffice.marc.matching.aspects import ComparedBib
from backoffice.marc.record import Record
from backoffice.store import bulk, matching
from backoffice.store.models import Entry, Version
from backoffice.store.states import FILES_TEXT, Status

TextOf = Callable[[int], Record]  # Gives the text of a record that has been found, by its MARC number.

_MOST_HOLDERS = 50  # A vendor can give every record the same number. Past this many, one more changes no outcome.
MOST_WEIGHED = 12  # Of the bibs that share a number with one. They are the likeliest.
_RECALLED_AT_A_TIME = 1000


class Holder(NamedTuple):
    """A record that has some number."""

    marc_number: int
    title: str
    in_oclc: bool
    version: int | None  # None for a record that is only in the batch.
    parent: int | None
    form: str


class HasVersion(Protocol):
    @property
    def version(self) -> int: ...


class _CommonNumberHolders:
    """The holders of a number that a vendor gives to every record. Only those that agree in more can be the match."""

    def __init__(self, holders: Sequence[Holder]) -> None:
        self.size, self.members = len(holders), {holder.marc_number for holder in holders}
        self._by_parent_or_title: dict[str | int, list[Holder]] = defaultdict(list)
        for holder in holders:
            self._by_parent_or_title[holder.parent or holder.title].append(holder)

    def alike(self, identity: Identity) -> list[Holder]:
        return self._by_parent_or_title.get(identity.bib or identity.title, [])[:_MOST_HOLDERS]


class Matcher:
    """Matches records against the catalog, inside one transaction. It reads what it is told to look up."""

    def __init__(self, identities: Iterable[Identity] = (), descriptions: DescriptionIndex | None = None) -> None:
        """Look up these identities. Without an index of descriptions, it finds only what shares a number."""
        self.descriptions = descriptions
        self._holders: dict[str, list[Holder]] = {}
        self._crowds: dict[str, _CommonNumberHolders] = {}
        self._compared: dict[int, ComparedBib] = {}  # By MARC number.
        self.look_up_all(identities)

    def look_up_all(self, identities: Iterable[Identity]) -> None:
        """Read from the catalog what is needed to match these identities."""
        listed = list(identities)
        self.look_up(
            number for identity in listed for number in (*identity.sought, *identity.secondary, *identity.variants)
        )
        if self.descriptions:  # One that shares a number will seldom be asked for by its description.
            unknown = (identity for identity in listed if not any(self._holders[number] for number in identity.numbers))
            self.descriptions.look_up(identity.description_keys for identity in unknown)

    def look_up(self, wanted: Iterable[str]) -> None:
        """Read the holders of those numbers that have not been looked up yet."""
        new: dict[str, list[Holder]] = {number: [] for number in wanted if number not in self._holders}
        if not new:
            return
        for number, *holder in self._read(list(new)):
            new[number].append(Holder._make(holder))
        self._holders |= new

    def _read(self, wanted: list[str]) -> list[bulk.Row]:
        return matching.catalog_holders(wanted)

    def _is_gone(self, marc_number: int) -> bool:
        """Tell whether a bib that the index of descriptions has is about to leave the catalog."""
        return False

    def _version_of(self, marc_number: int) -> int | None:
        return records.versions([marc_number]).get(marc_number)

    def holders(self, number: str) -> Sequence[Holder]:
        return self._holders.get(number, ())

    def having(self, wanted: set[str]) -> list[int]:
        """Return the MARC numbers of the records with any of these numbers."""
        self.look_up(wanted)
        return sorted({holder.marc_number for number in wanted for holder in self.holders(number)})

    def _crowd(self, number: str, holders: Sequence[Holder]) -> _CommonNumberHolders:
        if number not in self._crowds or self._crowds[number].size != len(holders):
            self._crowds[number] = _CommonNumberHolders(holders)
        return self._crowds[number]

    def agencies(self) -> Iterable[str]:
        return number_search.agencies()

    @property
    def known(self) -> set[int]:
        """Return the MARC numbers of all the records that have been looked up."""
        return {holder.marc_number for holders in self._holders.values() for holder in holders}

    def match(
        self,
        record: Record,
        identity: Identity,
        text_of: TextOf,
        *,
        itself: int | None = None,
        among: set[str] | None = None,
    ) -> Match | None:
        """Find what a record matches. With `among`, only records that have one of those numbers are candidates."""
        sharing = self._sharing_numbers(identity, itself, among)
        if not identity.is_bib:
            return Match.among(sharing) if sharing else None
        if sharing and (by_numbers := Match.among(sharing)).certain:
            return by_numbers  # Only a control number makes that so, and then the description has no say.
        sharing.sort(
            key=lambda candidate: (
                -candidate.strength,
                not candidate.same_title,
                -len(candidate.shared),
                candidate.marc_number,
            )
        )
        alike: set[int] = set()
        if self.descriptions and among is None:
            alike = self.descriptions.alike(identity.description_keys)
            alike -= {itself, *(candidate.marc_number for candidate in sharing)}
        if not (sharing or alike):
            return None
        ours = certain_or_doubtful.comparable_bib(record)
        weighed = [
            candidate.weighed(ours, self._as_compared(candidate.marc_number, text_of))
            for candidate in sharing[:MOST_WEIGHED]
        ]
        weighed += self._by_description(ours, identity, alike, text_of)
        matches = [candidate for candidate in weighed if candidate.is_a_match]
        if not matches:
            return None
        return self._without_distinct_rivals(record, Match.among(matches))

    def _by_description(
        self, ours: ComparedBib, identity: Identity, alike: set[int], text_of: TextOf
    ) -> Iterator[MatchCandidate]:
        """Weigh the bibs that share no number with ours, unless they are plainly different."""
        for marc_number in sorted(alike):
            if self._is_gone(marc_number):
                continue
            theirs = self._as_compared(marc_number, text_of)
            if not evidence.are_plainly_different(ours, theirs):
                version = self._version_of(marc_number)
                candidate = MatchCandidate(marc_number, version=version, family=identity.family, of_bibs=True)
                yield candidate.weighed(ours, theirs)

    def _sharing_numbers(self, identity: Identity, itself: int | None, among: set[str] | None) -> list[MatchCandidate]:
        shared: dict[int, set[str]] = defaultdict(set)
        holder_of: dict[int, Holder] = {}
        crowds: dict[str, _CommonNumberHolders] = {}
        sought = identity.sought
        if among:
            sought = sought.union(among)
        for number in sought:
            holders = self.holders(number)
            if len(holders) > _MOST_HOLDERS:
                crowds[number] = self._crowd(number, holders)
                holders = [*holders[:_MOST_HOLDERS], *crowds[number].alike(identity)]
            for holder in holders:
                shared[holder.marc_number].add(number)
                if holder.version or holder.marc_number not in holder_of:  # The catalog's text speaks for it.
                    holder_of[holder.marc_number] = holder
        for number, crowd in crowds.items():
            for marc_number in crowd.members.intersection(shared):
                shared[marc_number].add(number)
        shared.pop(itself or 0, None)
        candidates = [
            _candidate(identity, holder_of[marc_number], agreed)
            for marc_number, agreed in shared.items()
            if (among is None or not among.isdisjoint(agreed))
            and not _is_of_another_file(identity, holder_of[marc_number], agreed)
        ]
        return [candidate for candidate in candidates if candidate.is_a_match]

    def _as_compared(self, marc_number: int, text_of: TextOf) -> ComparedBib:
        if marc_number not in self._compared:
            self._compared[marc_number] = certain_or_doubtful.comparable_bib(text_of(marc_number))
        return self._compared[marc_number]

    @cached_property
    def _distinct_pairs(self) -> set[distinct_bibs.Pair]:
        return distinct_bibs.every()

    def _without_distinct_rivals(self, record: Record, match: Match) -> Match:
        """Drop the candidates that are known to be distinct from the bib that the record plainly is."""
        if match.best.strength is Strength.WEAK or not (match.rivals and self._distinct_pairs):
            return match

        def likeness(candidate: MatchCandidate) -> tuple[bool, int, int]:
            assert candidate.evidence
            is_identical = numbers.have_the_same_content(record, candidate.evidence.theirs.record)
            return is_identical, len(candidate.shared), candidate.points

        best, runner_up, *_ = sorted([match.best, *match.rivals], key=likeness, reverse=True)
        if likeness(best) == likeness(runner_up):
            return match
        return Match.among(
            other
            for other in match.candidates
            if distinct_bibs.pair_of(best.marc_number, other.marc_number) not in self._distinct_pairs
        )


def in_catalog(record: Record) -> Match | None:
    """Match one record against the catalog, by its numbers and its description."""
    identity = identification.identify(record)
    return Matcher([identity], DescriptionIndex()).match(record, identity, records.get)


def _has_same_title(identity: Identity, holder: Holder) -> bool:
    """Tell whether the titles agree; or, for a holdings record whose bib is known, whether the bibs do."""
    if identity.bib:
        return holder.parent == identity.bib
    return identity.title != "" and holder.title == identity.title


def _is_of_another_file(identity: Identity, holder: Holder, shared: set[str]) -> bool:
    """Tell whether two holdings records share only a 001 that each one's file has counted from 1."""
    is_placed_by_its_file = identity.bib and identity.title == Kind.HOLDINGS  # It has no 004.
    if not is_placed_by_its_file or _has_same_title(identity, holder):
        return False
    return all(number.startswith("001:") for number in shared)


def _candidate(identity: Identity, holder: Holder, shared: set[str]) -> MatchCandidate:
    if identity.is_authority:
        shared = {number.replace("lccn:", "former:") if number in identity.cancelled else number for number in shared}
    return MatchCandidate(
        holder.marc_number,
        shared=frozenset(shared),
        same_title=_has_same_title(identity, holder),
        both_in_oclc=holder.in_oclc and identity.in_oclc,
        version=holder.version,
        of_authorities=identity.is_authority,
        family=identity.family,
        of_bibs=identity.is_bib,
        forms_differ=physical_forms.are_different(identity.form, holder.form),
    )


class StagingMatcher(Matcher):
    """An import's matcher. It also knows the batch's own records: this chunk's, and all since `recall_staged`."""

    def __init__(self, identities: Iterable[Identity], descriptions: DescriptionIndex | None) -> None:
        """Begin a chunk. One index of descriptions serves every chunk of the import."""
        self._remembered: list[bulk.Row] = []
        if descriptions:
            descriptions.read_again()
        super().__init__(identities, descriptions)

    def _read(self, wanted: list[str]) -> list[bulk.Row]:
        return [*super()._read(wanted), *matching.staged_holders(wanted)]

    def remember(self, identity: Identity, marc_number: int) -> None:
        """Let the records that follow match this one, which has been looked up."""
        holder = Holder(marc_number, identity.title, identity.in_oclc, None, identity.bib, identity.form)
        self._compared.pop(marc_number, None)
        if self.descriptions:
            self.descriptions.add(identity.description_keys, marc_number)
        for number in identity.numbers | identity.secondary:
            holders = self._holders[number]
            if not holders or (
                len(holders) < _MOST_HOLDERS and all(other.marc_number != marc_number for other in holders)
            ):
                holders.append(holder)
                self._remembered.append((number, marc_number, holder.title, holder.in_oclc, holder.parent, holder.form))

    def keep_for_later_chunks(self) -> None:
        matching.add_staged_holders(self._remembered)


class PlannedMatcher(Matcher):
    """The matcher of an update's plan. It knows the texts that are planned, and passes over those that they replace."""

    def __init__(self, planned_versions: Mapping[int, HasVersion | None]) -> None:
        """Begin with nothing looked up.

        `planned_versions` has what the plan makes of each MARC number that it has touched; None if it is removed.
        """
        super().__init__()
        self._planned_versions = planned_versions
        self._planned: dict[str, list[Holder]] = {}
        self._planned_descriptions = DescriptionIndex()
        self._agencies: set[str] | None = None

    def read_again(self) -> None:
        """Forget what has been read from the catalog, and keep what has been planned."""
        self._holders, self._crowds, self._compared = {}, {}, {}
        self._planned_descriptions.read_again()

    def compare_descriptions(self, is_wanted: bool) -> None:
        self.descriptions = self._planned_descriptions if is_wanted else None

    def plan(self, holder: Holder, identity: Identity, own_number: str) -> None:
        # An own number that it came with is that of an export, which filing writes over.
        """Let later records match a text that the plan will file."""
        others = [number for number in (*identity.numbers, *identity.secondary) if not number.startswith("own:")]
        for number in (*others, own_number):
            self._planned.setdefault(number, []).append(holder)
        self._compared.pop(holder.marc_number, None)
        if self.descriptions:
            self.descriptions.add(identity.description_keys, holder.marc_number)

    def _is_gone(self, marc_number: int) -> bool:
        return marc_number in self._planned_versions and self._planned_versions[marc_number] is None

    def _version_of(self, marc_number: int) -> int | None:
        planned = self._planned_versions.get(marc_number)
        if planned:
            return planned.version
        return super()._version_of(marc_number)

    def _is_current(self, holder: Holder) -> bool:
        if holder.marc_number not in self._planned_versions:
            return True
        planned = self._planned_versions[holder.marc_number]
        return planned is not None and planned.version == holder.version

    def holders(self, number: str) -> Sequence[Holder]:
        if number in self._planned:
            self._planned[number] = list(filter(self._is_current, self._planned[number]))
        return [*filter(self._is_current, self._holders.get(number, ())), *self._planned.get(number, ())]

    def another_holder(self, number: str, itself: int) -> Holder | None:
        """Return the first record other than `itself` that has this number, however many there are."""
        for holders in (self._holders.get(number, ()), self._planned.get(number, ())):
            for holder in holders:
                if holder.marc_number != itself and self._is_current(holder):
                    return holder
        return None

    def agencies(self) -> Iterable[str]:
        """Return the agencies of the catalog's and the planned control numbers.

        They are asked for by holdings, which come after the bibs, so the first answer is kept.
        """
        if self._agencies is None:
            system_numbers = (number for number in self._planned if number.startswith("system:("))
            planned = (number.removeprefix("system:(").partition(")")[0] for number in system_numbers)
            self._agencies = {*super().agencies(), *planned}
        return self._agencies


def recall_staged(batch: int, descriptions: DescriptionIndex | None) -> None:
    """Begin to match against a batch's own records, with any that it has already."""
    matching.reset_staged_holders()
    staged = (
        Entry.select(Entry.position, Entry.marc_number, Version.text)
        .join(Version, on=Entry.version == Version.id)
        .where(Entry.batch == batch, Entry.status == Status.OKPROCESS, Entry.action.in_(FILES_TEXT))
        .order_by(Entry.position)
        .limit(_RECALLED_AT_A_TIME)
    )
    position = 0
    while rows := bulk.tuples(staged.where(Entry.position > position)):
        identities = [identification.identify(Record(text)) for _, _, text in rows]
        matcher = StagingMatcher(identities, descriptions)
        for (_, marc_number, _), identity in zip(rows, identities, strict=True):
            matcher.remember(identity, marc_number)
        matcher.keep_for_later_chunks()
        position = rows[-1][0]
