"""Browsing: a stretch of the headings, or of the shelf, around some place in it."""

from typing import NamedTuple

from backoffice.catalog import settings
from backoffice.catalog.search import HIT_COLUMNS, Hit
from backoffice.marc import callnumbers
from backoffice.marc.indexing import Use
from backoffice.marc.text import fold
from backoffice.store import bulk

Place = tuple[str, int]


class Row(NamedTuple):
    place: Place  # Browsing from it starts at this row.
    text: str
    bibs: int = 0
    hit: Hit | None = None  # On the shelf.


def start_of(use: Use | None, text: str) -> Place:
    """With no `use`, on the shelf."""
    if use:
        return fold(text), 0
    return callnumbers.shelf_start(text, settings.current().call_numbers), 0


def around(use: Use | None, place: Place, reach: int) -> tuple[list[Row], list[Row]]:
    """Up to `reach` rows before the place, and as many from it on."""
    fetch = _headings if use else _shelf
    return fetch(use, place, "<", "DESC", reach)[::-1], fetch(use, place, ">=", "ASC", reach)


def _headings(use: Use | None, place: Place, side: str, order: str, reach: int) -> list[Row]:
    sql = f"""
        SELECT key, id, text, thesaurus, (SELECT count(*) FROM heading_link WHERE heading = heading.id) FROM heading
        WHERE (key, id) {side} (?, ?) AND use = ? ORDER BY key {order}, id {order} LIMIT ?
    """
    found = bulk.rows(sql, *place, use, reach)
    return [Row((key, heading), text + source(thesaurus), bibs) for key, heading, text, thesaurus, bibs in found]


def source(thesaurus: str) -> str:
    """What tells a subject from the same words in another thesaurus. LCSH goes without saying."""
    return "" if thesaurus in ("", "0") else f" [{settings.THESAURI.get(thesaurus, thesaurus)}]"


def _shelf(_: Use | None, place: Place, side: str, order: str, reach: int) -> list[Row]:
    """Bibs, and those items that stand elsewhere under a call number of their own."""
    rows = []
    for table, joined in (("filed", "filed"), ("item", "item JOIN filed ON filed.id = record")):
        sql = f"""
            SELECT DISTINCT {table}.shelf_key, {table}.call_number, {HIT_COLUMNS} FROM {joined}
            WHERE ({table}.shelf_key, filed.id) {side} (?, ?) AND {table}.shelf_key BETWEEN '1' AND '8' AND NOT hidden
            ORDER BY {table}.shelf_key {order}, filed.id {order} LIMIT ?
        """
        rows += [Row((key, hit[0]), number, 1, Hit(*hit)) for key, number, *hit in bulk.rows(sql, *place, reach)]
    return sorted(rows, key=lambda row: row.place, reverse=order == "DESC")[:reach]
