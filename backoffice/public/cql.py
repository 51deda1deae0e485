"""Reading CQL, the query language of SRU."""

import re
from typing import NamedTuple

_LONGEST, _MOST_CLAUSES, _DEEPEST = 1000, 24, 12
_TOKEN = re.compile(
    r'\s*(?:"(?P<quoted>(?:[^"\\]|\\.)*)"|(?P<sign><>|<=|>=|==|[=<>()/])|(?P<word>[^\s()=<>"/]+))', re.DOTALL
)
_BOOLEANS = ("and", "or", "not", "prox")
# The numbers and names of SRU's diagnostics.
MESSAGES = {
    1: "General system error", 4: "Unsupported operation", 5: "Unsupported version", 6: "Unsupported parameter value",
    7: "Mandatory parameter not supplied", 8: "Unsupported parameter", 10: "Query syntax error",
    11: "Unsupported query type", 12: "Too many characters in query", 13: "Invalid or unsupported use of parentheses",
    15: "Unsupported context set", 16: "Unsupported index", 19: "Unsupported relation",
    20: "Unsupported relation modifier", 27: "Empty term unsupported", 28: "Masking character not supported",
    31: "Anchoring character not supported", 36: "Term in invalid format for index or relation",
    38: "Too many boolean operators in query", 39: "Proximity not supported", 46: "Unsupported boolean modifier",
    61: "First record position out of range", 66: "Unknown schema for retrieval", 71: "Unsupported record packing",
    72: "XPath retrieval unsupported", 80: "Sort not supported", 110: "Stylesheets not supported",
}  # fmt: skip


class SruDiagnostic(Exception):
    """A refusal of a request, by its number in `MESSAGES`."""

    def __init__(self, number: int, details: str = "") -> None:
        self.number, self.details = number, details


class CqlClause(NamedTuple):
    """One search in a query, such as `dc.title = cats`."""

    index_name: str
    relation: str
    term: str  # With its backslashes.


class Joined(NamedTuple):
    """Two parts of a query, with the boolean operator between them."""

    operator: str
    left: "Node"
    right: "Node"


Node = CqlClause | Joined


class _Token(NamedTuple):
    kind: str
    text: str

    def is_word(self, *words: str) -> bool:
        return self.kind == "word" and self.text.lower() in words


_END = _Token("end", "")


class _Parser:
    def __init__(self, query: str) -> None:
        self._tokens, self._clauses, at = [], 0, 0
        while query[at:].strip():
            if not (match := _TOKEN.match(query, at)):
                raise SruDiagnostic(10, "A quotation mark is not closed.")
            self._tokens.append(_Token(str(match.lastgroup), match[str(match.lastgroup)]))
            at = match.end()

    @property
    def _next(self) -> _Token:
        return self._tokens[0] if self._tokens else _END

    def _takes(self, sign: str) -> bool:
        """Consume the next token if it is this sign, and tell whether it was."""
        if is_there := self._next == ("sign", sign):
            self._tokens.pop(0)
        return is_there

    def _term(self) -> str:
        if self._next.kind not in ("word", "quoted"):
            raise SruDiagnostic(10, f"A term is missing before {self._next.text or 'the end'}.")
        return self._tokens.pop(0).text

    def whole(self) -> Node:
        node = self._query(0)
        if self._next.is_word("sortby"):
            raise SruDiagnostic(80)
        if self._tokens:
            raise SruDiagnostic(13 if self._next.text == ")" else 10, self._next.text)
        return node

    def _query(self, depth: int) -> Node:
        while self._takes(">"):  # A prefix is assigned. The usual ones are understood without it.
            self._term()
            if self._takes("="):
                self._term()
        node = self._clause(depth)
        while self._next.is_word(*_BOOLEANS):
            operator = self._term().lower()
            if operator == "prox":
                raise SruDiagnostic(39)
            if self._takes("/"):
                raise SruDiagnostic(46, self._next.text)
            node = Joined(operator, node, self._clause(depth))
        return node

    def _clause(self, depth: int) -> Node:
        if self._takes("("):
            if depth >= _DEEPEST:
                raise SruDiagnostic(13)
            node = self._query(depth + 1)
            if not self._takes(")"):
                raise SruDiagnostic(13)
            return node
        self._clauses += 1
        if self._clauses > _MOST_CLAUSES:
            raise SruDiagnostic(38, str(_MOST_CLAUSES - 1))
        first, following = self._term(), self._next
        is_named = following.kind == "word" and not following.is_word(*_BOOLEANS, "sortby")
        if not (is_named or (following.kind == "sign" and following.text not in "()/")):
            return CqlClause("cql.serverchoice", "=", first)
        relation = self._tokens.pop(0).text.lower().removeprefix("cql.")
        if self._takes("/"):
            raise SruDiagnostic(20, self._next.text)
        return CqlClause(first.lower(), relation, self._term())


def parse(query: str) -> Node:
    """Parse a query into a tree, or raise the diagnostic that says what is wrong with it."""
    if len(query) > _LONGEST:
        raise SruDiagnostic(12, str(_LONGEST))
    return _Parser(query).whole()
