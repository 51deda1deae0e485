"""Everything about one item, and the history of some."""

import json
from collections.abc import Iterator
from itertools import chain, groupby

from backoffice.catalog.items import item_changes, item_fields, items, loaded_details
from backoffice.catalog.items.item_changes import PastChange
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import settings
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.output.reports.items import item_rows
from backoffice.output.reports.report import Report, ReportRow
from backoffice.text import capitalized

_AT_A_TIME = 250


def lines(item: CatalogItem) -> Iterator[str]:
    """Yield a labelled line for everything that is known of an item."""
    yield f"Item {item.number}   {item_rows.about(item)}"
    yield ""
    shown = vars(item.values) | {"call_number": settings.current().spaced(item.shelved_as)}
    if item.row.temporary_location not in (None, item.location_now):
        shown["temporary_until"] += ", which has passed"
    facts = {field.label: shown[name] for name, field in item_fields.FIELDS.items()}
    facts |= {loaded_details.label(key): value for key, value in json.loads(item.row.details or "{}").items()}
    facts["Created"] = item.row.created[:16] + (f", for batch {item.row.batch}" if item.row.batch else "")
    for label, value in facts.items():
        for at, line in enumerate(str(value).splitlines()):
            yield f"{'' if at else label + ':':<20} {line}"


def _row(made: PastChange, codes: Codes) -> ReportRow:
    item = made.change.item
    return {
        "item": item.id,
        "barcode": item.barcode or "",
        "marc_number": item.record,
        "date": made.time,
        "user": made.user,
        "batch": made.batch,
        "action": made.change.action,
        "changes": item_rows.in_words(made.change, codes),
    }


def history(wanted: ItemSelection) -> Report:
    """Report the changes to the selected items.

    Items that have been removed are found by their numbers, or by any bar code that they had.
    """
    selected = item_selection.choose(wanted)
    former = {code: item_changes.former_barcode_owners(code) for code in selected.unknown}
    listed = wanted.numbers or ()
    removed = set(listed) - {item.number for item in items.each(listed)}
    numbers = list(dict.fromkeys([*selected.numbers, *sorted(removed), *chain.from_iterable(former.values())]))
    never_had = selected._replace(unknown=[code for code, owners in former.items() if not owners])

    def rows() -> Iterator[ReportRow]:
        codes = Codes()
        for start in range(0, len(numbers), _AT_A_TIME):
            yield from (_row(made, codes) for made in item_changes.history(numbers[start : start + _AT_A_TIME]))

    def body() -> Iterator[str]:
        number, codes = None, Codes()
        for number, changes in groupby(rows(), key=lambda row: row["item"]):
            captions = [f"{item.name}   {item_rows.about(item)}" for item in items.numbered([number], codes)]
            yield from captions or [f"Item {number}, which has been removed"]
            for row in changes:
                yield f"  {row['date'][:16]} by {row['user']}, batch {row['batch']}"
                yield f"      {capitalized(row['changes'])}"
            yield ""
        if number is None:
            yield "No change is on record. A purge takes away those of its batches."

    return Report("History of Items", rows, body, remarks=never_had.refusals)
