"""Giving a bib a call number by the library's pattern, in view of the shelf."""

import re
from collections import defaultdict
from typing import NamedTuple

from backoffice.catalog.indexes.indexes import CALL
from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.catalog.search import browse
from backoffice.errors import UserError
from backoffice.marc.identifiers.numbers import users_field
from backoffice.marc.kinds import kinds
from backoffice.marc.record import Field, Record
from backoffice.marc.shelving import call_numbers, number_patterns
from backoffice.store import bulk
from backoffice.text import LAST

_STARTING_SO = """
    SELECT DISTINCT filed.id, iif(author = '', title_key, author), call_number
    FROM number JOIN filed ON filed.id = record WHERE number BETWEEN ? AND ? LIMIT 5000
"""


class Neighbour(NamedTuple):
    call_number: str
    statement: str


def can_have_one(record: Record) -> bool:
    return kinds.kind_of(record) is kinds.Kind.BIB and not kinds.is_unimarc(record)


def _marc_number(record: Record) -> int:
    number = users.value("m") if (users := users_field(record)) else ""
    return int(number) if number.isdecimal() else 0


def _cutter_after(start: str, number: str) -> str:
    spaced = r"[ .]*".join(map(re.escape, start.replace(" ", "").replace(".", "")))
    found = re.match(rf"{spaced}[ .]*([A-Z]\d+)", number)
    return found[1] if found else ""


class Numbering:
    """It remembers the numbers that it has put into bibs, so that a batch's Cutters fit each other too."""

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
        """That of its first item, or of the first copy that it describes."""
        held = [item.values.location for item in items.of_bib(_marc_number(record))]
        return next(iter([*held, *record.values("852", "b")]), "")

    def own_number(self, record: Record) -> str:
        own = record.select(self.tag)
        return call_numbers.from_field(own[-1], self._settings.call_numbers) if own else ""

    def proposed(self, record: Record, location: str = "") -> str:
        def shelved(start: str) -> list[tuple[str, str]]:
            key = CALL + call_numbers.search_form(start)
            filed = bulk.rows(_STARTING_SO, key, key + LAST)
            others = [(name, number) for bib, name, number in filed if bib != _marc_number(record)]
            found = ((name, _cutter_after(start, number)) for name, number in others + self._given[start[:2]])
            return [(re.sub(r",? *[(\d].*", "", name) or name, cutter) for name, cutter in found if cutter]

        if not can_have_one(record):
            raise UserError("Call numbers are built for MARC 21 bibs.")
        prefix = self._prefixes.get((location or self.location_of(record)).casefold(), "")
        return number_patterns.built(record, self._patterns, prefix=prefix, shelved=shelved)

    def with_number(self, record: Record, number: str) -> Record:
        """In the tag that comes first in the library's order."""
        for start in {number[:length] for length in range(3)}:
            self._given[start].append((number_patterns.main_entry(record), number))
        indicators = {"050": " 4", "060": " 4", "082": "04", "086": "0 "}.get(self.tag, "  ")
        others = record.with_fields(one for one in record.fields if one.tag != self.tag)
        return others.adding(Field.of(self.tag, indicators, [("a", number)]))

    def numbered(self, record: Record, location: str = "") -> Record:
        """For a batch. A bib that has the library's own number, or nothing to build one from, stays as it is."""
        try:
            return record if self.own_number(record) else self.with_number(record, self.proposed(record, location))
        except UserError:
            return record


def neighbours(number: str, reach: int) -> tuple[list[Neighbour], list[Neighbour]]:
    """Those before it on the shelf, and those after."""
    before, after = (
        [Neighbour(row.text, row.hit.statement) for row in rows if row.hit]
        for rows in browse.around(None, browse.start_of(None, number), reach)
    )
    return before, after
