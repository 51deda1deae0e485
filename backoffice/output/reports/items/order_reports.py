"""What is requested and on order, and what is open and spent by vendor and fund."""

from collections.abc import Iterator

from backoffice.catalog.items import item_values, items, orders
from backoffice.catalog.items.orders import STAGE_OF_ITEM
from backoffice.output.reports.report import Column, Report, Row, table
from backoffice.store import bulk

_SUMS = f"""
    SELECT min(vendor), min(fund), stage, count(*), coalesce(sum(price), 0) FROM (
        SELECT vendor, fund, price, acquired, coalesce({STAGE_OF_ITEM}, 'spent') AS stage FROM item
        WHERE vendor != '' OR fund != '' OR {orders.IS_AWAITED}
    ) WHERE stage != 'spent' OR acquired BETWEEN ? AND ?
    GROUP BY vendor COLLATE NOCASE, fund COLLATE NOCASE, stage ORDER BY vendor COLLATE NOCASE, fund COLLATE NOCASE
"""
_STAGES = {"requested": "requested", "ordered": "open", "spent": "spent"}


def awaited(*, vendor: str, fund: str) -> Report:
    def rows() -> Iterator[Row]:
        for item in items.each(orders.awaited()):
            values = item.values
            if vendor.casefold() in ("", values.vendor.casefold()) and fund.casefold() in ("", values.fund.casefold()):
                own = {name: getattr(values, name) for name in ("status", "vendor", "fund", "location", "price")}
                named = {"item": item.number, "marc_number": item.marc_number, "title": item.title}
                yield named | own | {"since": item.row.created[:10]}

    columns = [
        Column("item", "Item#", 6, right=True),
        Column("since", "Since", 10),
        Column("status", "Status", 17),
        Column("fund", "Fund", 10),
        Column("price", "Price", 7, right=True),
        Column("title", "Title"),
    ]
    return table("Orders and Requests", columns, rows)


def funds(begin: str, end: str) -> Report:
    """What is spent is what was acquired in the period. The last row has the totals."""

    def rows() -> Iterator[Row]:
        found: dict[tuple[str, str], dict[str, int]] = {}
        spelled, total = {}, dict.fromkeys((f"{name}{part}" for name in _STAGES.values() for part in ("", "_items")), 0)
        blank = dict(total)
        for vendor, fund, stage, count, cents in bulk.rows(_SUMS, begin, end):
            spelled[key := (vendor.casefold(), fund.casefold())] = {"vendor": vendor, "fund": fund}
            for sums in (found.setdefault(key, dict(blank)), total):
                sums[_STAGES[stage]] += cents
                sums[f"{_STAGES[stage]}_items"] += count
        listed = [(spelled[key], sums) for key, sums in found.items()]
        for names, sums in [*listed, ({"vendor": "Total", "fund": ""}, total)] if listed else ():
            yield names | sums | {name: item_values.amount(sums[name]) for name in _STAGES.values()}

    columns = [Column("vendor", "Vendor", 12), Column("fund", "Fund", 11)]
    for name in _STAGES.values():
        columns += [Column(name, name.title(), 9, right=True), Column(f"{name}_items", "No.", 4, right=True)]
    return table("Vendors and Funds", columns, rows)
