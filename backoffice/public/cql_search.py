"""Running a CQL query as the catalog's own searches."""

import re
from typing import NamedTuple

from backoffice.catalog.search.search import By, Search
from backoffice.public import published
from backoffice.public.cql import Clause, Diagnostic, Joined, Node
from backoffice.store import bulk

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
_YEARS = {
    "=": "= ?1",
    "==": "= ?1",
    "<": "< ?1",
    ">": "> ?1",
    "<=": "<= ?1",
    ">=": ">= ?1",
    "<>": "!= ?1",
    "within": "BETWEEN ?1 AND ?2",
}


class Hits(NamedTuple):
    total: int
    page: list[int]


def _index(clause: Clause) -> By | str:
    context, dot, _ = clause.index_name.rpartition(".")
    if dot and context not in CONTEXT_SETS:
        raise Diagnostic(15, context)
    if clause.index_name not in _BY_NAME:
        raise Diagnostic(16, clause.index_name)
    return _BY_NAME[clause.index_name]


def _words(clause: Clause) -> list[str]:
    """In lower case, so that none is one of the catalog's own operators. Only a * at a word's end is a mask."""
    bare = re.sub(r"\\.", " ", clause.term)
    if "^" in bare:
        raise Diagnostic(31, clause.term)
    if re.search(r"\?|\*\S|(?<!\S)\*", bare):
        raise Diagnostic(28, clause.term)
    if not (words := re.sub(r'["“”„()]', " ", bare).lower().split()):
        raise Diagnostic(27)
    return words


def _search(clause: Clause) -> Search:
    by, words = By(_index(clause)), _words(clause)
    if clause.relation not in ("=", "scr", "all", "any", *_PHRASE):
        raise Diagnostic(19, clause.relation)
    if by not in _OF_WORDS:
        return published.search(" ".join(words).upper(), by)
    text = (" OR " if clause.relation == "any" else " ").join(words)
    if clause.relation in _PHRASE:
        text = f'"{text.rstrip("*")}"{"*" if text.endswith("*") else ""}'
    return published.search(text, by)


def _unsearched(clause: Clause) -> list[int]:
    if _index(clause) == _EVERY:
        return [number for (number,) in bulk.rows("SELECT id FROM filed WHERE NOT hidden ORDER BY id")]
    if clause.relation not in _YEARS:
        raise Diagnostic(19, clause.relation)
    if not re.fullmatch("[0-9]{4} [0-9]{4}" if clause.relation == "within" else "[0-9]{4}", clause.term):
        raise Diagnostic(36, clause.term)
    sql = f"SELECT id FROM filed WHERE NOT hidden AND year {_YEARS[clause.relation]} ORDER BY id"
    return [number for (number,) in bulk.rows(sql, *map(int, clause.term.split()))]


def _joined(node: Node) -> Node:
    """Words that are all wanted of one index are one search, which ranks them as a title."""
    if isinstance(node, Clause):
        return node
    left, right = _joined(node.left), _joined(node.right)
    if node.operator == "and" and isinstance(left, Clause) and isinstance(right, Clause):
        are_words = _index(left) == _index(right) in _OF_WORDS and {left.relation, right.relation} <= {"=", "all"}
        if are_words and left.term.strip() and right.term.strip():
            return left._replace(term=f"{left.term} {right.term}")
    return Joined(node.operator, left, right)


def _numbers(node: Node) -> list[int]:
    """In the order of the left side."""
    if isinstance(node, Clause):
        return _unsearched(node) if _index(node) in (_EVERY, _YEAR) else _search(node).in_order()
    left, right = _numbers(node.left), dict.fromkeys(_numbers(node.right))
    if node.operator == "or":
        return list(dict.fromkeys(left) | right)
    return [number for number in left if (number in right) == (node.operator == "and")]


def hits(query: Node, *, offset: int, most: int) -> Hits:
    node = _joined(query)
    if isinstance(node, Clause) and _index(node) not in (_EVERY, _YEAR):
        search = _search(node)
        return Hits(search.count(), [hit.marc_number for hit in search.page(offset, most)] if most else [])
    found = _numbers(node)
    return Hits(len(found), found[offset : offset + most])
