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
    return f"{{{' '.join(parts)}}} : {expression}" if parts else expression


def _any_of(expressions: Iterable[str]) -> str:
    return f"({' OR '.join(dict.fromkeys(expressions))})"


def _all_of(expressions: Iterable[str]) -> str:
    return f"({' AND '.join(expressions) or _NOTHING})"


class Query:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [
            Token(found[kind], found.start(kind), kind, bool(found["star"]) or found[0].endswith("*"))
            for found in islice(_TOKEN.finditer(text), _MOST_TERMS)
            for kind in ("phrase", "bracket", "initials", "word")
            if found[kind] is not None
        ]
        self.words = words.in_order(" ".join(token.text for token in self.tokens)).split()[:_MOST_TERMS]

    @cached_property
    def forms(self) -> dict[str, list[str]]:
        """Each word's other forms in the catalog."""
        joined = (spelling for token in self.tokens for spelling in words.other_spellings(token.text))
        return vocabulary.other_forms({*self.words, *joined})

    @property
    def has_operators(self) -> bool:
        return any(token.is_operator for token in self.tokens)

    @property
    def is_plain(self) -> bool:
        """Whether it is only words, with no phrase or operator."""
        return not any(token.kind in ("phrase", "bracket") or token.is_operator for token in self.tokens)

    @property
    def is_only_words(self) -> bool:
        """Whether any bib that has them all in its title is a hit."""
        return not (self.has_operators or any(token.kind == "phrase" for token in self.tokens[1:]))

    @property
    def is_open_ended(self) -> bool:
        return bool(self.tokens) and self.tokens[-1].is_truncated

    @property
    def after_article(self) -> str:
        """The other words, if it is only words and the first is an article: a title may not have it."""
        return " ".join(self.words[1:]) if self.is_plain and self.words and self.words[0] in ARTICLES else ""

    def without_a_small_word(self) -> list[str]:
        """Each way of leaving out an initial, a preposition or a word such as CD, the last first."""
        if not self.is_plain or len(self.tokens) < 3:
            return []
        small = [token for token in self.tokens if _SMALL_WORD.fullmatch(token.text)]
        rests = (self.text[: token.start] + self.text[token.start + len(token.text) :] for token in reversed(small))
        return [" ".join(rest.split()) for rest in rests]

    def expression(self, *, stemmed: bool = True) -> str:
        """In FTS5's syntax. Text that is all in capitals may be a title with OR or NOT in it, and is read both ways."""
        parts = [
            token.text if token.kind == "bracket" or token.is_operator else self._term(token, stemmed=stemmed)
            for token in self.tokens
        ]
        read = _group([part for part in reversed(parts) if part], 0) or _NOTHING
        if self.after_article:
            return _any_of([read, within([Words.OWN_TITLE], f'^"{self.after_article}"')])
        if not (self.has_operators and self.text.isupper()):
            return read
        as_words = [self._term(token, stemmed=stemmed) for token in self.tokens]
        around = (self.tokens[max(at - 1, 0) : at + 2] for at, token in enumerate(self.tokens) if token.is_operator)
        phrases = (words.in_order(" ".join(one.text for one in some)) for some in around)
        in_a_title = (within(TITLES, f'"{phrase}"') for phrase in phrases)
        return _any_of([read, _all_of([*filter(None, as_words), *in_a_title])])

    def _term(self, token: Token, *, stemmed: bool) -> str:
        """Nothing if it has no letters. An & that stands alone may be any language's `and`, so it is not required."""
        plain = words.in_order(token.text) if token.text != "&" else ""
        if not plain:
            return ""
        if token.kind == "initials":
            together = plain.replace(" ", "")
            return _any_of([_all_of(f'"{letter}"' for letter in plain.split()), f'"{together}"'])
        spellings = [plain, stems.without_particle(plain)]
        if token.kind == "word":
            spellings += (one for one in words.other_spellings(token.text) if _is_the_whole(one, plain))
        star = "*" if token.is_truncated else ""
        found = [f'"{spelling}"{star}' for spelling in spellings]
        varied = [f'"{form}"' for spelling in dict.fromkeys(spellings) for form in self._varied(spelling)]
        if varied and stemmed:
            found.append(within(() if stems.has_articles(plain) else _STEMMED, _any_of(varied)))
        return _any_of(found)

    def _varied(self, phrase: str) -> Iterator[str]:
        """With one word at a time in another form."""
        parts = phrase.split()
        for at, word in enumerate(parts if len(parts) <= _LONGEST_VARIED_PHRASE else ()):
            forms = self.forms.get(word, [])
            for form in forms if len(parts) == 1 else [form for form in forms if _is_plural_of(form, word)]:
                yield " ".join([*parts[:at], form, *parts[at + 1 :]])

    def beginnings(self) -> str:
        """Each word of two letters or more as the start of a word, in any order."""
        return _all_of(f'"{word}"*' if len(word) > 1 else f'"{word}"' for word in self.words)


def _is_the_whole(spelling: str, plain: str) -> bool:
    """`usa` may stand for U.S.A., but not for U.S.A.-Canada."""
    return len(spelling.replace(" ", "")) >= len(plain.replace(" and ", "").replace(" ", "")) - 1


def _is_plural_of(one: str, other: str) -> bool:
    """Or its singular, or the same word with an article. They are known to have one stem."""
    differs_by_an_s = one.endswith("s") != other.endswith("s") and abs(len(one) - len(other)) <= 2
    return differs_by_an_s or stems.has_articles(one)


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
            token = f'"{token.lower()}"' if token in _OPERATORS else token
            if operator == "OR":
                alternatives.append(([token], []))
            elif operator == "NOT":
                unwanted.append(token)
            else:
                wanted.append(token)
            operator = ""
    clauses = [" NOT ".join([_all_of(wanted), *unwanted]) for wanted, unwanted in alternatives if wanted]
    return _any_of(clauses) if clauses else ""
