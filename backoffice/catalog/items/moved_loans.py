"""Loans that were open in another system, and come with their items."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from backoffice.catalog.items import circulation
from backoffice.clock import instant
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.text import fold
from backoffice.store import bulk
from backoffice.store.models import Event, Filed

_COLUMNS: list[bulk.Column] = [
    Event.item, Event.kind, Event.time, Event.due, Event.borrower, Event.mark, Event.unmatched, Event.is_moved_in,
]  # fmt: skip


class MovedLoan(NamedTuple):
    """What another system says of an open loan. Any part can be empty."""

    borrower: str  # A card or a name.
    lent: str  # An ISO date, as is the next.
    due: str


def record(loans: Iterable[tuple[int, MovedLoan]]) -> None:
    """Give each item its open loan, inside the caller's transaction. One with no date is taken as made now."""
    now = instant()
    rows = []
    for item, loan in loans:
        time = min(f"{loan.lent} 00:00:00", now) if loan.lent else now
        rows.append((item, "loan", time, loan.due, loan.borrower, "", False, True))
    bulk.insert(_COLUMNS, rows)


def link_borrowers() -> None:
    """Give each moved loan to the patron who has its card, or who is the only one with its name."""
    waiting = bulk.tuples(Event.select(Event.id, Event.borrower).where(Event.borrower != ""))
    if not waiting:
        return
    by_name = defaultdict(list)
    for number, name in bulk.tuples(Filed.select(Filed.id, Filed.title).where(Filed.kind == Kind.PATRON)):
        by_name[_words(name)].append(number)
    linked = []
    for event, borrower in waiting:
        namesakes = by_name[_words(borrower)]
        patron = circulation.patron_with(borrower) or circulation.patron_with_lost_zeros(borrower)
        if patron is None and len(namesakes) == 1:
            patron = namesakes[0]
        if patron:
            linked.append((event, patron, ""))
    bulk.update([Event.id, Event.patron, Event.borrower], linked)


def unknown_borrowers(cards_and_names: Sequence[tuple[str, str]]) -> list[str]:
    """Return the borrowers of moved loans who are no patron now, and would not be exactly one of these."""
    cards = {card.lower().lstrip("0") for card, _ in cards_and_names}
    names = Counter(_words(name) for _, name in cards_and_names)
    waiting = Event.select(Event.borrower).distinct().where(Event.borrower != "").order_by(Event.borrower)
    return [who for who in bulk.values_of(waiting) if who.lower().lstrip("0") not in cards and names[_words(who)] != 1]


def _words(name: str) -> frozenset[str]:
    return frozenset(fold(name).split())
