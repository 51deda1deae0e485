"""A patron as a few plain values, and the MARC record that holds them."""

import re
from collections.abc import Mapping

from backoffice.clock import typed_date
from backoffice.errors import FieldError, UserError
from backoffice.marc.kinds import patrons
from backoffice.marc.record import Field, Record
from backoffice.text import visible

_LEADER = "00000nPa a2200000   4500"
_PLACES = {  # Each value's tag, indicators and subfield.
    "card": ("015", "  ", "a"),
    "type": ("030", "  ", "a"),
    "expires": ("042", "  ", "b"),
    "last_name": ("100", "1 ", "a"),
    "first_name": ("100", "1 ", "h"),
    "address": ("270", "1 ", "a"),
    "phone": ("270", "1 ", "k"),
    "email": ("271", "1 ", "a"),
    "group": ("300", "  ", "a"),
    "alert": ("501", "  ", "a"),
}
_IF_NOT_GIVEN = {"type": "Patron", "address": patrons.NO_ADDRESS}  # The format requires these.


def values_of(record: Record) -> dict[str, str]:
    """Return a patron's values as the form shows them."""
    values = {name: "".join(record.values(tag, code)[:1]).strip() for name, (tag, _, code) in _PLACES.items()}
    if values["address"] == patrons.NO_ADDRESS:
        values["address"] = ""
    del values["last_name"], values["first_name"]
    expires = re.sub(r"^(\d{4})(\d\d)(\d\d).*", r"\1-\2-\3", values["expires"])
    return values | {"name": patrons.name(record), "card": patrons.card(record), "expires": expires}


def _name_parts(name: str) -> dict[str, str]:
    """Split a name that is typed either way round. With no comma, its last word is the surname."""
    if "," in name:
        last, _, first = name.partition(",")
    else:
        first, _, last = name.rpartition(" ")
    return {"last_name": last.strip(), "first_name": first.strip()}


def _as_stored(typed: Mapping[str, str]) -> dict[str, str]:
    values = {name: visible(" ".join(text.split())) for name, text in typed.items()}
    if "name" in values:
        values |= _name_parts(values.pop("name"))
    if values.get("expires"):
        try:
            values["expires"] = f"{typed_date(values['expires']):%Y%m%d}"
        except UserError as problem:
            raise FieldError("expires", str(problem)) from problem
    return values


def _with_value(record: Record, name: str, value: str) -> Record:
    """Set one value in the first field that can have it. An empty one is taken out."""
    tag, indicators, code = _PLACES[name]
    old = next((field for field in record.select(tag) if name != "card" or not field.value("x")), None)
    subfields = old.subfields if old else []
    at = next((at for at, (other, _) in enumerate(subfields) if other == code), len(subfields))
    subfields[at : at + 1] = [(code, value)] if value else []
    if name == "first_name":  # It is given with any middle name.
        subfields = [subfield for subfield in subfields if subfield[0] != "m"]
    if old is None:
        return record.adding(Field.of(tag, indicators, subfields)) if value else record
    changed = (old.with_subfields(subfields) if field == old else field for field in record.fields)
    return record.with_fields(field for field in changed if field.is_control or field.subfields)


def with_values(record: Record | None, typed: Mapping[str, str]) -> Record:
    """Return a patron with these values, and all else as it was; or with no record, a new patron."""
    if record is None:
        record = patrons.with_whole_008(Record.of(_LEADER, []))
    present = values_of(record)
    stored = _as_stored({name: text for name, text in typed.items() if text != present[name]})
    for name, usual in _IF_NOT_GIVEN.items():
        if not stored.get(name, present[name]):
            stored[name] = usual
    for name in _PLACES:
        if name in stored:
            record = _with_value(record, name, stored[name])
    return record
