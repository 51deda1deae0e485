"""A copy in another system's own terms, and the item that it becomes."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from copy import copy as copy_of
from functools import lru_cache
from typing import NamedTuple

from backoffice.batch.moving import layouts, systems
from backoffice.batch.moving.layouts import Found, Layout
from backoffice.catalog import file_dates
from backoffice.catalog.items import item_values, loaded_details, status_words
from backoffice.catalog.items.item_values import COMMENTS, LABELS, ItemValues
from backoffice.catalog.items.status_words import Meant
from backoffice.errors import UserError
from backoffice.marc.record import Field, Record
from backoffice.store.states import ItemState

DATES = (*item_values.DATES, "due", "last_used")
_JOINED = {"call_number": " ", "details": "\n", **dict.fromkeys(COMMENTS, "\n")}
_FLAGS = {
    "is_withdrawn": ("withdrawn", status_words.WITHDRAWN),
    "is_lost": ("lost", status_words.LOST),
    "is_damaged": ("damaged", status_words.DAMAGED),
    "is_not_for_loan": ("not for loan", status_words.NON_CIRCULATING),
}
_DATED_FLAGS = {"is_withdrawn": "withdrawn", "is_lost": "missing_since"}  # A date in one says when.
NO_BARCODE = re.compile(r"(?i)[-–—?. ]+|n/?a|none|no ?bar ?code|null|tb[ad]")
_NO = ("0", "no", "n", "false", "none")
_NO_DATE = re.compile(r"[-/. 0:]*|(?i:never)")
_DETAILS = {"loans": "L", "uses": "R", "last_used": loaded_details.LAST_USE}
_NUMBERS = ("loans", "uses", "cents", "quantity")
_MOST_COPIES = 200
_word_for = lru_cache(maxsize=1024)(status_words.meaning)


class Status(NamedTuple):
    theirs: str
    meant: Meant


class TheirCopy:
    """Values by their meaning. Whatever has none, or is a second value for one, is `kept` under a label."""

    def __init__(self, layout: Layout, places: tuple[int, ...] = ()) -> None:
        self.layout, self.places = layout, places
        self.values: dict[str, str] = {}
        self.kept: dict[str, str] = {}
        self.misfits: list[str] = []  # The labels of values that are kept because they do not fit their fields.
        self._statuses: list[str] = []

    def add(self, meaning: str, value: str, label: str) -> None:
        if meaning in DATES and _NO_DATE.fullmatch(value):
            return
        if meaning in _DATED_FLAGS and re.search(r"\d[-/.]\d+[-/.]\d", value):
            self.values.setdefault(_DATED_FLAGS[meaning], value)
            value = "yes"
        if meaning == "barcode" and NO_BARCODE.fullmatch(value):
            return
        if meaning == "status":
            self._statuses.append(value)
        elif meaning in _JOINED and meaning in self.values:
            self.values[meaning] += _JOINED[meaning] + value
        elif meaning not in (*layouts.MEANINGS, "description", "details", "state"):
            self.keep(meaning, value)
        elif self.values.setdefault(meaning, value) != value:
            self.keep(label, value)

    def keep(self, label: str, value: str) -> None:
        if label and self.kept.setdefault(label, value) != value:
            self.kept[label] += f"; {value}"

    def with_barcode(self, barcode: str) -> "TheirCopy":
        twin = copy_of(self)
        twin.values, twin.kept = self.values | ({"barcode": barcode} if barcode else {}), dict(self.kept)
        return twin

    def get(self, meaning: str) -> str:
        return self.values.get(meaning, "")

    @property
    def quantity(self) -> int:
        given = self.get("quantity")
        return int(given) if re.fullmatch("[0-9]{1,3}", given) and 0 < int(given) <= _MOST_COPIES else 1

    def _said_of_its_status(self, unknown: ItemState) -> Iterator[Status]:
        known = self.layout.statuses
        for theirs in self._statuses or filter(None, [self.layout.usual_status]):
            if self.get("state") in ItemState.__members__.values():
                yield Status(theirs, Meant(theirs, ItemState(self.get("state"))))
                return
            yield Status(theirs, known.get(theirs) or _word_for(theirs) or Meant(theirs, unknown))
        for meaning, (word, meant) in _FLAGS.items():
            if (value := self.get(meaning)) and value.lower() not in _NO:
                theirs = f"{word} {value}"
                usual = status_words.IN_PROCESS if value.startswith("-") else meant
                worded = _word_for(value)
                is_more_exact = worded and (worded.state is meant.state or meaning == "is_not_for_loan")
                yield Status(theirs, known.get(theirs) or (worded if worded and is_more_exact else usual))
        if self.get("withdrawn") and not self._statuses and not self.get("is_withdrawn"):
            yield Status("has a date withdrawn", status_words.WITHDRAWN)
        if self.get("missing_since") and not self._statuses and not self.get("is_lost"):
            yield Status("is missing since a date", status_words.MISSING)
        if self.get("due").lower() not in ("", *_NO):
            yield Status("has a due date", status_words.ON_LOAN)
        for meaning in ("current_location", "location"):  # Some systems have no status but a place called DISCARD.
            if (place := _word_for(self.get(meaning))) and place.state is not ItemState.AVAILABLE:
                yield Status(self.get(meaning), place)

    def status(self, unknown: ItemState) -> Status | None:
        """The gravest thing that is said of it. `unknown` is what a code means that nothing explains."""

        def gravity(status: Status) -> tuple[int, bool]:
            return status_words.GRAVITY.index(status.meant.state), status.meant != status_words.AVAILABLE

        return max(self._said_of_its_status(unknown), key=gravity, default=None)

    def as_item(self, ours: Mapping[str, str], orders: Mapping[str, file_dates.Order]) -> ItemValues:
        """`ours` has the location, the status and the like, by our names."""
        fields = {name: value for name, value in self.values.items() if self._fits(name, value, orders)}
        fields |= {name: file_dates.as_iso(fields[name], orders.get(name))[:10] for name in DATES if name in fields}
        if "cents" in fields and "price" not in fields:
            fields["price"] = item_values.amount(int(fields.pop("cents")))
        if "call_number" not in fields and "holding_call_number" in fields:
            fields["call_number"] = fields.pop("holding_call_number")
        details = dict(line.partition("=")[::2] for line in fields.pop("details", "").splitlines())
        if self.layout.name != systems.BACK_OFFICE.name:
            details |= self._details(fields, ours)
        own = {name: value for name, value in fields.items() if name in LABELS}
        return ItemValues(**own | dict(ours), details=json.dumps(details) if details else "")

    def _details(self, fields: Mapping[str, str], ours: Mapping[str, str]) -> dict[str, str]:
        details = {}
        for name, value in fields.items():
            is_plain = name == "quantity" or (name in _FLAGS and value.lower() in _NO)
            if name in _DETAILS:
                details[_DETAILS[name]] = value.replace("-", "")
            elif name in layouts.FURTHER_MEANINGS and not is_plain and value != ours.get("location"):
                details[layouts.MEANINGS[name].removesuffix(", unless 0")] = value
        if self._statuses and self._statuses != [ours.get("status")]:
            details["Status"] = "; ".join(self._statuses)
        return details | {loaded_details.key(label): value for label, value in self.kept.items()}

    def _fits(self, name: str, value: str, orders: Mapping[str, file_dates.Order]) -> bool:
        try:
            typed = file_dates.as_iso(value, orders.get(name))[:10] if name in DATES else value
            if name in item_values.PARSERS:
                item_values.PARSERS[name](typed)
            fits = name not in _NUMBERS or bool(re.fullmatch("[0-9]{1,9}", value))
            fits = fits and (name != "quantity" or int(value) in (0, self.quantity))
        except UserError:
            fits = False
        if not fits:
            self.misfits.append(layouts.MEANINGS[name])
            self.keep(layouts.MEANINGS[name], value)
        return fits


def _read(found: Found, layout: Layout) -> TheirCopy:
    copy, by_key = TheirCopy(layout, found.places), defaultdict(list)
    for key, value in found.subfields:
        by_key[key].append(value)
    for key in [
        *(key for key in layout.subfields if key in by_key),
        *(key for key in by_key if key not in layout.subfields),
    ]:
        label = f"{key[:-1].strip('+') or layout.tag} ${key[-1]}"
        for value in by_key[key]:
            is_used_up = False
            for part in (part for part in layout.parts if part.key == key):
                if inside := re.search(part.pattern, value):
                    copy.add(part.meaning, inside[1].strip(), label)
                    is_used_up = is_used_up or inside[0] == value
            if not is_used_up:
                copy.add(layout.subfields.get(key, label), value, label)
    return copy


def _read_ours(field: Field, at: int) -> TheirCopy:
    """Our own values are taken as they are, with the empty lines of a comment."""
    copy = TheirCopy(systems.BACK_OFFICE, (at,))
    for code, value in field.subfields:
        copy.add(systems.BACK_OFFICE.subfields.get(code, f"${code}"), value, f"${code}")
    return copy


def in_record(record: Record, layout: Layout) -> list[TheirCopy]:
    """A field is a copy if it says which or where. In a holdings record, only a bar code makes it one."""
    if layout.name == systems.BACK_OFFICE.name:
        fields = record.fields
        marked = ((at, one) for at, one in enumerate(fields) if one.tag == layout.tag and layout.knows(one))
        return [_read_ours(one, at) for at, one in marked if one.value("s")]
    telling = ("barcode", "call_number", "holding_call_number", "location", "branch", "accession", "type", "price")
    found = (_read(one, layout) for one in layouts.copies_in(record, layout))
    return [copy for copy in found if any(map(copy.get, telling[:1] if layouts.is_holdings(record) else telling))]
