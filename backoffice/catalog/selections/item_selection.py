"""Choosing items: by their bar codes, their bibs, a stretch of shelf or their fields. Together these narrow."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from peewee import Value, fn

from backoffice.catalog.items import item_values, items, label_queue
from backoffice.catalog.items.figures import LAST_USED
from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, SHELF_PLACE, STATE, TODAY, VOLUME_NUMBER, has_state
from backoffice.catalog.items.orders import HAS_COME
from backoffice.catalog.library.tables import STATES, TEMPORARY, Codes
from backoffice.catalog.search import hits
from backoffice.catalog.search.search import Search
from backoffice.catalog.selections import bib_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.errors import FieldError, UserError
from backoffice.inputs.sources import Source
from backoffice.marc.identifiers import damaged_numbers
from backoffice.sheets import sheets
from backoffice.store import bulk
from backoffice.store.models import Filed, Item, ItemStatus, ItemType, Location
from backoffice.store.query_parts import scalar, single_value
from backoffice.store.states import ItemState

KEPT = "kept"  # As a state: any but withdrawn.
_COLUMNS = {"barcode": ("barcode", "bar code", "item barcode", "item bar code"), "code": ("item", "code")}


class ItemSort(NamedTuple):
    """An order that items can be listed in."""

    label: str
    terms: Callable[[], Sequence[Any]]  # For `order_by`. It is called each time, since the alphabet is a setting.


_BY_SHELF = (SHELF_PLACE, VOLUME_NUMBER, Item.record, Item.copy)


def _by_title() -> list[Any]:
    return [Filed.title.is_null(), hits.by_title(), fn.lower(Item.description), *_BY_SHELF]


def _by_name_in(table: Any, code: Any) -> list[Any]:
    name = scalar(table.select(table.name).where(table.id == code))
    return [name.collate("NOCASE"), *_BY_SHELF]


ORDERS = {
    "item": ItemSort("Item number", lambda: [Item.id]),
    "shelf": ItemSort("Call number", lambda: _BY_SHELF),
    "title": ItemSort("Title", _by_title),
    "author": ItemSort("Author", lambda: hits.by_author() + _by_title()),
    "barcode": ItemSort("Bar code", lambda: [fn.length(Item.barcode).asc(nulls="last"), Item.barcode]),
    "location": ItemSort("Location", lambda: _by_name_in(Location, LOCATION_NOW)),
    "status": ItemSort("Status", lambda: _by_name_in(ItemStatus, Item.status)),
    "type": ItemSort("Item type", lambda: _by_name_in(ItemType, Item.type)),
    "acquired": ItemSort("Date acquired", lambda: [Item.acquired]),
    "last-seen": ItemSort("Date last seen", lambda: [Item.last_seen, *_BY_SHELF]),
    "last-used": ItemSort("Date last used", lambda: [LAST_USED, *_BY_SHELF]),
    "withdrawn": ItemSort("Date withdrawn", lambda: [Item.withdrawn]),
    "price": ItemSort("Price, highest first", lambda: [Item.price.desc()]),
}


@dataclass(frozen=True)
class ItemSelection:
    """The limits that choose some items. None, an empty text and False set no limit. An empty list chooses nothing."""

    barcodes: Sequence[str] | None = None
    numbers: Sequence[int] | None = None
    bibs: BibSelection = field(default_factory=BibSelection)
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
    published_before: int | None = None  # A year.
    due_back: bool = False  # Its time at a temporary location has ended.
    queued: bool = False
    owned: bool = False  # Neither temporary, nor an order that has not come.
    is_swept: bool = False  # Its list was not picked one by one.

    @property
    def is_everything(self) -> bool:
        return self == ItemSelection()

    @property
    def names_withdrawn_items(self) -> bool:
        """Tell whether any withdrawn items that it chooses were meant, and not swept up with a shelf or a title."""
        is_listed = self.barcodes is not None or self.numbers is not None
        return is_listed or bool(self.status) or self.state not in ("", KEPT)

    @property
    def names_orders(self) -> bool:
        """Tell whether any orders that it chooses were meant."""
        return "order_state" in dict(self.having) or (self.names_withdrawn_items and not self.is_swept)

    def narrowed_to(self, barcodes: Sequence[str]) -> "ItemSelection":
        """Return the selection, limited to these bar codes too.

        A code that no item has is kept from either list, so that it is reported.
        """
        if self.barcodes is None:
            return replace(self, barcodes=barcodes)
        mine = [(code, items.barcode_owner(code)) for code in self.barcodes]
        theirs = [(code, items.barcode_owner(code)) for code in barcodes]
        shared = {owner for _, owner in mine} & {owner for _, owner in theirs}
        return replace(self, barcodes=[code for code, owner in mine + theirs if owner is None or owner in shared])


class ChosenItems(NamedTuple):
    """The items that a selection has chosen."""

    numbers: list[int]
    unknown: list[str]  # The bar codes that no item has.

    @property
    def refusals(self) -> list[str]:
        return [f"No item has the bar code {code or '(none)'}." for code in self.unknown]


def choose(selection: ItemSelection, order: str = "") -> ChosenItems:
    """Return the items that a selection chooses.

    With no order, items that are listed stay as they are listed, and others go by number.
    """
    if order and order not in ORDERS:
        raise FieldError("sort", f"Items can be sorted by: {', '.join(ORDERS)}.")
    owners = {code: items.barcode_owner(code) for code in selection.barcodes or ()}
    lists: list[Sequence[int]] = []
    if selection.barcodes is not None:
        lists.append([owner.item for owner in owners.values() if owner])
    if selection.numbers is not None:
        lists.append(selection.numbers)
    numbers = _fitting(selection, lists, ORDERS[order or "item"])
    if lists and not order:
        fitting = set(numbers)
        numbers = [number for number in dict.fromkeys(lists[0]) if number in fitting]
    return ChosenItems(numbers, unknown=[code for code, owner in owners.items() if owner is None])


def _fitting(selection: ItemSelection, lists: list[Sequence[int]], sort: ItemSort) -> list[int]:
    """Return the numbers of the items that are in each of the lists, and meet the selection's other conditions."""
    query = items.join_bibs(Item.select(Item.id))
    for listed in lists:
        query = query.where(bulk.among(Item.id, listed))
    for condition in _conditions(selection):
        query = query.where(condition)
    return bulk.values_of(query.order_by(*sort.terms(), Item.id))


def count_kept() -> int:
    """Return how many items are not withdrawn."""
    every_item = Item.select(fn.count())
    withdrawn = every_item.where(has_state(ItemState.WITHDRAWN))
    # SQLite counts a whole table, and the few withdrawn items, far more quickly than it tests each item.
    (kept,) = bulk.values_of(single_value(scalar(every_item) - scalar(withdrawn)))
    return int(kept)


def page_of_kept(start: int, most: int) -> list[int]:
    """Return a page of the items that are not withdrawn, by number, for a list that should not wait for the rest."""
    remaining = max(count_kept() - start, 0)
    most = min(most, remaining)
    query = Item.select(Item.id).where(IS_KEPT).limit(most)
    if remaining < start:  # The end is nearer.
        return bulk.values_of(query.order_by(Item.id.desc()).offset(remaining - most))[::-1]
    return bulk.values_of(query.order_by(Item.id).offset(start))


def require_possible(selection: ItemSelection) -> None:
    """Refuse a selection that `choose` would refuse, without reading any item."""
    list(_conditions(selection))


def _conditions(selection: ItemSelection) -> Iterator[Any]:
    """Yield a condition for each limit that a selection sets, apart from its lists of items."""
    codes = Codes()
    if not selection.bibs.is_everything:
        yield bulk.among(Item.record, bib_selection.choose(selection.bibs))
    if selection.search:
        yield _found_by(selection.search)
    if selection.location:
        yield Value(codes.require("location", selection.location)).in_([Item.location, LOCATION_NOW])
    if selection.status:
        yield _with_status(selection.status, codes)
    if selection.state:
        yield _in_state(selection.state)
    if selection.type:
        yield Item.type == codes.require("type", selection.type)
    if selection.start or selection.stop:
        yield SHELF_PLACE.between(*items.shelf_stretch(selection.start, selection.stop, codes))
    for name, stored in item_values.parsed(dict(selection.having), codes).items():
        yield getattr(Item, name).collate("NOCASE") == Value(stored)  # As a `Value`, None equals nothing.
    yield from _date_conditions(selection)
    if selection.queued:
        yield label_queue.IS_QUEUED
    if selection.owned:
        yield (Item.type != TEMPORARY) & HAS_COME


def _date_conditions(selection: ItemSelection) -> Iterator[Any]:
    if selection.acquired_from:
        yield Item.acquired >= selection.acquired_from
    if selection.acquired_to:
        yield Item.acquired.between("0", selection.acquired_to)  # An empty date is before "0".
    if selection.withdrawn_from:
        yield Item.withdrawn >= selection.withdrawn_from
    if selection.withdrawn_to:
        yield Item.withdrawn <= selection.withdrawn_to
    if selection.unused_since:
        yield fn.max(LAST_USED, Item.acquired) < selection.unused_since
    if selection.unseen_since:
        yield Item.last_seen < selection.unseen_since
    if selection.published_before:
        yield Filed.year < selection.published_before
    if selection.due_back:
        yield (Item.temporary_until != "") & (Item.temporary_until < TODAY)


def _found_by(text: str) -> Any:
    """Return the condition that a text finds an item.

    A bar code finds its one item. Anything else finds the items of the bibs that it finds, and any that it describes.
    """
    if owner := items.barcode_owner(text):
        return Item.id == owner.item
    described = [item.number for item in items.without_bib(text)]
    return bulk.among(Item.record, Search(text).marc_numbers()) | bulk.among(Item.id, described)


def _with_status(name: str, codes: Codes) -> Any:
    """Return the condition that an item has a status. What a status means will do for its name."""
    if codes.find("status", name) is None and name.lower() in STATES:
        return _in_state(name)
    return Item.status == codes.require("status", name)


def _in_state(name: str) -> Any:
    if name.lower() == KEPT:
        return IS_KEPT
    if name.lower() not in STATES:
        raise FieldError("state", f"An item's state is one of: {', '.join(STATES)}. `{KEPT}` is any but the last.")
    return name.lower() == STATE


def _scans(lines: list[list[str]]) -> list[str]:
    """Return the scans of a file with no header, in their order.

    A line can have several. Its other cells are taken for scans only if some are items' bar codes, and the others of
    the same length: a scanner can also write a time or a count beside each.
    """
    lines = [[scan for cell in line for scan in _parted_by_blanks(cell)] for line in lines]
    later = [scan for line in lines for scan in line[1:] if scan]
    known = [scan for scan in later if items.barcode_owner(scan)]
    lengths = {len(scan) for scan in known}
    if 2 * len(known) < len([scan for scan in later if len(scan) in lengths]):
        lengths = set()
    return [scan for line in lines for at, scan in enumerate(line) if at == 0 or len(scan) in lengths]


def _parted_by_blanks(cell: str) -> list[str]:
    """Split a cell into scans, unless its blanks are inside one bar code."""
    parts = re.split(r"[ ,;]+", cell)
    if len(parts) > 1 and not items.barcode_owner(cell) and any(map(items.barcode_owner, parts)):
        return parts
    return [cell]


def barcodes_in(source: Source) -> list[str]:
    """Return the bar codes of a file of scans, or of a spreadsheet's column of them."""
    sheet = sheets.read(source.name, sheets.contents(source), _COLUMNS)
    headed = sheet.columns(_COLUMNS)
    column = headed.get("barcode", headed.get("code"))
    if column is None:
        cells = _scans([cells for _, cells in sheet.headless().rows])
    else:
        cells = list(sheet.cells(column))
    mending = damaged_numbers.Barcodes(cells)
    barcodes = []
    for cell in filter(None, cells):
        if items.barcode_owner(cell):
            barcodes.append(cell)
        else:
            barcodes.append(mending.mended(cell).value or cell)
    if not barcodes:
        raise UserError(f"{source.name} has no bar codes.")
    return barcodes
