"""Items, the copies and volumes that the library owns: finding and reading them. Only the filer changes them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from backoffice.catalog.clock import today
from backoffice.catalog.items import item_values
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.item_values import Bib, ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError
from backoffice.marc.identifiers.numbers import scanned_forms
from backoffice.marc.shelving.call_numbers import NONE
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk
from backoffice.store.states import ItemState

# For queries of `item LEFT JOIN filed`: where an item stands on the shelf, its location today, and whether it is kept.
SHELF_PLACE = "coalesce(nullif(item.shelf_key, ''), filed.shelf_key, '9')"
CALL_NUMBER_IN_FORCE = f"coalesce(nullif(item.call_number, ''), nullif(filed.call_number, '{NONE}'), '')"
VOLUME_NUMBER = "CAST(ltrim(lower(volume), 'abcdefghijklmnopqrstuvwxyz.#[( ') AS INTEGER)"
LOCATION_NOW = """
    iif(temporary_location AND (temporary_until = '' OR temporary_until >= date('now', 'localtime')),
        temporary_location, item.location)
"""
STATE = "(SELECT state FROM item_status WHERE item_status.id = item.status)"
IS_KEPT = "item.status NOT IN (SELECT id FROM item_status WHERE state = 'withdrawn')"

_LATEST_LENDING = """
    SELECT kind FROM event WHERE item = ? AND (kind LIKE 'loan%' OR kind LIKE 'renewal%' OR kind = 'return')
    ORDER BY time DESC, id DESC LIMIT 1
"""
_HELD = f"""
    SELECT coalesce(title, description), coalesce(author, ''), coalesce(filed.call_number, ''), coalesce(material, ''),
        {", ".join(f"item.{name}" for name in ItemRow._fields)}
    FROM item LEFT JOIN filed ON filed.id = record WHERE item.{{}} IN (SELECT value FROM json_each(?)) ORDER BY item.id
"""
_AT_A_TIME = 250


def has_state(state: ItemState) -> str:
    """A condition on `item`, which an index can answer."""
    return f"item.status IN (SELECT id FROM item_status WHERE state = '{state}')"


@dataclass(frozen=True)
class Held:
    """An item in the catalog, with what it has from its bib."""

    row: ItemRow
    title: str  # Or the description of one that has no bib.
    author: str
    bib: Bib
    codes: Codes = field(compare=False, repr=False)

    @property
    def number(self) -> int:
        return self.row.id

    @property
    def marc_number(self) -> int | None:
        return self.row.record

    @cached_property
    def values(self) -> ItemValues:
        return item_values.values_of(self.row, self.codes)

    @property
    def state(self) -> ItemState:
        return self.codes.states[self.row.status]

    @property
    def shelved_as(self) -> str:
        return item_values.in_force(self.row.call_number, self.bib.call_number)

    @property
    def location_now(self) -> int:
        """Its temporary location, until that ends."""
        until = self.row.temporary_until
        if self.row.temporary_location is None or (until and until < today()):
            return self.row.location
        return self.row.temporary_location

    @property
    def name(self) -> str:
        return name_of(self.row)


def name_of(row: ItemRow) -> str:
    """What a message calls an item."""
    return f"Item {row.id} ({row.barcode})" if row.barcode else f"Item {row.id}"


class BarcodeOwner(NamedTuple):
    item: int
    marc_number: int | None


def barcode_owner(barcode: str | None) -> BarcodeOwner | None:
    """Every bar code that is typed, scanned or read from a file is looked up here."""
    for form in scanned_forms(barcode) if barcode else ():
        for found in bulk.rows("SELECT id, record FROM item WHERE barcode = ?", form):
            return BarcodeOwner._make(found)
    return None


def barcode_taken(barcode: str, item: int, marc_number: int | None) -> FieldError:
    where = f", of MARC# {marc_number}" if marc_number else ""
    return FieldError("barcode", f"Bar code {barcode} is already on item {item}{where}.")


def require_free_barcode(barcode: str | None, item: int | None = None) -> None:
    owner = barcode_owner(barcode)
    if barcode and owner and owner.item != item:
        raise barcode_taken(barcode, owner.item, owner.marc_number)


def newest() -> int:
    """The highest item number that has ever been given."""
    return int(bulk.value("SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'item'"))


def use_numbers_to(number: int) -> None:
    """No later item gets this number, or a lower one. Inside the caller's transaction."""
    if number > newest():
        bulk.rows("DELETE FROM sqlite_sequence WHERE name = 'item'")
        bulk.rows("INSERT INTO sqlite_sequence VALUES ('item', ?)", number)


def is_lent(item: int) -> bool:
    """By its events, whatever its status says."""
    return any(kind != "return" for (kind,) in bulk.rows(_LATEST_LENDING, item))


def _having(column: str, wanted: Iterable[int], codes: Codes) -> list[Held]:
    return [
        Held(ItemRow._make(row), title, author, bib=Bib(call_number, material), codes=codes)
        for title, author, call_number, material, *row in bulk.rows(_HELD.format(column), bulk.as_list(wanted))
    ]


def of_bibs(marc_numbers: Iterable[int]) -> dict[int, list[Held]]:
    """Each bib's items, oldest first."""
    found: dict[int, list[Held]] = {number: [] for number in marc_numbers}
    for item in _having("record", found, Codes()):
        found[item.marc_number or 0].append(item)
    return found


def of_bib(marc_number: int) -> list[Held]:
    return of_bibs([marc_number])[marc_number]


def numbered(numbers: Iterable[int], codes: Codes | None = None) -> list[Held]:
    """Those that there are, in the order given."""
    wanted = list(numbers)
    found = {item.number: item for item in _having("id", wanted, codes or Codes())}
    return [found[number] for number in wanted if number in found]


def each(numbers: Sequence[int]) -> Iterator[Held]:
    """As `numbered`, for any number of them."""
    codes = Codes()
    for start in range(0, len(numbers), _AT_A_TIME):
        yield from numbered(numbers[start : start + _AT_A_TIME], codes)


def with_barcode(barcode: str) -> Held | None:
    owner = barcode_owner(barcode)
    return next(iter(numbered([owner.item])), None) if owner else None


def with_no_bib() -> list[int]:
    """Temporary items, and withdrawn ones whose bibs have gone."""
    return [number for (number,) in bulk.rows("SELECT id FROM item WHERE record IS NULL ORDER BY id")]


def without_bib(text: str) -> list[Held]:
    """Those with these beginnings of words in their descriptions."""
    words = fold(text).split()
    described = bulk.rows("SELECT id, description FROM item WHERE record IS NULL ORDER BY id") if words else []
    return numbered(item for item, said in described if has_word_starts(said, words))
