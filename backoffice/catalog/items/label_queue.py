"""The label queue: items that have had no spine label, or whose spine is no longer what was printed.

Only what was printed is stored. So whatever changes a spine queues its label, and an undo takes it off again.
"""

from collections.abc import Iterable

from peewee import fn

from backoffice.catalog.items.items import CALL_NUMBER_IN_FORCE, IS_KEPT, join_bibs
from backoffice.catalog.items.orders import HAS_COME
from backoffice.catalog.library import settings
from backoffice.clock import instant
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Item, Location, PrintedSpine
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import values_in

QUICKLY_COUNTED = 20_000  # Items. A count compares the spine of each with what was printed.

# These are for a query of items that is joined to their bibs.
_SPINE = fn.concat_ws("|", CALL_NUMBER_IN_FORCE, Item.volume, Item.issue, Item.year, fn.nullif(Item.copy, 1))
_LOCATION = Location.select(Location.spine_name).where(Location.id == Item.location)
_IS_AS_PRINTED = fn.EXISTS(
    PrintedSpine.select(PrintedSpine.item).where(
        PrintedSpine.item == Item.id,
        PrintedSpine.spine == _SPINE,
        PrintedSpine.location.is_null() | (PrintedSpine.location == _LOCATION),
    )
)
IS_QUEUED = IS_KEPT & (CALL_NUMBER_IN_FORCE != "") & HAS_COME & ~_IS_AS_PRINTED

_SPINES_NOW = join_bibs(
    Item.select(Item.id, _SPINE, fn.iif(parameter("with_location"), _LOCATION, None), parameter("printed"))
).where(Item.id.in_(values_in(parameter("items"))))
_STORE_SPINES = PreparedQuery(
    PrintedSpine.insert_from(
        _SPINES_NOW, [PrintedSpine.item, PrintedSpine.spine, PrintedSpine.location, PrintedSpine.printed]
    ).on_conflict_replace()
)


def count() -> int:
    (queued,) = bulk.values_of(join_bibs(Item.select(fn.count())).where(IS_QUEUED))
    return int(queued)


def note_printed(items: Iterable[int], *, with_location: bool) -> None:
    """Take items off the queue, now that their labels are printed. Anybody who may print labels may do that."""
    with transaction(by_anybody=True):
        _STORE_SPINES.run(items=list(items), with_location=with_location, printed=instant())


def take_as_printed(items: Iterable[int], *, with_location: bool) -> None:
    """Take items off the queue without printing, for books that have their labels already."""
    with transaction(by_anybody=True):
        _STORE_SPINES.run(items=list(items), with_location=with_location, printed="")


def take_as_labelled(items: Iterable[int]) -> None:
    """Take items off the queue that came with labels, of the kind that the library prints."""
    usual = settings.recall(f"labels/{settings.recall('labels/type', 'spine')}", {})
    take_as_printed(items, with_location=bool(usual.get("location_on_spine")))


def last_run() -> list[int]:
    """Return the items whose spines were printed last, for when the printer has jammed."""
    latest = PrintedSpine.select(fn.max(PrintedSpine.printed))
    query = PrintedSpine.select(PrintedSpine.item).where(PrintedSpine.printed == latest, PrintedSpine.printed != "")
    return bulk.values_of(query)
