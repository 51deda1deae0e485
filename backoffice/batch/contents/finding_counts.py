"""How many findings of each kind each stretch of a batch has.

Counting those of 100,000 records takes 0.7 s. A filed entry's findings never change, so an update keeps their counts.
"""

import json
from typing import NamedTuple

from peewee import fn

from backoffice.batch.contents import batches, entries
from backoffice.catalog.progress import Progress
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Batch, Entry, EntryFinding
from backoffice.store.states import Status


class FindingCount(NamedTuple):
    """How often one kind of finding occurs in one stretch."""

    stretch: int  # Its place among the batch's stretches, from 0.
    level: str
    code: str
    lines: int
    records: int


def _count(batch: int, statuses: list[Status], progress: Progress) -> list[FindingCount]:
    kind = (EntryFinding.level, EntryFinding.code)
    query = EntryFinding.select(*kind, fn.count(), fn.count(Entry.id.distinct())).join(Entry).group_by(*kind)
    counts = []
    for place, stretch in enumerate(entries.position_ranges(batch)):
        progress.abandon_if_stopping()
        counts += [FindingCount(place, *row) for row in bulk.tuples(query.where(stretch, Entry.status.in_(statuses)))]
    return counts


def keep_for_filed(batch: int) -> None:
    """Store the counts for a large batch's filed entries. Those of patrons are not kept, since erasure changes them."""
    with snapshot():
        filed = entries.count(batch, Status.DONE)
        if filed <= entries.STRETCH or batches.get(batch).has_patrons:
            return
        kept = json.dumps({"filed": filed, "counts": _count(batch, [Status.DONE], Progress())})
    with transaction():
        Batch.update(finding_counts=kept).where(Batch.id == batch).execute()


def of_batch(batch: batches.BatchOverview, progress: Progress) -> list[FindingCount]:
    """Count the findings of all entries but the cancelled. A kind can come twice for one stretch."""
    unfiled = _count(batch.number, [Status.OKPROCESS, Status.HOLD, Status.ERROR], progress)
    kept = json.loads(batches.get(batch.number).finding_counts or "{}")
    if kept.get("filed") == batch.counts[Status.DONE]:
        return [FindingCount(*row) for row in kept["counts"]] + unfiled
    return _count(batch.number, [Status.DONE], progress) + unfiled
