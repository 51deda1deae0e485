"""Items: the copies and volumes of a bib that the library owns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from backoffice.catalog import journal
from backoffice.catalog.clock import now
from backoffice.catalog.items.item_changes import ItemChange, ItemRow
from backoffice.catalog.library import staff, tables
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError, UserError
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.shelving import call_numbers
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Filed, Item

_LATEST_LENDING = """
    SELECT kind FROM event WHERE item = ? AND (kind LIKE 'loan%' OR kind LIKE 'renewal%' OR kind = 'return')
    ORDER BY time DESC, id DESC LIMIT 1
"""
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


@dataclass(frozen=True)
class Held:
    """An item in the catalog."""

    number: int
    marc_number: int | None
    values: ItemValues
    location_code: int
    batch: int | None
    created: str
    edits: int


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
    return call_numbers.search_form(own), call_numbers.shelf_key(own, rules) if own else ""


class BarcodeOwner(NamedTuple):
    item: int
    marc_number: int | None


def barcode_owner(barcode: str | None) -> BarcodeOwner | None:
    if barcode is None:
        return None
    found = bulk.rows("SELECT id, record FROM item WHERE barcode = ?", as_scanned(barcode))
    return BarcodeOwner._make(found[0]) if found else None


def barcode_taken(barcode: str, item: int, marc_number: int | None) -> FieldError:
    where = f", of MARC# {marc_number}" if marc_number else ""
    return FieldError("barcode", f"Bar code {barcode} is already on item {item}{where}.")


def require_free_barcode(barcode: str | None, item: int | None = None) -> None:
    owner = barcode_owner(barcode)
    if barcode and owner and owner.item != item:
        raise barcode_taken(barcode, owner.item, owner.marc_number)


def new_row(number: int, stored: dict[str, Any], marc_number: int | None, *, batch: int | None, origin: str) -> ItemRow:
    return ItemRow(id=number, record=marc_number, batch=batch, origin=origin, created=now(), edits=0, **stored)


def newest() -> int:
    """The highest item number that has ever been given."""
    return int(bulk.value("SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'item'"))


def use_numbers_to(number: int) -> None:
    """No later item gets this number, or a lower one. Inside the caller's transaction."""
    if number > newest():
        bulk.rows("DELETE FROM sqlite_sequence WHERE name = 'item'")
        bulk.rows("INSERT INTO sqlite_sequence VALUES ('item', ?)", number)


def _checked(marc_number: int | None, values: ItemValues, old_type: int | None = None) -> dict[str, Any]:
    codes = Codes()
    if marc_number is None:
        if not values.description.strip():
            raise FieldError("description", "Describe the item: its title, author and owner, say.")
        return columns(replace(values, type=""), codes, "") | {"type": tables.TEMPORARY}
    bib = Filed.get_or_none(Filed.id == marc_number)
    if bib is None or bib.kind != "bib":
        raise UserError(f"MARC# {marc_number} is no longer in the catalog.")
    if bib.serial and old_type is None:
        raise UserError(f"MARC# {marc_number} is a serial (949 $a SERIAL), and takes no items.")
    stored = columns(values, codes, bib.call_number)
    if stored["type"] != old_type and stored["type"] not in codes.choosable("type"):
        raise FieldError("type", f"{values.type} cannot be chosen as the type of an item with a bib.")
    return stored


def create(marc_number: int | None, values: ItemValues, batch: int | None = None) -> int:
    """With no MARC number, a temporary item."""
    with transaction():
        row = new_row(newest() + 1, _checked(marc_number, values), marc_number, batch=batch, origin="")
        require_free_barcode(row.barcode)
        journal.apply(batch if marc_number else None, [journal.Noted(marc_number or 0, ItemChange(None, row))])
    return row.id


def _unchanged(opened: Held) -> Item:
    item: Item | None = Item.get_or_none(Item.id == opened.number)
    if item is None or item.edits != opened.edits or values_of(item, Codes()) != opened.values:
        raise UserError(
            f"Somebody has {'changed' if item else 'removed'} item {opened.number} since you opened it. Open it again."
        )
    return item


def change(opened: Held, values: ItemValues) -> None:
    with transaction():
        item = _unchanged(opened)
        stored = _checked(item.record, values, item.type)
        require_free_barcode(stored["barcode"], item.id)
        if values != opened.values:
            Item.update(stored | {"edits": item.edits + 1}).where(Item.id == item.id).execute()


def is_lent(item: int) -> bool:
    """By its events, whatever its status says."""
    return any(kind != "return" for (kind,) in bulk.rows(_LATEST_LENDING, item))


def remove(opened: Held) -> None:
    with transaction():
        if _unchanged(opened).status == tables.ON_LOAN or is_lent(opened.number):
            raise UserError(f"Item {opened.number} is on loan, and cannot be removed.")
        Item.delete_by_id(opened.number)
        barcode, bib = opened.values.barcode or "none", opened.marc_number or "none"
        staff.audit("remove", f"item {opened.number}, bar code {barcode}, of MARC# {bib}")


def values_of(item: Item | ItemRow, codes: Codes) -> ItemValues:
    typed = {name: str(getattr(item, name) or "") for name in ItemValues.__dataclass_fields__}
    typed |= {table: names.get(getattr(item, table), "") for table, names in codes.names.items()}
    typed["price"] = "" if item.price is None else f"{item.price // 100}.{item.price % 100:02}"
    return ItemValues(**typed)


def named(copy: ItemValues) -> str:
    """What a message calls a copy."""
    where = " ".join(filter(None, [copy.location, copy.call_number, *designation(copy)]))
    return copy.barcode or (f"a copy ({where})" if where else "a copy")


def _held(item: Item, codes: Codes) -> Held:
    return Held(
        number=item.id,
        marc_number=item.record,
        values=values_of(item, codes),
        location_code=item.location,
        batch=item.batch,
        created=item.created,
        edits=item.edits,
    )


def of_bibs(marc_numbers: Iterable[int]) -> dict[int, list[Held]]:
    """Each bib's items, oldest first."""
    codes = Codes()
    found: dict[int, list[Held]] = {number: [] for number in marc_numbers}
    for item in Item.select().where(Item.record.in_(list(found))).order_by(Item.id):
        found[item.record].append(_held(item, codes))
    return found


def numbered(numbers: Iterable[int]) -> list[Held]:
    codes, wanted = Codes(), list(numbers)
    found = {item.id: _held(item, codes) for item in Item.select().where(Item.id.in_(wanted))}
    return [found[number] for number in wanted if number in found]


def temporary(text: str) -> list[Held]:
    """The temporary items with these beginnings of words in their descriptions."""
    words = fold(text).split()
    described = bulk.rows("SELECT id, description FROM item WHERE record IS NULL ORDER BY id")
    return numbered(item for item, said in described if has_word_starts(said, words))


def of_bib(marc_number: int) -> list[Held]:
    return of_bibs([marc_number])[marc_number]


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
