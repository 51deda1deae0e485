"""The library's own tables: locations, circulation classes, item statuses and item types."""

from collections.abc import Mapping

from backoffice.errors import FieldError
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import CirculationClass, ItemStatus, ItemType, Location, LocationAlias, Named

# By the item field that refers to each.
TABLES: dict[str, type[Named]] = {
    "location": Location,
    "circulation_class": CirculationClass,
    "status": ItemStatus,
    "type": ItemType,
}
NOUNS = {"location": "location", "circulation_class": "circulation class", "status": "status", "type": "item type"}


def rows(table: str) -> list[Named]:
    return list(TABLES[table].select().order_by(TABLES[table].id))


def names(table: str) -> list[str]:
    return [row.name for row in rows(table)]


def locations() -> list[Location]:
    return list(Location.select().order_by(Location.id))


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()


class Codes:
    """The tables as they stand, for turning many names into codes. Case does not matter; punctuation does."""

    def __init__(self) -> None:
        self.names = {table: {row.id: row.name for row in rows(table)} for table in TABLES}
        self.locations = {location.id: location for location in locations()}
        self._codes = {table: {str(code): code for code in named} for table, named in self.names.items()}
        others = [(alias.name, alias.location) for alias in LocationAlias.select()]
        for place in self.locations.values():
            others += [(name, place.id) for name in (place.spine_name, place.public_name, place.staff_name)]
        self._codes["location"] |= {_key(name): code for name, code in others if name}
        for table, named in self.names.items():
            self._codes[table] |= {_key(name): code for code, name in named.items()}

    def find(self, table: str, name: str) -> int | None:
        return self._codes[table].get(_key(name))

    def require(self, table: str, name: str) -> int:
        code = self.find(table, name)
        if code is None:
            known = ", ".join(self.names[table].values())
            raise FieldError(table, f"There is no {NOUNS[table]} {name}. Choose one of: {known}.")
        return code

    def first(self, table: str) -> int:
        return min(self.names[table])

    def usual_at(self, location: str) -> dict[str, str]:
        """The circulation class and status that a location gives its items."""
        place = self.locations[self.require("location", location)]
        return {table: self.names[table][getattr(place, table)] for table in ("circulation_class", "status")}


def add_location(name: str) -> None:
    """A location with this name throughout, and the class and status of the first location."""
    name = " ".join(name.split())
    with transaction():
        if not name or Codes().find("location", name):
            raise FieldError("name", f"There is already a location {name}." if name else "Type a name.")
        model = locations()[0]
        Location.insert(
            name=name,
            staff_name=name,
            public_name=name,
            spine_name=name,
            circulation_class=model.circulation_class,
            status=model.status,
        ).execute()


def settle_locations(meanings: Mapping[str, str | None]) -> None:
    """From now on each of these names in a file means one of our locations; for None, a new one."""
    with transaction():
        for alias, location in meanings.items():
            if location is None:
                add_location(alias)
            else:
                code = Codes().require("location", location)
                bulk.upsert([LocationAlias.name, LocationAlias.location], [(" ".join(alias.split()), code)])
