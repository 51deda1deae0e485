"""Look-ups that bulk work can make once for every record, and that are therefore prepared."""

from collections.abc import Iterable
from functools import cache

from peewee import JOIN

from backoffice.store import bulk
from backoffice.store.models import Filed, Heading, Version
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import LISTED_VALUE, value_table, values_in

_RECORD_TEXTS = PreparedQuery(
    Filed.select(Filed.id, Version.text).join(Version).where(Filed.id.in_(values_in(parameter("marc_numbers"))))
)
_HEADINGS_BETWEEN = PreparedQuery(
    Heading.select(Heading.id, Heading.use, Heading.key, Heading.thesaurus, Heading.form).where(
        Heading.use.in_(["author", "title", "subject"]), Heading.key.between(parameter("first"), parameter("last"))
    )
)


def record_texts(marc_numbers: Iterable[int]) -> list[bulk.Row]:
    """Return the MARC number and the text of each of these records that the catalog has."""
    return _RECORD_TEXTS.run(marc_numbers=list(marc_numbers))


def headings_from_key(key: str) -> list[bulk.Row]:
    """Return the author, title and subject headings whose key is this one, or goes on from it with more words.

    Each row has the id, use, key, thesaurus and form.
    """
    return _HEADINGS_BETWEEN.run(first=key, last=f"{key}!")  # "!" sorts just after a blank.


def records_under_keys(column: bulk.Column, keys: Iterable[int], most: int) -> list[bulk.Row]:
    """Return pairs of a key and a MARC number: the first `most` records that have each key in a column of `Filed`."""
    return _records_under_keys(column.name, most).run(keys=list(keys))


@cache
def _records_under_keys(column: str, most: int) -> PreparedQuery:
    keyed = Filed.alias()
    first = keyed.select(keyed.id).where(getattr(keyed, column) == LISTED_VALUE).order_by(keyed.id).limit(most)
    query = Filed.select(LISTED_VALUE, Filed.id).from_(value_table(parameter("keys")))
    return PreparedQuery(query.join(Filed, JOIN.CROSS).where(Filed.id.in_(first)))
