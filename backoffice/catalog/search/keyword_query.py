"""Turning whatever was typed into a keyword query. No text is a syntax error.

Words must all occur. "A phrase" must occur as it stands, and a word* may go on. AND, OR and NOT in
capitals combine terms, and brackets group them. Where an operator has nothing to combine, it is a word.
"""

import re
from itertools import islice

from backoffice.marc.text import fold, keywords

_TOKEN = re.compile(
    r'["“”„](?P<phrase>[^"“”]*)["“”](?P<star>\*?)'
    r"|(?P<bracket>[()])"
    r'|(?P<word>[^\s()"“”]+)'
)
_OPERATORS = ("AND", "OR", "NOT")
_MOST_TERMS, _DEEPEST = 100, 10
_NOTHING = '""'


def term(text: str, *, truncated: bool = False) -> str:
    """One word or phrase in FTS5's syntax, or nothing if it has no letters."""
    words = keywords(text)
    if not words:
        return ""
    if not truncated:
        return f'"{words}"'
    start = keywords(text, whole=False)
    # The index has ae and oe as e, so `pa` must also find paediatric; and `librarie` must find library.
    forms = dict.fromkeys([f'"{start}"*', f'"{words}"'])
    if start.endswith(("a", "o")) and len(start) > 2:
        forms[f'"{start[:-1]}e"*'] = None
    return f"({' OR '.join(forms)})"


def _tokens(text: str) -> list[tuple[str, ...]]:
    return [found.groups("") for found in islice(_TOKEN.finditer(text), _MOST_TERMS)]


def parse(text: str) -> str:
    tokens = []
    for phrase, star, bracket, word in _tokens(text):
        if bracket or word in _OPERATORS:
            tokens.append(bracket or word)
        elif found := term(phrase or word, truncated=bool(star) or word.endswith("*")):
            tokens.append(found)
    tokens.reverse()
    return _group(tokens, 0) or _NOTHING


def _group(tokens: list[str], depth: int) -> str:
    """Terms up to a closing bracket. OR binds least."""
    alternatives: list[tuple[list[str], list[str]]] = [([], [])]
    operator = ""
    while tokens:
        token = tokens.pop()
        if token == ")" and depth:
            break
        wanted, unwanted = alternatives[-1]
        if token in _OPERATORS and wanted and tokens and tokens[-1] != ")":
            operator = token
            continue
        if token in ("(", ")"):
            token = _group(tokens, depth + 1) if token == "(" and depth < _DEEPEST else ""
        if token:
            token = term(token) if token in _OPERATORS else token
            if operator == "OR":
                alternatives.append(([token], []))
            elif operator == "NOT":
                unwanted.append(token)
            else:
                wanted.append(token)
            operator = ""
    clauses = [" NOT ".join([f"({' AND '.join(wanted)})", *unwanted]) for wanted, unwanted in alternatives if wanted]
    return f"({' OR '.join(clauses)})" if clauses else ""


def is_plain(text: str) -> bool:
    """Whether it is only words, with no phrase or operator."""
    return not any(phrase or bracket or word in _OPERATORS for phrase, _, bracket, word in _tokens(text))


def beginnings(text: str) -> str:
    """Each word of two letters or more as the start of a word, in any order."""
    words = fold(text).split()[:_MOST_TERMS]
    return f"({' AND '.join(term(word, truncated=len(word) > 1) for word in words) or _NOTHING})"
