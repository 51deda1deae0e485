"""The bib or holdings record that a 949 names, in $B and $C, as its item's parent."""

import json
from collections.abc import Callable
from typing import NamedTuple

from backoffice.batch.duplicates.matcher import Matcher
from backoffice.catalog.holdings import bib_numbers
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import UNIMARC, Kind, kind_of
from backoffice.marc.record import Record
from backoffice.text import abbreviate_list

_KINDS = {"101": Kind.BIB, "104": Kind.HOLDINGS}
_FAMILIES = {Kind.BIB: ("", UNIMARC), Kind.HOLDINGS: (Kind.HOLDINGS.value,)}


class Parent(NamedTuple):
    """The record that a 949 says its item belongs to."""

    kind: Kind
    number: int  # Virtua's, or else a MARC number.

    def __str__(self) -> str:
        return f"{'bib' if self.kind is Kind.BIB else 'holdings record'} {self.number}"

    @property
    def control_number(self) -> str:
        return f"vtls{self.number:09}"

    def is_that_of(self, record: Record) -> bool:
        """Tell whether this parent is the record itself, or the bib that a holdings record names."""
        if self.kind is kind_of(record):
            return record.control("001").strip() == self.control_number
        return self.kind is Kind.BIB and bib_numbers.text_of_004(record) == self.control_number


def named_by(copy: ItemValues, code: str = "B") -> Parent | None:
    """Return the parent that a copy's 949 named in this subfield, or None if it named none."""
    given = json.loads(copy.details or "{}").get(code, "")
    kind_code, number = given[:3], given[3:]
    if kind_code not in _KINDS:
        return None
    return Parent(_KINDS[kind_code], int(number))


def find(parent: Parent, matcher: Matcher, text_of: Callable[[int], Record]) -> int:
    """Return the parent's MARC number. Raise UserError if there is not exactly one such record."""
    from_virtua = [numbers.control_number(parent.control_number, agency) for agency in ("", *matcher.agencies())]
    marc_numbers = _having(from_virtua, parent.kind, matcher)
    if not marc_numbers:
        own = numbers.own_number(settings.Identities().of(parent.number), parent.number)
        ours = _having([own], parent.kind, matcher)
        marc_numbers = [number for number in ours if not text_of(number).control("001").strip().startswith("vtls")]
    if len(marc_numbers) > 1:
        raise UserError(f"Its parent, {parent}, could be MARC# {abbreviate_list(marc_numbers)}.")
    if not marc_numbers:
        raise UserError(f"Its parent, {parent}, is not in the catalog.")
    return marc_numbers[0]


def _having(keys: list[str], kind: Kind, matcher: Matcher) -> list[int]:
    return matcher.having({numbers.of_family(key, family) for key in keys for family in _FAMILIES[kind]})
