"""Items, the copies and volumes that the library owns: finding and reading them. Only the filer changes them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from peewee import JOIN, Table, fn

from backoffice.catalog.items import item_values
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.item_values import BibFacts, ItemValues
from backoffice.catalog.library import settings
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError
from backoffice.marc.identifiers.numbers import scanned_forms, users_field
from backoffice.marc.record import Record
from backoffice.marc.shelving import shelf_order
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk
from backoffice.store.database import db
from backoffice.store.models import Event, Filed, Item, ItemStatus
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import scalar, values_in
from backoffice.store.states import ItemState
from backoffice.text import LAST

_AT_A_TIME = 250
_SEQUENCES: Any = Table("sqlite_sequence").bind(db)  # SQLite's own record of the highest ids that it has given.

db.register_function(item_values.in_force, "call_number_in_force", num_params=2)


def _statuses_meaning(state: ItemState) -> Any:
    return ItemStatus.select(ItemStatus.id).where(ItemStatus.state == state)


def has_state(state: ItemState) -> Any:
    """Return the condition that an item is in this state, in a form that an index can answer."""
    return Item.status.in_(_statuses_meaning(state))


def join_bibs(query: Any) -> Any:
    """Join each item of a query to its bib, and keep the items that have none."""
    return query.join(Filed, JOIN.LEFT_OUTER, on=Filed.id == Item.record)


# These are for any query of items.
TODAY = fn.date("now", "localtime")
_IS_AT_TEMPORARY_LOCATION = Item.temporary_location.is_null(False) & (
    (Item.temporary_until == "") | (Item.temporary_until >= TODAY)
)
LOCATION_NOW = fn.iif(_IS_AT_TEMPORARY_LOCATION, Item.temporary_location, Item.location)
STATE = scalar(ItemStatus.select(ItemStatus.state).where(ItemStatus.id == Item.status))
IS_KEPT = Item.status.not_in(_statuses_meaning(ItemState.WITHDRAWN))
VOLUME_NUMBER = fn.ltrim(fn.lower(Item.volume), "abcdefghijklmnopqrstuvwxyz.#[( ").cast("INTEGER")

# These need the items' bibs too, as `join_bibs` gives them.
SHELF_PLACE = fn.coalesce(fn.nullif(Item.shelf_key, ""), Filed.shelf_key, shelf_order.NO_PLACE)
CALL_NUMBER_IN_FORCE = fn.call_number_in_force(Item.call_number, Filed.call_number)
TITLE = fn.coalesce(Filed.title, Item.description)

_CATALOG_ITEMS = join_bibs(
    Item.select(
        TITLE,
        fn.coalesce(Filed.author, ""),
        fn.coalesce(Filed.call_number, ""),
        fn.coalesce(Filed.material, ""),
        LOCATION_NOW,
        *(getattr(Item, name) for name in ItemRow._fields),
    )
).order_by(Item.id)
_BY_NUMBER = PreparedQuery(_CATALOG_ITEMS.where(Item.id.in_(values_in(parameter("numbers")))))
_BY_BIB = PreparedQuery(_CATALOG_ITEMS.where(Item.record.in_(values_in(parameter("marc_numbers")))))
_BARCODE_OWNER = PreparedQuery(Item.select(Item.id, Item.record).where(Item.barcode == parameter("barcode")))
_NEWEST = PreparedQuery(_SEQUENCES.select(fn.coalesce(fn.max(_SEQUENCES.c.seq), 0)).where(_SEQUENCES.c.name == "item"))
_LATEST_LOAN_OR_RETURN = PreparedQuery(
    Event.select(Event.kind)
    .where(
        Event.item == parameter("item"),
        Event.kind.startswith("loan") | Event.kind.startswith("renewal") | (Event.kind == "return"),
    )
    .order_by(Event.time.desc(), Event.id.desc())
    .limit(1)
)


@dataclass(frozen=True)
class CatalogItem:
    """An item in the catalog, with what it has from its bib."""

    row: ItemRow
    title: str  # Or the description of one that has no bib.
    author: str
    bib: BibFacts
    location_now: int  # Its temporary location until that ends, and otherwise its own.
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
        """Return the call number in force: its own, or else its bib's."""
        return item_values.in_force(self.row.call_number, self.bib.call_number)

    @property
    def name(self) -> str:
        return name_of(self.row)


def name_of(row: ItemRow) -> str:
    """Return what a message calls an item."""
    return f"Item {row.id} ({row.barcode})" if row.barcode else f"Item {row.id}"


class BarcodeOwner(NamedTuple):
    item: int
    marc_number: int | None


def barcode_owner(barcode: str | None) -> BarcodeOwner | None:
    """Return the item that has a bar code. Every one that is typed, scanned or read from a file is looked up here."""
    if not barcode:
        return None
    for form in scanned_forms(barcode):
        if rows := _BARCODE_OWNER.run(barcode=form):
            return BarcodeOwner._make(rows[0])
    return None


def barcode_taken(barcode: str, item: int, marc_number: int | None) -> FieldError:
    """Return the error for a bar code that this other item has."""
    where = f", of MARC# {marc_number}" if marc_number else ""
    return FieldError("barcode", f"Bar code {barcode} is already on item {item}{where}.")


def require_free_barcode(barcode: str | None, item: int | None = None) -> None:
    """Refuse a bar code that any item but this one has."""
    owner = barcode_owner(barcode)
    if barcode and owner and owner.item != item:
        raise barcode_taken(barcode, owner.item, owner.marc_number)


def newest() -> int:
    """Return the highest item number that has ever been given."""
    ((number,),) = _NEWEST.run()
    return int(number)


def use_numbers_to(number: int) -> None:
    """See that no later item gets this number, or a lower one. Call it inside a transaction."""
    if number > newest():
        _SEQUENCES.delete().where(_SEQUENCES.c.name == "item").execute()
        _SEQUENCES.insert({_SEQUENCES.c.name: "item", _SEQUENCES.c.seq: number}).execute()


def is_lent(item: int) -> bool:
    """Tell whether an item is on loan by its events, whatever its status says."""
    return any(kind != "return" for (kind,) in _LATEST_LOAN_OR_RETURN.run(item=item))


def _items_from(rows: list[bulk.Row], codes: Codes) -> list[CatalogItem]:
    return [
        CatalogItem(ItemRow._make(row), title, author, BibFacts(call_number, material), location_now, codes)
        for title, author, call_number, material, location_now, *row in rows
    ]


def of_bibs(marc_numbers: Iterable[int]) -> dict[int, list[CatalogItem]]:
    """Return each bib's items, the oldest first."""
    by_bib: dict[int, list[CatalogItem]] = {number: [] for number in marc_numbers}
    for item in _items_from(_BY_BIB.run(marc_numbers=list(by_bib)), Codes()):
        by_bib[item.marc_number or 0].append(item)
    return by_bib


def of_bib(marc_number: int) -> list[CatalogItem]:
    return of_bibs([marc_number])[marc_number]


def numbered(numbers: Iterable[int], codes: Codes | None = None) -> list[CatalogItem]:
    """Return the items with these numbers, in the order given. A number that no item has is passed over."""
    wanted = list(numbers)
    by_number = {item.number: item for item in _items_from(_BY_NUMBER.run(numbers=wanted), codes or Codes())}
    return [by_number[number] for number in wanted if number in by_number]


def each(numbers: Sequence[int]) -> Iterator[CatalogItem]:
    """Yield the items that `numbered` would return, reading a few at a time."""
    codes = Codes()
    for start in range(0, len(numbers), _AT_A_TIME):
        yield from numbered(numbers[start : start + _AT_A_TIME], codes)


def with_barcode(barcode: str) -> CatalogItem | None:
    owner = barcode_owner(barcode)
    if owner is None:
        return None
    return next(iter(numbered([owner.item])), None)


def with_no_bib() -> list[int]:
    """Return the numbers of temporary items, and of withdrawn ones whose bibs have gone."""
    return bulk.values_of(Item.select(Item.id).where(Item.record.is_null()).order_by(Item.id))


def without_bib(text: str) -> list[CatalogItem]:
    """Return the items with no bib whose descriptions have words that begin as those of the text do."""
    words = fold(text).split()
    if not words:
        return []
    rows = bulk.tuples(Item.select(Item.id, Item.description).where(Item.record.is_null()).order_by(Item.id))
    return numbered(number for number, description in rows if has_word_starts(description, words))


def shelf_stretch(start: str, stop: str, codes: Codes) -> tuple[str, str]:
    """Return the first and last places of a stretch of shelf. It takes in all that begin as `stop` does."""
    low = shelf_order.shelf_start(start, codes.call_numbers) if start else ""
    high = shelf_order.shelf_start(stop, codes.call_numbers) + LAST if stop else LAST
    if high < low:
        raise FieldError("stop", "The shelf ends before it starts.")
    return low, high


class KeptItemCounts:
    """Tells how many items a record has, apart from the withdrawn. One that is not from this catalog has none."""

    @cached_property
    def _by_own_number(self) -> dict[tuple[str, str], int]:
        identities = settings.Identities()
        counts = Item.select(Item.record, fn.count()).where(Item.record.is_null(False), IS_KEPT).group_by(Item.record)
        return {(identities.of(bib), str(bib)): count for bib, count in bulk.tuples(counts)}

    def __call__(self, record: Record) -> int:
        users = users_field(record)
        if users is None:
            return 0
        return self._by_own_number.get((users.value("i"), users.value("m")), 0)
