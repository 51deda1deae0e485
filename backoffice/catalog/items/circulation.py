"""What has happened to items at the circulation desk. Loan policy and fines are another system's."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from hashlib import blake2b
from typing import NamedTuple

from backoffice.catalog import records
from backoffice.catalog.clock import instant, typed_time
from backoffice.catalog.items import items
from backoffice.catalog.library import settings, tables
from backoffice.errors import FieldError, UserError
from backoffice.marc.formats import sheets
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import patrons
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.streams.sources import Source
from backoffice.marc.text import counted, fold
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Event, Item, Number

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
_SPELLINGS = {fold(said).replace(" ", ""): event for event, label in EVENTS.items() for said in (event, label)}
_SPELLINGS |= {"checkout": "loan", "issue": "loan", "checkin": "return", "renew": "renewal", "localuse": "in-house"}
_COLUMNS = {
    "event": ("event", "event type", "type", "action", "transaction"),
    "item": ("item", "item barcode", "item bar code", "barcode", "bar code"),
    "time": ("time", "date", "datetime", "date time", "timestamp", "when"),
    "patron": ("patron", "patron barcode", "patron bar code", "borrower", "card"),
    "due": ("due", "due date", "date due"),
}
_RETURNED = "UPDATE item SET status = (SELECT status FROM location WHERE id = location) WHERE id = ? AND status = ?"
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


def loans_of(patron: int) -> list[int]:
    found = {item: last_loan(of_item(item)) for (item,) in bulk.select([Event.item], Event.patron, [patron])}
    return [item for item, (loan, is_out) in found.items() if is_out and loan and loan.patron == patron]


def count_of_patron(patron: int) -> int:
    return int(Event.select().where(Event.patron == patron).count())


def patron_with(barcode: str) -> int | None:
    key = numbers.of_family(patrons.barcode_number(barcode), Kind.PATRON)
    return next((int(patron) for (patron,) in bulk.select([Number.record], Number.number, [key])), None)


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
    columns = [Event.item, Event.kind, Event.time, Event.due, Event.patron, Event.mark, Event.unmatched]
    bulk.insert(columns, [(item, *event, mark, bool(card and not event.patron))])
    if event.kind in (*LENDING, "return"):
        if items.is_lent(item):
            bulk.update([Item.id, Item.status], [(item, tables.ON_LOAN)])
        else:
            bulk.rows(_RETURNED, item, tables.ON_LOAN)
    return True


def record(kind: str, barcode: str, patron_barcode: str = "", due: str = "") -> str:
    """An event that is happening now. Returns what the item is."""
    with transaction():
        item, patron = _item_with(barcode), patron_with(patron_barcode)
        if patron_barcode.strip() and patron is None:
            raise FieldError("patron", f"No patron has the bar code {patron_barcode}.")
        if patron is None and kind.startswith(("loan", "hold", "recall")):
            raise FieldError("patron", "Scan the patron's card.")
        is_out = Item.get_by_id(item).status == tables.ON_LOAN
        if kind.startswith(("return", "renewal")) and not is_out:
            raise FieldError("item", f"Item {item} is not on loan.")
        if kind.startswith("loan") and is_out:
            raise FieldError("item", f"Item {item} is on loan already. Record its return first.")
        if any((hold.kind, hold.patron) == (kind, patron) for hold in holds(of_item(item))):
            raise FieldError("item", f"This patron is waiting for item {item} already.")
        _store(item, _possible(Happened(kind, instant(), _due_date(due.strip()), patron)))
        held = items.numbered([item])[0]
    return records.summary(held.marc_number).title if held.marc_number else held.values.description


def _due_date(typed: str) -> str:
    """Without any time of day."""
    return typed_time(typed)[:10] if typed else ""


def _possible(event: Happened) -> Happened:
    if event.time[:10] > (date.today() + timedelta(1)).isoformat():
        raise UserError(f"{event.time[:10]} is in the future.")
    if event.due and event.due < event.time[:10] and event.kind in LENDING:
        raise FieldError("due", f"It is due on {event.due}, which is before it was lent.")
    return event


def load(source: Source) -> Recorded:
    """A row that is there already, from this file or another, is not counted again."""
    sheet = sheets.read(source.name, sheets.contents(source), _COLUMNS)
    found = sheet.columns(_COLUMNS)
    if missing := [name for name in ("event", "item", "time") if name not in found]:
        raise UserError(
            f"{sheet.name} has no column for: {', '.join(missing)}. Its header should be event,item,time,patron,due."
        )
    result, seen = Recorded(), Counter[object]()
    for start in range(0, len(sheet.rows), _CHUNK):
        chunk = sheet.rows[start : start + _CHUNK]
        rows = ((line, {name: cells[at] for name, at in found.items()}) for line, cells in chunk)
        with transaction():
            _load_rows(rows, seen, result)
    return result


def _load_rows(rows: Iterable[tuple[int, dict[str, str]]], seen: Counter[object], result: Recorded) -> None:
    for line, row in rows:
        try:
            kind, card = _SPELLINGS.get(fold(row["event"]).replace(" ", "")), row.get("patron", "")
            if kind is None:
                raise UserError(f"{row['event']!r} is none of {', '.join(EVENTS)}.")
            item, due = _item_with(row["item"]), row.get("due", "")
            event = _possible(Happened(kind, typed_time(row["time"]), _due_date(due), patron_with(card)))
        except UserError as problem:
            result.refusals.append(f"Row {line}: {problem}")
            continue
        card_number = patrons.barcode_number(card)
        key = (item, event.kind, event.time, card_number)
        seen[key] += 1
        if not _store(item, event, card_number, repeat=seen[key]):
            result.repeated += 1
            continue
        result.recorded += 1
        if card and event.patron is None:
            result.remarks.append(
                f"Row {line}: no patron has that bar code yet. Load the patron, then this file again."
            )
