"""What an update would do, worked out by the filer's own plan and with nothing stored."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from backoffice.batch import batches, carried_items, entries, following, matching, planning
from backoffice.batch.placing import Placement
from backoffice.batch.steps import Phase, Step, waiting
from backoffice.catalog import records
from backoffice.catalog.items import ItemValues
from backoffice.marc.numbers import without_stamps
from backoffice.marc.record import Record
from backoffice.store.database import snapshot
from backoffice.store.models import Batch
from backoffice.store.states import Action, Status

_CHUNK = 20  # Somebody is waiting for the next page.


class Foreseen(NamedTuple):
    position: int
    placement: Placement
    before: Record | None  # Both without the 005 and the users tag, which filing always renews.
    after: Record | None
    items: list[ItemValues]


def foresee(number: int) -> Iterator[Foreseen]:
    """For each record that is waiting to be filed."""
    batch = batches.get(number)
    planner = planning.Planner(batch, remembers=True)
    filings: list[following.Filing] = []
    matching.forget_staged()
    for phase in Phase:
        if phase is Phase.FOLLOWERS:
            yield from _of_followers(batch, filings)
        for rules, steps in waiting(batch, phase, _CHUNK):
            with snapshot():
                planner.plan(rules, steps, entries.MarcNumbers())
                foreseen = list(map(_foreseen, steps))
            for step, one in zip(steps, foreseen, strict=True) if phase is Phase.AUTHORITIES else ():
                absorbed_by = step.placement.match if step.placement.action is Action.ABSORB else None
                filings += [following.Filing(step.number, one.before, step.record, absorbed_by)] * step.files
            yield from foreseen


def _of_followers(batch: Batch, filings: list[following.Filing]) -> Iterator[Foreseen]:
    """They are not in the batch until their authorities are filed."""
    followers = chain.from_iterable(following.followers(batch.id, following.rewordings(batch, filings)))
    for position, (before, after, placement) in enumerate(followers, entries.next_position(batch.id)):
        result = after if placement.status is Status.OKPROCESS else before
        yield Foreseen(position, placement, without_stamps(before), without_stamps(result), [])


def _foreseen(step: Step) -> Foreseen:
    before = step.old and without_stamps(step.old.record or records.version(step.old.version))
    action = step.placement.action
    after = before if not step.files or action is Action.ITEMS else without_stamps(step.record)
    is_going = step.files and action in (Action.DELETE, Action.ABSORB)
    return Foreseen(
        step.position,
        step.placement,
        before,
        None if is_going else after,
        carried_items.restored(step.items) * step.files,
    )
