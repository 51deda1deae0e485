"""What is requested and on order, and what is open and spent by vendor and fund."""

from collections.abc import Iterator

from peewee import fn

from backoffice.catalog.items import item_parsers, items, orders
from backoffice.output.reports.report import Report, ReportColumn, ReportRow, table
from backoffice.store import bulk
from backoffice.store.models import Item
from backoffice.store.states import OrderState

_COLUMNS = {OrderState.REQUESTED: "requested", OrderState.ORDERED: "open", OrderState.RECEIVED: "spent"}


def _sums(begin: str, end: str) -> list[bulk.Row]:
    """Give each vendor, fund and state, with its items and their price. What had no order counts as received."""
    is_awaited = Item.order_state.in_(orders.AWAITED)
    is_spent = Item.order_state.not_in(orders.NOT_COME) & ((Item.vendor != "") | (Item.fund != ""))
    groups = Item.vendor.collate("NOCASE"), Item.fund.collate("NOCASE")
    sums = fn.min(Item.vendor), fn.min(Item.fund), Item.order_state, fn.count(), fn.coalesce(fn.sum(Item.price), 0)
    query = Item.select(*sums).where(is_awaited | (is_spent & Item.acquired.between(begin, end)))
    return bulk.tuples(query.group_by(*groups, Item.order_state).order_by(*groups))


def awaited(*, vendor: str, fund: str) -> Report:
    """Report what is requested or on order. An empty vendor or fund stands for any."""

    def rows() -> Iterator[ReportRow]:
        for item in items.each(orders.awaited()):
            values = item.values
            if vendor.casefold() in ("", values.vendor.casefold()) and fund.casefold() in ("", values.fund.casefold()):
                own = {name: getattr(values, name) for name in ("status", "vendor", "fund", "location", "price")}
                named = {"item": item.number, "marc_number": item.marc_number, "title": item.title}
                yield named | own | {"since": item.row.created[:10]}

    columns = [
        ReportColumn("item", "Item#", 6, right=True),
        ReportColumn("since", "Since", 10),
        ReportColumn("status", "Status", 17),
        ReportColumn("fund", "Fund", 10),
        ReportColumn("price", "Price", 7, right=True),
        ReportColumn("title", "Title"),
    ]
    return table("Orders and Requests", columns, rows)


def funds(begin: str, end: str) -> Report:
    """Report the sums requested, open and spent, by vendor and fund.

    What is spent is what was acquired in the period. The last row has the totals.
    """

    def rows() -> Iterator[ReportRow]:
        zeros = {f"{name}{suffix}": 0 for name in _COLUMNS.values() for suffix in ("", "_items")}
        total = dict(zeros)
        sums_by_key: dict[tuple[str, str], dict[str, int]] = {}
        names_by_key = {}
        for vendor, fund, state, count, cents in _sums(begin, end):
            column = _COLUMNS[state or OrderState.RECEIVED]
            key = (vendor.casefold(), fund.casefold())
            names_by_key[key] = {"vendor": vendor, "fund": fund}
            for sums in (sums_by_key.setdefault(key, dict(zeros)), total):
                sums[column] += cents
                sums[f"{column}_items"] += count
        listed = [(names_by_key[key], sums) for key, sums in sums_by_key.items()]
        if listed:
            listed.append(({"vendor": "Total", "fund": ""}, total))
        for names, sums in listed:
            yield names | sums | {name: item_parsers.amount(sums[name]) for name in _COLUMNS.values()}

    columns = [ReportColumn("vendor", "Vendor", 12), ReportColumn("fund", "Fund", 11)]
    for name in _COLUMNS.values():
        columns += [
            ReportColumn(name, name.title(), 9, right=True),
            ReportColumn(f"{name}_items", "No.", 4, right=True),
        ]
    return table("Vendors and Funds", columns, rows)
