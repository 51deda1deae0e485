"""The likeliest spelling of a search that has found nothing, from the catalog's own words."""

import re
import string
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from itertools import combinations, pairwise, product
from typing import NamedTuple

from backoffice.catalog.search.by_words import ranking, vocabulary
from backoffice.catalog.search.by_words.query import KeywordQuery
from backoffice.marc.words import words
from backoffice.store import keywords

Count = Callable[[str], int]  # How many bibs a text finds, up to some limit.
_WORD = re.compile(r"[^\s\d!-&(-/:-@\[-`{-~“”„‐-―]+")  # Letters, with their accents and apostrophes.
_ALPHABETS = (
    string.ascii_lowercase, "абвгдежзиклмнопрстуфхцчшщъыьэюяієґ", "αβγδεζηθικλμνξοπρστυφχψω", "אבגדהוזחטיכלמנסעפצקרשת",
    "ابتثجحخدذرزسشصضطظعغفقكلمنهويء",
)  # fmt: skip
_MOST_WORDS, _MOST_TRIED, _MOST_COMPARED, _SHORTEST_WITH_TWO_SLIPS = 16, 24, 1500, 6
_MOST_PAIRED = 8  # Of a text's words, and of each one's mendings.


class _Word(NamedTuple):
    start: int
    end: int
    folded: str


class Speller:
    """The other spellings of one search's text."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._words = _words_in(text)[:_MOST_WORDS]
        self._known = vocabulary.known(word.folded for word in self._words)
        forms = vocabulary.other_forms(word.folded for word in self._words)
        self._unknown = [word for word in self._words if word.folded not in self._known and not forms[word.folded]]
        self.knows_every_word = not self._unknown

    def _suspects(self) -> list[_Word]:
        """Return the words that may have the one slip. If the catalog lacks one of the words, it is that one."""
        if len(self._unknown) == 1:
            return self._unknown
        if self._unknown or KeywordQuery(self._text).has_operators:
            return []
        return sorted(self._words, key=lambda word: word.folded in self._known)

    def _with_one_slip_mended(self) -> list[str]:
        """Return each text that mending one slip makes of the catalog's words, the likeliest first."""
        mended = [
            (slip, _respelled(self._text, word, spelling))
            for word in self._suspects()
            for slip, spelling in _mendings(word.folded)
        ]
        run_together = [
            _Word(first.start, second.end, first.folded + second.folded)
            for first, second in pairwise(self._words)
            if first.end + 1 == second.start
        ]
        known = vocabulary.known(word.folded for word in run_together)
        mended += [
            (_LIKELY, _respelled(self._text, word, word.folded)) for word in run_together if word.folded in known
        ]
        return list(dict.fromkeys(text for _, text in sorted(mended, key=lambda pair: pair[0])))

    def _with_two_slips_mended(self) -> list[str]:
        """Return the likeliest texts that mending a slip in each of two words makes: titles, if any are.

        If a slip has made another of the catalog's words, only a whole title will do.
        """
        if len(self._unknown) > 2 or KeywordQuery(self._text).has_operators:
            return []
        mendings = {word: sorted(_mendings(word.folded))[:_MOST_PAIRED] for word in self._words[:_MOST_PAIRED]}
        mended = []
        for first, second in combinations(mendings, 2):
            if {first, second}.issuperset(self._unknown):
                for (slip, spelling), (other_slip, other) in product(mendings[first], mendings[second]):
                    text = _respelled(_respelled(self._text, second, other), first, spelling)
                    mended.append((slip + other_slip, text))
        texts = [text for _, text in sorted(mended)[:_MOST_COMPARED]]
        titles = list(_titles_among(texts))
        if titles or len(self._unknown) < 2:
            return titles[:_MOST_TRIED]
        return texts[:_MOST_TRIED]

    def as_a_title(self) -> Iterator[str]:
        """Return the spellings that are exactly some bib's title, the likeliest first."""
        return _titles_among(self._with_one_slip_mended())

    def likeliest(self, count: Count) -> str | None:
        """Return the spelling that finds the most bibs, or None if none finds any."""
        best = _most_found(self._with_one_slip_mended()[:_MOST_TRIED], count)
        if best is None:
            best = _most_found(self._with_two_slips_mended(), count)
        if best is None and len(self._unknown) > 1:
            return self._word_by_word(count)
        if best is None and self._unknown:
            (word,) = self._unknown
            best = _most_found([_respelled(self._text, word, spelling) for spelling in _alike(word.folded)], count)
        return best

    def _word_by_word(self, count: Count) -> str | None:
        """Mend each unknown word by itself, and return the text if it then finds anything."""
        text = self._text
        for word in reversed(self._unknown):
            spellings = [spelling for _, spelling in sorted(_mendings(word.folded))] or _alike(word.folded)
            best = _most_found(spellings[: _MOST_TRIED // len(self._unknown) + 1], count)
            if best is None:
                return None
            text = _respelled(text, word, best)
        return text if count(text) else None


def _titles_among(texts: list[str]) -> Iterator[str]:
    """Return those texts that are exactly some bib's title, in their order."""
    by_words = {" ".join(KeywordQuery(text).words): text for text in reversed(texts)}
    titled = ranking.count_titled(by_words)
    return (text for key, text in reversed(by_words.items()) if key in titled)


def _words_in(text: str) -> list[_Word]:
    """Return the words of a text that have a spelling."""
    matches = (match for match in _WORD.finditer(text) if _stands_alone(match, text))
    every_word = (_Word(match.start(), match.end(), words.in_order(match[0])) for match in matches)
    return [word for word in every_word if keywords.is_listable(word.folded)]


def _respelled(text: str, word: _Word, spelling: str) -> str:
    return text[: word.start] + " ".join(map(words.as_written, spelling.split())) + text[word.end :]


def _stands_alone(match: re.Match[str], text: str) -> bool:
    """Tell whether a word is no operator, and no part of a number or of a word that is left open."""
    neighbours = text[match.start() - 1 : match.start()] + text[match.end() : match.end() + 1]
    return match[0] not in ("AND", "OR", "NOT") and not re.search(r"[\d*+#]", neighbours)


def _most_found(texts: list[str], count: Count) -> str | None:
    counts = {text: count(text) for text in texts}
    return max((text for text in texts if counts[text]), key=counts.__getitem__, default=None)


_LIKELY, _LESS_LIKELY, _UNLIKELY = range(3)  # Kinds of slip.


def _one_slip_away(word: str) -> dict[str, int]:
    """Return each spelling that one slip could have made this word of, with the kind of slip."""
    letters = next((alphabet for alphabet in _ALPHABETS if word[0] in alphabet), "".join(sorted(set(word))))
    cuts = [(word[:at], word[at:]) for at in range(len(word))]
    slips = {}  # Where two slips give one spelling, the later stands.
    if len(word) > 2:
        for head, tail in cuts:  # A wrong letter.
            for letter in letters:
                slips[head + letter + tail[1:]] = _UNLIKELY
    for head, tail in cuts:  # A letter too many, which is likely if it is doubled.
        slips[head + tail[1:]] = _LIKELY if head.endswith(tail[0]) else _UNLIKELY
    for head, tail in [*cuts, (word, "")]:  # A letter left out.
        for letter in letters:
            slips[head + letter + tail] = _LESS_LIKELY
    for head, tail in cuts[:-1]:  # Two letters the wrong way round.
        slips[head + tail[1] + tail[0] + tail[2:]] = _LIKELY
    for head, tail in cuts:  # A double letter typed once.
        slips[head + tail[0] + tail] = _LIKELY
    return slips


def _mendings(word: str) -> list[tuple[int, str]]:
    """Return the catalog's words that one slip makes this of, and the two that it may have been run together from.

    Each comes after its kind of slip.
    """
    slips = _one_slip_away(word)
    halves = [(word[:at], word[at:]) for at in range(2, len(word) - 1)]
    known = vocabulary.known({*slips, *(half for pair in halves for half in pair)})
    respelled = [(slip, spelling) for spelling, slip in slips.items() if spelling in known and spelling != word]
    return respelled + [(_UNLIKELY, " ".join(pair)) for pair in halves if known.issuperset(pair)]


def _alike(word: str) -> list[str]:
    """Return the words that may be two slips away, among those that start as this one does."""
    if len(word) < _SHORTEST_WITH_TWO_SLIPS:
        return []
    near = vocabulary.starting_with(word[:2], lengths=range(len(word) - 2, len(word) + 3), most=_MOST_COMPARED)
    return get_close_matches(word, near, n=5, cutoff=0.75)
