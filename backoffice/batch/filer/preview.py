"""What an update would do: its plan, with nothing stored."""

from collections import defaultdict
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
from backoffice.store.stretches import IS_OF_NO_ITEM

_REJECTED = f"""
    SELECT entry, message FROM entry_finding WHERE entry IN (SELECT value FROM json_each(?))
    AND stage = 'reading' AND {IS_OF_NO_ITEM} ORDER BY id
"""


class Foreseen(NamedTuple):
    step: Step
    before: Record | None  # Both without the 005 and the users tag, which filing always renews.
    after: Record | None
    codes: Codes | None  # With any locations that the update adds; None if it does nothing to items.
    title: str  # Its entry's, if it is of an item.
    rejected: list[str]  # Why copies were left out as the record was read.


def _planned(planner: Planner, chunks: Iterator[Chunk]) -> Iterator[list[Step]]:
    fresh = entries.MarcNumbers()
    for chunk in chunks:
        with snapshot():
            planned = planner.plan(chunk, fresh)
        yield planned


def plan(number: int) -> Iterator[list[Step]]:
    """The whole plan, a chunk at a time."""
    planner = Planner(batches.get(number), is_preview=True)
    return _planned(planner, planner.waiting())


def foresee(number: int) -> Iterator[Foreseen]:
    """For each record that the next update will deal with."""
    planner = Planner(batches.get(number), is_preview=True)
    for planned in _planned(planner, planner.waiting()):
        rejected = defaultdict(list)
        for entry, message in bulk.rows(_REJECTED, bulk.as_list(step.staged.id for step in planned)):
            rejected[entry].append(message)
        titles = bulk.lookup(Entry.id, Entry.title, (step.staged.id for step in planned if step.kind == ITEM))
        for step in planned:
            before = without_stamps(planner.outlook.text(step.old)) if step.old and step.kind != ITEM else None
            after = before
            if step.files and step.changes_record:
                after = without_stamps(step.record) if step.stays else None
            codes = planner.outlook.items.codes if step.items.changes else None
            title = titles.get(step.staged.id, "")
            yield Foreseen(step, before, after, codes=codes, title=title, rejected=rejected[step.staged.id])


def count_followers(number: int) -> int:
    """How many of the catalog's records use the headings that the batch's waiting authorities change."""
    batch = batches.get(number)
    if batch.undoes or batches.is_of_items(number):
        return 0
    planner = Planner(batch, is_preview=True)
    for _ in _planned(planner, steps.waiting(batch, Phase.AUTHORITIES, is_preview=True)):
        pass
    return len(planner.find_heading_changes().concerned(planner.outlook))
