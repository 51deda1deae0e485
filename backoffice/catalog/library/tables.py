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
TABLE_BY_FIELD = {table: table for table in TABLES} | {
    "temporary_location": "location"
}  # Each item field, with its table.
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
    """Return the rows of a table that have not been retired."""
    model: Any = TABLES[table]
    return list(model.select().where(~model.retired).order_by(model.id))


def names(table: str) -> list[str]:
    """Return the names that can be chosen from a table."""
    return list(Codes().choosable(table).values())


def main_location(code: int) -> int:
    """Return the code of the main location that this one is, or is part of."""
    return code if code < _SUBLOCATIONS else code - code % _SUBLOCATIONS


def name_key(name: str) -> str:
    """Return the form in which names are compared."""
    return " ".join(name.split()).casefold()


class NewRow(NamedTuple):
    """A row that an update adds to a table, because a copy names it."""

    table: str
    name: str
    state: ItemState = ItemState.AVAILABLE  # Of a status.

    @property
    def order_state(self) -> str:
        """Return the state of the orders whose status this row will be, or "" if it is no such status."""
        if self.table == "status" and self.state is ItemState.AWAY:
            for state, name in ORDER_STATUSES.items():
                if name_key(name) == name_key(self.name):
                    return state
        return ""

    def __str__(self) -> str:
        if self.table == "status":
            return f"{NOUNS[self.table]} {self.name}, meaning {self.state}"
        return f"{NOUNS[self.table]} {self.name}"


class Codes:
    """The tables as they stand, for turning many names into codes. Case does not matter; punctuation does."""

    def __init__(self) -> None:
        stored: dict[str, list[Any]] = {
            table: list(model.select().order_by(model.id)) for table, model in TABLES.items()
        }
        self.names: dict[str, dict[int, str]] = {table: {row.id: row.name for row in stored[table]} for table in TABLES}
        self.retired: set[tuple[str, int]] = {
            (table, row.id) for table in TABLES for row in stored[table] if row.retired
        }
        self.states: dict[int, ItemState] = {row.id: ItemState(row.state) for row in stored["status"]}
        self.order_states: dict[int, str] = {row.id: row.order_state for row in stored["status"] if row.order_state}
        self.call_numbers = settings.current().call_numbers
        self.locations: dict[int, Location] = {row.id: row for row in stored["location"] if not row.retired}
        self._named: dict[str, dict[str, int]] = {table: {} for table in TABLES}
        other_names = [(alias.name, alias.location) for alias in LocationAlias.select()]
        for location in self.locations.values():
            other_names += [
                (name, location.id) for name in (location.spine_name, location.public_name, location.staff_name)
            ]
        self._named["location"] |= {name_key(name): code for name, code in other_names if name}
        for table in TABLES:
            self._named[table] |= {name_key(name): code for code, name in self.in_use(table).items()}

    def plan(self, new: NewRow) -> None:
        """Count on a row that `table_edits.add` will make."""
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
            if new.order_state:
                self.order_states[code] = new.order_state
        self.names[new.table][code] = new.name
        self._named[new.table][name_key(new.name)] = code

    def _retired_like(self, new: NewRow) -> int | None:
        for table, code in self.retired:
            is_namesake = table == new.table and name_key(self.names[table][code]) == name_key(new.name)
            if is_namesake and (table != "status" or self.states[code] is new.state):
                return code
        return None

    def named(self, table: str, name: str) -> int | None:
        """Return a row's code by its name alone. Another system's code 2 has nothing to do with our second row."""
        return self._named[table].get(name_key(name))

    def find(self, table: str, name: str) -> int | None:
        """Return the code of a row in use, by its name or else by its code as text."""
        code = self.named(table, name) or whole_number(name.strip())
        return code if code in self.names[table] and (table, code) not in self.retired else None

    def require(self, table: str, name: str) -> int:
        """Return a row's code as `find` does, and raise FieldError if there is none."""
        code = self.find(table, name)
        if code is None:
            known = ", ".join(self.in_use(table).values())
            raise FieldError(table, f"There is no {NOUNS[table]} {name}. Choose one of: {known}.")
        return code

    def first(self, table: str) -> int:
        """Return the lowest code that can be chosen."""
        return min(self.choosable(table))

    def status_meaning(self, state: ItemState) -> int:
        """Return the first status with this meaning."""
        for code in self.in_use("status"):
            if self.states[code] is state:
                return code
        raise UserError(f"No status means {state}. Give one that meaning in Locations and Other Tables.")

    def status_of_order(self, state: OrderState) -> int | None:
        """Return the status that an item has while its order is in this state, if there is one."""
        return next((code for code in self.in_use("status") if self.order_states.get(code) == state), None)

    def in_use(self, table: str) -> dict[int, str]:
        """Return the names of the rows that have not been retired, by their codes."""
        return {code: name for code, name in self.names[table].items() if (table, code) not in self.retired}

    def type_for(self, material: str) -> int:
        """Return the type of an item whose bib is of this material: one with the same name, or A/V, or the first."""
        choosable, namesake = self.choosable("type"), self.find("type", material)
        if namesake and namesake in choosable:
            return namesake
        if material in _AUDIOVISUAL_MATERIALS and _AUDIOVISUAL in choosable:
            return _AUDIOVISUAL
        return min(choosable)

    def choosable(self, table: str) -> dict[int, str]:
        """Return the names that can be chosen for an item, by their codes.

        The types Temporary and Serial are not among them: they follow from how an item was made.
        """
        return {
            code: name
            for code, name in self.in_use(table).items()
            if table != "type" or code not in (TEMPORARY, SERIAL)
        }

    def usual_at(self, location: str) -> dict[str, str]:
        """Return the names of the circulation class and status that a location gives its items."""
        place = self.locations[self.require("location", location)]
        return {table: self.names[table][getattr(place, table)] for table in ("circulation_class", "status")}
