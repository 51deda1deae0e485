"""Verifying the catalog file, every index against the records, and the invariants."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from functools import partial

from peewee import fn

from backoffice import second_core
from backoffice.catalog import records
from backoffice.catalog.indexes import authority_file, indexes
from backoffice.catalog.items import item_values
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import invariants
from backoffice.errors import UserError
from backoffice.iterables import chunks
from backoffice.marc import digest
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.indexing.indexing import Terms
from backoffice.marc.record import Record
from backoffice.marc.words import alphabets
from backoffice.store import bulk, integrity, keywords
from backoffice.store.database import DAMAGED, snapshot
from backoffice.store.models import Filed, Heading, HeadingLink, Item, Number, Reference
from backoffice.text import abbreviate_list

_CHUNK = 500


def problems(progress: Progress) -> list[str]:
    """Return a line for each thing that is wrong. If the file itself is damaged, nothing else is checked."""
    try:
        with snapshot():
            messages = list(_file_problems()) or [*_index_problems(progress), *invariants.broken()]
    except UserError as damage:
        messages = [str(damage)]
    progress.abandon_if_stopping()
    return messages


def needs_a_backup(messages: list[str]) -> bool:
    """Tell whether these problems mean that SQLite could not read the file at all."""
    return messages == [DAMAGED]


def _file_problems() -> Iterator[str]:
    for message in integrity.damage():
        yield f"The file is damaged: {message}"
    for table, rowid, parent in integrity.broken_references():
        which = f" ({rowid})" if rowid else ""
        yield f"A row of {table}{which} refers to a missing row of {parent}."


def _record_problems(progress: Progress, words: keywords.Comparison) -> Iterator[str]:
    rules, catalog, total = settings.current().index_rules, settings.Identities(), records.count(None)
    record_chunks = map(dict, chunks(records.every(None), _CHUNK))
    done = 0
    for chunk, expected in second_core.map_ahead(partial(digest.for_checking, rules), record_chunks, _texts):
        stored = _StoredIndexes(list(chunk))
        for (number, record), (identity, terms, links) in zip(chunk.items(), expected, strict=True):
            for name in stored.disagreements(number, identity, terms, links, catalog):
                yield f"MARC# {number}: its {name} and its record disagree."
            words.expect(number, terms.words)
            yield from invariants.of_record(number, record, catalog)
        done += len(chunk)
        progress.advance(done, done, total)
        progress.abandon_if_stopping()
    disagreeing = words.disagreeing()
    filed = bulk.lookup(Filed.id, Filed.kind, disagreeing)
    for number in disagreeing:
        if number in filed:
            yield f"MARC# {number}: its keyword index and its record disagree."
        else:
            yield f"MARC# {number} is in the keyword index, but not in the catalog."


def _index_problems(progress: Progress) -> Iterator[str]:
    current = settings.current()
    with closing(keywords.Comparison()) as words:
        yield from _record_problems(progress, words)
    if unlisted := keywords.wrongly_listed():
        yield f"The list of words and the keyword index disagree on: {abbreviate_list(unlisted)}."
    if current.alphabet != alphabets.STANDARD:
        yield from _alphabet_problems(current.alphabet)
    rules = current.call_numbers
    items = Item.select(Item.id, Item.call_number, Item.call_search, Item.shelf_key)
    for item, call_number, call_search, shelf_key in bulk.each(items):
        if (call_search, shelf_key) != item_values.call_number_keys(call_number, rules):
            yield f"Item {item}: its call number and its place on the shelf disagree."
    unused = Heading.select(Heading.text).where(Heading.id.not_in(HeadingLink.select(HeadingLink.heading)))
    for text in bulk.values_of(unused):
        yield f"No record uses the heading {text}."


def _alphabet_problems(alphabet: str) -> Iterator[str]:
    for table in (Heading, Reference):
        is_misplaced = table.place.is_null() | (table.place != fn.place_in(alphabet, table.text, table.key))
        for text in bulk.values_of(table.select(table.text).where(is_misplaced)):
            yield f"The heading {text} is out of its place in the alphabet."


def _heading_links(numbers: list[int]) -> list[bulk.Row]:
    columns = (HeadingLink.record, Heading.use, Heading.key, Heading.thesaurus, Heading.form, HeadingLink.identifier)
    return bulk.tuples(HeadingLink.select(*columns).join(Heading).where(bulk.among(HeadingLink.record, numbers)))


def _texts(chunk: dict[int, Record]) -> list[str]:
    return [record.text for record in chunk.values()]


def _by_record(rows: list[bulk.Row]) -> dict[int, list[bulk.Row]]:
    """Group rows by their first value, which is a MARC number, and leave that out of them."""
    grouped = defaultdict(list)
    for row in rows:
        grouped[row[0]].append(row[1:])
    return grouped


class _StoredIndexes:
    """What the indexes hold for some records."""

    def __init__(self, numbers: list[int]) -> None:
        self._summaries = _by_record(bulk.select([Filed.id, *indexes.DERIVED], Filed.id, numbers))
        self._numbers = _by_record(bulk.select([Number.record, Number.number, Number.matches], Number.record, numbers))
        self._headings = _by_record(_heading_links(numbers))
        self._tracings = _by_record(bulk.select(authority_file.COLUMNS, Reference.record, numbers))

    def disagreements(
        self,
        number: int,
        identity: Identity,
        terms: Terms,
        links: set[digest.HeadingTuple],
        catalog: settings.Identities,
    ) -> list[str]:
        """Return the names of the indexes that do not hold what a record's text gives."""
        agreements = {
            "summary": self._summaries[number] == [indexes.derived(identity, terms)],
            "number index": dict(self._numbers[number]) == indexes.numbers_of(number, identity, terms, catalog),
            "heading index": set(self._headings[number]) == links,
            "authority index": self._tracings[number] == list(terms.tracings),
        }
        return [name for name, agrees in agreements.items() if not agrees]
