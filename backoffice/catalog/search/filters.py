"""Narrowing a search, and how many hits each choice would leave."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, STATE
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search.number_search import Clause
from backoffice.errors import FieldError
from backoffice.marc.indexing import indexing
from backoffice.store import bulk

_HAS_ITEM = "EXISTS (SELECT 1 FROM item INDEXED BY item_record WHERE record = filed.id AND NOT item.hidden AND {})"
_IS_IN, _HAS_COPIES = _HAS_ITEM.format(f"{STATE} = 'available'"), _HAS_ITEM.format(IS_KEPT)
_AVAILABILITY = f"CASE WHEN {_IS_IN} THEN 'in' WHEN {_HAS_COPIES} THEN 'out' ELSE 'none' END"
AVAILABILITIES = {"in": "A copy is in", "out": "No copy is in", "none": "It has no copies"}


@dataclass(frozen=True)
class Filters:
    material: str = ""
    years: str = ""  # 1999, 1990-1999, 1990- or -1999
    location: str = ""
    language: str = ""  # Its code or its name.
    availability: str = ""

    def clauses(self) -> list[Clause]:
        found = []
        if self.material:
            names = {name.lower(): name for name in indexing.MATERIAL_NAMES}
            if self.material.lower() not in names:
                raise FieldError("material", f"The material types are: {', '.join(names.values())}.")
            found.append(Clause("filed.material = ?", (names[self.material.lower()],)))
        if self.years:
            found.append(Clause("filed.year BETWEEN ? AND ?", _first_and_last(self.years)))
        if self.location:
            is_there = f"? IN (location, {LOCATION_NOW}) AND {IS_KEPT}"
            is_there += f" AND {STATE} = 'available'" if self.availability == "in" else ""
            found.append(Clause(_HAS_ITEM.format(is_there), (Codes().require("location", self.location),)))
        if self.language:
            found.append(Clause("filed.language = ?", (_language_code(self.language),)))
        if self.availability:
            found.append(Clause(f"{_AVAILABILITY} = ?", (self.availability,)))
        return found


def _first_and_last(years: str) -> tuple[int, int]:
    span = re.fullmatch(r"(?P<first>[0-9]{4})?(?P<dash>-(?P<last>[0-9]{4})?)?", years.replace(" ", ""))
    if not span:
        raise FieldError("years", "Type a year, or a range such as 1990-1999, 1990- or -1999.")
    first = int(span["first"] or 0)
    last = int(span["last"] or 9999) if span["dash"] else first
    return min(first, last), max(first, last)


def languages() -> dict[str, str]:
    from backoffice.marc.dictionary import lookup  # Only now, so that a plain search starts quickly.

    return lookup.bibliographic().code_list("languages")


def _language_code(typed: str) -> str:
    from backoffice.marc.dictionary import lookup  # Only now, so that a plain search starts quickly.

    code = lookup.language_code(typed) or typed.strip().lower()
    if not re.fullmatch("[a-z]{3}", code):
        raise FieldError("language", f"{typed} is no language. Give its name in English, or its MARC code such as fre.")
    return code


class Choice(NamedTuple):
    value: str  # As its filter takes it.
    label: str
    bibs: int


# Each gives a value, and the number of the bibs with it. {} stands for a query of their MARC numbers.
_OF_BIBS = "SELECT {0}, count(*) FROM filed WHERE id IN ({{}}) GROUP BY 1"
_COUNTED = {
    "material": _OF_BIBS.format("material"),
    "location": f"""
        SELECT location.name, count(DISTINCT record) FROM item CROSS JOIN location
        WHERE record IN ({{}}) AND location.id IN (item.location, {LOCATION_NOW}) AND {IS_KEPT}
        AND NOT item.hidden GROUP BY 1
    """,
    "language": _OF_BIBS.format("language"),
    "availability": _OF_BIBS.format(_AVAILABILITY),
}


def choices(hits_without: Callable[[str], Clause]) -> dict[str, list[Choice]]:
    """For each filter, the commonest first. `hits_without` selects the hits with that filter left off."""
    labels = {"language": languages(), "availability": AVAILABILITIES}
    found = {}
    for name, sql in _COUNTED.items():
        hits = hits_without(name)
        counted = bulk.rows(f"{sql.format(hits.sql)} ORDER BY 2 DESC, 1", *hits.values)
        meanings = labels.get(name, {})
        found[name] = [Choice(value, meanings.get(value) or value, bibs) for value, bibs in counted if value]
    return found
