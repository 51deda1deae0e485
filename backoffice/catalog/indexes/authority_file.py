"""The authority file: which authority a heading links to, and which bibs follow an authority.

Links are worked out from the indexes each time, so none can be out of date.
"""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from backoffice.catalog import records
from backoffice.marc.headings import authorities, headings
from backoffice.marc.headings.authorities import Role, Tracing
from backoffice.marc.headings.headings import Term
from backoffice.marc.indexing.indexing import Heading, Terms
from backoffice.marc.record import Record
from backoffice.marc.words import stems, words
from backoffice.store import bulk
from backoffice.store.models import HeadingLink, Reference

COLUMNS: list[bulk.Column] = [Reference.record, *(getattr(Reference, name) for name in Tracing._fields)]
_HEADINGS = "SELECT id, use, key, thesaurus, form FROM heading WHERE use IN ('author', 'title', 'subject') AND "


class Traced(NamedTuple):
    record: int
    tracing: Tracing


class State(StrEnum):
    ESTABLISHED = "established"
    FOLLOWS = "follows an established heading"
    VARIANT = "a see reference"
    AMBIGUOUS = "a see reference of several authorities"
    PROVISIONAL = "provisional"


class Link(NamedTuple):
    state: State
    found: Sequence[Traced] = ()


def select(column: bulk.Column, wanted: Iterable[object]) -> list[Traced]:
    return [Traced(record, Tracing._make(tracing)) for record, *tracing in bulk.select(COLUMNS, column, wanted)]


def tracings_of(marc_number: int) -> list[Tracing]:
    return [one.tracing for one in select(Reference.record, [marc_number])]


def is_empty() -> bool:
    return not bulk.rows("SELECT 1 FROM reference LIMIT 1")


@lru_cache(maxsize=4096)
def _prefixes(form: str) -> list[tuple[str, str]]:
    """Each with its key."""
    return [(prefix, headings.key_of(prefix)) for prefix in headings.prefixes(form)]


class AuthorityFile:
    """As the catalog has it, with any changes that are planned and not yet written."""

    def __init__(self) -> None:
        self._stored: dict[str, list[Traced]] = {}
        self._planned: dict[str, list[Traced]] = {}
        self._records: dict[int, Record | None] = {}
        self._has_plans = False
        self.is_empty = is_empty()

    def read_again(self) -> None:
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

    def under(self, key: str) -> Sequence[Traced]:
        if key not in self._stored:
            self._fetch({key})
        if not self._has_plans:
            return self._stored[key]
        kept = (one for one in self._stored[key] if one.record not in self._records)
        return sorted([*kept, *self._planned.get(key, ())])

    def referring_to(self, tracings: Iterable[Tracing]) -> set[int]:
        """The authorities that have one of these headings as a see-also tracing."""
        return {
            one.record
            for heading in tracings
            for one in self.under(heading.key)
            if heading.role == Role.HEADING and one.tracing.role == Role.ALSO and one.tracing.competes_with(heading)
        }

    def plan(self, marc_number: int, record: Record | None) -> None:
        """None is a deletion."""
        earlier = self._records.get(marc_number)
        for tracing in authorities.tracings(earlier) if earlier else ():
            self._planned[tracing.key] = [one for one in self._planned[tracing.key] if one.record != marc_number]
        self._records[marc_number], self._has_plans, self.is_empty = record, True, False
        for tracing in authorities.tracings(record) if record else ():
            self._planned[tracing.key] = [*self._planned.get(tracing.key, ()), Traced(marc_number, tracing)]

    def heading_of(self, marc_number: int) -> Term:
        found = authorities.heading(self._records.get(marc_number) or records.get(marc_number))
        assert found  # Or it would not have been filed.
        return found

    def link(self, heading: Heading, identifier: str | None = None) -> Link:
        """By the longest part of the heading that an authority speaks of; or else by its $0."""
        named = [one for one in self.under(identifier) if one.tracing.role == Role.NUMBER] if identifier else []
        for form, key in _prefixes(heading.form):
            if not (near := self.under(key)):
                continue
            same = [one for one in near if one.tracing.form == form]
            same = [one for one in same if one.tracing.governs(heading.purpose, heading.thesaurus)]
            if named:
                same = [one for one in same if any(one.record == other.record for other in named)]
            if established := [one for one in same if one.tracing.role == Role.HEADING]:
                return Link(State.ESTABLISHED if form == heading.form else State.FOLLOWS, established)
            if variants := list({one.record: one for one in same if one.tracing.role == Role.SEE}.values()):
                return Link(State.VARIANT if len(variants) == 1 else State.AMBIGUOUS, variants)
        return Link(State.ESTABLISHED, named) if named else Link(State.PROVISIONAL)


def headings_under(tracing: Tracing) -> list[int]:
    """The catalog's headings that are this one, or follow it."""
    if headings.is_subdivision(tracing.form):
        rows = bulk.rows(f"{_HEADINGS} instr(form || '/', ?)", f"/{headings.words_of(tracing.form)}/")
    else:
        rows = bulk.rows(f"{_HEADINGS} key BETWEEN ?1 AND ?1 || '!'", tracing.key)
    return [number for number, *heading in rows if _is_under(Heading._make(heading), tracing)]


def _is_under(heading: Heading, tracing: Tracing) -> bool:
    if headings.is_subdivision(tracing.form):
        has_it = f"/{headings.words_of(tracing.form)}/" in f"{heading.form}/"
    else:
        has_it = headings.follows(heading.form, tracing.form)
    return has_it and heading.is_controlled and tracing.governs(heading.purpose, heading.thesaurus)


def uses(terms: Terms, tracing: Tracing) -> bool:
    """Whether `links_under` would find a bib with these terms, once it was filed."""
    if tracing.role == Role.NUMBER:
        return any(source.identifier == tracing.key for source in terms.headings.values())
    return any(_is_under(heading, tracing) for heading in terms.headings)


def link_key(tracing: Tracing) -> str:
    """Any bib that `uses` it has this among its `link_keys`, so that few pairs need be compared."""
    if tracing.role == Role.NUMBER:
        return tracing.key
    if headings.is_subdivision(tracing.form):
        return headings.segments(f"/{headings.words_of(tracing.form)}")[1]
    return headings.segments(tracing.form)[0]


def link_keys(terms: Terms) -> set[str]:
    keys = {part for heading in terms.headings if heading.is_controlled for part in headings.segments(heading.form)}
    return keys | {source.identifier for source in terms.headings.values() if source.identifier}


def links_under(tracings: Iterable[Tracing]) -> list[tuple[int, str | None]]:
    """Each use of these headings or numbers: the bib, and the $0 that it has there."""
    tracings, columns = list(tracings), [HeadingLink.record, HeadingLink.identifier]
    by_text = bulk.select(
        columns, HeadingLink.heading, (one for each in tracings if each.form for one in headings_under(each))
    )
    numbers = (tracing.key for tracing in tracings if tracing.role == Role.NUMBER)
    return by_text + bulk.select(columns, HeadingLink.identifier, numbers)


def own(tracings: Iterable[Tracing]) -> list[Tracing]:
    """Those by which a bib links to the authority."""
    return [tracing for tracing in tracings if tracing.role in (Role.HEADING, Role.NUMBER)]


def bibs_of(marc_number: int) -> set[int]:
    return {record for record, _ in links_under(own(tracings_of(marc_number)))}


def extending(form: str) -> list[Traced]:
    """The established headings that are this one with a title or subdivisions after it."""
    sql = "SELECT id FROM reference WHERE key BETWEEN ?1 || ' ' AND ?1 || '!' AND role = 'heading'"
    found = select(Reference.id, (row[0] for row in bulk.rows(sql, headings.key_of(form))))
    return [one for one in found if headings.follows(one.tracing.form, form)]


def with_variant(text: str, key: str) -> set[int]:
    """The authorities that refer from these words: in any order, or as the start of a longer form."""
    sql = """
        SELECT record FROM reference WHERE words IN (?1, ?4) AND words != ''
        UNION SELECT record FROM reference WHERE key BETWEEN ?2 AND ?2 || ?3 AND role IN ('see', 'parallel') LIMIT 20
    """
    # "!" sorts just after a blank, so it takes in the keys that have more words. A single word must be the whole key.
    beyond = "!" if " " in key else ""
    as_a_name, as_a_topic = (stems.in_any_order(words.in_order(text).split(), stemmed=how) for how in (False, True))
    return {record for (record,) in bulk.rows(sql, as_a_name, key, beyond, as_a_topic)}


def starting_with(used: headings.Used, most: int) -> list[Traced]:
    """The headings and see references that could complete one that is being typed."""
    key, names = headings.key_of(used.term.form), ", ".join(f'"{column.name}"' for column in COLUMNS)
    sql = f"SELECT {names} FROM reference WHERE key BETWEEN ?1 AND ?1 || char(1114111) AND role IN ('heading', 'see')"
    rows = bulk.rows(f"{sql} ORDER BY key LIMIT 500", key)
    found = (Traced(record, Tracing._make(tracing)) for record, *tracing in rows)
    fitting = (one for one in found if one.tracing.governs(used.use, used.thesaurus))
    return [
        one
        for one in fitting
        if headings.is_unimarc(one.tracing.form) == used.term.is_unimarc
        and not headings.is_subdivision(one.tracing.form)
    ][:most]
