"""A person's or a body's name, as the words by which it is compared."""

import re
from typing import NamedTuple

from backoffice.marc.text import fold, trimmed
from backoffice.marc.words.equivalents import EQUIVALENTS
from backoffice.text import word_set

_IGNORED = word_set("the of and for on inc ltd co sir dr mrs mr ms rev phd md ed editor author")
_GENERATIONS = word_set("jr sr ii iii iv")
_ABBREVIATED = {word: other for word, other in EQUIVALENTS.items() if len(other) < len(word)}
_BIRTH_YEAR = re.compile(r"(\d{4})\??-")
_QUALIFIER = re.compile(r"\([^)]*\)")


class Name(NamedTuple):
    """A name as it is shown, with the words and facts by which it is compared."""

    shown: str
    words: tuple[str, ...]  # A person's surname comes first.
    is_person: bool
    is_inverted: bool  # So the first word is surely of the surname.
    born: str
    generation: str  # Such as Jr.

    @property
    def key(self) -> str:
        """Return what two forms of the name are likeliest to share: a person's surname, or all of a body's words."""
        return " ".join(self.words[:1] if self.is_person else self.words)


def read(text: str, dates: str = "", *, is_person: bool) -> Name:
    """Read a name in either order. Dates may be given apart, or stand in the text."""
    born = _BIRTH_YEAR.search(dates or text) if is_person else None
    every = fold(_QUALIFIER.sub(" ", text) if is_person else text).split()
    kept = [_ABBREVIATED.get(word, word) for word in every if word not in _IGNORED] or every
    generation = ""
    is_inverted = "," in text.rstrip(",. ")
    if is_person:
        generation = "".join(word for word in kept if word in _GENERATIONS)
        kept = [word for word in kept if not (word.isdigit() or word in _GENERATIONS)] or kept
        if not is_inverted:
            kept = kept[-1:] + kept[:-1]
    return Name(trimmed(text), tuple(kept), is_person, is_inverted, born[1] if born else "", generation)
