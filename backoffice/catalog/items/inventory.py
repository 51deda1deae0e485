"""Inventory: what a scan of a shelf says, against what the catalog says."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from backoffice.catalog.library import settings, tables
from backoffice.errors import FieldError, UserError
from backoffice.marc.formats import sheets
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.shelving import shelf_order
from backoffice.marc.streams.sources import Source
from backoffice.marc.text import LAST
from backoffice.store import bulk

_COLUMNS = {"code": ("bar code", "item barcode", "item", "code")}
_ITEMS = """
    SELECT item.id, coalesce(barcode, ''), location, status,
        coalesce(nullif(item.shelf_key, ''), filed.shelf_key, '9') AS place,
        coalesce(nullif(item.call_number, ''), filed.call_number, ''), coalesce(title, description), volume
    FROM item LEFT JOIN filed ON filed.id = record WHERE
"""


class Piece(NamedTuple):
    item: int
    barcode: str
    location: int
    status: int
    place: str
    call_number: str
    title: str
    volume: str

    @property
    def order(self) -> tuple[str, int]:
        volume = re.search(r"[0-9]{1,9}", self.volume)
        return self.place, int(volume[0]) if volume else 0


class Finding(NamedTuple):
    problem: str
    barcode: str
    call_number: str = ""
    title: str = ""
    detail: str = ""


class Taken(NamedTuple):
    scope: str
    findings: list[Finding]


def piece(barcode: str) -> Piece | None:
    return next((Piece(*row) for row in bulk.rows(f"{_ITEMS} barcode = ?", as_scanned(barcode))), None)


def codes_in(source: Source) -> list[str]:
    """One to a line, or a spreadsheet's column of them."""
    sheet = sheets.read(source.name, sheets.contents(source), _COLUMNS)
    at = sheet.columns(_COLUMNS).get("code")
    cells = [row[at or 0] for _, row in (sheet.headless() if at is None else sheet).rows]
    mending = damaged_numbers.Barcodes(cells)
    return [cell if piece(cell) else mending.mended(cell).value or cell for cell in cells if cell]


def _in_order(pieces: Sequence[Piece]) -> set[int]:
    """The most that can stay where they are; only the others need to be moved."""
    # The longest rising subsequence. `ends` has, for each length, the lowest piece that ends a run of that length.
    ends: list[tuple[str, int]] = []
    lengths = []
    for one in pieces:
        at = bisect_right(ends, one.order)
        lengths.append(at)
        ends[at : at + 1] = [one.order]
    staying, wanted = set(), len(ends) - 1
    for one, length in zip(pieces[::-1], lengths[::-1], strict=True):
        if length == wanted:
            staying.add(one.item)
            wanted -= 1
    return staying


def _finding(problem: str, one: Piece, detail: str = "") -> Finding:
    return Finding(problem, barcode=one.barcode, call_number=one.call_number, title=one.title, detail=detail)


def take(barcodes: Sequence[str], location: str = "", start: str = "", stop: str = "", *, whole: bool = False) -> Taken:
    """The location is that of most of the items, and the stretch of shelf is what they span, unless these are given."""
    found, codes, rules = {code: piece(code) for code in barcodes}, tables.Codes(), settings.current().call_numbers
    pieces = list({one.item: one for one in found.values() if one}.values())
    if not (pieces or location):
        raise UserError("None of these bar codes is in the catalog.")
    place = (
        codes.require("location", location)
        if location
        else Counter(one.location for one in pieces).most_common(1)[0][0]
    )
    here = [one for one in pieces if one.location == place]
    staying, places, statuses = _in_order(here), codes.names["location"], codes.names["status"]
    span = [] if whole else [one for one in here if one.item in staying]
    low, high = (span[0].place, span[-1].place) if span else ("", LAST)
    first, last = (span[0].call_number, span[-1].call_number) if span else ("the start", "the end")
    if start:
        low, first = shelf_order.shelf_start(start, rules), start
    if stop:
        high, last = shelf_order.shelf_start(stop, rules) + LAST, stop
    if high < low:
        raise FieldError("stop", "The shelf ends before it starts.")
    expected = [
        Piece(*row)
        for row in bulk.rows(
            f"{_ITEMS} location = ? AND place BETWEEN ? AND ? ORDER BY place, item.id", place, low, high
        )
    ]
    seen = {one.item for one in pieces}
    findings = [
        _finding("missing" if one.barcode else "no bar code", one)
        for one in sorted(expected, key=lambda one: not one.barcode)
        if one.item not in seen and one.status != tables.ON_LOAN
    ]
    findings += (
        _finding("misplaced", one, f"belongs in {places[one.location]}") for one in pieces if one.location != place
    )
    for before, one in zip([None, *here], here, strict=False):
        if one.item not in staying:
            findings.append(
                _finding("out of order", one, f"stands after {before.call_number}" if before else "stands first")
            )
    absent = (tables.ON_LOAN, codes.find("status", "Missing"))
    findings += (_finding("wrong status", one, f"is {statuses[one.status]}") for one in pieces if one.status in absent)
    findings += (Finding("unknown", code) for code, one in found.items() if one is None)
    scope = f"{places[place]}, from {first} to {last}: {len(found):,} scanned, {len(expected):,} expected."
    return Taken(scope, findings)
