"""What an update would do: its plan, with nothing stored."""

from collections.abc import Iterator
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.batch.plan import steps
from backoffice.batch.plan.planner import Planner
from backoffice.batch.plan.steps import Chunk, Phase, Step
from backoffice.catalog.library.tables import Codes
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Entry
from backoffice.store.states import ITEM


class PreviewedStep(NamedTuple):
    """A planned step, with what a preview needs to show it."""

    step: Step
    before: Record | None  # Both without the 005 and the users tag, which filing always renews.
    after: Record | None
    codes: Codes | None  # With any locations that the update adds; None if it does nothing to items.
    title: str  # Its entry's, if it is of an item.


def _planned(planner: Planner, chunks: Iterator[Chunk]) -> Iterator[list[Step]]:
    fresh = entries.MarcNumbers()
    for chunk in chunks:
        with snapshot():
            planned = planner.plan(chunk, fresh)
        yield planned


def plan(number: int) -> Iterator[list[Step]]:
    """Return the whole plan of a batch, a chunk at a time."""
    planner = Planner(batches.get(number), is_preview=True)
    return _planned(planner, planner.waiting())


def foresee(number: int) -> Iterator[PreviewedStep]:
    """Yield the preview of each record that the next update will deal with."""
    planner = Planner(batches.get(number), is_preview=True)
    for planned in _planned(planner, planner.waiting()):
        yield from described(planner, planned)


def described(planner: Planner, planned: list[Step]) -> Iterator[PreviewedStep]:
    """Give steps that have just been planned, each with what a preview needs to show it."""
    titles = bulk.lookup(Entry.id, Entry.title, (step.staged.id for step in planned if step.kind == ITEM))
    for step in planned:
        before = None
        if step.old and step.kind != ITEM:
            before = without_stamps(planner.outlook.text(step.old))
        after = before
        if step.will_file and step.changes_record:
            after = without_stamps(step.record) if step.keeps_record else None
        codes = planner.outlook.items.codes if step.items.changes else None
        yield PreviewedStep(step, before, after, codes=codes, title=titles.get(step.staged.id, ""))


def count_followers(number: int) -> int:
    """Count the catalog's records that use the headings that the batch's waiting authorities change."""
    batch = batches.get(number)
    if batch.undoes or batches.is_of_items(number):
        return 0
    planner = Planner(batch, is_preview=True)
    for _ in _planned(planner, steps.waiting(batch, Phase.AUTHORITIES, is_preview=True)):
        pass
    return len(planner.find_heading_changes().concerned(planner.outlook))
