"""Leaving: items written into their bibs, in our own 977."""

import json
from collections.abc import Iterable, Iterator

from backoffice.batch.copies import copy_reader, systems
from backoffice.batch.copies.own_exports import CARRIER, LABEL, SUPPLIED_001
from backoffice.catalog import records
from backoffice.catalog.items import circulation, items, loaded_details
from backoffice.catalog.items.item_fields import BY_LABEL_IN_EXPORT
from backoffice.catalog.items.items import CatalogItem
from backoffice.marc.kinds import patrons
from backoffice.marc.record import BOOK_LEADER, Field, Record, place_for
from backoffice.store.states import ItemState
from backoffice.text import visible

_OURS, _LABEL = systems.BACK_OFFICE, ("2", LABEL)
_ON_ONE_CARRIER = 50


def _our_field(item: CatalogItem, *, with_borrower: bool) -> Field:
    """Write an item as our own 977.

    Each line of a comment, and each thing that is kept with the item, is a subfield.
    """
    values = vars(item.values) | {"call_number": item.shelved_as, "state": item.state}
    details = {label: values[name] for label, name in BY_LABEL_IN_EXPORT.items() if values[name]}
    for key, value in json.loads(item.row.details or "{}").items():
        details[loaded_details.label(key) if key in BY_LABEL_IN_EXPORT else key] = value
    details |= _open_loan(item, with_borrower=with_borrower)
    values["details"] = "\n".join(f"{key}={' '.join(str(value).splitlines())}" for key, value in details.items())
    subfields = [
        (code, _without_delimiters(line))
        for code, name in _OURS.subfields.items()
        if values.get(name)
        for line in values[name].split("\n")
    ]
    return Field.of(_OURS.tag, "  ", [_LABEL, *subfields])


def _open_loan(item: CatalogItem, *, with_borrower: bool) -> dict[str, str]:
    """Return the dates of an item's open loan, and perhaps its borrower's card, under their labels."""
    if item.state not in (ItemState.OUT, ItemState.MISSING):
        return {}
    loan, is_out = circulation.last_loan(circulation.of_item(item.number))
    if not (loan and is_out):
        return {}
    facts = {"lent": loan.time[:10], "due": loan.due}
    if with_borrower:
        facts["borrower"] = loan.borrower
        if loan.patron:
            facts["borrower"] = patrons.card(records.fetch([loan.patron])[loan.patron])
    return {copy_reader.LOAN_IN_EXPORT[name]: value for name, value in facts.items() if value}


def _without_delimiters(text: str) -> str:
    if text.replace("\t", "").isprintable() or min(text) >= " ":
        return text
    return visible(text)


def with_fields(record: Record, tag: str, added: Iterable[Field]) -> Record:
    """Return the record with these fields added where their tag belongs."""
    fields = record.fields
    at = place_for(fields, tag)
    return record.with_fields([*fields[:at], *added, *fields[at:]])


def bib_with_everything(record: Record, held: list[CatalogItem], supplied_001: str, *, with_borrowers: bool) -> Record:
    """Return a bib with a 977 for each of its items.

    It has a 977 even with no items, so that whatever else it holds is never taken for its copies.
    """
    record = record.with_fields(field for field in record.fields if not (field.tag == _OURS.tag and _OURS.knows(field)))
    added = [_our_field(item, with_borrower=with_borrowers) for item in held]
    if supplied_001:
        record = record.adding(Field("001", supplied_001))
        added.append(Field.of(_OURS.tag, "  ", [_LABEL, (SUPPLIED_001, "001 supplied")]))
    elif not added:
        added.append(Field.of(_OURS.tag, "  ", [_LABEL]))
    return with_fields(record, _OURS.tag, added)


def carriers(*, with_borrowers: bool) -> Iterator[Record]:
    """Yield records that carry the items with no bib: temporary ones, and withdrawn ones whose bibs have gone."""
    numbers = items.with_no_bib()
    for start in range(0, len(numbers), _ON_ONE_CARRIER):
        title = Field.of("245", "00", [("a", "Items that have no bib.")])
        mark = Field.of(_OURS.tag, "  ", [_LABEL, (CARRIER, "no bib")])
        held = items.numbered(numbers[start : start + _ON_ONE_CARRIER])
        carried = (_our_field(item, with_borrower=with_borrowers) for item in held)
        yield Record.of(BOOK_LEADER, [title, mark, *carried])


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
