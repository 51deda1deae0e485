"""Deriving everything afresh from the records: after a migration or a change of rules, or to repair an index."""

from typing import NamedTuple

from backoffice.catalog import records
from backoffice.catalog.indexes import indexes
from backoffice.catalog.items import item_values
from backoffice.catalog.library import settings, staff
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import invariants
from backoffice.marc import digest
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.store import bulk, integrity, keywords
from backoffice.store.database import transaction
from backoffice.store.models import Filed, Heading, HeadingLink, Item, Number, Reference, Version, Word

_CHUNK = 500


class _FiledRecord(NamedTuple):
    """A record's text, with the columns of its row that are not derived from that."""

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
    """Do any reindexing that is due, a chunk to a transaction, from where it last stopped."""
    total, done = records.count(None), 0
    while is_due() and not progress.stopping:
        with transaction(by_anybody=by_anybody):
            if not is_due():  # Another process has finished it.
                break
            rules = settings.current().index_rules
            rows = _chunk_after(settings.recall(settings.REINDEXED_TO))
            _reindex(rows, rules)
            if rows:
                settings.remember(settings.REINDEXED_TO, rows[-1].number)
            else:
                _shelve_items(rules.call_numbers)
                settings.remember(settings.REINDEXED_TO, None)
        done += len(rows)
        progress.advance(done, done, total)


def _chunk_after(marc_number: int) -> list[_FiledRecord]:
    query = (
        Filed.select(Filed.id, Filed.kind, Filed.version, Filed.batch, Filed.acquired, Filed.parent, Version.text)
        .join(Version)
        .where(Filed.id > marc_number)
        .order_by(Filed.id)
        .limit(_CHUNK)
    )
    return list(map(_FiledRecord._make, bulk.tuples(query)))


def _reindex(rows: list[_FiledRecord], rules: IndexRules) -> None:
    digests = digest.for_filing(rules, [row.text for row in rows])
    filed = [
        indexes.IndexedRecord(
            number=row.number,
            kind=row.kind,
            version=row.version,
            batch=row.batch,
            acquired=row.acquired,
            parent=row.parent,
            identity=derived.identity,
            terms=derived.terms,
        )
        for row, derived in zip(rows, digests, strict=True)
    ]
    indexes.put(filed, settings.Identities())


def _shelve_items(rules: CallNumberRules) -> None:
    """Work out the keys of the items' own call numbers afresh."""
    has_own = (Item.call_number != "") | (Item.call_search != "") | (Item.shelf_key != "")
    own = bulk.tuples(Item.select(Item.id, Item.call_number).where(has_own))
    keys = ((item, *item_values.call_number_keys(text, rules)) for item, text in own)
    bulk.update([Item.id, Item.call_search, Item.shelf_key], keys)


def _delete_stray_rows() -> None:
    """Delete the index rows whose record or heading is gone, and the headings that nothing uses."""
    for table in (Number, HeadingLink, Reference):
        table.delete().where(table.record.not_in(Filed.select(Filed.id))).execute()
    HeadingLink.delete().where(HeadingLink.heading.not_in(Heading.select(Heading.id))).execute()
    Heading.delete().where(Heading.id.not_in(HeadingLink.select(HeadingLink.heading))).execute()


def repair(progress: Progress) -> None:
    """Rebuild every index. The number index is renewed record by record, so that matching goes on meanwhile."""
    with transaction():
        staff.require_administrator("repair the indexes")
        keywords.start_afresh()
        integrity.rebuild_sqlite_indexes()
        Word.delete().execute()
        _delete_stray_rows()
        invariants.mend_counters()
        staff.audit("repair", "the indexes were rebuilt")
        settings.ask_for_reindexing()
    finish(progress)
