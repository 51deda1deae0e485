"""Inventory: what a scan of a shelf says, against what the catalog says."""

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import chain, compress
from typing import NamedTuple

from backoffice.catalog.collection import selection
from backoffice.catalog.items import item_values, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, SHELF_PLACE, STATE, VOLUME_NUMBER
from backoffice.catalog.library import tables
from backoffice.errors import FieldError, UserError
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.states import ItemState
from backoffice.text import LAST

_ITEMS = f"""
    SELECT item.id, coalesce(barcode, ''), {LOCATION_NOW} AS location_now, status, {STATE}, {SHELF_PLACE} AS place,
        coalesce(nullif(item.call_number, ''), filed.call_number, ''), coalesce(title, description),
        {VOLUME_NUMBER}, volume, coalesce(copy, '')
    FROM item LEFT JOIN filed ON filed.id = record WHERE
"""
_EXPECTED = f"{_ITEMS} location_now = ? AND place BETWEEN ? AND ? AND {IS_KEPT} ORDER BY place, item.id"
_ELSEWHERE = (ItemState.OUT, ItemState.AWAY)


class Piece(NamedTuple):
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
        return " ".join(
            [self.call_number, *item_values.designation(ItemValues(volume=self.volume, copy=str(self.copy)))]
        )


class Finding(NamedTuple):
    problem: str
    barcode: str
    call_number: str = ""
    title: str = ""
    detail: str = ""
    spine: str = ""  # The call number, with the volume and the copy.


class Taken(NamedTuple):
    scope: str
    findings: Sequence[Finding]
    location: int
    seen: Sequence[Piece]  # Apart from any that are withdrawn.
    unseen: Sequence[Piece]  # Those that should have been on the shelf, and could have been scanned.


def piece(barcode: str) -> Piece | None:
    owner = items.barcode_owner(barcode)
    return Piece(*bulk.rows(f"{_ITEMS} item.id = ?", owner.item)[0]) if owner else None


def _in_order(pieces: Sequence[Piece]) -> list[bool]:
    """For each, whether it is among the most that can stay where they are. Only the others need to be moved."""
    # The longest rising subsequence. `ends` has, for each length, the lowest piece that ends a run of that length.
    ends: list[tuple[str, int]] = []
    lengths = array("i")
    for one in pieces:
        at = bisect_right(ends, one.order)
        lengths.append(at)
        ends[at : at + 1] = [one.order]
    staying, wanted = [], len(ends) - 1
    for length in reversed(lengths):
        staying.append(length == wanted)
        wanted -= length == wanted
    return staying[::-1]


def _finding(problem: str, one: Piece, detail: str = "") -> Finding:
    return Finding(
        problem, barcode=one.barcode, call_number=one.call_number, title=one.title, detail=detail, spine=one.spine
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
        if (one := piece(code)) is None:
            scan.unknown.append(code)
        elif one.item not in scan.items:
            scan.items.add(one.item)
            scan.pieces.append(one)
    return scan


def take(barcodes: Sequence[str], location: str = "", start: str = "", stop: str = "", *, whole: bool = False) -> Taken:
    """The location is that of most of the items, and the stretch of shelf is what they span, unless these are given."""
    scan, codes = _scan(barcodes), tables.Codes()
    kept = [one for one in scan.pieces if one.state != ItemState.WITHDRAWN]
    if not (kept or location):
        said = "All of these items are withdrawn." if scan.pieces else "None of these bar codes is in the catalog."
        raise UserError(said)
    if location:
        place = codes.require("location", location)
    else:
        ((place, _),) = Counter(one.location for one in kept).most_common(1)
    here = [one for one in kept if one.location == place]
    staying, places, statuses = _in_order(here), codes.names["location"], codes.names["status"]
    shelf = _shelf([] if whole else list(compress(here, staying)), start, stop, codes)
    with snapshot():
        listed = map(Piece._make, bulk.stream(_EXPECTED, place, shelf.low, shelf.high))
        expected = [one for one in listed if one.state not in _ELSEWHERE]
    unseen = [one for one in expected if one.item not in scan.items]
    missing = [one for one in unseen if one.barcode]
    findings = [
        _finding(
            "missing" if one.barcode else "no bar code",
            one,
            f"is {statuses[one.status]} already" if one.state == ItemState.MISSING else "",
        )
        for one in chain(
            (one for one in missing if one.state != ItemState.MISSING),
            (one for one in missing if one.state == ItemState.MISSING),
            (one for one in unseen if not one.barcode),
        )
    ]
    findings.extend(
        _finding("misplaced", one, f"belongs in {places[one.location]}") for one in kept if one.location != place
    )
    for before, one, stays in zip(chain([None], here), here, staying, strict=False):
        if not stays:
            findings.append(_finding("out of order", one, f"stands after {before.spine}" if before else "stands first"))
    absent = (one for one in scan.pieces if one.state != ItemState.AVAILABLE)
    findings.extend(_finding("wrong status", one, f"is {statuses[one.status]}") for one in absent)
    findings.extend(Finding("unknown", code) for code in scan.unknown)
    scope = (
        f"{places[place]}, from {shelf.first} to {shelf.last}: {scan.barcodes:,} scanned, {len(expected):,} expected."
    )
    return Taken(scope, findings, location=place, seen=kept, unseen=missing)


class _Shelf(NamedTuple):
    low: str = ""
    high: str = LAST
    first: str = "the start"
    last: str = "the end"


def _shelf(span: Sequence[Piece], start: str, stop: str, codes: tables.Codes) -> _Shelf:
    shelf = _Shelf(span[0].place, span[-1].place, span[0].call_number, span[-1].call_number) if span else _Shelf()
    low, high = selection.stretch(start, stop, codes)
    if start:
        shelf = shelf._replace(low=low, first=start)
    if stop:
        shelf = shelf._replace(high=high, last=stop)
    if shelf.high < shelf.low:
        raise FieldError("stop", "The shelf ends before it starts.")
    return shelf
