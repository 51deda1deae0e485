"""Writing records into the catalog with everything derived from them. Callers hold the transaction."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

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

CALL = "call:"
_KNOWN = """
    SELECT id, text, use, key, thesaurus, form FROM heading WHERE use = ? AND key IN (SELECT value FROM json_each(?))
"""
_OF_RECORDS = "record IN (SELECT value FROM json_each(?2))"
_THEIR_HEADINGS = f"SELECT heading FROM heading_link WHERE {_OF_RECORDS}"
_PLACED = (
    f"UPDATE heading SET place = place_in(?1, text, key) WHERE id IN ({_THEIR_HEADINGS})",
    f"UPDATE reference SET place = place_in(?1, text, key) WHERE {_OF_RECORDS}",
)
_LINK: list[bulk.Column] = [HeadingLink.heading, HeadingLink.record, HeadingLink.identifier]
DERIVED: list[bulk.Column] = [Filed.match_title, Filed.in_oclc, Filed.physical_form, *description_index.COLUMNS]
DERIVED += [getattr(Filed, name) for name in Summary._fields]


class Indexed(NamedTuple):
    """A record as the catalog will hold it."""

    number: int
    kind: str
    version: int
    batch: int
    acquired: str | None
    parent: int | None
    identity: Identity
    terms: Terms


class Met(NamedTuple):
    number: int
    heading: indexing.Heading
    known_as: str = ""  # Empty for one that is new.


def derived(identity: Identity, terms: Terms) -> bulk.Row:
    """The values of the `DERIVED` columns."""
    return (identity.title, identity.in_oclc, identity.form, *identity.description_keys, *terms.summary)


def numbers_of(number: int, identity: Identity, terms: Terms, catalog: Identities) -> dict[str, bool]:
    """The entries of one record in the number index, each with whether it takes part in matching."""
    found = dict.fromkeys([*identity.cancelled, *(CALL + call for call in terms.call_numbers)], False)
    found.update((key, True) for key in identity.numbers | identity.secondary if not key.startswith("own:"))
    found[of_family(own_number(catalog.of(number), number), identity.family)] = True
    return found


def put(records: Sequence[Indexed], catalog: Identities) -> list[Met]:
    """Add or replace records, each at most once. Returns the headings that are new, or spelled in a new way."""
    replaced = [number for (number,) in bulk.select([Filed.id], Filed.id, (record.number for record in records))]
    bulk.delete(Reference.record, replaced)
    keywords.remove(sorted(replaced))
    bulk.upsert(
        [Filed.id, Filed.kind, Filed.version, Filed.batch, Filed.acquired, Filed.parent, *DERIVED],
        (
            (one.number, one.kind, one.version, one.batch, one.acquired, one.parent, *derived(one.identity, one.terms))
            for one in records
        ),
    )
    numbers = {
        (key, record.number, matches)
        for record in records
        for key, matches in numbers_of(record.number, record.identity, record.terms, catalog).items()
    }
    bulk.rewrite([Number.number, Number.record, Number.matches], numbers, key=Number.record, among=replaced)
    keywords.add(sorted((record.number, record.terms.words) for record in records if any(record.terms.words)))
    bulk.insert(authority_file.COLUMNS, ((record.number, *one) for record in records for one in record.terms.tracings))
    new = _link_headings(records, set(replaced))
    if (alphabet := settings.current().alphabet) != alphabets.STANDARD:
        for sql in _PLACED:
            bulk.rows(sql, alphabet, bulk.as_list(record.number for record in records))
    return new


def remove(numbers: Collection[int]) -> None:
    headings = {heading for (heading,) in bulk.select([HeadingLink.heading], HeadingLink.record, numbers)}
    bulk.delete(HeadingLink.record, numbers)
    bulk.delete(Number.record, numbers)
    bulk.delete(Reference.record, numbers)
    keywords.remove(sorted(numbers))
    bulk.delete(Filed.id, numbers)
    _drop_unused(headings)


def _link_headings(records: Sequence[Indexed], replaced: set[int]) -> list[Met]:
    """A heading is shown as its first record spelled it, until a record that has it is changed."""
    known: dict[bulk.Row, tuple[int, str]] = {}  # Each heading's id, and the text that is shown for it.
    wanted: dict[str, set[str]] = defaultdict(set)
    for record in records:
        for use, key, _, _ in record.terms.headings:
            wanted[use].add(key)
    for name, keys in wanted.items():
        for heading_id, shown, use, key, thesaurus, form in bulk.rows(_KNOWN, name, bulk.as_list(keys)):
            known[use, key, thesaurus, form] = (heading_id, shown)
    next_id = bulk.next_id(Heading)
    met, links, respelled = [], [], {}
    created: list[bulk.Row] = []
    for record in records:
        for heading, (_, text, identifier, _) in record.terms.headings.items():
            found = known.get(heading)
            if found is None:
                heading_id = next_id + len(created)
                known[heading] = (heading_id, text)
                created.append((heading_id, text, *heading))
                met.append(Met(record.number, heading))
            else:
                heading_id, shown = found
                if shown != text and record.number in replaced:
                    respelled[heading_id] = text
                elif shown != text and heading.is_controlled and spelling(shown) != spelling(text):
                    met.append(Met(record.number, heading, known_as=shown))
            links.append((heading_id, record.number, identifier))
    bulk.insert([Heading.id, Heading.text, Heading.use, Heading.key, Heading.thesaurus, Heading.form], created)
    bulk.update([Heading.id, Heading.text], respelled.items())
    unlinked = bulk.rewrite(_LINK, set(links), key=HeadingLink.record, among=replaced)
    _drop_unused({heading for heading, _, _ in unlinked})
    return met


def _drop_unused(headings: set[int]) -> None:
    if not headings:
        return
    bulk.rows(
        "DELETE FROM heading WHERE id IN (SELECT value FROM json_each(?))"
        " AND NOT EXISTS (SELECT 1 FROM heading_link WHERE heading = heading.id)",
        bulk.as_list(headings),
    )
