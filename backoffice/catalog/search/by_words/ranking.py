"""Which hits come first: an exact title, then a title's start, then the phrase, then the words."""

from collections.abc import Collection, Iterable, Iterator
from enum import IntEnum, auto
from typing import NamedTuple

from backoffice.catalog.search.by_words.query import Query
from backoffice.catalog.search.number_search import Clause
from backoffice.marc.indexing.titles import BETWEEN, Title
from backoffice.marc.text import fold
from backoffice.marc.words.equivalents import ARTICLES
from backoffice.store import bulk
from backoffice.text import LAST

_MOST_BESIDE_A_TITLE = 3  # Words at each end of what was typed: an article, an author's names, a year.
_MOST_TITLED, _MOST_PARTLY_TITLED, _MOST_SUBTITLES_TRIED = 300, 60, 12
_BIBS = "SELECT filed.id, title_key, author, filed.year FROM"


class Closeness(IntEnum):
    EXACT = auto()
    WITH_AUTHOR_OR_YEAR = auto()
    START = auto()
    EXACT_BUT_FOR_ENDINGS = auto()
    PHRASE = auto()
    WORDS = auto()  # All are in its title, its author or its year.
    WORDS_BUT_FOR_ENDINGS = auto()
    ELSEWHERE = auto()


class Bib(NamedTuple):
    marc_number: int
    title_key: str
    author: str
    year: int | None


class Found(NamedTuple):
    """What the keyword index says of the hits."""

    in_headings: Collection[int] = ()  # Not only in notes.
    as_typed: Collection[int] = ()  # Not only in other forms.


def bibs(marc_numbers: Iterable[int]) -> list[Bib]:
    sql = f"{_BIBS} json_each(?) CROSS JOIN filed ON filed.id = value"
    return list(map(Bib._make, bulk.rows(sql, bulk.as_list(marc_numbers))))


class Ranking:
    def __init__(self, query: Query, *, by_title: bool, by_author: bool) -> None:
        """Whether a bib's own title counts, and whether its main entry and its year do."""
        self._query, self._by_title, self._by_author = query, by_title, by_author
        self._words, self._phrase = query.words, " ".join(query.words)
        self._together = "".join(query.words)
        self._with_forms = [{word, *query.forms[word]} for word in query.words]
        self._required = set(query.words) - {"and"} if "&" in query.text else set(query.words)
        self._start = f" {self._phrase}" if query.is_open_ended else f" {self._phrase} "

    def ordered(self, hits: Iterable[Bib], found: Found) -> list[int]:
        return [bib.marc_number for bib in sorted(hits, key=lambda bib: self._rank(bib, found))]

    def _rank(self, bib: Bib, found: Found) -> tuple[object, ...]:
        closeness, flaws = self.closeness(bib)
        return (
            closeness,
            flaws if closeness is not Closeness.ELSEWHERE else 0,
            bib.marc_number not in found.as_typed,
            bib.marc_number not in found.in_headings,
            flaws,
            len(bib.title_key) if closeness is not Closeness.ELSEWHERE and self._by_title else 0,
            -(bib.year or 0),
            bib.marc_number,
        )

    def closeness(self, bib: Bib) -> tuple[Closeness, int]:
        """With a number that tells the equally close apart; the lower the better."""
        title = Title.of(bib.title_key if self._by_title and bib.title_key else BETWEEN * 2)
        beside = {*fold(bib.author).split(), str(bib.year)} if self._by_author else set()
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
        has = beside.union(readings[0].split())
        lacking = len(self._required - has)
        if not lacking or all(not has.isdisjoint(forms) for forms in self._with_forms):
            closeness = Closeness.WORDS_BUT_FOR_ENDINGS if lacking else Closeness.WORDS
        else:
            closeness = Closeness.ELSEWHERE
        is_title_typed = f" {title.proper} " in self._start  # Perhaps with the name of an added entry.
        return closeness, lacking - len(title.proper.split()) if is_title_typed else lacking

    def _words_beside(self, titles: list[str], beside: set[str]) -> int | None:
        """The fewest of the author's names and the year that leave a title, when they are taken from the ends."""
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

    def titled(self, limits: list[Clause]) -> list[Bib]:
        """By the index of titles: hits that are close to what was typed, however many others there are."""
        found: dict[int, Bib] = {}
        for keys, most in self._ranges():
            clauses = [keys, *limits]
            condition = " AND ".join(one.sql for one in clauses)
            sql = f"{_BIBS} filed INDEXED BY filed_title_key WHERE NOT hidden AND {condition}"
            rows = bulk.rows(f"{sql} LIMIT {most}", *(value for one in clauses for value in one.values))
            found.update((row[0], Bib._make(row)) for row in rows)
        return [bib for bib in found.values() if self._is_a_hit(bib)]

    def _is_a_hit(self, bib: Bib) -> bool:
        has = {*bib.title_key.split(), *([*fold(bib.author).split(), str(bib.year)] if self._by_author else ())}
        whole = self._with_forms[:-1] if self._query.is_open_ended else self._with_forms
        ends_well = not self._query.is_open_ended or any(word.startswith(self._words[-1]) for word in has)
        title = set(bib.title_key.split())
        return ends_well and all(
            word in has or not title.isdisjoint(forms) for word, forms in zip(self._words, whole, strict=False)
        )

    def _ranges(self) -> Iterator[tuple[Clause, int]]:
        words, between = self._words, "title_key BETWEEN ? AND ?"
        if not (words and self._by_title):
            return
        without_article = self._query.after_article or self._phrase
        for key in dict.fromkeys([self._phrase, without_article, f"the {without_article}"]):
            yield Clause(between, (key, key + (LAST if self._query.is_open_ended else "!"))), _MOST_TITLED
        varied = (" ".join([*words[:-1], form]) for form in self._query.forms[words[-1]])
        subtitled = (" ".join(words[:end]) for end in range(1, min(len(words), _MOST_SUBTITLES_TRIED)))
        for proper in varied:
            yield Clause(between, (proper + BETWEEN, proper + BETWEEN + LAST)), _MOST_PARTLY_TITLED
        for proper in subtitled:
            key = proper + BETWEEN + self._phrase[len(proper) + 1 :]
            yield Clause(between, (key, key + LAST)), _MOST_PARTLY_TITLED
        for start, end in _spans(len(words)):
            proper, others = " ".join(words[start:end]), words[:start] + words[end:]
            tests = ["(instr(lower(author), ?) OR filed.year = ? OR title_key LIKE '%  ' || ?)"] * len(others)
            values = (proper + BETWEEN, proper + BETWEEN + LAST, *(word for word in others for _ in range(3)))
            yield Clause(" AND ".join([between, *tests]), values), _MOST_PARTLY_TITLED


def _spans(count: int) -> Iterator[tuple[int, int]]:
    """Where a title may start and end, among this many words that have something beside it."""
    for start in range(min(count, _MOST_BESIDE_A_TITLE + 1)):
        for end in range(count, max(start, count - _MOST_BESIDE_A_TITLE - 1), -1):
            if end - start < count:
                yield start, end


def _readings(title: Title) -> list[str]:
    """The ways in which it may be typed, the fullest first."""
    article, proper = title.article, title.proper
    first, _, others = proper.partition(" ")
    if not article and first in ARTICLES and others:
        article, proper = first, others
    whole = f"{proper} {title.rest}" if title.rest else proper
    if article:
        return [f"{article} {whole}", f"{article} {proper}", whole, proper]
    return [whole, proper]


def count_titled(texts: Iterable[str]) -> dict[str, int]:
    """How many bibs have each of these, which are words in order, as a title proper. One may start with an article."""
    sql = f"""
        SELECT value, count(*) FROM json_each(?) CROSS JOIN filed INDEXED BY filed_title_key
        WHERE NOT hidden AND title_key BETWEEN value || '{BETWEEN}' AND value || '{BETWEEN}{LAST}' GROUP BY value
    """
    keys = {text: text.partition(" ")[2] if text.partition(" ")[0] in ARTICLES else text for text in texts}
    counts: dict[str, int] = dict(bulk.rows(sql, bulk.as_list({*keys, *keys.values()} - {""})))
    return {text: count for text, key in keys.items() if (count := counts.get(text) or counts.get(key))}
