"""The library's own tables: locations, circulation classes, item statuses and item types."""

from typing import Any, NamedTuple

from backoffice.catalog.library import settings
from backoffice.errors import FieldError, UserError
from backoffice.store.models import (
    CirculationClass,
    ItemStatus,
    ItemType,
    Location,
    LocationAlias,
    Named,
    TemporaryType,
)
from backoffice.store.states import ItemState, OrderState
from backoffice.text import whole_number

# By the item field that refers to each.
TABLES: dict[str, type[Named]] = {
    "location": Location,
    "circulation_class": CirculationClass,
    "status": ItemStatus,
    "type": ItemType,
    "temporary_type": TemporaryType,
}
NOUNS = {
    "location": "location",
    "circulation_class": "circulation class",
    "status": "status",
    "type": "item type",
    "temporary_type": "temporary item type",
}
REFERRING = {table: table for table in TABLES} | {"temporary_location": "location"}  # Each item field, with its table.
STATES = {
    ItemState.AVAILABLE: "on the shelf",
    ItemState.OUT: "on loan",
    ItemState.AWAY: "on order, in process or in repair",
    ItemState.MISSING: "missing or lost",
    ItemState.WITHDRAWN: "no longer in the collection",
}
# A new status that has one of these names, and means away, is that of such orders from then on.
ORDER_STATUSES = {OrderState.REQUESTED: "Awaiting Approval", OrderState.ORDERED: "On Order"}
LOCATION_NAMES = ("name", "staff_name", "public_name", "spine_name")
# Values that the program gives a meaning. They can be renamed, but not removed.
TEMPORARY, SERIAL = 3, 4  # Item types.
ON_LOAN = 3  # A status.
_AUDIOVISUAL, _AUDIOVISUAL_MATERIALS = 2, ("Video", "Sound recording", "Music recording")
_SUBLOCATIONS = 10_000  # The last four digits of a longer code tell apart the parts of one main location.
BUILT_IN = {"type": (TEMPORARY, SERIAL), "status": (ON_LOAN,)}


def rows(table: str) -> list[Named]:
    """Give those that have not been retired."""
    model: Any = TABLES[table]
    return list(model.select().where(~model.retired).order_by(model.id))


def names(table: str) -> list[str]:
    return list(Codes().choosable(table).values())


def main_location(code: int) -> int:
    return code if code < _SUBLOCATIONS else code - code % _SUBLOCATIONS


def name_key(name: str) -> str:
    return " ".join(name.split()).casefold()


class NewRow(NamedTuple):
    """One that an update adds to a table, because a copy names it."""

    table: str
    name: str
    state: ItemState = ItemState.AVAILABLE  # Of a status.

    @property
    def order_state(self) -> str:
        is_away = self.table == "status" and self.state is ItemState.AWAY
        return next(
            (state for state, name in ORDER_STATUSES.items() if is_away and name_key(name) == name_key(self.name)), ""
        )

    def __str__(self) -> str:
        return f"{NOUNS[self.table]} {self.name}" + (f", meaning {self.state}" if self.table == "status" else "")


class Codes:
    """The tables as they stand, for turning many names into codes. Case does not matter; punctuation does."""

    def __init__(self) -> None:
        every: dict[str, list[Any]] = {
            table: list(model.select().order_by(model.id)) for table, model in TABLES.items()
        }
        self.names: dict[str, dict[int, str]] = {table: {row.id: row.name for row in every[table]} for table in TABLES}
        self.retired: set[tuple[str, int]] = {
            (table, row.id) for table in TABLES for row in every[table] if row.retired
        }
        self.states: dict[int, ItemState] = {row.id: ItemState(row.state) for row in every["status"]}
        self.order_states: dict[int, str] = {row.id: row.order_state for row in every["status"] if row.order_state}
        self.call_numbers = settings.current().call_numbers
        self.locations: dict[int, Location] = {row.id: row for row in every["location"] if not row.retired}
        self._named: dict[str, dict[str, int]] = {table: {} for table in TABLES}
        others = [(alias.name, alias.location) for alias in LocationAlias.select()]
        for place in self.locations.values():
            others += [(name, place.id) for name in (place.spine_name, place.public_name, place.staff_name)]
        self._named["location"] |= {name_key(name): code for name, code in others if name}
        for table in TABLES:
            self._named[table] |= {name_key(name): code for code, name in self.in_use(table).items()}

    def plan(self, new: NewRow) -> None:
        """Count on a row that `add` will make."""
        if not new.name.isprintable():
            raise FieldError(new.table, f"{new.name!r} cannot be the name of a {NOUNS[new.table]}.")
        code = self._retired_like(new) or max(self.names[new.table], default=0) + 1
        self.retired.discard((new.table, code))
        if new.table == "location":
            usual = self.locations[self.first("location")]
            self.locations[code] = Location(
                id=code, name=new.name, circulation_class=usual.circulation_class, status=usual.status
            )
        elif new.table == "status":
            self.states[code] = new.state
            self.order_states |= {code: new.order_state} if new.order_state else {}
        self.names[new.table][code], self._named[new.table][name_key(new.name)] = new.name, code

    def _retired_like(self, new: NewRow) -> int | None:
        for table, code in self.retired:
            is_namesake = table == new.table and name_key(self.names[table][code]) == name_key(new.name)
            if is_namesake and (table != "status" or self.states[code] is new.state):
                return code
        return None

    def named(self, table: str, name: str) -> int | None:
        """By name alone. Another system's code 2 has nothing to do with our second row."""
        return self._named[table].get(name_key(name))

    def find(self, table: str, name: str) -> int | None:
        """By name, or else by code."""
        code = self.named(table, name) or whole_number(name.strip())
        return code if code in self.names[table] and (table, code) not in self.retired else None

    def require(self, table: str, name: str) -> int:
        code = self.find(table, name)
        if code is None:
            known = ", ".join(self.in_use(table).values())
            raise FieldError(table, f"There is no {NOUNS[table]} {name}. Choose one of: {known}.")
        return code

    def first(self, table: str) -> int:
        return min(self.choosable(table))

    def status_meaning(self, state: ItemState) -> int:
        """The first status with this meaning."""
        for code in self.in_use("status"):
            if self.states[code] is state:
                return code
        raise UserError(f"No status means {state}. Give one that meaning in Locations and Other Tables.")

    def status_of_order(self, state: OrderState) -> int | None:
        return next((code for code in self.in_use("status") if self.order_states.get(code) == state), None)

    def in_use(self, table: str) -> dict[int, str]:
        """Give the names of the rows that have not been retired, by their codes."""
        return {code: name for code, name in self.names[table].items() if (table, code) not in self.retired}

    def type_for(self, material: str) -> int:
        """That of an item whose bib is of this material: one with the same name, or A/V, or the first."""
        choosable, namesake = self.choosable("type"), self.find("type", material)
        if namesake and namesake in choosable:
            return namesake
        return _AUDIOVISUAL if material in _AUDIOVISUAL_MATERIALS and _AUDIOVISUAL in choosable else min(choosable)

    def choosable(self, table: str) -> dict[int, str]:
        """Temporary and Serial are not chosen for an item; they follow from how it was made."""
        return {
            code: name
            for code, name in self.in_use(table).items()
            if table != "type" or code not in (TEMPORARY, SERIAL)
        }

    def usual_at(self, location: str) -> dict[str, str]:
        """The circulation class and status that a location gives its items."""
        place = self.locations[self.require("location", location)]
        return {table: self.names[table][getattr(place, table)] for table in ("circulation_class", "status")}
