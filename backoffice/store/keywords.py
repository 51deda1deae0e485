"""The keyword index: an FTS5 table that keeps no text. Words are folded before they reach it."""

from collections import defaultdict
from collections.abc import Iterable

from backoffice.store import bulk

COLUMNS = ("title", "author", "subject", "notes")
DEFINITION = (
    f"CREATE VIRTUAL TABLE keyword USING fts5({', '.join(COLUMNS)}, content='', contentless_delete=1, tokenize=ascii)"
)


def add(rows: Iterable[tuple[int, tuple[str, ...]]]) -> None:
    sql = f"INSERT INTO keyword (rowid, {', '.join(COLUMNS)}) VALUES (?{', ?' * len(COLUMNS)})"
    bulk.many(sql, ((number, *words) for number, words in rows))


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
