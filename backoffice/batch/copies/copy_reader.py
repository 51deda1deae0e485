"""The one reader of copies: from a layout's fields, or a row's cells, to values in our own terms."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from copy import copy as copy_of
from functools import lru_cache
from typing import NamedTuple

from backoffice.batch.copies import layouts, systems
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.layouts import CopyLayout, RawCopy
from backoffice.catalog import file_dates
from backoffice.catalog.holdings import profile_steps
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import item_fields, item_parsers, loaded_details, status_words
from backoffice.catalog.items.item_fields import BY_LABEL_IN_EXPORT, COMMENTS, FIELDS
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.moved_loans import MovedLoan
from backoffice.catalog.items.status_words import StatusMapping
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.record import Field, Record
from backoffice.store.states import CopyKind, ItemState

DATES = (*item_fields.DATES, "due", "lent", "last_used")
_JOINED = {"call_number": " ", "details": "\n", **dict.fromkeys(COMMENTS, "\n")}
_FLAGS = {
    "is_withdrawn": ("withdrawn", status_words.WITHDRAWN),
    "is_lost": ("lost", status_words.LOST),
    "is_damaged": ("damaged", status_words.DAMAGED),
    "is_not_for_loan": ("not for loan", status_words.NON_CIRCULATING),
}
_DATED_FLAGS = {"is_withdrawn": "withdrawn", "is_lost": "missing_since"}  # A date in one says when.
LOAN_IN_EXPORT = {"borrower": "Loan to", "lent": "Loan of", "due": "Loan due"}  # The labels in our own export.
NO_BARCODE = re.compile(r"(?i)[-–—?. ]+|n/?a|none|no ?bar ?code|null|tb[ad]")
_NO = ("0", "no", "n", "false", "none")
_NO_DATE = re.compile(r"[-/. 0:]*|(?i:never)")
_DETAILS = {"loans": "L", "uses": "R", "last_used": loaded_details.LAST_USE}
_NUMBERS = ("loans", "uses", "cents")
_QUANTITY = re.compile(r"([0-9]{1,3})(?:[.,]0+)? *(?:cop(?:y|ies)?|c|ex|eks|ej|stk)?\.?", re.IGNORECASE)
_MOST_COPIES = 200
_word_for = lru_cache(maxsize=1024)(status_words.meaning)


class TheirStatus(NamedTuple):
    """A status in another system's words, with what it means in ours."""

    theirs: str
    meant: StatusMapping


class TheirCopy:
    """A copy as another system describes it, with its values by their meaning.

    A value that has no meaning, or is a second for one, is `kept` under a label.
    """

    def __init__(self, layout: CopyLayout, places: tuple[int, ...] = ()) -> None:
        self.layout, self.places = layout, places
        self.values: dict[str, str] = {}
        self.kept: dict[str, str] = {}
        self.where = ""  # Such as `Row 12: `, to put before a remark.
        self._statuses: list[str] = []

    def add(self, meaning: str, value: str, label: str) -> None:
        """Take in one value. `label` is what to keep it under if its meaning has a value already."""
        if meaning in DATES and _NO_DATE.fullmatch(value):
            return
        if meaning in _DATED_FLAGS and re.search(r"\d[-/.]\d+[-/.]\d", value):
            self.values.setdefault(_DATED_FLAGS[meaning], value)
            value = "yes"
        if meaning == "barcode" and NO_BARCODE.fullmatch(value):
            return
        if meaning == "is_suppressed":
            self.values["hidden"] = "yes"
        elif meaning == "status":
            self._statuses.append(value)
        elif meaning in _JOINED and meaning in self.values:
            self.values[meaning] += _JOINED[meaning] + value
        elif meaning not in (*layouts.MEANINGS, "description", "details", "state"):
            self.keep(meaning, value)
        elif self.values.setdefault(meaning, value) != value and self.layout.keeps_rest:
            self.keep(label, value)

    def keep(self, label: str, value: str) -> None:
        """Keep a value under a label, after any other that is there."""
        if label and self.kept.setdefault(label, value) != value:
            self.kept[label] += f"; {value}"

    def with_barcode(self, barcode: str) -> "TheirCopy":
        """Give one of the several copies that this describes."""
        twin = copy_of(self)
        twin.values = dict(self.values)
        if barcode:
            twin.values["barcode"] = barcode
        if self._stated_quantity is not None:
            twin.values.pop("quantity", None)
        return twin

    def get(self, meaning: str) -> str:
        return self.values.get(meaning, "")

    @property
    def _stated_quantity(self) -> int | None:
        """Return the number of copies, or None if it cannot be read."""
        match = _QUANTITY.fullmatch(self.get("quantity") or "1")
        if match and int(match[1]) <= _MOST_COPIES:
            return int(match[1])
        return None

    @property
    def quantity(self) -> int:
        stated = self._stated_quantity
        return 1 if stated is None else stated

    def _stated_statuses(self, unknown: ItemState) -> Iterator[TheirStatus]:
        """Yield each status that the copy gives, or else its layout's usual one."""
        names = self._statuses
        if not names and self.layout.usual_status:
            names = [self.layout.usual_status]
        for given in names:
            name = "lent to somebody" if status_words.borrower_in(given) else given  # Whom, is for the loan to keep.
            yield TheirStatus(name, self.layout.statuses.get(name) or _word_for(name) or StatusMapping(name, unknown))

    def _flagged_statuses(self) -> Iterator[TheirStatus]:
        """Yield a status for each flag that is set, such as Koha's for a lost copy."""
        for meaning, (word, usual) in _FLAGS.items():
            value = self.get(meaning)
            if not value or value.lower() in _NO:
                continue
            theirs = f"{word} {value}"
            worded = _word_for(value)
            if theirs in self.layout.statuses:
                yield TheirStatus(theirs, self.layout.statuses[theirs])
            elif worded and (worded.state is usual.state or meaning == "is_not_for_loan"):
                yield TheirStatus(theirs, worded)  # Its own word is more exact than the flag.
            elif value.startswith("-"):
                yield TheirStatus(theirs, status_words.IN_PROCESS)
            else:
                yield TheirStatus(theirs, usual)

    def _implied_statuses(self) -> Iterator[TheirStatus]:
        """Yield the statuses that the copy's dates and locations imply."""
        if self.get("withdrawn") and not self._statuses and not self.get("is_withdrawn"):
            yield TheirStatus("has a date withdrawn", status_words.WITHDRAWN)
        if self.get("missing_since") and not self._statuses and not self.get("is_lost"):
            yield TheirStatus("is missing since a date", status_words.MISSING)
        has_come_back = any(status.lower() in ("returned", "checked in") for status in self._statuses)
        if self.get("due").lower() not in ("", *_NO) and not has_come_back:
            yield TheirStatus("has a due date", status_words.ON_LOAN)
        elif self.get("borrower").lower() not in ("", "-", *_NO) and not self._statuses:
            yield TheirStatus("has a borrower", status_words.ON_LOAN)
        for meaning in ("current_location", "location"):  # Some systems have no status but a place called DISCARD.
            if (place := _word_for(self.get(meaning))) and place.state is not ItemState.AVAILABLE:
                yield TheirStatus(self.get(meaning), place)

    def status(self, unknown: ItemState) -> TheirStatus | None:
        """Return the gravest status that the copy has. `unknown` is what a code means that nothing explains."""

        def gravity(status: TheirStatus) -> tuple[int, bool]:
            return status_words.GRAVITY.index(status.meant.state), status.meant != status_words.AVAILABLE

        statuses = list(self._stated_statuses(unknown))
        if statuses and self.get("state") in ItemState.__members__.values():  # Our own export says what it means.
            name = statuses[0].theirs
            return TheirStatus(name, StatusMapping(name, ItemState(self.get("state"))))
        statuses += self._flagged_statuses()
        statuses += self._implied_statuses()
        return max(statuses, key=gravity, default=None)

    def as_copies(
        self,
        kind: CopyKind,
        ours: Mapping[str, str] | None = None,
        orders: Mapping[str, file_dates.DateOrder] | None = None,
    ) -> list[Copy]:
        """Convert it to our own copies, as many as its quantity.

        `ours` has the location, the status and the like, if our names for them are not theirs.

        `orders` says whether the day or the month comes first in each kind of date, if the whole file has told.
        """
        if ours is None:
            ours = {"status": next(iter(self._statuses), "")}
        fields, misfits = {}, {}
        for name, value in self.values.items():
            try:
                fields[name] = self._checked(name, value, orders or {})
            except UserError:
                misfits[layouts.MEANINGS[name]] = value
        if "cents" in fields and "price" not in fields:
            fields["price"] = item_parsers.amount(int(fields.pop("cents")))
        if "call_number" not in fields and "holding_call_number" in fields:
            fields["call_number"] = fields.pop("holding_call_number")
        details = dict(line.partition("=")[::2] for line in fields.pop("details", "").splitlines())
        fields |= {name: details.pop(label) for label, name in BY_LABEL_IN_EXPORT.items() if label in details}
        fields |= {name: details.pop(label) for name, label in LOAN_IN_EXPORT.items() if label in details}
        loan = self._loan(fields)
        if self.layout.name != systems.BACK_OFFICE.name:
            details |= self._details(fields, ours)
        own = {name: value for name, value in fields.items() if name in FIELDS}
        copy = Copy(ItemValues(**own | dict(ours), details=json.dumps(details) if details else ""), kind, loan=loan)
        for label, value in misfits.items():
            copy = copy.with_misfit(label, value, self.where)
        return [copy] * self.quantity

    def _loan(self, fields: dict[str, str]) -> MovedLoan | None:
        """Take what is said of an open loan out of the fields, and return it."""
        borrower, lent, due = (fields.pop(name, "") for name in MovedLoan._fields)
        if not borrower:
            borrower = next(filter(None, map(status_words.borrower_in, self._statuses)), "")
        if not (borrower or due):
            return None
        return MovedLoan(borrower, lent or fields.get("last_used", ""), due)

    def _checked(self, name: str, value: str, orders: Mapping[str, file_dates.DateOrder]) -> str:
        """Give a value as it would be typed. It raises UserError if that does not fit its field."""
        if name in DATES:
            value = file_dates.as_iso(value, orders.get(name) or file_dates.DateOrder(settings.current().date_order))[
                :10
            ]
        if name in FIELDS:
            FIELDS[name].parse(value)
        is_no_number = name in _NUMBERS and not re.fullmatch("[0-9]{1,9}", value)
        if is_no_number or (name == "quantity" and self._stated_quantity is None):
            raise UserError(f"{value} is not a number.")
        return value

    def _details(self, fields: Mapping[str, str], ours: Mapping[str, str]) -> dict[str, str]:
        """Return what the item keeps in its details, since it has no field for it."""
        details = {}
        for name, value in fields.items():
            is_plain = name == "quantity" or (name in _FLAGS and value.lower() in _NO)
            if name in _DETAILS:
                details[_DETAILS[name]] = value.replace("-", "")
            elif (
                name in layouts.FURTHER_MEANINGS
                and not is_plain
                and (value != ours.get("location") or (name == "branch" and self.layout.name == systems.KOHA.name))
            ):
                details[layouts.MEANINGS[name].removesuffix(", unless 0")] = value
        worded = [status for status in self._statuses if not status_words.borrower_in(status)]
        if worded and worded != [ours.get("status")]:
            details["TheirStatus"] = "; ".join(worded)
        return details | self.kept


def _meanings(raw_copy: RawCopy, layout: CopyLayout) -> Iterator[tuple[str, str, str]]:
    """Yield the meaning, the value and the label of each subfield of a copy, starting with those the layout names.

    A key is a subfield's code, perhaps after its tag. The label is what the value is kept under if it has no field,
    or its field is taken. One subfield can yield several values: the layout's `parts` cut pieces out of it, and its
    `further` gives the whole a second meaning.
    """
    by_key = defaultdict(list)
    for key, value in raw_copy.subfields:
        by_key[key].append(value)
    keys = list(layout.subfields)
    if layout.keeps_rest:
        keys += [key for key in by_key if key not in layout.subfields]
    for key in keys:
        if layout.rest_by_code and key[-1] in loaded_details.NAMES:
            label = key[-1]
        else:
            label = f"{key[:-1].strip('+') or layout.tag} ${key[-1]}"
        for value in by_key.get(key, ()):
            is_used_up = False
            for part in (part for part in layout.parts if part.key == key):
                if inside := re.search(part.pattern, value):
                    yield part.meaning, inside[1].strip(), label
                    is_used_up = is_used_up or inside[0] == value
            if not is_used_up:
                yield layout.subfields.get(key, label), value, label
            yield from ((meaning, value, label) for code, meaning in layout.further if code == key)


def read(raw_copy: RawCopy, layout: CopyLayout) -> TheirCopy:
    """Give each subfield of a copy the meaning that the layout has for it."""
    copy = TheirCopy(layout, raw_copy.places)
    gathered: dict[str, list[str]] = {meaning: [] for meaning in (*layout.joined, *layout.steps)}
    for meaning, value, label in _meanings(raw_copy, layout):
        if meaning in gathered:
            gathered[meaning].append(value)
        else:
            copy.add(meaning, value, label)
    for meaning, values in gathered.items():
        if meaning in layout.joined or meaning == "call_number":
            whole = " ".join(values)
        else:
            whole = next(iter(values), "")
        if value := profile_steps.apply_steps(layout.steps.get(meaning, ()), whole):
            copy.add(meaning, value, "")
    return copy


def _read_own_field(field: Field, at: int) -> TheirCopy:
    """Read a field of our own export. Its values are taken as they are, with the empty lines of a comment."""
    copy = TheirCopy(systems.BACK_OFFICE, (at,))
    for code, value in field.subfields:
        copy.add(systems.BACK_OFFICE.subfields.get(code, f"${code}"), value, f"${code}")
    return copy


def in_record(record: Record, layout: CopyLayout) -> list[TheirCopy]:
    """Read a record's copies.

    A field is a copy if it says which or where. In a holdings record, only a bar code makes it one.
    """
    if layout.name == systems.BACK_OFFICE.name:
        return [
            _read_own_field(field, at)
            for at, field in enumerate(record.fields)
            if field.tag == layout.tag and layout.knows(field) and field.value("s")
        ]
    copies = [read(raw_copy, layout) for raw_copy in layouts.copies_in(record, layout)]
    if layout.every_field:
        return copies
    if layouts.is_holdings(record):
        return [copy for copy in copies if copy.get("barcode")]
    telling = ("barcode", "call_number", "holding_call_number", "location", "branch", "accession", "type", "price")
    return [copy for copy in copies if any(map(copy.get, telling))]


def by_profile(record: Record, profile: Profile) -> list[Copy]:
    """Return the copies that a holdings profile finds in a record."""
    their_copies = in_record(record, layouts.of_profile(profile))
    return [copy for theirs in their_copies for copy in theirs.as_copies(CopyKind.PROFILED)]
