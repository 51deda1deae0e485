"""Naming a record's data as MARCspec does: `650$a`, `008/23`, `LDR/6-7`, `650^2`, `6XX[0]`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeVar

from backoffice.errors import FieldError
from backoffice.marc.record import Field, Record, may_be_control

Element = TypeVar("Element")
LEADER = "LDR"
EXAMPLES = "650$a, 008/23, LDR/6-7 or 650^2"
_RANGE = r"(?:\d{1,4}|\#)(?:-(?:\d{1,4}|\#))?"
# Any sign can stand for the $, as other systems write it: 650|a, 650‡a.
PATTERN = re.compile(
    rf"""(?P<tag>[0-9A-Za-z.]{{3}})(?:\[(?P<occurrences>{_RANGE})\])?
    (?: \^(?P<indicator>[12])
      | /(?P<positions>{_RANGE})
      | (?P<codes>\ ?[^\w\s()<>=!{{\[^]\w(?:-\w)?(?:\$\w(?:-\w)?)*)
        (?:\[(?P<repeats>{_RANGE})\])?(?:/(?P<characters>{_RANGE}))?
    )?(?![^\s()<>=!])""",
    re.VERBOSE,
)


class Positions(NamedTuple):
    """A run of characters or occurrences, counted from 0. None stands for MARCspec's #, the last."""

    first: int | None
    last: int | None

    @classmethod
    def read(cls, text: str | None) -> "Positions | None":
        if text is None:
            return None
        ends = [None if end == "#" else int(end) for end in text.split("-")]
        return cls(ends[0], ends[-1])

    def as_slice(self) -> slice:
        """Return the slice. `#-3` is the last four."""
        if self.first is None:
            return slice(-1 - (self.last or 0), None)
        if self.last is None:
            return slice(self.first, None)
        return slice(self.first, self.last + 1)


@dataclass(frozen=True)
class Spec:
    """Some of a record's fields, and a part of each: an indicator, some positions, some subfields, or the whole."""

    tag: str  # An X stands for any digit.
    occurrences: Positions | None = None
    indicator: int = 0
    positions: Positions | None = None  # Of a control field, or of each subfield.
    codes: str = ""
    repeats: Positions | None = None  # Which of the subfields with those codes.

    @property
    def is_coded(self) -> bool:
        """Tell whether its values are codes, in which a blank counts and is written #."""
        return bool(self.indicator or self.positions)

    @property
    def is_whole_field(self) -> bool:
        return not (self.codes or self.is_coded)

    @property
    def has_one_tag(self) -> bool:
        return "X" not in self.tag

    @property
    def of_fields(self) -> "Spec":
        """Return the spec of the same fields, whole."""
        return Spec(self.tag, self.occurrences)

    def covers(self, tag: str) -> bool:
        return _tag_pattern(self.tag).fullmatch(tag) is not None

    def fields_of(self, record: Record) -> Sequence[Field]:
        """Return the fields that are named, in their order. The leader counts as a field."""
        if self.tag == LEADER:
            return [Field(LEADER, record.leader)]
        fields = [Field(tag, data) for tag, data in _field_pattern(self.tag).findall(record.text)]
        return chosen(fields, self.occurrences)

    def values_in(self, field: Field, only: int | None = None) -> Sequence[str]:
        """Return the part of one field that is named. A whole data field is its subfields, joined by blanks.

        If the subfield at the place `only` has one of the codes, the others are left out.
        """
        if only is not None and field.subfields[only][0] in set(self.codes):
            places = [place for place, (code, _) in enumerate(field.subfields) if code in self.codes]
            values: Sequence[str] = [field.subfields[only][1]] if only in chosen(places, self.repeats) else []
        elif self.codes:
            values = chosen(field.values(self.codes), self.repeats)
        elif self.indicator:
            return [] if field.is_control else [field.data[self.indicator - 1]]
        elif field.is_control:
            values = [field.data]
        else:
            values = [" ".join(value for _, value in field.subfields)]
        if self.positions:
            parts = (value[self.positions.as_slice()] for value in values)
            return [part for part in parts if part]
        return values


def chosen(elements: Sequence[Element], positions: Positions | None) -> Sequence[Element]:
    """Return the elements at these positions, or all of them for None."""
    if positions is None:
        return elements
    return elements[positions.as_slice()]


@cache
def _tag_pattern(tag: str) -> re.Pattern[str]:
    return re.compile(tag.replace("X", r"\d"))


@cache
def _field_pattern(tag: str) -> re.Pattern[str]:
    return re.compile(f"\x1e({_tag_pattern(tag).pattern})([^\x1e]*)")


def _normal_tag(typed: str) -> str:
    return LEADER if typed.upper() == LEADER else re.sub("[x.]", "X", typed)


def tags(pattern: str, name: str) -> Callable[[str], object]:
    """Return a test for the tags that fit a pattern such as 9XX. `name` is the form's field, for an error."""
    if not re.fullmatch(r"[0-9A-Za-z]{3}", pattern):
        raise FieldError(name, f"{pattern} is not a tag. Type three characters, such as 650 or 9XX.")
    return _tag_pattern(pattern.replace("x", "X")).fullmatch


def _codes(written: str) -> str:
    """Spell out the codes of `$a$b` or `$a-c`."""
    ranges = re.findall(r"[^\w\s](\w)(?:-(\w))?", written)
    return "".join(chr(code) for first, last in ranges for code in range(ord(first), ord(last or first) + 1))


def of_match(match: re.Match[str]) -> Spec:
    """Make the spec that `PATTERN` has matched. Raise ValueError, with what is wrong, if no record can have it."""
    tag, occurrences = _normal_tag(match["tag"]), Positions.read(match["occurrences"])
    is_fixed = tag == LEADER or (tag.startswith("00") and "X" not in tag)
    if match["positions"] and not may_be_control(tag):
        if len(match["positions"]) > 1:
            raise ValueError(f"a {tag} has subfields, and no positions")
        return Spec(tag, occurrences, codes=match["positions"])  # The slash stands for a $.
    if match["indicator"] and is_fixed:
        raise ValueError(f"the {tag} has positions, as in {tag}/6, and no indicators")
    spec = Spec(
        tag,
        occurrences,
        indicator=int(match["indicator"] or 0),
        positions=Positions.read(match["positions"] or match["characters"]),
        codes=_codes(match["codes"] or ""),
        repeats=Positions.read(match["repeats"]),
    )
    runs = filter(None, (spec.occurrences, spec.positions, spec.repeats))
    is_backwards = any(first is not None and last is not None and last < first for first, last in runs)
    if is_backwards or (match["codes"] and not spec.codes):
        raise ValueError("the range ends before it starts")
    return spec


def parse(text: str, name: str) -> Spec:
    """Read a spec. `name` is the form's field, for an error."""
    match = PATTERN.fullmatch(text.strip())
    if not match or not re.search(r"(?i)\d|xx|\.\.|ldr|fmt", match["tag"]):
        raise FieldError(name, f"{text} names no part of a record. Write it as {EXAMPLES}.")
    try:
        return of_match(match)
    except ValueError as problem:
        raise FieldError(name, f"{text}: {problem}.") from problem
