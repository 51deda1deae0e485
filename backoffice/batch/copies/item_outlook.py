"""The items as they will stand once what has been planned is carried out."""

from collections.abc import Iterable
from functools import cached_property
from string import ascii_lowercase, ascii_uppercase
from typing import Any

from backoffice.catalog.items import item_changes, items
from backoffice.catalog.items.item_changes import ItemDiff
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.library.tables import Codes
from backoffice.marc.identifiers.numbers import scanned_forms
from backoffice.store.models import Item

_SOUGHT_BY = ("id", "record", "barcode", "epn")
_AS_SQLITE_FOLDS = str.maketrans(ascii_uppercase, ascii_lowercase)


def _key(column: str, value: Any) -> str:
    if column == "barcode":
        value = value.translate(_AS_SQLITE_FOLDS)
    return f"{column} {value}"


class ItemOutlook:
    """The catalog's items, with the planned changes laid over them."""

    def __init__(self) -> None:
        self._planned: dict[int, ItemRow | None] = {}
        self._planned_under: dict[str, set[int]] = {}  # An item stays under a key that it has left.
        self._stored: dict[str, list[ItemRow]] = {}
        self._newest = 0

    def read_again(self) -> None:
        """Forget what was read from the catalog, and keep what is planned."""
        self._stored = {}

    @cached_property
    def codes(self) -> Codes:
        return Codes()

    def read_ahead(self, column: str, values: Iterable[Any]) -> None:
        """Fetch in one query what `having` will be asked for."""
        wanted = [value for value in values if value and _key(column, value) not in self._stored]
        if wanted:
            self._stored |= {_key(column, value): [] for value in wanted}
            for row in item_changes.select(getattr(Item, column), wanted):
                self._stored[_key(column, getattr(row, column))].append(row)

    def having(self, column: str, value: Any) -> list[ItemRow]:
        """Return the items with this id, record, barcode or epn, oldest first."""
        if not value:
            return []
        key = _key(column, value)
        if key not in self._stored:
            self.read_ahead(column, [value])
        rows = [row for row in self._stored[key] if row.id not in self._planned]
        if column == "id":
            planned_numbers = {value}
        else:
            planned_numbers = self._planned_under.get(key, set())
        for number in planned_numbers:
            row = self._planned.get(number)
            if row and getattr(row, column) and _key(column, getattr(row, column)) == key:
                rows.append(row)
        return sorted(rows, key=lambda row: row.id)

    def get(self, number: int) -> ItemRow | None:
        return next(iter(self.having("id", number)), None)

    def with_barcode(self, barcode: str | None) -> ItemRow | None:
        """Give the item that has a bar code, in any form that a scanner gives it."""
        return next((row for form in scanned_forms(barcode or "") for row in self.having("barcode", form)), None)

    def new_number(self) -> int:
        """Take the next item number, for an item that is planned."""
        self._newest = (self._newest or items.newest()) + 1
        return self._newest

    def apply(self, change: ItemDiff) -> None:
        """Add a planned change to the outlook. Nothing is written."""
        row = self._planned[change.item.id] = change.after
        for column in _SOUGHT_BY[1:]:
            if row and (value := getattr(row, column)):
                key = _key(column, value)
                self._planned_under[key] = {*self._planned_under.get(key, ()), row.id}
