"""What an update would do, worked out by the filer's own plan and with nothing stored."""

from collections.abc import Iterator
from typing import NamedTuple

from backoffice.batch import batches, carried_items, entries, matching, planning
from backoffice.batch.placing import Placement
from backoffice.catalog import records
from backoffice.catalog.items import ItemValues
from backoffice.marc.numbers import without_stamps
from backoffice.marc.record import Record
from backoffice.store.database import snapshot
from backoffice.store.states import Action


class Foreseen(NamedTuple):
    position: int
    placement: Placement
    before: Record | None  # Both without the 005 and the users tag, which filing always renews.
    after: Record | None
    items: list[ItemValues]


def foresee(batch: int) -> Iterator[Foreseen]:
    """For each record that is waiting to be filed."""
    planner = planning.Planner(batches.get(batch), remembers=True)
    matching.forget_staged()
    for rules, steps in planning.waiting(batch):
        with snapshot():
            planner.plan(rules, steps, entries.MarcNumbers())
            foreseen = list(map(_foreseen, steps))
        yield from foreseen


def _foreseen(step: planning.Step) -> Foreseen:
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
