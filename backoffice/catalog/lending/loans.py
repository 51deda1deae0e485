"""What is out, with whom, and until when."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from peewee import fn

from backoffice.catalog.items import circulation, items, status_words
from backoffice.catalog.items.circulation import ItemEvent
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import settings
from backoffice.clock import today
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import CirculationClass, Event, Item
from backoffice.store.states import ItemState

_OF_HOLDS = ("hold", "recall", "cancel-hold")


class Loan(NamedTuple):
    """An open loan."""

    item: CatalogItem
    patron: int | None
    borrower: str  # As another system named them, if they are no patron.
    lent: str  # An ISO date, as is the next. Either can be empty.
    due: str
    renewals: int

    @property
    def is_lost(self) -> bool:
        return self.item.state is ItemState.MISSING

    @property
    def days_late(self) -> int:
        """Return how many days overdue it is. A loan that has been declared lost is overdue no longer."""
        if self.is_lost or not self.due or self.due >= today():
            return 0
        return (date.today() - date.fromisoformat(self.due)).days


def of_item(item: CatalogItem) -> Loan | None:
    """Return an item's open loan, if it has one: by its events, or else by its status alone."""
    events = circulation.of_item(item.number)
    loan, is_out = circulation.last_loan(events)
    if loan and is_out and item.state is not ItemState.WITHDRAWN:
        renewals = [event for event in events if event.kind.startswith("renewal") and event.time >= loan.time]
        return Loan(item, loan.patron, loan.borrower, loan.time[:10], loan.due, len(renewals))
    if item.state is ItemState.OUT:
        return Loan(item, None, "", "", json.loads(item.row.details or "{}").get("Date due", ""), 0)
    return None


def _of_items(numbers: Iterable[int]) -> list[Loan]:
    return sorted(filter(None, map(of_item, items.numbered(numbers))), key=lambda loan: (loan.due, loan.item.number))


def of_patron(patron: int) -> list[Loan]:
    """Return a patron's loans, the first that is due first."""
    return _of_items(circulation.loans_of(patron))


def every() -> list[Loan]:
    """Return the loans of all the items that are out, the first that is due first."""
    return _of_items(bulk.values_of(Item.select(Item.id).where(items.has_state(ItemState.OUT))))


def _past_events(events: list[tuple[int, ItemEvent]], before: str) -> list[int]:
    """Return the ids of those of one item's events whose loan or hold had ended before a day."""
    earlier = [(number, event) for number, event in events if event.time < before]
    so_far = [event for _, event in earlier]
    loan, is_out = circulation.last_loan(so_far)
    still_named = {hold.patron for hold in circulation.holds(so_far)}  # Their holds end by their later events.
    open_since = before
    if loan and is_out:
        open_since = loan.time
        still_named.add(loan.patron)
    has_holds = {event.patron for event in so_far if event.kind in ("hold", "recall")} & still_named
    return [
        number
        for number, event in earlier
        if event.patron and event.patron not in has_holds and (event.time < open_since or event.kind in _OF_HOLDS)
    ]


def forget_borrowers() -> int:
    """Take the patron from each event that has been over for as long as the library allows, and return how many."""
    days = settings.current().forget_borrowers_after
    if not days:
        return 0
    before = (date.today() - timedelta(days - 1)).isoformat()
    with transaction(by_anybody=True):
        with_names = Event.select(Event.item).where(Event.patron.is_null(False), Event.time < before)
        query = Event.select(Event.item, Event.id, Event.kind, Event.time, Event.due, Event.patron)
        by_item = defaultdict(list)
        for item, number, *event in bulk.tuples(query.where(Event.item.in_(with_names)).order_by(Event.time, Event.id)):
            by_item[item].append((number, ItemEvent(*event)))
        past = [number for events in by_item.values() for number in _past_events(events, before)]
        Event.update(patron=None, mark="").where(bulk.among(Event.id, past)).execute()
    return len(past)


def is_for_loan(item: CatalogItem) -> bool:
    """Tell whether an item's class and status let it be lent."""
    if status_words.meaning(item.codes.names["status"][item.row.status]) == status_words.NON_CIRCULATING:
        return False
    return bool(CirculationClass.get_by_id(item.row.circulation_class).days)


def count_overdue() -> int:
    """Count the items that are out, and whose latest due date has passed."""
    lending = Event.select(Event.due).where(Event.item == Item.id, Event.due != "", Event.kind.in_(circulation.LENDING))
    latest = lending.order_by(Event.time.desc(), Event.id.desc()).limit(1)
    due = fn.coalesce(latest, fn.json_extract(fn.nullif(Item.details, ""), '$."Date due"'))
    return int(
        Item.select().where(items.has_state(ItemState.OUT), due.between("0", str(date.today() - timedelta(1)))).count()
    )
