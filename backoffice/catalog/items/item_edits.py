"""What a new item's row is, and what an edit makes of a row: the values that follow, and what is refused."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from backoffice.catalog.items import item_values, items, orders
from backoffice.catalog.items.item_fields import LABELS, ItemRow
from backoffice.catalog.items.item_values import NO_BIB, BibFacts, ItemValues
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import tables
from backoffice.catalog.library.tables import Codes
from backoffice.clock import now, today
from backoffice.errors import FieldError, ItemRefused, UserError
from backoffice.marc.identifiers.numbers import as_scanned, scanned_forms
from backoffice.store.models import Filed
from backoffice.store.states import ItemState
from backoffice.text import whole_number

SETTABLE = ("marc_number", *LABELS)
_SET_THROUGH = {"shelved_as": "call_number", "state": "status"}
_SHORTEST_WITH_START_AND_STOP = 8  # Anything shorter, such as A12B, is more likely a bar code as it stands.


class ItemEdit(NamedTuple):
    """What is to be set in each of some items."""

    stored: Mapping[str, Any]  # By column.
    new_bib: BibFacts = NO_BIB  # If they move.


def as_new(row: ItemRow, codes: Codes) -> ItemRow:
    """Return the row with the dates and the order state that an item is given when it is made."""
    created = now()
    order_state = orders.state_by_status(row, codes)
    row = row._replace(created=created, acquired=row.acquired or created[:10], order_state=order_state)
    return _with_status_dates(row, None, codes)


def _with_status_dates(row: ItemRow, old_state: ItemState | None, codes: Codes) -> ItemRow:
    """Return the row with the date of going missing, or of withdrawal, set while it is in that state and no longer."""
    state = codes.states[row.status]
    if state is old_state or (old_state is None and state is ItemState.AVAILABLE):
        return row
    if state is ItemState.MISSING:
        return row._replace(missing_since=row.missing_since or today(), withdrawn="", withdrawal_reason="")
    if state is ItemState.WITHDRAWN:
        return row._replace(missing_since="", withdrawn=row.withdrawn or today())
    return row._replace(missing_since="", withdrawn="", withdrawal_reason="")


def bib_for_items(marc_number: int) -> BibFacts:
    """Return what items need of a bib. Raise FieldError if there is no such bib, or it takes no items."""
    bib = Filed.get_or_none(Filed.id == marc_number)
    if bib is None or bib.kind != "bib":
        raise FieldError("marc_number", f"The catalog has no bib with MARC# {marc_number}.")
    if bib.serial:
        raise FieldError("marc_number", f"MARC# {marc_number} is a serial (949 $a SERIAL), and takes no items.")
    return BibFacts(bib.call_number, bib.material)


def without_start_and_stop(barcode: str | None) -> str | None:
    """Return a bar code without the start and stop characters that some scanners send.

    A label that is scanned into an item must be found by any scanner, and print again.
    """
    if not barcode:
        return barcode
    bare = scanned_forms(barcode)[-1]
    return bare if len(bare) >= _SHORTEST_WITH_START_AND_STOP else barcode


def new_item(marc_number: int | None, values: ItemValues, codes: Codes) -> ItemRow:
    """Return the row of an item that somebody asks for.

    It has no number yet, and with no MARC number it is a temporary item.
    """
    if marc_number is None:
        stored = item_values.columns(values, codes, NO_BIB)
        stored["type"] = tables.TEMPORARY
    else:
        stored = item_values.columns(values, codes, bib_for_items(marc_number))
        require_choosable(stored["type"], codes)
    items.require_free_barcode(stored["barcode"])
    stored["barcode"] = without_start_and_stop(stored["barcode"])
    row = ItemRow(id=0, record=marc_number, **stored)
    _require_consistent(row, stored, codes)
    return as_new(row, codes)


def require_choosable(item_type: int, codes: Codes) -> None:
    if item_type not in codes.choosable("type"):
        raise FieldError(
            "type", f"{codes.names['type'][item_type]} cannot be chosen as the type of an item with a bib."
        )


def by_field(pairs: Iterable[Sequence[str]], codes: Codes) -> dict[str, str]:
    """Return values that are given under the keys of `report items` under the names in SETTABLE instead."""
    typed: dict[str, str] = {}
    for key, value in pairs:
        name = key.strip().lower().replace("-", "_")
        if name == "state":
            if value.strip().lower() not in tables.STATES:
                raise UserError(f"An item's state is one of: {', '.join(tables.STATES)}.")
            value = codes.names["status"][codes.status_meaning(ItemState(value.strip().lower()))]
        name = _SET_THROUGH.get(name, name)
        if name not in SETTABLE:
            raise UserError(f"An item has no field {key} that can be set. Its fields are: {', '.join(SETTABLE)}.")
        if typed.setdefault(name, value) != value:
            raise UserError(f"{name} is given twice, as {typed[name]} and as {value}.")
    return typed


def edit_of(typed: Mapping[str, str], codes: Codes) -> ItemEdit:
    """Read typed values as an edit. Each name is one of SETTABLE, and an empty value clears its field."""
    stored = item_values.parsed({name: value for name, value in typed.items() if name != "marc_number"}, codes)
    for name in item_values.NEVER_EMPTY:
        if name in stored and stored[name] is None:
            raise FieldError(name, f"An item's {LABELS[name].lower()} cannot be empty.")
    if "type" in stored:
        require_choosable(stored["type"], codes)
    if "marc_number" not in typed:
        return ItemEdit(stored)
    marc_number = whole_number(typed["marc_number"].strip())
    if not marc_number:
        raise FieldError("marc_number", "Give the MARC number of the bib that the items move to.")
    return ItemEdit(stored | {"record": marc_number}, new_bib=bib_for_items(marc_number))


def withdrawal(reason: str, codes: Codes) -> ItemEdit:
    """Return the edit that withdraws an item."""
    return ItemEdit({"status": codes.status_meaning(ItemState.WITHDRAWN), "withdrawal_reason": reason.strip()})


def back_on_the_shelf(item: CatalogItem) -> dict[str, int]:
    """Return the status for an item that is found again or reinstated: its location's, if that means available."""
    codes = item.codes
    usual = codes.locations[item.row.location].status
    if codes.states[usual] is ItemState.AVAILABLE:
        return {"status": usual}
    return {"status": codes.status_meaning(ItemState.AVAILABLE)}


def edited(item: CatalogItem, edit: ItemEdit) -> ItemRow:
    """Return the item's row after an edit. Only what the edit names changes, with what must follow from it."""
    old, codes = item.row, item.codes
    row = old._replace(**edit.stored)
    if old.barcode and row.barcode == as_scanned(old.barcode):
        row = row._replace(barcode=old.barcode)  # Its blanks tell it from another item's.
    if row.barcode != old.barcode:
        items.require_free_barcode(row.barcode, old.id)
        row = row._replace(barcode=without_start_and_stop(row.barcode))
    bib = edit.new_bib if row.record != old.record else item.bib
    if (row.record, row.call_number) != (old.record, old.call_number):
        row = row._replace(**item_values.own_call_number(row.call_number, bib.call_number, codes))
    if row.record and old.record is None:
        row = row._replace(temporary_type=None, description="")
        if row.type == tables.TEMPORARY:
            row = row._replace(type=codes.type_for(bib.material))
    if row.temporary_location is None and not edit.stored.get("temporary_until"):
        row = row._replace(temporary_until="")
    _require_possible_status(item, row)
    if row.status != old.status and "order_state" not in edit.stored:
        row = orders.after_new_status(row, codes)
    changed = {name: value for name, value in edit.stored.items() if value != getattr(old, name)}
    _require_consistent(row, changed, codes)
    return _with_status_dates(row, item.state, codes)


def needs_bib(row: ItemRow, codes: Codes) -> bool:
    """Tell whether an item lacks a bib that it must have.

    Only a temporary item, and a withdrawn one whose bib has been removed, can be without.
    """
    return row.record is None and row.type != tables.TEMPORARY and codes.states[row.status] is not ItemState.WITHDRAWN


def _require_possible_status(item: CatalogItem, row: ItemRow) -> None:
    state = item.codes.states[row.status]
    if row.record is None and row.type != item.row.type:
        raise ItemRefused("type", f"{item.name} has no bib, and keeps its type until it is moved to one.")
    if state is not item.state and needs_bib(row, item.codes):
        raise ItemRefused("status", f"{item.name} has lost its bib. Move it to another to reinstate it.")
    is_leaving_loan = item.state is ItemState.OUT and state not in (ItemState.OUT, ItemState.MISSING)
    if is_leaving_loan and (state is ItemState.WITHDRAWN or items.is_lent(item.number)):
        raise ItemRefused("status", f"{item.name} is on loan. Record its return first, or make it Lost.")


def _require_consistent(row: ItemRow, given: Mapping[str, Any], codes: Codes) -> None:
    """Refuse a value that means nothing without another, so that it is not silently dropped."""
    state = codes.states[row.status]
    needs = {
        "temporary_until": (row.temporary_location is not None, "a temporary location"),
        "missing_since": (state is ItemState.MISSING, "a status that means missing"),
        "withdrawn": (state is ItemState.WITHDRAWN, "a status that means withdrawn"),
        "withdrawal_reason": (state is ItemState.WITHDRAWN, "a status that means withdrawn"),
        "temporary_type": (row.record is None, "an item that has no bib"),
    }
    for name, (is_met, needed) in needs.items():
        if given.get(name) and not is_met:
            raise FieldError(name, f"{LABELS[name]}: that goes only with {needed}.")
    if row.record is None and not row.description:
        raise FieldError("description", "Describe the item: its title, author and owner, say.")


def require_removable(item: CatalogItem) -> None:
    if item.state is ItemState.OUT:
        raise ItemRefused("status", f"{item.name} is on loan, and cannot be removed.")
    if items.is_lent(item.number):
        raise ItemRefused(
            "status", f"{item.name} is still on loan by its events, and cannot be removed. It can be withdrawn."
        )
