"""Settling the duplicates that a batch holds."""

from dataclasses import dataclass

from backoffice.batch import batches, entries, matching, placing
from backoffice.batch.matching import Match
from backoffice.batch.placing import Placement
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc import numbers
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Entry, Filed
from backoffice.store.states import Action, OnDuplicate, Status

_CHUNK = 500


@dataclass(frozen=True)
class Duplicate:
    """A held record, beside what it matches at this moment."""

    entry: Entry
    incoming: Record
    match: Match | None  # None when what it matched has gone since.
    others: dict[int, Record]  # By MARC number.
    claims: dict[int, int]


def next_held(batch: int, after: int = 0) -> Duplicate | None:
    with snapshot():
        found = entries.following(batch, after, Status.HOLD, 1)
        return _duplicate(found[0]) if found else None


def held_at(batch: int, position: int) -> Duplicate:
    entry = entries.at(batch, position)
    if entry.status != Status.HOLD:
        raise UserError(f"Record {position} of batch {batch} is {entry.status}, and not a held duplicate.")
    return _duplicate(entry)


def _duplicate(entry: Entry) -> Duplicate:
    incoming = records.version(entry.version)
    identity = numbers.identify(incoming)
    match = matching.Matcher([identity]).match(identity)
    candidates = {candidate.marc_number: candidate for candidate in (match.candidates if match else ())}
    others = records.fetch([*candidates, entry.match or 0])
    if entry.match and entry.match not in candidates:
        other = others.get(entry.match) or _staged(entry.batch, entry.match)
        if other:
            others[entry.match] = other
            version = _versions([entry.match]).get(entry.match)
            candidates[entry.match] = matching.compare(identity, entry.match, numbers.identify(other), version)
    match = Match.among(candidates.values()) if candidates else None
    return Duplicate(entry, incoming, match, others, entries.claims(candidates, entry.batch))


def _staged(batch: int, marc_number: int) -> Record | None:
    waiting = (Entry.marc_number == marc_number) & (Entry.batch == batch) & (Entry.status == Status.OKPROCESS)
    entry = Entry.select().where(waiting).order_by(Entry.position.desc()).first()
    return entries.record_of(entry) if entry else None


def _versions(marc_numbers: list[int | None]) -> dict[int, int]:
    return bulk.lookup(Filed.id, Filed.version, marc_numbers)


def _placement(entry: Entry, outcome: OnDuplicate, fresh: entries.MarcNumbers) -> Placement:
    decided = Placement(Status.OKPROCESS, Action.ADD, None, None, entry.match, entry.certain, True, entry.reason)
    if outcome is OnDuplicate.OVERLAY:
        return decided._replace(action=Action.OVERLAY, marc_number=entry.match, replaces=entry.replaces)
    if outcome is OnDuplicate.CANCEL:
        return decided._replace(status=Status.CANCEL)
    return decided._replace(marc_number=fresh.take())


def decide(duplicate: Duplicate, outcome: OnDuplicate, candidate: int = 0) -> None:
    """Settle one duplicate. An overlay replaces the chosen candidate, as the cataloger saw it."""
    with transaction(), entries.MarcNumbers() as fresh:
        entry = entries.get(duplicate.entry.id)
        batches.require_changeable(entry.batch)
        if entry.status != Status.HOLD:
            raise UserError(f"Somebody has decided this one already: it is {entry.status}.")
        if duplicate.match:
            chosen = duplicate.match.candidates[candidate]
            entry.match, entry.replaces, entry.reason = chosen.marc_number, chosen.version, duplicate.match.reason
        if outcome is OnDuplicate.OVERLAY:
            if duplicate.match is None:
                raise UserError("What this record matched has gone, so there is nothing to overlay. Add or cancel it.")
            entries.require_unclaimed(entry.match, entry.batch)
        bulk.update([Entry.id, *placing.COLUMNS], [(entry.id, *_placement(entry, outcome, fresh))])
        batches.reopen(entry.batch)


def decide_rest(batch: int, outcome: OnDuplicate, progress: Progress, after: int = 0) -> int:
    """Settle every held duplicate that needs no look: for overlay and cancel, those that are certain.

    Returns how many were settled.
    """
    total, seen, settled = entries.count(batch, Status.HOLD), 0, 0
    with batches.in_use(batch):
        while not progress.stopping:
            with transaction(), entries.MarcNumbers() as fresh:
                chunk = entries.following(batch, after, Status.HOLD, _CHUNK)
                if not chunk:
                    break
                safe = chunk if outcome is OnDuplicate.ADD else _still_certain(chunk, batch, outcome)
                bulk.update([Entry.id, *placing.COLUMNS], [(one.id, *_placement(one, outcome, fresh)) for one in safe])
                if safe:
                    batches.reopen(batch)
            after, seen, settled = chunk[-1].position, seen + len(chunk), settled + len(safe)
            progress.advance(seen, seen, total)
    return settled


def _still_certain(chunk: list[Entry], batch: int, outcome: OnDuplicate) -> list[Entry]:
    targets = [entry.match for entry in chunk]
    versions = _versions(targets)
    claimed = entries.claims(targets, batch) if outcome is OnDuplicate.OVERLAY else {}
    return [
        entry
        for entry in chunk
        if entry.certain
        and entry.match
        and entry.match not in claimed
        and (versions.get(entry.match) == entry.replaces if entry.replaces else _exists(batch, entry.match, versions))
    ]


def _exists(batch: int, marc_number: int, versions: dict[int, int]) -> bool:
    return marc_number in versions or _staged(batch, marc_number) is not None
