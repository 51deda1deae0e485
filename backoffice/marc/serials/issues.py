"""The issues that a holdings record expects, and checking one in."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

from backoffice.errors import UserError
from backoffice.marc.kinds import holdings
from backoffice.marc.record import Field, Record
from backoffice.marc.serials.patterns import LEVELS, Issue, SerialPattern
from backoffice.marc.text import fold

_GAP = ("w", "g")  # An 863 with this is followed by issues that never came.
_FURTHEST = 400


class ExpectedIssue(NamedTuple):
    """An issue that has not come, with the date when it is due."""

    issue: Issue
    name: str  # As the holdings show it: v.18:no.4 (2007:Feb.)
    due: date | None


def _link_and_place(field: Field) -> tuple[str, int]:
    link, _, place = field.value("8").strip().partition(".")
    return link, int(match[0]) if (match := re.match(r"\d{1,9}", place)) else 0


def _end(field: Field, end: int) -> Issue:
    """Return the first issue of an 863's range if `end` is 0, and the last if it is -1."""
    return {code: value.strip().strip("-").split("-")[end] for code, value in field.subfields if code in LEVELS}


def _order(issue: Issue) -> list[int]:
    return [int(match[0]) for code in sorted(issue) if (match := re.search(r"\d{1,9}", issue[code]))]


def _words(text: str) -> set[str]:
    """Return the words of a date. A month is known by its first three letters."""
    return {word if word.isdigit() else word[:3] for word in re.findall(r"\w+", text.casefold())}


class SerialRun:
    """The regular issues of a holdings record, by its latest pattern."""

    def __init__(self, record: Record) -> None:
        captions = record.select("853")
        if not captions:
            raise UserError("These holdings have no 853, so no issue can be predicted. Add one, and an 863.")
        self._record = record
        self._captions = max(reversed(captions), key=lambda field: int(re.sub(r"\D", "", field.value("8"))[:9] or 0))
        self._pattern = SerialPattern(self._captions)
        own = (held for held in record.select("863") if _link_and_place(held)[0] == self._pattern.link)
        self._held = sorted((held for held in own if _end(held, 0)), key=_link_and_place)
        if not self._held:
            raise UserError("The first issue cannot be predicted. Enter it in an 863.")

    def _field(self, issue: Issue, place: int) -> Field:
        return Field.of("863", "41", [("8", f"{self._pattern.link}.{place}"), *sorted(issue.items())])

    def name(self, issue: Issue) -> str:
        """Name an issue as the holdings show it."""
        return next(holdings.statements(self._record.with_fields([self._captions, self._field(issue, 1)])), "")

    @property
    def last_received(self) -> str:
        return self.name(_end(self._held[-1], -1))

    def _after(self, field: Field) -> Iterator[Issue]:
        issue = _end(field, -1)
        for _ in range(_FURTHEST):
            issue = self._pattern.after(issue)
            yield issue

    def _missing(self, before: Field, after: Field) -> list[Issue]:
        return list(takewhile(lambda issue: _order(issue) < _order(_end(after, 0)), self._after(before)))

    def _expected(self, issue: Issue) -> ExpectedIssue:
        return ExpectedIssue(issue, self.name(issue), self._pattern.due(issue))

    def skipped(self) -> list[ExpectedIssue]:
        """Return the issues that are missing in the gaps between those that came."""
        gaps = (pair for pair in pairwise(self._held) if _GAP in pair[0].subfields)
        return [self._expected(issue) for pair in gaps for issue in self._missing(*pair)]

    def coming(self) -> Iterator[ExpectedIssue]:
        """Yield the issues that follow the last one received."""
        return map(self._expected, self._after(self._held[-1]))

    def late(self, before: date, most: int) -> list[ExpectedIssue]:
        """Return the issues that were skipped, and at most `most` that were due before this day."""
        overdue = takewhile(lambda expected: expected.due is not None and expected.due < before, self.coming())
        return [*self.skipped(), *islice(overdue, most)]

    def named(self, text: str) -> ExpectedIssue:
        """Find an expected issue by its name, or by its numbers or its date alone: v.18 no.4, or July 2026."""
        numbers = [int(digits) for digits in re.findall(r"\d{1,9}", text)]
        is_a_date = bool(re.search(r"\b\d{4}\b", text)) and len(_words(text)) > 1

        def is_it(issue: Issue) -> bool:
            name = self.name(issue)
            own = [int(digits) for digits in re.findall(r"\d{1,9}", name.partition(" (")[0])]
            by_numbers = bool(own) and numbers[: len(own)] == own and not re.search(r"^\d{4}:\D", name)
            by_date = is_a_date and _words(text) <= _words(name.rpartition("(")[2])
            by_name = sorted(fold(name).split()) == sorted(fold(text).split())
            return by_numbers or by_name or by_date or numbers == _order(issue)

        if any(is_it(_end(field, -1)) for field in self._held):
            raise UserError(f"{text} has been checked in already.")
        for expected in (*self.skipped(), *self.coming()):
            if is_it(expected.issue):
                return expected
        raise UserError(f"{text} is not an issue that the 853 predicts. The next is {next(self.coming()).name}.")

    def with_issue(self, issue: Issue) -> Record:
        """Return the record with an issue checked in at its place. An issue that is passed over leaves a gap."""
        at = next((at for at, held in enumerate(self._held) if _order(_end(held, 0)) > _order(issue)), len(self._held))
        before, later = self._held[at - 1], self._held[at:]
        new = self._field(issue, _link_and_place(before)[1] + 1)

        def marked(field: Field, following: Field | None) -> Field:
            subfields = [subfield for subfield in field.subfields if subfield != _GAP]
            if following and self._missing(field, following):
                subfields.append(_GAP)
            return field.with_subfields(subfields)

        changed = {before: [marked(before, new), marked(new, next(iter(later), None))]}
        for held in later:
            link, place = _link_and_place(held)
            changed[held] = [
                held.with_subfields(
                    (code, f"{link}.{place + 1}" if code == "8" else text) for code, text in held.subfields
                )
            ]
        return self._record.with_fields(new for held in self._record.fields for new in changed.get(held, [held]))
