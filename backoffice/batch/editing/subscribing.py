"""Adding a subscription: a bib, unless the catalog has one with the ISSN, and its holdings with their pattern."""

from itertools import islice

from backoffice.batch.contents import batches, entries
from backoffice.batch.editing import staging
from backoffice.batch.filer import filer
from backoffice.catalog.holdings import serials
from backoffice.catalog.library.tables import Codes
from backoffice.errors import FieldError
from backoffice.marc.new_records import subscriptions
from backoffice.marc.new_records.subscriptions import Magazine
from backoffice.marc.serials.issues import SerialRun
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import BatchType

_SHOWN = 6


def _with_location(magazine: Magazine) -> Magazine:
    codes = Codes()
    code = codes.require("location", magazine.location) if magazine.location else codes.first("location")
    return magazine._replace(location=codes.names["location"][code])


def next_issues(magazine: Magazine) -> list[str]:
    """Check what was said of a magazine, and return the names of its next six issues."""
    subscriptions.bib(magazine)
    run = SerialRun(subscriptions.holdings(_with_location(magazine), 0))
    return [issue.name for issue in islice(run.coming(), _SHOWN)]


def stage(magazine: Magazine) -> int:
    """Put a subscription into a new batch, and return that."""
    magazine = _with_location(magazine)
    bib = subscriptions.bib(magazine)
    with transaction():
        batch = batches.create(BatchType.EDIT, source=f"subscription to {magazine.title}")
        marc_number = min(serials.with_issn(magazine.issn), default=None)
        if marc_number is None:
            marc_number = entries.get(staging.add_original_record(batch, bib)).marc_number
        assert marc_number
        for taken in serials.subscriptions(marc_number):
            if taken.is_current and taken.location == magazine.location:
                raise FieldError("issn", f"{taken.title} is taken at {taken.location} already: MARC# {taken.holdings}.")
        staging.add_original_record(batch, subscriptions.holdings(magazine, marc_number))
        Entry.update(decided=True).where(Entry.batch == batch).execute()
    return batch


def subscribe_at_once(magazine: Magazine) -> int:
    """Add a subscription and file it. Return its batch."""
    with transaction():
        batch = stage(magazine)
        filer.file_at_once(batch)
    return batch
