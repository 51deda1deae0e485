"""The authority file: which authority a heading links to, and which bibs follow an authority.

Links are worked out from the indexes each time, so none can be out of date.
"""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from peewee import fn

from backoffice.catalog import records
from backoffice.marc.headings import authorities, headings
from backoffice.marc.headings.authorities import Tracing, TracingRole
from backoffice.marc.headings.headings import Term
from backoffice.marc.indexing.indexing import IndexedHeading, Terms
from backoffice.marc.record import Record
from backoffice.marc.words import stems, words
from backoffice.store import bulk, key_lookups, models
from backoffice.store.models import HeadingLink, Reference

COLUMNS: list[bulk.Column] = [Reference.record, *(getattr(Reference, name) for name in Tracing._fields)]
_LAST_CHARACTER = chr(0x10FFFF)  # It sorts after any other.


class AuthorityTracing(NamedTuple):
    """A tracing, with the MARC number of the authority that has it."""

    record: int
    tracing: Tracing


class LinkState(StrEnum):
    """How a bib's heading stands to the authority file."""

    ESTABLISHED = "established"
    FOLLOWS = "follows an established heading"
    VARIANT = "a see reference"
    AMBIGUOUS = "a see reference of several authorities"
    PROVISIONAL = "provisional"


class AuthorityLink(NamedTuple):
    """What the authority file says of a heading, and the tracings that say so."""

    state: LinkState
    found: Sequence[AuthorityTracing] = ()


def select(column: bulk.Column, wanted: Iterable[object]) -> list[AuthorityTracing]:
    """Return the tracings that have one of the wanted values in a column of `Reference`."""
    return _as_traced(bulk.select(COLUMNS, column, wanted))


def _as_traced(rows: Iterable[bulk.Row]) -> list[AuthorityTracing]:
    return [AuthorityTracing(record, Tracing._make(tracing)) for record, *tracing in rows]


def tracings_of(marc_number: int) -> list[Tracing]:
    return [traced.tracing for traced in select(Reference.record, [marc_number])]


def is_empty() -> bool:
    return not bulk.tuples(Reference.select(Reference.id).limit(1))


@lru_cache(maxsize=4096)
def _prefixes(form: str) -> list[tuple[str, str]]:
    """Return the form and those of the shorter headings that it follows, each with its key."""
    return [(prefix, headings.key_of(prefix)) for prefix in headings.prefixes(form)]


class AuthorityFile:
    """The authorities as the catalog has them, with any changes that are planned and not yet written."""

    def __init__(self) -> None:
        self._stored: dict[str, list[AuthorityTracing]] = {}
        self._planned: dict[str, list[AuthorityTracing]] = {}
        self._records: dict[int, Record | None] = {}
        self._has_plans = False
        self.is_empty = is_empty()

    def read_again(self) -> None:
        """Forget what was read from the catalog, and keep what is planned."""
        self._stored = {}

    def fetch(self, used: Iterable[tuple[str, str | None]]) -> None:
        """Read ahead, in one query, what linking these forms and identifiers will need."""
        used = set(used)
        keys = {key for form, _ in used for _, key in _prefixes(form)} | {number for _, number in used if number}
        self._fetch(keys.difference(self._stored))

    def _fetch(self, keys: set[str]) -> None:
        self._stored |= {key: [] for key in keys}
        for traced in sorted(select(Reference.key, keys)):
            self._stored[traced.tracing.key].append(traced)

    def under(self, key: str) -> Sequence[AuthorityTracing]:
        """Return the tracings that have this key."""
        if key not in self._stored:
            self._fetch({key})
        if not self._has_plans:
            return self._stored[key]
        kept = (traced for traced in self._stored[key] if traced.record not in self._records)
        return sorted([*kept, *self._planned.get(key, ())])

    def referring_to(self, tracings: Iterable[Tracing]) -> set[int]:
        """Return the authorities that have one of these headings as a see-also tracing."""
        return {
            other.record
            for heading in tracings
            for other in self.under(heading.key)
            if heading.role == TracingRole.HEADING
            and other.tracing.role == TracingRole.ALSO
            and other.tracing.competes_with(heading)
        }

    def plan(self, marc_number: int, record: Record | None) -> None:
        """Count on an authority's being filed as this record; or on its deletion, if that is None."""
        if earlier := self._records.get(marc_number):
            for tracing in authorities.tracings(earlier):
                planned = self._planned[tracing.key]
                self._planned[tracing.key] = [traced for traced in planned if traced.record != marc_number]
        self._records[marc_number] = record
        self._has_plans = True
        self.is_empty = False
        if record:
            for tracing in authorities.tracings(record):
                self._planned.setdefault(tracing.key, []).append(AuthorityTracing(marc_number, tracing))

    def heading_of(self, marc_number: int) -> Term:
        heading = authorities.heading(self._records.get(marc_number) or records.get(marc_number))
        assert heading  # Or it would not have been filed.
        return heading

    def link(self, heading: IndexedHeading, identifier: str | None = None) -> AuthorityLink:
        """Link a heading by the longest part of it that an authority has; or else by `identifier`, its $0."""
        identified = []
        if identifier:
            identified = [traced for traced in self.under(identifier) if traced.tracing.role == TracingRole.NUMBER]
        for form, key in _prefixes(heading.form):
            candidates = self.under(key)
            if candidates and (link := _link_by_form(heading, form, candidates, identified)):
                return link
        if identified:
            return AuthorityLink(LinkState.ESTABLISHED, identified)
        return AuthorityLink(LinkState.PROVISIONAL)


def _link_by_form(
    heading: IndexedHeading, form: str, candidates: Sequence[AuthorityTracing], identified: list[AuthorityTracing]
) -> AuthorityLink | None:
    """Link a heading to the candidates that have this form, which is the heading's own or the start of it.

    If its $0 has identified any authorities, only they count.
    """
    matches = [
        traced
        for traced in candidates
        if traced.tracing.form == form and traced.tracing.governs(heading.purpose, heading.thesaurus)
    ]
    if identified:
        marc_numbers = {traced.record for traced in identified}
        matches = [traced for traced in matches if traced.record in marc_numbers]
    established = [traced for traced in matches if traced.tracing.role == TracingRole.HEADING]
    if established:
        return AuthorityLink(LinkState.ESTABLISHED if form == heading.form else LinkState.FOLLOWS, established)
    variants = {
        traced.record: traced for traced in matches if traced.tracing.role == TracingRole.SEE
    }  # Each authority once.
    if variants:
        return AuthorityLink(LinkState.VARIANT if len(variants) == 1 else LinkState.AMBIGUOUS, list(variants.values()))
    return None


def headings_under(tracing: Tracing) -> list[int]:
    """Return the ids of the catalog's headings that are this one, or follow it."""
    if headings.is_subdivision(tracing.form):
        rows = _headings_with_subdivision(tracing.form)
    else:
        rows = key_lookups.headings_from_key(tracing.key)
    return [number for number, *heading in rows if _is_under(IndexedHeading._make(heading), tracing)]


def _headings_with_subdivision(form: str) -> list[bulk.Row]:
    stored = models.Heading
    query = stored.select(stored.id, stored.use, stored.key, stored.thesaurus, stored.form).where(
        stored.use.in_(["author", "title", "subject"]),
        fn.instr(stored.form.concat("/"), f"{headings.as_subdivision(form)}/"),
    )
    return bulk.tuples(query)


def _is_under(heading: IndexedHeading, tracing: Tracing) -> bool:
    if headings.is_subdivision(tracing.form):
        has_form = f"{headings.as_subdivision(tracing.form)}/" in f"{heading.form}/"
    else:
        has_form = headings.follows(heading.form, tracing.form)
    return has_form and heading.is_controlled and tracing.governs(heading.purpose, heading.thesaurus)


def uses(terms: Terms, tracing: Tracing) -> bool:
    """Tell whether `links_under` would find a bib with these terms, once it was filed."""
    if tracing.role == TracingRole.NUMBER:
        return any(source.identifier == tracing.key for source in terms.headings.values())
    return any(_is_under(heading, tracing) for heading in terms.headings)


def link_key(tracing: Tracing) -> str:
    """Return a key that any bib that `uses` the tracing has among its `link_keys`.

    That way few pairs need be compared.
    """
    if tracing.role == TracingRole.NUMBER:
        return tracing.key
    if headings.is_subdivision(tracing.form):
        return headings.segments(headings.as_subdivision(tracing.form))[1]
    return headings.segments(tracing.form)[0]


def link_keys(terms: Terms) -> set[str]:
    """Return the `link_key` of every tracing that a bib with these terms could use."""
    keys = {part for heading in terms.headings if heading.is_controlled for part in headings.segments(heading.form)}
    return keys | {source.identifier for source in terms.headings.values() if source.identifier}


def links_under(tracings: Iterable[Tracing]) -> list[tuple[int, str | None]]:
    """Return each use of these headings or numbers: the bib, and the $0 that it has there."""
    tracings = list(tracings)
    columns = [HeadingLink.record, HeadingLink.identifier]
    heading_ids = [number for tracing in tracings if tracing.form for number in headings_under(tracing)]
    by_text = bulk.select(columns, HeadingLink.heading, heading_ids)
    numbers = (tracing.key for tracing in tracings if tracing.role == TracingRole.NUMBER)
    return by_text + bulk.select(columns, HeadingLink.identifier, numbers)


def linking_tracings(tracings: Iterable[Tracing]) -> list[Tracing]:
    """Return those of an authority's tracings by which a bib links to it: its heading and its numbers."""
    return [tracing for tracing in tracings if tracing.role in (TracingRole.HEADING, TracingRole.NUMBER)]


def bibs_of(marc_number: int) -> set[int]:
    """Return the bibs that link to an authority."""
    return {record for record, _ in links_under(linking_tracings(tracings_of(marc_number)))}


def extending(form: str) -> list[AuthorityTracing]:
    """Return the established headings that are this one with a title or subdivisions after it."""
    key = headings.key_of(form)
    has_more_words = Reference.key.between(f"{key} ", f"{key}!")  # "!" sorts just after a blank.
    query = (
        Reference.select(*COLUMNS).where(has_more_words, Reference.role == TracingRole.HEADING).order_by(Reference.id)
    )
    return [traced for traced in _as_traced(bulk.tuples(query)) if headings.follows(traced.tracing.form, form)]


def with_variant(text: str, key: str) -> set[int]:
    """Return up to 20 authorities that refer from these words: in any order, or as the start of a longer form."""
    typed = words.in_order(text).split()
    as_a_name = stems.in_any_order(typed, stemmed=False)
    as_a_topic = stems.in_any_order(typed, stemmed=True)
    # "!" sorts just after a blank, so it takes in the keys that have more words. A single word must be the whole key.
    last_key = f"{key}!" if " " in key else key
    referring = Reference.select(Reference.record)
    by_words = referring.where(Reference.words.in_([as_a_name, as_a_topic]), Reference.words != "")
    by_start = referring.where(
        Reference.key.between(key, last_key), Reference.role.in_([TracingRole.SEE, TracingRole.PARALLEL])
    )
    return set(bulk.values_of(by_words.union(by_start).limit(20)))


def starting_with(used: headings.UsedHeading, most: int) -> list[AuthorityTracing]:
    """Return the headings and see references that could complete one that is being typed."""
    key = headings.key_of(used.term.form)
    query = (
        Reference.select(*COLUMNS)
        .where(
            Reference.key.between(key, key + _LAST_CHARACTER),
            Reference.role.in_([TracingRole.HEADING, TracingRole.SEE]),
        )
        .order_by(Reference.key)
        .limit(500)
    )
    completions = [
        traced
        for traced in _as_traced(bulk.tuples(query))
        if traced.tracing.governs(used.use, used.thesaurus)
        and headings.is_unimarc(traced.tracing.form) == used.term.is_unimarc
        and not headings.is_subdivision(traced.tracing.form)
    ]
    return completions[:most]
