"""The catalog's own words."""

from collections import defaultdict
from collections.abc import Iterable

from peewee import fn

from backoffice.marc.words import stems
from backoffice.marc.words.equivalents import EQUIVALENTS
from backoffice.store import bulk
from backoffice.store.models import Word
from backoffice.text import LAST

_MOST_FORMS = 12


def known(words: Iterable[str]) -> set[str]:
    """Return those of these words that the catalog has, or once had."""
    return {word for (word,) in bulk.select([Word.word], Word.word, words)}


def other_forms(words: Iterable[str]) -> dict[str, list[str]]:
    """Map each word to those with its stem, the nearest in length first, and then its number or abbreviation."""
    sought = {word: stems.sought_stems(word) for word in words}
    by_stem = defaultdict(set)
    for stem, form in bulk.select([Word.stem, Word.word], Word.stem, set().union(*sought.values())):
        by_stem[stem].add(form)
    forms_of = {}
    for word, its_stems in sought.items():
        forms = {form for stem in its_stems for form in by_stem[stem]} - {word}
        nearest_first = sorted((abs(len(form) - len(word)), form) for form in forms)
        forms_of[word] = [form for _, form in nearest_first[:_MOST_FORMS]]
        if word in EQUIVALENTS:
            forms_of[word].append(EQUIVALENTS[word])
    return forms_of


def starting_with(start: str, *, lengths: range, most: int) -> list[str]:
    """Return the catalog's words that start so, and have one of these lengths."""
    query = Word.select(Word.word).where(
        Word.word.between(start, start + LAST), fn.length(Word.word).between(lengths[0], lengths[-1])
    )
    return bulk.values_of(query.limit(most))
