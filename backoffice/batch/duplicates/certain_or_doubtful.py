"""The rule for whether a match is certain or doubtful. docs/matching.md has it as a table."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import description_of_family, is_unimarc
from backoffice.marc.matching import aspects, evidence, physical_forms
from backoffice.marc.matching.aspects import ComparedBib
from backoffice.marc.matching.evidence import MatchEvidence
from backoffice.marc.record import Record
from backoffice.text import abbreviate_list


class Strength(IntEnum):
    """How good a candidate's claim is to be the same record."""

    WEAK = 0  # Doubtful, even with no rival.
    ENOUGH = 1  # Certain, unless another record has as good a claim.
    STRONG = 2  # The very same record. A weaker claim is no rival to it.
    STRONGEST = 3  # A bib with a control number and another number.


class MatchCandidate(NamedTuple):
    """A record that another one may be a duplicate of."""

    marc_number: int
    shared: frozenset[str] = frozenset()
    same_title: bool = False
    both_in_oclc: bool = False
    version: int | None = None  # What the catalog holds; None for a record that is only in the batch.
    of_authorities: bool = False
    family: str = ""
    of_bibs: bool = False
    forms_differ: bool = False
    evidence: MatchEvidence | None = None  # Of two bibs, unless their numbers left no need to weigh them.

    def weighed(self, ours: ComparedBib, theirs: ComparedBib) -> Self:
        """Give this candidate with the evidence of the two descriptions."""
        weighing = evidence.weigh(ours, theirs)
        return self._replace(evidence=weighing, same_title=self.same_title or weighing.has_same_title)

    @property
    def is_a_match(self) -> bool:
        """Tell whether it is a duplicate at all, if only a doubtful one."""
        if not self.shared:
            return self.evidence is not None and self.evidence.agrees_closely
        is_of_another_format = self.forms_differ or (self.evidence is not None and self.evidence.is_of_another_format)
        return not is_of_another_format or any(map(numbers.is_control, self.shared))

    @property
    def strength(self) -> Strength:
        if self.of_authorities:
            return self._strength_of_authority
        if self.of_bibs:
            return self._strength_of_bib
        if self._shares_two_numbers:
            return Strength.STRONG
        return Strength.ENOUGH if self.same_title else Strength.WEAK

    @property
    def _shares_two_numbers(self) -> bool:
        return len(self.shared) > 1 and numbers.count_distinct(self.shared) > 1

    @property
    def _strength_of_bib(self) -> Strength:
        """Judge the claim of a bib.

        A control number names a record, which may be revised freely. Sets and editions share standard numbers.
        """
        if self.forms_differ:
            return Strength.WEAK
        if any(map(numbers.is_control, self.shared)):
            if self._shares_two_numbers:
                return Strength.STRONGEST
            return Strength.STRONG if self.same_title else Strength.WEAK
        if self.shared and self.evidence and self.evidence.has_same_title and not self.evidence.casts_doubt:
            return Strength.ENOUGH
        return Strength.WEAK

    @property
    def _strength_of_authority(self) -> Strength:
        """Judge the claim of an authority, whose heading can change while its numbers do not."""
        kinds = {number.partition(":")[0] for number in self.shared}
        if kinds & {"lccn", "system", "oclc", "own"} or (kinds - {"heading", "former", "local"} and self.same_title):
            return Strength.STRONG
        is_enough = bool(kinds & {"former", "local"}) or ("heading" in kinds and not self.both_in_oclc)
        return Strength.ENOUGH if is_enough else Strength.WEAK

    @property
    def points(self) -> int:
        return self.evidence.points if self.evidence else 0

    @property
    def may_complete(self) -> bool:
        """Tell whether one bib may take the place of the other, which is a brief one that was made to be replaced.

        A brief bib's title is often cut short, so the two need only share a number and have nothing against them.
        """
        if self.strength > Strength.WEAK:
            return True
        if not (self.shared and self.evidence):
            return False
        return all(aspect is aspects.TITLE for aspect in self.evidence.against) and self.evidence.has_title_within_other

    @property
    def shared_in_words(self) -> str:
        return abbreviate_list(map(numbers.describe, sorted(self.shared)), 4)

    @property
    def agreement(self) -> str:
        """Say what numbers agree, and whether the titles do. It follows `agrees on`."""
        shared = self.shared_in_words or "no number"
        if self.of_authorities:
            clauses = [shared]
            if not self.same_title:
                clauses.append("the headings differ")
            if self.both_in_oclc and self.strength < Strength.STRONG:
                clauses.append("their numbers differ")
            return "; ".join(clauses)
        if self.evidence:
            return shared
        title = description_of_family(self.family).title_noun
        if self.same_title:
            return f"{shared} and the {title}"
        return f"{shared}; the {title}s differ"

    @property
    def reason_between_bibs(self) -> str:
        """Say what agrees and what differs, without naming either bib."""
        both_have = f"Both have {self.shared_in_words}." if self.shared else ""
        return f"{both_have} {self.evidence}".strip()

    def in_words(self, rivals: Collection[Self] = ()) -> str:
        """Say what agrees with this candidate, and name any rivals."""
        sentence = f"MARC# {self.marc_number} agrees on {self.agreement}"
        if self.evidence and not self.shared:
            sentence = f"MARC# {self.marc_number} shares no number"
        if rivals:
            sentence += f"; MARC# {abbreviate_list(rival.marc_number for rival in rivals)} can claim it as well"
        if self.evidence:
            return f"{sentence}. {self.evidence}"
        return f"{sentence}."


@dataclass(frozen=True)
class Match:
    """The records that one record may be a duplicate of."""

    candidates: tuple[MatchCandidate, ...]  # The best first.

    @classmethod
    def among(cls, candidates: Iterable[MatchCandidate], preferred: int | None = None) -> "Match":
        """Put candidates in order. The one with the `preferred` MARC number comes first among its equals."""

        def rank(candidate: MatchCandidate) -> tuple[int, ...]:
            is_preferred = candidate.marc_number == preferred and candidate.is_a_match
            is_exact = candidate.evidence.has_very_same_title if candidate.evidence else candidate.same_title
            return (
                -candidate.strength,
                not is_preferred,
                -candidate.points,
                not is_exact,
                not candidate.same_title,
                candidate.marc_number,
            )

        listed = tuple(candidates)
        if len(listed) > 1:
            listed = tuple(sorted(listed, key=rank))
        return cls(listed)

    @property
    def best(self) -> MatchCandidate:
        return self.candidates[0]

    @property
    def rivals(self) -> list[MatchCandidate]:
        """Return the other candidates whose claim is as strong as the best one's."""
        return [other for other in self.candidates[1:] if other.strength == self.best.strength]

    @cached_property
    def certain(self) -> bool:
        return bool(self.best.shared) and self.best.strength > Strength.WEAK and not self.rivals

    @property
    def reason(self) -> str:
        return f"{'Certain' if self.certain else 'Doubtful'}: {self.best.in_words(self.rivals)}"

    def reason_for(self, candidate: MatchCandidate) -> str:
        """Give the reason for taking one of the candidates, which need not be the best."""
        if candidate is self.best:
            return self.reason
        return f"Doubtful: {candidate.in_words()}"


def comparable_bib(record: Record) -> ComparedBib:
    """Make one side of a comparison of descriptions."""
    return ComparedBib(identification.publication_of(record), lambda bib: identification.identify(bib).numbers)


def by_numbers(incoming: Identity, marc_number: int, other: Identity, version: int | None = None) -> MatchCandidate:
    """Compare the numbers and titles of two records of one family."""
    return MatchCandidate(
        marc_number,
        shared=incoming.numbers & other.numbers,
        same_title=other.title == incoming.title != "",
        both_in_oclc=incoming.in_oclc and other.in_oclc,
        version=version,
        of_authorities=incoming.is_authority,
        family=incoming.family,
        of_bibs=incoming.is_bib,
        forms_differ=physical_forms.are_different(incoming.form, other.form),
    )


def compare(incoming: Record, marc_number: int, other: Record, version: int | None = None) -> MatchCandidate:
    """Compare two records in full, however they came to be set side by side."""
    ours, theirs = identification.identify(incoming), identification.identify(other)
    candidate = by_numbers(ours, marc_number, theirs, version)
    if not candidate.shared:  # A load's test may have found it.
        candidate = candidate._replace(shared=ours.secondary & theirs.secondary)
    if ours.is_bib and theirs.is_bib:
        return candidate.weighed(comparable_bib(incoming), comparable_bib(other))
    return candidate


def is_superseded(incoming: Record, existing: Record, former_numbers: Collection[str]) -> bool:
    """Tell whether the incoming record is one that the existing record has absorbed, or has taken the place of."""
    theirs, ours = identification.identify(incoming), identification.identify(existing)
    if ours.is_authority and any(number.startswith("lccn:") for number in theirs.numbers & ours.cancelled):
        return True
    return was_absorbed(incoming, existing, former_numbers)


def was_absorbed(incoming: Record, existing: Record, former_numbers: Collection[str]) -> bool:
    """Tell whether a merge has put the incoming record's control number into the existing record.

    `former_numbers` are the prefixes of the numbers that a merge leaves in 035 $z.
    """
    if not any(value.startswith(tuple(former_numbers)) for value in existing.values("035", "z")):
        return False
    absorbed_numbers = {numbers.system_number(value) for value in existing.values("035", "a")}
    return _control_number(incoming) in absorbed_numbers - {"", _control_number(existing)}


def _control_number(record: Record) -> str:
    return numbers.control_number(record.control("001"), "" if is_unimarc(record) else record.control("003"))


def only_the_heading_agrees(incoming: Record, existing: Record) -> bool:
    """Tell whether two authorities, each with a 001 and no agency, have the same heading under two numbers."""
    theirs, ours = identification.identify(incoming), identification.identify(existing)
    are_numbered = all(_control_number(record).startswith("001:") for record in (incoming, existing))
    is_its_export = numbers.users_field(incoming) is not None
    shared = theirs.sought & ours.numbers
    return are_numbered and not is_its_export and all(number.startswith("heading:") for number in shared)
