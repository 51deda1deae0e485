"""The library's own tables: locations, circulation classes, item statuses and item types."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from backoffice.catalog.library import settings, staff
from backoffice.errors import FieldError, UserError
from backoffice.marc.text import counted, whole_number
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import (
    CirculationClass,
    Item,
    ItemStatus,
    ItemType,
    Location,
    LocationAlias,
    Named,
    TemporaryType,
)
from backoffice.store.states import ItemState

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
LOCATION_NAMES = ("name", "staff_name", "public_name", "spine_name")
# Values that the program gives a meaning. They can be renamed, but not removed.
TEMPORARY, SERIAL = 3, 4  # Item types.
ON_LOAN = 3  # A status.
_AUDIOVISUAL, _AUDIOVISUAL_MATERIALS = 2, ("Video", "Sound recording", "Music recording")
_SUBLOCATIONS = 10_000  # The last four digits of a longer code tell apart the parts of one main location.
_BUILT_IN = {"type": (TEMPORARY, SERIAL), "status": (ON_LOAN,)}


def rows(table: str) -> list[Named]:
    return list(TABLES[table].select().order_by(TABLES[table].id))


def names(table: str) -> list[str]:
    return list(Codes().choosable(table).values())


def locations() -> list[Location]:
    return list(Location.select().order_by(Location.id))


def main_location(code: int) -> int:
    return code if code < _SUBLOCATIONS else code - code % _SUBLOCATIONS


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()


class NewRow(NamedTuple):
    """One that an update adds to a table, because a copy names it."""

    table: str
    name: str
    state: ItemState = ItemState.AVAILABLE  # Of a status.

    def __str__(self) -> str:
        return f"{NOUNS[self.table]} {self.name}" + (f", meaning {self.state}" if self.table == "status" else "")


class Codes:
    """The tables as they stand, for turning many names into codes. Case does not matter; punctuation does."""

    def __init__(self) -> None:
        self.names = {table: {row.id: row.name for row in rows(table)} for table in TABLES}
        self.states = {row.id: ItemState(row.state) for row in ItemStatus.select()}
        self.call_numbers = settings.current().call_numbers
        self.locations = {location.id: location for location in locations()}
        self._named: dict[str, dict[str, int]] = {table: {} for table in TABLES}
        others = [(alias.name, alias.location) for alias in LocationAlias.select()]
        for place in self.locations.values():
            others += [(name, place.id) for name in (place.spine_name, place.public_name, place.staff_name)]
        self._named["location"] |= {_key(name): code for name, code in others if name}
        for table, named in self.names.items():
            self._named[table] |= {_key(name): code for code, name in named.items()}

    def plan(self, new: NewRow) -> None:
        """Count on a row that `add` will make."""
        if not new.name.isprintable():
            raise FieldError(new.table, f"{new.name!r} cannot be the name of a {NOUNS[new.table]}.")
        code = max(self.names[new.table], default=0) + 1
        if new.table == "location":
            usual = self.locations[self.first("location")]
            self.locations[code] = Location(
                id=code, name=new.name, circulation_class=usual.circulation_class, status=usual.status
            )
        elif new.table == "status":
            self.states[code] = new.state
        self.names[new.table][code], self._named[new.table][_key(new.name)] = new.name, code

    def named(self, table: str, name: str) -> int | None:
        """By name alone. Another system's code 2 has nothing to do with our second row."""
        return self._named[table].get(_key(name))

    def find(self, table: str, name: str) -> int | None:
        """By name, or else by code."""
        code = self.named(table, name) or whole_number(name.strip())
        return code if code in self.names[table] else None

    def require(self, table: str, name: str) -> int:
        code = self.find(table, name)
        if code is None:
            known = ", ".join(self.names[table].values())
            raise FieldError(table, f"There is no {NOUNS[table]} {name}. Choose one of: {known}.")
        return code

    def first(self, table: str) -> int:
        return min(self.choosable(table))

    def status_meaning(self, state: ItemState) -> int:
        """The first status with this meaning."""
        for code in self.names["status"]:
            if self.states[code] is state:
                return code
        raise UserError(f"No status means {state}. Give one that meaning in Locations and Other Tables.")

    def type_for(self, material: str) -> int:
        """That of an item whose bib is of this material: one with the same name, or A/V, or the first."""
        choosable, namesake = self.choosable("type"), self.find("type", material)
        if namesake and namesake in choosable:
            return namesake
        return _AUDIOVISUAL if material in _AUDIOVISUAL_MATERIALS and _AUDIOVISUAL in choosable else min(choosable)

    def choosable(self, table: str) -> dict[int, str]:
        """Temporary and Serial are not chosen for an item; they follow from how it was made."""
        return {
            code: name for code, name in self.names[table].items() if table != "type" or code not in (TEMPORARY, SERIAL)
        }

    def usual_at(self, location: str) -> dict[str, str]:
        """The circulation class and status that a location gives its items."""
        place = self.locations[self.require("location", location)]
        return {table: self.names[table][getattr(place, table)] for table in ("circulation_class", "status")}


def as_typed(table: str, code: int | None = None) -> dict[str, Any]:
    """A row as it is shown and typed; with no code, what a new one starts from."""
    codes = Codes()
    if table == "status":
        return {
            "name": codes.names[table].get(code or 0, ""),
            "state": codes.states.get(code or 0, ItemState.AVAILABLE).value,
        }
    if table != "location":
        return {"name": codes.names[table].get(code or 0, "")}
    place = codes.locations[code or codes.first(table)]
    names = {name: getattr(place, name) if code else "" for name in LOCATION_NAMES}
    return names | codes.usual_at(place.name) | {"serials": place.serials if code else False}


def save(table: str, code: int | None, typed: Mapping[str, Any]) -> None:
    """Change a row, or with no code add one. A location's empty names are filled from its first.

    What is typed may have the `code` that the row is to have.
    """
    with transaction():
        codes, values = Codes(), as_typed(table, code) | dict(typed)
        if (wanted := str(values.pop("code", "")).strip()) and wanted != str(code):
            values["id"] = _free_code(table, wanted, codes)
            if code:
                _release_code(table, code, values["id"], codes)
        for name in LOCATION_NAMES if table == "location" else ["name"]:
            values[name] = " ".join(values[name].split()) or values["name"]
            if not (values[name] and values[name].isprintable()):
                raise FieldError(name, "Type a name.")
        if any(_key(name) == _key(values["name"]) and other != code for other, name in codes.names[table].items()):
            raise FieldError("name", f"There is already a {NOUNS[table]} {values['name']}.")
        values |= {
            name: codes.require(name, values[name]) for name in ("circulation_class", "status") if name in values
        }
        _require_sound_meaning(table, code, values, codes)
        model = TABLES[table]
        if code:
            model.update(values).where(model.id == code).execute()
        else:
            model.insert(values).execute()
        staff.audit("setting", f"{NOUNS[table]} {values['name']}")


def _free_code(table: str, text: str, codes: Codes) -> int:
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise FieldError("code", "A code is a number from 1 to 999999999.")
    if taken := codes.find(table, text):
        raise FieldError("code", f"{text} already stands for {codes.names[table][taken]}.")
    return int(text)


def _release_code(table: str, old: int, new: int, codes: Codes) -> None:
    """Items and their history have the code, so only a row that could be removed can be given another."""
    name = codes.names[table][old]
    if users := _users(table, old):
        raise FieldError("code", f"{name} is in use by {users}, and keeps its code.")
    if old in _BUILT_IN.get(table, ()):
        raise FieldError("code", f"The catalog knows {name} by its code, which cannot be changed.")
    if table == "location":
        bulk.rows("PRAGMA defer_foreign_keys = ON")
        LocationAlias.update(location=new).where(LocationAlias.location == old).execute()


def add(new: NewRow) -> None:
    save(new.table, None, {"name": new.name} | ({"state": new.state.value} if new.table == "status" else {}))


def _require_sound_meaning(table: str, code: int | None, values: Mapping[str, Any], codes: Codes) -> None:
    """Nothing arrives withdrawn, and a loan always has a status to give."""
    if table == "location" and codes.states[values["status"]] is ItemState.WITHDRAWN:
        raise FieldError("status", "A location cannot give its new items a status that means withdrawn.")
    if table != "status" or values["state"] == codes.states.get(code or 0):
        return
    if values["state"] not in STATES:
        raise FieldError("state", f"A status means one of: {', '.join(STATES)}.")
    if code == ON_LOAN:
        raise FieldError("state", f"{values['name']} is what a loan gives an item, so it always means out.")
    if values["state"] == ItemState.WITHDRAWN and any(place.status == code for place in codes.locations.values()):
        raise FieldError("state", f"A location gives {values['name']} to its new items, so it cannot mean withdrawn.")
    if Item.select().where((Item.status == code) & Item.record.is_null() & (Item.type != TEMPORARY)).exists():
        raise FieldError(
            "state", f"Items whose bibs have been removed are {values['name']}, so it must mean withdrawn."
        )


def _users(table: str, code: int) -> str:
    fields = [getattr(Item, name) for name, referred in REFERRING.items() if referred == table]
    used = {"item": sum(Item.select().where(field == code).count() for field in fields)}
    if table in ("circulation_class", "status"):
        used["location"] = Location.select().where(getattr(Location, table) == code).count()
    return " and ".join(counted(count, noun) for noun, count in used.items() if count)


def remove(table: str, code: int) -> None:
    with transaction():
        codes = Codes()
        if users := _users(table, code):
            raise UserError(f"{codes.names[table][code]} is in use by {users}, and cannot be removed.")
        if code in _BUILT_IN.get(table, ()) or len(codes.choosable(table)) == 1:
            raise UserError(f"The catalog needs {codes.names[table][code]}. It can be renamed, but not removed.")
        TABLES[table].delete_by_id(code)
        staff.audit("remove", f"{NOUNS[table]} {codes.names[table][code]}")


def settle_locations(meanings: Mapping[str, str | None]) -> None:
    """From now on each of these names in a file means one of our locations; for None, a new one."""
    with transaction():
        for alias, location in meanings.items():
            if location is None:
                save("location", None, {"name": alias})
            else:
                code = Codes().require("location", location)
                bulk.upsert([LocationAlias.name, LocationAlias.location], [(" ".join(alias.split()), code)])
