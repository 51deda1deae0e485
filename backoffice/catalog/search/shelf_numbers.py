"""Giving a bib a call number by the library's pattern, in view of the shelf."""

import re
from collections import defaultdict
from functools import partial
from typing import NamedTuple

from peewee import fn

from backoffice.catalog.indexes.indexes import CALL_NUMBER_PREFIX
from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.catalog.search import browse
from backoffice.errors import UserError
from backoffice.marc.identifiers.numbers import users_field
from backoffice.marc.kinds import kinds
from backoffice.marc.record import Field, Record
from backoffice.marc.shelving import call_numbers, number_patterns
from backoffice.store.models import Filed, Number
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.states import ItemState
from backoffice.text import LAST

_BIBS_BETWEEN = PreparedQuery(
    Number.select(Filed.id, fn.iif(Filed.author == "", Filed.title_key, Filed.author), Filed.call_number)
    .distinct()
    .join(Filed, on=Filed.id == Number.record)
    .where(Number.number.between(parameter("low"), parameter("high")))
    .limit(5000)
)


class Neighbour(NamedTuple):
    call_number: str
    statement: str


def can_have_one(record: Record) -> bool:
    """Tell whether a call number can be built for a record, which must be a MARC 21 bib."""
    return kinds.kind_of(record) is kinds.Kind.BIB and not kinds.is_unimarc(record)


def _marc_number(record: Record) -> int:
    """Return the MARC number in a record's users tag, or 0."""
    users = users_field(record)
    if users and users.value("m").isdecimal():
        return int(users.value("m"))
    return 0


def _cutter_after(start: str, number: str) -> str:
    """Return the Cutter that follows the start of a call number, however that is spaced. It is empty if none does."""
    spaced = r"[ .]*".join(map(re.escape, start.replace(" ", "").replace(".", "")))
    match = re.match(rf"{spaced}[ .]*([A-Z]\d+)", number)
    return match[1] if match else ""


class CallNumberBuilder:
    """A builder of call numbers by the library's patterns.

    It remembers the numbers that it has put into bibs, so that a batch's Cutters fit each other too.
    """

    def __init__(self) -> None:
        self._settings = current = settings.current()
        self._patterns = number_patterns.Patterns(
            current.call_number_pattern,
            fiction=current.fiction_pattern,
            biography=current.biography_pattern,
            video=current.video_pattern,
            music=current.music_pattern,
        )
        pairs = (pair.partition("=") for pair in current.call_number_prefixes.split(";"))
        self._prefixes = {location.strip().casefold(): prefix.strip() for location, _, prefix in pairs}
        self._given: dict[str, list[tuple[str, str]]] = defaultdict(list)  # By their first letters.
        self.tag = current.call_number_tags[0]

    def location_of(self, record: Record) -> str:
        """Return the location of a bib's first item, or of the first copy that it describes."""
        if copies := items.of_bib(_marc_number(record)):
            return copies[0].values.location
        return next(iter(record.values("852", "b")), "")

    def own_number(self, record: Record) -> str:
        """Return the call number that a bib has in the library's first tag, if any."""
        fields = record.select(self.tag)
        if not fields:
            return ""
        return call_numbers.from_field(fields[-1], self._settings.call_numbers)

    def proposed(self, record: Record, location: str = "", pattern: str = "") -> str:
        """Build a call number for a bib, with its location's prefix and a Cutter that fits the shelf.

        A pattern that is given takes the place of the library's own.
        """
        if not can_have_one(record):
            raise UserError("Call numbers are built for MARC 21 bibs.")
        prefix = self._prefixes.get((location or self.location_of(record)).casefold(), "")
        shelved = partial(self._cutters_under, other_than=_marc_number(record))
        patterns = number_patterns.Patterns(pattern) if pattern else self._patterns
        return number_patterns.build_call_number(record, patterns, prefix=prefix, shelved=shelved)

    def _cutters_under(self, start: str, *, other_than: int) -> list[tuple[str, str]]:
        """Return the main entry and the Cutter of each other bib whose call number starts so."""
        key = CALL_NUMBER_PREFIX + call_numbers.search_form(start)
        rows = _BIBS_BETWEEN.run(low=key, high=key + LAST)
        filed = [(name, number) for bib, name, number in rows if bib != other_than]
        cutters = []
        for name, number in filed + self._given[start[:2]]:
            if cutter := _cutter_after(start, number):
                without_dates = re.sub(r",? *[(\d].*", "", name)
                cutters.append((without_dates or name, cutter))
        return cutters

    def note_given(self, record: Record, number: str) -> None:
        """Remember a number that is not filed yet, so that later Cutters fit it."""
        for start in {number[:length] for length in range(3)}:
            self._given[start].append((number_patterns.main_entry(record), number))

    def with_number(self, record: Record, number: str) -> Record:
        """Return the bib with this call number, in the tag that comes first in the library's order."""
        self.note_given(record, number)
        indicators = {"050": " 4", "060": " 4", "082": "04", "086": "0 "}.get(self.tag, "  ")
        others = record.with_fields(field for field in record.fields if field.tag != self.tag)
        return others.adding(Field.of(self.tag, indicators, [("a", number)]))

    def with_number_of_copies(self, record: Record) -> Record:
        """Return the bib with the call number that all its copies have, if they agree and it has another."""
        copies = [copy for copy in items.of_bib(_marc_number(record)) if copy.state is not ItemState.WITHDRAWN]
        numbers = {copy.shelved_as for copy in copies}
        if len(numbers) != 1 or not can_have_one(record) or not all(copy.row.call_number for copy in copies):
            return record
        number = numbers.pop()
        return record if number == self.own_number(record) else self.with_number(record, number)

    def numbered(self, record: Record, location: str = "") -> Record:
        """Return the bib with its proposed call number, for a batch.

        A bib that has the library's own number, or nothing to build one from, stays as it is.
        """
        try:
            if self.own_number(record):
                return record
            return self.with_number(record, self.proposed(record, location))
        except UserError:
            return record


def neighbours(number: str, reach: int) -> tuple[list[Neighbour], list[Neighbour]]:
    """Return the bibs before a call number on the shelf, and those after it."""
    before, after = browse.around(None, browse.start_of(None, number), reach)
    return _as_neighbours(before), _as_neighbours(after)


def _as_neighbours(rows: list[browse.BrowseLine]) -> list[Neighbour]:
    return [Neighbour(row.text, row.hit.statement) for row in rows if row.hit]
