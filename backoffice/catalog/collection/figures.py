"""Counts, values and ages of some items, and how much each has been used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from backoffice.catalog.collection.selection import LAST_USED
from backoffice.catalog.items.items import CALL_NUMBER_IN_FORCE, IS_KEPT, LOCATION_NOW, SHELF_PLACE
from backoffice.catalog.items.loaded_details import COUNTED_USES
from backoffice.catalog.library.tables import Codes
from backoffice.marc.shelving import schemes
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.text import LAST

_CHOSEN = "FROM json_each(?) AS chosen CROSS JOIN item ON item.id = value LEFT JOIN filed ON filed.id = record"
_LOADED_USES = " + ".join(f"""coalesce(nullif(details, '') ->> '$."{code}"', 0)""" for code in COUNTED_USES)
_USE = f"""
    SELECT item.id, {LAST_USED},
        (SELECT count(*) FROM event WHERE event.item = item.id AND kind IN ('loan', 'loan-override', 'in-house'))
        + {_LOADED_USES},
        filed.year, (SELECT count(*) FROM item WHERE record = filed.id AND {IS_KEPT}) {_CHOSEN}
"""
_FACTS = f"""
    SELECT record, {CALL_NUMBER_IN_FORCE}, item.type, {LOCATION_NOW}, circulation_class, filed.year, price,
        {SHELF_PLACE} {_CHOSEN} ORDER BY record
"""
_AGES = {5: "Under 5 years", 10: "5 to 9 years", 20: "10 to 19 years", 30: "20 to 29 years", 50: "30 to 49 years"}
_OLDEST, _NO_YEAR = "50 years or more", "No year"


class Total(NamedTuple):
    items: int
    value: int  # In cents.
    unpriced: int


def total(numbers: Sequence[int]) -> Total:
    sql = f"SELECT count(*), coalesce(sum(price), 0), count(*) - count(price) {_CHOSEN}"
    return Total(*bulk.rows(sql, bulk.as_list(numbers))[0])


class Use(NamedTuple):
    last_used: str
    uses: int  # Loans and in-house uses, with those that it had when it was loaded.
    published: int | None
    copies: int  # Of its bib.


def use_of(numbers: Sequence[int]) -> dict[int, Use]:
    return {number: Use(*facts) for number, *facts in bulk.rows(_USE, bulk.as_list(numbers))}


class Group(NamedTuple):
    group: str
    items: int
    titles: int
    value: int
    average_year: int | None  # Of publication.


class _Facts(NamedTuple):
    marc_number: int
    call_number: str
    type: int
    location: int
    circulation_class: int
    year: int | None
    price: int | None
    place: str


@dataclass(slots=True)
class _Tally:
    """Of items that come bib by bib."""

    first_place: str = LAST
    items: int = 0
    value: int = 0
    dated: int = 0
    years: int = 0
    bibs: int = 0
    last_bib: int | None = 0

    def add(self, item: _Facts) -> None:
        self.items += 1
        self.value += item.price or 0
        self.bibs += item.marc_number != self.last_bib
        self.last_bib, self.first_place = item.marc_number, min(self.first_place, item.place or "")
        if item.year:
            self.dated, self.years = self.dated + 1, self.years + item.year

    def named(self, name: str) -> Group:
        average = round(self.years / self.dated) if self.dated else None
        return Group(name, items=self.items, titles=self.bibs, value=self.value, average_year=average)


def groups(numbers: Sequence[int]) -> dict[str, list[Group]]:
    """Each item is in one group of each kind. Classes are in shelf order, and ages from the newest."""
    codes, this_year = Codes(), date.today().year
    names, scheme = codes.names, codes.call_numbers.scheme

    def age(item: _Facts) -> str:
        if not item.year:
            return _NO_YEAR
        return next((name for limit, name in _AGES.items() if this_year - item.year < limit), _OLDEST)

    kinds: dict[str, Callable[[_Facts], str]] = {
        "class": lambda item: schemes.main_class(item.call_number, scheme) or "No call number",
        "type": lambda item: names["type"][item.type],
        "age": age,
        "location": lambda item: names["location"][item.location],
        "circulation class": lambda item: names["circulation_class"][item.circulation_class],
    }
    tallies: dict[str, dict[str, _Tally]] = {by: {} for by in kinds}
    tallies["age"] = {name: _Tally() for name in (*_AGES.values(), _OLDEST, _NO_YEAR)}
    with snapshot():
        for item in map(_Facts._make, bulk.stream(_FACTS, bulk.as_list(numbers))):
            for by, group_of in kinds.items():
                if (name := group_of(item)) not in tallies[by]:
                    tallies[by][name] = _Tally()
                tallies[by][name].add(item)
    for by in kinds.keys() - {"age"}:
        tallies[by] = dict(sorted(tallies[by].items(), key=lambda named: named[1].first_place))
    return {by: [tally.named(name) for name, tally in found.items() if tally.items] for by, found in tallies.items()}
