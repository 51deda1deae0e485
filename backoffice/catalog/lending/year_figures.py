"""A period's figures, as a board or a state asks for them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog.items import items
from backoffice.catalog.items.orders import HAS_COME
from backoffice.catalog.library.tables import TEMPORARY
from backoffice.marc import readership
from backoffice.store import bulk
from backoffice.store.models import ActiveBorrower, Event, Filed, Item

_MOST_BORROWED = 10
_NOT_CODED = "Not coded"


class Figure(NamedTuple):
    """One line of the figures. What does not apply to it is None."""

    section: str
    name: str
    titles: int | None = None
    copies: int | None = None
    loans: int | None = None
    number: int | None = None  # Of anything else.


def _owned(*columns: Any) -> Any:
    return items.join_bibs(Item.select(*columns)).where(Item.type != TEMPORARY, HAS_COME)


def _counts() -> tuple[Any, Any]:
    """Return the expressions that count titles and copies. A copy whose bib has gone is known by its description."""
    return fn.count(fn.coalesce(Item.record, Item.description).distinct()), fn.count(Item.id)


def _events(begin: str, end: str, *kinds: str) -> Any:
    """Return the condition for the events of some kinds in a period. Loans that came with a move are not ours."""
    return Event.kind.in_(kinds) & Event.time.between(begin, f"{end} 99") & ~Event.is_moved_in


def of_period(begin: str, end: str) -> Iterator[Figure]:
    """Yield the figures from one day to another. The collection is counted as it stood at the end."""
    came = fn.coalesce(fn.nullif(Item.acquired, ""), "0")  # One with no date has always been there.
    is_held = (came <= end) & (items.IS_KEPT | (Item.withdrawn > end))
    is_loan = _events(begin, end, "loan", "loan-override")
    lent = items.join_bibs(Event.select().join(Item, on=Item.id == Event.item)).where(is_loan)
    ((titles, copies),) = bulk.tuples(_owned(*_counts()).where(is_held))
    yield Figure("Collection", "All", titles, copies, lent.count())
    is_online = Filed.is_online & ~Filed.hidden & (fn.coalesce(Filed.acquired, "0") <= end)
    if online := Filed.select().where(is_online).count():
        yield Figure("Collection", "Online", titles=online)
    groupings = {
        "Format": (Filed.material, {}),
        "Audience": (Filed.audience, readership.AUDIENCES),
        "Fiction": (Filed.fiction, readership.FORMS),
    }
    for section, (column, labels) in groupings.items():
        group = fn.coalesce(column, "")
        held = {name: counts for name, *counts in bulk.tuples(_owned(group, *_counts()).where(is_held).group_by(group))}
        loans: dict[str, int] = dict(bulk.tuples(lent.select(group, fn.count()).group_by(group)))
        for name in sorted(held.keys() | loans.keys(), key=lambda name: (not name, name)):
            titles, copies = held.get(name, (0, 0))
            yield Figure(section, labels.get(name, name) or _NOT_CODED, titles, copies, loans.get(name, 0))
    changes = {
        "Added": Item.acquired.between(begin, end),
        "Withdrawn": ~items.IS_KEPT & Item.withdrawn.between(begin, end),
    }
    for name, condition in changes.items():
        ((titles, copies),) = bulk.tuples(_owned(*_counts()).where(condition))
        yield Figure("Changes", name, titles, copies)
    yield Figure("Use", "Loans", number=lent.count())
    yield Figure(
        "Use", "Renewals", number=Event.select().where(_events(begin, end, "renewal", "renewal-override")).count()
    )
    yield Figure("Use", "Uses in the library", number=Event.select().where(_events(begin, end, "in-house")).count())
    active = (
        ActiveBorrower.select(ActiveBorrower.patron).distinct().where(ActiveBorrower.month.between(begin[:7], end[:7]))
    )
    yield Figure("Use", "Active borrowers", number=active.count())
    by_title = lent.select(items.TITLE, fn.count()).group_by(fn.coalesce(Item.record, 0 - Item.id))
    for title, loans_of_it in bulk.tuples(by_title.order_by(fn.count().desc(), items.TITLE).limit(_MOST_BORROWED)):
        yield Figure("Most borrowed", title, loans=loans_of_it)
