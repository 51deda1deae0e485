"""Writing records into the catalog with everything derived from them. Callers hold the transaction."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from backoffice.marc import indexing
from backoffice.marc.indexing import Summary, Terms
from backoffice.marc.numbers import Identity, own_number
from backoffice.store import bulk, keywords
from backoffice.store.models import Filed, Heading, HeadingLink, Number

CALL = "call:"
DERIVED: list[bulk.Column] = [Filed.match_title, Filed.in_oclc, *(getattr(Filed, name) for name in Summary._fields)]


class Indexed(NamedTuple):
    """A record as the catalog will hold it."""

    number: int
    kind: str
    version: int
    batch: int
    acquired: str | None
    identity: Identity
    terms: Terms


def derived(identity: Identity, terms: Terms) -> bulk.Row:
    """The values of the `DERIVED` columns."""
    return (identity.title, identity.in_oclc, *terms.summary)


def numbers_of(number: int, identity: Identity, terms: Terms, catalog: str) -> dict[str, bool]:
    """The entries of one record in the number index, each with whether it takes part in matching."""
    found = dict.fromkeys([*identity.cancelled, *(CALL + call for call in terms.call_numbers)], False)
    found.update((key, True) for key in identity.numbers | identity.secondary if not key.startswith("own:"))
    found[own_number(catalog, number)] = True
    return found


def put(records: Sequence[Indexed], catalog: str) -> list[tuple[int, indexing.Heading]]:
    """Add or replace records, each at most once. Returns the headings that are new, by MARC number."""
    replaced = [row[0] for row in bulk.select([Filed.id], Filed.id, (record.number for record in records))]
    unlinked = _clear(replaced)
    bulk.upsert(
        [Filed.id, Filed.kind, Filed.version, Filed.batch, Filed.acquired, *DERIVED],
        ((*record[:5], *derived(record.identity, record.terms)) for record in records),
    )
    bulk.insert(
        [Number.number, Number.record, Number.matches],
        (
            (key, record.number, matches)
            for record in records
            for key, matches in numbers_of(record.number, record.identity, record.terms, catalog).items()
        ),
    )
    keywords.add(sorted((record.number, record.terms.words) for record in records))
    new = _link_headings(records)
    _drop_unused(unlinked)
    return new


def remove(numbers: Collection[int]) -> None:
    unlinked = _clear(numbers)
    bulk.delete(Filed.id, numbers)
    _drop_unused(unlinked)


def _clear(numbers: Collection[int]) -> set[int]:
    """Take records out of every index. Returns the headings that they used."""
    headings = {row[0] for row in bulk.select([HeadingLink.heading], HeadingLink.record, numbers)}
    bulk.delete(HeadingLink.record, numbers)
    bulk.delete(Number.record, numbers)
    keywords.remove(sorted(numbers))
    return headings


def _link_headings(records: Sequence[Indexed]) -> list[tuple[int, indexing.Heading]]:
    wanted = {heading.key for record in records for heading in record.terms.headings}
    columns: list[bulk.Column] = [Heading.id, Heading.use, Heading.key, Heading.thesaurus]
    ids = {row[1:]: row[0] for row in bulk.select(columns, Heading.key, wanted)}
    next_id = bulk.next_id(Heading)
    new, links = [], []
    created: list[bulk.Row] = []
    for record in records:
        for heading, (_, text) in record.terms.headings.items():
            if heading not in ids:
                ids[heading] = next_id + len(created)
                created.append((ids[heading], *heading, text))
                new.append((record.number, heading))
            links.append((ids[heading], record.number))
    bulk.insert([*columns, Heading.text], created)
    bulk.insert([HeadingLink.heading, HeadingLink.record], links)
    return new


def _drop_unused(headings: set[int]) -> None:
    bulk.rows(
        "DELETE FROM heading WHERE id IN (SELECT value FROM json_each(?))"
        " AND NOT EXISTS (SELECT 1 FROM heading_link WHERE heading = heading.id)",
        bulk.as_list(headings),
    )
