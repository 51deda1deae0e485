"""The rules that hold in every sound catalog, as far as they can be seen in its file."""

from collections.abc import Iterator
from typing import Any

from peewee import fn

from backoffice.catalog import records
from backoffice.catalog.holdings import bib_numbers
from backoffice.catalog.items import items
from backoffice.catalog.library import settings, tables
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Batch, Entry, Event, Filed, Item, ItemChange, Number, Version
from backoffice.store.query_parts import without_indexes
from backoffice.store.states import Action, BatchStatus, Status


def _of_erased_patron() -> Any:
    """Return the condition that an entry still has the record of a patron who has been erased."""
    is_done = Entry.status == Status.DONE
    erased = Entry.select(Entry.marc_number).where(Entry.kind == Kind.PATRON, is_done, Entry.action == Action.DELETE)
    is_somebody_else = Entry.decided & (Entry.action == Action.ADD) & (Entry.status != Status.CANCEL)
    matches_erased = Entry.match.in_(erased) & (Entry.status != Status.DONE) & ~is_somebody_else
    has_gone = is_done & Entry.marc_number.not_in(Filed.select(Filed.id))
    return (
        Entry.batch.in_(Batch.select(Batch.id).where(Batch.has_patrons))
        & (Entry.kind == Kind.PATRON)
        & Entry.version.is_null(False)
        & (Entry.marc_number.in_(erased) | matches_erased | has_gone)
    )


def _joined_by_and(column: Any) -> Any:
    return fn.group_concat(column, " and ")


def _sharing_a_number(scheme: str, kind: Kind) -> Any:
    """Return a query of the records of a kind that share a number. The index has it as `scheme:number@kind`."""
    start = len(f"{scheme}:") + 1
    bare_number = fn.substr(Number.number, start, fn.instr(Number.number, "@") - start)
    return (
        Number.select(_joined_by_and(Number.record), bare_number)
        .where(Number.number.between(f"{scheme}:", f"{scheme};"), Number.number.ilike(f"%@%{kind}"), Number.matches)
        .group_by(Number.number)
        .having(fn.count() > 1)
    )


def _rules() -> dict[str, Any]:
    """Return a sentence for each rule, with a query that finds what breaks it. The columns fill the sentence."""
    parent = Filed.alias()
    has_bib = fn.EXISTS(parent.select(parent.id).where(parent.id == Filed.parent, parent.kind == Kind.BIB))
    closed_batches = Batch.select(Batch.id).where(Batch.status.in_([BatchStatus.DONE, BatchStatus.CANCEL]))
    return {
        "Item {} belongs to MARC# {}, which is no bib.": (
            Item.select(Item.id, Item.record).join(Filed, on=Filed.id == Item.record).where(Filed.kind != Kind.BIB)
        ),
        "Item {} has no bib, though it is neither temporary nor withdrawn.": (
            Item.select(Item.id).where(Item.record.is_null(), Item.type != tables.TEMPORARY, items.IS_KEPT)
        ),
        "MARC# {} is holdings whose bib has gone.": (
            Filed.select(Filed.id).where(Filed.kind == Kind.HOLDINGS, ~has_bib)
        ),
        "MARC# {} is under MARC# {}, though it is no holdings record.": (
            Filed.select(Filed.id, Filed.parent).where(Filed.parent.is_null(False), Filed.kind != Kind.HOLDINGS)
        ),
        "Items {} have one bar code, {}.": (
            Item.select(_joined_by_and(Item.id), Item.barcode)
            .from_(without_indexes(Item))
            .where(Item.barcode.is_null(False))
            .group_by(Item.barcode)
            .having(fn.count() > 1)
        ),
        "MARC# {} are authorities with one LCCN, {}.": _sharing_a_number("lccn", Kind.AUTHORITY),
        "MARC# {} are patrons with one card.": _sharing_a_number("barcode", Kind.PATRON),
        "MARC# {} are filed as one version.": (
            Filed.select(_joined_by_and(Filed.id)).group_by(Filed.version).having(fn.count() > 1)
        ),
        "An event of item {} names MARC# {}, which is no patron.": (
            Event.select(Event.item, Event.patron)
            .distinct()
            .join(Filed, on=Filed.id == Event.patron)
            .where(Filed.kind != Kind.PATRON)
        ),
        "Record {} of batch {} is of a patron who has been erased.": (
            Entry.select(Entry.position, Entry.batch).where(_of_erased_patron())
        ),
        "Batch {} is closed, though record {} of it is waiting to be filed.": (
            Entry.select(Entry.batch, fn.min(Entry.position))
            .where(Entry.status == Status.OKPROCESS, Entry.batch.in_(closed_batches))
            .group_by(Entry.batch)
        ),
    }


def _holdings_with_bibs() -> Any:
    """Return a query of the MARC number and the text of each holdings record, and then of its bib."""
    bib = Filed.alias()
    holdings_text = Version.select(Version.text).where(Version.id == Filed.version)
    bib_text = Version.select(Version.text).where(Version.id == bib.version)
    return (
        Filed.select(Filed.id, holdings_text, bib.id, bib_text)
        .join(bib, on=bib.id == Filed.parent)
        .where(Filed.kind == Kind.HOLDINGS)
    )


def _highest(*columns: Any) -> int:
    """Return the highest number in any of these columns, or 0."""
    maxima = [bulk.values_of(column.model.select(fn.max(column)))[0] for column in columns]
    return int(max(maximum or 0 for maximum in maxima))


def _highest_numbers_given() -> tuple[int, int]:
    """Return the highest MARC number and the highest item number that the catalog or its history has."""
    return _highest(Filed.id, Entry.marc_number), _highest(Item.id, ItemChange.item)


def broken() -> Iterator[str]:
    """Yield a sentence for each thing that breaks a rule. Use it inside a snapshot."""
    for sentence, query in _rules().items():
        for row in bulk.tuples(query):
            yield sentence.format(*row)
    for number, text, bib_number, bib in bulk.each(_holdings_with_bibs()):
        if not bib_numbers.agrees(Record(text), bib_number, Record(bib)):
            yield (
                f"The 004 of MARC# {number} is no number of its bib, MARC# {bib_number}. "
                f"`backoffice stage edit {number} --update` mends it."
            )
    marc_number, item_number = _highest_numbers_given()
    if marc_number >= records.next_number():
        yield f"MARC# {marc_number} has been given out, and the catalog would give it again."
    if item_number > items.newest():
        yield f"Item number {item_number} has been given out, and the catalog would give it again."


def of_record(marc_number: int, record: Record, identities: settings.Identities) -> Iterator[str]:
    """Yield a sentence for each rule that one record's text breaks."""
    users = numbers.users_field(record)
    if users is None or (users.value("i"), users.value("m")) != (identities.of(marc_number), str(marc_number)):
        yield f"The users tag of MARC# {marc_number} does not have its number, so an export of it would not be known."


def left_by_erasures() -> list[int]:
    """Return the entries that still have an erased patron's record, as format 1 could leave them."""
    return bulk.values_of(Entry.select(Entry.id).where(_of_erased_patron()))


def mend_counters() -> None:
    """See that no MARC number or item number will be given out again. Call it inside a transaction."""
    marc_number, item_number = _highest_numbers_given()
    records.use_numbers_below(marc_number + 1)
    items.use_numbers_to(item_number)
