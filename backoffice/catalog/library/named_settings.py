"""Things that the library keeps by name: templates, task lists and the like."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from backoffice.catalog.library import settings, staff
from backoffice.errors import FieldError, UserError
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Setting

Thing = TypeVar("Thing")


@dataclass(frozen=True)
class NamedSettings(Generic[Thing]):
    """All the things of one kind. Case does not matter in a name. Those that ship can be replaced, not removed."""

    noun: str
    stored: Callable[[Thing], Any]
    restored: Callable[[Any], Thing]
    shipped: Callable[[], dict[str, Thing]] = dict
    audited: Callable[[Thing], Any] | None = None  # For a thing that has a secret: what the audit trail may say of it.

    def _key(self, name: str) -> str:
        return f"{self.noun}:{' '.join(name.split()).casefold()}"

    def every(self) -> dict[str, Thing]:
        """Return all the things by name: those that ship and have not been replaced, and then the library's own."""
        # ";" sorts just after ":", so these are the names that start with the noun and a colon.
        is_of_this_kind = Setting.name.between(f"{self.noun}:", f"{self.noun};")
        texts = bulk.values_of(Setting.select(Setting.value).where(is_of_this_kind).order_by(Setting.name))
        own = {name: self.restored(value) for name, value in map(json.loads, texts)}
        replaced = set(map(self._key, own))
        return {name: thing for name, thing in self.shipped().items() if self._key(name) not in replaced} | own

    def find(self, name: str) -> Thing | None:
        return next((thing for known, thing in self.every().items() if self._key(known) == self._key(name)), None)

    def get(self, name: str) -> Thing:
        thing = self.find(name)
        if thing is None:
            raise UserError(f"There is no {self.noun} {name}. There are: {', '.join(self.every()) or 'none'}.")
        return thing

    def put(self, name: str, thing: Thing) -> None:
        if not name.strip():
            raise FieldError("name", f"Give the {self.noun} a name.")
        with transaction():
            settings.remember(self._key(name), [" ".join(name.split()), self.stored(thing)])
            described = (self.audited or self.stored)(thing)
            staff.audit("setting", f"{self.noun} {name}: {json.dumps(described)[:300]}")

    def replace(self, old_name: str, name: str, thing: Thing) -> None:
        """Store an edited thing under its old name, or under a free one.

        With no old name it is new. One that ships stays beside its renamed copy.
        """
        with transaction():
            if self._key(name) != self._key(old_name):
                if self.find(name) is not None:
                    raise FieldError("name", f"There is already a {self.noun} {name}.")
                is_shipped = self._key(old_name) in map(self._key, self.shipped())
                if old_name.strip() and not is_shipped:
                    self.remove(old_name)
            self.put(name, thing)

    def remove(self, name: str) -> None:
        self.get(name)
        with transaction():
            if not Setting.delete().where(Setting.name == self._key(name)).execute():
                raise UserError(f"The {self.noun} {name} comes with Back Office, and cannot be removed.")
            staff.audit("remove", f"{self.noun} {name}")
