"""Reports on the catalog: the shelf, new acquisitions and possible duplicates."""

from collections.abc import Iterable, Iterator

from peewee import fn

from backoffice.batch import union_catalog
from backoffice.batch.duplicates import duplicate_bibs
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, SHELF_PLACE
from backoffice.catalog.library import staff, tables
from backoffice.catalog.progress import Progress
from backoffice.catalog.search import hits, shelf
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.whereabouts import STAFF
from backoffice.errors import FieldError
from backoffice.output.reports.report import HIT_TABLE, Report, ReportColumn, ReportRow, table
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Item
from backoffice.text import counted

_STEP = 250


def _shelved_at(location: int, low: str, high: str) -> list[bulk.Row]:
    """Return each place and hit on a location's shelf. It is that of the items, which may have their own numbers."""
    place = SHELF_PLACE.alias("place")
    call_number = fn.iif(Item.shelf_key == "", Filed.call_number, Item.call_number)
    query = (
        Item.select(place, *hits.hit_columns(STAFF, call_number))
        .distinct()
        .join(Filed, on=Filed.id == Item.record)
        .where(location == LOCATION_NOW, IS_KEPT, SHELF_PLACE.between(low, high))
        .order_by(place, Filed.id)
    )
    with snapshot():
        return bulk.tuples(query)


def _acquired_between(begin: str, end: str) -> Iterator[tuple[Hit, str]]:
    """Yield the bibs that were acquired on these dates or between them, in shelf order, each with its date."""
    query = Filed.select(Filed.id, Filed.acquired).where(Filed.acquired.between(begin, end), ~Filed.hidden)
    dates: dict[int, str] = dict(bulk.tuples(query.order_by(*hits.order_of("call-number"))))
    marc_numbers = list(dates)
    for start in range(0, len(marc_numbers), _STEP):
        for hit in hits.numbered(marc_numbers[start : start + _STEP]):
            yield hit, dates[hit.marc_number]


def _hit(columns: Iterable[object]) -> ReportRow:
    return dict(zip(Hit._fields, columns, strict=True))


def shelflist(location: str, start: str, stop: str) -> Report:
    """Report the bibs on a stretch of shelf, at one location or in the whole library."""
    codes = tables.Codes()
    low, high = items.shelf_stretch(start, stop, codes)
    code = codes.require("location", location) if location else None

    def rows() -> Iterator[ReportRow]:
        if code:
            return (_hit(hit) for _place, *hit in _shelved_at(code, low, high))
        return map(_hit, shelf.hits_between(low, high))

    return table(f"Shelf List of {location}" if location else "Shelf List", HIT_TABLE, rows)


def new_acquisitions(begin: str, end: str) -> Report:
    """Report the bibs that were acquired between two dates, in shelf order."""

    def rows() -> Iterator[ReportRow]:
        bibs = _acquired_between(begin, end)
        return (_hit(hit) | {"acquired": acquired} for hit, acquired in bibs)

    return table("New Acquisitions", (ReportColumn("acquired", "Acquired", 10), *HIT_TABLE), rows)


def duplicates(progress: Progress) -> Report:
    """Report the groups of bibs that may be the same, the likeliest first."""
    groups = duplicate_bibs.groups(progress)

    def rows() -> Iterator[ReportRow]:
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
        current_group = 0
        for row in rows():
            if row["group"] != current_group:
                current_group = row["group"]
                yield ""
                yield f"{row['strength'].title()}. {row['reason']}"
            yield f"  MARC# {row['marc_number']:<7} {row['title']}"

    return Report("Duplicate Bibs Report", rows, body)


def oclc_holdings(since: str, only: str, progress: Progress) -> Report:
    """Report the OCLC numbers to set and unset since a date. With `only`, it is just those numbers, one to a line."""
    if only not in ("", union_catalog.SET, union_catalog.UNSET):
        raise FieldError("numbers_to", "The numbers are those to set, or to unset.")
    changes = union_catalog.changes(since or "1900-01-01", progress)
    rows = [change._asdict() for change in changes if only in ("", change.action)]
    title = "OCLC Holdings to Set and Unset"
    if only:
        return Report(title, lambda: rows, lambda: (row["oclc_number"] for row in rows))
    columns = [ReportColumn("action", "To", 5), ReportColumn("oclc_number", "OCLC#", 11, right=True), *HIT_TABLE[::2]]
    return table(title, columns, lambda: rows)


def audit(begin: str, end: str) -> Report:
    """Report the audit trail between two dates."""
    columns = [
        ReportColumn("time", "When", 19),
        ReportColumn("user", "Who", 10),
        ReportColumn("action", "Did", 7),
        ReportColumn("detail", "What"),
    ]
    rows = [{column.key: value for column, value in zip(columns, row, strict=True)} for row in staff.trail(begin, end)]
    return table("Audit Trail", columns, lambda: rows)
