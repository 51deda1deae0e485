"""Choosing items: by their bar codes, their bibs, a stretch of shelf or their fields. Together these narrow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from backoffice.catalog.collection import label_queue
from backoffice.catalog.items import item_values, items
from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, SHELF_PLACE, STATE, VOLUME_NUMBER, has_state
from backoffice.catalog.items.loaded_details import LAST_USE
from backoffice.catalog.items.orders import HAS_COME
from backoffice.catalog.library.tables import STATES, TEMPORARY, Codes
from backoffice.catalog.search import hits
from backoffice.catalog.search.number_search import AMONG, Clause
from backoffice.catalog.search.search import Search
from backoffice.errors import FieldError, UserError
from backoffice.inputs.sources import Source
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.shelving import shelf_order
from backoffice.sheets import sheets
from backoffice.store import bulk
from backoffice.store.states import ItemState
from backoffice.text import LAST

KEPT = "kept"  # As a state: any but withdrawn.
USES = "kind IN ('loan', 'loan-override', 'renewal', 'renewal-override', 'return', 'in-house')"
# The later of its last event and what its 949 said; empty if it has neither.
LAST_USED = f"""max(
    coalesce((SELECT substr(max(time), 1, 10) FROM event WHERE event.item = item.id AND {USES}), ''),
    coalesce((SELECT substr(day, 1, 4) || '-' || substr(day, 5, 2) || '-' || substr(day, 7, 2)
        FROM (SELECT nullif(details, '') ->> '$."{LAST_USE}"' AS day)), '')
)"""
_COLUMNS = {"barcode": ("barcode", "bar code", "item barcode", "item bar code"), "code": ("item", "code")}


class Order(NamedTuple):
    label: str
    sql: str


def _name_in(table: str, code: str) -> str:
    return f"(SELECT name FROM {table} WHERE {table}.id = {code}) COLLATE NOCASE"


_SHELF = f"{SHELF_PLACE}, {VOLUME_NUMBER}, record, copy"
_TITLE = f"title IS NULL, {{by_title}}, lower(description), {_SHELF}"
ORDERS = {
    "item": Order("Item number", "item.id"),
    "shelf": Order("Call number", _SHELF),
    "title": Order("Title", _TITLE),
    "author": Order("Author", f"{{by_author}}, {_TITLE}"),
    "barcode": Order("Bar code", "length(barcode) NULLS LAST, barcode"),
    "location": Order("Location", f"{_name_in('location', LOCATION_NOW)}, {_SHELF}"),
    "status": Order("Status", f"{_name_in('item_status', 'item.status')}, {_SHELF}"),
    "type": Order("Item type", f"{_name_in('item_type', 'item.type')}, {_SHELF}"),
    "acquired": Order("Date acquired", "item.acquired"),
    "last-seen": Order("Date last seen", f"last_seen, {_SHELF}"),
    "last-used": Order("Date last used", f"{LAST_USED}, {_SHELF}"),
    "withdrawn": Order("Date withdrawn", "withdrawn"),
    "price": Order("Price, highest first", "price DESC"),
}


@dataclass(frozen=True)
class ItemSelection:
    """None, an empty text and False set no limit. An empty list chooses nothing."""

    barcodes: Sequence[str] | None = None
    numbers: Sequence[int] | None = None
    marc_numbers: Sequence[int] | None = None
    search: str = ""
    location: str = ""  # Its own, or the temporary one that it is at.
    status: str = ""
    state: str = ""
    type: str = ""
    start: str = ""
    stop: str = ""
    having: tuple[tuple[str, str], ...] = ()  # Any fields that are filters, each with a value as it is typed.
    acquired_from: str = ""  # This and the next five are ISO dates.
    acquired_to: str = ""
    withdrawn_from: str = ""
    withdrawn_to: str = ""
    unused_since: str = ""
    unseen_since: str = ""
    due_back: bool = False  # Its time at a temporary location has ended.
    queued: bool = False
    owned: bool = False  # Neither temporary, nor an order that has not come.
    is_swept: bool = False  # Its list was not picked one by one.

    @property
    def is_everything(self) -> bool:
        return self == ItemSelection()

    @property
    def names_withdrawn_items(self) -> bool:
        """Whether any that it chooses were meant, and not just swept up with a shelf or a title."""
        is_listed = self.barcodes is not None or self.numbers is not None
        return is_listed or bool(self.status) or self.state not in ("", KEPT)

    @property
    def names_orders(self) -> bool:
        """Whether any orders that it chooses were meant."""
        return "order_state" in dict(self.having) or (self.names_withdrawn_items and not self.is_swept)

    def narrowed_to(self, barcodes: Sequence[str]) -> "ItemSelection":
        """A code that no item has is kept from either list, so that it is reported."""
        if self.barcodes is None:
            return replace(self, barcodes=barcodes)
        mine, theirs = ([(code, items.barcode_owner(code)) for code in codes] for codes in (self.barcodes, barcodes))
        shared = {owner for _, owner in mine} & {owner for _, owner in theirs}
        return replace(self, barcodes=[code for code, owner in mine + theirs if owner is None or owner in shared])


class Chosen(NamedTuple):
    numbers: list[int]
    unknown: list[str]  # The bar codes that no item has.

    @property
    def refusals(self) -> list[str]:
        return [f"No item has the bar code {code or '(none)'}." for code in self.unknown]


def choose(selection: ItemSelection, order: str = "") -> Chosen:
    """With no order, items that are listed stay as they are listed, and others go by number."""
    if order and order not in ORDERS:
        raise FieldError("sort", f"Items can be sorted by: {', '.join(ORDERS)}.")
    owners = {code: items.barcode_owner(code) for code in selection.barcodes or ()}
    scanned = None if selection.barcodes is None else [owner.item for owner in owners.values() if owner]
    lists = [listed for listed in (scanned, selection.numbers) if listed is not None]
    clauses = [*(Clause(f"item.id IN ({AMONG})", (bulk.as_list(one),)) for one in lists), *_clauses(selection)]
    condition = " AND ".join(f"({clause.sql})" for clause in clauses) or "1"
    ordering = ORDERS[order or "item"].sql.format(by_title=hits.by_title(), by_author=hits.by_author())
    sql = f"""
        SELECT item.id FROM item LEFT JOIN filed ON filed.id = record
        WHERE {condition} ORDER BY {ordering}, item.id
    """
    found = [number for (number,) in bulk.rows(sql, *(value for clause in clauses for value in clause.values))]
    if lists and not order:
        fitting = set(found)
        found = [number for number in dict.fromkeys(lists[0]) if number in fitting]
    return Chosen(found, unknown=[code for code, owner in owners.items() if owner is None])


def count_kept() -> int:
    withdrawn = f"SELECT count(*) FROM item WHERE {has_state(ItemState.WITHDRAWN)}"
    return int(bulk.value(f"SELECT (SELECT count(*) FROM item) - ({withdrawn})"))


def some_kept(start: int, most: int) -> list[int]:
    """Part of the whole collection, by number, for a list that should not wait for the rest."""
    left = max(count_kept() - start, 0)
    most = min(most, left)
    sql = f"SELECT id FROM item WHERE {IS_KEPT} ORDER BY id {{}} LIMIT ? OFFSET ?"
    if left < start:  # The end is nearer.
        return [number for (number,) in reversed(bulk.rows(sql.format("DESC"), most, left - most))]
    return [number for (number,) in bulk.rows(sql.format("ASC"), most, start)]


def require_possible(selection: ItemSelection) -> None:
    """It refuses what `choose` would, and reads no item."""
    list(_clauses(selection))


def _clauses(selection: ItemSelection) -> Iterator[Clause]:
    codes = Codes()
    if selection.marc_numbers is not None:
        yield Clause(f"record IN ({AMONG})", (bulk.as_list(selection.marc_numbers),))
    if selection.search:
        yield _found_by(selection.search)
    if selection.location:
        yield Clause(f"? IN (item.location, {LOCATION_NOW})", (codes.require("location", selection.location),))
    if selection.status:
        yield _with_status(selection.status, codes)
    if selection.state:
        yield _in_state(selection.state)
    if selection.type:
        yield Clause("item.type = ?", (codes.require("type", selection.type),))
    if selection.start or selection.stop:
        yield Clause(f"{SHELF_PLACE} BETWEEN ? AND ?", stretch(selection.start, selection.stop, codes))
    for name, stored in item_values.parsed(dict(selection.having), codes).items():
        yield Clause(f"item.{name} = ? COLLATE NOCASE", (stored,))
    for name, sql in _COMPARED.items():
        if value := getattr(selection, name):
            yield Clause(sql, (value,))
    if selection.due_back:
        yield Clause("temporary_until != '' AND temporary_until < date('now', 'localtime')")
    if selection.queued:
        yield Clause(label_queue.IS_QUEUED)
    if selection.owned:
        yield Clause(f"item.type != ? AND {HAS_COME}", (TEMPORARY,))


_COMPARED = {
    "acquired_from": "item.acquired >= ?",
    "acquired_to": "item.acquired BETWEEN '0' AND ?",
    "withdrawn_from": "withdrawn >= ?",
    "withdrawn_to": "withdrawn <= ?",
    "unused_since": f"max({LAST_USED}, item.acquired) < ?",
    "unseen_since": "last_seen < ?",
}


def _found_by(text: str) -> Clause:
    """A bar code is its one item. Anything else is the items of the bibs that it finds, and any that it describes."""
    if owner := items.barcode_owner(text):
        return Clause("item.id = ?", (owner.item,))
    described = bulk.as_list(item.number for item in items.without_bib(text))
    return Clause(
        f"record IN ({AMONG}) OR item.id IN ({AMONG})", (bulk.as_list(Search(text).marc_numbers()), described)
    )


def _with_status(name: str, codes: Codes) -> Clause:
    """What a status means will do for its name."""
    if codes.find("status", name) is None and name.lower() in STATES:
        return _in_state(name)
    return Clause("item.status = ?", (codes.require("status", name),))


def _in_state(name: str) -> Clause:
    if name.lower() == KEPT:
        return Clause(IS_KEPT)
    if name.lower() not in STATES:
        raise FieldError("state", f"An item's state is one of: {', '.join(STATES)}. `{KEPT}` is any but the last.")
    return Clause(f"{STATE} = ?", (name.lower(),))


def stretch(start: str, stop: str, codes: Codes) -> tuple[str, str]:
    """The first and last places on the shelf. The stretch takes in all that begin as `stop` does."""
    low = shelf_order.shelf_start(start, codes.call_numbers) if start else ""
    high = shelf_order.shelf_start(stop, codes.call_numbers) + LAST if stop else LAST
    if high < low:
        raise FieldError("stop", "The shelf ends before it starts.")
    return low, high


def barcodes_in(source: Source) -> list[str]:
    """One to a line, or a spreadsheet's column of them."""
    sheet = sheets.read(source.name, sheets.contents(source), _COLUMNS)
    headed = sheet.columns(_COLUMNS)
    at = headed.get("barcode", headed.get("code"))
    cells = list(sheet.headless().cells(0) if at is None else sheet.cells(at))
    mending = damaged_numbers.Barcodes(cells)
    found = [cell if items.barcode_owner(cell) else mending.mended(cell).value or cell for cell in cells if cell]
    if not found:
        raise UserError(f"{source.name} has no bar codes.")
    return found
