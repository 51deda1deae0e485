"""Orders and requests. Each is an item with no bar code yet, whose details say how far it has come."""

import json
from enum import StrEnum

from backoffice.catalog.items.items import STATE, has_state
from backoffice.store import bulk
from backoffice.store.states import ItemState


class Order(StrEnum):
    REQUESTED = "requested"
    ORDERED = "ordered"
    RECEIVED = "received"


STAGE, REFERENCE = "Order", "Order record"  # Keys of an item's details.
STATUSES = {Order.REQUESTED: "Awaiting Approval", Order.ORDERED: "On Order"}  # Both mean away.

# For a query of `item`. One that has been given the status by hand, or by a move, counts too.
STAGE_OF_ITEM = f"""
    CASE WHEN {STATE} != 'away' THEN NULL
    WHEN (SELECT name FROM item_status WHERE id = item.status) = '{STATUSES[Order.ORDERED]}' THEN '{Order.ORDERED}'
    WHEN instr(details, '"{STAGE}": "{Order.REQUESTED}"') THEN '{Order.REQUESTED}'
    WHEN instr(details, '"{STAGE}": "{Order.ORDERED}"') THEN '{Order.ORDERED}' END
"""
IS_AWAITED = f"({STAGE_OF_ITEM}) IS NOT NULL"


def stage_in(details: str) -> str:
    return str(json.loads(details).get(STAGE, "")) if STAGE in details else ""


def with_stage(details: str, stage: Order) -> str:
    return json.dumps(json.loads(details or "{}") | {STAGE: stage})


def stage_of(item: int) -> str | None:
    """None unless it is requested or on order."""
    found: str | None = bulk.value(f"SELECT {STAGE_OF_ITEM} FROM item WHERE id = ?", item)
    return found


def awaited(stage: Order | None = None, marc_number: int | None = None) -> list[int]:
    """Item numbers, the oldest first."""
    among = "record = ?2" if marc_number else f"?2 IS NULL AND {has_state(ItemState.AWAY)}"
    sql = f"SELECT id FROM item WHERE {among} AND ({STAGE_OF_ITEM}) IN (SELECT value FROM json_each(?1)) ORDER BY id"
    return [number for (number,) in bulk.rows(sql, bulk.as_list([stage] if stage else STATUSES), marc_number)]


def vendors() -> dict[str, str]:
    """Those that any item has, by their names in lower case."""
    return {name.casefold(): name for (name,) in bulk.rows("SELECT DISTINCT vendor FROM item WHERE vendor != ''")}


def was_ordered(marc_number: int) -> bool:
    """Whether any of the bib's items came by an order record."""
    return bool(bulk.rows("SELECT 1 FROM item WHERE record = ? AND instr(details, ?) LIMIT 1", marc_number, REFERENCE))
