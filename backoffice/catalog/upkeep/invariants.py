"""The rules that hold in every sound catalog, as far as they can be seen in its file."""

from collections.abc import Iterator

from backoffice.catalog import records
from backoffice.catalog.holdings import bib_numbers
from backoffice.catalog.items import items
from backoffice.catalog.library import settings, tables
from backoffice.marc.identifiers import numbers
from backoffice.marc.record import Record
from backoffice.store import bulk

_TEXT = "(SELECT text FROM version WHERE id = {}.version)"
_ERASED = "SELECT marc_number FROM entry WHERE kind = 'patron' AND status = 'DONE' AND action = 'delete'"
_NOT_ERASED = f"""
    FROM entry WHERE batch IN (SELECT id FROM batch WHERE has_patrons) AND kind = 'patron' AND version IS NOT NULL AND (
        marc_number IN ({_ERASED})
        OR match IN ({_ERASED}) AND status != 'DONE' AND NOT (decided AND action = 'add' AND status != 'CANCEL')
        OR status = 'DONE' AND marc_number NOT IN (SELECT id FROM filed)
    )
"""


def _sharing(scheme: str, kind: str) -> str:
    """A query for the records of a kind that share a number. The index has it as `scheme:number@kind`."""
    start = len(f"{scheme}:") + 1
    return f"""
        SELECT group_concat(record, ' and '), substr(number, {start}, instr(number, '@') - {start}) FROM number
        WHERE number BETWEEN '{scheme}:' AND '{scheme};' AND number LIKE '%@%{kind}' AND matches
        GROUP BY number HAVING count(*) > 1
    """


# Each query finds what breaks one rule, and its columns fill the sentence.
_RULES = {
    "Item {} belongs to MARC# {}, which is no bib.": """
        SELECT item.id, record FROM item JOIN filed ON filed.id = record WHERE kind != 'bib'
    """,
    "Item {} has no bib, though it is neither temporary nor withdrawn.": f"""
        SELECT id FROM item WHERE record IS NULL AND type != {tables.TEMPORARY} AND {items.IS_KEPT}
    """,
    "MARC# {} is holdings whose bib has gone.": """
        SELECT id FROM filed AS holdings WHERE kind = 'holdings'
        AND NOT EXISTS (SELECT 1 FROM filed WHERE id = holdings.parent AND kind = 'bib')
    """,
    "MARC# {} is under MARC# {}, though it is no holdings record.": """
        SELECT id, parent FROM filed WHERE parent IS NOT NULL AND kind != 'holdings'
    """,
    "Items {} have one bar code, {}.": """
        SELECT group_concat(id, ' and '), barcode FROM item NOT INDEXED
        WHERE barcode IS NOT NULL GROUP BY barcode HAVING count(*) > 1
    """,
    "MARC# {} are authorities with one LCCN, {}.": _sharing("lccn", "authority"),
    "MARC# {} are patrons with one card.": _sharing("barcode", "patron"),
    "MARC# {} are filed as one version.": """
        SELECT group_concat(id, ' and ') FROM filed GROUP BY version HAVING count(*) > 1
    """,
    "An event of item {} names MARC# {}, which is no patron.": """
        SELECT DISTINCT item, patron FROM event JOIN filed ON filed.id = patron WHERE filed.kind != 'patron'
    """,
    "Record {} of batch {} is of a patron who has been erased.": f"SELECT position, batch {_NOT_ERASED}",
    "Batch {} is closed, though record {} of it is waiting to be filed.": """
        SELECT batch, min(position) FROM entry WHERE status = 'OKPROCESS'
        AND batch IN (SELECT id FROM batch WHERE status IN ('DONE', 'CANCEL')) GROUP BY batch
    """,
}
_HOLDINGS = f"""
    SELECT holdings.id, {_TEXT.format("holdings")}, bib.id, {_TEXT.format("bib")}
    FROM filed AS holdings JOIN filed AS bib ON bib.id = holdings.parent WHERE holdings.kind = 'holdings'
"""
_HIGHEST = """
    SELECT max(coalesce((SELECT max(id) FROM filed), 0), coalesce((SELECT max(marc_number) FROM entry), 0)),
        max(coalesce((SELECT max(id) FROM item), 0), coalesce((SELECT max(item) FROM item_change), 0))
"""


def broken() -> Iterator[str]:
    """Use it inside a snapshot."""
    for sentence, sql in _RULES.items():
        yield from (sentence.format(*row) for row in bulk.rows(sql))
    for number, text, bib_number, bib in bulk.stream(_HOLDINGS):
        if not bib_numbers.agrees(Record(text), bib_number, Record(bib)):
            yield (
                f"The 004 of MARC# {number} is no number of its bib, MARC# {bib_number}. "
                f"`backoffice stage edit {number} --update` mends it."
            )
    ((marc_number, item_number),) = bulk.rows(_HIGHEST)
    if marc_number >= records.next_number():
        yield f"MARC# {marc_number} has been given out, and the catalog would give it again."
    if item_number > items.newest():
        yield f"Item number {item_number} has been given out, and the catalog would give it again."


def of_record(marc_number: int, record: Record, identities: settings.Identities) -> Iterator[str]:
    users = numbers.users_field(record)
    if users is None or (users.value("i"), users.value("m")) != (identities.of(marc_number), str(marc_number)):
        yield f"The users tag of MARC# {marc_number} does not have its number, so an export of it would not be known."


def left_by_erasures() -> list[int]:
    """The entries that still have an erased patron's record, as format 1 could leave them."""
    return [entry for (entry,) in bulk.rows(f"SELECT id {_NOT_ERASED}")]


def mend_counters() -> None:
    """Inside the caller's transaction."""
    ((marc_number, item_number),) = bulk.rows(_HIGHEST)
    records.use_numbers_below(marc_number + 1)
    items.use_numbers_to(item_number)
