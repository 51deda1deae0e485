"""Finding bibs. A search is described once, and its hits are then fetched a page at a time."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from backoffice.catalog import query
from backoffice.catalog.indexes import CALL
from backoffice.marc import callnumbers, numbers
from backoffice.store import bulk

_LAST = "\U0010ffff"
_RANK = "bm25(keyword, 8, 4, 2, 1)"  # A word counts most in the title, and least in a note.


class By(StrEnum):
    KEYWORD = "keyword"
    TITLE = "title"
    AUTHOR = "author"
    SUBJECT = "subject"
    NUMBER = "number"
    CALL_NUMBER = "call-number"
    ISBN = "isbn"
    LCCN = "lccn"
    CONTROL = "control"
    BARCODE = "barcode"
    MARC_NUMBER = "marc-number"


class Hit(NamedTuple):
    marc_number: int
    title: str
    author: str
    call_number: str
    year: int | None


class _Plan(NamedTuple):
    source: str
    condition: str
    values: tuple[Any, ...]
    order: str = "filed.id"


@dataclass(frozen=True)
class Search:
    text: str
    by: By = By.KEYWORD

    def count(self) -> int:
        plan = self._plan()
        return int(bulk.rows(f"SELECT count(*) FROM {plan.source} WHERE {plan.condition}", *plan.values)[0][0])

    def marc_numbers(self) -> list[int]:
        plan = self._plan()
        return [row[0] for row in bulk.rows(f"SELECT filed.id FROM {plan.source} WHERE {plan.condition}", *plan.values)]

    def page(self, offset: int, limit: int) -> list[Hit]:
        plan = self._plan()
        found = bulk.rows(
            f"SELECT filed.id, filed.title, filed.author, call_number, year FROM {plan.source}"
            f" WHERE {plan.condition} ORDER BY {plan.order} LIMIT ? OFFSET ?",
            *plan.values,
            limit,
            offset,
        )
        return [Hit(*row) for row in found]

    def _plan(self) -> _Plan:
        text = self.text.encode("utf-8", "replace").decode().replace("\0", " ").strip()
        if self.by in _NUMBER_SEARCHES:
            return _by_numbers(text, self.by)
        if self.by is By.CALL_NUMBER:
            return _by_call_number(text)
        if self.by is By.KEYWORD and _could_be_number(text):  # A scanned ISBN or bar code, as like as not.
            plan = _by_numbers(text, By.NUMBER)
            if bulk.rows(f"SELECT 1 FROM filed WHERE {plan.condition} LIMIT 1", *plan.values):
                return plan
        words = query.parse(text) if self.by is By.KEYWORD else f"{self.by} : {query.parse(text)}"
        return _Plan(
            "keyword JOIN filed ON filed.id = keyword.rowid", "keyword MATCH ?", (words,), f"{_RANK}, filed.id"
        )


def _could_be_number(text: str) -> bool:
    return len(text) <= 32 and len(re.findall(r"\d", text)) > 5


def whole_number(text: str) -> int | None:
    """A MARC or item number as people type it."""
    return int(text.lstrip("#")) if re.fullmatch(r"#?[0-9]{1,15}", text) else None


Clause = tuple[str, tuple[Any, ...]]


def _indexed(*keys: str) -> Clause:
    return "SELECT record FROM number WHERE number IN (SELECT value FROM json_each(?))", (bulk.as_list(keys),)


def _control(text: str) -> Clause:
    """With or without its agency, and as 003 and 001 run together."""
    keys = [numbers.system_number(text), numbers.control_number(text, ""), numbers.oclc(text.lstrip("#"))]
    for (agency,) in bulk.rows(_AGENCIES):
        keys.append(numbers.control_number(text, agency))
        keys.append(numbers.control_number(text.lower().removeprefix(agency), agency))
    return _indexed(*keys, numbers.oclc(text.lower().removeprefix("ocolc")))


# Each agency that the index has control numbers of, found by stepping from one to the next.
_AGENCIES = f"""
    WITH RECURSIVE agency(start) AS (
        SELECT 'system:('
        UNION ALL
        SELECT (SELECT substr(number, 1, instr(number, ')')) FROM number
                WHERE number > start || iif(start = 'system:(', '', '{_LAST}') AND number < 'system:)'
                ORDER BY number LIMIT 1)
        FROM agency WHERE start IS NOT NULL
    )
    SELECT substr(start, 9, length(start) - 9) FROM agency WHERE length(start) > 9
"""

_NUMBER_SEARCHES: dict[By, Callable[[str], Clause] | None] = {
    By.NUMBER: None,  # All of the others.
    By.ISBN: lambda text: _indexed(numbers.isbn(text), numbers.issn(text)),
    By.LCCN: lambda text: _indexed(numbers.lccn(text)),
    By.CONTROL: _control,
    By.BARCODE: lambda text: ("SELECT record FROM item WHERE barcode = ?", (text.replace(" ", ""),)),
    By.MARC_NUMBER: lambda text: ("SELECT ?", (whole_number(text),)),
}


def _by_numbers(text: str, by: By) -> _Plan:
    clauses = [clause(text) for kind, clause in _NUMBER_SEARCHES.items() if clause and by in (kind, By.NUMBER)]
    condition = f"filed.id IN ({' UNION '.join(sql for sql, _ in clauses)})"
    if by not in (By.MARC_NUMBER, By.BARCODE):
        condition += " AND NOT hidden"
    return _Plan("filed", condition, tuple(value for _, values in clauses for value in values))


def _by_call_number(text: str) -> _Plan:
    start = callnumbers.search_form(text) or _LAST
    return _Plan(
        "filed",
        "filed.id IN (SELECT record FROM number WHERE number BETWEEN ? AND ?"
        " UNION SELECT record FROM item WHERE call_search BETWEEN ? AND ?) AND NOT hidden",
        (CALL + start, CALL + start + _LAST, start, start + _LAST),
        "shelf_key, filed.id",
    )
