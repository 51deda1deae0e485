"""The copies that a holdings profile finds in a batch's bibs."""

from collections.abc import Iterator
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.edits import fixes
from backoffice.marc.record import FIELD, Record
from backoffice.store import bulk, stretches
from backoffice.store.states import Status

_WITH_TAG = f"""
    SELECT position, status, reason, marc_number, match, certain, origin, text,
        (SELECT text FROM version WHERE id = incoming),
        (SELECT text FROM version WHERE incoming AND id = {entries.OVERLAID})
    FROM entry JOIN version ON version.id = version WHERE batch = :batch AND position BETWEEN :first AND :last
    AND kind = 'bib' AND action NOT IN ('delete', 'absorb') AND instr(text, :tag) ORDER BY position
"""


class Merge(NamedTuple):
    """What an overlay made a record of."""

    came_as: Record
    overlaid: Record


class Found(NamedTuple):
    """An entry, with its copies."""

    position: int
    status: Status
    reason: str
    marc_number: int | None
    match: int | None
    certain: bool
    copies: list[ItemValues]

    @property
    def survivor(self) -> int | None:
        """If it was cancelled as a certain duplicate, the bib that it matched."""
        return self.match if self.status == Status.CANCEL and self.marc_number is None and self.certain else None


def in_record(record: Record, profile: Profile, merge: Merge | None = None) -> list[ItemValues]:
    """The fields that an overlay has kept from the other record brought no copies."""
    if merge and (kept := set(merge.overlaid.select(profile.tag)) - set(merge.came_as.select(profile.tag))):
        record = record.with_fields(field for field in record.fields if field not in kept)
    return profile.copies(fixes.fix_corrupt(record) if profile.fix_corrupt else record)


def in_batch(batch: int, profile: Profile) -> Iterator[Found]:
    """A bib that is there only because another record changes brought none."""
    for first in stretches.starts(batch):
        rows = bulk.named(_WITH_TAG, tag=FIELD + profile.tag, **stretches.bounds(batch, first))
        for position, status, reason, marc_number, match, certain, origin, text, came_as, overlaid in rows:
            if origin not in batches.FOLLOWERS:
                merge = Merge(Record(came_as), Record(overlaid)) if overlaid else None
                copies = in_record(Record(text), profile, merge)
                yield Found(position, status, reason, marc_number, match, certain, copies)
