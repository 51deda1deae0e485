"""Where a title stands and whether it can be had: from its copies, its host's, its holdings and its links.

Every list, count, search and shelf is built from the expressions here, which are for queries of bibs. There is one
account for staff and one for readers, who know of fewer copies.
"""

from collections import Counter
from enum import StrEnum
from typing import Any

from peewee import JOIN, Value, fn

from backoffice.catalog import hosts
from backoffice.catalog.indexes.indexes import CALL_NUMBER_PREFIX
from backoffice.catalog.items import orders
from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, has_state
from backoffice.catalog.library.tables import Codes
from backoffice.marc.shelving.shelf_order import NO_PLACE
from backoffice.store import bulk
from backoffice.store.models import Filed, Item, Location, Number
from backoffice.store.query_parts import indexed_by, scalar
from backoffice.store.states import ItemState, OrderState
from backoffice.text import LAST

HOLDINGS = Filed.alias()
_OWNER = Filed.alias()  # The bib that a copy belongs to: the one in question, or its host.
_IS_IN = has_state(ItemState.AVAILABLE)
_ITEMS = Item.select(Item.id).from_(indexed_by(Item, "item_record"))
_OWN_ITEMS = _ITEMS.where(Item.record == Filed.id)
_HOLDINGS = HOLDINGS.select(HOLDINGS.id).where(HOLDINGS.parent == Filed.id)
_IS_HELD = fn.EXISTS(_HOLDINGS)
_IS_ONLINE = Filed.is_online | fn.EXISTS(_HOLDINGS.where(HOLDINGS.is_online))
_LIBRARY_HAS_ITEMS = fn.EXISTS(Item.select(Item.id).where(Item.record.is_null(False)))


class Availability(StrEnum):
    """How a title can be had. It can be in several ways at once."""

    IN = "in"
    OUT = "out"
    ONLINE = "online"
    HELD = "held"  # By a holdings record.
    NONE = "none"


def _holdings_locations() -> dict[str, int | None]:
    """Map each location that holdings records name to its code, if it is one of the library's."""
    codes = Codes()
    names = bulk.values_of(Filed.select(Filed.location).distinct().where(Filed.parent.is_null(False)))
    return {name: codes.named("location", name) for name in names}


class Whereabouts:
    """The account that is given to staff, or the one that is given to readers."""

    def __init__(self, *, is_public: bool) -> None:
        self.is_public = is_public
        self.is_known = IS_KEPT  # The condition on an item, that this account tells of it.
        self.is_findable = Value(True)  # And that a search for one of its numbers finds its bib.
        self.is_on_shelf = IS_KEPT
        hosts_copies = Item.record.in_(hosts.OF_BIB)
        if is_public:
            self.is_known = self.is_findable = IS_KEPT & ~Item.hidden & (Item.order_state != OrderState.REQUESTED)
            self.is_on_shelf = self.is_known & orders.HAS_COME
            hosts_copies &= ~scalar(_OWNER.select(_OWNER.hidden).where(_OWNER.id == Item.record))
        self.is_copy_of_bib = ((Item.record == Filed.id) | hosts_copies) & self.is_known
        self._copies = _ITEMS.where(self.is_copy_of_bib)

    @property
    def copy_counts(self) -> tuple[Any, Any]:
        """Return the number of a bib's copies, and of those that are in."""
        counting = self._copies.select(fn.count())
        return counting, counting.where(_IS_IN)

    @property
    def _stands_by_itself(self) -> Any:
        """Return the condition that a bib is taken to be on the shelf, though nothing says that it has a copy.

        Staff need to see that its number is taken. For readers it is so only in a library that keeps no items.
        """
        has_nothing = ~fn.EXISTS(_OWN_ITEMS) & ~fn.EXISTS(self._copies)
        return ~_LIBRARY_HAS_ITEMS if self.is_public else has_nothing

    @property
    def is_at_own_number(self) -> Any:
        """Return the condition that something stands on the shelf under the bib's own call number."""
        copy_follows = fn.EXISTS(_OWN_ITEMS.where(self.is_on_shelf, Item.shelf_key == ""))
        holdings_follow = fn.EXISTS(_HOLDINGS.where(HOLDINGS.shelf_key == "", ~HOLDINGS.is_online))
        return (
            copy_follows
            | holdings_follow
            | (~fn.EXISTS(_HOLDINGS.where(HOLDINGS.shelf_key != "")) & self._stands_by_itself)
        )

    def _where_it_stands(self, column: str, nowhere: str) -> Any:
        """Return a column of the first copy that has a call number; or else of the holdings, or of the bib."""
        has_own_number = Item.shelf_key != ""
        of_copies = (
            self._copies.select(fn.iif(has_own_number, getattr(Item, column), getattr(_OWNER, column)))
            .join(_OWNER, JOIN.CROSS)
            .where(_OWNER.id == Item.record, has_own_number | (_OWNER.shelf_key != NO_PLACE))
            .order_by(Item.record != Filed.id, Item.id)
        )
        of_holdings = _HOLDINGS.select(getattr(HOLDINGS, column)).where(HOLDINGS.shelf_key != "").order_by(HOLDINGS.id)
        of_bib = getattr(Filed, column)
        if self.is_public:
            of_bib = fn.iif(self.is_at_own_number & (Filed.shelf_key != NO_PLACE), of_bib, nowhere)
        return fn.coalesce(of_copies.limit(1), of_holdings.limit(1), of_bib)

    @property
    def call_number(self) -> Any:
        """Return the call number that a list gives for a bib."""
        return self._where_it_stands("call_number", "")

    @property
    def shelf_key(self) -> Any:
        """Return what that call number sorts by."""
        return self._where_it_stands("shelf_key", NO_PLACE)

    def has_call_number(self, start: str) -> Any:
        """Return the condition that a call number of a bib, its holdings or its items starts so, in search form."""
        numbered = Number.select(Number.record).where(
            Number.number.between(CALL_NUMBER_PREFIX + start, CALL_NUMBER_PREFIX + start + LAST)
        )
        bibs = Filed.select(Filed.id).where(Filed.id.in_(numbered))
        if self.is_public:
            bibs = bibs.where(self.is_at_own_number)
        of_holdings = HOLDINGS.select(HOLDINGS.parent).where(HOLDINGS.id.in_(numbered))
        of_items = Item.select(Item.record).where(Item.call_search.between(start, start + LAST), self.is_findable)
        return Filed.id.in_(bibs | of_holdings | of_items)

    def _is_copy_at(self, location: Any) -> Any:
        """Return the condition on an item. Staff also find it by the location that it will go back to."""
        if self.is_public:
            return location == LOCATION_NOW
        return location.in_([Item.location, LOCATION_NOW])

    def availabilities(self, location: int | None = None) -> dict[Availability, Any]:
        """Return the condition for each availability. With a location, a copy that is in must be in there."""
        copies_in = self._copies.where(_IS_IN)
        in_there = copies_in.where(self._is_copy_at(Value(location))) if location else copies_in
        return {
            Availability.IN: fn.EXISTS(in_there),
            Availability.OUT: ~fn.EXISTS(copies_in) & fn.EXISTS(self._copies),
            Availability.ONLINE: _IS_ONLINE,
            Availability.HELD: _IS_HELD,
            Availability.NONE: ~_IS_ONLINE & ~fn.EXISTS(self._copies) & ~_IS_HELD,
        }

    def is_at(self, location: int) -> Any:
        """Return the condition that a bib has a copy or holdings at a location."""
        names = [name for name, code in _holdings_locations().items() if code == location]
        has_copy = fn.EXISTS(self._copies.where(self._is_copy_at(Value(location))))
        return has_copy | fn.EXISTS(_HOLDINGS.where(bulk.among(HOLDINGS.location, names)))

    def count_by_location(self, marc_numbers: Any, *, only_in: bool) -> Counter[int]:
        """Count the bibs of a query that are at each location; or with `only_in`, that have a copy in there."""
        copies = Filed.select(Filed.id, Location.id).from_(Filed, indexed_by(Item, "item_record"))
        copies = copies.join(Location, JOIN.CROSS)
        copies = copies.where(Filed.id.in_(marc_numbers), self.is_copy_of_bib, self._is_copy_at(Location.id))
        if only_in:
            return Counter(location for _, location in set(bulk.tuples(copies.where(_IS_IN))))
        pairs = set(bulk.tuples(copies))
        if codes := _holdings_locations():
            held = HOLDINGS.select(HOLDINGS.parent, HOLDINGS.location).where(HOLDINGS.parent.in_(marc_numbers))
            pairs.update((bib, codes[name]) for bib, name in bulk.tuples(held) if codes[name])
        return Counter(location for _, location in pairs)

    def has_arrived_since(self, day: str) -> Any:
        """Return the condition that a copy of a bib came on that day or later.

        A title that is had without items arrives with its bib, and for staff every title does.
        """
        of_copies = Item.select(Item.record).where(Item.acquired >= day, self.is_on_shelf, orders.HAS_COME)
        bibs = Filed.select(Filed.id).where(Filed.acquired >= day)
        if self.is_public:
            bibs = bibs.where(~fn.EXISTS(_OWN_ITEMS), _IS_ONLINE | _IS_HELD | self._stands_by_itself)
        return Filed.id.in_(bibs | of_copies)

    @property
    def arrival(self) -> Any:
        """Return the day on which a bib's latest copy came, or else the bib."""
        latest = _OWN_ITEMS.select(fn.max(Item.acquired)).where(self.is_on_shelf, orders.HAS_COME)
        return fn.coalesce(latest, Filed.acquired)


STAFF = Whereabouts(is_public=False)
READERS = Whereabouts(is_public=True)
