"""Weighing two bibs by the table of aspects, and saying in words what agrees and what differs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from backoffice.marc.matching import aspects, title_words
from backoffice.marc.matching.aspects import CLOSE, DIFFERENT, SAME, Aspect, ComparedBib
from backoffice.marc.matching.likeness import Likeness
from backoffice.marc.matching.publications import Publication
from backoffice.text import capitalized, clipped, counted

ENOUGH = 8  # Descriptions whose points add up to this agree closely.
# Taken from the points, by how many telling words the title has: none, as in `Annual report`, or one.
SHORT_TITLE_DISCOUNTS = (4, 2)
_QUICKEST_TO_RULE_OUT = (aspects.DOCUMENT_NUMBER, aspects.TITLE, aspects.PART, aspects.YEAR)
_MOST_DIFFERENCES_SHOWN = 4
_LONGEST_VALUE = 28


@dataclass(frozen=True)
class MatchEvidence:
    """How each aspect compares, where both records have something to say of it."""

    ours: Publication
    theirs: Publication
    findings: dict[Aspect, Likeness]

    @cached_property
    def points(self) -> int:
        """Add up the aspects' points, less a discount for a title with few telling words."""
        total = sum(aspect.points(likeness) for aspect, likeness in self.findings.items())
        telling = min(title_words.count_telling(side.title.whole) for side in (self.ours, self.theirs))
        if telling < len(SHORT_TITLE_DISCOUNTS):
            total -= SHORT_TITLE_DISCOUNTS[telling]
        return total

    @property
    def agrees_closely(self) -> bool:
        return self.points >= ENOUGH

    @property
    def has_same_title(self) -> bool:
        """Tell whether the title is the same, with its part."""
        return self.findings[aspects.TITLE] is SAME and self.findings.get(aspects.PART, SAME) is SAME

    @property
    def has_very_same_title(self) -> bool:
        """Tell whether even the subtitles are the same, or both are missing."""
        return self.ours.title.letters == self.theirs.title.letters

    @property
    def has_title_within_other(self) -> bool:
        """Tell whether all the words of one title are in the other."""
        ours, theirs = set(self.ours.title.whole), set(self.theirs.title.whole)
        return self.has_same_title or ours <= theirs or theirs <= ours

    @property
    def is_of_another_format(self) -> bool:
        return DIFFERENT in (self.findings.get(aspects.FORM), self.findings.get(aspects.LINK))

    @property
    def against(self) -> list[Aspect]:
        """Return the aspects that take points away."""
        return [aspect for aspect, likeness in self.findings.items() if aspect.points(likeness) < 0]

    @property
    def casts_doubt(self) -> bool:
        """Tell whether anything speaks against a match that a standard number and the title would make certain."""
        return any(aspect.casts_doubt for aspect in self.against)

    @property
    def tags(self) -> list[str]:
        """Return the tags of the fields that were compared, those that speak against first."""
        compared = [*self.against, *self.findings]
        return list(dict.fromkeys(tag for aspect in compared for tag in aspect.tags.split()))

    def __str__(self) -> str:
        """Say what agrees and what differs: `Same title, author and year. 310 pages against 455.`"""
        differences = list(map(self._difference, self.against[:_MOST_DIFFERENCES_SHOWN]))
        return " ".join([*self._agreements(), *differences])

    @property
    def agreeing_in_words(self) -> str:
        """Name the aspects that give points, as in `title, author and year`."""
        return self._named(SAME, CLOSE)

    def _named(self, *wanted: Likeness) -> str:
        names = [
            aspect.name
            for aspect, likeness in self.findings.items()
            if likeness in wanted and aspect.points(likeness) > 0
        ]
        return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)

    def _agreements(self) -> Iterator[str]:
        for wanted, opening in ((SAME, "Same"), (CLOSE, "Nearly the same")):
            if listed := self._named(wanted):
                yield f"{opening} {listed}."

    def _difference(self, aspect: Aspect) -> str:
        if aspect is aspects.EXTENT and self.ours.extent and self.theirs.extent:
            return f"{counted(*self.ours.extent)} against {self.theirs.extent.number:,}."
        if aspect is aspects.PART and self.findings[aspect] is CLOSE:
            return "Only one of them names a part."
        if aspect.shown:
            ours, theirs = (clipped(str(aspect.shown(side) or ""), _LONGEST_VALUE) for side in (self.ours, self.theirs))
            if ours and theirs and ours != theirs:
                return f"{capitalized(ours)} against {theirs.removesuffix('.')}."
        return aspect.difference or f"The {aspect.name}s differ."


def weigh(ours: ComparedBib, theirs: ComparedBib) -> MatchEvidence:
    """Compare two bibs in every aspect of the table."""
    compared = ((aspect, aspect.compare(ours, theirs)) for aspect in aspects.TABLE)
    return MatchEvidence(
        ours.publication, theirs.publication, {aspect: likeness for aspect, likeness in compared if likeness}
    )


def are_plainly_different(ours: ComparedBib, theirs: ComparedBib) -> bool:
    """Tell, with far less work than `weigh` takes, that two descriptions cannot agree closely."""
    return any(aspect.compare(ours, theirs) is DIFFERENT for aspect in _QUICKEST_TO_RULE_OUT)
