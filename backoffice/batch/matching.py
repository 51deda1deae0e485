"""The one matcher: which catalog records a record agrees with, and how surely."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from backoffice.marc import numbers
from backoffice.marc.numbers import Identity
from backoffice.marc.record import Record
from backoffice.marc.text import some
from backoffice.store import bulk

_IN_CATALOG = """
    SELECT number, record, match_title, in_oclc, version FROM number JOIN filed ON filed.id = record
    WHERE number IN (SELECT value FROM json_each(?)) AND matches
"""
_IN_BATCH = "SELECT number, record, title, in_oclc FROM temp.staged WHERE number IN (SELECT value FROM json_each(?))"


class Candidate(NamedTuple):
    marc_number: int
    shared: frozenset[str]
    same_title: bool
    both_in_oclc: bool
    version: int | None = None  # What the catalog holds; None for a record that is only in the batch.
    of_authorities: bool = False

    @property
    def oclc_differs(self) -> bool:
        """OCLC keeps them apart, as it does a book and the e-book that repeats its ISBN and title."""
        return not self.of_authorities and self.both_in_oclc and all(map(numbers.is_standard, self.shared))

    @property
    def strength(self) -> int:
        if self.of_authorities:  # Whose headings change, and whose numbers do not.
            kinds = {number.partition(":")[0] for number in self.shared}
            if kinds & {"lccn", "system", "oclc", "own"} or (kinds - {"heading", "former"} and self.same_title):
                return 2
            return int("former" in kinds or ("heading" in kinds and not self.both_in_oclc))
        if len(self.shared) > 1 and numbers.distinct(self.shared) > 1:
            return 2
        return int(self.same_title and not self.oclc_differs)

    @property
    def agreement(self) -> str:
        shared = ", ".join(map(numbers.describe, sorted(self.shared))) or "no number"
        if self.of_authorities:
            differing = "; their numbers differ" * (self.both_in_oclc and self.strength < 2)
            return shared + "; the headings differ" * (not self.same_title) + differing
        if any(number.endswith("@patron") for number in self.shared):
            return f"{shared} and the name" if self.same_title else f"{shared}; the names differ"
        said = f"{shared} and the title" if self.same_title else f"{shared}; the titles differ"
        return said + "; the OCLC numbers differ" * self.oclc_differs


@dataclass(frozen=True)
class Match:
    candidates: tuple[Candidate, ...]  # The best first.

    @classmethod
    def among(cls, candidates: Iterable[Candidate]) -> "Match":
        return cls(tuple(sorted(candidates, key=lambda one: (-one.strength, not one.same_title, one.marc_number))))

    @property
    def best(self) -> Candidate:
        return self.candidates[0]

    @property
    def rivals(self) -> list[Candidate]:
        return [other for other in self.candidates[1:] if other.strength == self.best.strength]

    @property
    def certain(self) -> bool:
        return bool(self.best.shared) and self.best.strength > 0 and not self.rivals

    @property
    def reason(self) -> str:
        said = f"MARC# {self.best.marc_number} agrees on {self.best.agreement}"
        if rivals := self.rivals:
            said += f"; MARC# {some(rival.marc_number for rival in rivals)} can claim it as well"
        return f"{'Certain' if self.certain else 'Doubtful'}: {said}."


def compare(incoming: Identity, marc_number: int, other: Identity, version: int | None) -> Candidate:
    same_title = other.title == incoming.title != ""
    return Candidate(
        marc_number,
        (incoming.numbers & other.numbers) or (incoming.secondary & other.secondary),
        same_title,
        incoming.in_oclc and other.in_oclc,
        version,
        incoming.is_authority,
    )


class Matcher:
    """Matches a chunk of records, inside one transaction, against the catalog and against each other.

    With `staged`, it also knows the earlier chunks of the work since `forget_staged`.
    """

    def __init__(self, identities: Iterable[Identity], *, staged: bool = False) -> None:
        self._holders: dict[str, set[int]] = defaultdict(set)
        self._known: dict[int, tuple[str, bool]] = {}
        self._versions: dict[int, int] = {}
        self._remembered: list[bulk.Row] = []
        wanted = bulk.as_list(
            {
                number
                for identity in identities
                for number in (*identity.sought, *identity.secondary, *identity.variants)
            }
        )
        for number, record, title, in_oclc, version in bulk.rows(_IN_CATALOG, wanted):
            self._know(number, record, title, in_oclc)
            self._versions[record] = version
        for row in bulk.rows(_IN_BATCH, wanted) if staged else ():
            self._know(*row)

    def _know(self, number: str, record: int, title: str, in_oclc: bool) -> None:
        self._holders[number].add(record)
        self._known.setdefault(record, (title, in_oclc))

    @property
    def known(self) -> Iterable[int]:
        return self._known

    def match(self, identity: Identity, itself: int | None = None, among: set[str] | None = None) -> Match | None:
        """With `among`, only records that have one of those numbers are candidates."""
        shared: dict[int, set[str]] = defaultdict(set)
        for number in identity.sought.union(among) if among else identity.sought:
            for record in self._holders.get(number, ()):
                shared[record].add(number)
        shared.pop(itself or 0, None)
        found = [pair for pair in shared.items() if among is None or not among.isdisjoint(pair[1])]
        return Match.among(self._candidate(identity, *pair) for pair in found) if found else None

    def _candidate(self, identity: Identity, record: int, shared: set[str]) -> Candidate:
        title, in_oclc = self._known[record]
        same_title = title == identity.title != ""
        is_authority = identity.is_authority
        if is_authority:
            shared = {
                number.replace("lccn:", "former:") if number in identity.cancelled else number for number in shared
            }
        both = in_oclc and identity.in_oclc
        return Candidate(record, frozenset(shared), same_title, both, self._versions.get(record), is_authority)

    def remember(self, identity: Identity, marc_number: int) -> None:
        """Let the records that follow match this one."""
        in_oclc = identity.in_oclc
        for number in identity.numbers | identity.secondary:
            holders = self._holders[number]
            if marc_number not in holders and len(holders) < _MOST_HOLDERS:
                self._know(number, marc_number, identity.title, in_oclc)
                self._remembered.append((number, marc_number, identity.title, in_oclc))

    def keep_for_later_chunks(self) -> None:
        bulk.many("INSERT OR IGNORE INTO temp.staged VALUES (?, ?, ?, ?)", self._remembered)


# A vendor can give every record the same number. Past this many, one more holder changes no outcome.
_MOST_HOLDERS = 50


def recall_staged(batch: int) -> None:
    """Begin to match against a batch's own records, with any that it has already."""
    forget_staged()
    sql = """
        SELECT position, marc_number, text FROM entry JOIN version ON version.id = version
        WHERE batch = ? AND status = 'OKPROCESS' AND action IN ('add', 'overlay') AND position > ?
        ORDER BY position LIMIT 1000
    """
    position = 0
    while rows := bulk.rows(sql, batch, position):
        matcher, position = Matcher(()), rows[-1][0]
        for _, marc_number, text in rows:
            matcher.remember(numbers.identify(Record(text)), marc_number)
        matcher.keep_for_later_chunks()


def forget_staged() -> None:
    """The numbers of staged records are kept on disk, so that memory stays level."""
    bulk.rows("DROP TABLE IF EXISTS temp.staged")
    bulk.rows("CREATE TABLE temp.staged (number, record, title, in_oclc, PRIMARY KEY (number, record)) WITHOUT ROWID")
