"""Which hits come first: an exact title, then a title's start, then the phrase, then the words."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from enum import IntEnum, auto
from typing import Any, NamedTuple

from peewee import JOIN, Value, fn

from backoffice.catalog.search.by_words.query import KeywordQuery
from backoffice.marc.indexing.titles import BETWEEN, Title
from backoffice.marc.text import fold
from backoffice.marc.words.equivalents import ARTICLES
from backoffice.store.models import Filed
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import LISTED_VALUE, indexed_by, select_listed, value_table
from backoffice.text import LAST

_MOST_BESIDE_A_TITLE = 3  # Words at each end of what was typed: an article, an author's names, a year.
_MOST_TITLED, _MOST_PARTLY_TITLED, _MOST_SUBTITLES_TRIED = 300, 60, 12
_COLUMNS = (Filed.id, Filed.title_key, Filed.author, Filed.year)
_BY_TITLE_KEY = indexed_by(Filed, "filed_title_key")  # It has only the bibs that are not hidden.
_BIBS = PreparedQuery(select_listed(_COLUMNS, Filed.id, parameter("marc_numbers")))
_TITLE_COUNTS = PreparedQuery(
    Filed.select(LISTED_VALUE, fn.count())
    .from_(value_table(parameter("titles")))
    .join(_BY_TITLE_KEY, JOIN.CROSS)
    .where(~Filed.hidden, Filed.title_key.between(LISTED_VALUE.concat(BETWEEN), LISTED_VALUE.concat(BETWEEN + LAST)))
    .group_by(LISTED_VALUE)
)


class Closeness(IntEnum):
    """How close a bib is to what was typed, the closest first."""

    EXACT = auto()
    WITH_AUTHOR_OR_YEAR = auto()
    START = auto()
    EXACT_BUT_FOR_ENDINGS = auto()
    PHRASE = auto()
    WORDS = auto()  # All are in its title, its author or its year.
    WORDS_BUT_FOR_ENDINGS = auto()
    ELSEWHERE = auto()


class RankedBib(NamedTuple):
    """What a bib is ranked by."""

    marc_number: int
    title_key: str
    author: str
    year: int | None


class KeywordMatches(NamedTuple):
    """What the keyword index says of the hits."""

    in_headings: Collection[int] = ()  # Not only in notes.
    as_typed: Collection[int] = ()  # Not only in other forms.


class _TitleRange(NamedTuple):
    """A stretch of the index of titles that may have close hits."""

    low: str
    high: str
    most: int
    words_beside: Sequence[str] = ()  # The typed words that are left over, which the bib must have elsewhere.


def bibs(marc_numbers: Iterable[int]) -> list[RankedBib]:
    """Read what is needed to rank these bibs."""
    return list(map(RankedBib._make, _BIBS.run(marc_numbers=list(marc_numbers))))


class Ranking:
    """The order of the hits of one query."""

    def __init__(self, query: KeywordQuery, *, by_title: bool, by_author: bool) -> None:
        """Prepare to rank. The flags say whether a bib's own title counts, and whether its main entry and year do."""
        self._query, self._by_title, self._by_author = query, by_title, by_author
        self._words, self._phrase = query.words, " ".join(query.words)
        self._together = "".join(query.words)
        self._with_forms = [{word, *query.forms[word]} for word in query.words]
        self._required = set(query.words)
        if "&" in query.text:
            self._required.discard("and")
        self._start = f" {self._phrase}" if query.is_open_ended else f" {self._phrase} "

    def ordered(self, hits: Iterable[RankedBib], matches: KeywordMatches) -> list[int]:
        """Return the MARC numbers of the hits, the best first."""
        return [bib.marc_number for bib in sorted(hits, key=lambda bib: self._rank(bib, matches))]

    def _rank(self, bib: RankedBib, matches: KeywordMatches) -> tuple[object, ...]:
        closeness, flaws = self.closeness(bib)
        is_close = closeness is not Closeness.ELSEWHERE
        return (
            closeness,
            flaws if is_close else 0,
            bib.marc_number not in matches.as_typed,
            bib.marc_number not in matches.in_headings,
            flaws,
            len(bib.title_key) if is_close and self._by_title else 0,
            -(bib.year or 0),
            bib.marc_number,
        )

    def closeness(self, bib: RankedBib) -> tuple[Closeness, int]:
        """Return how close a bib is, with a number that tells the equally close apart; the lower the better."""
        title = Title.of(bib.title_key if self._by_title and bib.title_key else BETWEEN * 2)
        beside = self._author_and_year(bib)
        readings = _readings(title)
        together = [reading.replace(" ", "") for reading in readings]
        if self._together in together:
            return Closeness.EXACT, together.index(self._together)
        if self._query.after_article.replace(" ", "") in filter(None, together):
            return Closeness.EXACT, len(together)
        if (count := self._words_beside(together, beside)) is not None:
            return Closeness.WITH_AUTHOR_OR_YEAR, count
        if any(f" {reading} ".startswith(self._start) for reading in readings):
            return Closeness.START, len(title.proper)
        if any(self._is_but_for_endings(reading) for reading in readings):
            return Closeness.EXACT_BUT_FOR_ENDINGS, 0
        if self._start in f" {readings[0]} ":
            return Closeness.PHRASE, self._start not in f" {title.proper} "
        return self._closeness_of_words(title, beside.union(readings[0].split()))

    def _closeness_of_words(self, title: Title, bibs_words: set[str]) -> tuple[Closeness, int]:
        """Return how close a bib is whose title does not have the typed words as a phrase."""
        lacking = len(self._required - bibs_words)
        if not lacking:
            closeness = Closeness.WORDS
        elif all(not bibs_words.isdisjoint(forms) for forms in self._with_forms):
            closeness = Closeness.WORDS_BUT_FOR_ENDINGS
        else:
            closeness = Closeness.ELSEWHERE
        if f" {title.proper} " in self._start:  # Its title was typed, perhaps with the name of an added entry.
            return closeness, lacking - len(title.proper.split())
        return closeness, lacking

    def _author_and_year(self, bib: RankedBib) -> set[str]:
        """Return the words of a bib's main entry and its year, if those count."""
        if not self._by_author:
            return set()
        return {*fold(bib.author).split(), str(bib.year)}

    def _words_beside(self, titles: list[str], beside: set[str]) -> int | None:
        """Return the fewest of the author's names and the year that leave a title when taken from the ends."""
        words = self._words
        if not (words and (words[0] in beside or words[-1] in beside)):
            return None
        counts = (
            start + len(words) - end
            for start, end in _spans(len(words))
            if "".join(words[start:end]) in titles and beside.issuperset(words[:start] + words[end:])
        )
        return min(counts, default=None)

    def _is_but_for_endings(self, title: str) -> bool:
        if title.count(" ") + 1 != len(self._words):
            return False
        return all(word in forms for word, forms in zip(title.split(), self._with_forms, strict=False))

    def titled(self, limits: list[Any]) -> list[RankedBib]:
        """Find hits that are close to what was typed by the index of titles, however many other hits there are."""
        in_range = (
            Filed.select(*_COLUMNS)
            .from_(_BY_TITLE_KEY)
            .where(~Filed.hidden, Filed.title_key.between(parameter("low"), parameter("high")), *limits)
            .limit(parameter("most"))
        )
        any_in_range = PreparedQuery(in_range)
        by_number: dict[int, RankedBib] = {}
        for low, high, most, words_beside in self._ranges():
            query = any_in_range
            if words_beside:
                query = PreparedQuery(in_range.where(*map(_has_beside_its_title, words_beside)))
            for bib in map(RankedBib._make, query.run(low=low, high=high, most=most)):
                by_number[bib.marc_number] = bib
        return [bib for bib in by_number.values() if self._is_a_hit(bib)]

    def _is_a_hit(self, bib: RankedBib) -> bool:
        """Tell whether a bib has each typed word, or has another form of it in its title."""
        title_words = set(bib.title_key.split())
        bibs_words = title_words | self._author_and_year(bib)
        whole_words = list(zip(self._words, self._with_forms, strict=True))
        if self._query.is_open_ended:
            beginning, _ = whole_words.pop()
            if not any(word.startswith(beginning) for word in bibs_words):
                return False
        return all(word in bibs_words or not title_words.isdisjoint(forms) for word, forms in whole_words)

    def _ranges(self) -> Iterator[_TitleRange]:
        words = self._words
        if not (words and self._by_title):
            return
        # Titles that start with the words, with or without an article.
        without_article = self._query.after_article or self._phrase
        ending = LAST if self._query.is_open_ended else "!"  # "!" sorts just after the space that ends a word.
        for key in dict.fromkeys([self._phrase, without_article, f"the {without_article}"]):
            yield _TitleRange(key, key + ending, _MOST_TITLED)
        # Titles proper that have the last word in another form.
        for form in self._query.forms[words[-1]]:
            key = " ".join([*words[:-1], form]) + BETWEEN
            yield _TitleRange(key, key + LAST, _MOST_PARTLY_TITLED)
        # Titles whose subtitles start part of the way through the words.
        for end in range(1, min(len(words), _MOST_SUBTITLES_TRIED)):
            key = " ".join(words[:end]) + BETWEEN + " ".join(words[end:])
            yield _TitleRange(key, key + LAST, _MOST_PARTLY_TITLED)
        # Titles proper that were typed with an article, an author or a year beside them.
        for start, end in _spans(len(words)):
            key = " ".join(words[start:end]) + BETWEEN
            yield _TitleRange(key, key + LAST, _MOST_PARTLY_TITLED, words_beside=words[:start] + words[end:])


def _has_beside_its_title(word: str) -> Any:
    """Return the condition that a word is in a bib's main entry, is its year, or is its title's article."""
    is_year = Filed.year == Value(word, converter=False)  # A long run of digits must not be made an integer.
    return fn.instr(fn.lower(Filed.author), word) | is_year | Filed.title_key.ilike(f"%  {word}")


def _spans(count: int) -> Iterator[tuple[int, int]]:
    """Yield where a title may start and end, among this many words that have something beside it."""
    for start in range(min(count, _MOST_BESIDE_A_TITLE + 1)):
        for end in range(count, max(start, count - _MOST_BESIDE_A_TITLE - 1), -1):
            if end - start < count:
                yield start, end


def _readings(title: Title) -> list[str]:
    """Return the ways in which a title may be typed, the fullest first."""
    article, proper = title.article, title.proper
    first, _, others = proper.partition(" ")
    if not article and first in ARTICLES and others:
        article, proper = first, others
    whole = f"{proper} {title.rest}" if title.rest else proper
    if article:
        return [f"{article} {whole}", f"{article} {proper}", whole, proper]
    return [whole, proper]


def count_titled(texts: Iterable[str]) -> dict[str, int]:
    """Count the bibs that have each of these texts as a title proper, and leave out the texts that none has.

    Each is words in order, and may start with an article.
    """
    keys = {text: _without_article(text) for text in texts}
    counts: dict[str, int] = dict(_TITLE_COUNTS.run(titles=list({*keys, *keys.values()} - {""})))
    return {text: count for text, key in keys.items() if (count := counts.get(text) or counts.get(key))}


def _without_article(text: str) -> str:
    first, _, rest = text.partition(" ")
    return rest if first in ARTICLES else text
