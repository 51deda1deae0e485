"""Merging two catalog bibs: one absorbs the other's items and numbers."""

from collections.abc import Sequence

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.contents.new_entries import overlaying
from backoffice.batch.duplicates import local_losses, package_rules, survivors
from backoffice.batch.editing import staging
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc import record_status
from backoffice.marc.kinds.kinds import (
    Kind,
    description_of,
    family,
    kind_of,
)
from backoffice.marc.merges import absorbed_numbers, merge_rules
from backoffice.marc.merges.merge_rules import MergeRules
from backoffice.marc.new_records import new_authorities
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import Action, BatchType, Origin, Stage, Status


def stage_pair(batch: int, absorbed: int, survivor: int, merge: MergeRules | None, *, keeps_both: bool = False) -> None:
    """Add one merge to a batch, inside the caller's transaction.

    With `keeps_both`, a bib keeps the local fields, links and standard numbers of the one that it absorbs.
    """
    if absorbed == survivor:
        raise UserError(f"MARC# {absorbed} cannot absorb itself.")
    leaving, kept = entries.latest(batch, absorbed), entries.latest(batch, survivor)
    if leaving is None or kept is None:
        raise UserError(f"The catalog has no MARC# {absorbed if leaving is None else survivor}.")
    going, staying = leaving.record, kept.record
    if family(going) != family(staying) or not description_of(going).can_be_merged:
        raise UserError(f"MARC# {absorbed} and MARC# {survivor} are not two bibs or two authorities of one format.")
    for number in (absorbed, survivor):
        entries.require_unclaimed(number, batch)
    result = staying
    if merge:
        result = merge_rules.merged(merge, going, staying, settings.current().fullness)
    if kind_of(going) is Kind.AUTHORITY:
        result = new_authorities.absorbing(going, result)
    elif keeps_both:
        result = survivors.keeping_both(going, result, survivor_has_items=bool(items.of_bib(survivor)))
    result = package_rules.absorbing(going, result)
    former = absorbed_numbers.former_number(settings.Identities().of(absorbed), absorbed)
    result = absorbed_numbers.with_numbers_of(going, former, result)
    if kept.version != records.versions([survivor]).get(survivor):  # An earlier merge of the batch has revised it.
        result = record_status.revised(staying, result)
    placed = [
        (result, overlaying(survivor, kept.version)),
        (going, overlaying(absorbed, leaving.version)._replace(action=Action.ABSORB, match=survivor)),
    ]
    pair = new_entries.append(batch, placed, Origin.MERGE)
    Entry.update(unit=entries.next_position(batch) - 1).where(Entry.id.in_(pair)).execute()
    if kind_of(going) is Kind.BIB:
        entries.add_findings(Stage.CHECK, ((pair[0], loss) for loss in local_losses.of_merge(going, result)))


def unstage(batch: int, first_position: int) -> None:
    """Take the merges from this position on out of a batch, inside the caller's transaction."""
    batches.require_changeable(batch)
    batches.require_nobody_editing(batch)
    staged = list(Entry.select().where((Entry.batch == batch) & (Entry.position >= first_position)))
    if any(entry.status == Status.DONE for entry in staged):
        raise UserError(f"That merge is in the catalog already. Undo batch {batch} to take it back.")
    bulk.delete(Entry.id, (entry.id for entry in staged))
    batches.drop_unused(entry.version for entry in staged)


def stage_pairs(
    batch: int, pairs: Sequence[tuple[int, int]], merge: MergeRules | None, *, keeps_both: bool = False
) -> list[str]:
    """Add merges to a batch, and return why any was left out. Each pair is the bib that goes and the bib that stays.

    With a merge, the one that goes counts as the incoming record. If the batch is left empty, it is dropped.
    """
    refusals = []
    for absorbed, survivor in pairs:
        try:
            with transaction():
                stage_pair(batch, absorbed, survivor, merge, keeps_both=keeps_both)
        except UserError as refusal:
            refusals.append(str(refusal))
    if not entries.count(batch):
        batches.discard(batch)
        raise UserError(refusals[0])
    return refusals


def stage(
    survivor: int, absorbed: Sequence[int], merge: MergeRules | None = None, *, keeps_both: bool = False
) -> staging.StagedRecords:
    """Make a batch in which one record absorbs others."""
    batch = batches.create(BatchType.EDIT, source=f"merges into MARC# {survivor}")
    refusals = stage_pairs(batch, [(number, survivor) for number in absorbed], merge, keeps_both=keeps_both)
    return staged_in(batch, refusals)


def staged_in(batch: int, refusals: list[str]) -> staging.StagedRecords:
    """Describe a batch of merges, with a warning for each that drops local fields."""
    staged = [entry.id for entry in entries.every(batch)]
    losses = [
        finding.message
        for entry in staged
        for finding in entries.findings(entry)
        if finding.code == local_losses.OF_A_MERGE
    ]
    return staging.StagedRecords(batch, staged, refusals, warnings=losses)
