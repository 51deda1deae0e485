"""The label queue: items that have had no spine label, or whose spine is no longer what was printed.

Only what was printed is stored. So whatever changes a spine queues its label, and an undo takes it off again.
"""

from collections.abc import Iterable

from backoffice.catalog.clock import instant
from backoffice.catalog.items.items import CALL_NUMBER_IN_FORCE, IS_KEPT
from backoffice.catalog.items.orders import HAS_COME
from backoffice.catalog.library import settings
from backoffice.store import bulk
from backoffice.store.database import transaction

QUICKLY_COUNTED = 20_000  # Items. A count compares the spine of each with what was printed.
# These are for queries of `item LEFT JOIN filed`.
_SPINE = f"concat_ws('|', {CALL_NUMBER_IN_FORCE}, volume, issue, item.year, nullif(copy, 1))"
_LOCATION = "(SELECT spine_name FROM location WHERE location.id = item.location)"
IS_QUEUED = f"""
    {IS_KEPT} AND {CALL_NUMBER_IN_FORCE} != '' AND {HAS_COME} AND NOT EXISTS (
        SELECT 1 FROM printed_spine WHERE printed_spine.item = item.id AND spine = {_SPINE}
        AND (printed_spine.location IS NULL OR printed_spine.location = {_LOCATION})
    )
"""
_PRINTED = f"""
    INSERT OR REPLACE INTO printed_spine SELECT item.id, {_SPINE}, iif(?, {_LOCATION}, NULL), ?
    FROM item LEFT JOIN filed ON filed.id = record WHERE item.id IN (SELECT value FROM json_each(?))
"""
_LAST_RUN = """
    SELECT item FROM printed_spine WHERE printed = (SELECT max(printed) FROM printed_spine) AND printed != ''
"""


def count() -> int:
    return int(bulk.value(f"SELECT count(*) FROM item LEFT JOIN filed ON filed.id = record WHERE {IS_QUEUED}"))


def note_printed(items: Iterable[int], *, with_location: bool) -> None:
    """Anybody who may print labels takes them off the queue."""
    with transaction(by_anybody=True):
        bulk.rows(_PRINTED, with_location, instant(), bulk.as_list(items))


def take_as_printed(items: Iterable[int], *, with_location: bool) -> None:
    """For books that have their labels already."""
    with transaction(by_anybody=True):
        bulk.rows(_PRINTED, with_location, "", bulk.as_list(items))


def take_as_labelled(items: Iterable[int]) -> None:
    """For books that came with labels, of the kind that the library prints."""
    usual = settings.recall(f"labels/{settings.recall('labels/type', 'spine')}", {})
    take_as_printed(items, with_location=bool(usual.get("location_on_spine")))


def last_run() -> list[int]:
    """The items whose spines were printed last, for when the printer has jammed."""
    return [item for (item,) in bulk.rows(_LAST_RUN)]
