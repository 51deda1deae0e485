"""Format 1 filed community information as bibs."""

from typing import Any

from peewee import fn

from backoffice.marc.kinds import community
from backoffice.marc.kinds.kinds import Kind, kind_of, title_of
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Entry, Filed, Item, ItemChange, Version


def _bibs_with_copies() -> Any:
    """Return the subquery for the MARC numbers of the records that have, or have had, items or holdings."""
    return (
        Item.select(Item.record).where(Item.record > 0)
        | ItemChange.select(ItemChange.record).where(ItemChange.record > 0)
        | Filed.select(Filed.parent).where(Filed.parent > 0)
        | Entry.select(Entry.was_parent).where(Entry.was_parent > 0)
    )


def refile() -> None:
    """Give community information its own kind, in batches and in the catalog. Call it once the indexes are rebuilt.

    A record that has had items or holdings stays filed as a bib, which they need.
    """
    has_type_q = fn.substr(Version.text, 7, 1) == "q"  # Leader/06.
    candidates = (
        Entry.select(Entry.id, Version.text)
        .join(Version, on=Version.id == Entry.version)
        .where(Entry.kind == Kind.BIB, has_type_q, fn.coalesce(Entry.marc_number, 0).not_in(_bibs_with_copies()))
    )
    for entry, text in bulk.tuples(candidates):
        record = Record(text)
        if kind_of(record) is Kind.COMMUNITY:
            bulk.update([Entry.id, Entry.kind, Entry.title], [(entry, Kind.COMMUNITY, title_of(record))])
    Filed.update(kind=Kind.COMMUNITY).where(
        Filed.shelf_key == "", Filed.material == community.MATERIAL, Filed.id.not_in(_bibs_with_copies())
    ).execute()
