"""The catalog's own words."""

from collections import defaultdict
from collections.abc import Iterable

from backoffice.marc.words import stems
from backoffice.marc.words.equivalents import EQUIVALENTS
from backoffice.store import bulk
from backoffice.store.models import Word
from backoffice.text import LAST

_MOST_FORMS = 12


def known(words: Iterable[str]) -> set[str]:
    return {word for (word,) in bulk.select([Word.word], Word.word, words)}


def other_forms(words: Iterable[str]) -> dict[str, list[str]]:
    """For each word, those with its stem, and its number or abbreviation. The nearest in length come first."""
    sought = {word: stems.sought_stems(word) for word in words}
    by_stem = defaultdict(set)
    for stem, form in bulk.select([Word.stem, Word.word], Word.stem, set().union(*sought.values())):
        by_stem[stem].add(form)
    found = {}
    for word, its_stems in sought.items():
        forms = {form for stem in its_stems for form in by_stem[stem]} - {word}
        found[word] = [form for _, form in sorted((abs(len(form) - len(word)), form) for form in forms)][:_MOST_FORMS]
        if word in EQUIVALENTS:
            found[word].append(EQUIVALENTS[word])
    return found


def starting_with(start: str, *, lengths: range, most: int) -> list[str]:
    sql = "SELECT word FROM word WHERE word BETWEEN ? AND ? AND length(word) BETWEEN ? AND ? LIMIT ?"
    return [word for (word,) in bulk.rows(sql, start, start + LAST, lengths[0], lengths[-1], most)]
