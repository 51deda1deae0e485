"""Finding bibs. A search is described once, and its hits are then fetched a page at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import StrEnum
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.indexes.indexes import CALL
from backoffice.catalog.items import orders
from backoffice.catalog.library import staff
from backoffice.catalog.search import community_search, editions, filters, hits, number_search
from backoffice.catalog.search.by_words import query, ranking
from backoffice.catalog.search.by_words.query import Query
from backoffice.catalog.search.by_words.ranking import Ranking
from backoffice.catalog.search.by_words.spelling import Speller
from backoffice.catalog.search.filters import Choice, Filters
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.number_search import AMONG, Clause
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.searched_fields import Words
from backoffice.marc.kinds import patrons
from backoffice.marc.kinds.kinds import UNIMARC, Kind
from backoffice.marc.shelving import call_numbers
from backoffice.marc.text import sort_form
from backoffice.store import bulk
from backoffice.text import LAST, whole_number

_MOST_RANKED = (
    1000  # Ranking must read every hit. Past this many, only the close titles lead, and then the latest bibs.
)
_MOST_LEADING = 300  # Of the latest that have the words in their titles.
_ENOUGH_TO_CHOOSE_BY, _MOST_TITLES_TRIED = 50, 4
# Unless it has copies, and all of them are only requested or on order.
_HAS_ARRIVED = f"coalesce((SELECT max({orders.HAS_COME}) FROM item WHERE record = filed.id), true)"
_RECENT_DAYS = 90
# The bibs of a line of a browse. A name or a title that files alone, and is not controlled, is counted with the
# controlled heading that reads the same.
LINKED_TO = """
    SELECT DISTINCT record FROM heading AS own JOIN heading AS same USING (use, key)
    JOIN heading_link ON heading = same.id
    WHERE own.id = {} AND (same.id = own.id OR use != 'subject' AND own.thesaurus || same.thesaurus || same.form = '')
"""


class By(StrEnum):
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
        return Kind(self.value) if self in (By.AUTHORITY, By.PATRON, By.COMMUNITY) else Kind.BIB


OF_THE_CATALOG = [by.value for by in By if by is not By.PATRON]


_PARTS = {By.TITLE: query.TITLES, By.JOURNAL: query.TITLES, By.AUTHOR: (Words.AUTHOR,), By.SUBJECT: query.SUBJECTS}
_BY_WORDS = (By.KEYWORD, *_PARTS)


class _Plan(NamedTuple):
    condition: Clause
    order: str = "filed.id"
    words: str = ""  # A query of the keyword index, whose hits are ranked. It takes the place of the condition.
    referred: tuple[int, ...] = ()  # The bibs that a see reference adds to those hits.


@dataclass(frozen=True)
class Search:
    """It keeps its ranking, so make another to see what has been changed since."""

    text: str
    by: By = By.KEYWORD
    filters: Filters = field(default_factory=Filters)
    heading: int | None = None  # In place of the text: the bibs that use this heading.
    authority: int | None = None  # Or those that follow this authority.
    sort: str = hits.RELEVANCE
    is_public: bool = False  # Staff can find a hidden bib by its bar code or MARC number, and readers cannot.
    by_work: bool = False  # One hit stands for all the editions of its work that are found.

    def count(self) -> int:
        if self.by_work:
            return len(self.editions)
        if self._plan.words and len(self._latest) <= _MOST_RANKED:
            return len(self._latest)
        found = self._selection(self._plan)
        return int(bulk.value(f"SELECT count(*) FROM ({found.sql})", *found.values))

    def marc_numbers(self) -> list[int]:
        return self._numbers(self._plan)

    def page(self, offset: int, limit: int) -> list[Hit]:
        if self.by_work:
            return hits.numbered(islice(self.editions, offset, offset + limit))
        if self.sort != hits.RELEVANCE:
            return hits.numbered(self._sorted[offset : offset + limit])
        if not self._plan.words:
            return hits.numbered(
                self._numbers(self._plan, f"ORDER BY {self._plan.order} LIMIT {int(limit)} OFFSET {int(offset)}")
            )
        found = self._leading[offset : offset + limit]
        if len(found) < limit and len(self._latest) > _MOST_RANKED:
            rest, skipped = self._selection(self._plan), max(offset - len(self._leading), 0)
            sql = f"SELECT id FROM ({rest.sql}) WHERE +id NOT IN ({AMONG}) ORDER BY id DESC LIMIT ? OFFSET ?"
            rows = bulk.rows(sql, *rest.values, bulk.as_list(self._leading), limit - len(found), skipped)
            found += (number for (number,) in rows)
        return hits.numbered(found)

    @cached_property
    def editions(self) -> dict[int, int]:
        """The first hit of each work, with how many hits are of it."""
        return editions.grouped(self.in_order())

    def in_order(self) -> list[int]:
        """The MARC numbers of all the hits."""
        if self.sort != hits.RELEVANCE:
            return self._sorted
        if not self._plan.words:
            return self._numbers(self._plan, f"ORDER BY {self._plan.order}")
        return list(dict.fromkeys(self._leading + self._numbers(self._plan, "ORDER BY 1 DESC")))

    def choices(self) -> dict[str, list[Choice]]:
        """What the hits can be narrowed by, with counts."""
        return filters.choices(lambda name: self._selection(self._plan, replace(self.filters, **{name: ""})))

    def near(self) -> "Search | None":
        """For a search that finds nothing: with its last word as a beginning, a small word left out, or respelled."""
        is_only_narrowed = self.filters != Filters() and replace(self, filters=Filters()).count_up_to(1)
        if self.by not in _BY_WORDS or self.heading or self.authority or is_only_narrowed:
            return None

        def count(text: str) -> int:
            other = replace(self, text=text)
            return len(other._numbers(other._by_words(other._query.expression()), f"LIMIT {_ENOUGH_TO_CHOOSE_BY}"))

        typed, speller = self._query, Speller(self._query.text)
        as_words = typed.text.lower() if typed.has_operators else None
        can_go_on = typed.words and len(typed.words[-1]) > 1 and typed.text[-1].isalpha()
        begun = f"{typed.text}*" if can_go_on else None
        titles = (
            islice(speller.as_a_title(), _MOST_TITLES_TRIED) if self.by in (By.KEYWORD, By.TITLE, By.JOURNAL) else ()
        )
        title = next(filter(count, titles), None)
        if title and begun and not Query(title).words[-1].startswith(typed.words[-1]):
            begun = None  # A whole title with one slip is likelier than any word that merely starts so.
        text = next((one for one in (as_words, begun) if one and count(one)), title)
        shortened = filter(count, typed.without_a_small_word()[:_MOST_TITLES_TRIED])
        if not text and speller.knows_every_word:
            text = next(shortened, None)
        text = text or speller.likeliest(count) or next(shortened, None)
        return replace(self, text=text) if text else None

    def count_up_to(self, most: int) -> int:
        return len(self._numbers(self._plan, f"LIMIT {int(most)}"))

    @cached_property
    def _query(self) -> Query:
        return Query(self.text.encode("utf-8", "replace").decode().replace("\0", " ").strip())

    def _limits(self, narrowed: Filters | None = None) -> list[Clause]:
        only = [Clause("filed.material = ?", (indexing.SERIAL,))] if self.by is By.JOURNAL else []
        return [*only, *(narrowed or self.filters).clauses()]

    def _selection(self, plan: _Plan, narrowed: Filters | None = None) -> Clause:
        """A query of the hits' MARC numbers, as `id`. With no limits, the keyword index alone can give them."""
        limits = self._limits(narrowed) if plan.words else (narrowed or self.filters).clauses()
        source, condition = "filed.id AS id FROM filed", plan.condition
        if plan.referred:
            sql = f"filed.id IN (SELECT rowid FROM keyword WHERE keyword MATCH ? UNION {AMONG})"
            condition = Clause(sql, (plan.words, bulk.as_list(plan.referred)))
        elif plan.words:
            source = "keyword.rowid AS id FROM keyword" + (
                " CROSS JOIN filed ON filed.id = keyword.rowid" if limits else ""
            )
            condition = Clause("keyword MATCH ?", (plan.words,))
        if self.is_public and not plan.words:
            limits = [*limits, Clause("NOT filed.hidden")]
        clauses = [condition, *limits]
        sql = f"SELECT {source} WHERE {' AND '.join(clause.sql for clause in clauses)}"
        return Clause(sql, tuple(value for clause in clauses for value in clause.values))

    def _numbers(self, plan: _Plan, ending: str = "") -> list[int]:
        found = self._selection(plan)
        return [number for (number,) in bulk.rows(f"{found.sql} {ending}", *found.values)]

    @cached_property
    def _sorted(self) -> list[int]:
        found = self._selection(self._plan)
        sql = f"SELECT filed.id FROM filed WHERE filed.id IN ({found.sql}) ORDER BY {hits.order_of(self.sort)}"
        return [number for (number,) in bulk.rows(sql, *found.values)]

    @cached_property
    def _latest(self) -> list[int]:
        """One more than can all be ranked, if there are so many."""
        return self._numbers(self._plan, f"ORDER BY 1 DESC LIMIT {_MOST_RANKED + 1}")

    @cached_property
    def _leading(self) -> list[int]:
        """The hits in their ranks. Of too many, those that have the words in their own titles."""
        typed, by = self._query, self.by
        by_title = by in (By.KEYWORD, By.TITLE, By.JOURNAL)
        ranks = Ranking(typed, by_title=by_title, by_author=by in (By.KEYWORD, By.AUTHOR))

        def also(expression: str, most: int = _MOST_RANKED) -> list[int]:
            return self._numbers(self._by_words(expression), f"ORDER BY 1 DESC LIMIT {most}")

        as_typed = typed.expression(stemmed=False)
        if len(self._latest) <= _MOST_RANKED:
            found = ranking.Found()
            if len(self._latest) > 1:
                in_headings = also(query.within(query.HEADINGS, typed.expression())) if by is By.KEYWORD else []
                exact = also(as_typed) if as_typed != typed.expression() else []
                found = ranking.Found({*in_headings, *self._plan.referred}, as_typed={*exact, *self._plan.referred})
            return ranks.ordered(ranking.bibs(self._latest), found)
        titled = ranks.titled(self._limits()) if typed.is_only_words else []
        in_titles = also(query.within([Words.OWN_TITLE], as_typed) if by_title else as_typed, _MOST_LEADING)
        return ranks.ordered({*titled, *ranking.bibs(in_titles)}, ranking.Found())

    @cached_property
    def _plan(self) -> _Plan:
        """The first reading of the text that finds anything."""
        plans = self._readings(self._query.text)
        plan = next(plans)
        for following in plans:
            if self._numbers(plan, "LIMIT 1"):
                break
            plan = following
        return plan

    def _readings(self, text: str) -> Iterator[_Plan]:
        if self.heading is not None:
            yield _Plan(Clause(f"filed.id IN ({LINKED_TO.format('?')})", (self.heading,)), hits.order_of("title"))
        elif self.authority is not None:
            followers = bulk.as_list(authority_file.bibs_of(self.authority))
            yield _Plan(Clause(f"filed.id IN ({AMONG})", (followers,)), hits.order_of("title"))
        elif self.by is By.COMMUNITY:
            yield _Plan(Clause(f"filed.id IN ({AMONG})", (bulk.as_list(community_search.found(text)),)), "match_title")
        elif self.by.kind is not Kind.BIB:
            yield _of_another_kind(text, self.by.kind)
        elif self.by in _NUMBER_SEARCHES or self.by is By.NUMBER:
            yield _by_numbers(text, self.by)
        elif self.by is By.CALL_NUMBER:
            yield _by_call_number(text)
        elif self.by is By.RECENT:
            since = date.today() - timedelta(min(whole_number(text) or _RECENT_DAYS, 36_500))
            recent = f"acquired >= ? AND NOT hidden AND {_HAS_ARRIVED if self.is_public else 'true'}"
            yield _Plan(Clause(recent, (since.isoformat(),)), "acquired DESC, filed.id DESC")
        elif self.by is By.KEYWORD:
            if len(text) <= 32 and len(re.findall(r"\d", text)) > 5:  # A scanned ISBN or bar code, as like as not.
                yield _by_numbers(text, By.NUMBER)
            yield self._with_references()
            if re.search(r"\d", text):
                yield _by_numbers(text, By.BARCODE)
                yield _by_call_number(text)
        else:
            yield from self._readings_of_one_index(text)

    def _readings_of_one_index(self, text: str) -> Iterator[_Plan]:
        """Whole words; or else their beginnings, as in `Ein,Al` and `new eng med`."""
        if self.by is By.JOURNAL and numbers.issn(text):
            yield _by_numbers(text, By.ISBN)
        yield self._with_references()
        if self._query.is_plain:
            yield _by_name_start(text) if self.by is By.AUTHOR else self._by_words(self._query.beginnings())

    def _by_words(self, expression: str) -> _Plan:
        return _Plan(Clause(""), words=query.within(_PARTS.get(self.by, ()), f"({expression})"))

    def _with_references(self) -> _Plan:
        """Words that are a see reference also find the bibs of the established heading."""
        text, key = self._query.text, sort_form(self._query.text)
        named = (
            authority_file.with_variant(text, key) if self._query.is_plain and key and self.by is not By.JOURNAL else ()
        )
        referred = {bib for number in named for bib in authority_file.bibs_of(number)}
        return self._by_words(self._query.expression())._replace(referred=tuple(referred))


def _of_another_kind(text: str, kind: Kind) -> _Plan:
    """By a number, or by the beginnings of the words of a name, heading or reference. No text finds them all."""
    if kind is Kind.PATRON:
        staff.require_patrons()
    keys = [*number_search.control_keys(text), numbers.lccn(text)]
    keys += map(patrons.barcode_number, numbers.scanned_forms(text))
    families = (kind.value, f"{UNIMARC} {kind}")
    numbered, values = number_search.indexed(*(numbers.of_family(key, family) for key in keys for family in families))
    starts = [f"% {word}%" for word in sort_form(text).split()[:20]] or ["" if text else "%"]
    names = (
        "SELECT record, key FROM reference WHERE role IN ('heading', 'see', 'parallel', 'note')"
        if kind is Kind.AUTHORITY
        else "SELECT id AS record, match_title AS key FROM filed WHERE kind = 'patron'"
    )
    named = f"SELECT record FROM ({names}) WHERE " + " AND ".join(["' ' || key LIKE ?"] * len(starts))
    sql = f"filed.id IN (SELECT ? UNION {numbered} UNION {named}) AND +kind = ?"
    return _Plan(Clause(sql, (whole_number(text), *values, *starts, kind.value)), "match_title, filed.id")


def _by_name_start(text: str) -> _Plan:
    first, *others = sort_form(text).split() or [LAST]
    sql = """filed.id IN (
        SELECT record FROM heading JOIN heading_link ON heading = heading.id
        WHERE key BETWEEN ? AND ? AND use = 'author' AND key GLOB ?
    )"""
    return _Plan(Clause(sql, (first, first + LAST, "* ".join([first, *others]) + "*")), "filed.author, filed.id")


_NUMBER_SEARCHES = {
    By.ISBN: number_search.isbn_or_issn,
    By.LCCN: number_search.lccn,
    By.CONTROL: number_search.control,
    By.BARCODE: number_search.barcode,
    By.MARC_NUMBER: number_search.marc_number,
    By.ITEM_NUMBER: number_search.item_number,
}


def _by_numbers(text: str, by: By) -> _Plan:
    """A search by NUMBER tries every kind but the item number, which would be taken for a MARC number."""
    kinds = [kind for kind in _NUMBER_SEARCHES if kind is not By.ITEM_NUMBER] if by is By.NUMBER else [by]
    clauses = [_NUMBER_SEARCHES[kind](text) for kind in kinds]
    sql = f"filed.id IN ({' UNION '.join(clause.sql for clause in clauses)})"
    sql += " AND +kind = 'bib'" if by in (By.MARC_NUMBER, By.ITEM_NUMBER, By.BARCODE) else " AND NOT hidden"
    return _Plan(Clause(sql, tuple(value for clause in clauses for value in clause.values)))


def _by_call_number(text: str) -> _Plan:
    start = call_numbers.search_form(text) or LAST
    sql = """filed.id IN (
        SELECT coalesce(parent, id) FROM number JOIN filed ON id = record WHERE number BETWEEN ? AND ?
        UNION SELECT record FROM item WHERE call_search BETWEEN ? AND ? AND NOT item.hidden
    ) AND NOT hidden"""
    return _Plan(Clause(sql, (CALL + start, CALL + start + LAST, start, start + LAST)), "filed.shelf_key, filed.id")
