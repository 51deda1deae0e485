"""What a file says of an item beyond its fields. It is kept with the item, and shown in Item Inquiry.

What a 949 VIRTUAITEM can say is kept under its subfield code, whatever file says it. Anything else is under its label.
"""

import json
from contextlib import suppress
from typing import Any

from backoffice.catalog.items import item_fields, item_values
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.errors import UserError

NAMES = {
    "B": "Parent record", "C": "Parent bib", "G": "Temporary location as loaded", "H": "At that location until",
    "K": "Loan period in days", "L": "Loans as loaded",
    "M": "Recent loans", "N": "Recent loans since", "O": "Reserve loans",
    "P": "Recent reserve loans", "Q": "Recent reserve loans since", "R": "Uses as loaded", "S": "Recent in-house uses",
    "T": "Recent in-house uses since", "Y": "Reserve class", "0": "Pieces as loaded", "1": "First created",
    "2": "Last used", "3": "Last inventory", "4": "Operator", "8": "852 link", "b": "Second call number",
    "c": "Circulates in pieces", "f": "Collection", "r": "Message on loan", "s": "Loaded status", "t": "Flags",
    "y": "URL",
}  # fmt: skip
LAST_USE, COUNTED_USES = "2", ("L", "O", "R")
_FIELDS_BY_CODE = {
    "G": "temporary_location", "H": "temporary_until", "0": "pieces", "1": "acquired", "3": "last_seen",
    "f": "collection", "y": "url",
}  # fmt: skip


def key(label: str) -> str:
    """Return the key to keep a labelled value under, so that it is not taken for one of a 949's."""
    return label if len(label) > 1 else f"Column {label}"


def label(key: str) -> str:
    """Return the label to show a detail under. It is never that of one of the item's own fields."""
    if key in NAMES:
        return NAMES[key]
    if any(field.label == key for field in item_fields.FIELDS.values()):
        return f"{key} as loaded"
    return key


def _split_details(details: str, location: int | None, loaded: str, codes: Codes) -> dict[str, str]:
    """Return the details that have fields of their own, by field, and the rest under "details".

    What does not fit its field stays a detail. If no detail has a field, the result is empty.
    """
    remaining: dict[str, str] = json.loads(details or "{}")
    if remaining.keys().isdisjoint(_FIELDS_BY_CODE):
        return {}
    temporary = codes.find("location", remaining.get("G", "").lstrip("0"))
    is_elsewhere = temporary not in (None, location)
    typed = {}
    if is_elsewhere:
        typed["temporary_until"] = loaded  # As the Loader manual has it, for no $H.
    for code, name in _FIELDS_BY_CODE.items():
        if code not in remaining or (code in "GH" and not is_elsewhere):
            continue
        text = remaining[code]
        if name in item_fields.DATES:
            text = text[:8]
        elif code == "G" and temporary:
            text = codes.names["location"][temporary]
        with suppress(UserError):
            item_values.parsed({name: text}, codes)
            typed[name] = text
            del remaining[code]
    return typed | {"details": json.dumps(remaining)}


def moved_to_fields(copy: ItemValues, loaded: str, codes: Codes) -> ItemValues:
    """Return the copy with its details moved into their fields, where they have any.

    `loaded` is the day of the load.
    """
    location = codes.find("location", copy.location) if copy.location else codes.first("location")
    return item_values.changed(copy, **_split_details(copy.details, location, loaded, codes))


def upgraded(row: ItemRow, codes: Codes) -> ItemRow:
    """Bring a row of format 1 up to date. With no other date, the item was acquired on the day that it was made."""
    made = row.created[:10]
    stored: dict[str, Any] = item_values.parsed(_split_details(row.details, row.location, made, codes), codes)
    return row._replace(acquired=row.acquired or made)._replace(**stored)
