"""Writing records into the catalog with everything derived from them. Callers hold the transaction."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from peewee import fn

from backoffice.catalog import hosts, package_index
from backoffice.catalog.indexes import authority_file, description_index
from backoffice.catalog.library import settings
from backoffice.catalog.library.settings import Identities
from backoffice.marc.identifiers.numbers import Identity, of_family, own_number
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.indexing import Summary, Terms
from backoffice.marc.text import spelling
from backoffice.marc.words import alphabets
from backoffice.store import bulk, keywords
from backoffice.store.models import Filed, Heading, HeadingLink, Number, Reference

CALL_NUMBER_PREFIX = "call:"
SERIES_PREFIX = "series:"  # Then the series' key, a tab, and the bib's order in it.
_LINK_COLUMNS: list[bulk.Column] = [HeadingLink.heading, HeadingLink.record, HeadingLink.identifier]
DERIVED: list[bulk.Column] = [Filed.match_title, Filed.in_oclc, Filed.physical_form, *description_index.COLUMNS]
DERIVED += [getattr(Filed, name) for name in Summary._fields]


class IndexedRecord(NamedTuple):
    """A record as the catalog will hold it."""

    number: int
    kind: str
    version: int
    batch: int
    acquired: str | None
    parent: int | None
    identity: Identity
    terms: Terms


class NewHeading(NamedTuple):
    """A heading that filing a record brought: a new one, or a known one that is spelled in a new way."""

    number: int
    heading: indexing.IndexedHeading
    known_as: str = ""  # Empty for one that is new.


def derived(identity: Identity, terms: Terms) -> bulk.Row:
    """Return the values of the `DERIVED` columns."""
    return (identity.title, identity.in_oclc, identity.form, *identity.description_keys, *terms.summary)


def numbers_of(number: int, identity: Identity, terms: Terms, catalog: Identities) -> dict[str, bool]:
    """Return the entries of one record in the number index, each with whether it takes part in matching."""
    entries = dict.fromkeys([*identity.cancelled, *(CALL_NUMBER_PREFIX + call for call in terms.call_numbers)], False)
    entries.update((package_index.PREFIX + key, False) for key in terms.packages)
    entries.update((f"{SERIES_PREFIX}{series.key}\t{series.order}", False) for series in terms.series)
    entries.update((hosts.PREFIX + key, False) for key in hosts.index_keys(terms.hosts, catalog.of))
    entries.update((key, True) for key in identity.numbers | identity.secondary if not key.startswith("own:"))
    entries[of_family(own_number(catalog.of(number), number), identity.family)] = True
    return entries


def put(records: Sequence[IndexedRecord], catalog: Identities) -> list[NewHeading]:
    """Add or replace records, each at most once. Return the headings that are new, or spelled in a new way."""
    replaced = [number for (number,) in bulk.select([Filed.id], Filed.id, (record.number for record in records))]
    bulk.delete(Reference.record, replaced)
    keywords.remove(sorted(replaced))
    bulk.upsert(
        [Filed.id, Filed.kind, Filed.version, Filed.batch, Filed.acquired, Filed.parent, *DERIVED],
        map(_filed_row, records),
    )
    numbers = {
        (key, record.number, matches)
        for record in records
        for key, matches in numbers_of(record.number, record.identity, record.terms, catalog).items()
    }
    bulk.rewrite([Number.number, Number.record, Number.matches], numbers, key=Number.record, among=replaced)
    keywords.add(sorted((record.number, record.terms.words) for record in records if any(record.terms.words)))
    tracings = ((record.number, *tracing) for record in records for tracing in record.terms.tracings)
    bulk.insert(authority_file.COLUMNS, tracings)
    new_headings = _link_headings(records, set(replaced))
    alphabet = settings.current().alphabet
    if alphabet != alphabets.STANDARD:
        _place_in_alphabet([record.number for record in records], alphabet)
    return new_headings


def _filed_row(record: IndexedRecord) -> bulk.Row:
    own_values = (record.number, record.kind, record.version, record.batch, record.acquired, record.parent)
    return own_values + derived(record.identity, record.terms)


def _place_in_alphabet(numbers: list[int], alphabet: str) -> None:
    """Store where these records' headings and tracings stand in a national alphabet."""
    their_headings = HeadingLink.select(HeadingLink.heading).where(bulk.among(HeadingLink.record, numbers))
    heading_place = fn.place_in(alphabet, Heading.text, Heading.key)
    Heading.update(place=heading_place).where(Heading.id.in_(their_headings)).execute()
    tracing_place = fn.place_in(alphabet, Reference.text, Reference.key)
    Reference.update(place=tracing_place).where(bulk.among(Reference.record, numbers)).execute()


def remove(numbers: Collection[int]) -> None:
    """Take records out of the catalog and its indexes, with the headings that only they used."""
    headings = {heading for (heading,) in bulk.select([HeadingLink.heading], HeadingLink.record, numbers)}
    bulk.delete(HeadingLink.record, numbers)
    bulk.delete(Number.record, numbers)
    bulk.delete(Reference.record, numbers)
    keywords.remove(sorted(numbers))
    bulk.delete(Filed.id, numbers)
    _drop_unused(headings)


def _known_headings(records: Sequence[IndexedRecord]) -> dict[bulk.Row, tuple[int, str]]:
    """Map each stored heading that has a key of these records' to its id and the text that is shown for it."""
    keys_by_use: dict[str, set[str]] = defaultdict(set)
    for record in records:
        for use, key, _, _ in record.terms.headings:
            keys_by_use[use].add(key)
    known: dict[bulk.Row, tuple[int, str]] = {}
    stored = Heading.select(Heading.id, Heading.text, Heading.key, Heading.thesaurus, Heading.form)
    for wanted_use, keys in keys_by_use.items():
        query = stored.where(Heading.use == wanted_use, bulk.among(Heading.key, keys))
        for heading_id, shown, key, thesaurus, form in bulk.tuples(query):
            known[wanted_use, key, thesaurus, form] = (heading_id, shown)
    return known


def _link_headings(records: Sequence[IndexedRecord], replaced: set[int]) -> list[NewHeading]:
    """Link records to their headings, and return those that are new or spelled in a new way.

    A heading is shown as its first record spelled it, until a record that has it is changed.
    """
    known = _known_headings(records)
    next_id = bulk.next_id(Heading)
    new_headings, links, respelled = [], [], {}
    created: list[bulk.Row] = []
    for record in records:
        for heading, (_, text, identifier, _) in record.terms.headings.items():
            stored = known.get(heading)
            if stored is None:
                heading_id = next_id + len(created)
                known[heading] = (heading_id, text)
                created.append((heading_id, text, *heading))
                new_headings.append(NewHeading(record.number, heading))
            else:
                heading_id, shown = stored
                if shown != text and record.number in replaced:
                    respelled[heading_id] = text
                elif shown != text and heading.is_controlled and spelling(shown) != spelling(text):
                    new_headings.append(NewHeading(record.number, heading, known_as=shown))
            links.append((heading_id, record.number, identifier))
    bulk.insert([Heading.id, Heading.text, Heading.use, Heading.key, Heading.thesaurus, Heading.form], created)
    bulk.update([Heading.id, Heading.text], respelled.items())
    unlinked = bulk.rewrite(_LINK_COLUMNS, set(links), key=HeadingLink.record, among=replaced)
    _drop_unused({heading for heading, _, _ in unlinked})
    return new_headings


def _drop_unused(headings: set[int]) -> None:
    if not headings:
        return
    links = HeadingLink.select(HeadingLink.heading).where(HeadingLink.heading == Heading.id)
    Heading.delete().where(bulk.among(Heading.id, headings), ~fn.EXISTS(links)).execute()
