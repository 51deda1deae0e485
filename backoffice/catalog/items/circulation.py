"""The events of items: loans, returns, holds and the like, as they are stored and loaded. `lending` has the rules."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from hashlib import blake2b
from typing import NamedTuple

from peewee import fn

from backoffice.catalog import file_dates, last_changes
from backoffice.catalog.items import items
from backoffice.catalog.library import settings, tables
from backoffice.clock import typed_time
from backoffice.errors import FieldError, UserError
from backoffice.inputs.sources import Source
from backoffice.iterables import chunks
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import patrons
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.text import fold
from backoffice.sheets import sheets
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import ActiveBorrower, Event, Item, Location, Number
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.states import ItemState, OrderState
from backoffice.text import counted

EVENTS = {
    "loan": "Loan",
    "return": "Return",
    "renewal": "Renewal",
    "hold": "Hold request",
    "cancel-hold": "Hold cancelled",
    "recall": "Recall request",
    "in-house": "In-house use",
    "loan-override": "Loan with override",
    "renewal-override": "Renewal with override",
}
LENDING = ("loan", "renewal", "loan-override", "renewal-override")
_LENDING_OR_RETURN = (*LENDING, "return")
_SPELLINGS = {fold(name).replace(" ", ""): event for event, label in EVENTS.items() for name in (event, label)}
_SPELLINGS |= {"checkout": "loan", "issue": "loan", "checkin": "return", "renew": "renewal", "localuse": "in-house"}
_COLUMNS = {
    "event": ("event", "event type", "type", "action", "transaction"),
    "item": ("item", "item barcode", "item bar code", "barcode", "bar code"),
    "time": ("time", "date", "datetime", "date time", "timestamp", "when"),
    "patron": ("patron", "patron barcode", "patron bar code", "borrower", "card"),
    "due": ("due", "due date", "date due"),
}
_OF_WITHDRAWN_ITEMS = ("return", "cancel-hold")  # The only events that a withdrawn item can have.
_MOST_LOST_ZEROS = 10
_STORED: list[bulk.Column] = [Event.item, Event.kind, Event.time, Event.due, Event.patron, Event.mark, Event.unmatched]
_CHUNK = 500

# These run for every row of a file.
_IS_THE_ITEM = Item.id == parameter("item")
# An event that is loaded late says nothing of an item that has gone missing since, or has been withdrawn.
_IS_NOT_MISSING_SINCE = Item.missing_since <= parameter("time")
_MARK_LENT = PreparedQuery(
    Item.update(
        status=tables.ON_LOAN, missing_since="", order_state=fn.iif(Item.order_state == "", "", OrderState.RECEIVED)
    ).where(_IS_THE_ITEM, items.STATE.not_in([ItemState.OUT, ItemState.WITHDRAWN]), _IS_NOT_MISSING_SINCE)
)
_MARK_RETURNED = PreparedQuery(
    Item.update(status=Location.select(Location.status).where(Location.id == Item.location), missing_since="").where(
        _IS_THE_ITEM, items.STATE.in_([ItemState.OUT, ItemState.MISSING]), _IS_NOT_MISSING_SINCE
    )
)
_DATE_WITHDRAWN = PreparedQuery(Item.select(fn.iif(items.IS_KEPT, "", Item.withdrawn)).where(_IS_THE_ITEM))
_IS_OF_THE_ITEM = Event.item == parameter("item")
_EVENTS_OF_ITEM = PreparedQuery(
    Event.select(Event.kind, Event.time, Event.due, Event.patron, Event.borrower, Event.is_moved_in)
    .where(_IS_OF_THE_ITEM)
    .order_by(Event.time, Event.id)
)
_LAST_LENDING_TIME = PreparedQuery(
    Event.select(fn.max(Event.time)).where(_IS_OF_THE_ITEM, Event.kind.in_(_LENDING_OR_RETURN))
)
_FORGET_BORROWER = PreparedQuery(
    Event.update(borrower="").where(_IS_OF_THE_ITEM, Event.borrower != "", Event.time <= parameter("time"))
)
_IS_ALIKE = _IS_OF_THE_ITEM & (Event.time == parameter("time")) & (Event.kind == parameter("kind"))
_EVENTS_ALIKE = PreparedQuery(Event.select(Event.id).where(_IS_ALIKE))
_SAME_EVENT = PreparedQuery(
    Event.select(Event.id, Event.unmatched).where(_IS_ALIKE, Event.mark.in_([parameter("mark"), ""]))
)


class ItemEvent(NamedTuple):
    """A loan, a return, a hold or the like, of one item."""

    kind: str
    time: str
    due: str
    patron: int | None
    borrower: str = ""  # As another system named them, if they are no patron yet.
    is_moved_in: bool = False


@dataclass
class EventLoadResult:
    """What became of the rows of a file of events."""

    recorded: int = 0
    repeated: int = 0
    refusals: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        others = f"{self.repeated:,} there already, {len(self.refusals):,} refused"
        return f"{counted(self.recorded, 'event')} recorded, {others}."


def of_item(item: int) -> list[ItemEvent]:
    """Return an item's events, the earliest first."""
    return [ItemEvent(*row) for row in _EVENTS_OF_ITEM.run(item=item)]


def last_loan(events: list[ItemEvent]) -> tuple[ItemEvent | None, bool]:
    """Return the last loan, with the due date of its last renewal, and whether the item is still out."""
    loan, is_out = None, False
    for event in events:
        if event.kind in LENDING:
            is_out = True
            if loan and event.kind.startswith("renewal"):
                loan = loan._replace(due=event.due or loan.due, patron=event.patron or loan.patron)
            else:
                loan = event
        elif event.kind == "return":
            is_out = False
    return loan, is_out


def holds(events: list[ItemEvent]) -> list[ItemEvent]:
    """Return the holds and recalls that no loan to the same patron has filled, and nobody has cancelled."""
    waiting: list[ItemEvent] = []
    for event in events:
        if event.kind in ("hold", "recall"):
            waiting.append(event)
        elif event.kind.startswith(("loan", "cancel")):
            ended = [hold for hold in waiting if hold.patron == event.patron]
            if not event.patron:
                ended = ended[:1]  # Holds with no patron may be different people's.
            waiting = [hold for hold in waiting if hold not in ended]
    return waiting


def why_not_unmade(item: int) -> str:
    """Return why an undo may not take back the making of an item, if it has been used and so is real."""
    count = len([event for event in of_item(item) if not event.is_moved_in])
    if not count:
        return ""
    return f"Item {item} has {counted(count, 'circulation event')}, which would go with it."


def loans_of(patron: int) -> list[int]:
    """Return the numbers of the items that a patron has out."""
    borrowed = Event.select(Event.item).join(Item, on=Item.id == Event.item).where(Event.patron == patron)
    last_loans = {item: last_loan(of_item(item)) for item in bulk.values_of(borrowed)}
    return [item for item, (loan, is_out) in last_loans.items() if is_out and loan and loan.patron == patron]


def count_of_patron(patron: int) -> int:
    """Return how many events that happened here name a patron."""
    return int(Event.select().where(Event.patron == patron, ~Event.is_moved_in).count())


def patron_with(barcode: str) -> int | None:
    """Return the MARC number of the patron whose card has this bar code."""
    for form in numbers.scanned_forms(barcode):
        key = numbers.of_family(patrons.barcode_number(form), Kind.PATRON)
        if rows := bulk.select([Number.record], Number.number, [key]):
            return int(rows[0][0])
    return None


def patron_with_lost_zeros(number: str) -> int | None:
    """Return the only patron whose card is this number with zeros before it, which spreadsheets drop."""
    if not (number.isascii() and number.isdecimal()):
        return None
    holders = {patron_with("0" * zeros + number) for zeros in range(1, _MOST_LOST_ZEROS + 1)} - {None}
    return holders.pop() if len(holders) == 1 else None


def _item_with(barcode: str) -> int:
    owner = items.barcode_owner(barcode)
    if owner is None:
        raise FieldError("item", f"No item has the bar code {barcode or '(none)'}.")
    return owner.item


def store(item: int, event: ItemEvent, card: str = "", repeat: int = 0) -> bool:
    """Store an event unless it is there already, and tell whether it was new.

    Its mark tells it from others of its kind at the same time, and names nobody. A forgotten one has none.
    """
    mark = blake2b(f"{settings.catalog_identity()}{card}/{repeat}".encode(), digest_size=2).hexdigest()
    if stored := _SAME_EVENT.run(item=item, time=event.time, kind=event.kind, mark=mark):
        event_id, was_unmatched = stored[0]
        if was_unmatched and event.patron:
            bulk.update([Event.id, Event.patron, Event.unmatched], [(event_id, event.patron, False)])
        return False
    is_unmatched = bool(card and not event.patron)
    bulk.insert(_STORED, [(item, event.kind, event.time, event.due, event.patron, mark, is_unmatched)])
    if event.kind in _LENDING_OR_RETURN:
        _update_status(item)
    if event.patron and event.kind.startswith("loan"):
        ActiveBorrower.insert(month=event.time[:7], patron=event.patron).on_conflict_ignore().execute()
    if event.kind == "return":
        _FORGET_BORROWER.run(item=item, time=event.time)
    return True


def _update_status(item: int) -> None:
    """Give an item the status that follows from its latest loan, renewal or return."""
    ((time,),) = _LAST_LENDING_TIME.run(item=item)
    if items.is_lent(item):
        _MARK_LENT.run(item=item, time=time)
    else:
        _MARK_RETURNED.run(item=item, time=time)
    last_changes.note(bulk.lookup(Item.id, Item.record, [item]).values())


def _due_date(typed: str) -> str:
    """Return a typed date in ISO form, without any time of day."""
    return typed_time(typed)[:10] if typed else ""


def _require_possible(event: ItemEvent) -> None:
    if event.time[:10] > (date.today() + timedelta(1)).isoformat():
        raise UserError(f"{event.time[:10]} is in the future.")
    if event.due and event.due < event.time[:10] and event.kind in LENDING:
        raise FieldError("due", f"It is due on {event.due}, which is before it was lent.")


class _RepeatCounter:
    """A count of the equal events among the rows of one file so far."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._last_lending: dict[int, str] = {}

    def count(self, item: int, event: ItemEvent, card: str) -> int:
        """Count an event, and return which of the equal events it is.

        An item cannot be lent, or returned, twice running at one time of day, so such a row is a slip.
        """
        key = f"{item} {event.kind} {event.time} {card}"
        is_slip = False
        if event.kind in _LENDING_OR_RETURN:
            is_slip = self._last_lending.get(item) == key and not event.time.endswith("00:00:00")
            self._last_lending[item] = key
        if not is_slip:
            self._counts[key] = self._counts.get(key, 0) + 1
        return self._counts[key]


def load(source: Source) -> EventLoadResult:
    """Record a file of events. A row that is there already, from this file or another, is not counted again."""
    sheet = sheets.read(source.name, sheets.contents(source), _COLUMNS)
    columns = sheet.columns(_COLUMNS)
    if missing := [name for name in ("event", "item", "time") if name not in columns]:
        raise UserError(
            f"{sheet.name} has no column for: {', '.join(missing)}. Its header should be event,item,time,patron,due."
        )
    result, repeats = EventLoadResult(), _RepeatCounter()
    dated = {name: sheet.cells(at) for name, at in columns.items() if name in ("time", "due")}
    evidence, usual = file_dates.DateOrderEvidence(dated), settings.current().date_order
    result.remarks += evidence.notices(usual)
    for chunk in chunks(sheet.rows, _CHUNK):
        rows = ((line, {name: cells[at] for name, at in columns.items()}) for line, cells in chunk)
        with transaction():
            _load_rows(rows, evidence.orders(usual), repeats, result)
    return result


def _event_in(row: dict[str, str], orders: dict[str, file_dates.DateOrder]) -> tuple[int, ItemEvent]:
    """Read a row of a file, and return its item's number and its event."""
    kind = _SPELLINGS.get(fold(row["event"]).replace(" ", ""))
    if kind is None:
        raise UserError(f"{row['event']!r} is none of {', '.join(EVENTS)}.")
    item = _item_with(row["item"])
    time = file_dates.as_iso(row["time"], orders.get("time"))
    due = file_dates.as_iso(row["due"], orders.get("due")) if row.get("due") else ""
    event = ItemEvent(kind, typed_time(time), _due_date(due), patron_with(row.get("patron", "")))
    _require_possible(event)
    return item, event


def _is_recorded(item: int, event: ItemEvent) -> bool:
    return bool(_EVENTS_ALIKE.run(item=item, time=event.time, kind=event.kind))


def _load_rows(
    rows: Iterable[tuple[int, dict[str, str]]],
    orders: dict[str, file_dates.DateOrder],
    repeats: _RepeatCounter,
    result: EventLoadResult,
) -> None:
    for line, row in rows:
        try:
            item, event = _event_in(row, orders)
            ((withdrawn,),) = _DATE_WITHDRAWN.run(item=item)
            is_after_withdrawal = withdrawn != "" and withdrawn <= event.time[:10]
            if is_after_withdrawal and event.kind not in _OF_WITHDRAWN_ITEMS and not _is_recorded(item, event):
                raise UserError(f"Item {item} was withdrawn on {withdrawn}. Reinstate it, and load this file again.")
        except UserError as problem:
            result.refusals.append(f"Row {line}: {problem}")
            continue
        card = row.get("patron", "")
        card_number = patrons.barcode_number(card)
        if not store(item, event, card_number, repeat=repeats.count(item, event, card_number)):
            result.repeated += 1
            continue
        result.recorded += 1
        if is_after_withdrawal:
            result.remarks.append(f"Row {line}: item {item} stays withdrawn.")
        if card and event.patron is None:
            result.remarks.append(
                f"Row {line}: no patron has that bar code yet. Load the patron, then this file again."
            )
