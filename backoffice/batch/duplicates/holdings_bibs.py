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
from backoffice.store import bulk, matching
from backoffice.store.models import Filed, Version
from backoffice.store.states import Status
from backoffice.text import abbreviate_list

UNDECIDED = -1  # In the place of a MARC number, for a bib that may be any.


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
        """Tell whether a holdings record came in this bib's file, and names no other bib."""
        if not file or file != self.file:
            return False
        bib, named = Record(self.text or ""), bib_numbers.text_of_004(holdings)
        users = numbers.users_field(bib)
        exported_as = users.value("m") if users else None
        return named in ("", bib.control("001").strip(), f"#{exported_as}")


class BibsBefore:
    """Finds the last bib before each position of a batch.

    Positions must be asked about in rising order, so that a batch is read once however few bibs it has.
    """

    def __init__(self, batch: int) -> None:
        self._batch, self._read_to = batch, 0
        self.last: BibBefore | None = None

    def at(self, position: int) -> BibBefore | None:
        if row := matching.last_bib_between(self._batch, self._read_to, position - 1):
            self.last = BibBefore(*row)
        self._read_to = position
        return self.last


def named_bib(holdings: Record, matcher: Matcher, text_of: Callable[[int], Record]) -> int:
    """Return the MARC number of the bib that the 004 names. Raise UserError if there is not exactly one."""
    named = bib_numbers.text_of_004(holdings)
    is_marc_number = named.startswith("#")
    bibs: list[int] = []
    if not is_marc_number:
        bibs = _having(bib_numbers.likeliest_keys(holdings), matcher)
    if not (bibs or is_marc_number or holdings.control("003").strip()):
        bibs = _having(number_search.control_keys(named, matcher.agencies()), matcher)
    if not bibs and (marc_number := bib_numbers.as_marc_number(named)):
        own = numbers.own_number(settings.Identities().of(marc_number), marc_number)
        bibs = _having([own], matcher)
        if bibs and not is_marc_number and text_of(marc_number).control("001").strip().startswith("vtls"):
            bibs = []  # It had another number in Virtua.
    if len(bibs) > 1:
        raise UserError(f"its 004 fits MARC# {abbreviate_list(bibs)} alike.")
    if not bibs:
        message = f"none has the control number {named}, which its 004 names."
        if re.fullmatch("[1-9][0-9]{0,5}", named):
            message += f" For MARC# {named}, write #{named}."
        raise UserError(message)
    return bibs[0]


def _having(keys: list[str], matcher: Matcher) -> list[int]:
    return matcher.having({numbers.of_family(key, family) for key in keys for family in ("", UNIMARC)} - {""})


class Counterpart(NamedTuple):
    """A catalog holdings record that an incoming one may be a state of."""

    marc_number: int
    version: int
    is_the_same: bool


def counterpart(bib: int, holdings: Record) -> Counterpart | None:
    """Find among the bib's holdings one that says the same; or else one with this 001, or at this location."""
    versions: dict[int, int] = dict(bulk.select([Filed.id, Filed.version], Filed.parent, [bib]))
    if not versions:
        return None
    texts = bulk.lookup(Version.id, Version.text, versions.values())
    content = _content(holdings)
    alike = []
    for number, version in sorted(versions.items()):
        other = Record(texts[version])
        if _content(other) == content:
            return Counterpart(number, version, is_the_same=True)
        if are_alike(other, holdings):
            alike.append(Counterpart(number, version, is_the_same=False))
    return next(iter(alike), None)


def are_alike(first: Record, second: Record) -> bool:
    """Tell whether two holdings records of one bib may be two states of the same."""
    return location(first) == location(second) or first.control("001") == second.control("001") != ""


def _content(holdings: Record) -> list[Field]:
    """Return a holdings record's fields, without its stamps or the 004 that names its bib."""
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
    """Add to a holdings record's identity the bib that it seems to belong to, for matching before filing."""
    if before and before.owns(holdings, file):
        is_known = before.status in (Status.OKPROCESS, Status.DONE, Status.CANCEL) or before.certain
        bib = before.marc_number or before.match
        if bib and is_known:
            return identity._replace(bib=bib)
        return identity._replace(bib=UNDECIDED)
    try:
        return identity._replace(bib=named_bib(holdings, matcher, text_of))
    except UserError:
        return identity
