"""Reports on the catalog: the shelf, new acquisitions and possible duplicates."""

from collections.abc import Iterable, Iterator

from backoffice.batch.duplicates import duplicate_bibs
from backoffice.catalog import records
from backoffice.catalog.collection import selection
from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, SHELF_PLACE
from backoffice.catalog.library import staff, tables
from backoffice.catalog.progress import Progress
from backoffice.catalog.search.hits import HIT_COLUMNS, HIT_FACTS, IS_SHELVED, Hit
from backoffice.output.reports.report import HIT_TABLE, Column, Report, Row, table
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.text import counted

_STEP = 250
_MOST_SORTED = 10_000  # Past this many acquisitions, it is quicker to walk the shelf than to sort them.
_NEXT_ON_SHELF = f"""
    SELECT shelf_key, {HIT_COLUMNS}, acquired FROM filed INDEXED BY filed_shelf_key
    WHERE (shelf_key, id) > (?, ?) AND kind = 'bib' AND NOT hidden AND {{}} ORDER BY shelf_key, id LIMIT ?
"""
_ACQUIRED = "acquired BETWEEN ? AND ?"
_SORTED = f"""
    SELECT shelf_key, {HIT_COLUMNS}, acquired FROM filed WHERE {_ACQUIRED} AND NOT hidden ORDER BY +shelf_key, id
"""
# With a location the shelf is that of its items, some of which have call numbers of their own.
_SHELF_AT = f"""
    SELECT DISTINCT {SHELF_PLACE} AS place, filed.id, title, author,
        iif(item.shelf_key = '', filed.call_number, item.call_number), {HIT_FACTS}
    FROM item JOIN filed ON filed.id = record
    WHERE {LOCATION_NOW} = ? AND {IS_KEPT} AND place BETWEEN ? AND ? ORDER BY place, filed.id
"""


def _along_the_shelf(start: str, condition: str, *values: str) -> Iterator[bulk.Row]:
    place = (start, 0)
    while found := bulk.rows(_NEXT_ON_SHELF.format(condition), *place, *values, _STEP):
        yield from found
        shelf_key, marc_number, *_ = found[-1]
        place = (shelf_key, marc_number)


def _hit(columns: Iterable[object]) -> Row:
    return dict(zip(Hit._fields, columns, strict=True))


def shelflist(location: str, start: str, stop: str) -> Report:
    codes = tables.Codes()
    low, high = selection.stretch(start, stop, codes)
    code = codes.require("location", location) if location else None

    def rows() -> Iterator[Row]:
        if code:
            with snapshot():
                shelved = list(bulk.stream(_SHELF_AT, code, low, high))
            return (_hit(hit) for _shelf_key, *hit in shelved)
        return (
            _hit(hit) for _shelf_key, *hit, _acquired in _along_the_shelf(low, f"shelf_key <= ? AND {IS_SHELVED}", high)
        )

    return table(f"Shelf List of {location}" if location else "Shelf List", HIT_TABLE, rows)


def new_acquisitions(begin: str, end: str) -> Report:
    def rows() -> Iterator[Row]:
        is_large = bulk.rows(f"SELECT 1 FROM filed WHERE {_ACQUIRED} LIMIT 1 OFFSET ?", begin, end, _MOST_SORTED)
        found = _along_the_shelf("", _ACQUIRED, begin, end) if is_large else bulk.rows(_SORTED, begin, end)
        return (_hit(hit) | {"acquired": acquired} for _shelf_key, *hit, acquired in found)

    return table("New Acquisitions", (Column("acquired", "Acquired", 10), *HIT_TABLE), rows)


def duplicates(progress: Progress) -> Report:
    groups = duplicate_bibs.groups(progress)

    def rows() -> Iterator[Row]:
        for number, group in enumerate(groups, 1):
            for bib in map(records.summary, group.marc_numbers):
                yield {
                    "group": number,
                    "shared": group.shared,
                    "marc_number": bib.id,
                    "title": bib.title,
                    "call_number": bib.call_number,
                    "strength": group.strength,
                    "reason": group.reason,
                }

    def body() -> Iterator[str]:
        certain = sum(group.is_certain for group in groups)
        yield f"{counted(len(groups), 'group')} of bibs that may be the same: {certain:,} certain, the likeliest first."
        group = 0
        for row in rows():
            if row["group"] != group:
                group = row["group"]
                yield from ("", f"{row['strength'].title()}. {row['reason']}")
            yield f"  MARC# {row['marc_number']:<7} {row['title']}"

    return Report("Duplicate Bibs Report", rows, body)


def audit(begin: str, end: str) -> Report:
    columns = [
        Column("time", "When", 19),
        Column("user", "Who", 10),
        Column("action", "Did", 7),
        Column("detail", "What"),
    ]
    rows = [{column.key: value for column, value in zip(columns, row, strict=True)} for row in staff.trail(begin, end)]
    return table("Audit Trail", columns, lambda: rows)
