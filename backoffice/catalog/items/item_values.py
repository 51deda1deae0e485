"""An item as people type and read it: its values checked, turned into columns, and turned back."""

import re
from dataclasses import dataclass, replace
from typing import Any

from backoffice.catalog.items.item_changes import ItemRow
from backoffice.catalog.library import tables
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.shelving import call_numbers, shelf_order
from backoffice.store.models import Item

_MONEY = re.compile(
    r"[^\d-]{0,4}?\s*"  # A currency.
    r"(?P<whole>\d{1,3}(?P<separator>[,. ])\d{3}(?:(?P=separator)\d{3})*|\d{0,9})"  # With thousands marked, or not.
    r"(?:[.,](?P<cents>\d\d?))?"
    r"\s*[^\d.,]{0,4}"  # Or the currency here.
)


@dataclass(frozen=True)
class ItemValues:
    """An item as people type and read it. An empty class or status is the location's."""

    type: str = ""
    location: str = ""
    circulation_class: str = ""
    status: str = ""
    barcode: str = ""
    call_number: str = ""
    year: str = ""
    volume: str = ""
    issue: str = ""
    copy: str = ""
    price: str = ""
    return_message: str = ""
    staff_note: str = ""
    public_note: str = ""
    temporary_type: str = ""
    description: str = ""
    epn: str = ""
    accession: str = ""
    details: str = ""  # JSON, by the codes of DETAILS.


LABELS = {
    "description": "Description",
    "temporary_type": "Temporary item type",
    "barcode": "Bar code",
    "type": "Item type",
    "location": "Location",
    "circulation_class": "Circulation class",
    "status": "Status",
    "call_number": "Call number",
    "volume": "Volume",
    "issue": "Issue",
    "year": "Year",
    "copy": "Copy",
    "price": "Price",
    "return_message": "Message on return",
    "public_note": "Public comment",
    "staff_note": "Non-public comment",
}


# What a 949 VIRTUAITEM can say of an item beyond its fields. It is kept, and shown in Item Inquiry.
DETAILS = {
    "B": "Parent record", "C": "Parent bib", "G": "Temporary location", "H": "At that location until",
    "K": "Loan period in days", "L": "Loans as loaded",
    "M": "Recent loans", "N": "Recent loans since", "O": "Reserve loans",
    "P": "Recent reserve loans", "Q": "Recent reserve loans since", "R": "Uses as loaded", "S": "Recent in-house uses",
    "T": "Recent in-house uses since", "Y": "Reserve class", "0": "Pieces", "1": "First created", "2": "Last used",
    "3": "Last inventory", "4": "Operator", "8": "852 link", "b": "Second call number", "c": "Circulates in pieces",
    "f": "Collection", "r": "Message on loan", "s": "Loaded status", "t": "Flags", "y": "URL",
}  # fmt: skip


def _price(text: str) -> int | None:
    if not text:
        return None
    found = _MONEY.fullmatch(text)
    if not (found and (found["whole"] or found["cents"])):
        raise FieldError("price", f"{text} is not a price. Type an amount such as 12.95.")
    whole = int(re.sub(r"\D", "", found["whole"]) or 0)
    cents = int((found["cents"] or "0").ljust(2, "0"))
    return whole * 100 + cents


def _copy(text: str) -> int | None:
    found = re.fullmatch(r"(?i)(?:c(?:opy|op)?\.? ?)?([0-9]{1,9})\.?", text)
    if text and not found:
        raise FieldError("copy", f"The copy must be a number, and {text} is not.")
    return int(found[1]) if found else None


def _year(text: str) -> str:
    if text and not (re.fullmatch(r"[0-9]{4}(-[0-9]{4})?", text) and text[:4] <= text[-4:]):
        raise FieldError("year", f"{text} is not a year. Type 1999, or 1999-2000.")
    return text


def _barcode(text: str) -> str | None:
    if not text.isprintable() or len(text) > 50:
        raise FieldError("barcode", "A bar code is up to 50 letters, digits and signs.")
    return as_scanned(text) or None


PARSERS = {"price": _price, "copy": _copy, "year": _year, "barcode": _barcode}


def columns(values: ItemValues, codes: Codes, bib_call_number: str) -> dict[str, Any]:
    """Check the values, and give them as they are stored."""
    typed = {name: value.strip() for name, value in vars(values).items()}
    stored: dict[str, Any] = typed | {name: parse(typed[name]) for name, parse in PARSERS.items()}
    for table in ("location", "type"):
        stored[table] = codes.require(table, typed[table]) if typed[table] else codes.first(table)
    for table in ("circulation_class", "status"):
        usual = getattr(codes.locations[stored["location"]], table)
        stored[table] = codes.require(table, typed[table]) if typed[table] else usual
    own = " ".join(typed["call_number"].split())
    if call_numbers.search_form(own) == call_numbers.search_form(bib_call_number):
        own = ""
    stored["temporary_type"] = (
        codes.require("temporary_type", typed["temporary_type"]) if typed["temporary_type"] else None
    )
    call_search, shelf_key = call_number_keys(own, codes.call_numbers)
    return stored | {"call_number": own, "call_search": call_search, "shelf_key": shelf_key}


def call_number_keys(own: str, rules: call_numbers.CallNumberRules) -> tuple[str, str]:
    """An item's `call_search` and `shelf_key`. With no call number of its own, it has neither."""
    return call_numbers.search_form(own), shelf_order.shelf_key(own, rules) if own else ""


def values_of(item: Item | ItemRow, codes: Codes) -> ItemValues:
    typed = {name: str(getattr(item, name) or "") for name in ItemValues.__dataclass_fields__}
    typed |= {table: names.get(getattr(item, table), "") for table, names in codes.names.items()}
    typed["price"] = "" if item.price is None else f"{item.price // 100}.{item.price % 100:02}"
    return ItemValues(**typed)


def named(copy: ItemValues) -> str:
    """What a message calls a copy."""
    where = " ".join(filter(None, [copy.location, copy.call_number, *designation(copy)]))
    return copy.barcode or (f"a copy ({where})" if where else "a copy")


def next_copy(last: ItemValues) -> ItemValues:
    """Where a further copy starts from: the same, with the next copy number and no bar code."""
    copy = (_copy(last.copy.strip()) or 1) + 1
    return replace(
        last,
        barcode="",
        epn="",
        accession="",
        details="",
        copy=str(copy),
        status="" if _is_on_loan(last) else last.status,
    )


def _is_on_loan(values: ItemValues) -> bool:
    return Codes().find("status", values.status) == tables.ON_LOAN


def designation(values: ItemValues) -> list[str]:
    """What tells this piece from others with its call number, as it is put on a spine: v.2, no.3, 1999, c.2."""
    volume = f"v.{values.volume}" if values.volume[:1].isdigit() else values.volume
    issue = f"no.{values.issue}" if values.issue[:1].isdigit() else values.issue
    copy = f"c.{values.copy}" if values.copy not in ("", "1") else ""
    return [part for part in (volume, issue, values.year, copy) if part]
