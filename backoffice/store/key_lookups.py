"""Look-ups that bulk work can make once for every record.

They are SQL text because a look-up by key takes 7 µs that way, and 163 µs through Peewee.
"""

from collections.abc import Iterable

from backoffice.store import bulk

_RECORD_TEXTS = """
    SELECT filed.id, text FROM filed JOIN version ON version.id = filed.version
    WHERE filed.id IN (SELECT value FROM json_each(?))
"""
# "!" sorts just after a blank, so the range takes in the keys that have more words.
_HEADINGS_FROM_KEY = """
    SELECT id, use, key, thesaurus, form FROM heading
    WHERE use IN ('author', 'title', 'subject') AND key BETWEEN ?1 AND ?1 || '!'
"""
_RECORDS_UNDER_KEYS = """
    SELECT value, filed.id FROM json_each(?) CROSS JOIN filed
    ON filed.id IN (SELECT id FROM filed AS keyed WHERE {column} = value ORDER BY id LIMIT {most})
"""


def record_texts(marc_numbers: Iterable[int]) -> list[bulk.Row]:
    """Return the MARC number and the text of each of these records that the catalog has."""
    return bulk.rows(_RECORD_TEXTS, bulk.as_list(marc_numbers))


def headings_from_key(key: str) -> list[bulk.Row]:
    """Return the author, title and subject headings whose key is this one, or goes on from it with more words.

    Each row has the id, use, key, thesaurus and form.
    """
    return bulk.rows(_HEADINGS_FROM_KEY, key)


def records_under_keys(column: bulk.Column, keys: Iterable[int], most: int) -> list[bulk.Row]:
    """Return pairs of a key and a MARC number: the first `most` records that have each key in a column of `Filed`."""
    return bulk.rows(_RECORDS_UNDER_KEYS.format(column=column.column_name, most=most), bulk.as_list(keys))
