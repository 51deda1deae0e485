"""The record model: an immutable view of the text that the catalog stores.

The text is the leader, then for each field U+001E, the tag and the data. A data field's data is two
indicators, then for each subfield U+001F, the code and the value. It has no directory, and so no size
limit. Fields are split out only when asked for, which is what makes bulk work fast.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

FIELD = "\x1e"
SUBFIELD = "\x1f"
LEADER_LENGTH = 24
BOOK_LEADER = "00000nam a2200000   4500"

Subfield = tuple[str, str]


@cache
def _subfield_pattern(codes: str) -> re.Pattern[str]:
    return re.compile(f"\x1f[{re.escape(codes)}]([^\x1f]*)")


@cache
def _field_pattern(tags: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(f"\x1e({'|'.join(map(re.escape, tags)) or '(?!)'})([^\x1e]*)")


def may_be_control(tag: str) -> bool:
    """Tell whether a field with this tag can do without indicators: 00X, and local tags such as FMT."""
    return tag.startswith("00") or not tag.isdigit()


class Field(NamedTuple):
    """A tag and its data, which in a data field is the indicators and the subfields."""

    tag: str
    data: str

    @classmethod
    def of(cls, tag: str, indicators: str, subfields: Iterable[Subfield]) -> "Field":
        return cls(tag, indicators + "".join(SUBFIELD + code + value for code, value in subfields))

    @property
    def is_control(self) -> bool:
        return self.data[2:3] != SUBFIELD and may_be_control(self.tag)

    @property
    def indicators(self) -> str:
        return self.data[:2]

    @property
    def subfields(self) -> list[Subfield]:
        return [(part[:1], part[1:]) for part in self.data.split(SUBFIELD)[1:]]

    def values(self, codes: str) -> list[str]:
        """Return the values of the subfields with any of these codes, in field order."""
        return _subfield_pattern(codes).findall(self.data)

    def value(self, code: str) -> str:
        """Return the first value with this code, or the empty string."""
        match = _subfield_pattern(code).search(self.data)
        return match[1] if match else ""

    def with_subfields(self, subfields: Iterable[Subfield]) -> "Field":
        return Field.of(self.tag, self.indicators, subfields)


_field: Callable[[tuple[str, str]], Field] = partial(tuple.__new__, Field)  # Three times as fast as Field(*pair).


@dataclass(frozen=True, slots=True)
class Record:
    """A MARC record, as a view of its stored text."""

    text: str

    @classmethod
    def of(cls, leader: str, fields: Iterable[Field]) -> "Record":
        return cls(FIELD.join([leader, *(tag + data for tag, data in fields)]))

    @property
    def leader(self) -> str:
        return self.text[:LEADER_LENGTH]

    @property
    def fields(self) -> list[Field]:
        return [_field((part[:3], part[3:])) for part in self.text.split(FIELD)[1:]]

    def select(self, *tags: str) -> list[Field]:
        """Return the fields with any of these tags, in record order."""
        return list(map(_field, _field_pattern(tags).findall(self.text)))

    def among(self, tags: frozenset[str]) -> list[Field]:
        """Return the same fields as `select`, more quickly for a hundred tags."""
        return [_field((part[:3], part[3:])) for part in self.text.split(FIELD)[1:] if part[:3] in tags]

    def first(self, *tags: str) -> Field | None:
        """Return the first field with any of these tags, or None."""
        match = _field_pattern(tags).search(self.text)
        return Field(match[1], match[2]) if match else None

    def control(self, tag: str) -> str:
        """Return the data of the first field with this tag, or the empty string."""
        match = _field_pattern((tag,)).search(self.text)
        return match[2] if match else ""

    def values(self, tag: str, codes: str) -> list[str]:
        """Return the values of the subfields with these codes, in every field with this tag."""
        return [value for field in self.select(tag) for value in field.values(codes)]

    def with_leader(self, leader: str) -> "Record":
        return Record(leader + self.text[LEADER_LENGTH:])

    def with_fields(self, fields: Iterable[Field]) -> "Record":
        return Record.of(self.leader, fields)

    def adding(self, field: Field) -> "Record":
        """Return this record with the field in tag order. The other fields keep their order."""
        fields = self.fields
        fields.insert(place_for(fields, field.tag), field)
        return self.with_fields(fields)


def place_for(fields: list[Field], tag: str) -> int:
    """Return where a new field belongs: after the last with its tag, else before the first with a higher one."""
    same = [index for index, field in enumerate(fields) if field.tag == tag]
    if same:
        return same[-1] + 1
    return next((index for index, field in enumerate(fields) if field.tag > tag), len(fields))
