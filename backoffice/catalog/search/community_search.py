"""Finding community information. A library has so little that it is read, and kept out of the bibs' indexes."""

from collections.abc import Iterator

from backoffice.catalog.search import number_search
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import community
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk
from backoffice.store.models import Filed, Version
from backoffice.text import whole_number

# Not by kind: one that has items from format 1 is still filed as a bib. The empty shelf key is for its index.
_EVERY_RECORD = (
    Filed.select(Filed.id, Version.text)
    .join(Version, on=Version.id == Filed.version)
    .where(Filed.shelf_key == "", Filed.material == community.MATERIAL)
)


def find(text: str) -> Iterator[int]:
    """Yield the MARC numbers that a text finds, as a number or as the beginnings of words. No text finds them all."""
    keys = (numbers.of_family(key, Kind.COMMUNITY) for key in [*number_search.control_keys(text), numbers.lccn(text)])
    numbered = {whole_number(text), *bulk.values_of(number_search.indexed(*keys))}
    starts = fold(text).split()
    for number, stored in bulk.tuples(_EVERY_RECORD):
        has_words = starts and has_word_starts(community.searched_text(Record(stored)), starts)
        if number in numbered or has_words or not text:
            yield number
