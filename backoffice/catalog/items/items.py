"""Items, the copies and volumes that the library owns: finding, creating, changing and removing them.

What their values mean is in `item_values`, whose names are passed on here so that a caller needs one import.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from backoffice.catalog.clock import now
from backoffice.catalog.items import item_changes
from backoffice.catalog.items.item_changes import ItemChange, ItemRow
from backoffice.catalog.items.item_values import DETAILS as DETAILS
from backoffice.catalog.items.item_values import LABELS as LABELS
from backoffice.catalog.items.item_values import PARSERS as PARSERS
from backoffice.catalog.items.item_values import ItemValues as ItemValues
from backoffice.catalog.items.item_values import columns as columns
from backoffice.catalog.items.item_values import designation as designation
from backoffice.catalog.items.item_values import named as named
from backoffice.catalog.items.item_values import next_copy as next_copy
from backoffice.catalog.items.item_values import values_of as values_of
from backoffice.catalog.library import staff, tables
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError, UserError
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Filed, Item

_LATEST_LENDING = """
    SELECT kind FROM event WHERE item = ? AND (kind LIKE 'loan%' OR kind LIKE 'renewal%' OR kind = 'return')
    ORDER BY time DESC, id DESC LIMIT 1
"""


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
        item_changes.apply(
            batch if marc_number else None, [item_changes.Noted(marc_number or 0, ItemChange(None, row))]
        )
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
