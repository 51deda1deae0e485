"""Working through the catalog's duplicate bibs. All the merges of one sitting go into one batch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from backoffice.batch.contents import batches, entries
from backoffice.batch.duplicates import duplicate_bibs, survivors
from backoffice.batch.duplicates.duplicate_bibs import DuplicateGroup
from backoffice.batch.editing import record_merges
from backoffice.batch.editing.staging import StagedRecords
from backoffice.catalog import distinct_bibs, records
from backoffice.catalog.distinct_bibs import Pair
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.merges.merge_rules import MergeRules
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Entry
from backoffice.store.states import Action, BatchType, Status

_GROUPS_IN_A_TRANSACTION = 200


@dataclass(frozen=True)
class _Answer:
    """What one key did, so that it can be taken back."""

    first_position: int | None = None  # Of the entries that a merge added to the batch.
    distinct: frozenset[Pair] = frozenset()


class MergeSession:
    """One pass through a list of groups. Its batch is made by the first merge, and filed as any other is."""

    def __init__(self, groups: Sequence[DuplicateGroup]) -> None:
        self.batch: int | None = None
        self.other_batches: list[int] = []  # The open ones that have a bib of a group which `waiting` left out.
        self._groups = groups
        self._answers: list[_Answer] = []

    def waiting(self) -> list[DuplicateGroup]:
        """Give the groups that are not settled. A bib that this sitting has merged is replaced by its survivor."""
        survivor_of = self._survivors()
        every_bib = {number for group in self._groups for number in group.marc_numbers}
        in_catalog, claims = records.versions(every_bib), entries.claims(every_bib, self.batch or 0)
        distinct = {
            distinct_bibs.pair_of(survivor_of.get(bib, bib), survivor_of.get(other, other))
            for bib, other in distinct_bibs.every()
        }
        unsettled: dict[tuple[int, ...], DuplicateGroup] = {}
        other_batches: set[int] = set()
        for group in self._groups:
            bibs = tuple(sorted({survivor_of.get(bib, bib) for bib in group.marc_numbers if bib in in_catalog}))
            if distinct.issuperset(combinations(bibs, 2)):
                continue
            if claiming := {claims[number] for number in bibs if number in claims}:
                other_batches |= claiming
            elif bibs == group.marc_numbers:
                unsettled.setdefault(bibs, group)
            else:
                unsettled.setdefault(bibs, replace(group, marc_numbers=bibs))
        self.other_batches = sorted(other_batches)
        return list(unsettled.values())

    def _survivors(self) -> dict[int, int]:
        """Map each bib that the batch absorbs to the one that will stand for it in the end."""
        merges = Entry.select(Entry.marc_number, Entry.match).where(
            (Entry.batch == self.batch) & (Entry.action == Action.ABSORB) & (Entry.status == Status.OKPROCESS)
        )
        survivor_of: dict[int, int] = {}
        for absorbed, survivor in bulk.tuples(merges.order_by(Entry.position.desc())):
            survivor_of[absorbed] = survivor_of.get(survivor) or survivor
        return survivor_of

    def bibs(self, group: DuplicateGroup) -> dict[int, Record]:
        """Give a group's bibs as this sitting has left them so far."""
        texts = {number: entries.latest_text(self.batch or 0, number) for number in group.marc_numbers}
        return {number: record for number, record in texts.items() if record}

    def merge(self, survivor: int, absorbed: Sequence[int], rules: MergeRules | None = None) -> None:
        """Let one bib absorb others, keeping both sides' local fields and numbers; and what any `rules` keep."""
        with transaction():
            batch = self.batch or batches.create(BatchType.EDIT, source="Duplicate Bibs")
            batches.require_changeable(batch)
            position = entries.next_position(batch)
            for number in absorbed:
                record_merges.stage_pair(batch, number, survivor, rules, keeps_both=True)
            batches.reopen(batch)
        self.batch = batch
        self._answers.append(_Answer(first_position=position))

    def merge_certain(self, progress: Progress) -> list[str]:
        """Merge every certain group into its proposed survivor. Returns why any group was left out."""
        certain = [group for group in self.waiting() if group.is_certain]
        refusals, answers_before = [], len(self._answers)
        for start in range(0, len(certain), _GROUPS_IN_A_TRANSACTION):
            if progress.stopping:
                break
            with transaction():
                for group in certain[start : start + _GROUPS_IN_A_TRANSACTION]:
                    survivor = survivors.proposed(self.bibs(group))
                    try:
                        self.merge(survivor, [number for number in group.marc_numbers if number != survivor])
                    except UserError as refusal:
                        refusals.append(str(refusal))
            progress.advance(start, start, len(certain))
        del self._answers[answers_before + 1 :]  # They are taken back together.
        return refusals

    def call_distinct(self, marc_numbers: Sequence[int]) -> None:
        """Remember at once that these bibs are not duplicates."""
        before = distinct_bibs.every()
        distinct_bibs.remember(marc_numbers)
        self._answers.append(_Answer(distinct=frozenset(distinct_bibs.every() - before)))

    def take_back(self) -> None:
        """Take back the last answer. A batch that this leaves empty is dropped."""
        if not self._answers:
            raise UserError("Nothing has been decided here yet.")
        answer = self._answers[-1]
        with transaction():
            distinct_bibs.forget_pairs(answer.distinct)
            if self.batch and answer.first_position:
                record_merges.unstage(self.batch, answer.first_position)
                if not entries.count(self.batch):
                    batches.discard(self.batch)
                    self.batch = None
        self._answers.pop()

    @property
    def absorbed(self) -> int:
        """Count the bibs that its batch absorbs."""
        return len(self._survivors())


def stage_certain(progress: Progress) -> StagedRecords:
    """Make a batch that merges every certain group in the catalog."""
    certain = [group for group in duplicate_bibs.groups(progress) if group.is_certain]
    sitting = MergeSession(certain)
    claims = entries.claims((number for group in certain for number in group.marc_numbers), 0)
    refusals = [entries.claimed_message(number, batch) for number, batch in sorted(claims.items())]
    refusals += sitting.merge_certain(progress)
    if sitting.batch is None:
        if refusals:
            raise UserError(refusals[0])
        raise UserError(
            "No bibs are certain duplicates, so no batch was made. `report duplicates` lists the doubtful ones."
        )
    return record_merges.staged_in(sitting.batch, refusals)
