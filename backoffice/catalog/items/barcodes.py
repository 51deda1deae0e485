"""Numbering bar codes in sequence, and telling a scan from typing."""

import re

from backoffice.catalog.items import item_values, items
from backoffice.catalog.library import settings, tables
from backoffice.errors import FieldError
from backoffice.store import bulk

_SHORTEST_SCAN = 5
_LONG_NUMBERS = (*item_values.DATES, "accession", "epn", "url")  # The fields in which one is usual.


def is_from_a_cover(text: str) -> bool:
    """An ISBN or a magazine's EAN. A scanner may add the digits of a price or an issue."""
    from stdnum import ean  # Here, so that start-up does not wait for it.

    return bool(re.fullmatch(r"97[789][0-9]{10}(?:[0-9]{2}|[0-9]{5})?", text)) and ean.is_valid(text[:13])


def is_stray_scan(text: str, field: str) -> bool:
    """Whether what was typed into this field of an item, with Enter after it, came from a scanner by mistake."""
    if is_from_a_cover(text):
        return True
    if field == "barcode":
        return False
    is_choice = field in tables.REFERRING
    if len(text) >= (2 if is_choice else _SHORTEST_SCAN) and items.barcode_owner(text):
        return True
    return field not in _LONG_NUMBERS and looks_scanned(text, digits=_SHORTEST_SCAN if is_choice else 8)


def looks_scanned(text: str, *, digits: int = _SHORTEST_SCAN) -> bool:
    return bool(re.fullmatch(rf"[A-Za-z*]{{0,4}}[0-9]{{{digits},}}[A-Za-z*]?", text))


def following(barcode: str) -> str:
    """The next one after this that no item has."""
    from stdnum import luhn  # Here, so that start-up does not wait for it.

    checked = settings.current().barcode_check_digit
    check_digit = "[0-9]" if checked else ""
    found = re.fullmatch(f"(?P<prefix>.*?)(?P<number>[0-9]+){check_digit}", barcode)
    if not found:
        raise FieldError("barcode", f"{barcode} does not end in a number, so it starts no sequence.")
    prefix, number, width = found["prefix"], int(found["number"]), len(found["number"])
    while True:
        number += 1
        digits = f"{number:0{width}}"
        candidate = prefix + digits + (luhn.calc_check_digit(digits) if checked else "")
        if not items.barcode_owner(candidate):
            return candidate


def next_in_sequence() -> str:
    """After that of the newest item that has one."""
    newest = bulk.rows("SELECT barcode FROM item WHERE barcode IS NOT NULL ORDER BY id DESC LIMIT 1")
    if not newest:
        raise FieldError("barcode", "No item has a bar code yet. Type the first, and the rest can follow from it.")
    ((barcode,),) = newest
    return following(barcode)
