"""The records that are in error or held, in any batch; and settling a conflict between headings."""

from typing import Any

from backoffice.batch.contents import batches, entries, revisions
from backoffice.batch.plan.refusals import heading_conflicts
from backoffice.catalog.indexes.authority_file import AuthorityFile, AuthorityTracing, LinkState
from backoffice.catalog.library import settings, staff
from backoffice.errors import UserError
from backoffice.marc.edits import heading_change
from backoffice.marc.edits.heading_change import Rewording
from backoffice.marc.headings import authorities
from backoffice.marc.kinds.kinds import Kind, terms_of
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry
from backoffice.store.states import Status


def _in_error_or_held() -> Any:
    in_any_batch = Entry.batch.in_(Batch.select(Batch.id))  # So that the index of each batch's statuses is used.
    query = Entry.select().where(in_any_batch & Entry.status.in_([Status.ERROR, Status.HOLD]))
    if not staff.sees_patrons():
        query = query.where(Entry.kind != Kind.PATRON)
    return query


def count() -> int:
    return int(_in_error_or_held().count())


def page(offset: int, limit: int) -> list[Entry]:
    """Return a page of the entries that are in error or held, the newest batch first."""
    order = Entry.batch.desc(), Entry.position
    chosen = (
        _in_error_or_held().select(Entry.id).order_by(*order).offset(offset).limit(limit)
    )  # Whole rows sort slowly.
    return list(Entry.select().where(Entry.id.in_(chosen)).order_by(*order))


def _has_conflict(entry: Entry) -> bool:
    return any(finding.code == heading_conflicts.CONFLICT for finding in entries.findings(entry.id))


def others_named(entry: Entry) -> list[int]:
    """Return the MARC numbers of the authorities that an entry is in conflict with."""
    file, record = AuthorityFile(), entries.record_of(entry)
    if not (record and _has_conflict(entry)):
        return []
    others: list[AuthorityTracing] = []
    if entry.kind == Kind.AUTHORITY:
        for tracing in authorities.tracings(record):
            others += heading_conflicts.clashes(file, entry.marc_number or 0, tracing)
    else:
        for _, link in heading_conflicts.links(file, terms_of(record, settings.current().index_rules)):
            if link.state in (LinkState.VARIANT, LinkState.AMBIGUOUS):
                others += link.found
    return list(dict.fromkeys(other.record for other in others))


def corrections(entry: Entry) -> list[Rewording]:
    """Return each established heading that one of the bib's could be changed to."""
    file, record = AuthorityFile(), entries.record_of(entry)
    if not record:
        return []
    rewordings: list[Rewording] = []
    for _, link in heading_conflicts.links(file, terms_of(record, settings.current().index_rules)):
        if link.state in (LinkState.VARIANT, LinkState.AMBIGUOUS):
            rewordings += (Rewording(claim.tracing, file.heading_of(claim.record)) for claim in link.found)
    return list(dict.fromkeys(rewordings))


def settle(entry_id: int, correction: Rewording | None) -> None:
    """Make the correction, or with none override the conflict. The next update files the record."""
    with transaction():
        entry = entries.get(entry_id)
        batches.require_changeable(entry.batch)
        record = entries.record_of(entry)
        if not (record and entry.status == Status.ERROR and _has_conflict(entry)):
            raise UserError("This record is not held by a conflict between headings.")
        if correction:
            revisions.store(
                [revisions.Revision(entry.id, entry.position, record, heading_change.reworded(record, [correction]))]
            )
        else:
            Entry.update(overrides=True).where(Entry.id == entry_id).execute()
        entries.release(entry)
