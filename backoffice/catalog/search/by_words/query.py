"""Turning whatever was typed into a query of the keyword index. No text is a syntax error.

Words must all occur. "A phrase" must occur as it stands, and a word* may go on. AND, OR and NOT in
capitals combine terms, and brackets group them. Where an operator has nothing to combine, it is a word.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from backoffice.catalog.search.by_words import vocabulary
from backoffice.marc.indexing.searched_fields import Words
from backoffice.marc.words import stems, words
from backoffice.marc.words.equivalents import ARTICLES

TITLES = (Words.OWN_TITLE, Words.TITLE)
SUBJECTS = (Words.SUBJECT, Words.NAMED)
HEADINGS = (*TITLES, Words.AUTHOR, *SUBJECTS)
_STEMMED = (*TITLES, Words.SUBJECT, Words.NOTES)
_TOKEN = re.compile(
    r'(?<![א-ת])["“”„](?P<phrase>[^"“”]*)["“”](?P<star>\*?)'
    r"|(?P<bracket>[()])"
    r"|(?P<initials>(?:[^\W\d_]\.? ){1,9}[^\W\d_]\.?(?![^\s,:;)]))"
    r'|(?P<word>(?:[^\s()"“”]|(?<=[א-ת])"(?=[א-ת]))+)'
)
_SMALL_WORD = re.compile(r"(?i)(?:[a-z]{1,2}|the|and|for|dvd|from|with|into|book|about)[.,:]?")
_OPERATORS = ("AND", "OR", "NOT")
_MOST_TERMS, _DEEPEST, _LONGEST_VARIED_PHRASE = 100, 10, 8
_NOTHING = '""'


class Token(NamedTuple):
    text: str
    start: int
    kind: str  # The name of its group in _TOKEN.
    is_truncated: bool = False

    @property
    def is_operator(self) -> bool:
        return self.kind == "word" and self.text in _OPERATORS


def within(parts: Sequence[Words], expression: str) -> str:
    """Limit an expression to these parts of the keyword index. With no parts, it is left as it is."""
    if not parts:
        return expression
    return f"{{{' '.join(parts)}}} : {expression}"


def _any_of(expressions: Iterable[str]) -> str:
    return f"({' OR '.join(dict.fromkeys(expressions))})"


def _all_of(expressions: Iterable[str]) -> str:
    return f"({' AND '.join(expressions) or _NOTHING})"


class KeywordQuery:
    """The text of a search by words, read into tokens."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [
            Token(match[kind], match.start(kind), kind, is_truncated=bool(match["star"]) or match[0].endswith("*"))
            for match in islice(_TOKEN.finditer(text), _MOST_TERMS)
            for kind in ("phrase", "bracket", "initials", "word")
            if match[kind] is not None
        ]
        self.words = words.in_order(" ".join(token.text for token in self.tokens)).split()[:_MOST_TERMS]

    @cached_property
    def forms(self) -> dict[str, list[str]]:
        """Return each word's other forms in the catalog."""
        joined = (spelling for token in self.tokens for spelling in words.other_spellings(token.text))
        return vocabulary.other_forms({*self.words, *joined})

    @property
    def has_operators(self) -> bool:
        return any(token.is_operator for token in self.tokens)

    @property
    def is_plain(self) -> bool:
        """Tell whether it is only words, with no phrase or operator."""
        return not any(token.kind in ("phrase", "bracket") or token.is_operator for token in self.tokens)

    @property
    def is_only_words(self) -> bool:
        """Tell whether any bib that has all the words in its title is a hit."""
        return not (self.has_operators or any(token.kind == "phrase" for token in self.tokens[1:]))

    @property
    def is_open_ended(self) -> bool:
        """Tell whether its last word may go on."""
        return bool(self.tokens) and self.tokens[-1].is_truncated

    @property
    def after_article(self) -> str:
        """Return the other words, if it is only words and the first is an article, which a title may not have."""
        if self.is_plain and self.words and self.words[0] in ARTICLES:
            return " ".join(self.words[1:])
        return ""

    def without_a_small_word(self) -> list[str]:
        """Return each way of leaving out an initial, a preposition or a word such as CD, the last first."""
        if not self.is_plain or len(self.tokens) < 3:
            return []
        small = [token for token in self.tokens if _SMALL_WORD.fullmatch(token.text)]
        rests = (self.text[: token.start] + self.text[token.start + len(token.text) :] for token in reversed(small))
        return [" ".join(rest.split()) for rest in rests]

    def expression(self, *, stemmed: bool = True) -> str:
        """Return the query in FTS5's syntax.

        Text that is all in capitals may be a title with OR or NOT in it, and is read both ways.
        """
        parts = []
        for token in self.tokens:
            if token.kind == "bracket" or token.is_operator:
                parts.append(token.text)
            elif term := self._term(token, stemmed=stemmed):
                parts.append(term)
        expression = _group(parts[::-1], 0) or _NOTHING
        if self.after_article:
            return _any_of([expression, within([Words.OWN_TITLE], f'^"{self.after_article}"')])
        if self.has_operators and self.text.isupper():
            return _any_of([expression, self._with_operators_as_words(stemmed=stemmed)])
        return expression

    def _with_operators_as_words(self, *, stemmed: bool) -> str:
        """Return an expression that wants every word, and wants each operator between its neighbours in a title."""
        terms = [self._term(token, stemmed=stemmed) for token in self.tokens]
        for at, token in enumerate(self.tokens):
            if token.is_operator:
                neighbours = self.tokens[max(at - 1, 0) : at + 2]
                phrase = words.in_order(" ".join(neighbour.text for neighbour in neighbours))
                terms.append(within(TITLES, f'"{phrase}"'))
        return _all_of(filter(None, terms))

    def _term(self, token: Token, *, stemmed: bool) -> str:
        """Return the expression for a word or a phrase. It is empty for one that has no letters.

        An & that stands alone may be any language's `and`, so it is not required.
        """
        plain = words.in_order(token.text)
        if not plain or token.text == "&":
            return ""
        if token.kind == "initials":
            together = plain.replace(" ", "")
            return _any_of([_all_of(f'"{letter}"' for letter in plain.split()), f'"{together}"'])
        spellings = [plain, stems.without_particle(plain)]
        if token.kind == "word":
            spellings += (other for other in words.other_spellings(token.text) if _is_the_whole(other, plain))
        star = "*" if token.is_truncated else ""
        alternatives = [f'"{spelling}"{star}' for spelling in spellings]
        varied = [f'"{form}"' for spelling in dict.fromkeys(spellings) for form in self._varied(spelling)]
        if varied and stemmed:
            if stems.has_articles(plain):
                alternatives.append(_any_of(varied))
            else:
                alternatives.append(within(_STEMMED, _any_of(varied)))
        return _any_of(alternatives)

    def _varied(self, phrase: str) -> Iterator[str]:
        """Yield the phrase with one word at a time in another form. Among several words, only the plural varies."""
        parts = phrase.split()
        if len(parts) > _LONGEST_VARIED_PHRASE:
            return
        for at, word in enumerate(parts):
            for form in self.forms.get(word, []):
                if len(parts) == 1 or _is_plural_of(form, word):
                    yield " ".join([*parts[:at], form, *parts[at + 1 :]])

    def beginnings(self) -> str:
        """Return an expression that takes each word of two letters or more as the start of a word, in any order."""
        return _all_of(f'"{word}"*' if len(word) > 1 else f'"{word}"' for word in self.words)


def _is_the_whole(spelling: str, plain: str) -> bool:
    """Tell whether a spelling stands for the whole word: `usa` does for U.S.A., but not for U.S.A.-Canada."""
    return len(spelling.replace(" ", "")) >= len(plain.replace(" and ", "").replace(" ", "")) - 1


def _is_plural_of(form: str, word: str) -> bool:
    """Tell whether a form is a word's plural or singular, or the word with an article. The two have one stem."""
    differs_by_an_s = form.endswith("s") != word.endswith("s") and abs(len(form) - len(word)) <= 2
    return differs_by_an_s or stems.has_articles(form)


def _group(tokens: list[str], depth: int) -> str:
    """Take terms off the end of a reversed list, up to a closing bracket, and combine them. OR binds least."""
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
        term = _operand(token, tokens, depth)
        if not term:
            continue
        if operator == "OR":
            alternatives.append(([term], []))
        elif operator == "NOT":
            unwanted.append(term)
        else:
            wanted.append(term)
        operator = ""
    clauses = [" NOT ".join([_all_of(wanted), *unwanted]) for wanted, unwanted in alternatives if wanted]
    return _any_of(clauses) if clauses else ""


def _operand(token: str, tokens: list[str], depth: int) -> str:
    """Return the term that starts with this token. It is empty for a stray bracket, or for one that is too deep."""
    if token == "(" and depth < _DEEPEST:
        return _group(tokens, depth + 1)
    if token in ("(", ")"):
        return ""
    if token in _OPERATORS:  # It has nothing to combine.
        return f'"{token.lower()}"'
    return token
