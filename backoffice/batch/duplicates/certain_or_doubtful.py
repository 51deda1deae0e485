"""The rule for whether a match is certain or doubtful.

It is certain when exactly one record agrees on two numbers; or, if none does, exactly one on a number and the title.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import description_of_family, is_unimarc
from backoffice.marc.record import Record
from backoffice.marc.text import some


class Strength(IntEnum):
    WEAK = 0  # Doubtful, even with no rival.
    ENOUGH = 1  # A number and the title.
    STRONG = 2  # Two different numbers.


class Candidate(NamedTuple):
    marc_number: int
    shared: frozenset[str]
    same_title: bool
    both_in_oclc: bool
    version: int | None = None  # What the catalog holds; None for a record that is only in the batch.
    of_authorities: bool = False
    family: str = ""

    @property
    def oclc_differs(self) -> bool:
        """OCLC keeps them apart, as it does a book and the e-book that repeats its ISBN and title."""
        return not self.of_authorities and self.both_in_oclc and all(map(numbers.is_standard, self.shared))

    @property
    def strength(self) -> Strength:
        if self.of_authorities:
            return self._strength_of_authority
        if len(self.shared) > 1 and numbers.distinct(self.shared) > 1:
            return Strength.STRONG
        return Strength.ENOUGH if self.same_title and not self.oclc_differs else Strength.WEAK

    @property
    def _strength_of_authority(self) -> Strength:
        """Its heading changes, and its numbers do not."""
        kinds = {number.partition(":")[0] for number in self.shared}
        if kinds & {"lccn", "system", "oclc", "own"} or (kinds - {"heading", "former", "local"} and self.same_title):
            return Strength.STRONG
        is_enough = bool(kinds & {"former", "local"}) or ("heading" in kinds and not self.both_in_oclc)
        return Strength.ENOUGH if is_enough else Strength.WEAK

    @property
    def agreement(self) -> str:
        shared = ", ".join(map(numbers.describe, sorted(self.shared))) or "no number"
        if self.of_authorities:
            said = [shared] if self.same_title else [shared, "the headings differ"]
            if self.both_in_oclc and self.strength < Strength.STRONG:
                said.append("their numbers differ")
            return "; ".join(said)
        title = description_of_family(self.family).title_noun
        said = [f"{shared} and the {title}"] if self.same_title else [shared, f"the {title}s differ"]
        if self.oclc_differs:
            said.append("the OCLC numbers differ")
        return "; ".join(said)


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
        return bool(self.best.shared) and self.best.strength > Strength.WEAK and not self.rivals

    @property
    def reason(self) -> str:
        said = f"MARC# {self.best.marc_number} agrees on {self.best.agreement}"
        if rivals := self.rivals:
            said += f"; MARC# {some(rival.marc_number for rival in rivals)} can claim it as well"
        return f"{'Certain' if self.certain else 'Doubtful'}: {said}."


def compare(incoming: Identity, marc_number: int, other: Identity, version: int | None) -> Candidate:
    return Candidate(
        marc_number,
        shared=(incoming.numbers & other.numbers) or (incoming.secondary & other.secondary),
        same_title=other.title == incoming.title != "",
        both_in_oclc=incoming.in_oclc and other.in_oclc,
        version=version,
        of_authorities=incoming.is_authority,
        family=incoming.family,
    )


def is_superseded(incoming: Record, existing: Record, former_numbers: Collection[str]) -> bool:
    """Whether the incoming record is one that the existing record has absorbed, or has taken the place of."""
    theirs, ours = identification.identify(incoming), identification.identify(existing)
    if ours.is_authority and any(number.startswith("lccn:") for number in theirs.numbers & ours.cancelled):
        return True
    return was_absorbed(incoming, existing, former_numbers)


def was_absorbed(incoming: Record, existing: Record, former_numbers: Collection[str]) -> bool:
    """`former_numbers` are the starts of those that a merge leaves in 035 $z."""
    if not any(value.startswith(tuple(former_numbers)) for value in existing.values("035", "z")):
        return False
    absorbed_numbers = {numbers.system_number(value) for value in existing.values("035", "a")}
    return _control_number(incoming) in absorbed_numbers - {"", _control_number(existing)}


def _control_number(record: Record) -> str:
    return numbers.control_number(record.control("001"), "" if is_unimarc(record) else record.control("003"))


def only_the_heading_agrees(incoming: Record, existing: Record) -> bool:
    """For two authorities that each have a 001 and no agency: the same heading under two numbers."""
    theirs, ours = identification.identify(incoming), identification.identify(existing)
    are_numbered = all(_control_number(one).startswith("001:") for one in (incoming, existing))
    is_its_export = numbers.users_field(incoming) is not None
    return (
        are_numbered and not is_its_export and all(one.startswith("heading:") for one in theirs.sought & ours.numbers)
    )
