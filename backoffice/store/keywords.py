"""The keyword index: an FTS5 table that keeps no text, and a list of its words. They are folded before they reach it.

A word stays in the list when its last record goes. Searches use the list only to know what to ask the index for.
"""

from array import array
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import count, islice, repeat
from operator import xor
from typing import Any

from peewee import Expression, Table

from backoffice.marc.indexing.searched_fields import Words
from backoffice.marc.words import stems
from backoffice.store import bulk
from backoffice.store.database import db
from backoffice.store.models import Filed, Word
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import LISTED_VALUE, values_in

COLUMNS = tuple(part.value for part in Words)
_DEFINITION = (
    f"CREATE VIRTUAL TABLE keyword USING fts5({', '.join(COLUMNS)}, content='', contentless_delete=1, tokenize=ascii)"
)
# A part of the index is rewritten once half of its records have gone. At FTS5's tenth, a large edit does little else.
_SELDOM_REWRITTEN = "INSERT INTO keyword (keyword, rank) VALUES ('deletemerge', 50)"
_LONGEST_LISTED = 40
_UNLISTED = PreparedQuery(values_in(parameter("words")).where(LISTED_VALUE.not_in(Word.select(Word.word))))

_INDEX: Any = Table("keyword").bind(db)
MARC_NUMBER = _INDEX.c.rowid


def matching(expression: str) -> Any:
    """Return a query of the `MARC_NUMBER` of each record that matches an expression in FTS5's syntax."""
    return _INDEX.select(MARC_NUMBER).where(Expression(_INDEX.c.keyword, "MATCH", expression))


def start_afresh() -> None:
    """Replace the index with an empty one. The list of words stays."""
    for sql in ("DROP TABLE IF EXISTS keyword", _DEFINITION, _SELDOM_REWRITTEN):
        bulk.rows(sql)


def add(rows: Sequence[tuple[int, tuple[str, ...]]]) -> None:
    """Index each MARC number's text for each of `COLUMNS`, and list the words that are new."""
    sql = f"INSERT INTO keyword (rowid, {', '.join(COLUMNS)}) VALUES (?{', ?' * len(COLUMNS)})"
    bulk.many(sql, ((number, *words) for number, words in rows))
    all_words: set[str] = set()
    for _, texts in rows:
        all_words.update(" ".join(texts).split())
    bulk.insert([Word.word, Word.stem], ((word, stems.stem(word)) for word in unlisted(all_words)))


def unlisted(words: Iterable[str]) -> list[str]:
    """Return those of these words that belong in the list, and are not in it."""
    listable = sorted(word for word in words if is_listable(word))
    return [word for (word,) in _UNLISTED.run(words=listable)]


def is_listable(word: str) -> bool:
    """Tell whether a word belongs in the list. Numbers have no other forms, and no spelling."""
    return len(word) <= _LONGEST_LISTED and (word.isalpha() or not (word.isascii() or word.isdigit()))


def remove(numbers: Iterable[int]) -> None:
    bulk.many("DELETE FROM keyword WHERE rowid = ?", ((number,) for number in numbers))


class Comparison:
    """A check that the index holds each record's words, in their places. Use it inside a snapshot.

    Each record has a checksum, in which the index's places and the record's own cancel out. The index is in order of
    words, so none is final until all is read. It is read along with the records, to keep a second process busy.
    """

    def __init__(self) -> None:
        bulk.rows("CREATE VIRTUAL TABLE IF NOT EXISTS temp.keyword_place USING fts5vocab(main, keyword, instance)")
        self._unread = bulk.stream("SELECT doc, term, col, offset FROM temp.keyword_place")
        self._sums = array("q", [0]) * bulk.next_id(Filed)  # By MARC number.
        self._strays: set[int] = set()  # Higher than any record's.

    def expect(self, number: int, words: tuple[str, ...]) -> None:
        """Add a record's words to its checksum, and read as many places from the index."""
        for column, text in zip(COLUMNS, words, strict=True):
            if column_words := text.split():
                places = zip(column_words, repeat(column), count())
                self._sums[number] ^= reduce(xor, map(hash, places))
                self._read(len(column_words))

    def _read(self, most: int | None) -> None:
        sums = self._sums
        for number, word, column, place in islice(self._unread, most):
            try:
                sums[number] ^= hash((word, column, place))
            except IndexError:
                self._strays.add(number)

    def disagreeing(self) -> list[int]:
        """Read the rest of the index, and return the MARC numbers whose words it has wrong."""
        self._read(None)
        return [number for number, checksum in enumerate(self._sums) if checksum] + sorted(self._strays)

    def close(self) -> None:
        self._unread.close()


def wrongly_listed() -> list[str]:
    """Return the words of the index that the list lacks, or has under another stem."""
    bulk.rows("CREATE VIRTUAL TABLE IF NOT EXISTS temp.keyword_word USING fts5vocab(main, keyword, row)")
    listed = bulk.stream("SELECT term, stem FROM temp.keyword_word LEFT JOIN word ON word = term")
    return [word for word, stem in listed if is_listable(word) and stem != stems.stem(word)]
