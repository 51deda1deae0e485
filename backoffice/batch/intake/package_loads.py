"""What an import does for a package: it marks each bib, and after a complete file it lets the rest leave."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.duplicates import package_rules
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.policy import Content, MarkedDeleted, Policy
from backoffice.catalog import package_index, records
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError
from backoffice.iterables import chunks
from backoffice.marc import packages
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.merges import package_fields
from backoffice.store import bulk
from backoffice.store.models import Batch, Entry
from backoffice.store.states import Action, BatchStatus, BatchType, Doubt, Origin, Status

_MOST_LEAVING = 1 / 5
_CHUNK = 500
_OPEN = (BatchStatus.HOLD, BatchStatus.OKPROCESS)


def checked(policy: Policy) -> Policy:
    """Return the policy with its package spelled as the catalog has it. Refuse choices that do not go with one."""
    if policy.is_complete and not policy.package:
        raise FieldError("package", "Only a package's file can be complete. Name the package.")
    if not policy.package:
        return policy
    if policy.joins_catalog or policy.content.is_only_items or policy.content.is_only_authorities:
        raise FieldError("package", "A package is made of bibs, so it does not go with orders, or with items alone.")
    if policy.is_complete and (policy.span or policy.content in (Content.DELETIONS, Content.NOTHING)):
        raise FieldError("complete", "A complete package is loaded whole: not by a range, and not as deletions.")
    return replace(policy, package=package_index.usual_spelling(policy.package))


def settle_earlier_batches(policy: Policy, progress: Progress) -> None:
    """Cancel the package's complete files that wait untouched, if a new complete one takes their place.

    Tell of any other batch of the package that still has records to file.
    """
    for batch in list(Batch.select().where(Batch.type == BatchType.IMPORT, Batch.status.in_(_OPEN))):
        earlier, own = batches.policy(batch), Entry.select().where(Entry.batch == batch.id)
        if packages.key_of(earlier.package) != packages.key_of(policy.package):
            continue
        is_untouched = not own.where((Entry.status == Status.DONE) | Entry.edited).exists()
        if policy.is_complete and earlier.is_complete and is_untouched and not batches.overview(batch.id).in_use_by:
            batches.change_status(batch.id, BatchStatus.CANCEL)
            progress.tell(f"Batch {batch.id}, an earlier file of {policy.package} that was not filed, is cancelled.")
        elif own.where(Entry.status == Status.OKPROCESS).exists():
            progress.tell(f"Batch {batch.id} of {policy.package} is still open, so its bibs cannot change here.")


def marked(stream: Iterable[Incoming], policy: Policy) -> Iterator[Incoming]:
    """Make each bib a member of the package."""
    for incoming in stream:
        record = incoming.reading.record
        if record and kind_of(record) is Kind.BIB:
            incoming.reading.record = package_fields.as_sent_by(record, policy.package)
            if policy.is_complete and record.leader[5] == "d" and policy.marked_deleted is not MarkedDeleted.IGNORE:
                incoming.cancellation = "The sender marks it as deleted, so it is no part of the package."
        yield incoming


def let_the_rest_leave(batch: int, name: str) -> int:
    """Add an entry for each of a package's bibs that its complete file lacks, and return how many.

    If the file may not be complete after all, the batch is marked so. The caller holds the transaction.
    """
    placed = bulk.tuples(Entry.select(Entry.marc_number, Entry.match, Entry.status).where(Entry.batch == batch))
    in_the_file = {marc_number or match for marc_number, match, _ in placed}
    members = package_index.members(name)
    leaving = [number for number in members if number not in in_the_file]
    for numbers in chunks(leaving, _CHUNK):
        _add_departures(batch, numbers, name)
    doubt = None
    if len(leaving) > len(members) * _MOST_LEAVING:
        doubt = Doubt.CUT_SHORT
    elif leaving and (None, None, Status.ERROR) in placed:
        doubt = Doubt.UNREADABLE
    Batch.update(doubt=doubt).where(Batch.id == batch).execute()
    return len(leaving)


def _add_departures(batch: int, numbers: list[int], name: str) -> None:
    bibs, versions, claims = records.fetch(numbers), records.versions(numbers), entries.claims(numbers, batch)
    departures = package_rules.departures(bibs, name)
    placed = []
    for number in numbers:
        action = Action.OVERLAY if departures[number] else Action.DELETE
        placement = Placement(Status.OKPROCESS, action, number, replaces=versions[number], decided=True)
        if number in claims:
            placement = placement._replace(status=Status.ERROR, reason=entries.claimed_message(number, claims[number]))
        placed.append((departures[number] or bibs[number], placement))
    new_entries.append(batch, placed, Origin.LEAVES_PACKAGE)
