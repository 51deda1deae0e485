"""Item Inquiry's Show Detail, Holds and Utilization Statistics."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator

from backoffice.catalog import records
from backoffice.catalog.items import circulation, items
from backoffice.catalog.lending import holds as lending_holds
from backoffice.catalog.library import staff
from backoffice.marc.kinds import patrons
from backoffice.output.reports.items import item_rows

_COUNTED = ("loan", "renewal", "hold", "in-house", "recall", "loan-override", "renewal-override")
_LOADED = {"loan": ("L", "O"), "in-house": ("R",)}  # The subfields of a 949 that count the same thing.


def _labelled(item: items.CatalogItem, facts: Iterable[tuple[str, object]]) -> list[str]:
    return [
        f"Item {item.number}   {item_rows.about(item)}",
        "",
        *(f"{label + ':':<23}{value}" for label, value in facts),
    ]


def _borrower(patron: int | None) -> dict[str, str]:
    if not staff.sees_patrons():
        return {"Patron": "(your role does not show patrons)"}
    return patrons.details(records.get(patron)) if patron else {"Patron": "(not known, forgotten or deleted)"}


def detail(item: items.CatalogItem) -> list[str]:
    """Return the lines that show an item's status and its last loan."""
    events = circulation.of_item(item.number)
    loan, is_out = circulation.last_loan(events)
    changes = [event.time for event in events if event.kind in (*circulation.LENDING, "return")]
    facts = {"Status": item.values.status, "Status date": max(changes, default=item.row.created)[:10]}
    if loan is None:
        return [*_labelled(item, facts.items()), "", "No loan has been recorded."]
    facts |= {"Date out": loan.time[:10], "Date due": loan.due or "(not stated)"}
    if not is_out:
        facts["Returned"] = changes[-1][:10]
    if loan.borrower and staff.sees_patrons():
        return _labelled(item, (facts | {"Borrower as loaded": loan.borrower}).items())
    return _labelled(item, (facts | _borrower(loan.patron)).items())


def holds(item: items.CatalogItem) -> Iterator[str]:
    """Yield the lines that list the holds on an item."""
    yield from _labelled(item, ())
    waiting = lending_holds.queue(item)
    for place, hold in enumerate(waiting, 1):
        who = "  ".join(list(_borrower(hold.patron).values())[:2])
        yield f"{place:>2}. {'Hold on the title' if hold.title_hold else 'Hold request'}, {hold.time[:10]}: {who}"
    if not waiting:
        yield "There are no holds."


def counts(item: items.CatalogItem) -> dict[str, int]:
    """Count an item's events of each kind, with those that were loaded with it."""
    events = Counter(event.kind for event in circulation.of_item(item.number))
    loaded = json.loads(item.values.details or "{}")
    return {kind: events[kind] + sum(int(loaded.get(code, 0)) for code in _LOADED.get(kind, ())) for kind in _COUNTED}


def utilization(item: items.CatalogItem) -> list[str]:
    """Return the lines that show how often an item has been used and edited."""
    facts = [(circulation.EVENTS[kind], count) for kind, count in counts(item).items()]
    return _labelled(item, [*facts, ("Item record edited", item.row.edits)])
