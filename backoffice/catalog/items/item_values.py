"""An item as people type and read it: its values checked, turned into columns, and turned back."""

from collections.abc import Mapping
from dataclasses import dataclass, make_dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from backoffice.catalog.items import item_parsers
from backoffice.catalog.items.item_fields import FIELDS, FieldUse, ItemRow, labels_for
from backoffice.catalog.library import tables
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError, UserError
from backoffice.marc.shelving import call_numbers, shelf_order

NEVER_EMPTY = ("type", "location", "circulation_class", "status")
_NAMES = (*FIELDS, "details")
_EMPTY = {name: ItemRow._field_defaults[name] for name in _NAMES}

if TYPE_CHECKING:

    @dataclass(frozen=True, init=False)
    class ItemValues:
        """Each field of the table, and the details, as people type and read them.

        A new item's empty type is its bib's, and its empty class or status its location's.
        """

        def __init__(self, **values: str) -> None: ...
        def __getattr__(self, name: str) -> str: ...

else:
    ItemValues = make_dataclass("ItemValues", [(name, str, "") for name in _NAMES], frozen=True, kw_only=True)
    ItemValues.__module__ = __name__


class BibFacts(NamedTuple):
    """What an item takes from its bib."""

    call_number: str = ""
    material: str = ""
    is_serial: bool = False


NO_BIB = BibFacts()


def changed(values: ItemValues, **changes: str) -> ItemValues:
    """Return a copy of an item's values, with these changes."""
    return ItemValues(**vars(values) | changes)


def parsed(typed: Mapping[str, str], codes: Codes) -> dict[str, Any]:
    """Check any of an item's values, and return them as they are stored."""
    stored: dict[str, Any] = {}
    for name, value in typed.items():
        text = value.strip()
        try:
            if name in tables.TABLE_BY_FIELD:
                stored[name] = codes.require(tables.TABLE_BY_FIELD[name], text) if text else None
            elif name in FIELDS:
                stored[name] = FIELDS[name].parse(text)
            else:
                stored[name] = text
        except UserError as problem:
            raise FieldError(name, str(problem)) from problem
    return stored


def columns(values: ItemValues, codes: Codes, bib: BibFacts = NO_BIB) -> dict[str, Any]:
    """Check a new item's values, fill in the usual ones, and return them all as they are stored."""
    stored = parsed({name: value for name, value in vars(values).items() if value}, codes)
    location = codes.locations[stored.get("location") or codes.first("location")]
    usual = {
        "type": stored.get("type") or codes.type_for(bib.material),
        "location": location.id,
        "circulation_class": stored.get("circulation_class") or location.circulation_class,
        "status": stored.get("status") or location.status,
    }
    return _EMPTY | stored | usual | own_call_number(values.call_number, bib.call_number, codes)


def own_call_number(typed: str, bibs: str, codes: Codes) -> dict[str, Any]:
    """Return the columns for an item's call number and its keys. It keeps one only where it differs from its bib's."""
    own = " ".join(typed.split())
    if own and call_numbers.search_form(own) == call_numbers.search_form(bibs):
        own = ""
    call_search, shelf_key = call_number_keys(own, codes.call_numbers)
    return {"call_number": own, "call_search": call_search, "shelf_key": shelf_key}


def in_force(own: str, bibs: str | None) -> str:
    """Return the call number that an item is shelved by: its own, or else its bib's. It is empty if there is none.

    Queries call this too, as `items.CALL_NUMBER_IN_FORCE`.
    """
    if own:
        return own
    if bibs and bibs != call_numbers.NONE:
        return bibs
    return ""


def call_number_keys(own: str, rules: call_numbers.CallNumberRules) -> tuple[str, str]:
    """Return an item's `call_search` and `shelf_key`. With no call number of its own, it has neither."""
    if not own:
        return "", ""
    return call_numbers.search_form(own), shelf_order.shelf_key(own, rules)


def value_of(item: ItemRow, name: str, codes: Codes) -> str:
    """Return one of an item's values as it is typed. A batch's old row may have a code that its table has lost."""
    stored = getattr(item, name)
    if stored is None:
        return ""
    if name in tables.TABLE_BY_FIELD:
        return codes.names[tables.TABLE_BY_FIELD[name]].get(stored, f"(code {stored})")
    if name in FIELDS:
        return FIELDS[name].show(stored)
    return str(stored)


def values_of(item: ItemRow, codes: Codes) -> ItemValues:
    """Return all of an item's values as they are typed."""
    return ItemValues(**{name: value_of(item, name, codes) for name in _NAMES})


def name_of_copy(copy: ItemValues) -> str:
    """Return what a message calls a copy."""
    if copy.barcode:
        return copy.barcode
    where = " ".join(filter(None, [copy.location, copy.call_number, *designation(copy)]))
    return f"a copy ({where})" if where else "a copy"


def next_copy(last: ItemValues, *, at_least: int = 2) -> ItemValues:
    """Return the values that a further copy starts with.

    They say what and where the last copy is, but not how it has fared, and have the next copy number.
    """
    copy = max((item_parsers.copy_number(last.copy.strip()) or 1) + 1, at_least)
    return ItemValues(copy=str(copy), **{name: getattr(last, name) for name in labels_for(FieldUse.NEXT_COPY)})


def next_title(last: ItemValues) -> ItemValues:
    """Return the values that another bib's first copy starts with: where the last went, and how it was bought."""
    return ItemValues(**{name: getattr(last, name) for name in labels_for(FieldUse.NEXT_TITLE)})


def designation(values: ItemValues) -> list[str]:
    """Return what tells this piece from others with its call number, as a spine has it: v.2, no.3, 1999, c.2."""
    parts = [_captioned("v.", values.volume), _captioned("no.", values.issue), values.year]
    if values.copy not in ("", "1"):
        parts.append(f"c.{values.copy}")
    return [part for part in parts if part]


def _captioned(caption: str, value: str) -> str:
    """Put the caption before a value that starts with a digit. Any other has a caption of its own, or needs none."""
    return caption + value if value[:1].isdigit() else value
