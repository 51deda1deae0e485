"""An item as people type and read it: its values checked, turned into columns, and turned back."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any, NamedTuple

from backoffice.catalog.clock import typed_time
from backoffice.catalog.items.item_changes import ItemRow
from backoffice.catalog.library import tables
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError, UserError
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.shelving import call_numbers, shelf_order

_MONEY = re.compile(
    r"[^\d-]{0,4}?\s*"  # A currency.
    r"(?P<whole>\d{1,3}(?P<separator>[,. ])\d{3}(?:(?P=separator)\d{3})*|\d{0,9})"  # With thousands marked, or not.
    r"(?:[.,](?P<cents>\d\d?))?"
    r"\s*[^\d.,]{0,4}"  # Or the currency here.
)


@dataclass(frozen=True)
class ItemValues:
    """As people type and read them. A new item's empty type is its bib's, and class or status its location's."""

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
    details: str = ""  # JSON; see `loaded_details`.
    acquired: str = ""
    vendor: str = ""
    fund: str = ""
    collection: str = ""
    pieces: str = ""
    url: str = ""
    last_seen: str = ""
    temporary_location: str = ""
    temporary_until: str = ""
    missing_since: str = ""
    withdrawn: str = ""
    withdrawal_reason: str = ""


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
    "collection": "Collection",
    "temporary_location": "Temporary location",
    "temporary_until": "Temporary until",
    "pieces": "Pieces",
    "url": "URL",
    "acquired": "Date acquired",
    "vendor": "Vendor",
    "fund": "Fund",
    "accession": "Accession number",
    "epn": "EPN",
    "last_seen": "Date last seen",
    "missing_since": "Missing since",
    "withdrawn": "Date withdrawn",
    "withdrawal_reason": "Why withdrawn",
}
COMMENTS = ("return_message", "public_note", "staff_note")  # They can have several lines.
DATES = ("acquired", "temporary_until", "last_seen", "missing_since", "withdrawn")
_SHARED_BY_COPIES = (
    "type", "location", "circulation_class", "call_number", "year", "volume", "issue", "price", "collection",
    "temporary_location", "temporary_until", "pieces", "vendor", "fund",
)  # fmt: skip
_SHARED_BY_A_CART = ("location", "circulation_class", "status", "collection", "vendor", "fund")
_EMPTY = {name: value for name, value in ItemRow._field_defaults.items() if name in ItemValues.__dataclass_fields__}
NEVER_EMPTY = ("type", "location", "circulation_class", "status")


class Bib(NamedTuple):
    """What an item takes from its bib."""

    call_number: str = ""
    material: str = ""
    is_serial: bool = False


NO_BIB = Bib()


def _price(text: str) -> int | None:
    if not text:
        return None
    if small := re.fullmatch(r"(?i)([0-9]{1,3}) ?(?:p|c|¢|ct|cents?|pence)\.?", text):
        return int(small[1])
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
        raise FieldError("barcode", "Type a bar code of up to 50 letters, digits and signs.")
    return as_scanned(text) or None


def _pieces(text: str) -> int | None:
    if text and not re.fullmatch(r"0*[1-9][0-9]{0,3}", text):
        raise FieldError("pieces", f"The pieces must be a number from 1 to 9999, and {text} is not.")
    return int(text) if text else None


def _date(name: str, text: str) -> str:
    try:
        day = typed_time(text)[:10] if text else ""
    except UserError as problem:
        raise FieldError(name, str(problem)) from problem
    if name == "temporary_until" or day <= (date.today() + timedelta(1)).isoformat():  # A sender's day may be ahead.
        return day
    if day[:4] in text:
        raise FieldError(name, f"{LABELS[name]}: {day} is in the future.")
    return f"19{day[2:]}"  # Its year had two digits.


def _lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


PARSERS: dict[str, Callable[[str], Any]] = {
    "price": _price,
    "copy": _copy,
    "year": _year,
    "barcode": _barcode,
    "pieces": _pieces,
    **{name: partial(_date, name) for name in DATES},
    **dict.fromkeys(COMMENTS, _lines),
}


def parsed(typed: Mapping[str, str], codes: Codes) -> dict[str, Any]:
    """Check any of an item's values, and give them as they are stored."""
    stored: dict[str, Any] = {}
    for name, value in typed.items():
        text = value.strip()
        if name in tables.REFERRING:
            stored[name] = _code(name, text, codes) if text else None
        else:
            stored[name] = PARSERS[name](text) if name in PARSERS else text
    return stored


def _code(name: str, text: str, codes: Codes) -> int:
    try:
        return codes.require(tables.REFERRING[name], text)
    except UserError as problem:
        raise FieldError(name, str(problem)) from problem


def columns(values: ItemValues, codes: Codes, bib: Bib = NO_BIB) -> dict[str, Any]:
    """Check a new item's values, and give them as they are stored."""
    stored = parsed({name: value for name, value in vars(values).items() if value}, codes)
    place = codes.locations[stored.get("location") or codes.first("location")]
    usual = {
        "type": stored.get("type") or codes.type_for(bib.material),
        "location": place.id,
        "circulation_class": stored.get("circulation_class") or place.circulation_class,
        "status": stored.get("status") or place.status,
    }
    return _EMPTY | stored | usual | own_call_number(values.call_number, bib.call_number, codes)


def own_call_number(typed: str, bibs: str, codes: Codes) -> dict[str, Any]:
    """An item keeps a call number only where it differs from its bib's. Returns it with its keys."""
    own = " ".join(typed.split())
    if own and call_numbers.search_form(own) == call_numbers.search_form(bibs):
        own = ""
    call_search, shelf_key = call_number_keys(own, codes.call_numbers)
    return {"call_number": own, "call_search": call_search, "shelf_key": shelf_key}


def in_force(own: str, bibs: str | None) -> str:
    """The call number that an item is shelved by; empty if it has none."""
    return own or (bibs if bibs and bibs != call_numbers.NONE else "")


def call_number_keys(own: str, rules: call_numbers.CallNumberRules) -> tuple[str, str]:
    """An item's `call_search` and `shelf_key`. With no call number of its own, it has neither."""
    return call_numbers.search_form(own), shelf_order.shelf_key(own, rules) if own else ""


def value_of(item: ItemRow, name: str, codes: Codes) -> str:
    """As it is typed. A batch's old row may have a code that its table no longer has."""
    stored = getattr(item, name)
    if stored is None:
        return ""
    if name in tables.REFERRING:
        return codes.names[tables.REFERRING[name]].get(stored, f"(code {stored})")
    return amount(stored) if name == "price" else str(stored or "")


def values_of(item: ItemRow, codes: Codes) -> ItemValues:
    return ItemValues(*(value_of(item, name, codes) for name in ItemValues.__dataclass_fields__))


def amount(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


def named(copy: ItemValues) -> str:
    """What a message calls a copy."""
    where = " ".join(filter(None, [copy.location, copy.call_number, *designation(copy)]))
    return copy.barcode or (f"a copy ({where})" if where else "a copy")


def next_copy(last: ItemValues) -> ItemValues:
    """Where a further copy starts from: what and where the last is, and the next copy number. Not how it has fared."""
    copy = (_copy(last.copy.strip()) or 1) + 1
    return ItemValues(copy=str(copy), **{name: getattr(last, name) for name in _SHARED_BY_COPIES})


def next_title(last: ItemValues) -> ItemValues:
    """Where another bib's first copy starts from: where the last went, and how it was bought."""
    return ItemValues(**{name: getattr(last, name) for name in _SHARED_BY_A_CART})


def designation(values: ItemValues) -> list[str]:
    """What tells this piece from others with its call number, as it is put on a spine: v.2, no.3, 1999, c.2."""
    volume = f"v.{values.volume}" if values.volume[:1].isdigit() else values.volume
    issue = f"no.{values.issue}" if values.issue[:1].isdigit() else values.issue
    copy = f"c.{values.copy}" if values.copy not in ("", "1") else ""
    return [part for part in (volume, issue, values.year, copy) if part]
