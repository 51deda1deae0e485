"""Running a CQL query as the catalog's own searches."""

import operator
import re
from typing import NamedTuple

from backoffice.catalog.search.search import By, Search
from backoffice.public import published
from backoffice.public.cql import CqlClause, Joined, Node, SruDiagnostic
from backoffice.store import bulk
from backoffice.store.models import Filed

_EVERY, _YEAR = "every", "year"
CONTEXT_SETS = {
    "cql": "info:srw/cql-context-set/1/cql-v1.2",
    "dc": "info:srw/cql-context-set/1/dc-v1.1",
    "bath": "http://zing.z3950.org/cql/bath/2.0/",
    "rec": "info:srw/cql-context-set/2/rec-1.1",
}
INDEXES: dict[str, By | str] = {
    "cql.serverChoice": By.KEYWORD, "cql.anywhere": By.KEYWORD, "cql.keywords": By.KEYWORD, "cql.allRecords": _EVERY,
    "dc.title": By.TITLE, "dc.creator": By.AUTHOR, "dc.author": By.AUTHOR, "dc.subject": By.SUBJECT, "dc.date": _YEAR,
    "dc.identifier": By.NUMBER, "bath.name": By.AUTHOR, "bath.isbn": By.ISBN, "bath.issn": By.ISBN,
    "bath.lccn": By.LCCN, "rec.id": By.MARC_NUMBER, "rec.identifier": By.MARC_NUMBER,
}  # fmt: skip
_BY_NAME = {spelled.lower(): by for name, by in reversed(INDEXES.items()) for spelled in (name, name.partition(".")[2])}
_OF_WORDS = (By.KEYWORD, By.TITLE, By.AUTHOR, By.SUBJECT)
_PHRASE = ("adj", "==", "exact")
_COMPARISONS = {
    "=": operator.eq,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
}


class Hits(NamedTuple):
    """How many bibs a query finds, and the MARC numbers of one page of them."""

    total: int
    page: list[int]


def _index(clause: CqlClause) -> By | str:
    context, dot, _ = clause.index_name.rpartition(".")
    if dot and context not in CONTEXT_SETS:
        raise SruDiagnostic(15, context)
    if clause.index_name not in _BY_NAME:
        raise SruDiagnostic(16, clause.index_name)
    return _BY_NAME[clause.index_name]


def _words(clause: CqlClause) -> list[str]:
    """Return a term's words in lower case, so that none is one of the catalog's own operators.

    Only a * at a word's end is a mask. A ? there is the title's own.
    """
    bare = re.sub(r"\\.|(?<=\S)\?+(?!\w)", " ", clause.term)
    if "^" in bare:
        raise SruDiagnostic(31, clause.term)
    if re.search(r"\?|\*\S|(?<!\S)\*", bare):
        raise SruDiagnostic(28, clause.term)
    words = re.sub(r'["“”„()]', " ", bare).lower().split()
    if not words:
        raise SruDiagnostic(27)
    return words


def _search(clause: CqlClause) -> Search:
    by, words = By(_index(clause)), _words(clause)
    if clause.relation not in ("=", "scr", "all", "any", *_PHRASE):
        raise SruDiagnostic(19, clause.relation)
    if by not in _OF_WORDS:
        return published.search(re.sub("^URN:IS[BS]N:", "", " ".join(words).upper()), by)
    separator = " OR " if clause.relation == "any" else " "
    text = separator.join(words)
    if clause.relation in _PHRASE:
        star = "*" if text.endswith("*") else ""
        text = f'"{text.rstrip("*")}"{star}'
    return published.search(text, by)


def _by_year_or_all(clause: CqlClause) -> list[int]:
    """Return the bibs for one of the two indexes that the catalog has no search for."""
    bibs = Filed.select(Filed.id).where(~Filed.hidden).order_by(Filed.id)
    if _index(clause) == _EVERY:
        return bulk.values_of(bibs)
    if clause.relation == "within":
        if not re.fullmatch("[0-9]{4} [0-9]{4}", clause.term):
            raise SruDiagnostic(36, clause.term)
        first, last = map(int, clause.term.split())
        return bulk.values_of(bibs.where(Filed.year.between(first, last)))
    if clause.relation not in _COMPARISONS:
        raise SruDiagnostic(19, clause.relation)
    if not re.fullmatch("[0-9]{4}", clause.term):
        raise SruDiagnostic(36, clause.term)
    compare = _COMPARISONS[clause.relation]
    return bulk.values_of(bibs.where(compare(Filed.year, int(clause.term))))


def _with_words_merged(node: Node) -> Node:
    """Merge the words that are all wanted of one index into one search, which ranks them as a title."""
    if isinstance(node, CqlClause):
        return node
    left, right = _with_words_merged(node.left), _with_words_merged(node.right)
    if node.operator == "and" and isinstance(left, CqlClause) and isinstance(right, CqlClause):
        are_of_one_word_index = _index(left) == _index(right) and _index(left) in _OF_WORDS
        want_every_word = {left.relation, right.relation} <= {"=", "all"}
        if are_of_one_word_index and want_every_word and left.term.strip() and right.term.strip():
            return left._replace(term=f"{left.term} {right.term}")
    return Joined(node.operator, left, right)


def _numbers(node: Node) -> list[int]:
    """Return the MARC numbers that a query finds, in the order of its left side."""
    if isinstance(node, CqlClause):
        if _index(node) in (_EVERY, _YEAR):
            return _by_year_or_all(node)
        return _search(node).in_order()
    left, right = _numbers(node.left), dict.fromkeys(_numbers(node.right))
    if node.operator == "or":
        return list(dict.fromkeys(left) | right)
    if node.operator == "and":
        return [number for number in left if number in right]
    return [number for number in left if number not in right]


def hits(query: Node, *, offset: int, most: int) -> Hits:
    """Run a query, and return its count and one page of its hits."""
    node = _with_words_merged(query)
    if isinstance(node, CqlClause) and _index(node) not in (_EVERY, _YEAR):
        search = _search(node)
        total = search.count()
        if not most:
            return Hits(total, [])
        return Hits(total, [hit.marc_number for hit in search.page(offset, most)])
    numbers = _numbers(node)
    return Hits(len(numbers), numbers[offset : offset + most])
