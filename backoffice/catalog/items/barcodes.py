"""Numbering bar codes in sequence."""

import re

from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.errors import FieldError
from backoffice.store import bulk


def following(barcode: str) -> str:
    """The next one after this that no item has."""
    from stdnum import luhn

    checked = settings.current().barcode_check_digit
    found = re.fullmatch(r"(.*?)([0-9]+)" + "[0-9]" * checked, barcode)
    if not found:
        raise FieldError("barcode", f"{barcode} does not end in a number, so it starts no sequence.")
    prefix, number = found[1], int(found[2])
    while True:
        number += 1
        digits = f"{number:0{len(found[2])}}"
        candidate = prefix + digits + (luhn.calc_check_digit(digits) if checked else "")
        if not items.barcode_owner(candidate):
            return candidate


def next_in_sequence() -> str:
    """After that of the newest item that has one."""
    newest = bulk.rows("SELECT barcode FROM item WHERE barcode IS NOT NULL ORDER BY id DESC LIMIT 1")
    if not newest:
        raise FieldError("barcode", "No item has a bar code yet. Type the first, and the rest can follow from it.")
    return following(newest[0][0])
