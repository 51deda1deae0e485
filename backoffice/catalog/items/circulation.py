"""What has happened to items at the circulation desk. Loan policy and fines are another system's."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from hashlib import blake2b
from typing import NamedTuple

from backoffice.catalog import file_dates, last_changes
from backoffice.catalog.clock import instant, typed_time
from backoffice.catalog.items import items
from backoffice.catalog.library import settings, tables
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
from backoffice.store.models import Event, Item, Number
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
_SPELLINGS = {fold(said).replace(" ", ""): event for event, label in EVENTS.items() for said in (event, label)}
_SPELLINGS |= {"checkout": "loan", "issue": "loan", "checkin": "return", "renew": "renewal", "localuse": "in-house"}
_COLUMNS = {
    "event": ("event", "event type", "type", "action", "transaction"),
    "item": ("item", "item barcode", "item bar code", "barcode", "bar code"),
    "time": ("time", "date", "datetime", "date time", "timestamp", "when"),
    "patron": ("patron", "patron barcode", "patron bar code", "borrower", "card"),
    "due": ("due", "due date", "date due"),
}
# An event that is loaded late says nothing of an item that has gone missing since, or has been withdrawn.
_LENT = f"""
    UPDATE item SET status = {tables.ON_LOAN}, missing_since = '',
        order_state = iif(order_state = '', '', '{OrderState.RECEIVED}')
    WHERE id = ? AND {items.STATE} NOT IN ('out', 'withdrawn') AND missing_since <= ?
"""
_RETURNED = f"""
    UPDATE item SET status = (SELECT status FROM location WHERE id = location), missing_since = ''
    WHERE id = ? AND {items.STATE} IN ('out', 'missing') AND missing_since <= ?
"""
_OF_WITHDRAWN_ITEMS = ("return", "cancel-hold")
_WITHDRAWN = f"SELECT iif({items.IS_KEPT}, '', withdrawn) FROM item WHERE id = ?"
_LATEST = "SELECT max(time) FROM event WHERE item = ? AND kind IN (SELECT value FROM json_each(?))"
_STORED: list[bulk.Column] = [Event.item, Event.kind, Event.time, Event.due, Event.patron, Event.mark, Event.unmatched]
_CHUNK = 500


class Happened(NamedTuple):
    kind: str
    time: str
    due: str
    patron: int | None


@dataclass
class Recorded:
    recorded: int = 0
    repeated: int = 0
    refusals: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        others = f"{self.repeated:,} there already, {len(self.refusals):,} refused"
        return f"{counted(self.recorded, 'event')} recorded, {others}."


def of_item(item: int) -> list[Happened]:
    return [
        Happened(*row)
        for row in bulk.rows("SELECT kind, time, due, patron FROM event WHERE item = ? ORDER BY time, id", item)
    ]


def last_loan(events: list[Happened]) -> tuple[Happened | None, bool]:
    """With the due date of its last renewal; and whether it is still out."""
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


def holds(events: list[Happened]) -> list[Happened]:
    """Those that no loan to the same patron has filled, and nobody has cancelled."""
    waiting: list[Happened] = []
    for event in events:
        own = [hold for hold in waiting if hold.patron == event.patron]
        if event.kind in ("hold", "recall"):
            waiting.append(event)
        elif event.kind.startswith(("loan", "cancel")):
            ended = own if event.patron else own[:1]  # Holds with no patron may be different people's.
            waiting = [hold for hold in waiting if hold not in ended]
    return waiting


def why_not_unmade(item: int) -> str:
    """An item that has been used is real, so no undo takes back its making."""
    count = len(of_item(item))
    return f"Item {item} has {counted(count, 'circulation event')}, which would go with it." if count else ""


def loans_of(patron: int) -> list[int]:
    found = {item: last_loan(of_item(item)) for (item,) in bulk.select([Event.item], Event.patron, [patron])}
    return [item for item, (loan, is_out) in found.items() if is_out and loan and loan.patron == patron]


def count_of_patron(patron: int) -> int:
    return int(Event.select().where(Event.patron == patron).count())


def patron_with(barcode: str) -> int | None:
    for form in numbers.scanned_forms(barcode):
        key = numbers.of_family(patrons.barcode_number(form), Kind.PATRON)
        for (patron,) in bulk.select([Number.record], Number.number, [key]):
            return int(patron)
    return None


def _item_with(barcode: str) -> int:
    owner = items.barcode_owner(barcode)
    if owner is None:
        raise FieldError("item", f"No item has the bar code {barcode or '(none)'}.")
    return owner.item


def _store(item: int, event: Happened, card: str = "", repeat: int = 0) -> bool:
    """Returns whether it is new. Its mark tells it from others of its kind at the same time, and names nobody."""
    mark = blake2b(f"{settings.catalog_identity()}{card}/{repeat}".encode(), digest_size=2).hexdigest()
    sql = "SELECT id, unmatched FROM event WHERE item = ? AND time = ? AND kind = ? AND mark = ?"
    for known, unmatched in bulk.rows(sql, item, event.time, event.kind, mark):
        if unmatched and event.patron:
            bulk.update([Event.id, Event.patron, Event.unmatched], [(known, event.patron, False)])
        return False
    bulk.insert(_STORED, [(item, *event, mark, bool(card and not event.patron))])
    if event.kind in _LENDING_OR_RETURN:
        latest = bulk.value(_LATEST, item, bulk.as_list(_LENDING_OR_RETURN))
        bulk.rows(_LENT if items.is_lent(item) else _RETURNED, item, latest)
        last_changes.note(bulk.lookup(Item.id, Item.record, [item]).values())
    return True


def record(kind: str, barcode: str, patron_barcode: str = "", due: str = "") -> str:
    """An event that is happening now. Returns what the item is."""
    with transaction():
        item, patron = _item_with(barcode), patron_with(patron_barcode)
        if patron_barcode.strip() and patron is None:
            raise FieldError("patron", f"No patron has the bar code {patron_barcode}.")
        if patron is None and kind.startswith(("loan", "hold", "recall")):
            raise FieldError("patron", "Scan the patron's card.")
        (held,) = items.numbered([item])
        is_out = held.state is ItemState.OUT
        if held.state is ItemState.WITHDRAWN and kind not in _OF_WITHDRAWN_ITEMS:
            raise FieldError("item", f"Item {item} is withdrawn. Reinstate it first.")
        if kind.startswith(("return", "renewal")) and not (is_out or items.is_lent(item)):
            raise FieldError("item", f"Item {item} is not on loan.")
        if kind.startswith("loan") and is_out:
            raise FieldError("item", f"Item {item} is on loan already. Record its return first.")
        if any((hold.kind, hold.patron) == (kind, patron) for hold in holds(of_item(item))):
            raise FieldError("item", f"This patron is waiting for item {item} already.")
        _store(item, _possible(Happened(kind, instant(), _due_date(due.strip()), patron)))
    return f"{held.title} (still withdrawn)" if held.state is ItemState.WITHDRAWN else held.title


def _due_date(typed: str) -> str:
    """Without any time of day."""
    return typed_time(typed)[:10] if typed else ""


def _possible(event: Happened) -> Happened:
    if event.time[:10] > (date.today() + timedelta(1)).isoformat():
        raise UserError(f"{event.time[:10]} is in the future.")
    if event.due and event.due < event.time[:10] and event.kind in LENDING:
        raise FieldError("due", f"It is due on {event.due}, which is before it was lent.")
    return event


class _Seen:
    """The rows of one file so far."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._last_lending: dict[int, str] = {}

    def count(self, item: int, event: Happened, card: str) -> int:
        """Which it is, of the equal events. An item cannot be lent, or returned, twice running at one time of day."""
        key, is_slip = f"{item} {event.kind} {event.time} {card}", False
        if event.kind in _LENDING_OR_RETURN:
            is_slip = self._last_lending.get(item) == key and not event.time.endswith("00:00:00")
            self._last_lending[item] = key
        self._counts[key] = count = self._counts.get(key, 0) + (not is_slip)
        return count


def load(source: Source) -> Recorded:
    """A row that is there already, from this file or another, is not counted again."""
    sheet = sheets.read(source.name, sheets.contents(source), _COLUMNS)
    found = sheet.columns(_COLUMNS)
    if missing := [name for name in ("event", "item", "time") if name not in found]:
        raise UserError(
            f"{sheet.name} has no column for: {', '.join(missing)}. Its header should be event,item,time,patron,due."
        )
    result, seen = Recorded(), _Seen()
    dated = {name: sheet.cells(at) for name, at in found.items() if name in ("time", "due")}
    evidence, usual = file_dates.Evidence(dated), settings.current().date_order
    result.remarks += evidence.notices(usual)
    for chunk in chunks(sheet.rows, _CHUNK):
        rows = ((line, {name: cells[at] for name, at in found.items()}) for line, cells in chunk)
        with transaction():
            _load_rows(rows, evidence.orders(usual), seen, result)
    return result


def _is_recorded(item: int, event: Happened) -> bool:
    return bool(bulk.rows("SELECT 1 FROM event WHERE item = ? AND time = ? AND kind = ?", item, event.time, event.kind))


def _load_rows(
    rows: Iterable[tuple[int, dict[str, str]]],
    orders: dict[str, file_dates.Order],
    seen: _Seen,
    result: Recorded,
) -> None:
    for line, row in rows:
        try:
            kind, card = _SPELLINGS.get(fold(row["event"]).replace(" ", "")), row.get("patron", "")
            if kind is None:
                raise UserError(f"{row['event']!r} is none of {', '.join(EVENTS)}.")
            item, time = _item_with(row["item"]), file_dates.as_iso(row["time"], orders.get("time"))
            due = file_dates.as_iso(row["due"], orders.get("due")) if row.get("due") else ""
            event = _possible(Happened(kind, typed_time(time), _due_date(due), patron_with(card)))
            withdrawn = bulk.value(_WITHDRAWN, item)
            is_after_withdrawal = "" < withdrawn <= event.time[:10]
            if is_after_withdrawal and kind not in _OF_WITHDRAWN_ITEMS and not _is_recorded(item, event):
                raise UserError(f"Item {item} was withdrawn on {withdrawn}. Reinstate it, and load this file again.")
        except UserError as problem:
            result.refusals.append(f"Row {line}: {problem}")
            continue
        card_number = patrons.barcode_number(card)
        if not _store(item, event, card_number, repeat=seen.count(item, event, card_number)):
            result.repeated += 1
            continue
        result.recorded += 1
        if is_after_withdrawal:
            result.remarks.append(f"Row {line}: item {item} stays withdrawn.")
        if card and event.patron is None:
            result.remarks.append(
                f"Row {line}: no patron has that bar code yet. Load the patron, then this file again."
            )
