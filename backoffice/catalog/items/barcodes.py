"""Numbering bar codes in sequence, and telling a scan from typing."""

import re

from backoffice.catalog.items import item_fields, items
from backoffice.catalog.library import settings, tables
from backoffice.errors import FieldError
from backoffice.store import bulk
from backoffice.store.models import Item

_SHORTEST_SCAN, _LONGEST_SCAN = 5, 52
_LONG_NUMBERS = (*item_fields.DATES, "accession", "epn", "url")  # The fields in which one is usual.


def is_from_a_cover(text: str) -> bool:
    """Tell whether this is an ISBN or a magazine's EAN. A scanner may add the digits of a price or an issue."""
    from stdnum import ean  # Here, so that start-up does not wait for it.

    return bool(re.fullmatch(r"97[789][0-9]{10}(?:[0-9]{2}|[0-9]{5})?", text)) and ean.is_valid(text[:13])


def stray_scan_in(typed: str, field: str) -> str:
    """Return the end of what was typed into a field of an item, if a scanner sent it by mistake; or else "".

    `typed` is what stood in the field when an Enter came.
    """
    is_choice = field in tables.TABLE_BY_FIELD
    endings = [typed[start:] for start in range(max(len(typed) - _LONGEST_SCAN, 0), len(typed))]
    for ending in endings:
        is_long_enough = len(ending) >= _SHORTEST_SCAN or (is_choice and len(ending) > 1)
        is_item_barcode = field != "barcode" and is_long_enough and " " not in ending and items.barcode_owner(ending)
        is_cover_code = is_from_a_cover(ending) and (field != "barcode" or ending == typed)
        if is_item_barcode or is_cover_code:
            return ending
    if field == "barcode" or field in _LONG_NUMBERS:
        return ""
    if is_choice:
        return next((ending for ending in endings if ending.isdigit() and len(ending) >= _SHORTEST_SCAN), "")
    return typed if looks_scanned(typed, digits=8) else ""


def looks_scanned(text: str, *, digits: int = _SHORTEST_SCAN) -> bool:
    """Tell whether the text is shaped like a bar code: at least so many digits, with a few letters around them."""
    return bool(re.fullmatch(rf"[A-Za-z*]{{0,4}}[0-9]{{{digits},}}[A-Za-z*]?", text))


def following(barcode: str) -> str:
    """Return the next bar code after this one that no item has."""
    from stdnum import luhn  # Here, so that start-up does not wait for it.

    has_check_digit = settings.current().barcode_check_digit
    check_digit = "[0-9]" if has_check_digit else ""
    match = re.fullmatch(f"(?P<prefix>.*?)(?P<number>[0-9]+){check_digit}", barcode)
    if not match:
        raise FieldError("barcode", f"{barcode} does not end in a number, so it starts no sequence.")
    prefix, number, width = match["prefix"], int(match["number"]), len(match["number"])
    while True:
        number += 1
        digits = f"{number:0{width}}"
        candidate = prefix + digits + (luhn.calc_check_digit(digits) if has_check_digit else "")
        if not items.barcode_owner(candidate):
            return candidate


def next_in_sequence() -> str:
    """Return the free bar code that follows that of the newest item that has one."""
    with_barcodes = Item.select(Item.barcode).where(Item.barcode.is_null(False))
    newest = bulk.values_of(with_barcodes.order_by(Item.id.desc()).limit(1))
    if not newest:
        raise FieldError("barcode", "No item has a bar code yet. Type the first, and the rest can follow from it.")
    return following(newest[0])
