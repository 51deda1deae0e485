"""A patron who is deleted goes from the history too."""

from collections.abc import Iterable

from backoffice.catalog import settings
from backoffice.marc import numbers
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import explained
from backoffice.store.models import Draft, Entry, EntryFinding, Version
from backoffice.store.opening import catalog_path

_DUE, _QUICK_BYTES = "scrub_due", 64 << 20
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
    """Every text of theirs, and every unfiled record with one of their cards. The entries stay, empty.

    The caller holds the transaction.
    """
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
    settings.remember(_DUE, True)


def _cards(record: Record) -> set[str]:
    return {number for number in numbers.identify(record).numbers if number.startswith("barcode:")}


def scrub(*, at_any_cost: bool = False) -> None:
    """Rewrite the file, since its unused space can keep scraps of what was erased. A large one waits for the night."""
    if settings.recall(_DUE) and (at_any_cost or catalog_path().stat().st_size < _QUICK_BYTES):
        with explained():
            bulk.rows("VACUUM")
        settings.remember(_DUE, False)
        with explained():
            bulk.rows("PRAGMA wal_checkpoint(TRUNCATE)")
