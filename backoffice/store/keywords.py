"""The keyword index: an FTS5 table that keeps no text, and a list of its words. They are folded before they reach it.

A word stays in the list when its last record goes. Searches use the list only to know what to ask the index for.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from backoffice.marc.indexing.searched_fields import Words
from backoffice.marc.words import stems
from backoffice.store import bulk
from backoffice.store.models import Word

COLUMNS = tuple(part.value for part in Words)
DEFINITION = (
    f"CREATE VIRTUAL TABLE keyword USING fts5({', '.join(COLUMNS)}, content='', contentless_delete=1, tokenize=ascii)"
)
_UNLISTED = "SELECT value FROM json_each(?) WHERE value NOT IN (SELECT word FROM word)"
_LONGEST_LISTED = 40


def add(rows: Sequence[tuple[int, tuple[str, ...]]]) -> None:
    sql = f"INSERT INTO keyword (rowid, {', '.join(COLUMNS)}) VALUES (?{', ?' * len(COLUMNS)})"
    bulk.many(sql, ((number, *words) for number, words in rows))
    every: set[str] = set()
    for _, texts in rows:
        every.update(" ".join(texts).split())
    bulk.insert([Word.word, Word.stem], ((word, stems.stem(word)) for word in unlisted(every)))


def unlisted(words: Iterable[str]) -> list[str]:
    listable = sorted(word for word in words if is_listable(word))
    return [word for (word,) in bulk.rows(_UNLISTED, bulk.as_list(listable))]


def is_listable(word: str) -> bool:
    """Numbers have no other forms, and no spelling."""
    return len(word) <= _LONGEST_LISTED and (word.isalpha() or not (word.isascii() or word.isdigit()))


def remove(numbers: Iterable[int]) -> None:
    bulk.many("DELETE FROM keyword WHERE rowid = ?", ((number,) for number in numbers))


def digest(words: tuple[str, ...]) -> int:
    """A sum over one record's words and their places, comparable with `digests` in the same process."""
    return sum(
        hash((word, column, place))
        for column, text in zip(COLUMNS, words, strict=True)
        for place, word in enumerate(text.split())
    )


def digests() -> dict[int, int]:
    """The `digest` of what the index holds for each record."""
    bulk.rows("CREATE VIRTUAL TABLE IF NOT EXISTS temp.keyword_place USING fts5vocab(main, keyword, instance)")
    sums: dict[int, int] = defaultdict(int)
    for number, word, column, place in bulk.stream("SELECT doc, term, col, offset FROM temp.keyword_place"):
        sums[number] += hash((word, column, place))
    return sums


def wrongly_listed() -> list[str]:
    """The words of the index that the list lacks, or has under another stem."""
    bulk.rows("CREATE VIRTUAL TABLE IF NOT EXISTS temp.keyword_word USING fts5vocab(main, keyword, row)")
    listed = bulk.stream("SELECT term, stem FROM temp.keyword_word LEFT JOIN word ON word = term")
    return [word for word, stem in listed if is_listable(word) and stem != stems.stem(word)]
