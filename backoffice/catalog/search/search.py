"""Finding bibs. A search is described once, and its hits are then fetched a page at a time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.indexes.indexes import CALL
from backoffice.catalog.items.items import IS_KEPT, LOCATION_NOW, STATE
from backoffice.catalog.library import staff
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search import keyword_query, number_search
from backoffice.catalog.search.number_search import AMONG, Clause
from backoffice.errors import FieldError
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds import patrons
from backoffice.marc.kinds.kinds import UNIMARC, Kind
from backoffice.marc.shelving import call_numbers
from backoffice.marc.text import LAST, sort_form, whole_number
from backoffice.store import bulk

_RANK = "bm25(keyword, 8, 4, 2, 1)"  # A word counts most in the title, and least in a note.
_MOST_RANKED = 3000  # Ranking must read every hit. Past this many, the latest bibs come first instead.
_RECENT_DAYS = 90
_SHORT_MATERIALS = {
    "Sound recording": "Audio",
    "Music recording": "Music",
    "Computer file": "File",
    "Kit or mixed": "Kit",
}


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
    AUTHORITY = "authority"  # These two find records of their own kind, and no bibs.
    PATRON = "patron"

    @property
    def kind(self) -> Kind:
        return Kind(self.value) if self in (By.AUTHORITY, By.PATRON) else Kind.BIB


OF_THE_CATALOG = [by.value for by in By if by is not By.PATRON]


class Hit(NamedTuple):
    marc_number: int
    title: str
    author: str
    call_number: str
    year: int | None
    material: str = ""
    copies: int = 0  # Apart from any that are withdrawn.
    available: int = 0

    @property
    def statement(self) -> str:
        return f"{self.title} / {self.author}" if self.author else self.title

    @property
    def format(self) -> str:
        """Short enough for a list."""
        return _SHORT_MATERIALS.get(self.material, self.material)

    @property
    def copies_in(self) -> str:
        return f"{self.available}/{self.copies}" if self.copies else "-"


_COPIES = "SELECT count(*) FROM item INDEXED BY item_record WHERE record = filed.id"
HIT_FACTS = f"filed.year, filed.material, ({_COPIES} AND {IS_KEPT}), ({_COPIES} AND {STATE} = 'available')"
HIT_COLUMNS = f"filed.id, filed.title, filed.author, filed.call_number, {HIT_FACTS}"
# A bib leaves the shelf when all its copies have been withdrawn.
IS_SHELVED = f"(EXISTS (SELECT 1 FROM item WHERE record = filed.id AND {IS_KEPT}) OR ({_COPIES}) = 0)"


def hits(marc_numbers: Iterable[int]) -> list[Hit]:
    """In the order given."""
    sql = f"SELECT {HIT_COLUMNS} FROM json_each(?) AS found CROSS JOIN filed ON filed.id = value ORDER BY found.key"
    return [Hit(*row) for row in bulk.rows(sql, bulk.as_list(marc_numbers))]


@dataclass(frozen=True)
class Filters:
    material: str = ""
    years: str = ""  # 1999, 1990-1999, 1990- or -1999
    location: str = ""

    def clauses(self) -> list[Clause]:
        found = []
        if self.material:
            names = {name.lower(): name for name in indexing.MATERIAL_NAMES}
            if self.material.lower() not in names:
                raise FieldError("material", f"The material types are: {', '.join(names.values())}.")
            found.append(Clause("filed.material = ?", (names[self.material.lower()],)))
        if self.years:
            found.append(Clause("filed.year BETWEEN ? AND ?", _first_and_last(self.years)))
        if self.location:
            code = Codes().require("location", self.location)
            is_there = f"record = filed.id AND ? IN (location, {LOCATION_NOW}) AND {IS_KEPT}"
            found.append(Clause(f"EXISTS (SELECT 1 FROM item INDEXED BY item_record WHERE {is_there})", (code,)))
        return found


def _first_and_last(years: str) -> tuple[int, int]:
    span = re.fullmatch(r"(?P<first>[0-9]{4})?(?P<dash>-(?P<last>[0-9]{4})?)?", years.replace(" ", ""))
    if not span:
        raise FieldError("years", "Type a year, or a range such as 1990-1999, 1990- or -1999.")
    first = int(span["first"] or 0)
    last = int(span["last"] or 9999) if span["dash"] else first
    return first, last


class _Plan(NamedTuple):
    condition: Clause
    order: str = "filed.id"
    source: str = "filed"
    words: str = ""  # The keyword query, if that alone decides what is found.


@dataclass(frozen=True)
class Search:
    text: str
    by: By = By.KEYWORD
    filters: Filters = Filters()
    heading: int | None = None  # In place of the text: the bibs that use this heading.
    authority: int | None = None  # Or those that follow this authority.

    def count(self) -> int:
        if self._is_only_words:
            return int(bulk.value("SELECT count(*) FROM keyword WHERE keyword MATCH ?", self._plan.words))
        ((count,),) = self._select("count(*)", self._plan)
        return int(count)

    def marc_numbers(self) -> list[int]:
        return [number for (number,) in self._select("filed.id", self._plan)]

    def page(self, offset: int, limit: int) -> list[Hit]:
        ending = f"ORDER BY {self._plan.order} LIMIT {int(limit)} OFFSET {int(offset)}"
        if self._is_only_words:
            rows = bulk.rows(f"SELECT rowid FROM keyword WHERE keyword MATCH ? {ending}", self._plan.words)
        else:
            rows = self._select("filed.id", self._plan, ending)
        return hits(number for (number,) in rows)

    @property
    def _is_only_words(self) -> bool:
        """Then the keyword index alone can count the hits, and skip those before a page."""
        return bool(self._plan.words) and self.filters == Filters()

    def _select(self, columns: str, plan: _Plan, ending: str = "") -> list[bulk.Row]:
        clauses = [plan.condition, *self.filters.clauses()]
        sql = f"SELECT {columns} FROM {plan.source} WHERE {' AND '.join(clause.sql for clause in clauses)} {ending}"
        return bulk.rows(sql, *(value for clause in clauses for value in clause.values))

    @cached_property
    def _plan(self) -> _Plan:
        """The first reading of the text that finds anything."""
        plans = list(self._readings(self.text.encode("utf-8", "replace").decode().replace("\0", " ").strip()))
        return next((plan for plan in plans[:-1] if self._select("1", plan, "LIMIT 1")), plans[-1])

    def _readings(self, text: str) -> Iterator[_Plan]:
        if self.heading is not None:
            yield _Plan(
                Clause("filed.id IN (SELECT record FROM heading_link WHERE heading = ?)", (self.heading,)),
                "match_title",
            )
        elif self.authority is not None:
            yield _Plan(
                Clause(f"filed.id IN ({AMONG})", (bulk.as_list(authority_file.bibs_of(self.authority)),)), "match_title"
            )
        elif self.by.kind is not Kind.BIB:
            yield _of_another_kind(text, self.by.kind)
        elif self.by in _NUMBER_SEARCHES or self.by is By.NUMBER:
            yield _by_numbers(text, self.by)
        elif self.by is By.CALL_NUMBER:
            yield _by_call_number(text)
        elif self.by is By.RECENT:
            since = date.today() - timedelta(min(whole_number(text) or _RECENT_DAYS, 36_500))
            yield _Plan(Clause("acquired >= ? AND NOT hidden", (since.isoformat(),)), "acquired DESC, filed.id DESC")
        elif self.by is By.KEYWORD:
            if len(text) <= 32 and len(re.findall(r"\d", text)) > 5:  # A scanned ISBN or bar code, as like as not.
                yield _by_numbers(text, By.NUMBER)
            yield _with_variants(text, keyword_query.parse(text))
            if re.search(r"\d", text):
                yield _by_numbers(text, By.BARCODE)
                yield _by_call_number(text)
        else:
            yield from self._readings_of_one_index(text)

    def _readings_of_one_index(self, text: str) -> Iterator[_Plan]:
        """Whole words; or else their beginnings, as in `Ein,Al` and `new eng med`."""
        column = By.TITLE if self.by is By.JOURNAL else self.by
        only = f" AND material = '{indexing.SERIAL}'" if self.by is By.JOURNAL else ""
        if self.by is By.JOURNAL and numbers.issn(text):
            yield _by_numbers(text, By.ISBN)
        words = f"{column} : {keyword_query.parse(text)}"
        yield _by_words(words, only) if only else _with_variants(text, words)
        if keyword_query.is_plain(text):
            yield (
                _by_name_start(text)
                if self.by is By.AUTHOR
                else _by_words(f"{column} : {keyword_query.beginnings(text)}", only)
            )


def _by_words(words: str, also: str = "") -> _Plan:
    source = "keyword CROSS JOIN filed ON filed.id = keyword.rowid"
    order = "keyword.rowid DESC" if _are_too_many_to_rank(words) else f"{_RANK}, keyword.rowid"
    return _Plan(Clause(f"keyword MATCH ?{also}", (words,)), order=order, source=source, words="" if also else words)


def _are_too_many_to_rank(words: str) -> bool:
    return bool(bulk.rows("SELECT 1 FROM keyword WHERE keyword MATCH ? LIMIT 1 OFFSET ?", words, _MOST_RANKED))


def _with_variants(text: str, words: str) -> _Plan:
    """Words that are a see reference also find the bibs of the established heading."""
    named = (
        authority_file.with_variant(text, sort_form(text)) if keyword_query.is_plain(text) and sort_form(text) else ()
    )
    bibs = {bib for number in named for bib in authority_file.bibs_of(number)}
    sql = f"filed.id IN (SELECT rowid FROM keyword WHERE keyword MATCH ? UNION {AMONG})"
    return _Plan(Clause(sql, (words, bulk.as_list(bibs))), "match_title, filed.id") if bibs else _by_words(words)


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
        UNION SELECT record FROM item WHERE call_search BETWEEN ? AND ?
    ) AND NOT hidden"""
    return _Plan(Clause(sql, (CALL + start, CALL + start + LAST, start, start + LAST)), "filed.shelf_key, filed.id")
