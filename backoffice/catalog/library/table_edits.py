"""Changing the library's tables. A row that history or an open batch names never gets another meaning."""

import re
from collections.abc import Mapping
from typing import Any

from peewee import SQL, Select, fn

from backoffice.catalog.library import staff
from backoffice.catalog.library.tables import (
    BUILT_IN,
    LOCATION_NAMES,
    NOUNS,
    ON_LOAN,
    REFERRING,
    STATES,
    TABLES,
    Codes,
    NewRow,
    name_key,
)
from backoffice.errors import FieldError, UserError
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Entry, EntryCopy, Item, ItemChange, Location, LocationAlias
from backoffice.store.states import CopyOutcome, ItemState, Status
from backoffice.text import counted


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

    What is typed may have the `code` that the row is to have. Adding a retired row as it was brings it back.
    """
    with transaction():
        codes, values, model = Codes(), as_typed(table, code) | dict(typed), TABLES[table]
        if (wanted := str(values.pop("code", "")).strip()) and wanted != str(code):
            values["id"] = _free_code(table, wanted, codes)
            if code:
                _release_code(table, code, values["id"], codes)
        for name in LOCATION_NAMES if table == "location" else ["name"]:
            values[name] = " ".join(values[name].split()) or values["name"]
            if not (values[name] and values[name].isprintable()):
                raise FieldError(name, "Type a name.")
        values |= {
            name: codes.require(name, values[name]) for name in ("circulation_class", "status") if name in values
        }
        retired = _retired_namesake(table, code, values["name"], codes)
        is_as_it_was = table != "status" or "state" not in typed or typed["state"] == codes.states.get(retired or 0)
        if retired and is_as_it_was and not (code or "id" in values):
            code, values = retired, {name: value for name, value in values.items() if name != "state"}
        else:
            values |= _sound_meaning(table, code, values, codes)
            if retired:
                model.update(name=f"{values['name']} (code {retired})").where(model.id == retired).execute()
        if code:
            model.update(values | {"retired": False}).where(model.id == code).execute()
            _rename_in_waiting_copies(table, codes.names[table][code], values["name"])
        else:
            model.insert(values).execute()
        staff.audit("setting", f"{NOUNS[table]} {values['name']}")


def _retired_namesake(table: str, code: int | None, name: str, codes: Codes) -> int | None:
    """Give the retired row that has a name. It raises FieldError if one that is in use has."""
    for other, its_name in codes.names[table].items():
        if other != code and name_key(its_name) == name_key(name):
            if (table, other) in codes.retired:
                return other
            raise FieldError("name", f"There is already a {NOUNS[table]} {name}.")
    return None


def _free_code(table: str, text: str, codes: Codes) -> int:
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise FieldError("code", "A code is a number from 1 to 999999999.")
    if (table, int(text)) in codes.retired:
        raise FieldError("code", f"{text} stood for {codes.names[table][int(text)]}, and history still names it.")
    if taken := codes.find(table, text):
        raise FieldError("code", f"{text} already stands for {codes.names[table][taken]}.")
    return int(text)


def _release_code(table: str, old: int, new: int, codes: Codes) -> None:
    """Items and their history have the code, so only a row that nothing names can be given another."""
    name = codes.names[table][old]
    if users := _users(table, old, name) or ("the history of items" if _is_in_history(table, old) else ""):
        raise FieldError("code", f"{name} is in use by {users}, and keeps its code.")
    if old in BUILT_IN.get(table, ()):
        raise FieldError("code", f"The catalog knows {name} by its code, which cannot be changed.")
    if table == "location":
        bulk.rows("PRAGMA defer_foreign_keys = ON")
        LocationAlias.update(location=new).where(LocationAlias.location == old).execute()


def add(new: NewRow) -> None:
    """Add a row that a plan has counted on, under the next code; or bring back the retired one that is just like it."""
    typed = {"name": new.name} | ({"state": new.state.value} if new.table == "status" else {})
    save(new.table, None, typed)


def add_retired(table: str, code: int) -> None:
    """Keep the code of a row that an earlier format let go while history named it."""
    values: dict[str, Any] = as_typed(table) | {"id": code, "retired": True, "name": f"(code {code})"}
    values |= {name: Codes().require(name, values[name]) for name in ("circulation_class", "status") if name in values}
    TABLES[table].insert(values).execute()


def _sound_meaning(table: str, code: int | None, values: Mapping[str, Any], codes: Codes) -> dict[str, str]:
    """Check a row's meaning, and give any column that follows from it. Nothing arrives withdrawn."""
    if table == "location" and codes.states[values["status"]] is ItemState.WITHDRAWN:
        raise FieldError("status", "A location cannot give its new items a status that means withdrawn.")
    if table != "status" or values["state"] == codes.states.get(code or 0):
        return {}
    if values["state"] not in STATES:
        raise FieldError("state", f"A status means one of: {', '.join(STATES)}.")
    name = codes.names[table].get(code or 0, values["name"])
    if code == ON_LOAN:
        raise FieldError("state", f"{name} is what a loan gives an item, so it always means out.")
    if values["state"] == ItemState.WITHDRAWN and any(place.status == code for place in codes.locations.values()):
        raise FieldError("state", f"A location gives {name} to its new items, so it cannot mean withdrawn.")
    if code and (users := _users(table, code, name, with_locations=False)):
        advice = "Add a status with the new meaning, and change the items to that, in a batch that can be undone."
        raise FieldError("state", f"{name} is in use by {users}, and keeps its meaning. {advice}")
    if code and _is_in_history(table, code):
        raise FieldError("state", f"History names {name}, so it keeps its meaning. Remove it, and add it anew.")
    return {"order_state": NewRow(table, values["name"], ItemState(values["state"])).order_state}


def _fields_for(table: str) -> list[str]:
    return [name for name, referred in REFERRING.items() if referred == table]


def _is_waiting_with(field: str, name: str) -> Any:
    """Give the condition for the copies in open batches that name a row."""
    open_entries = Entry.select(Entry.id).where((Entry.id == EntryCopy.entry) & (Entry.status != Status.CANCEL))
    names_it = fn.json_extract(EntryCopy.given, f"$.{field}").collate("NOCASE") == name
    return (EntryCopy.outcome == CopyOutcome.WAITING) & names_it & fn.EXISTS(open_entries)


def _rename_in_waiting_copies(table: str, old: str, new: str) -> None:
    for field in _fields_for(table) if old != new else ():
        EntryCopy.update(given=fn.json_set(EntryCopy.given, f"$.{field}", new)).where(
            _is_waiting_with(field, old)
        ).execute()


def _users(table: str, code: int, name: str, *, with_locations: bool = True) -> str:
    """Say what has a row now: `3 items and 1 location`."""
    fields = _fields_for(table)
    items = sum(Item.select().where(getattr(Item, field) == code).count() for field in fields)
    copies = sum(EntryCopy.select().where(_is_waiting_with(field, name)).count() for field in fields)
    used = [(items, "item", "items"), (copies, "copy in an open batch", "copies in open batches")]
    if with_locations and table in ("circulation_class", "status"):
        places = Location.select().where((getattr(Location, table) == code) & ~Location.retired).count()
        used.append((places, "location", "locations"))
    return " and ".join(counted(*one) for one in used if one[0])


def names_row(column: Any, table: str, code: int) -> Any:
    """Give the condition that a column of item changes, in JSON, names a row."""
    parts = Select([fn.json_tree(column).alias("part")], [SQL("1")])
    return fn.EXISTS(parts.where(SQL("part.key").in_(_fields_for(table)) & (SQL("part.atom") == code)))


def _is_in_history(table: str, code: int) -> bool:
    """Tell whether a filed or waiting change to an item names a row, or a retired location does."""
    for model, column in ((ItemChange, ItemChange.before), (ItemChange, ItemChange.after), (Entry, Entry.item_changes)):
        if model.select().where(names_row(column, table, code)).exists():
            return True
    return (
        table in ("circulation_class", "status") and Location.select().where(getattr(Location, table) == code).exists()
    )


def remove(table: str, code: int) -> None:
    """Take a row away; or retire it, if history names it."""
    with transaction():
        codes, model = Codes(), TABLES[table]
        name = codes.names[table][code]
        if users := _users(table, code, name):
            raise UserError(f"{name} is in use by {users}, and cannot be removed.")
        if code in BUILT_IN.get(table, ()) or len(codes.choosable(table)) == 1:
            raise UserError(f"The catalog needs {name}. It can be renamed, but not removed.")
        if _is_in_history(table, code):
            model.update(retired=True).where(model.id == code).execute()
            if table == "location":
                LocationAlias.delete().where(LocationAlias.location == code).execute()
        else:
            model.delete_by_id(code)
        staff.audit("remove", f"{NOUNS[table]} {name}")


def settle_locations(meanings: Mapping[str, str | None]) -> None:
    """From now on each of these names in a file means one of our locations; for None, a new one."""
    with transaction():
        for alias, location in meanings.items():
            if location is None:
                save("location", None, {"name": alias})
            else:
                code = Codes().require("location", location)
                bulk.upsert([LocationAlias.name, LocationAlias.location], [(" ".join(alias.split()), code)])
