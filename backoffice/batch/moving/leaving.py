"""Leaving: items written into their bibs, in our own 977 or in Koha's 952."""

import json
from collections.abc import Iterable, Iterator

from backoffice.batch.copies import copy_reader, systems
from backoffice.batch.copies.own_exports import CARRIER, LABEL, SUPPLIED_001
from backoffice.catalog.items import circulation, items, loaded_details, status_words
from backoffice.catalog.items.item_fields import BY_LABEL_IN_EXPORT, LABELS
from backoffice.catalog.items.items import CatalogItem
from backoffice.marc.record import BOOK_LEADER, Field, Record, Subfield, place_for
from backoffice.store.states import ItemState, OrderState
from backoffice.text import visible

_OURS, _LABEL = systems.BACK_OFFICE, ("2", LABEL)
_ON_ONE_CARRIER = 50
_KEPT_FOR_KOHA = (
    "Classification scheme", "Materials", "Use restriction", "Current library", "Shelving control number", "Renewals",
    "Holds", "Price effective from",
)  # fmt: skip
# These go into other subfields or flags, or mean nothing without a field that is reported.
_OTHERWISE_IN_KOHA = (
    "circulation_class", "status", "year", "issue", "return_message", "temporary_until", "missing_since", "withdrawn",
)  # fmt: skip
_NOT_IN_KOHA = [name for name in LABELS if name not in (*systems.KOHA.subfields.values(), *_OTHERWISE_IN_KOHA)]
_KOHA_LOST = {"Lost": "1", "Long Overdue": "2", "Lost and Paid For": "3"}


def _our_field(item: CatalogItem) -> Field:
    """Write an item as our own 977.

    Each line of a comment, and each thing that is kept with the item, is a subfield.
    """
    values = vars(item.values) | {"call_number": item.shelved_as, "state": item.state}
    details = {label: values[name] for label, name in BY_LABEL_IN_EXPORT.items() if values[name]}
    for key, value in json.loads(item.row.details or "{}").items():
        details[loaded_details.label(key) if key in BY_LABEL_IN_EXPORT else key] = value
    values["details"] = "\n".join(f"{key}={' '.join(str(value).splitlines())}" for key, value in details.items())
    subfields = [
        (code, _without_delimiters(line))
        for code, name in _OURS.subfields.items()
        if values.get(name)
        for line in values[name].split("\n")
    ]
    return Field.of(_OURS.tag, "  ", [_LABEL, *subfields])


def _without_delimiters(text: str) -> str:
    if text.replace("\t", "").isprintable() or min(text) >= " ":
        return text
    return visible(text)


def with_fields(record: Record, tag: str, added: Iterable[Field]) -> Record:
    """Return the record with these fields added where their tag belongs."""
    fields = record.fields
    at = place_for(fields, tag)
    return record.with_fields([*fields[:at], *added, *fields[at:]])


def bib_with_everything(record: Record, held: list[CatalogItem], supplied_001: str) -> Record:
    """Return a bib with a 977 for each of its items.

    It has a 977 even with no items, so that whatever else it holds is never taken for its copies.
    """
    record = record.with_fields(field for field in record.fields if not (field.tag == _OURS.tag and _OURS.knows(field)))
    added = list(map(_our_field, held))
    if supplied_001:
        record = record.adding(Field("001", supplied_001))
        added.append(Field.of(_OURS.tag, "  ", [_LABEL, (SUPPLIED_001, "001 supplied")]))
    elif not added:
        added.append(Field.of(_OURS.tag, "  ", [_LABEL]))
    return with_fields(record, _OURS.tag, added)


def carriers() -> Iterator[Record]:
    """Yield records that carry the items with no bib: temporary ones, and withdrawn ones whose bibs have gone."""
    numbers = items.with_no_bib()
    for start in range(0, len(numbers), _ON_ONE_CARRIER):
        title = Field.of("245", "00", [("a", "Items that have no bib.")])
        mark = Field.of(_OURS.tag, "  ", [_LABEL, (CARRIER, "no bib")])
        carried = map(_our_field, items.numbered(numbers[start : start + _ON_ONE_CARRIER]))
        yield Record.of(BOOK_LEADER, [title, mark, *carried])


def koha_field(item: CatalogItem) -> Field:
    """Write an item as Koha's 952.

    Koha has no status but flags. Its library codes and item types must be made to agree with these names.
    """
    values, details = item.values, json.loads(item.row.details or "{}")
    branch = details.get("Branch", "")
    kept = {label: details.get(label, "") for label in _KEPT_FOR_KOHA}
    by_meaning = vars(values) | kept
    by_meaning |= {
        "call_number": item.shelved_as,
        "volume": " ".join(filter(None, [values.volume, values.issue, values.year])),
        "branch": branch or values.location,
        "location": values.location if branch else "",
        "Current library": kept["Current library"] or branch or values.location,
        "staff_note": "\n".join(filter(None, [values.staff_note, values.return_message])),
    }
    by_meaning |= _koha_circulation(item, details) | _koha_flags(item) | _flags_from_koha(item, details)
    subfields: list[Subfield] = [
        (code, details.get(f"{systems.KOHA.tag} ${code}") or by_meaning.get(name, ""))
        for code, name in systems.KOHA.subfields.items()
    ]
    return Field.of(
        systems.KOHA.tag, "  ", [(code, visible(" ".join(text.split()))) for code, text in subfields if text]
    )


def _koha_circulation(item: CatalogItem, details: dict[str, str]) -> dict[str, str]:
    """Return an item's count of loans, last use and due date, from its events and from what it was loaded with."""
    events = circulation.of_item(item.number)
    loan, _ = circulation.last_loan(events)
    loans = int(details.get("L", 0)) + len([event for event in events if event.kind.startswith("loan")])
    if loan:
        last_used, due = loan.time[:10], loan.due
    else:
        loaded = details.get(loaded_details.LAST_USE, "")
        last_used = "-".join(filter(None, [loaded[:4], loaded[4:6], loaded[6:8]]))
        due = details.get("Date due", "")
    values = {"loans": str(loans or ""), "last_used": last_used, "due": ""}
    if item.state is ItemState.OUT:
        values["due"] = due or last_used or item.row.created[:10]
    return values


def _flags_from_koha(item: CatalogItem, details: dict[str, str]) -> dict[str, str]:
    """Return the lesser flags that an item came with from Koha. They still hold while it is not available."""
    if item.state is ItemState.AVAILABLE:
        return {}
    labels = {"is_damaged": "Damaged"}
    if item.state is ItemState.WITHDRAWN:
        labels["is_lost"] = "Lost"
    return {name: details[label] for name, label in labels.items() if details.get(label, "").isdigit()}


def _koha_flags(item: CatalogItem) -> dict[str, str]:
    meant = status_words.meaning(item.values.status)
    flags = dict.fromkeys(("is_withdrawn", "is_lost", "is_damaged", "is_not_for_loan"), "0")
    if item.state is ItemState.WITHDRAWN:
        flags["is_withdrawn"] = "1"
    elif item.state is ItemState.MISSING:
        flags["is_lost"] = _KOHA_LOST.get(item.values.status, "4")
    elif meant in (status_words.DAMAGED, status_words.IN_REPAIR):
        flags["is_damaged"] = "1"
    elif item.state is ItemState.AWAY:
        flags["is_not_for_loan"] = "-1" if item.row.order_state == OrderState.ORDERED else "-2"
    elif meant == status_words.NON_CIRCULATING:
        flags["is_not_for_loan"] = "1"
    return flags


def not_in_koha(item: CatalogItem) -> list[str]:
    """Name the item's fields that have a value and no subfield in Koha."""
    return [LABELS[name].lower() for name in _NOT_IN_KOHA if getattr(item.values, name)]


def without_stale_copies(record: Record) -> Record:
    """Drop the fields in which a vendor or another system described a copy with a bar code."""
    stale: set[int] = set()
    for layout in systems.LAYOUTS:
        if not record.first(layout.tag, layout.partner or layout.tag):
            continue
        fields = record.fields
        for copy in copy_reader.in_record(record, layout):
            if copy.get("barcode") and (layout is systems.MARC21 or layout.knows(fields[copy.places[0]])):
                stale.update(copy.places)
    if not stale:
        return record
    return record.with_fields(field for at, field in enumerate(record.fields) if at not in stale)
