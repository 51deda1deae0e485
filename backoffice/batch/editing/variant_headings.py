"""Correcting the headings that bibs already have, where an authority refers from them."""

from collections.abc import Iterable, Iterator

from backoffice.batch.contents import batches, entries
from backoffice.batch.editing.heading_changes import StagedHeadingChange
from backoffice.batch.plan.effects import heading_followers
from backoffice.batch.plan.outlook import Outlook
from backoffice.catalog import records
from backoffice.catalog.indexes import authority_file
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.record import Record
from backoffice.store.database import snapshot
from backoffice.store.models import Entry
from backoffice.store.states import BatchType


def _bibs_with_variants_of(texts: Iterable[Record]) -> Iterator[int]:
    for record in texts:
        if kind_of(record) is Kind.AUTHORITY:
            variants = (tracing for tracing in authorities.tracings(record) if tracing.role == TracingRole.SEE)
            yield from (bib for bib, _ in authority_file.links_under(variants))


def count_to_offer(batch: int, progress: Progress) -> int:
    """Count the bibs with a heading that one of a batch's authorities refers from, unless the batch corrects them."""
    has_authorities = Entry.select().where(Entry.batch == batch, Entry.kind == Kind.AUTHORITY).exists()
    if not has_authorities or batches.policy(batches.get(batch)).variants_take_over or not records.count():
        return 0
    return len(set(_bibs_with_variants_of(record for _, record in entries.texts(batch, progress))))


def stage(progress: Progress) -> StagedHeadingChange:
    """Make a batch that corrects every heading in the catalog that just one authority refers from."""
    filings = [
        heading_followers.AuthorityFiling(number, None, None, None) for number in records.numbers(Kind.AUTHORITY)
    ]
    batch = batches.create(BatchType.EDIT, source="corrects headings by the authorities")
    try:
        with snapshot():
            changes = heading_followers.changes_of(filings, Outlook(batch), with_variants=True)
            rewordings = [change.rewording for change in changes if not change.is_reused]
        progress.abandon_if_stopping()
        count = heading_followers.stage(batch, *rewordings)
        if not count:
            raise UserError("No bib has a heading that just one authority refers from.")
    except UserError:
        batches.discard(batch)
        raise
    return StagedHeadingChange(batch, count)
