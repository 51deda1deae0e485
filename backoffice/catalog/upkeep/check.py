"""Verifying the catalog file, every index against the records, and the invariants."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from functools import partial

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
from backoffice.store import bulk, keywords
from backoffice.store.database import DAMAGED, snapshot
from backoffice.store.models import Filed, Number, Reference
from backoffice.text import some

_CHUNK = 500
_LINKED = """
    SELECT record, use, key, thesaurus, form, identifier FROM heading_link JOIN heading ON id = heading
    WHERE record IN (SELECT value FROM json_each(?))
"""


def problems(progress: Progress) -> list[str]:
    try:
        with snapshot():
            found = list(_file_problems()) or [*_index_problems(progress), *invariants.broken()]
    except UserError as damage:
        found = [str(damage)]
    progress.abandon_if_stopping()
    return found


def needs_a_backup(found: list[str]) -> bool:
    """Whether SQLite could not read the file at all."""
    return found == [DAMAGED]


def _file_problems() -> Iterator[str]:
    yield from (f"The file is damaged: {said}" for (said,) in bulk.rows("PRAGMA integrity_check") if said != "ok")
    for table, row, parent, _ in bulk.rows("PRAGMA foreign_key_check"):
        yield f"A row of {table}{f' ({row})' if row else ''} refers to a missing row of {parent}."


def _record_problems(progress: Progress, words: keywords.Comparison) -> Iterator[str]:
    rules, catalog, total = settings.current().index_rules, settings.Identities(), records.count(None)
    every, done = map(dict, chunks(records.every(None), _CHUNK)), 0
    for chunk, expected in second_core.ahead(partial(digest.for_checking, rules), every, _texts):
        stored = _Stored(list(chunk))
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
        yield f"The list of words and the keyword index disagree on: {some(unlisted)}."
    for table in ("heading", "reference") if current.alphabet != alphabets.STANDARD else ():
        for (text,) in bulk.rows(
            f"SELECT text FROM {table} WHERE place IS NOT place_in(?, text, key)", current.alphabet
        ):
            yield f"The heading {text} is out of its place in the alphabet."
    rules = current.call_numbers
    for item, own, call_search, shelf_key in bulk.stream("SELECT id, call_number, call_search, shelf_key FROM item"):
        if (call_search, shelf_key) != item_values.call_number_keys(own, rules):
            yield f"Item {item}: its call number and its place on the shelf disagree."
    for (text,) in bulk.rows("SELECT text FROM heading WHERE id NOT IN (SELECT heading FROM heading_link)"):
        yield f"No record uses the heading {text}."


def _texts(chunk: dict[int, Record]) -> list[str]:
    return [record.text for record in chunk.values()]


def _by_record(rows: list[bulk.Row]) -> dict[int, list[bulk.Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row[0]].append(row[1:])
    return found


class _Stored:
    """What the indexes hold for some records."""

    def __init__(self, numbers: list[int]) -> None:
        self._summaries = _by_record(bulk.select([Filed.id, *indexes.DERIVED], Filed.id, numbers))
        self._numbers = _by_record(bulk.select([Number.record, Number.number, Number.matches], Number.record, numbers))
        self._headings = _by_record(bulk.rows(_LINKED, bulk.as_list(numbers)))
        self._tracings = _by_record(bulk.select(authority_file.COLUMNS, Reference.record, numbers))

    def disagreements(
        self, number: int, identity: Identity, terms: Terms, links: set[digest.Link], catalog: settings.Identities
    ) -> list[str]:
        agreements = {
            "summary": self._summaries[number] == [indexes.derived(identity, terms)],
            "number index": dict(self._numbers[number]) == indexes.numbers_of(number, identity, terms, catalog),
            "heading index": set(self._headings[number]) == links,
            "authority index": self._tracings[number] == list(terms.tracings),
        }
        return [name for name, agrees in agreements.items() if not agrees]
