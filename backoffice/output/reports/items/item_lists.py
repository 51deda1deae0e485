"""Lists of items: any that are chosen, those added and withdrawn, the missing, and candidates for weeding."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from backoffice.catalog.items import figures, item_parsers, items
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.item_selection import KEPT, ItemSelection
from backoffice.output.reports.items import item_rows
from backoffice.output.reports.report import AFTER_TITLE, Report, ReportColumn, ReportRow, tabulate
from backoffice.store.states import ItemState
from backoffice.text import counted

_SPINE, _BARCODE = ReportColumn("spine", "Call number", 18), ReportColumn("barcode", "Bar code", 14)
_PRICE, _TITLE = ReportColumn("price", "Price", 7, right=True), ReportColumn("title", "Title")
_LISTED = (
    ReportColumn("item", "Item#", 6, right=True),
    _BARCODE,
    _SPINE,
    ReportColumn("location_now", "Location", 18),
    ReportColumn("status", "Status", 15),
    _TITLE,
)
_AT_A_TIME = 250


def _table(
    columns: Sequence[ReportColumn],
    listed: Iterable[CatalogItem],
    row_of: Callable[[CatalogItem], ReportRow],
    nothing: str,
) -> Iterator[str]:
    shown = (row_of(item) | {"spine": item_rows.spine(item), **_title(item)} for item in listed)
    return tabulate(columns, shown, nothing)


def _title(item: CatalogItem) -> ReportRow:
    """Return the cells for an item's title, and for why it was withdrawn."""
    reason = f" ({item_rows.on_one_line(item.row.withdrawal_reason)})" if item.row.withdrawal_reason else ""
    return {"title": item.title, AFTER_TITLE: reason}


def _summed(numbers: Sequence[int]) -> str:
    total = figures.total(numbers)
    unpriced = f"; {total.unpriced:,} with no price" if total.unpriced else ""
    return f"{counted(total.items, 'item')}, value {item_parsers.amount(total.value)}{unpriced}."


def chosen(wanted: ItemSelection, order: str) -> Report:
    """List the selected items in this order."""
    selected = item_selection.choose(wanted, order)
    return of_numbers(selected.numbers, remarks=selected.refusals)


def of_numbers(numbers: Sequence[int], remarks: Sequence[str] = ()) -> Report:
    return Report(
        "Items",
        lambda: map(item_rows.row, items.each(numbers)),
        lambda: _table(_LISTED, items.each(numbers), item_rows.row, "Nothing to report."),
        remarks=remarks,
        can_come_back=True,
    )


def added_and_withdrawn(wanted: ItemSelection, begin: str, end: str) -> Report:
    """Report the selected items that were acquired, and those that were withdrawn, in a period."""
    owned = replace(wanted, owned=True)
    added = item_selection.choose(replace(owned, acquired_from=begin, acquired_to=end), "acquired").numbers
    gone = replace(owned, state=ItemState.WITHDRAWN, withdrawn_from=begin, withdrawn_to=end)
    parts = {"added": added, "withdrawn": item_selection.choose(gone, "withdrawn").numbers}
    dates = {"added": "acquired", "withdrawn": "withdrawn"}

    def rows() -> Iterator[ReportRow]:
        for change, numbers in parts.items():
            for row in map(item_rows.row, items.each(numbers)):
                yield {"change": change, "date": row[dates[change]]} | row

    def sums() -> Iterator[str]:
        yield f"From {begin or 'the start'} to {end if end < '9999' else 'today'}."
        yield from (f"{change.capitalize() + ':':<11}{_summed(numbers)}" for change, numbers in parts.items())

    def body() -> Iterator[str]:
        yield from sums()
        for change, numbers in parts.items():
            columns = (ReportColumn(dates[change], change.capitalize(), 10), _BARCODE, _SPINE, _PRICE, _TITLE)
            yield ""
            yield from _table(columns, items.each(numbers), item_rows.row, f"None was {change}.")

    return Report("Items Added and Withdrawn", rows, body, sums=sums)


def missing(wanted: ItemSelection) -> Report:
    """Report the selected items that are missing or lost."""
    numbers = item_selection.choose(replace(wanted, state=ItemState.MISSING), "location").numbers
    columns = (
        ReportColumn("missing_since", "Since", 10),
        ReportColumn("status", "Status", 7),
        ReportColumn("location_now", "Location", 18),
        _SPINE,
        _BARCODE,
        _PRICE,
        _TITLE,
    )

    def body() -> Iterator[str]:
        yield from (_summed(numbers), "")
        yield from _table(columns, items.each(numbers), item_rows.row, "Nothing is missing or lost.")

    return Report(
        "Missing and Lost Items",
        lambda: map(item_rows.row, items.each(numbers)),
        body,
        sums=lambda: [_summed(numbers)],
        can_come_back=True,
    )


def weeding(wanted: ItemSelection, unused_since: str, order: str) -> Report:
    """Report the items not used since a date.

    It has only those that are on the shelf, and were acquired before then.
    """
    unused = replace(wanted, owned=True, state=ItemState.AVAILABLE, unused_since=unused_since)
    numbers = item_selection.choose(unused, order or "last-used").numbers
    columns = (
        ReportColumn("last_used", "Last used", 10),
        ReportColumn("uses", "Uses", 4, right=True),
        ReportColumn("published", "Year", 4),
        ReportColumn("copies", "Copies", 6, right=True),
        _SPINE,
        _BARCODE,
        _TITLE,
    )

    def used() -> Iterator[tuple[CatalogItem, ReportRow]]:
        for start in range(0, len(numbers), _AT_A_TIME):
            chunk = numbers[start : start + _AT_A_TIME]
            use = figures.use_of(chunk)
            yield from ((item, item_rows.row(item) | use[item.number]._asdict()) for item in items.numbered(chunk))

    def body() -> Iterator[str]:
        if unused_since:
            yield f"Not used since {unused_since}: {_summed(numbers)}"
        else:
            yield _summed(numbers)
        yield ""
        shown = (
            row
            | {"last_used": row["last_used"] or ("unknown" if row["uses"] else "never")}
            | {"spine": item_rows.spine(item), **_title(item)}
            for item, row in used()
        )
        yield from tabulate(
            columns, shown, "None. Items that are on loan or missing, or were used or acquired lately, are left out."
        )

    return Report(
        "Candidates for Weeding",
        lambda: (row for _, row in used()),
        body,
        sums=lambda: [_summed(numbers)],
        can_come_back=True,
    )


def make_up(wanted: ItemSelection) -> Report:
    """Report figures for all that the library keeps: by class, type, location and age."""
    numbers = item_selection.choose(replace(wanted, owned=True, state=KEPT)).numbers
    groups = figures.groups(numbers)

    def rows_of(by: str) -> Iterator[ReportRow]:
        for group in groups[by]:
            share = round(100 * group.items / len(numbers), 1)
            yield {"by": by} | group._asdict() | {"value": item_parsers.amount(group.value), "percent": share}

    def sums() -> list[str]:
        return [_summed(numbers), f"Each item is counted once by each of: {', '.join(groups)}."]

    def body() -> Iterator[str]:
        yield from sums()
        if not numbers:
            return
        for by in groups:
            columns = (
                ReportColumn("group", f"By {by}", 24),
                ReportColumn("items", "Items", 7, right=True),
                ReportColumn("percent", "%", 5, right=True),
                ReportColumn("titles", "Titles", 7, right=True),
                ReportColumn("value", "Value", 11, right=True),
                ReportColumn("average_year", "Average year", 12, right=True),
            )
            yield from ("", *tabulate(columns, rows_of(by)))

    return Report("The Collection in Figures", lambda: (row for by in groups for row in rows_of(by)), body, sums=sums)
