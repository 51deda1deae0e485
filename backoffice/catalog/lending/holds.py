"""Who is waiting for a title or a copy, and in what order."""

from collections.abc import Iterable
from typing import NamedTuple

from backoffice.catalog import last_changes, records
from backoffice.catalog.items import circulation, items
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.lending import loans
from backoffice.clock import instant
from backoffice.errors import FieldError, UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Event, Item, TitleHold
from backoffice.store.states import ItemState

SHELF = "On Hold Shelf"  # The status of a copy that has been put aside.
READY = "ready"


class Hold(NamedTuple):
    """One patron's wait."""

    time: str
    patron: int | None
    bib: int | None
    item: int | None  # The copy that is wanted, or that has been put aside.
    title_hold: int | None  # Its row, if any copy will do.


def _on_titles(*conditions: object) -> list[Hold]:
    """Return holds on titles, each with the bib that stands for its own now."""
    query = TitleHold.select(TitleHold.time, TitleHold.patron, TitleHold.record, TitleHold.item, TitleHold.id)
    held = [Hold(*row) for row in bulk.tuples(query.where(*conditions) if conditions else query)]
    standing = last_changes.standing_for(hold.bib for hold in held if hold.bib)
    on_the_shelf = {
        item.number for item in items.numbered(filter(None, (hold.item for hold in held))) if is_put_aside(item)
    }
    return [
        hold._replace(bib=standing[hold.bib], item=hold.item if hold.item in on_the_shelf else None)
        for hold in held
        if hold.bib in standing
    ]


def _on_copies(copies: Iterable[CatalogItem]) -> list[Hold]:
    return [
        Hold(event.time, event.patron, item.marc_number, item.number, None)
        for item in copies
        for event in circulation.holds(circulation.of_item(item.number))
    ]


def is_put_aside(item: CatalogItem) -> bool:
    return item.row.status == item.codes.named("status", SHELF)


def queue(item: CatalogItem) -> list[Hold]:
    """Return the holds that a copy can fill: any that it has been put aside for, and then the oldest first."""
    on_its_title = [hold for hold in _on_titles() if hold.bib == item.marc_number and hold.item in (None, item.number)]
    waiting = [*on_its_title, *_on_copies([item])]
    return sorted(waiting, key=lambda hold: (not (hold.title_hold and hold.item), hold.time))


def of_patron(patron: int) -> list[Hold]:
    """Return a patron's holds, the oldest first."""
    wanted = Event.select(Event.item).distinct().where(Event.patron == patron, Event.kind.in_(["hold", "recall"]))
    on_copies = [hold for hold in _on_copies(items.numbered(bulk.values_of(wanted))) if hold.patron == patron]
    return sorted([*_on_titles(TitleHold.patron == patron), *on_copies], key=lambda hold: hold.time)


def find(patron: int, bib: int | None, item: int | None) -> Hold:
    """Return a patron's hold on a bib or on an item. Raise UserError if they have none."""
    for hold in of_patron(patron):
        if (bib and hold.bib == bib) or (item and hold.item == item):
            return hold
    raise UserError("The patron has no such hold.")


def every() -> list[Hold]:
    """Return all the holds, the oldest first."""
    wanted = Event.select(Event.item).distinct().join(Item, on=Item.id == Event.item)
    on_copies = _on_copies(items.numbered(bulk.values_of(wanted.where(Event.kind.in_(["hold", "recall"])))))
    return sorted([*_on_titles(), *on_copies], key=lambda hold: hold.time)


def title_of(hold: Hold) -> str:
    if hold.bib:
        return records.summary(hold.bib).title
    return items.numbered([hold.item or 0])[0].title


def progress_of(hold: Hold) -> str:
    """Say where a hold stands: ready, or its place in the line."""
    if hold.item:
        (item,) = items.numbered([hold.item])
        line = queue(item)
        if is_put_aside(item) and line[0] == hold:
            return READY
    else:
        line = sorted(
            (other for other in _on_titles() if other.bib == hold.bib and not other.item), key=lambda other: other.time
        )
    return f"no. {line.index(hold) + 1} in line"


def _require_worth_waiting(patron: int, copies: list[CatalogItem]) -> None:
    """Refuse a hold that none of these copies could fill."""
    lendable = [item for item in copies if loans.is_for_loan(item)]
    if not lendable:
        raise FieldError("item", f"{copies[0].title} is not for loan.")
    own = {loan.item.number for loan in loans.of_patron(patron)}
    if all(item.number in own for item in lendable):
        raise FieldError("item", f"This patron has {copies[0].title} now. Renew it instead.")


def place_on_title(patron: int, bib: int) -> Hold:
    """Put a patron in line for any copy of a bib."""
    with transaction():
        summary = records.summary(bib)
        gone = (ItemState.WITHDRAWN, ItemState.MISSING)
        if summary.kind != Kind.BIB or all(item.state in gone for item in items.of_bib(bib)):
            raise FieldError("item", f"{summary.title} has no copy to wait for.")
        _require_worth_waiting(patron, [item for item in items.of_bib(bib) if item.state not in gone])
        if any(hold.bib == bib for hold in of_patron(patron)):
            raise FieldError("item", f"This patron is waiting for {summary.title} already.")
        time = instant()
        return Hold(time, patron, bib, None, TitleHold.insert(record=bib, patron=patron, time=time).execute())


def place_on_copy(patron: int, item: CatalogItem) -> Hold:
    """Put a patron in line for one copy."""
    with transaction():
        if item.state is ItemState.WITHDRAWN:
            raise FieldError("item", f"{item.name} is withdrawn.")
        _require_worth_waiting(patron, [item])
        if any(hold.patron == patron for hold in queue(item)):
            raise FieldError("item", f"This patron is waiting for {item.name} already.")
        event = circulation.ItemEvent("hold", instant(), "", patron)
        circulation.store(item.number, event)
        return Hold(event.time, patron, item.marc_number, item.number, None)


def cancel(hold: Hold) -> None:
    """Cancel a hold. A copy that was put aside for it stays so until it is scanned again."""
    with transaction():
        if hold.title_hold:
            TitleHold.delete_by_id(hold.title_hold)
        elif hold.item:
            circulation.store(hold.item, circulation.ItemEvent("cancel-hold", instant(), "", hold.patron))
