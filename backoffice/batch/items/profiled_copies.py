"""The copies that a holdings profile finds in a batch's bibs."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.edits import fixes
from backoffice.marc.record import FIELD, Record
from backoffice.store import bulk, stretches
from backoffice.store.states import Status

_WITH_TAG = f"""
    SELECT position, status, reason, marc_number, iif(replaces IS NULL AND decided OR certain, match, NULL),
        origin, text, (SELECT text FROM version WHERE id = incoming),
        (SELECT text FROM version WHERE incoming AND id = {entries.OVERLAID})
    FROM entry JOIN version ON version.id = version WHERE batch = :batch AND position BETWEEN :first AND :last
    AND coalesce(status = :status, 1) AND kind = 'bib' AND action NOT IN ('delete', 'absorb') AND instr(text, :tag)
    ORDER BY position
"""


class Merge(NamedTuple):
    """What an overlay made a record of."""

    came_as: Record
    overlaid: Record
    is_by_rules: bool  # Merge rules keep identical fields once, though each may stand for a copy.

    def brought(self, result: Record, tag: str) -> Record:
        """The fields that it has kept from the other record brought no copies."""
        came = Counter(self.came_as.select(tag))
        kept = set(self.overlaid.select(tag)) - set(came)
        fields = [field for field in result.fields if field not in kept]
        if self.is_by_rules:
            fields += (field for field in (came - Counter(fields)).elements() if field in result.fields)
        return result.with_fields(fields)


class Found(NamedTuple):
    """An entry, with its copies."""

    position: int
    status: Status
    reason: str
    marc_number: int | None
    match: int | None  # The bib that it is a duplicate of, if that is certain or a cataloger has said so.
    copies: list[ItemValues]

    @property
    def survivor(self) -> int | None:
        """If it was cancelled as a duplicate, the bib that it matched."""
        return self.match if self.status == Status.CANCEL and self.marc_number is None else None


def own_profile(batch: int) -> Profile | None:
    """The one by which its update makes items."""
    number = batches.policy(batches.get(batch)).holdings_profile
    return next((one for one in profiles.every() if one.number == number and one.active), None) if number else None


def in_record(record: Record, profile: Profile, merge: Merge | None = None) -> list[ItemValues]:
    record = merge.brought(record, profile.tag) if merge else record
    return profile.copies(fixes.fix_corrupt(record) if profile.fix_corrupt else record)


def in_stretch(batch: int, first: int, profile: Profile, only: Status | None = None) -> Iterator[Found]:
    """A bib that is there only because another record changes brought none."""
    has_rules = bool(batches.policy(batches.get(batch)).merges)
    rows = bulk.named(_WITH_TAG, tag=FIELD + profile.tag, status=only, **stretches.bounds(batch, first))
    for position, status, reason, marc_number, match, origin, text, came_as, overlaid in rows:
        if origin not in batches.FOLLOWERS:
            merge = Merge(Record(came_as), Record(overlaid), is_by_rules=has_rules) if overlaid else None
            copies = in_record(Record(text), profile, merge)
            yield Found(position, status, reason, marc_number, match, copies)


def in_batch(batch: int, profile: Profile) -> Iterator[Found]:
    return (found for first in stretches.starts(batch) for found in in_stretch(batch, first, profile))
