"""Which bib a holdings record belongs to: the one before it in its file, or the one that its 004 names."""

import re
from collections.abc import Callable
from typing import NamedTuple

from backoffice.batch.duplicates.matcher import Matcher
from backoffice.catalog.holdings import bib_numbers
from backoffice.catalog.library import settings
from backoffice.catalog.search import number_search
from backoffice.errors import UserError
from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds.holdings import location
from backoffice.marc.kinds.kinds import UNIMARC
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.states import Status
from backoffice.text import some

UNDECIDED = -1  # In the place of a MARC number, for a bib that may be any.
_BIB_BEFORE = """
    SELECT position, status, marc_number, match, certain, file,
        (SELECT text FROM version WHERE id = coalesce(incoming, version))
    FROM entry WHERE batch = ? AND position BETWEEN ? AND ? AND kind = 'bib' ORDER BY position DESC LIMIT 1
"""
_UNDER = "SELECT filed.id, version, text FROM filed JOIN version ON version.id = version WHERE parent = ? ORDER BY 1"


class BibBefore(NamedTuple):
    """The last bib of a batch before some holdings record."""

    position: int
    status: str
    marc_number: int | None
    match: int | None
    certain: bool
    file: str
    text: str | None  # As it came.

    def owns(self, holdings: Record, file: str) -> bool:
        """Whether they came in one file, and the holdings record names no other bib."""
        if not file or file != self.file:
            return False
        bib, named = Record(self.text or ""), bib_numbers.named(holdings)
        exported_as = users.value("m") if (users := numbers.users_field(bib)) else None
        return named in ("", bib.control("001").strip(), f"#{exported_as}")


class BibsBefore:
    """For positions that are asked about in rising order, so that a batch is read once however few bibs it has."""

    def __init__(self, batch: int) -> None:
        self._batch, self._read_to = batch, 0
        self.last: BibBefore | None = None

    def at(self, position: int) -> BibBefore | None:
        for row in bulk.rows(_BIB_BEFORE, self._batch, self._read_to, position - 1):
            self.last = BibBefore(*row)
        self._read_to = position
        return self.last


def named_bib(holdings: Record, matcher: Matcher, text_of: Callable[[int], Record]) -> int:
    """The one that its 004 names. It raises UserError if there is not exactly one."""
    named = bib_numbers.named(holdings)
    found = [] if named.startswith("#") else _having(bib_numbers.likeliest_keys(holdings), matcher)
    if not (found or holdings.control("003").strip() or named.startswith("#")):
        found = _having(number_search.control_keys(named, matcher.agencies()), matcher)
    if not found and (marc_number := bib_numbers.as_marc_number(named)):
        own = numbers.own_number(settings.Identities().of(marc_number), marc_number)
        found = _having([own], matcher)
        if found and not named.startswith("#") and text_of(marc_number).control("001").strip().startswith("vtls"):
            found = []  # It had another number in Virtua.
    if len(found) > 1:
        raise UserError(f"its 004 fits MARC# {some(found)} alike.")
    if not found:
        advice = f" For MARC# {named}, write #{named}." if re.fullmatch("[1-9][0-9]{0,5}", named) else ""
        raise UserError(f"none has the control number {named}, which its 004 names.{advice}")
    return found[0]


def _having(keys: list[str], matcher: Matcher) -> list[int]:
    return matcher.having({numbers.of_family(key, family) for key in keys for family in ("", UNIMARC)} - {""})


class Counterpart(NamedTuple):
    marc_number: int
    version: int
    is_the_same: bool


def counterpart(bib: int, holdings: Record) -> Counterpart | None:
    """Of the bib's holdings, one that says the same; or else one with this 001, or at this location."""
    alike, said = [], _said(holdings)
    for number, version, text in bulk.rows(_UNDER, bib):
        other = Record(text)
        if _said(other) == said:
            return Counterpart(number, version, is_the_same=True)
        if are_alike(other, holdings):
            alike.append(Counterpart(number, version, is_the_same=False))
    return next(iter(alike), None)


def are_alike(one: Record, other: Record) -> bool:
    """Whether two holdings records of one bib may be two states of the same."""
    return location(one) == location(other) or one.control("001") == other.control("001") != ""


def _said(holdings: Record) -> list[Field]:
    """However it names its bib."""
    return [field for field in numbers.without_stamps(holdings).fields if field.tag != "004"]


def with_likely_bib(
    identity: Identity,
    holdings: Record,
    *,
    file: str,
    before: BibBefore | None,
    matcher: Matcher,
    text_of: Callable[[int], Record],
) -> Identity:
    """For matching, before the batch is filed."""
    if before and before.owns(holdings, file):
        is_known = before.status in (Status.OKPROCESS, Status.DONE, Status.CANCEL) or before.certain
        bib = before.marc_number or before.match
        return identity._replace(bib=bib if bib and is_known else UNDECIDED)
    try:
        return identity._replace(bib=named_bib(holdings, matcher, text_of))
    except UserError:
        return identity
