"""What a batch's entries and findings add up to, a stretch of 1,000 records at a time.

Long work on a batch ends by keeping each stretch's sums, so that a screen need not count a whole library. The
catalog's triggers drop a stretch's sums when anything in it changes, and one that has none is counted as it is read.
"""

import json
from collections import Counter
from collections.abc import Iterator
from enum import StrEnum

from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import StretchSum
from backoffice.store.states import NoItem, Status

LENGTH = 1000  # The triggers have this number too.
_AT_A_TIME = 5  # Stretches to a transaction, so that nobody's save waits long.


class Sum(StrEnum):
    """A change to what one of these means needs a migration that empties `stretch_sum`."""

    STATUSES = "statuses"  # Status, and records.
    FINDINGS = "findings"  # Level, code, findings, records and the first position; not of cancelled records.
    UNEXPLAINED = "unexplained"  # The records in ERROR for which no finding says why.
    TROUBLES = "troubles"  # Of the records that wait: `copy`, `error`, `reading` or `warning`, and how many have it.
    COPIES = "copies"  # Status, the copies that its records carry, and the items that they made.
    LEFT_OUT = "left-out"  # The findings that are of a copy with no item.


_STRETCH = "batch = :batch AND position BETWEEN :first AND :last"
_FOUND = f"FROM entry CROSS JOIN entry_finding ON entry_finding.entry = entry.id WHERE {_STRETCH}"
HAS_NO_ERROR = "NOT EXISTS (SELECT 1 FROM entry_finding WHERE entry_finding.entry = entry.id AND level = 'error')"
IS_OF_NO_ITEM = "code IN ({})".format(", ".join(f"'{code}'" for code in NoItem))
_ANY_STATUS = "status IN ({})".format(", ".join(f"'{status}'" for status in Status))  # It lets an index answer alone.
_QUERIES = {
    Sum.STATUSES: f"SELECT status, count(*) FROM entry WHERE {_STRETCH} AND {_ANY_STATUS} GROUP BY 1",
    Sum.FINDINGS: f"""
        SELECT level, code, count(*), count(DISTINCT entry.id), min(position)
        {_FOUND} AND status != 'CANCEL' GROUP BY 1, 2
    """,
    Sum.UNEXPLAINED: f"""
        SELECT count(*) FROM entry WHERE {_STRETCH} AND status = 'ERROR' AND {HAS_NO_ERROR} HAVING count(*)
    """,
    Sum.TROUBLES: f"""
        SELECT CASE
            WHEN code = '{NoItem.REJECTED}' THEN 'copy' WHEN level = 'error' THEN 'error'
            WHEN stage = 'reading' THEN 'reading' ELSE 'warning'
        END, count(DISTINCT entry.id) {_FOUND} AND status = 'OKPROCESS' AND level != 'note' GROUP BY 1
    """,
    Sum.COPIES: f"""
        SELECT status, coalesce(sum(json_array_length(items)), 0), coalesce(sum(items_made), 0)
        FROM entry WHERE {_STRETCH} AND (items IS NOT NULL OR items_made) GROUP BY 1
    """,
    Sum.LEFT_OUT: f"SELECT count(*) {_FOUND} AND {IS_OF_NO_ITEM} HAVING count(*)",
}
_COLUMNS = [StretchSum.batch, StretchSum.first, StretchSum.name, StretchSum.figures]


def starts(batch: int) -> range:
    """The first position of each stretch."""
    return range(1, bulk.value("SELECT coalesce(max(position), 0) + 1 FROM entry WHERE batch = ?", batch), LENGTH)


def bounds(batch: int, first: int) -> dict[str, int]:
    """A stretch, as the parameters of a query."""
    return {"batch": batch, "first": first, "last": first + LENGTH - 1}


def _counted(batch: int, first: int, name: Sum) -> list[bulk.Row]:
    return bulk.named(_QUERIES[name], **bounds(batch, first))


def _kept(batch: int, name: Sum) -> dict[int, str]:
    return dict(bulk.rows("SELECT first, figures FROM stretch_sum WHERE batch = ? AND name = ?", batch, name))


def sums(batch: int, name: Sum) -> Iterator[bulk.Row]:
    """Each row of each stretch, after the stretch's first position."""
    kept = _kept(batch, name)
    for first in starts(batch):
        rows = json.loads(kept[first]) if first in kept else _counted(batch, first, name)
        yield from ((first, *row) for row in rows)


def totals(batch: int, name: Sum) -> Counter[str]:
    """Of a sum whose rows are a word and a number."""
    found: Counter[str] = Counter()
    for _, word, number in sums(batch, name):
        found[word] += number
    return found


def keep(batch: int) -> None:
    """The sums of the stretches that have none."""
    kept = _kept(batch, Sum.STATUSES)
    due = [first for first in starts(batch) if first not in kept]
    for at in range(0, len(due), _AT_A_TIME):
        with transaction(by_anybody=True):
            for first in due[at : at + _AT_A_TIME]:
                bulk.rows("DELETE FROM stretch_sum WHERE batch = ? AND first = ?", batch, first)
                bulk.insert(_COLUMNS, [(batch, first, name, json.dumps(_counted(batch, first, name))) for name in Sum])


def recount() -> None:
    """Every batch, afresh. Inside the caller's transaction."""
    bulk.rows("DELETE FROM stretch_sum")
    for (batch,) in bulk.rows("SELECT id FROM batch"):
        keep(batch)


def miscounted() -> list[int]:
    """The batches with a kept sum that a count does not bear out. Use it inside a snapshot."""
    kept = bulk.stream("SELECT batch, first, name, figures FROM stretch_sum")
    wrong = {batch for batch, first, name, figures in kept if figures != json.dumps(_counted(batch, first, name))}
    return sorted(wrong)
