"""A patron who is deleted goes from the history too. Callers hold the transaction."""

from collections.abc import Iterable

from backoffice.marc import numbers
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Draft, Entry, EntryFinding, Version

_PATRONS = """
    SELECT entry.id, marc_number, match, text FROM entry JOIN version ON version.id = version
    WHERE kind = 'patron' AND (status != 'DONE' OR marc_number IN (SELECT value FROM json_each(?)))
"""
_BLANKED = """
    UPDATE entry SET version = NULL, replaces = NULL, incoming = NULL, original = NULL, title = '(erased)', reason = '',
        status = iif(status = 'DONE', status, 'CANCEL')
    WHERE id IN (SELECT value FROM json_each(?))
"""


def erase(patrons: Iterable[int]) -> None:
    """Every text of theirs, and every unfiled record with one of their cards. The entries stay, empty."""
    going = set(patrons)
    rows = bulk.rows(_PATRONS, bulk.as_list(going))
    cards = {one for _, number, _, text in rows if number in going for one in _cards(Record(text))}
    theirs = [entry for entry, number, _, text in rows if number in going or cards & _cards(Record(text))]
    texts = {
        one for row in bulk.select([Entry.version, Entry.replaces, Entry.incoming], Entry.id, theirs) for one in row
    }
    bulk.rows(_BLANKED, bulk.as_list(theirs))
    bulk.delete(EntryFinding.entry, theirs)
    bulk.delete(Draft.entry, theirs)
    bulk.rows(
        "UPDATE entry SET replaces = NULL WHERE replaces IN (SELECT value FROM json_each(?))", bulk.as_list(texts)
    )
    bulk.delete(Version.id, texts - {None})


def _cards(record: Record) -> set[str]:
    return {number for number in numbers.identify(record).numbers if number.startswith("barcode:")}
