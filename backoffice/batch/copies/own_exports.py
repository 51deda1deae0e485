"""What `export --everything` adds to a bib: a 977 for each item, and a 001 if its holdings need one to name.

A move makes items of them. Any other import takes the bib as it stood in its catalog, and accounts for the items.
"""

from backoffice.batch.copies.copies import Copy
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.record import Field, Record
from backoffice.store.states import CopyKind, CopyOutcome

TAG, LABEL = "977", "backoffice"
# The subfields that mark a record that only carries items with no bib; and one whose 001 was supplied.
CARRIER, SUPPLIED_001 = "5", "6"
NEEDS_A_MOVE = "Only `migrate`, or Move In from Another System, makes the items of an export of everything."


def additions(record: Record) -> list[Field]:
    """Return the fields that our export added to a record: its 977s, and the 001 if that was supplied."""
    if LABEL not in record.text:
        return []
    added = [field for field in record.select(TAG) if field.value("2") == LABEL]
    if any(field.values(SUPPLIED_001) for field in added):
        added += record.select("001")
    return added


def is_carrier(added: list[Field]) -> bool:
    """Tell whether the added fields mark a record that only carries items with no bib."""
    return any(field.tag == TAG and field.values(CARRIER) for field in added)


def left_out(added: list[Field]) -> list[Copy]:
    """Return a copy for each item in the added fields, left out because only a move makes them."""
    of_items = (field for field in added if field.tag == TAG and field.values("a"))
    given = (ItemValues(barcode=field.value("p"), location=field.value("a")) for field in of_items)
    return [Copy(values, CopyKind.MOVED, CopyOutcome.NEEDS_A_MOVE, NEEDS_A_MOVE) for values in given]
