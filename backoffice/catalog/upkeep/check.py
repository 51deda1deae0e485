"""Verifying the catalog file, every index against the records, and the invariants."""

from collections.abc import Iterator

from backoffice.catalog import records
from backoffice.catalog.indexes import authority_file, indexes
from backoffice.catalog.items import item_values
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import invariants
from backoffice.errors import UserError
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import terms_of
from backoffice.marc.record import Record
from backoffice.marc.text import some
from backoffice.marc.words import alphabets
from backoffice.store import bulk, keywords
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Number

_LINKED = "SELECT use, key, thesaurus, form, identifier FROM heading_link JOIN heading ON id = heading WHERE record = ?"


def problems(progress: Progress) -> list[str]:
    try:
        with snapshot():
            found = list(_file_problems()) or [*_index_problems(progress), *invariants.broken()]
    except UserError as damage:
        found = [str(damage)]
    progress.abandon_if_stopping()
    return found


def _file_problems() -> Iterator[str]:
    yield from (f"The file is damaged: {said}" for (said,) in bulk.rows("PRAGMA integrity_check") if said != "ok")
    for table, row, parent, _ in bulk.rows("PRAGMA foreign_key_check"):
        yield f"A row of {table}{f' ({row})' if row else ''} refers to a missing row of {parent}."


def _index_problems(progress: Progress) -> Iterator[str]:
    current, catalog, total = settings.current(), settings.Identities(), records.count(None)
    digests = keywords.digests()
    for done, (number, record) in enumerate(records.every(None), 1):
        for name in _disagreements(number, record, current, catalog, words=digests.pop(number, 0)):
            yield f"MARC# {number}: its {name} and its record disagree."
        yield from invariants.of_record(number, record, catalog)
        progress.advance(done, done, total)
        progress.abandon_if_stopping()
    for number in digests:
        yield f"MARC# {number} is in the keyword index, but not in the catalog."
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


def _disagreements(
    number: int, record: Record, current: settings.Settings, catalog: settings.Identities, *, words: int
) -> list[str]:
    identity, terms = identification.identify(record), terms_of(record, current.index_rules)
    indexed: dict[str, bool] = dict(bulk.select([Number.number, Number.matches], Number.record, [number]))
    agreements = {
        "summary": bulk.select(indexes.DERIVED, Filed.id, [number]) == [indexes.derived(identity, terms)],
        "number index": indexed == indexes.numbers_of(number, identity, terms, catalog),
        "heading index": set(bulk.rows(_LINKED, number))
        == {(*heading, source.identifier) for heading, source in terms.headings.items()},
        "authority index": authority_file.tracings_of(number) == list(terms.tracings),
        "keyword index": words == keywords.digest(terms.words),
    }
    return [name for name, agrees in agreements.items() if not agrees]
