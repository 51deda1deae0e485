"""The copies that a holdings profile finds in a batch's bibs."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from peewee import fn

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import copy_reader
from backoffice.batch.copies.copies import Copy
from backoffice.batch.policy import Content
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.marc.edits import fixes
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import FIELD, Record
from backoffice.store.models import Entry, Version
from backoffice.store.states import FOLLOWERS, Action, Origin, Status


class OverlaySources(NamedTuple):
    """The two records that an overlay merged."""

    came_as: Record
    overlaid: Record
    is_by_rules: bool  # Merge rules keep identical fields once, though each may stand for a copy.

    def brought(self, result: Record, tag: str) -> Record:
        """Return the merged record with only those fields of this tag that brought copies.

        The fields that it has kept from the overlaid record brought none.
        """
        came = Counter(self.came_as.select(tag))
        kept = set(self.overlaid.select(tag)) - set(came)
        fields = [field for field in result.fields if field not in kept]
        if self.is_by_rules:
            fields += (field for field in (came - Counter(fields)).elements() if field in result.fields)
        return result.with_fields(fields)


class ProfiledEntry(NamedTuple):
    """An entry, with the copies in its record."""

    entry: Entry
    record: Record
    copies: list[Copy]

    @property
    def duplicate_of(self) -> int | None:
        """Return the bib that the entry was cancelled as a duplicate of, if it was.

        The match must be certain, or a cataloger's decision.
        """
        entry = self.entry
        is_settled = entry.certain or (entry.decided and entry.replaces is None)
        if entry.status == Status.CANCEL and entry.marc_number is None and is_settled:
            return entry.match
        return None

    def bib_in_catalog(self) -> int | None:
        """Give the catalog's bib that this cancelled duplicate's copies are for, whoever filed it.

        What the loader's own test skips is not loaded at all, and a deletion brings no copies.
        """
        policy = batches.policy(batches.get(self.entry.batch))
        if policy.by_loader or policy.content is Content.DELETIONS or self.record.leader[5] == "d":
            return None
        if self.copies and records.versions([self.duplicate_of]):
            return self.duplicate_of
        return None


def own_profile(batch: int) -> Profile | None:
    """Return the active holdings profile by which the batch's update makes items, if it has one."""
    number = batches.policy(batches.get(batch)).holdings_profile
    if not number:
        return None
    return next((profile for profile in profiles.every() if profile.number == number and profile.active), None)


def in_record(record: Record, profile: Profile, merge: OverlaySources | None = None) -> list[Copy]:
    """Return the copies that a profile finds in a record, less any that a merge kept from the overlaid one."""
    if merge:
        record = merge.brought(record, profile.tag)
    if profile.fix_corrupt:
        record = fixes.fix_corrupt(record)
    return copy_reader.by_profile(record, profile)


def in_entries(batch: int, which: Any, profile: Profile) -> Iterator[ProfiledEntry]:
    """Read the bibs among some of a batch's entries. One that is there only because another changes brought none."""
    has_rules = bool(batches.policy(batches.get(batch)).merges)
    is_brought = Entry.action.not_in([Action.DELETE, Action.ABSORB]) & Entry.origin.not_in(FOLLOWERS)
    later = Entry.alias()
    merges_again = (later.marc_number == Entry.marc_number) & (later.batch == batch) & (later.position > Entry.position)
    is_brought &= (Entry.origin != Origin.MERGE) | ~fn.EXISTS(later.select(later.id).where(merges_again))
    query = (
        Entry.select(Entry, Version.text)
        .join(Version, on=Entry.version == Version.id)
        .where(which & is_brought & (Entry.kind == Kind.BIB) & (fn.instr(Version.text, FIELD + profile.tag) > 0))
        .order_by(Entry.position)
    )
    bib_entries: list[Any] = list(query.objects())  # Each has its version's text too.
    for entry in bib_entries:
        merge = None
        if entry.incoming and (overlaid := entries.overlaid(entry)):
            merge = OverlaySources(records.version(entry.incoming), overlaid, is_by_rules=has_rules)
        record = Record(entry.text)
        yield ProfiledEntry(entry, record, in_record(record, profile, merge))


def in_batch(batch: int, profile: Profile, status: Status | None = None) -> Iterator[ProfiledEntry]:
    """Yield each of the batch's bibs that has the profile's tag, or only those with this status."""
    for stretch in entries.position_ranges(batch):
        yield from in_entries(batch, stretch & (Entry.status == status) if status else stretch, profile)


def matching_profiles(batch: int) -> list[Profile]:
    """Give the active profiles whose tag is in any of the batch's records that has a bib to give copies to."""
    wanted = Entry.select().join(Version, on=Entry.version == Version.id)
    wanted = wanted.where((Entry.batch == batch) & (Entry.status != Status.CANCEL))
    return [
        profile
        for profile in profiles.every()
        if profile.active
        and (
            wanted.where(fn.instr(Version.text, FIELD + profile.tag) > 0).exists()
            or any(profiled.bib_in_catalog() for profiled in in_batch(batch, profile, Status.CANCEL))
        )
    ]
