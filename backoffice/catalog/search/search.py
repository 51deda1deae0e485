"""Finding bibs. A search is described once, and its hits are then fetched a page at a time."""

import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import StrEnum
from functools import cached_property, reduce
from itertools import islice
from typing import Any, NamedTuple

from peewee import JOIN, Value, fn

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.library import staff
from backoffice.catalog.search import community_search, editions, filters, hits, number_search
from backoffice.catalog.search.by_words import query, ranking
from backoffice.catalog.search.by_words.query import KeywordQuery
from backoffice.catalog.search.by_words.ranking import KeywordMatches, Ranking
from backoffice.catalog.search.by_words.spelling import Speller
from backoffice.catalog.search.filters import FilterChoice, Filters
from backoffice.catalog.search.heading_keys import HeadingKey
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.whereabouts import READERS, STAFF, Whereabouts
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.searched_fields import Words
from backoffice.marc.kinds import patrons
from backoffice.marc.kinds.kinds import UNIMARC, Kind
from backoffice.marc.shelving import call_numbers
from backoffice.marc.text import sort_form
from backoffice.store import bulk, keywords
from backoffice.store.models import Filed, Heading, HeadingLink, Reference
from backoffice.store.query_parts import single_value, unindexed, values_in
from backoffice.text import LAST, whole_number

# Ranking must read every hit. Past this many, only the close titles lead, and then the latest bibs.
_MOST_RANKED = 1000
_MOST_LEADING = 300  # Of the latest that have the words in their titles.
_ENOUGH_TO_CHOOSE_BY, _MOST_TITLES_TRIED = 50, 4
_RECENT_DAYS = 90
_OWN_HEADING, _SAME_HEADING = Heading.alias(), Heading.alias()


def bibs_under_heading(heading: Any) -> Any:
    """Select the bibs of a line of a browse, given its heading's id or a column that has it. A bib may come twice.

    A name or a title that files alone, and is not controlled, is counted with the controlled heading that reads the
    same.
    """
    own, same = _OWN_HEADING, _SAME_HEADING
    is_uncontrolled_twin = (own.use != "subject") & (own.thesaurus == "") & (same.thesaurus == "") & (same.form == "")
    return (
        own.select(HeadingLink.record)
        .join(same, on=(same.use == own.use) & (same.key == own.key))
        .join(HeadingLink, on=HeadingLink.heading == same.id)
        .where(own.id == heading, (same.id == own.id) | is_uncontrolled_twin)
    )


class By(StrEnum):
    """What a search looks for its text in."""

    KEYWORD = "keyword"
    AUTHOR = "author"
    TITLE = "title"
    SUBJECT = "subject"
    JOURNAL = "journal"
    NUMBER = "number"
    RECENT = "recent"
    CALL_NUMBER = "call-number"
    ISBN = "isbn"
    LCCN = "lccn"
    CONTROL = "control"
    BARCODE = "barcode"
    ITEM_NUMBER = "item-number"
    MARC_NUMBER = "marc-number"
    AUTHORITY = "authority"  # These three find records of their own kind, and no bibs.
    PATRON = "patron"
    COMMUNITY = "community"

    @property
    def kind(self) -> Kind:
        if self in (By.AUTHORITY, By.PATRON, By.COMMUNITY):
            return Kind(self.value)
        return Kind.BIB


OF_THE_CATALOG = [by.value for by in By if by is not By.PATRON]


_PARTS = {By.TITLE: query.TITLES, By.JOURNAL: query.TITLES, By.AUTHOR: (Words.AUTHOR,), By.SUBJECT: query.SUBJECTS}
_BY_WORDS = (By.KEYWORD, *_PARTS)
_BY_TITLE_WORDS = (By.KEYWORD, By.TITLE, By.JOURNAL)


class _Reading(NamedTuple):
    """One way to understand a search's text: as a condition on records, or as words for the keyword index."""

    condition: Any = None
    order: Sequence[Any] = (Filed.id,)  # Of the records that meet the condition.
    words: str = ""  # A query of the keyword index, whose hits are ranked. It takes the place of the condition.
    referred: tuple[int, ...] = ()  # The bibs that a see reference adds to those hits.

    @property
    def marc_number(self) -> Any:
        """Return the column that has the hits' MARC numbers."""
        if self.words and not self.referred:
            return keywords.MARC_NUMBER
        return Filed.id


@dataclass(frozen=True)
class Search:
    """One search of the catalog. It keeps its ranking, so make another to see what has been changed since."""

    text: str
    by: By = By.KEYWORD
    filters: Filters = field(default_factory=Filters)
    heading: int | None = None  # In place of the text: the bibs that use this heading.
    authority: int | None = None  # Or those that follow this authority.
    sort: str = hits.RELEVANCE
    is_public: bool = False  # Staff can find a hidden bib by its bar code or MARC number, and readers cannot.
    by_work: bool = False  # One hit stands for all the editions of its work that are found.
    is_of_all: bool = False  # In place of the text: every record, the hidden ones too.
    within: tuple[int, ...] | None = None  # Only these can be hits. With `is_of_all`, this is their order too.
    link: HeadingKey | None = None  # In place of the text: the bibs that a name, subject or series leads to.

    @property
    def whereabouts(self) -> Whereabouts:
        return READERS if self.is_public else STAFF

    def count(self) -> int:
        if self.by_work:
            return len(self.editions)
        if self._reading.words and len(self._latest) <= _MOST_RANKED:
            return len(self._latest)
        (count,) = bulk.values_of(self._hits.select(fn.count()))
        return int(count)

    def count_up_to(self, most: int) -> int:
        """Count the hits, but stop at `most`."""
        return len(bulk.values_of(self._hits.limit(most)))

    def marc_numbers(self) -> list[int]:
        """Return the MARC numbers of all the hits, in no particular order."""
        return bulk.values_of(self._hits)

    def in_order(self) -> list[int]:
        """Return the MARC numbers of all the hits, in the search's order."""
        if self.sort != hits.RELEVANCE:
            return self._sorted
        if self._has_own_order:
            return self._as_given
        if not self._reading.words:
            return bulk.values_of(self._hits.order_by(*self._reading.order))
        return list(dict.fromkeys(self._leading + bulk.values_of(self._latest_first(self._reading))))

    def page(self, offset: int, limit: int) -> list[Hit]:
        if self.by_work:
            return self._as_hits(islice(self.editions, offset, offset + limit))
        if self.sort != hits.RELEVANCE:
            return self._as_hits(self._sorted[offset : offset + limit])
        if self._has_own_order:
            return self._as_hits(self._as_given[offset : offset + limit])
        if not self._reading.words:
            return self._as_hits(bulk.values_of(self._hits.order_by(*self._reading.order).limit(limit).offset(offset)))
        page = self._leading[offset : offset + limit]
        if len(page) < limit and len(self._latest) > _MOST_RANKED:
            is_leading = bulk.among(unindexed(self._reading.marc_number), self._leading)
            unranked = self._latest_first(self._reading).where(~is_leading)
            page += bulk.values_of(unranked.limit(limit - len(page)).offset(max(offset - len(self._leading), 0)))
        return self._as_hits(page)

    def _as_hits(self, marc_numbers: Iterable[int]) -> list[Hit]:
        return hits.numbered(marc_numbers, self.whereabouts)

    @cached_property
    def editions(self) -> dict[int, int]:
        """Return the first hit of each work, with how many hits are of it."""
        return editions.grouped(self.in_order())

    def choices(self) -> dict[str, list[FilterChoice]]:
        """Return what the hits can be narrowed by, with counts."""

        def hits_without(name: str) -> Any:
            return self._select(self._reading, replace(self.filters, **{name: ""}))

        return filters.choices(hits_without, self.filters, self.whereabouts)

    def near(self) -> "Search | None":
        """Return a search to offer in place of one that finds nothing.

        It has the last word as a beginning, a small word left out, or another spelling.
        """
        unnarrowed = replace(self, filters=Filters(), within=None)
        is_only_narrowed = unnarrowed != self and unnarrowed.count_up_to(1)
        if (
            self.by not in _BY_WORDS
            or self.is_of_all
            or self.heading
            or self.authority
            or self.link
            or is_only_narrowed
        ):
            return None
        text = self._near_text()
        return replace(self, text=text) if text else None

    def _near_text(self) -> str | None:
        """Try each way of mending the text, the likeliest first, and return the first result that finds anything."""
        typed, speller = self._query, Speller(self._query.text)
        if typed.has_operators and self._count_for(typed.text.lower()):
            return typed.text.lower()
        title = None
        if self.by in _BY_TITLE_WORDS:
            title = self._first_with_hits(islice(speller.as_a_title(), _MOST_TITLES_TRIED))
        if self._may_be_unfinished(title) and self._count_for(f"{typed.text}*"):
            return f"{typed.text}*"
        if title:
            return title
        shortened = typed.without_a_small_word()[:_MOST_TITLES_TRIED]
        if speller.knows_every_word:
            return self._first_with_hits(shortened) or speller.likeliest(self._count_for)
        return speller.likeliest(self._count_for) or self._first_with_hits(shortened)

    def _may_be_unfinished(self, respelled_title: str | None) -> bool:
        """Tell whether the last word should be tried as the beginning of a word."""
        typed = self._query
        if not (typed.words and len(typed.words[-1]) > 1 and typed.text[-1].isalpha()):
            return False
        # A whole title with one slip is likelier than any word that merely starts so.
        return not respelled_title or KeywordQuery(respelled_title).words[-1].startswith(typed.words[-1])

    def _count_for(self, text: str) -> int:
        """Count the hits that other words would have in this search, up to enough to choose between texts by."""
        other = replace(self, text=text)
        reading = other._by_words(other._query.expression())
        return len(bulk.values_of(other._select(reading).limit(_ENOUGH_TO_CHOOSE_BY)))

    def _first_with_hits(self, texts: Iterable[str]) -> str | None:
        return next(filter(self._count_for, texts), None)

    @cached_property
    def _query(self) -> KeywordQuery:
        return KeywordQuery(self.text.encode("utf-8", "replace").decode().replace("\0", " ").strip())

    def _limits(self, narrowed: Filters) -> list[Any]:
        if self.within is None:
            return narrowed.clauses(self.whereabouts)
        return [bulk.among(unindexed(Filed.id), self.within), *narrowed.clauses(self.whereabouts)]

    def _word_limits(self, narrowed: Filters) -> list[Any]:
        """Return the conditions that a bib must meet, besides having the words."""
        if self.by is By.JOURNAL:
            return [Filed.material == indexing.SERIAL, *self._limits(narrowed)]
        return self._limits(narrowed)

    def _select(self, reading: _Reading, narrowed: Filters | None = None) -> Any:
        """Select the MARC numbers that a reading finds, within the search's filters or within those given."""
        narrowed = narrowed or self.filters
        if not reading.words:
            records = Filed.select(Filed.id).where(reading.condition, *self._limits(narrowed))
            return records.where(~Filed.hidden) if self.is_public else records
        matching, limits = keywords.matching(reading.words), self._word_limits(narrowed)
        if reading.referred:
            return Filed.select(Filed.id).where(Filed.id.in_(matching | values_in(reading.referred)), *limits)
        if limits:
            return matching.join(Filed, JOIN.CROSS).where(Filed.id == keywords.MARC_NUMBER, *limits)
        return matching  # The keyword index alone can give them.

    def _latest_first(self, reading: _Reading) -> Any:
        return self._select(reading).order_by(reading.marc_number.desc())

    def _latest_with(self, expression: str, most: int) -> list[int]:
        """Return the latest bibs that another expression finds in the same indexes, and within the same filters."""
        return bulk.values_of(self._latest_first(self._by_words(expression)).limit(most))

    @property
    def _hits(self) -> Any:
        """Select the MARC numbers of the hits."""
        return self._select(self._reading)

    @property
    def _has_own_order(self) -> bool:
        return self.is_of_all and self.within is not None

    @cached_property
    def _as_given(self) -> list[int]:
        found = set(self.marc_numbers())
        return [number for number in self.within or () if number in found]

    @cached_property
    def _sorted(self) -> list[int]:
        bibs = Filed.select(Filed.id).where(Filed.id.in_(self._hits))
        return bulk.values_of(bibs.order_by(*hits.order_of(self.sort, self.whereabouts)))

    @cached_property
    def _latest(self) -> list[int]:
        """Return the latest hits: one more than can all be ranked, if there are so many."""
        return bulk.values_of(self._latest_first(self._reading).limit(_MOST_RANKED + 1))

    @cached_property
    def _leading(self) -> list[int]:
        """Return the hits in their ranks. Of too many to rank, return those with the words in their own titles."""
        by_title = self.by in _BY_TITLE_WORDS
        ranks = Ranking(self._query, by_title=by_title, by_author=self.by in (By.KEYWORD, By.AUTHOR))
        if len(self._latest) <= _MOST_RANKED:
            return ranks.ordered(ranking.bibs(self._latest), self._how_hits_match())
        candidates = set()
        if self._query.is_only_words:
            candidates.update(ranks.titled(self._word_limits(self.filters)))
        as_typed = self._query.expression(stemmed=False)
        if by_title:
            as_typed = query.within([Words.OWN_TITLE], as_typed)
        candidates.update(ranking.bibs(self._latest_with(as_typed, _MOST_LEADING)))
        return ranks.ordered(candidates, KeywordMatches())

    def _how_hits_match(self) -> KeywordMatches:
        """Ask the keyword index which hits have the words in their headings, and which have them as typed."""
        if len(self._latest) <= 1:
            return KeywordMatches()
        in_any_form, exactly = self._query.expression(), self._query.expression(stemmed=False)
        in_headings, as_typed = set(self._reading.referred), set(self._reading.referred)
        if self.by is By.KEYWORD:
            in_headings.update(self._latest_with(query.within(query.HEADINGS, in_any_form), _MOST_RANKED))
        if exactly != in_any_form:
            as_typed.update(self._latest_with(exactly, _MOST_RANKED))
        return KeywordMatches(in_headings, as_typed)

    @cached_property
    def _reading(self) -> _Reading:
        """Return the first reading of the text that finds anything, or else the last."""
        readings = self._readings(self._query.text)
        reading = next(readings)
        for following in readings:
            if bulk.values_of(self._select(reading).limit(1)):
                break
            reading = following
        return reading

    def _readings(self, text: str) -> Iterator[_Reading]:
        """Yield the ways to understand the text, the likeliest first."""
        if self.heading is not None:
            yield _Reading(Filed.id.in_(bibs_under_heading(self.heading)), hits.order_of("title"))
        elif self.authority is not None:
            yield _Reading(bulk.among(Filed.id, authority_file.bibs_of(self.authority)), hits.order_of("title"))
        elif self.link:
            yield _Reading(Filed.id.in_(self.link.bibs()), self.link.order())
        elif self.is_of_all:
            yield _Reading(Filed.kind == self.by.kind)
        elif self.by is By.COMMUNITY:
            yield _Reading(bulk.among(Filed.id, community_search.find(text)), [Filed.match_title])
        elif self.by.kind is not Kind.BIB:
            yield _of_another_kind(text, self.by.kind)
        elif self.by in (*_RECORD_NUMBERS, *_ITEM_NUMBERS, By.NUMBER):
            yield _by_numbers(text, self.by, self.whereabouts)
        elif self.by is By.CALL_NUMBER:
            yield _by_call_number(text, self.whereabouts)
        elif self.by is By.RECENT:
            yield self._by_days_since_acquired(text)
        elif self.by is By.KEYWORD:
            yield from self._readings_of_anything(text)
        else:
            yield from self._readings_of_one_index(text)

    def _readings_of_anything(self, text: str) -> Iterator[_Reading]:
        """Read a text as words, and one that has digits as a number too."""
        if len(text) <= 32 and len(re.findall(r"\d", text)) > 5:  # A scanned ISBN or bar code, as like as not.
            yield _by_numbers(text, By.NUMBER, self.whereabouts)
        yield self._with_references()
        if re.search(r"\d", text):
            yield _by_numbers(text, By.BARCODE, self.whereabouts)
            yield _by_call_number(text, self.whereabouts)

    def _readings_of_one_index(self, text: str) -> Iterator[_Reading]:
        """Read a text as whole words; or else as their beginnings, as in `Ein,Al` and `new eng med`."""
        if self.by is By.JOURNAL and numbers.issn(text):
            yield _by_numbers(text, By.ISBN, self.whereabouts)
        yield self._with_references()
        if not self._query.is_plain:
            return
        if self.by is By.AUTHOR:
            yield _by_name_start(text)
        else:
            yield self._by_words(self._query.beginnings())

    def _by_days_since_acquired(self, text: str) -> _Reading:
        since = date.today() - timedelta(min(whole_number(text) or _RECENT_DAYS, 36_500))
        is_recent = self.whereabouts.has_arrived_since(since.isoformat()) & ~Filed.hidden
        return _Reading(is_recent, [self.whereabouts.arrival.desc(), Filed.id.desc()])

    def _by_words(self, expression: str) -> _Reading:
        return _Reading(words=query.within(_PARTS.get(self.by, ()), f"({expression})"))

    def _with_references(self) -> _Reading:
        """Read the text as words. If they are a see reference, they also find the bibs of the established heading."""
        text, key = self._query.text, sort_form(self._query.text)
        referred: set[int] = set()
        if self._query.is_plain and key and self.by is not By.JOURNAL:
            for authority in authority_file.with_variant(text, key):
                referred.update(authority_file.bibs_of(authority))
        return self._by_words(self._query.expression())._replace(referred=tuple(referred))


def _of_another_kind(text: str, kind: Kind) -> _Reading:
    """Find authorities or patrons by a number, or by the beginnings of words. No text finds them all."""
    if kind is Kind.PATRON:
        staff.require_patrons()
    keys = [*number_search.control_keys(text), numbers.lccn(text)]
    keys += map(patrons.barcode_number, numbers.scanned_forms(text))
    families = (kind.value, f"{UNIMARC} {kind}")
    numbered = number_search.indexed(*(numbers.of_family(key, family) for key in keys for family in families))
    marc_numbers = single_value(whole_number(text)) | numbered | _with_word_starts(text, kind)
    return _Reading(Filed.id.in_(marc_numbers) & (unindexed(Filed.kind) == kind), [Filed.match_title, Filed.id])


def _with_word_starts(text: str, kind: Kind) -> Any:
    """Select the patrons whose names, or the authorities whose headings or references, have words that start so."""
    records: Any
    if kind is Kind.AUTHORITY:
        roles = [TracingRole.HEADING, TracingRole.SEE, TracingRole.PARALLEL, TracingRole.NOTE]
        records, name = Reference.select(Reference.record).where(Reference.role.in_(roles)), Reference.key
    else:
        records, name = Filed.select(Filed.id).where(Filed.kind == Kind.PATRON), Filed.match_title
    starts = sort_form(text).split()[:20]
    if text and not starts:
        return records.where(Value(False))  # Mere punctuation finds none.
    for start in starts:
        records = records.where(Value(" ").concat(name).ilike(f"% {start}%"))
    return records


def _by_name_start(text: str) -> _Reading:
    first, *others = sort_form(text).split() or [LAST]
    pattern = "* ".join([first, *others]) + "*"
    bibs = (
        Heading.select(HeadingLink.record)
        .join(HeadingLink, on=HeadingLink.heading == Heading.id)
        .where(Heading.key.between(first, first + LAST), Heading.use == "author", fn.glob(pattern, Heading.key))
    )
    return _Reading(Filed.id.in_(bibs), [Filed.author, Filed.id])


_RECORD_NUMBERS = {
    By.ISBN: number_search.isbn_or_issn,
    By.LCCN: number_search.lccn,
    By.CONTROL: number_search.control,
    By.MARC_NUMBER: number_search.marc_number,
}
_ITEM_NUMBERS = {
    By.CONTROL: number_search.epn_or_accession,
    By.BARCODE: number_search.barcode,
    By.ITEM_NUMBER: number_search.item_number,
}


def _by_numbers(text: str, by: By, whereabouts: Whereabouts) -> _Reading:
    """Read a text as one kind of number, or for NUMBER as any kind.

    That leaves out the item number, which would be taken for a MARC number.
    """
    kinds = set(By) - {By.ITEM_NUMBER} if by is By.NUMBER else {by}
    selections = [select(text) for kind, select in _RECORD_NUMBERS.items() if kind in kinds]
    selections += [
        select(text).where(whereabouts.is_findable) for kind, select in _ITEM_NUMBERS.items() if kind in kinds
    ]
    marc_numbers = reduce(operator.or_, selections)  # Their union.
    if by in (By.MARC_NUMBER, By.ITEM_NUMBER, By.BARCODE):  # These find a hidden bib too.
        return _Reading(Filed.id.in_(marc_numbers) & (unindexed(Filed.kind) == Kind.BIB))
    return _Reading(Filed.id.in_(marc_numbers) & ~Filed.hidden)


def _by_call_number(text: str, whereabouts: Whereabouts) -> _Reading:
    """Read a text as the start of the call number of a bib, of its holdings or of one of its items."""
    has_it = whereabouts.has_call_number(call_numbers.search_form(text) or LAST)
    return _Reading(has_it & ~Filed.hidden, hits.order_of("call-number", whereabouts))
