"""What overlays and merges would drop of the library's own work: local fields, call numbers, and earlier merges."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from peewee import fn

from backoffice.batch.contents import entries
from backoffice.batch.duplicates import certain_or_doubtful
from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.catalog.library.settings import Settings
from backoffice.marc import packages
from backoffice.marc.edits import fixes
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers.numbers import users_field, without_stamps
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.shelving import call_numbers
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Batch, Entry, EntryCopy, EntryFinding, Filed
from backoffice.store.states import Action, BatchType, Stage, Status
from backoffice.text import abbreviate_list, clipped, counted

MergeFunction = Callable[[Record, Record], Record]  # What an overlay files, from the incoming record and the old one.
CODE, OF_A_MERGE = "local-dropped", "merge-drops"
_LOCAL_TAGS = frozenset(f"{tag:03}" for block in (90, 590, 690, 790) for tag in range(block, block + 10))
_LOCAL_TAGS |= {"049", "521", "526", "541", "561", "562", "563", "583", "852", *map(str, range(900, 1000))}
_ISSUE_TAGS = frozenset(map(str, range(853, 879)))  # Local in holdings that were last changed here, as by a check-in.


class _Loss(NamedTuple):
    """What one overlay drops."""

    entry: int
    kind: str
    fields: list[Field]
    call_number: str
    undoes_a_merge: bool

    def finding(self) -> Finding:
        dropped = []
        if self.undoes_a_merge:
            dropped.append("fields of the bib that absorbed this record")
        if self.call_number:
            dropped.append(f"the call number {self.call_number}")
        dropped += map(_named, self.fields)
        tag = self.fields[0].tag if self.fields else ""
        return warning(CODE, tag, f"The overlay drops {abbreviate_list(dropped)}.")


@dataclass
class Losses:
    """The sum of what several overlays drop. It is false if they drop nothing, and prints as a sentence."""

    records: int = 0
    noun: str = "bib"
    fields: Counter[str] = field(default_factory=Counter)  # By tag.
    call_numbers: list[str] = field(default_factory=list)
    merges: int = 0

    def __bool__(self) -> bool:
        return bool(self.records)

    def add(self, loss: _Loss) -> None:
        self.records += 1
        if loss.kind != Kind.BIB:
            self.noun = "record"
        self.fields.update(dropped.tag for dropped in loss.fields)
        if loss.call_number:
            self.call_numbers.append(loss.call_number)
        if loss.undoes_a_merge:
            self.merges += 1

    def __str__(self) -> str:
        parts = []
        if self.fields:
            by_tag = [f"{count:,} of {tag}" for tag, count in self.fields.most_common()]
            parts.append(f"local fields ({abbreviate_list(by_tag, 8)})")
        if self.call_numbers:
            parts.append(f"{counted(len(self.call_numbers), 'call number')} ({abbreviate_list(self.call_numbers, 3)})")
        if self.merges:
            parts.append(f"fields of {counted(self.merges, 'bib')} that had absorbed the incoming record")
        return f"Overlaying {counted(self.records, self.noun)} drops {' and '.join(parts)}."


def _named(local: Field) -> str:
    return f"{local.tag} {clipped(' '.join(value for _, value in local.subfields), 40)}"


def _dropped(
    old: Record, new: Record, current: Settings, tags: frozenset[str] = _LOCAL_TAGS
) -> tuple[list[Field], str]:
    """Return the local fields that `new` lacks, and the old call number if it changes."""
    # The users tag, the flag that hides a bib and its packages are kept by other rules.
    users, shown = users_field(old), old
    if HIDDEN in old.text:
        shown = fixes.unflag(HIDDEN, old)
    own = (local for local in shown.among(tags) if local != users and not packages.is_membership(local))
    fields = [local for local in own if local.tag + local.data not in new.text]
    return fields, _lost_call_number(old, new, current)


def _lost_call_number(old: Record, new: Record, current: Settings) -> str:
    before, after = (call_numbers.choose(record, current.call_numbers) for record in (old, new))
    is_lost = before != call_numbers.NONE and call_numbers.search_form(before) != call_numbers.search_form(after)
    return before if is_lost else ""


def in_words(old: Record, new: Record) -> str:
    """Say what one overlay would drop. Return "" if it drops nothing."""
    fields, number = _dropped(old, new, settings.current())
    dropped = list(dict.fromkeys(local.tag for local in fields))
    if number:
        dropped.insert(0, f"call number {number}")
    return abbreviate_list(dropped)


def keep_local_work(old: Record, new: Record) -> Record:
    """Return the new record with what it would drop of the old. Our call number replaces any that outranks it."""
    fields, number = _dropped(old, new, settings.current())
    return _restoring(old, new, fields, number)


def keeping_call_number(old: Record, new: Record) -> Record:
    """Give the new record with the old one's call number, from whichever tag that comes."""
    number = _lost_call_number(old, new, settings.current())
    if not number:
        return new
    return _restoring(old, new, [], number)


def local_fields(record: Record) -> list[Field]:
    """Give the fields that are the library's own work."""
    return without_stamps(record).among(_LOCAL_TAGS)


def _restoring(old: Record, new: Record, fields: list[Field], number: str) -> Record:
    """Return the new record with these fields of the old one, and with the old fields that give this call number."""
    current = settings.current()
    tags = current.call_number_tags
    ours = [
        candidate
        for candidate in old.select(*tags)
        if number and call_numbers.from_field(candidate, current.call_numbers) == number
    ]
    outranking: set[str] = set()
    if ours:
        our_rank = min(tags.index(candidate.tag) for candidate in ours)
        outranking = set(tags[: our_rank + 1])
    kept = linked_fields.selected(old, lambda candidate: candidate in fields or candidate in ours)
    rest = linked_fields.selected(new, lambda candidate: candidate.tag not in outranking)
    return new.with_fields(linked_fields.combined(rest, kept))


def of_merge(absorbed: Record, result: Record) -> list[Finding]:
    """Return a warning if a bib that another absorbs loses local fields. Its call number is expected to go."""
    fields, _ = _dropped(absorbed, result, settings.current())
    if not fields:
        return []
    return [warning(OF_A_MERGE, fields[0].tag, f"The merge drops {abbreviate_list(map(_named, fields))}.")]


def _losses(batch: int, condition: Any, merge: MergeFunction | None = None) -> Iterator[_Loss]:
    """Yield the loss of each unfiled entry that meets a condition and would drop anything. Call it inside a snapshot.

    `merge` makes the text that would be filed, for entries that do not have that text yet.
    """
    current, former_numbers = settings.current(), settings.Identities().prefixes()
    holdings_changed_here = (
        Filed.select(Filed.id)
        .join(Batch, on=Batch.id == Filed.batch)
        .where(Filed.id == Entry.marc_number, Filed.kind == Kind.HOLDINGS, Batch.type != BatchType.IMPORT)
    )
    query = Entry.select(
        Entry.id,
        Entry.kind,
        Entry.position,
        fn.coalesce(Entry.marc_number, Entry.match),
        Entry.replaces,
        Entry.version,
        Entry.incoming,
        fn.EXISTS(holdings_changed_here),
    ).where(Entry.batch == batch, Entry.version.is_null(False), condition)
    rows = bulk.tuples(query.order_by(Entry.position))
    for entry, kind, position, marc_number, replaces, version, incoming, has_own_issues in rows:
        old_version = entries.version_to_overlay(batch, position, marc_number, replaces)
        if old_version is None or old_version == version:
            continue
        old, new = records.version(old_version), records.version(version)
        came_as = records.version(incoming) if incoming else new
        if merge:
            new = merge(new, old)
        local_tags = _LOCAL_TAGS | _ISSUE_TAGS if has_own_issues else _LOCAL_TAGS
        fields, number = _dropped(old, new, current, local_tags)
        was_absorbed = certain_or_doubtful.was_absorbed(came_as, old, former_numbers)
        undoes_a_merge = was_absorbed and not set(without_stamps(old).fields) <= set(new.fields)
        if fields or number or undoes_a_merge:
            yield _Loss(entry, kind, fields, number, undoes_a_merge=undoes_a_merge)


def of_the_rest(batch: int, after: int, merge: MergeFunction) -> Losses:
    """Sum up what overlays would drop, for the held bibs after a position that match for sure and bring no copy."""
    is_held = (Entry.kind == Kind.BIB) & (Entry.status == Status.HOLD) & Entry.certain
    brings_no_copy = Entry.id.not_in(EntryCopy.select(EntryCopy.entry))
    losses = Losses()
    with snapshot():
        for loss in _losses(batch, is_held & brings_no_copy & (Entry.position > after), merge):
            losses.add(loss)
    return losses


def note_losses(batch: int) -> Losses:
    """Sum up what the overlays that wait in the batch drop, and store a line on each for the filer report."""
    is_overlay = (Entry.status == Status.OKPROCESS) & (Entry.action == Action.OVERLAY)
    losses, findings = Losses(), []
    with snapshot():
        for loss in _losses(batch, is_overlay & Entry.kind.in_([Kind.BIB, Kind.HOLDINGS])):
            losses.add(loss)
            findings.append((loss.entry, loss.finding()))
    with transaction():
        unfiled = Entry.select(Entry.id).where(Entry.batch == batch, Entry.status != Status.DONE)
        EntryFinding.delete().where(EntryFinding.code == CODE, EntryFinding.entry.in_(unfiled)).execute()
        entries.add_findings(Stage.CHECK, findings)
    return losses
