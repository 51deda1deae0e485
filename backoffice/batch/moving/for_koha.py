"""Leaving for Koha: items as its 952, or its 995 in UNIMARC, with values that fit its `items` table."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count

from backoffice.batch.copies import systems
from backoffice.batch.copies.copy_reader import TheirCopy
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.catalog.items import circulation, loaded_details, status_words
from backoffice.catalog.items.item_fields import LABELS
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import settings
from backoffice.clock import today
from backoffice.marc.edits import fixes
from backoffice.marc.indexing import indexing
from backoffice.marc.record import Field, Record
from backoffice.marc.text import fold
from backoffice.marc.unimarc import is_unimarc
from backoffice.store.states import ItemState, OrderState
from backoffice.text import counted, visible

_CODE_LENGTH = 10  # Of a library, an item type, and in older versions a collection.
_WHERE_SET_UP = {
    "library": "Libraries",
    "type": "Item types",
    "location": "Authorized values, LOC",
    "collection": "Authorized values, CCODE",
}
_NUMBER = r"-?\d{1,4}"
_FITS = {  # What each column of Koha's can hold, where not any text.
    "barcode": ".{,20}", "call_number": ".{,255}", "accession": ".{,32}", "price": r"\d{,6}\.\d\d",
    "location": ".{,80}", "Classification scheme": ".{,10}", "Use restriction": r"\d\d?",
    "Shelving control number": r"\d\d?", "loans": _NUMBER, "Renewals": _NUMBER, "Holds": _NUMBER,
    "Price effective from": r"\d{4}-\d\d-\d\d",
}  # fmt: skip
_KEPT = (
    "Classification scheme", "Materials", "Use restriction", "Shelving control number", "Renewals", "Holds",
    "Price effective from", "Source",
)  # fmt: skip
# These go into other subfields or flags, or mean nothing without a field that is reported.
_OTHERWISE_WRITTEN = (
    "circulation_class", "status", "year", "issue", "return_message", "temporary_until", "missing_since", "withdrawn",
)  # fmt: skip
_FLAGS = {"is_withdrawn": "Withdrawn", "is_lost": "Lost", "is_damaged": "Damaged", "is_not_for_loan": "Not for loan"}
_LOST = {"Lost": "1", "Long Overdue": "2", "Lost and Paid For": "3"}


def layout_for(record: Record) -> CopyLayout:
    return systems.KOHA_UNIMARC if is_unimarc(record) else systems.KOHA


class KohaWriter:
    """Writes items for Koha, and remembers the codes that they use and the values that do not fit."""

    def __init__(self) -> None:
        name = settings.current().library_name
        self._library = "Main" if name == settings.Settings.library_name else name
        self._codes: dict[str, dict[str, str]] = defaultdict(dict)  # By table, then by our name.
        self._without_subfield, self._misfits = Counter[str](), Counter[str]()
        self._undated_loans = 0

    def bib(self, record: Record) -> Record:
        """Return a bib whose 942 $n says whether it is hidden from readers."""
        is_hidden = "OTHER" in indexing.local_flags(record)
        record = fixes.unflag("OTHER", record)
        if is_hidden == systems.is_suppressed(record, systems.KOHA):
            return record
        old = record.first("942") or Field.of("942", "  ", [])
        new = old.with_subfields([*(pair for pair in old.subfields if pair[0] != "n"), ("n", str(int(is_hidden)))])
        return record.with_fields(field for field in record.fields if field != old).adding(new)

    def field(self, item: CatalogItem, layout: CopyLayout) -> Field:
        """Write an item as a field. A value that Koha has no room for goes into the non-public note."""
        details = json.loads(item.row.details or "{}")
        values = self._values(item, details)
        written = (*layout.subfields.values(), *_OTHERWISE_WRITTEN)
        self._without_subfield.update(LABELS[name].lower() for name in LABELS if values[name] and name not in written)
        for name, pattern in _FITS.items():
            if values.get(name) and not re.fullmatch(pattern, values[name]):
                label = LABELS.get(name, name)
                self._misfits[label.lower()] += 1
                values["staff_note"] += f" [{label}: {values.pop(name)}]"
        subfields = []
        for code, name in layout.subfields.items():
            text = values.get(name, "")
            if name in ("price", "volume"):  # Each has two subfields, of which one may have come with its own value.
                text = details.get(f"{layout.tag} ${code}") or text
            if text:
                subfields.append((code, visible(" ".join(text.split()))))
        return Field.of(layout.tag, "  ", subfields)

    def _values(self, item: CatalogItem, details: dict[str, str]) -> dict[str, str]:
        """Return an item's values by their meanings in Koha's layouts."""
        own, branch = item.values, details.get("Branch", "")
        location = "" if own.location == branch else own.location.removeprefix(f"{branch} " if branch else "")
        if location:
            self._codes["location"][location] = location
        values = vars(own) | {label: details.get(label, "") for label in _KEPT}
        values |= {
            "call_number": item.shelved_as,
            "volume": " ".join(filter(None, [own.volume, own.issue, own.year])),
            "branch": self._code("library", branch or self._library),
            "Current library": self._code("library", details.get("Current library") or branch or self._library),
            "location": location,
            "type": self._code("type", own.type),
            "collection": self._code("collection", own.collection),
            "staff_note": "\n".join(filter(None, [own.staff_note, own.return_message])),
        }
        values |= _circulation(item, details) | _flags(item, details)
        if item.state is ItemState.OUT and not values["due"]:
            values["due"] = today()
            self._undated_loans += 1
        return values

    def _code(self, table: str, name: str) -> str:
        """Return the code for one of our names: itself if Koha can take that, or else a short form of its own."""
        codes = self._codes[table]
        if name and name not in codes:
            stem = name
            if not re.fullmatch(rf"\w{{1,{_CODE_LENGTH}}}", name, re.ASCII):
                stem = re.sub(r"[^A-Z0-9]", "", fold(name).upper()) or table.upper()
            endings = ("" if number == 1 else str(number) for number in count(1))
            candidates = (stem[: _CODE_LENGTH - len(ending)] + ending for ending in endings)
            taken = {code.upper() for code in codes.values()}
            codes[name] = next(code for code in candidates if code.upper() not in taken)
        return codes.get(name, "")

    def messages(self) -> Iterator[str]:
        """Say what was not written, and list the codes to set up."""
        for label, items in self._without_subfield.items():
            yield f"Koha has no subfield for the {label} of {counted(items, 'item')}."
        for label, items in self._misfits.items():
            yield f"Koha has no room for the {label} of {counted(items, 'item')}. It is in the non-public note."
        if self._undated_loans:
            yield f"{counted(self._undated_loans, 'loan has', 'loans have')} no due date, so today is given."
        if any(self._codes.values()):
            yield "Before loading the file, set up these codes in Koha's administration:"
        for table, where in _WHERE_SET_UP.items():
            listed = [code if code == name else f"{code} ({name})" for name, code in sorted(self._codes[table].items())]
            if listed:
                yield f"  {where}: {', '.join(listed)}"


def _circulation(item: CatalogItem, details: dict[str, str]) -> dict[str, str]:
    """Return an item's count of loans, last use and due date, from its events and from what it was loaded with."""
    events = circulation.of_item(item.number)
    loan, is_out = circulation.last_loan(events)
    own_loans = [event for event in events if event.kind.startswith("loan") and not event.is_moved_in]
    loaded = details.get(loaded_details.LAST_USE, "")
    last_used = "-".join(filter(None, [loaded[:4], loaded[4:6], loaded[6:8]]))
    if own_loans:
        last_used = own_loans[-1].time[:10]
    values = {"loans": str(int(details.get("L", 0)) + len(own_loans) or ""), "last_used": last_used, "due": ""}
    if item.state is ItemState.OUT:
        values["due"] = details.get("Date due", "")
    if loan and is_out:
        values["due"] = loan.due
    return values


def _flags(item: CatalogItem, details: dict[str, str]) -> dict[str, str]:
    """Return Koha's four flags: those that the item came with, while its status is still what they meant."""
    flags = dict.fromkeys(_FLAGS, "0")
    as_it_came = TheirCopy(systems.KOHA)
    for name, label in _FLAGS.items():
        if re.fullmatch(r"-?\d\d?", details.get(label, "")):
            as_it_came.add(name, details[label], label)
    came, meant = as_it_came.status(ItemState.AWAY), status_words.meaning(item.values.status)
    if came and came.meant.state is item.state and (meant is None or came.meant.name == item.values.status):
        return flags | as_it_came.values
    if item.state is ItemState.OUT:
        flags["is_damaged"] = as_it_came.get("is_damaged") or "0"
    elif item.state is ItemState.WITHDRAWN:
        flags["is_withdrawn"] = "1"
    elif item.state is ItemState.MISSING:
        flags["is_lost"] = _LOST.get(item.values.status, "4")
    elif meant in (status_words.DAMAGED, status_words.IN_REPAIR):
        flags["is_damaged"] = "1"
    elif item.state is ItemState.AWAY:
        flags["is_not_for_loan"] = "-1" if item.row.order_state == OrderState.ORDERED else "-2"
    elif meant == status_words.NON_CIRCULATING:
        flags["is_not_for_loan"] = "1"
    return flags
