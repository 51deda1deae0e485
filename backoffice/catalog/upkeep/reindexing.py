"""Deriving everything afresh from the records: after a migration or a change of rules, or to repair an index."""

from typing import NamedTuple

from backoffice.catalog import records
from backoffice.catalog.indexes import indexes
from backoffice.catalog.items import item_values
from backoffice.catalog.library import settings, staff
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import invariants
from backoffice.marc import digest
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.store import bulk, keywords
from backoffice.store.database import transaction
from backoffice.store.models import Item

_CHUNK = 500
_STRAYS = (
    *(
        f"DELETE FROM {table} WHERE record NOT IN (SELECT id FROM filed)"
        for table in ("number", "heading_link", "reference")
    ),
    "DELETE FROM word",
    "DELETE FROM heading_link WHERE heading NOT IN (SELECT id FROM heading)",
    "DELETE FROM heading WHERE id NOT IN (SELECT heading FROM heading_link)",
)
_NEXT = """
    SELECT filed.id, kind, version, batch, acquired, parent, text FROM filed JOIN version ON version.id = version
    WHERE filed.id > ? ORDER BY filed.id LIMIT ?
"""


class _Stored(NamedTuple):
    """A row of `_NEXT`."""

    number: int
    kind: str
    version: int
    batch: int
    acquired: str | None
    parent: int | None
    text: str


def is_due() -> bool:
    return settings.recall(settings.REINDEXED_TO) is not None


def finish(progress: Progress, *, by_anybody: bool = False) -> None:
    total, done = records.count(None), 0
    while is_due() and not progress.stopping:
        with transaction(by_anybody=by_anybody):
            if not is_due():  # Another process has finished it.
                break
            rules = settings.current().index_rules
            rows = list(map(_Stored._make, bulk.rows(_NEXT, settings.recall(settings.REINDEXED_TO), _CHUNK)))
            digests = digest.for_filing(rules, [row.text for row in rows])
            filed = [
                indexes.Indexed(
                    number=row.number,
                    kind=row.kind,
                    version=row.version,
                    batch=row.batch,
                    acquired=row.acquired,
                    parent=row.parent,
                    identity=one.identity,
                    terms=one.terms,
                )
                for row, one in zip(rows, digests, strict=True)
            ]
            indexes.put(filed, settings.Identities())
            if not rows:
                _shelve_items(rules.call_numbers)
            settings.remember(settings.REINDEXED_TO, rows[-1].number if rows else None)
        done += len(rows)
        progress.advance(done, done, total)


def _shelve_items(rules: CallNumberRules) -> None:
    own = bulk.rows("SELECT id, call_number FROM item WHERE call_number || call_search || shelf_key != ''")
    keys = ((item, *item_values.call_number_keys(text, rules)) for item, text in own)
    bulk.update([Item.id, Item.call_search, Item.shelf_key], keys)


def repair(progress: Progress) -> None:
    """Rebuild every index. The number index is renewed record by record, so that matching goes on meanwhile."""
    with transaction():
        staff.require_administrator("repair the indexes")
        keywords.start_afresh()
        for sql in ("REINDEX", *_STRAYS):
            bulk.rows(sql)
        invariants.mend_counters()
        staff.audit("repair", "the indexes were rebuilt")
        settings.ask_for_reindexing()
    finish(progress)
