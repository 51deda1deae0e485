"""An item as a row of a report, and a change to one in words."""

import json
from collections.abc import Iterable, Iterator

from backoffice.catalog.items import item_fields, item_values
from backoffice.catalog.items.item_changes import ItemDiff
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library.tables import Codes
from backoffice.output.reports.report import ReportColumn, ReportRow, tabulate

_OF_ONE_BIB = (
    ReportColumn("item", "Item#", 6, right=True),
    ReportColumn("barcode", "Bar code", 14),
    ReportColumn("location_now", "Location", 18),
    ReportColumn("status", "Status", 15),
    ReportColumn("piece", "Call number, copy"),
)
_LABELS = {name: field.label.lower() for name, field in item_fields.FIELDS.items()}
# Scripts read CSV by column, so these keep their order, and any later field follows them.
_RELEASED_KEYS = (
    "item", "marc_number", "piece", "type", "location", "circulation_class", "status", "barcode", "call_number", "year",
    "volume", "issue", "copy", "price", "return_message", "staff_note", "public_note", "temporary_type", "description",
    "epn", "accession", "details", "acquired", "vendor", "fund", "collection", "pieces", "url", "last_seen",
    "temporary_location", "temporary_until", "missing_since", "withdrawn", "withdrawal_reason", "title", "author",
    "shelved_as", "state", "location_now",
)  # fmt: skip


def row(item: CatalogItem) -> ReportRow:
    """Return an item as a row, with the keys of `report items`."""
    return dict.fromkeys(_RELEASED_KEYS) | {
        "item": item.number,
        "marc_number": item.marc_number,
        "piece": piece(item),
        **vars(item.values),
        "details": _details_with_order(item.row),
        "title": item.title,
        "author": item.author,
        "shelved_as": item.shelved_as,
        "state": item.state.value,
        "location_now": item.codes.names["location"][item.location_now],
    }


def _details_with_order(item: ItemRow) -> str:
    """Return an item's details with its order added, where programs written against format 2 read it."""
    if not item.order_reference:
        return item.details
    return json.dumps(
        json.loads(item.details or "{}") | {"Order": item.order_state, "Order record": item.order_reference}
    )


def piece(item: CatalogItem) -> str:
    """Return what tells an item from the others of its bib."""
    values = item.values
    return " ".join(filter(None, [values.description, values.call_number, *item_values.designation(values)]))


def spine(item: CatalogItem) -> str:
    """Return the call number in force, with the volume and the copy."""
    return " ".join(filter(None, [item.shelved_as, *item_values.designation(item.values)]))


def of_one_bib(held: Iterable[CatalogItem]) -> Iterator[str]:
    """Tabulate the items of one bib."""
    return tabulate(_OF_ONE_BIB, map(row, held), "No items.")


def about(item: CatalogItem) -> str:
    """Say what the item is a copy of."""
    return f"MARC# {item.marc_number}  {item.title}" if item.marc_number else item.title


def on_one_line(text: str) -> str:
    return " / ".join(text.splitlines())


def described(item: ItemRow, codes: Codes) -> str:
    """Name an item by its bar code, location, call number, volume and copy."""
    values = item_values.values_of(item, codes)
    return " ".join(
        filter(None, [values.barcode, values.location, values.call_number, *item_values.designation(values)])
    )


def differences(before: ItemRow, after: ItemRow, codes: Codes, *, briefly: bool = False) -> list[str]:
    """Return a phrase for each difference between two states of an item. `briefly` leaves out what the fields were."""
    phrases = []
    if before.record != after.record:
        was, becomes = (f"MARC# {side.record}" if side.record else "no bib" for side in (before, after))
        phrases.append(f"moves from {was} to {becomes}")
    for name in ItemDiff(before, after).differing:
        if name == "details":
            if not (briefly and phrases):
                phrases += _changed_details(before.details, after.details)
        elif name in _LABELS:
            empty = "(the bib's)" if name == "call_number" and after.record else "(none)"
            was, becomes = (on_one_line(item_values.value_of(side, name, codes)) or empty for side in (before, after))
            if briefly:
                phrases.append(f"{_LABELS[name]} {becomes}")
            else:
                phrases.append(f"{_LABELS[name]} {was} becomes {becomes}")
    return phrases


def _changed_details(before: str, after: str) -> list[str]:
    old, new = (json.loads(details or "{}") for details in (before, after))
    changed = (name for name in old | new if old.get(name) != new.get(name))
    return [f"detail {name}: {old.get(name, '(none)')} becomes {new.get(name, '(none)')}" for name in changed]


def change_line(change: ItemDiff, codes: Codes) -> str:
    """Describe a change as a line of a preview."""
    before, after = change
    if before is None:
        return f"+ item {described(change.item, codes)}"
    if after is None:
        return f"- item {described(before, codes)} (item {before.id})"
    changes = "; ".join(differences(before, after, codes))
    return f"~ item {before.barcode or described(before, codes)} (item {before.id}): {changes}"


def in_words(change: ItemDiff, codes: Codes, *, briefly: bool = False) -> str:
    """Describe a change for a history, or a message that has named the item already."""
    before, after = change
    if before and after:
        return "; ".join(differences(before, after, codes, briefly=briefly))
    of_bib = f", of MARC# {change.item.record}" if change.item.record else ""
    return f"{'added' if after else 'removed'}: {described(change.item, codes)}{of_bib}"
