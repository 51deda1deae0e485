"""Finding community information. A library has so little that it is read, and kept out of the bibs' indexes."""

from collections.abc import Iterator

from backoffice.catalog.search import number_search
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import community
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk
from backoffice.text import whole_number

# Not by kind: one that has items from format 1 is still filed as a bib. The empty shelf key is for its index.
_EVERY = """
    SELECT filed.id, text FROM filed JOIN version ON version.id = version WHERE shelf_key = '' AND material = ?
"""


def found(text: str) -> Iterator[int]:
    """By a number, or by the beginnings of any of its words. No text finds them all."""
    keys = (numbers.of_family(key, Kind.COMMUNITY) for key in [*number_search.control_keys(text), numbers.lccn(text)])
    sql, values = number_search.indexed(*keys)
    numbered = {whole_number(text), *(number for (number,) in bulk.rows(sql, *values))}
    starts = fold(text).split()
    for number, stored in bulk.rows(_EVERY, community.MATERIAL):
        has_words = starts and has_word_starts(community.searched_text(Record(stored)), starts)
        if number in numbered or has_words or not text:
            yield number
