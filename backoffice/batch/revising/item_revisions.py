"""A corrected list of items, as a batch of items."""

from collections.abc import Mapping
from typing import Any

from backoffice.batch.items import item_batches
from backoffice.batch.items.item_batches import StagedItems
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.batch.revising.returned_table import Cells, ReturnedTable
from backoffice.catalog import file_dates
from backoffice.catalog.items import item_edits, item_fields, items
from backoffice.catalog.items.item_changes import are_alike
from backoffice.catalog.items.item_edits import ItemEdit
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.errors import UserError
from backoffice.marc.identifiers import damaged_numbers
from backoffice.sheets.sheets import Sheet
from backoffice.text import abbreviate_list, whole_number

KEY, BARCODE = "item", "barcode"
_OF_THE_BIB = ("title", "author", "location_now")  # A list shows them, and they cannot be set.
_BY_LABEL = {label.lower(): name for name, label in item_fields.LABELS.items()} | {"item#": KEY, "marc#": "marc_number"}
_COLUMNS = (KEY, *item_edits.SETTABLE, "shelved_as", "state", *_OF_THE_BIB)


def _name_of_column(header: str) -> str:
    name = _BY_LABEL.get(header.lower()) or header.lower().replace(" ", "_").replace("-", "_")
    return name if name in _COLUMNS else ""


def _current(item: CatalogItem, names: list[str]) -> dict[str, str]:
    """Return an item's cells as a list of items has them."""
    cells = vars(item.values) | {
        "marc_number": str(item.marc_number or ""),
        "shelved_as": item.shelved_as,
        "state": item.state.value,
        "title": item.title,
        "author": item.author,
        "location_now": item.codes.names["location"][item.location_now],
    }
    return {name: cells[name] for name in names if name in cells}


def _item_number(cells: Cells, column: damaged_numbers.Barcodes) -> int | str:
    """Find a row's item. Where the list still has its item numbers, a bar code can be corrected like any cell."""
    if number := whole_number(column.mended(cells.get(KEY, "")).value):
        return number
    barcode = cells.get(BARCODE, "")
    mended = column.mended(barcode)
    owner = items.barcode_owner(barcode) or items.barcode_owner(mended.value)
    if owner:
        return owner.item
    return mended.remark if not mended.value and mended.remark else f"no item has the bar code {barcode or '(none)'}"


class _Reviser:
    """Works out each item's edit."""

    def __init__(self, sheet: Sheet, names: list[str]) -> None:
        self._names = names
        self.table = ReturnedTable(sheet, names)
        barcodes = damaged_numbers.Barcodes(sheet.cells(names.index(BARCODE)) if BARCODE in names else [])
        self.table.read(lambda cells: _item_number(cells, barcodes), KEY)
        dates = {name: sheet.cells(at) for at, name in enumerate(names) if name in item_fields.DATES}
        self.dates = file_dates.DateOrderEvidence(dates)
        self._date_orders = self.dates.orders(settings.current().date_order)

    def _typed(self, cells: Mapping[str, str]) -> list[tuple[str, str]]:
        typed: dict[str, Any] = dict(cells)
        for name, cell in cells.items():
            if name in item_fields.DATES and cell:
                typed[name] = file_dates.as_iso(cell, self._date_orders.get(name))[:10]
        return list(typed.items())

    def edit_of(self, item: CatalogItem) -> ItemEdit | None:
        """Return the edit that an item's row asks for, or None if it asks for none that can be made."""
        current, line = _current(item, self._names), self.table.rows[item.number].line
        corrections = self.table.corrections(item.number, current)
        for name in list(corrections.cells):
            if name in corrections.changed_meanwhile:
                self.table.conflict(item.number, name, current[name])
                del corrections.cells[name]
            elif name in _OF_THE_BIB:
                self.table.refuse(line, f"{name} cannot be changed in a list of items")
                del corrections.cells[name]
        if not corrections.cells:
            return None
        try:
            edit = item_edits.edit_of(item_edits.by_field(self._typed(corrections.cells), item.codes), item.codes)
            is_a_change = not are_alike(item_edits.edited(item, edit), item.row)
        except UserError as problem:
            self.table.refuse(line, problem)
            return None
        return edit if is_a_change else None


def stage(sheet: Sheet, progress: Progress) -> StagedItems:
    """Make a batch of the items whose cells were corrected. If there are none, the result's batch is 0."""
    names = list(map(_name_of_column, sheet.header))
    named = list(filter(None, names))
    if len(set(named)) < len(named):
        raise UserError(f"{sheet.name} has two columns for the same field. Delete one of them.")
    if not set(named) - {KEY, BARCODE} and not {KEY, BARCODE} <= set(named):
        raise UserError(f"{sheet.name} has no column of an item's field, such as location. `report items` makes one.")
    reviser = _Reviser(sheet, names)
    edits, unseen = {}, dict(reviser.table.rows)
    for done, item in enumerate(items.each(list(unseen))):
        progress.advance(done, done, len(reviser.table.rows))
        progress.abandon_if_stopping()
        del unseen[item.number]
        if edit := reviser.edit_of(item):
            edits[item.number] = edit
    for number, row in unseen.items():
        reviser.table.refuse(row.line, f"the catalog has no item {number}")
    staged = StagedItems()
    if edits:
        request = ItemRequest(f"revised in {sheet.name}", lambda item: item_edits.edited(item, edits[item.number]))
        staged = item_batches.stage(ItemSelection(numbers=list(edits)), request, progress)
    staged.refusals[:0] = reviser.table.refusals
    for notice in reviser.table.notices():
        progress.tell(notice)
    if any(name in item_fields.DATES for edit in edits.values() for name in edit.stored):
        for notice in reviser.dates.notices(settings.current().date_order):
            progress.tell(notice)
    derived = ("piece", "details", "order_state", "order_reference", "last_used", "uses", "published", "copies")
    if ignored := [
        header
        for header, name in zip(sheet.header, names, strict=True)
        if header and not name and header not in derived
    ]:
        progress.tell(f"Left out, since they are no fields of an item: {abbreviate_list(ignored)}.")
    return staged
