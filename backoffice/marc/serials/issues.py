"""The issues that a holdings record expects, and checking one in."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import chain, islice, pairwise, takewhile
from typing import NamedTuple

from backoffice.errors import UserError
from backoffice.marc.kinds import holdings
from backoffice.marc.record import Field, Record
from backoffice.marc.serials import typed_issues
from backoffice.marc.serials.chronology import LEVELS, Issue, IssueDates
from backoffice.marc.serials.patterns import SerialPattern
from backoffice.marc.text import fold

_GAP = ("w", "g")  # An 863 with this is followed by issues that never came.
_FURTHEST = 400
_FURTHEST_JUMP = 5  # Of volumes, for an issue that is not expected and comes with no date.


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


def _part_of(issue: Issue, end: int) -> Issue:
    """Return the first part of a double issue if `end` is 0, and the last if it is -1."""
    return {code: value.split("/")[end] for code, value in issue.items()}


def _has_values(issue: Issue, typed: Issue) -> bool:
    """Tell whether an issue has each typed value. A combined issue has those of either part."""

    def parts(value: str) -> set[str]:
        return {part.lstrip("0") for part in value.split("/")}

    return all(parts(value) <= parts(issue.get(code, "")) for code, value in typed.items())


def _one_place_on(held: Field) -> Field:
    link, place = _link_and_place(held)
    return held.with_subfields((code, f"{link}.{place + 1}" if code == "8" else text) for code, text in held.subfields)


def with_special_issue(record: Record, name: str) -> Record:
    """Return holdings with an issue that stands outside the numbering, as a supplement."""
    field = Field.of("867", "41", [("a", name)])
    if field in record.fields:
        raise UserError(f"{name} has been checked in already.")
    return record.adding(field)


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
        chronology = self._pattern.chronology
        year, season = (chronology.codes.get(unit, "") for unit in ("year", "season"))
        issues = [_end(held, -1) for held in self._held]
        chronology.winter_spans_years = any("/" in one.get(year, "") and one.get(season) == "24" for one in issues)

    def _field(self, issue: Issue, place: int) -> Field:
        return Field.of("863", "41", [("8", f"{self._pattern.link}.{place}"), *sorted(issue.items())])

    def name(self, issue: Issue) -> str:
        """Name an issue as the holdings show it."""
        return next(holdings.statements(self._record.with_fields([self._captions, self._field(issue, 1)])), "")

    @property
    def last_received(self) -> str:
        return self.name(_end(self._held[-1], -1))

    def _after(self, field: Field) -> Iterator[Issue]:
        """Yield the issues that follow an 863's. One that bore no date leaves the dates to go on from before it."""
        issue, chronology = _end(field, -1), self._pattern.chronology
        if not chronology.dates_of(issue) and field in self._held:
            earlier = (_end(held, -1) for held in reversed(self._held[: self._held.index(field)]))
            dated = next(filter(chronology.dates_of, earlier), {})
            issue |= {code: dated[code] for code in chronology.codes.values() if code in dated}
        for _ in range(_FURTHEST):
            issue = self._pattern.after(issue)
            yield issue

    def _missing(self, before: Field, after: Field) -> list[Issue]:
        """Return the issues between two 863s. There are none if the pattern does not lead from one to the other."""
        order, end = self._pattern.order, self._pattern.order(_end(after, 0))
        try:
            missing = list(takewhile(lambda issue: order(issue, end=-1) < end, self._after(before)))
        except UserError:
            return []
        return missing if len(missing) < _FURTHEST else []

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
        typed = typed_issues.read(text, self._pattern)
        expected = self._expected_with(typed, text)
        if expected is None:
            raise UserError(f"{text} is not an issue that the 853 predicts. The next is {next(self.coming()).name}.")
        return expected

    def arrived(self, text: str) -> ExpectedIssue:
        """Return the issue that has come: one that is expected, or else a double or unexpected one as it is typed."""
        typed = typed_issues.read(text, self._pattern)
        if expected := self._expected_with(typed, text):
            return expected
        first, last = (self._expected_with(_part_of(typed, end), text) for end in (0, -1))
        if first and last and first != last:
            return self._expected(self._combined(first.issue, last.issue) | typed)
        if not (
            self._has_its_numbers(typed) or (self._pattern.chronology.is_complete(typed) and not self._pattern.levels)
        ):
            raise UserError(f"{text} is not an issue that is expected. Give it in full, like {self.last_received}.")
        if self._is_far_ahead(typed) and not self._pattern.chronology.is_complete(typed):
            raise UserError(f"{text} is far beyond {self.last_received}. If it is right, give its date too.")
        return self._expected(typed)

    def _is_far_ahead(self, issue: Issue) -> bool:
        """Tell whether an issue's first number is so much higher than any that is held as to be a slip."""
        if not (self._pattern.levels and self._held):
            return False
        code = self._pattern.levels[0].code
        held = [int(number) for field in self._held if (number := _end(field, -1).get(code, "")).isdecimal()]
        typed = issue.get(code, "")
        return bool(held) and typed.isdecimal() and int(typed) > max(held) + _FURTHEST_JUMP

    def _has_its_numbers(self, issue: Issue) -> bool:
        return bool(self._pattern.levels) and all(level.code in issue for level in self._pattern.levels)

    def _combined(self, first: Issue, last: Issue) -> Issue:
        chronology = self._pattern.chronology
        issue = {code: "/".join(dict.fromkeys([first[code], last.get(code, first[code])])) for code in first}
        opening, closing = chronology.dates_of(first), chronology.dates_of(last)
        if opening and closing:
            issue |= chronology.written(IssueDates(opening.first, closing.last), first)
        return issue

    def _expected_with(self, typed: Issue, text: str) -> ExpectedIssue | None:
        """Return the first expected issue that has all the typed values. Raise UserError if it has come already."""
        is_definite = self._has_its_numbers(typed) or self._pattern.chronology.is_complete(typed)
        if any(self._has_come(held, typed) for held in self._held if is_definite):
            raise UserError(f"{text} has been checked in already.")
        with suppress(UserError):  # Then nothing is expected, and the issue is taken as it is typed.
            for expected in chain(self.skipped(), self.coming()):
                if (typed and _has_values(expected.issue, typed)) or fold(expected.name) == fold(text):
                    return expected
        return None

    def _has_come(self, held: Field, typed: Issue) -> bool:
        order = self._pattern.order
        if _has_values(_end(held, -1), typed):
            return True
        is_one_issue = _end(held, 0) == _end(held, -1) and self._has_its_numbers(_end(held, 0))
        if is_one_issue or not self._has_its_numbers(typed):
            return False
        first, last = order(_end(held, 0)), order(_end(held, -1), end=-1)
        return bool(last) and first <= order(typed) and order(typed)[: len(last)] <= last

    def with_issue(self, issue: Issue) -> Record:
        """Return the record with an issue checked in at its place. An issue that is passed over leaves a gap."""
        order = self._pattern.order
        later_ones = (at for at, held in enumerate(self._held) if order(_end(held, 0)) > order(issue))
        at = next(later_ones, len(self._held))
        if self._is_newest_by_date(issue):  # Its numbering may have started again.
            at = len(self._held)
        if at == 0:
            return self._with_earliest(issue)
        before, later = self._held[at - 1], self._held[at:]
        new = self._field(issue, _link_and_place(before)[1] + 1)

        def marked(field: Field, following: Field | None) -> Field:
            subfields = [subfield for subfield in field.subfields if subfield != _GAP]
            if following and self._missing(field, following):
                subfields.append(_GAP)
            return field.with_subfields(subfields)

        changed = {before: [marked(before, new), marked(new, next(iter(later), None))]}
        changed |= {held: [_one_place_on(held)] for held in later}
        return self._record.with_fields(new for held in self._record.fields for new in changed.get(held, [held]))

    def _is_newest_by_date(self, issue: Issue) -> bool:
        dates_of = self._pattern.chronology.dates_of
        own, latest = dates_of(issue), dates_of(_end(self._held[-1], -1))
        return bool(own and latest and own.first > latest.last)

    def _with_earliest(self, issue: Issue) -> Record:
        """Return the record with a back issue before all that it has. What lies between was never expected."""
        changed = {held: [_one_place_on(held)] for held in self._held}
        changed[self._held[0]].insert(0, self._field(issue, _link_and_place(self._held[0])[1]))
        return self._record.with_fields(new for held in self._record.fields for new in changed.get(held, [held]))
