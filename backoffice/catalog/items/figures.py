"""Counts, values and ages of some items, and how much each has been used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog.items.items import CALL_NUMBER_IN_FORCE, IS_KEPT, LOCATION_NOW, SHELF_PLACE, join_bibs
from backoffice.catalog.items.loaded_details import COUNTED_USES, LAST_USE
from backoffice.catalog.library.tables import Codes
from backoffice.marc.shelving import schemes
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Event, Filed, Item
from backoffice.store.query_parts import scalar, select_listed
from backoffice.text import LAST

_EVENTS_OF_USE = ("loan", "loan-override", "renewal", "renewal-override", "return", "in-house")


def _loaded_detail(code: str) -> Any:
    """Return an expression for what a subfield of an item's 949 said. It is null if there was none."""
    return fn.json_extract(fn.nullif(Item.details, ""), f'$."{code}"')


def _with_hyphens(day: Any) -> Any:
    """Return an expression that turns 20260115 into 2026-01-15."""
    return fn.substr(day, 1, 4).concat("-").concat(fn.substr(day, 5, 2)).concat("-").concat(fn.substr(day, 7, 2))


_DAY_OF_LAST_EVENT = Event.select(fn.substr(fn.max(Event.time), 1, 10)).where(
    Event.item == Item.id, Event.kind.in_(_EVENTS_OF_USE)
)
# The later of an item's last event and what its 949 said; empty if it has neither.
LAST_USED = fn.max(fn.coalesce(_DAY_OF_LAST_EVENT, ""), fn.coalesce(_with_hyphens(_loaded_detail(LAST_USE)), ""))


_COUNTED_EVENTS = ("loan", "loan-override", "in-house")
_AGES = {5: "Under 5 years", 10: "5 to 9 years", 20: "10 to 19 years", 30: "20 to 29 years", 50: "30 to 49 years"}
_OLDEST, _NO_YEAR = "50 years or more", "No year"


def _select(columns: Sequence[Any], numbers: Sequence[int]) -> Any:
    """Return a query of these items, joined to their bibs."""
    return join_bibs(select_listed(columns, Item.id, numbers))


class Total(NamedTuple):
    items: int
    value: int  # In cents.
    unpriced: int


def total(numbers: Sequence[int]) -> Total:
    """Return how many these items are, their value, and how many have no price."""
    columns = [fn.count(), fn.coalesce(fn.sum(Item.price), 0), fn.count() - fn.count(Item.price)]
    (row,) = bulk.tuples(_select(columns, numbers))
    return Total(*row)


class ItemUsage(NamedTuple):
    """How much an item has been used, with what else bears on weeding it."""

    last_used: str
    uses: int  # Loans and in-house uses, with those that it had when it was loaded.
    published: int | None
    copies: int  # Of its bib.


def use_of(numbers: Sequence[int]) -> dict[int, ItemUsage]:
    """Return the usage of each of these items, by its number."""
    uses = scalar(
        Event.select(fn.count()).where(Event.item == Item.id, Event.kind.in_(_COUNTED_EVENTS), ~Event.is_moved_in)
    )
    for code in COUNTED_USES:
        uses += fn.coalesce(_loaded_detail(code), 0)
    copies = Item.select(fn.count()).where(Item.record == Filed.id, IS_KEPT)
    query = _select([Item.id, LAST_USED, uses, Filed.year, copies], numbers)
    return {number: ItemUsage(*facts) for number, *facts in bulk.tuples(query)}


class Group(NamedTuple):
    """The figures for the items of one class, type, age, location or circulation class."""

    group: str
    items: int
    titles: int
    value: int
    average_year: int | None  # Of publication.


class _ItemFacts(NamedTuple):
    marc_number: int
    call_number: str
    type: int
    location: int
    circulation_class: int
    year: int | None
    price: int | None
    place: str


_FACT_COLUMNS = (
    Item.record,
    CALL_NUMBER_IN_FORCE,
    Item.type,
    LOCATION_NOW,
    Item.circulation_class,
    Filed.year,
    Item.price,
    SHELF_PLACE,
)


@dataclass(slots=True)
class _GroupTally:
    """The sums for one group so far. Its items must be added bib by bib."""

    first_place: str = LAST
    items: int = 0
    value: int = 0
    dated: int = 0
    years: int = 0
    bibs: int = 0
    last_bib: int | None = 0

    def add(self, item: _ItemFacts) -> None:
        self.items += 1
        self.value += item.price or 0
        if item.marc_number != self.last_bib:
            self.bibs += 1
            self.last_bib = item.marc_number
        self.first_place = min(self.first_place, item.place or "")
        if item.year:
            self.dated += 1
            self.years += item.year

    def as_group(self, name: str) -> Group:
        average = round(self.years / self.dated) if self.dated else None
        return Group(name, items=self.items, titles=self.bibs, value=self.value, average_year=average)


def groups(numbers: Sequence[int]) -> dict[str, list[Group]]:
    """Return the figures of these items by each kind of group. Each item is in one group of each kind.

    Ages are in order from the newest, and the other groups in shelf order.
    """
    codes, this_year = Codes(), date.today().year
    names, scheme = codes.names, codes.call_numbers.scheme

    def age(item: _ItemFacts) -> str:
        if not item.year:
            return _NO_YEAR
        return next((name for limit, name in _AGES.items() if this_year - item.year < limit), _OLDEST)

    kinds: dict[str, Callable[[_ItemFacts], str]] = {
        "class": lambda item: schemes.main_class(item.call_number, scheme) or "No call number",
        "type": lambda item: names["type"][item.type],
        "age": age,
        "location": lambda item: names["location"][item.location],
        "circulation class": lambda item: names["circulation_class"][item.circulation_class],
    }
    tallies: dict[str, dict[str, _GroupTally]] = {kind: {} for kind in kinds}
    tallies["age"] = {name: _GroupTally() for name in (*_AGES.values(), _OLDEST, _NO_YEAR)}
    with snapshot():
        for item in map(_ItemFacts._make, bulk.each(_select(_FACT_COLUMNS, numbers).order_by(Item.record))):
            for kind, group_of in kinds.items():
                name = group_of(item)
                if name not in tallies[kind]:
                    tallies[kind][name] = _GroupTally()
                tallies[kind][name].add(item)
    groups_by_kind = {}
    for kind, by_name in tallies.items():
        group_names = [name for name, tally in by_name.items() if tally.items]
        if kind != "age":
            group_names.sort(key=lambda name: by_name[name].first_place)
        groups_by_kind[kind] = [by_name[name].as_group(name) for name in group_names]
    return groups_by_kind
