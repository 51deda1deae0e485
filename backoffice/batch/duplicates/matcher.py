"""The one matcher: which catalog records a record agrees with, and how surely."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from backoffice.batch.duplicates.certain_or_doubtful import Candidate, Match
from backoffice.catalog.search import number_search
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.spilling import LongDict
from backoffice.store import bulk

_MOST_HOLDERS = 50  # A vendor can give every record the same number. Past this many, one more changes no outcome.
_IN_CATALOG = """
    SELECT number, record, match_title, in_oclc, version, parent FROM number JOIN filed ON filed.id = record
    WHERE number IN (SELECT value FROM json_each(?)) AND matches
"""
# The numbers of staged records are kept on disk, so that memory stays level.
_STAGED = (
    "CREATE TABLE temp.staged (number, record, title, in_oclc, parent, PRIMARY KEY (number, record)) WITHOUT ROWID"
)
_IN_BATCH = """
    SELECT number, record, title, in_oclc, NULL, parent FROM temp.staged
    WHERE number IN (SELECT value FROM json_each(?))
"""


class Holder(NamedTuple):
    """A record that has some number."""

    marc_number: int
    title: str
    in_oclc: bool
    version: int | None  # None for a record that is only in the batch.
    parent: int | None


class _Crowd:
    """The holders of a number that a vendor gives to every record. Only those that agree in more can be the match."""

    def __init__(self, holders: Sequence[Holder]) -> None:
        self.size, self.members = len(holders), {holder.marc_number for holder in holders}
        self._under: dict[str | int, list[Holder]] = defaultdict(list)
        for holder in holders:
            self._under[holder.parent or holder.title].append(holder)

    def alike(self, identity: Identity) -> list[Holder]:
        return self._under.get(identity.bib or identity.title, [])[:_MOST_HOLDERS]


class Matcher:
    """Matches records against the catalog, inside one transaction. It reads what it is told to look up."""

    def __init__(self, identities: Iterable[Identity] = ()) -> None:
        self._holders: dict[str, list[Holder]] = {}
        self._crowds: dict[str, _Crowd] = {}
        self.look_up_all(identities)

    def look_up_all(self, identities: Iterable[Identity]) -> None:
        self.look_up(number for one in identities for number in (*one.sought, *one.secondary, *one.variants))

    def look_up(self, wanted: Iterable[str]) -> None:
        new: dict[str, list[Holder]] = {number: [] for number in wanted if number not in self._holders}
        for number, *holder in self._read(bulk.as_list(new)) if new else ():
            new[number].append(Holder._make(holder))
        self._holders |= new

    def _read(self, wanted: str) -> list[bulk.Row]:
        return bulk.rows(_IN_CATALOG, wanted)

    def holders(self, number: str) -> Sequence[Holder]:
        return self._holders.get(number, ())

    def having(self, wanted: set[str]) -> list[int]:
        """The MARC numbers of the records with any of these numbers."""
        self.look_up(wanted)
        return sorted({holder.marc_number for number in wanted for holder in self.holders(number)})

    def _crowd(self, number: str, holders: Sequence[Holder]) -> _Crowd:
        if number not in self._crowds or self._crowds[number].size != len(holders):
            self._crowds[number] = _Crowd(holders)
        return self._crowds[number]

    def agencies(self) -> Iterable[str]:
        return number_search.agencies()

    @property
    def known(self) -> set[int]:
        return {holder.marc_number for holders in self._holders.values() for holder in holders}

    def match(self, identity: Identity, itself: int | None = None, among: set[str] | None = None) -> Match | None:
        """With `among`, only records that have one of those numbers are candidates."""
        shared: dict[int, set[str]] = defaultdict(set)
        described: dict[int, Holder] = {}
        crowds: dict[str, _Crowd] = {}
        for number in identity.sought.union(among) if among else identity.sought:
            holders = self.holders(number)
            if len(holders) > _MOST_HOLDERS:
                crowds[number] = self._crowd(number, holders)
                holders = [*holders[:_MOST_HOLDERS], *crowds[number].alike(identity)]
            for holder in holders:
                shared[holder.marc_number].add(number)
                if holder.version or holder.marc_number not in described:  # The catalog's text speaks for it.
                    described[holder.marc_number] = holder
        for number, crowd in crowds.items():
            for record in crowd.members.intersection(shared):
                shared[record].add(number)
        shared.pop(itself or 0, None)
        found = [
            candidate
            for record, agreed in shared.items()
            if (among is None or not among.isdisjoint(agreed))
            and (candidate := _candidate(identity, described[record], agreed))
        ]
        return Match.among(found) if found else None


def _candidate(identity: Identity, holder: Holder, shared: set[str]) -> Candidate | None:
    same_title = holder.parent == identity.bib if identity.bib else holder.title == identity.title != ""
    is_placed_by_its_file = identity.bib and identity.title == Kind.HOLDINGS  # It has no 004.
    if is_placed_by_its_file and not same_title and all(number.startswith("001:") for number in shared):
        return None  # Each file may count its holdings from 1.
    if identity.is_authority:
        shared = {number.replace("lccn:", "former:") if number in identity.cancelled else number for number in shared}
    return Candidate(
        holder.marc_number,
        shared=frozenset(shared),
        same_title=same_title,
        both_in_oclc=holder.in_oclc and identity.in_oclc,
        version=holder.version,
        of_authorities=identity.is_authority,
        family=identity.family,
    )


class StagingMatcher(Matcher):
    """For an import. It also knows the batch's own records: this chunk's, and all since `recall_staged`."""

    def __init__(self, identities: Iterable[Identity] = ()) -> None:
        self._remembered: list[bulk.Row] = []
        super().__init__(identities)

    def _read(self, wanted: str) -> list[bulk.Row]:
        return [*super()._read(wanted), *bulk.rows(_IN_BATCH, wanted)]

    def remember(self, identity: Identity, marc_number: int) -> None:
        """Let the records that follow match this one, which has been looked up."""
        own = identity.numbers | identity.secondary
        holder = Holder(marc_number, identity.title, identity.in_oclc, version=None, parent=identity.bib)
        for number in own:
            holders = self._holders[number]
            if len(holders) < _MOST_HOLDERS and all(other.marc_number != marc_number for other in holders):
                holders.append(holder)
                self._remembered.append((number, marc_number, holder.title, holder.in_oclc, holder.parent))

    def keep_for_later_chunks(self) -> None:
        bulk.many("INSERT OR IGNORE INTO temp.staged VALUES (?, ?, ?, ?, ?)", self._remembered)


class PlannedMatcher(Matcher):
    """For an update's plan. It knows the texts that are planned, and passes over those that they replace."""

    def __init__(self, is_current: Callable[[Holder], bool]) -> None:
        super().__init__()
        self._is_current = is_current
        self._planned = LongDict[str, list[Holder]]()
        self._agencies: set[str] | None = None

    def read_again(self) -> None:
        self._holders, self._crowds = {}, {}

    def plan(self, holder: Holder, identity: Identity, own_number: str) -> None:
        # An own number that it came with is that of an export, which filing writes over.
        others = [number for number in (*identity.numbers, *identity.secondary) if not number.startswith("own:")]
        for number in (*others, own_number):
            holders = self._planned.get(number, [])
            holders.append(holder)
            self._planned[number] = holders

    def holders(self, number: str) -> Sequence[Holder]:
        if number in self._planned:
            self._planned[number] = list(filter(self._is_current, self._planned[number]))
        return [*filter(self._is_current, self._holders.get(number, ())), *self._planned.get(number, ())]

    def another_holder(self, number: str, itself: int) -> int | None:
        """The first that is found, however many there are."""
        for holders in (self._holders.get(number, ()), self._planned.get(number, ())):
            for holder in holders:
                if holder.marc_number != itself and self._is_current(holder):
                    return holder.marc_number
        return None

    def agencies(self) -> Iterable[str]:
        """Asked for holdings, which come after the bibs, so the answer holds."""
        if self._agencies is None:
            planned = (number[8:].partition(")")[0] for number in self._planned if number.startswith("system:("))
            self._agencies = {*super().agencies(), *planned}
        return self._agencies


def recall_staged(batch: int) -> None:
    """Begin to match against a batch's own records, with any that it has already."""
    bulk.rows("DROP TABLE IF EXISTS temp.staged")
    bulk.rows(_STAGED)
    sql = """
        SELECT position, marc_number, text FROM entry JOIN version ON version.id = version
        WHERE batch = ? AND status = 'OKPROCESS' AND action IN ('add', 'overlay') AND position > ?
        ORDER BY position LIMIT 1000
    """
    position = 0
    while rows := bulk.rows(sql, batch, position):
        identities = [identification.identify(Record(text)) for _, _, text in rows]
        matcher, position = StagingMatcher(identities), rows[-1][0]
        for (_, marc_number, _), identity in zip(rows, identities, strict=True):
            matcher.remember(identity, marc_number)
        matcher.keep_for_later_chunks()
