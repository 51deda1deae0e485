"""The likeliest spelling of a search that has found nothing, from the catalog's own words."""

import re
import string
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from typing import NamedTuple

from backoffice.catalog.search.by_words import ranking, vocabulary
from backoffice.catalog.search.by_words.query import Query
from backoffice.marc.words import words
from backoffice.store import keywords

Count = Callable[[str], int]  # How many bibs a text finds, up to some limit.
_WORD = re.compile(r"[^\s\d!-&(-/:-@\[-`{-~“”„‐-―]+")  # Letters, with their accents and apostrophes.
_ALPHABETS = (
    string.ascii_lowercase, "абвгдежзиклмнопрстуфхцчшщъыьэюяієґ", "αβγδεζηθικλμνξοπρστυφχψω", "אבגדהוזחטיכלמנסעפצקרשת",
    "ابتثجحخدذرزسشصضطظعغفقكلمنهويء",
)  # fmt: skip
_MOST_WORDS, _MOST_TRIED, _MOST_COMPARED, _SHORTEST_WITH_TWO_SLIPS = 16, 24, 1500, 6


class _Word(NamedTuple):
    start: int
    end: int
    folded: str


class Speller:
    def __init__(self, text: str) -> None:
        self._text = text
        found = (_Word(*one.span(), words.in_order(one[0])) for one in _WORD.finditer(text) if _stands_alone(one, text))
        self._words = [one for one in found if keywords.is_listable(one.folded)][:_MOST_WORDS]
        self._known = vocabulary.known(one.folded for one in self._words)
        forms = vocabulary.other_forms(one.folded for one in self._words)
        self._unknown = [one for one in self._words if one.folded not in self._known and not forms[one.folded]]
        self.knows_every_word = not self._unknown

    def _with(self, word: _Word, spelling: str, text: str | None = None) -> str:
        text = self._text if text is None else text
        return text[: word.start] + " ".join(map(words.as_written, spelling.split())) + text[word.end :]

    def _with_one_slip_mended(self) -> list[str]:
        """The likeliest first. If the catalog lacks one of the words, that is the one with the slip."""
        suspects = self._unknown if len(self._unknown) == 1 else []
        if not (self._unknown or Query(self._text).has_operators):
            suspects = sorted(self._words, key=lambda one: one.folded in self._known)
        mended = [(slip, self._with(word, spelling)) for word in suspects for slip, spelling in _mendings(word.folded)]
        pairs = [pair for pair in zip(self._words, self._words[1:], strict=False) if pair[0].end + 1 == pair[1].start]
        joinable = vocabulary.known(one.folded + other.folded for one, other in pairs)
        for one, other in pairs:
            if one.folded + other.folded in joinable:
                mended.append((_LIKELY, self._with(one._replace(end=other.end), one.folded + other.folded)))
        return list(dict.fromkeys(text for _, text in sorted(mended, key=lambda pair: pair[0])))

    def as_a_title(self) -> Iterator[str]:
        """The spellings that are exactly some bib's title."""
        mended = {" ".join(Query(text).words): text for text in reversed(self._with_one_slip_mended())}
        titled = ranking.count_titled(mended)
        return (text for key, text in reversed(mended.items()) if key in titled)

    def likeliest(self, count: Count) -> str | None:
        best = _most_found(self._with_one_slip_mended()[:_MOST_TRIED], count)
        if best is None and len(self._unknown) > 1:
            return self._word_by_word(count)
        if best is None and self._unknown:
            (word,) = self._unknown
            best = _most_found([self._with(word, spelling) for spelling in _alike(word.folded)], count)
        return best

    def _word_by_word(self, count: Count) -> str | None:
        text = self._text
        for word in reversed(self._unknown):
            spellings = [spelling for _, spelling in sorted(_mendings(word.folded))] or _alike(word.folded)
            best = _most_found(spellings[: _MOST_TRIED // len(self._unknown) + 1], count)
            if best is None:
                return None
            text = self._with(word, best, text)
        return text if count(text) else None


def _stands_alone(found: re.Match[str], text: str) -> bool:
    """It is no operator, and no part of a number or of a word that is left open."""
    neighbours = text[found.start() - 1 : found.start()] + text[found.end() : found.end() + 1]
    return found[0] not in ("AND", "OR", "NOT") and not re.search(r"[\d*+#]", neighbours)


def _most_found(texts: list[str], count: Count) -> str | None:
    counts = {text: count(text) for text in texts}
    return max((text for text in texts if counts[text]), key=counts.__getitem__, default=None)


_LIKELY, _LESS_LIKELY, _UNLIKELY = range(3)  # Kinds of slip.


def _mendings(word: str) -> list[tuple[int, str]]:
    """The catalog's words that one slip makes this of, and the two that it may have been run together from."""
    letters = next((alphabet for alphabet in _ALPHABETS if word[0] in alphabet), "".join(sorted(set(word))))
    cuts = [(word[:at], word[at:]) for at in range(len(word) + 1)]
    slips = {head + letter + tail[1:]: _UNLIKELY for head, tail in cuts if tail and len(word) > 2 for letter in letters}
    slips |= {head + tail[1:]: _LIKELY if head[-1:] == tail[0] else _UNLIKELY for head, tail in cuts if tail}
    slips |= {head + letter + tail: _LESS_LIKELY for head, tail in cuts for letter in letters}
    slips |= {head + tail[1] + tail[0] + tail[2:]: _LIKELY for head, tail in cuts if len(tail) > 1}
    slips |= {head + tail[0] + tail: _LIKELY for head, tail in cuts if tail}
    parts = [pair for pair in cuts if min(map(len, pair)) > 1]
    known = vocabulary.known({*slips, *(part for pair in parts for part in pair)})
    found = [(slip, spelling) for spelling, slip in slips.items() if spelling in known and spelling != word]
    return found + [(_UNLIKELY, " ".join(pair)) for pair in parts if known.issuperset(pair)]


def _alike(word: str) -> list[str]:
    """For two slips: among the words that start as this one does."""
    if len(word) < _SHORTEST_WITH_TWO_SLIPS:
        return []
    near = vocabulary.starting_with(word[:2], lengths=range(len(word) - 2, len(word) + 3), most=_MOST_COMPARED)
    return get_close_matches(word, near, n=5, cutoff=0.75)
