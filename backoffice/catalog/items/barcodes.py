"""Numbering bar codes in sequence."""

import re

from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.errors import FieldError
from backoffice.store import bulk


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
