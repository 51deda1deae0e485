"""Lending, returning and renewing one item, and taking that back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from backoffice.catalog import last_changes
from backoffice.catalog.items import circulation, item_edits, items
from backoffice.catalog.items.circulation import ItemEvent
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.lending import borrowers, holds, loans
from backoffice.catalog.lending.borrowers import Borrower
from backoffice.catalog.lending.loans import Loan
from backoffice.catalog.library import loan_rules, settings, staff, table_edits, tables
from backoffice.clock import instant, today
from backoffice.errors import FieldError, UserError
from backoffice.store import bulk
from backoffice.store.access import StaffRole
from backoffice.store.database import transaction
from backoffice.store.models import ActiveBorrower, CirculationClass, Event, Filed, Item, TitleHold
from backoffice.store.states import ItemState
from backoffice.text import counted

_CHANGED_BY_A_SCAN = ("status", "missing_since", "order_state")


class _ItemsLending(NamedTuple):
    """All that a scan can change of one item, as it stands at one moment."""

    columns: dict[str, Any]
    events: list[dict[str, Any]]
    title_holds: list[dict[str, Any]]


@dataclass
class DeskAnswer:
    """What came of one scan."""

    barcode: str
    title: str = ""
    done: str = ""  # Such as `Lent`. Empty if nothing was.
    due: str = ""
    refusal: str = ""
    can_be_overridden: bool = False
    alerts: list[str] = field(default_factory=list)  # What needs a look, though it was done.
    item: int | None = None
    states: tuple[_ItemsLending, _ItemsLending] | None = None  # Before and after.

    @property
    def needs_a_look(self) -> bool:
        return bool(self.refusal or self.alerts)

    def __str__(self) -> str:
        what = self.title or self.barcode
        if self.refusal:
            return f"{what}: {self.refusal}"
        due = f", due {self.due}" if self.due else ""
        return " ".join([f"{self.done}{due}: {what.rstrip('.')}.", *self.alerts])


class _Refusal(UserError):
    """What keeps a scan from being done."""

    def __init__(self, *reasons: str, can_be_overridden: bool = False) -> None:
        super().__init__(" ".join(reasons))
        self.can_be_overridden = can_be_overridden


def require_lender() -> None:
    if staff.role() is StaffRole.READ_ONLY:
        raise UserError(f"{staff.current_user()} is read-only, and cannot lend. An administrator can change that.")


def _state_of(item: int) -> _ItemsLending:
    columns = Item.select(*(getattr(Item, name) for name in _CHANGED_BY_A_SCAN)).where(Item.id == item)
    events: Any = Event.select().where(Event.item == item).order_by(Event.id)
    title_holds: Any = TitleHold.select()
    return _ItemsLending(columns.dicts().first(), list(events.dicts()), list(title_holds.dicts()))


@contextmanager
def _scan(answer: DeskAnswer, *, is_override: bool = False) -> Iterator[CatalogItem]:
    """Do a scan's work on its item in one transaction, and note in the answer how to take it back."""
    require_lender()
    with transaction(by_anybody=not is_override):
        item = items.with_barcode(answer.barcode)
        if item is None:
            raise _Refusal("No item has this bar code.")
        answer.title, answer.item, before = item.title, item.number, _state_of(item.number)
        yield item
        last_changes.note([item.marc_number])
        answer.states = before, _state_of(item.number)


def _refused(answer: DeskAnswer, refusal: _Refusal) -> DeskAnswer:
    return DeskAnswer(
        answer.barcode,
        answer.title,
        refusal=str(refusal),
        can_be_overridden=refusal.can_be_overridden,
        item=answer.item,
    )


def _who(patron: int | None, otherwise: str = "") -> str:
    if patron:
        return borrowers.get(patron).label
    return otherwise if otherwise and borrowers.sees_names() else "somebody"


def _class_of(item: CatalogItem) -> CirculationClass:
    rules: CirculationClass = CirculationClass.get_by_id(item.row.circulation_class)
    return rules


def _due(item: CatalogItem, start: date, given: str) -> str:
    """Return the date that was given, or else the one that follows from the item's class."""
    if given and given < today():
        raise FieldError("due", f"The due date, {given}, has passed.")
    current = settings.current()
    return (
        given
        or loan_rules.due_date(start, _class_of(item).days or 1, current.closed_days, current.term_ends).isoformat()
    )


def _against_the_patron(patron: Borrower) -> list[str]:
    if patron.expires and patron.expires < today():
        return [f"The card expired on {patron.expires}."]
    return []


def _against_a_loan(item: CatalogItem, patron: Borrower, loan: Loan | None) -> list[str]:
    """Return the reasons not to lend an item to a patron. Staff can override each."""
    reasons = []
    if loan and not loan.is_lost:
        reasons.append(f"It is lent to {_who(loan.patron, loan.borrower)}.")
    elif (waiting := holds.queue(item)) and waiting[0].patron != patron.marc_number:
        reasons.append(f"It is held for {_who(waiting[0].patron)}.")
    if not loans.is_for_loan(item):
        reasons.append("It is not for loan.")
    if item.state is ItemState.AWAY and not holds.is_put_aside(item):
        reasons.append(f"Its status is {item.values.status}.")
    limits = loan_rules.limits(settings.current().loan_limits)
    most = limits.get(patron.type.casefold(), limits.get(""))
    if most is not None and len([own for own in loans.of_patron(patron.marc_number) if not own.is_lost]) >= most:
        reasons.append(f"The patron has reached the limit of {counted(most, 'loan')}.")
    return reasons + _against_the_patron(patron)


def _kind_after_override(kind: str, item: CatalogItem, reasons: list[str], *, is_override: bool) -> str:
    """Return the kind of event to record. Refuse if there are reasons against it, unless they are overridden."""
    if not reasons:
        return kind
    if not is_override:
        raise _Refusal(*reasons, can_be_overridden=True)
    staff.audit("override", f"{kind} of item {item.number}")  # The reasons can name patrons.
    return f"{kind}-override"


def lend(patron: int, barcode: str, *, due: str = "", is_override: bool = False) -> DeskAnswer:
    """Lend an item to a patron, until an ISO date or else as its class says."""
    answer = DeskAnswer(barcode, done="Lent")
    try:
        with _scan(answer, is_override=is_override) as item:
            loan = loans.of_item(item)
            if item.state is ItemState.WITHDRAWN:
                raise _Refusal("It is withdrawn. Reinstate it first.")
            if loan and loan.patron == patron and not loan.is_lost:
                raise _Refusal(f"This patron has it already, until {loan.due or 'no set date'}.")
            kind = _kind_after_override(
                "loan", item, _against_a_loan(item, borrowers.get(patron), loan), is_override=is_override
            )
            if item.state is ItemState.MISSING:
                answer.alerts.append("It was missing, and is now found.")
            filled = [hold.title_hold for hold in holds.of_patron(patron) if hold.bib == item.marc_number]
            TitleHold.delete().where(bulk.among(TitleHold.id, filter(None, filled))).execute()
            TitleHold.update(item=None).where(TitleHold.item == item.number).execute()
            if loan:
                circulation.store(item.number, ItemEvent("return", instant(), "", None))
            answer.due = _due(item, date.today(), due)
            circulation.store(item.number, ItemEvent(kind, instant(), answer.due, patron))
    except _Refusal as refusal:
        return _refused(answer, refusal)
    return answer


def renew(barcode: str, *, due: str = "", is_override: bool = False) -> DeskAnswer:
    """Renew a loan. Its days are counted from its due date, or from today if that has passed."""
    answer = DeskAnswer(barcode, done="Renewed")
    try:
        with _scan(answer, is_override=is_override) as item:
            loan = loans.of_item(item)
            if loan is None or loan.is_lost:
                raise _Refusal("It is not on loan.")
            answer.due = _due(item, date.fromisoformat(max(loan.due, today())), due)
            if answer.due <= loan.due and not due:
                raise _Refusal(f"It is due on {loan.due}, and the term ends then.")
            reasons = _against_the_patron(borrowers.get(loan.patron)) if loan.patron else []
            if answer.due < loan.due:
                reasons.append(f"It is due on {loan.due}, so that would shorten the loan.")
            if loan.renewals >= _class_of(item).renewals:
                reasons.append(f"It has been renewed {counted(loan.renewals, 'time')}, which is the limit.")
            if waiting := [hold for hold in holds.queue(item) if hold.patron != loan.patron]:
                reasons.append(f"{_who(waiting[0].patron)} is waiting for it.")
            kind = _kind_after_override("renewal", item, reasons, is_override=is_override)
            circulation.store(item.number, ItemEvent(kind, instant(), answer.due, loan.patron))
    except _Refusal as refusal:
        return _refused(answer, refusal)
    return answer


def take_in(barcode: str) -> DeskAnswer:
    """Return an item, and put it aside if somebody is waiting. One that is not on loan can be found, or put aside."""
    answer = DeskAnswer(barcode, done="Returned")
    try:
        with _scan(answer) as item:
            loan = loans.of_item(item)
            if item.state is ItemState.WITHDRAWN:
                raise _Refusal("It is withdrawn. Do not shelve it.")
            if not (loan or item.state is ItemState.MISSING or holds.is_put_aside(item) or holds.queue(item)):
                raise _Refusal("It is not on loan.")
            if item.state is ItemState.MISSING:
                answer.alerts.append("It was missing, and is now found.")
            if loan and loan.days_late:
                answer.alerts.append(
                    f"It is {counted(loan.days_late, 'day')} overdue, from {_who(loan.patron, loan.borrower)}."
                )
            if loan or item.state is ItemState.MISSING:
                circulation.store(item.number, ItemEvent("return", instant(), "", None))
            else:
                answer.done = "Taken in"
            answer.alerts += _put_aside_or_shelve(item)
            if item.row.return_message:
                answer.alerts.append(" ".join(item.row.return_message.split()))
    except _Refusal as refusal:
        return _refused(answer, refusal)
    return answer


def _put_aside_or_shelve(item: CatalogItem) -> list[str]:
    """Give a copy that has come in to the first who is waiting, or else to the shelf. Return what to say of that."""
    waiting = holds.queue(item)
    if not waiting:
        if holds.is_put_aside(item):
            Item.update(item_edits.back_on_the_shelf(item)).where(Item.id == item.number).execute()
            return ["Nobody is waiting any more. Shelve it."]
        return []
    if item.codes.named("status", holds.SHELF) is None:
        table_edits.add(tables.NewRow("status", holds.SHELF, ItemState.AWAY))
    Item.update(status=tables.Codes().require("status", holds.SHELF)).where(Item.id == item.number).execute()
    TitleHold.update(item=None).where(TitleHold.item == item.number).execute()
    TitleHold.update(item=item.number).where(TitleHold.id == waiting[0].title_hold).execute()
    return [f"Hold it for {_who(waiting[0].patron)}."]


def count_use(barcode: str) -> DeskAnswer:
    """Count a use of an item within the library."""
    answer = DeskAnswer(barcode, done="Used here")
    try:
        with _scan(answer) as item:
            if item.state in (ItemState.WITHDRAWN, ItemState.OUT):
                raise _Refusal(f"Its status is {item.values.status}.")
            circulation.store(item.number, ItemEvent("in-house", instant(), "", None))
    except _Refusal as refusal:
        return _refused(answer, refusal)
    return answer


def take_back(answer: DeskAnswer) -> None:
    """Put all that a scan changed back as it was, unless something has happened to the item since."""
    require_lender()
    if not (answer.item and answer.states):
        raise UserError("That scan changed nothing.")
    before, after = answer.states
    with transaction(by_anybody=True):
        now = _state_of(answer.item)
        if (now.columns, now.events) != (after.columns, after.events):
            raise UserError(f"Something has happened to {answer.title} since, so the scan cannot be taken back.")
        Item.update(before.columns).where(Item.id == answer.item).execute()
        Event.delete().where(Event.item == answer.item).execute()
        for event in before.events:
            Event.insert(event).execute()
        for hold in before.title_holds:
            if hold not in after.title_holds and Filed.select().where(Filed.id == hold["patron"]).exists():
                is_reused = (
                    TitleHold.select().where(TitleHold.id == hold["id"], TitleHold.time != hold["time"]).exists()
                )
                TitleHold.replace(hold | {"id": None} if is_reused else hold).execute()
        for event in after.events[len(before.events) :]:
            _drop_idle_borrower(event["patron"], event["time"][:7])
        last_changes.note(bulk.lookup(Item.id, Item.record, [answer.item]).values())


def _drop_idle_borrower(patron: int | None, month: str) -> None:
    """Stop counting a patron as active in a month, if they have no loan left in it."""
    others = Event.select().where(Event.patron == patron, Event.kind.startswith("loan"), Event.time.startswith(month))
    if patron and not others.exists():
        ActiveBorrower.delete().where(ActiveBorrower.month == month, ActiveBorrower.patron == patron).execute()
