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
from backoffice.text import some

_KINDS = {"101": Kind.BIB, "104": Kind.HOLDINGS}
_FAMILIES = {Kind.BIB: ("", UNIMARC), Kind.HOLDINGS: (Kind.HOLDINGS.value,)}


class Parent(NamedTuple):
    kind: Kind
    number: int  # Virtua's, or else a MARC number.

    def __str__(self) -> str:
        return f"{'bib' if self.kind is Kind.BIB else 'holdings record'} {self.number}"

    @property
    def control_number(self) -> str:
        return f"vtls{self.number:09}"

    def is_that_of(self, record: Record) -> bool:
        """Whether it is the record itself, or the bib that a holdings record names."""
        if self.kind is kind_of(record):
            return record.control("001").strip() == self.control_number
        return self.kind is Kind.BIB and bib_numbers.named(record) == self.control_number


def named_by(copy: ItemValues, code: str = "B") -> Parent | None:
    given = json.loads(copy.details or "{}").get(code, "")
    return Parent(_KINDS[given[:3]], int(given[3:])) if given[:3] in _KINDS else None


def find(parent: Parent, matcher: Matcher, text_of: Callable[[int], Record]) -> int:
    """Its MARC number. It raises UserError if there is not exactly one such record."""
    from_virtua = [numbers.control_number(parent.control_number, agency) for agency in ("", *matcher.agencies())]
    found = _having(from_virtua, parent.kind, matcher)
    if not found:
        own = numbers.own_number(settings.Identities().of(parent.number), parent.number)
        ours = _having([own], parent.kind, matcher)
        found = [number for number in ours if not text_of(number).control("001").strip().startswith("vtls")]
    if len(found) > 1:
        raise UserError(f"Its parent, {parent}, could be MARC# {some(found)}.")
    if not found:
        raise UserError(f"Its parent, {parent}, is not in the catalog.")
    return found[0]


def _having(keys: list[str], kind: Kind, matcher: Matcher) -> list[int]:
    return matcher.having({numbers.of_family(key, family) for key in keys for family in _FAMILIES[kind]})
