"""Changing the library's tables. A row that history or an open batch names never gets another meaning."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from peewee import Entity, Select, fn

from backoffice.catalog import last_changes
from backoffice.catalog.library import staff
from backoffice.catalog.library.tables import (
    BUILT_IN,
    LOCATION_NAMES,
    NOUNS,
    ON_LOAN,
    STATES,
    TABLE_BY_FIELD,
    TABLES,
    Codes,
    NewRow,
    name_key,
)
from backoffice.errors import FieldError, UserError
from backoffice.store import bulk, integrity
from backoffice.store.database import transaction
from backoffice.store.models import CirculationClass, Entry, EntryCopy, Item, ItemChange, Location, LocationAlias
from backoffice.store.states import CopyOutcome, ItemState, Status
from backoffice.text import counted

_LOAN_RULES = {"days": 14, "renewals": 2}  # Those of a new circulation class.
_GIVEN_BY_LOCATION = ("circulation_class", "status")  # The tables that a location names, for its new items.


def as_typed(table: str, code: int | None = None) -> dict[str, Any]:
    """Return a row as it is shown and typed; or with no code, what a new one starts from."""
    codes = Codes()
    if table == "location":
        return _location_as_typed(code, codes)
    typed = {"name": codes.names[table].get(code or 0, "")}
    if table == "status":
        typed["state"] = codes.states.get(code or 0, ItemState.AVAILABLE).value
    if table == "circulation_class":
        row = CirculationClass.get_or_none(CirculationClass.id == code)
        return typed | {name: getattr(row, name, usual) for name, usual in _LOAN_RULES.items()}
    return typed


def _location_as_typed(code: int | None, codes: Codes) -> dict[str, Any]:
    if not code:
        first = codes.locations[codes.first("location")]
        return {**dict.fromkeys(LOCATION_NAMES, ""), **codes.usual_at(first.name), "serials": False}
    location = codes.locations[code]
    names = {name: getattr(location, name) for name in LOCATION_NAMES}
    return {**names, **codes.usual_at(location.name), "serials": location.serials}


def save(table: str, code: int | None, typed: Mapping[str, Any]) -> None:
    """Change a row, or with no code add one. A location's empty names are filled from its first.

    What is typed may have the `code` that the row is to have. Adding a retired row as it was brings it back.
    """
    with transaction():
        codes, model = Codes(), TABLES[table]
        values = as_typed(table, code) | dict(typed)
        wanted_code = str(values.pop("code", "")).strip()
        if wanted_code and wanted_code != str(code):
            values["id"] = _free_code(table, wanted_code, codes)
            if code:
                _release_code(table, code, values["id"], codes)
        values |= _tidy_names(table, values)
        values |= _referred_codes(values, codes) | _loan_rules(values)
        retired = _retired_namesake(table, code, values["name"], codes)
        is_new_without_code = not code and "id" not in values
        if retired and is_new_without_code and _keeps_meaning(table, retired, typed, codes):
            code = retired
            values.pop("state", None)
        else:
            values |= _check_meaning(table, code, values, codes)
            if retired:
                model.update(name=f"{values['name']} (code {retired})").where(model.id == retired).execute()
        if code:
            _note_what_readers_see(table, code, values)
            model.update(values | {"retired": False}).where(model.id == code).execute()
            _rename_in_waiting_copies(table, codes.names[table][code], values["name"])
        else:
            model.insert(values).execute()
        staff.audit("setting", f"{NOUNS[table]} {values['name']}")


def _note_what_readers_see(table: str, code: int, values: Mapping[str, Any]) -> None:
    """Note the bibs as changed whose copies will read differently once a row has these values."""
    row: Any = TABLES[table].get_by_id(code)
    if table == "location" and any(values[name] != getattr(row, name) for name in ("name", "public_name")):
        last_changes.note_location(code)
    if table == "circulation_class" and bool(values["days"]) != bool(row.days):
        last_changes.note_bibs_of_items(Item.circulation_class == code)


def _tidy_names(table: str, values: Mapping[str, Any]) -> dict[str, str]:
    """Return a row's names without spare blanks, and with its first name in place of any that is empty."""
    columns = LOCATION_NAMES if table == "location" else ("name",)
    names: dict[str, str] = {}
    for column in columns:
        name = " ".join(values[column].split()) or names.get("name", "")
        if not (name and name.isprintable()):
            raise FieldError(column, "Type a name.")
        names[column] = name
    return names


def _referred_codes(values: Mapping[str, Any], codes: Codes) -> dict[str, int]:
    """Return the codes of the circulation class and status that a location's values name."""
    return {table: codes.require(table, values[table]) for table in _GIVEN_BY_LOCATION if table in values}


def _loan_rules(values: Mapping[str, Any]) -> dict[str, int]:
    """Return a circulation class's days and renewals as numbers."""
    rules = {name: str(values[name]).strip() for name in _LOAN_RULES if name in values}
    for name, text in rules.items():
        if not re.fullmatch("[0-9]{1,4}", text):
            raise FieldError(name, f"The {name} are a whole number from 0 to 9999.")
    return {name: int(text) for name, text in rules.items()}


def _keeps_meaning(table: str, code: int, typed: Mapping[str, Any], codes: Codes) -> bool:
    """Tell whether what was typed leaves a row's meaning as it is. Only a status has one."""
    if table != "status" or "state" not in typed:
        return True
    return bool(typed["state"] == codes.states.get(code))


def _retired_namesake(table: str, code: int | None, name: str, codes: Codes) -> int | None:
    """Return the code of the retired row that has this name, if any. Raise FieldError if a row in use has it."""
    for other, its_name in codes.names[table].items():
        if other != code and name_key(its_name) == name_key(name):
            if (table, other) in codes.retired:
                return other
            raise FieldError("name", f"There is already a {NOUNS[table]} {name}.")
    return None


def _free_code(table: str, text: str, codes: Codes) -> int:
    """Read a typed code, refusing one that any row has."""
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise FieldError("code", "A code is a number from 1 to 999999999.")
    if (table, int(text)) in codes.retired:
        raise FieldError("code", f"{text} stood for {codes.names[table][int(text)]}, and history still names it.")
    if taken := codes.find(table, text):
        raise FieldError("code", f"{text} already stands for {codes.names[table][taken]}.")
    return int(text)


def _release_code(table: str, old: int, new: int, codes: Codes) -> None:
    """Prepare to change a row's code.

    Items and their history have the code, so only a row that nothing names can be given another.
    """
    name = codes.names[table][old]
    users = _describe_uses(table, old, name)
    if not users and _is_in_history(table, old):
        users = "the history of items"
    if users:
        raise FieldError("code", f"{name} is in use by {users}, and keeps its code.")
    if old in BUILT_IN.get(table, ()):
        raise FieldError("code", f"The catalog knows {name} by its code, which cannot be changed.")
    if table == "location":
        integrity.defer_foreign_keys()
        LocationAlias.update(location=new).where(LocationAlias.location == old).execute()


def add(new: NewRow) -> None:
    """Add a row that a plan has counted on, under the next code; or bring back the retired one that is just like it."""
    typed = {"name": new.name}
    if new.table == "status":
        typed["state"] = new.state.value
    save(new.table, None, typed)


def add_retired(table: str, code: int) -> None:
    """Keep the code of a row that an earlier format let go while history named it."""
    values: dict[str, Any] = as_typed(table) | {"id": code, "retired": True, "name": f"(code {code})"}
    values |= _referred_codes(values, Codes())
    TABLES[table].insert(values).execute()


def _check_meaning(table: str, code: int | None, values: Mapping[str, Any], codes: Codes) -> dict[str, str]:
    """Check a row's meaning, and return any column that follows from it. No new item may start as withdrawn."""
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
    if code and (users := _describe_uses(table, code, name, with_locations=False)):
        advice = "Add a status with the new meaning, and change the items to that, in a batch that can be undone."
        raise FieldError("state", f"{name} is in use by {users}, and keeps its meaning. {advice}")
    if code and _is_in_history(table, code):
        raise FieldError("state", f"History names {name}, so it keeps its meaning. Remove it, and add it anew.")
    return {"order_state": NewRow(table, values["name"], ItemState(values["state"])).order_state}


def _fields_for(table: str) -> list[str]:
    """Return the fields of an item that refer to a table."""
    return [name for name, referred in TABLE_BY_FIELD.items() if referred == table]


def _is_waiting_with(field: str, name: str) -> Any:
    """Return the condition that a copy in an open batch has this name in a field."""
    open_entries = Entry.select(Entry.id).where((Entry.id == EntryCopy.entry) & (Entry.status != Status.CANCEL))
    names_it = fn.json_extract(EntryCopy.given, f"$.{field}").collate("NOCASE") == name
    return (EntryCopy.outcome == CopyOutcome.WAITING) & names_it & fn.EXISTS(open_entries)


def _rename_in_waiting_copies(table: str, old: str, new: str) -> None:
    if old == new:
        return
    for field in _fields_for(table):
        renamed = fn.json_set(EntryCopy.given, f"$.{field}", new)
        EntryCopy.update(given=renamed).where(_is_waiting_with(field, old)).execute()


def _describe_uses(table: str, code: int, name: str, *, with_locations: bool = True) -> str:
    """Say what uses a row now, such as `3 items and 1 location`. It is empty if nothing does."""
    fields = _fields_for(table)
    items = sum(Item.select().where(getattr(Item, field) == code).count() for field in fields)
    copies = sum(EntryCopy.select().where(_is_waiting_with(field, name)).count() for field in fields)
    used = [(items, "item", "items"), (copies, "copy in an open batch", "copies in open batches")]
    if with_locations and table in _GIVEN_BY_LOCATION:
        places = Location.select().where((getattr(Location, table) == code) & ~Location.retired).count()
        used.append((places, "location", "locations"))
    return " and ".join(counted(count, singular, plural) for count, singular, plural in used if count)


def names_row(column: Any, table: str, code: int) -> Any:
    """Return the condition that a column of item changes, in JSON, names a row."""
    key, value = Entity("part", "key"), Entity("part", "atom")
    parts = Select([fn.json_tree(column).alias("part")], [key])
    return fn.EXISTS(parts.where(key.in_(_fields_for(table)), value == code))


def _is_in_history(table: str, code: int) -> bool:
    """Tell whether a filed or waiting change to an item names a row, or a retired location does."""
    for model, column in ((ItemChange, ItemChange.before), (ItemChange, ItemChange.after), (Entry, Entry.item_changes)):
        if model.select().where(names_row(column, table, code)).exists():
            return True
    return table in _GIVEN_BY_LOCATION and Location.select().where(getattr(Location, table) == code).exists()


def remove(table: str, code: int) -> None:
    """Take a row away; or retire it, if history names it."""
    with transaction():
        codes, model = Codes(), TABLES[table]
        name = codes.names[table][code]
        if users := _describe_uses(table, code, name):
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
    """Make each of these names in a file mean one of our locations from now on; or a new one, for None."""
    with transaction():
        for alias, location in meanings.items():
            if location is None:
                save("location", None, {"name": alias})
            else:
                code = Codes().require("location", location)
                bulk.upsert([LocationAlias.name, LocationAlias.location], [(" ".join(alias.split()), code)])


@contextmanager
def location_on_the_spot(name: str) -> Iterator[None]:
    """Add a location for a change to items, if there is none so named. It goes again unless it is used."""
    if not name.strip() or Codes().find("location", name):
        yield
        return
    add(NewRow("location", name))
    code = Codes().require("location", name)
    try:
        yield
    finally:
        if not _is_in_history("location", code):
            with suppress(UserError):  # Somebody else has begun to use it.
                remove("location", code)
