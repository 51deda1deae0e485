"""Inventory: what a scan of a shelf says, against what the catalog says."""

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from peewee import fn

from backoffice.catalog.items import item_values, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, SHELF_PLACE, STATE, TITLE, VOLUME_NUMBER
from backoffice.catalog.library import tables
from backoffice.errors import FieldError, UserError
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Item
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.states import ItemState
from backoffice.text import LAST

_PLACE = SHELF_PLACE.alias("place")
_PIECES = items.join_bibs(
    Item.select(
        Item.id,
        fn.coalesce(Item.barcode, ""),
        LOCATION_NOW,
        Item.status,
        STATE,
        _PLACE,
        items.CALL_NUMBER_IN_FORCE,
        TITLE,
        VOLUME_NUMBER,
        Item.volume,
        fn.coalesce(Item.copy, ""),
    )
)
_ONE_PIECE = PreparedQuery(_PIECES.where(Item.id == parameter("item")))
_ELSEWHERE = (ItemState.OUT, ItemState.AWAY)


class Piece(NamedTuple):
    """An item, with what an inventory needs to know of it."""

    item: int
    barcode: str
    location: int  # Its temporary one, while that lasts.
    status: int
    state: str
    place: str
    call_number: str
    title: str
    volume_number: int
    volume: str
    copy: int | str

    @property
    def order(self) -> tuple[str, int]:
        return self.place, self.volume_number

    @property
    def spine(self) -> str:
        designation = item_values.designation(ItemValues(volume=self.volume, copy=str(self.copy)))
        return " ".join([self.call_number, *designation])


class ShelfProblem(NamedTuple):
    """One thing that an inventory has found wrong."""

    problem: str
    barcode: str
    call_number: str = ""
    title: str = ""
    detail: str = ""
    spine: str = ""  # The call number, with the volume and the copy.


class InventoryResult(NamedTuple):
    """The result of an inventory."""

    scope: str
    findings: Sequence[ShelfProblem]
    location: int
    seen: Sequence[Piece]  # Apart from any that are withdrawn.
    unseen: Sequence[Piece]  # Those that should have been on the shelf, and could have been scanned.


def piece(barcode: str) -> Piece | None:
    """Return the item that has a bar code, if any has."""
    owner = items.barcode_owner(barcode)
    if owner is None:
        return None
    (row,) = _ONE_PIECE.run(item=owner.item)
    return Piece(*row)


def _can_stay(pieces: Sequence[Piece]) -> list[bool]:
    """Tell for each piece whether it is among the most that can stay where they are. Only the others need moving."""
    # The longest rising subsequence. `ends` has, for each length, the lowest piece that ends a run of that length.
    ends: list[tuple[str, int]] = []
    lengths = array("i")
    for scanned in pieces:
        length = bisect_right(ends, scanned.order)
        lengths.append(length)
        if length == len(ends):
            ends.append(scanned.order)
        else:
            ends[length] = scanned.order
    staying, wanted = [], len(ends) - 1
    for length in reversed(lengths):
        staying.append(length == wanted)
        if length == wanted:
            wanted -= 1
    return staying[::-1]


def _problem(problem: str, item: Piece, detail: str = "") -> ShelfProblem:
    return ShelfProblem(
        problem, barcode=item.barcode, call_number=item.call_number, title=item.title, detail=detail, spine=item.spine
    )


class _Scan(NamedTuple):
    pieces: list[Piece]  # Each once, in the order of scanning.
    items: set[int]
    unknown: list[str]
    barcodes: int  # How many different ones.


def _scan(barcodes: Sequence[str]) -> _Scan:
    different = dict.fromkeys(barcodes)
    scan = _Scan([], items=set(), unknown=[], barcodes=len(different))
    for code in different:
        scanned = piece(code)
        if scanned is None:
            scan.unknown.append(code)
        elif scanned.item not in scan.items:
            scan.items.add(scanned.item)
            scan.pieces.append(scanned)
    return scan


class _ShelfStretch(NamedTuple):
    """The two ends of a stretch of shelf, as shelf keys and in words."""

    low: str = ""
    high: str = LAST
    first: str = "the start"
    last: str = "the end"


def take(
    barcodes: Sequence[str], location: str = "", start: str = "", stop: str = "", *, whole: bool = False
) -> InventoryResult:
    """Compare the bar codes of a shelf, in the order of scanning, with the catalog.

    The location is that of most of the items, and the stretch of shelf is what they span, unless these are given.
    With `whole`, an end that is not given is that of the whole location.
    """
    scan, codes = _scan(barcodes), tables.Codes()
    kept = [scanned for scanned in scan.pieces if scanned.state != ItemState.WITHDRAWN]
    location_code = _location_scanned(location, kept, scan, codes)
    here = [scanned for scanned in kept if scanned.location == location_code]
    staying = _can_stay(here)
    shelf = _ShelfStretch()
    if not whole:
        shelf = _spanned_by(list(compress(here, staying)))
    shelf = _with_typed_ends(shelf, start, stop, codes)
    expected = _expected(location_code, shelf)
    unseen = [item for item in expected if item.item not in scan.items]
    problems = [
        *_not_found(unseen, codes),
        *_misplaced(kept, location_code, codes),
        *_out_of_order(here, staying),
        *_of_wrong_status(scan.pieces, codes),
        *(ShelfProblem("unknown", code) for code in scan.unknown),
    ]
    where = f"{codes.names['location'][location_code]}, from {shelf.first} to {shelf.last}"
    scope = f"{where}: {scan.barcodes:,} scanned, {len(expected):,} expected."
    return InventoryResult(
        scope, problems, location=location_code, seen=kept, unseen=[item for item in unseen if item.barcode]
    )


def _location_scanned(typed: str, kept: Sequence[Piece], scan: _Scan, codes: tables.Codes) -> int:
    """Return the location that was typed, or else that of most of the pieces that are not withdrawn."""
    if typed:
        return codes.require("location", typed)
    if not scan.pieces:
        raise UserError("None of these bar codes is in the catalog.")
    if not kept:
        raise UserError("All of these items are withdrawn.")
    ((commonest, _),) = Counter(scanned.location for scanned in kept).most_common(1)
    return commonest


def _spanned_by(pieces: Sequence[Piece]) -> _ShelfStretch:
    if not pieces:
        return _ShelfStretch()
    first, last = pieces[0], pieces[-1]
    return _ShelfStretch(first.place, last.place, first.call_number, last.call_number)


def _with_typed_ends(shelf: _ShelfStretch, start: str, stop: str, codes: tables.Codes) -> _ShelfStretch:
    low, high = items.shelf_stretch(start, stop, codes)
    if start:
        shelf = shelf._replace(low=low, first=start)
    if stop:
        shelf = shelf._replace(high=high, last=stop)
    if shelf.high < shelf.low:
        raise FieldError("stop", "The shelf ends before it starts.")
    return shelf


def _expected(location: int, shelf: _ShelfStretch) -> list[Piece]:
    """Return the pieces that should be on a stretch of shelf, in their order."""
    query = _PIECES.where(location == LOCATION_NOW, SHELF_PLACE.between(shelf.low, shelf.high), IS_KEPT)
    with snapshot():
        belonging = map(Piece._make, bulk.each(query.order_by(_PLACE, Item.id)))
        return [item for item in belonging if item.state not in _ELSEWHERE]


def _not_found(unseen: Sequence[Piece], codes: tables.Codes) -> list[ShelfProblem]:
    """List those that are newly missing, then those known to be, and then those that could not have been scanned."""
    newly_missing, missing_already, without_barcode = [], [], []
    for item in unseen:
        is_known_missing = item.state == ItemState.MISSING
        detail = f"is {codes.names['status'][item.status]} already" if is_known_missing else ""
        if not item.barcode:
            without_barcode.append(_problem("no bar code", item, detail))
        elif is_known_missing:
            missing_already.append(_problem("missing", item, detail))
        else:
            newly_missing.append(_problem("missing", item))
    return newly_missing + missing_already + without_barcode


def _misplaced(pieces: Sequence[Piece], location: int, codes: tables.Codes) -> Iterator[ShelfProblem]:
    for scanned in pieces:
        if scanned.location != location:
            yield _problem("misplaced", scanned, f"belongs in {codes.names['location'][scanned.location]}")


def _out_of_order(pieces: Sequence[Piece], staying: Sequence[bool]) -> Iterator[ShelfProblem]:
    for at, scanned in enumerate(pieces):
        if not staying[at]:
            detail = f"stands after {pieces[at - 1].spine}" if at else "stands first"
            yield _problem("out of order", scanned, detail)


def _of_wrong_status(pieces: Sequence[Piece], codes: tables.Codes) -> Iterator[ShelfProblem]:
    for scanned in pieces:
        if scanned.state != ItemState.AVAILABLE:
            yield _problem("wrong status", scanned, f"is {codes.names['status'][scanned.status]}")
