"""Settling the duplicates that a batch holds."""

from collections.abc import Iterable
from dataclasses import dataclass

from backoffice.batch.contents import batches, entries, new_entries, revisions
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.copies import copies
from backoffice.batch.duplicates import (
    certain_or_doubtful,
    duplicate_policy,
    holdings_bibs,
    local_losses,
    matcher,
    overlay,
    package_rules,
)
from backoffice.batch.duplicates.certain_or_doubtful import Match
from backoffice.batch.policy import Policy
from backoffice.catalog import dependents, distinct_bibs, records
from backoffice.catalog.indexes.description_index import DescriptionIndex
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc import packages
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, description_of_kind
from backoffice.marc.new_records import brief_bibs
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Entry, EntryFinding
from backoffice.store.states import FOLLOWERS, Action, BatchStatus, BatchType, OnDuplicate, Status

_CHUNK = 500


@dataclass(frozen=True)
class Duplicate:
    """A held record, beside what it matches at this moment."""

    entry: Entry
    incoming: Record
    match: Match | None  # None when what it matched has gone since.
    others: dict[int, Record]  # By MARC number.
    claims: dict[int, int]
    policy: Policy

    def overlay(self, candidate: int) -> Record:
        """Return exactly what an overlay of this candidate would file."""
        if self.match is None:
            raise UserError("What this record matched has gone, so there is nothing to overlay. Add or cancel it.")
        return overlay.result_of_chosen_overlay(
            self.incoming, self.others[self.match.candidates[candidate].marc_number], self.policy
        )

    @property
    def intent(self) -> Action:
        """Say what accepting the match means: an overlay, unless the load was to delete or to bring only items."""
        return _intent(self.entry, self.incoming, self.policy)

    @property
    def offers_removal(self) -> bool:
        """Tell whether the record is marked deleted, and has a match that could be removed."""
        return self.match is not None and duplicate_policy.offers_removal(self.incoming, self.policy)


def _intent(entry: Entry, incoming: Record, policy: Policy) -> Action:
    """Say what accepting a match means.

    The brief bib of a spreadsheet or an order never replaces a catalog's at the prompt.
    """
    is_brief = not policy.is_load or bool(policy.vendor) or brief_bibs.is_row(incoming)
    if is_brief and copies.any_waiting(entry.id):
        return Action.ITEMS
    return duplicate_policy.intent_of(incoming, policy) or Action.OVERLAY


def next_held(batch: int, after: int = 0) -> Duplicate | None:
    """Return the first duplicate that is held after this position, or None if there is none."""
    with snapshot():
        held = entries.following(batch, after, Status.HOLD, 1)
        return _duplicate(held[0]) if held else None


def held_at(batch: int, position: int) -> Duplicate:
    """Return the duplicate that is held at this position. Raise UserError if the record there is not held."""
    entry = entries.at(batch, position)
    if entry.status != Status.HOLD:
        raise UserError(f"Record {position} of batch {batch} is {entry.status}, and not a held duplicate.")
    return _duplicate(entry)


def _duplicate(entry: Entry) -> Duplicate:
    """Match a held entry afresh."""
    incoming = records.version(entry.incoming or entry.version)
    identity = identification.identify(incoming)
    in_catalog = matcher.Matcher([identity], DescriptionIndex())
    if description_of_kind(entry.kind).belongs_to_bib:
        before = holdings_bibs.BibsBefore(entry.batch).at(entry.position)
        identity = holdings_bibs.with_likely_bib(
            identity, incoming, file=entry.file, before=before, matcher=in_catalog, text_of=records.get
        )
    match = in_catalog.match(incoming, identity, records.get)
    candidates = {}
    if match:
        candidates = {candidate.marc_number: candidate for candidate in match.candidates}
    others = {}
    for number in {*candidates, entry.match or 0}:
        if record := entries.latest_text(entry.batch, number, entry.position):
            others[number] = record
    versions = records.versions(others)
    for number, other in others.items():
        if identity.is_bib or number not in candidates:  # The prompt says all that there is to say of two bibs.
            candidates[number] = certain_or_doubtful.compare(incoming, number, other, versions.get(number))
    shown = [candidate for number, candidate in candidates.items() if number in others]
    match = Match.among(shown, preferred=entry.match) if shown else None
    policy = batches.policy(batches.get(entry.batch))
    claims = entries.claims(candidates, entry.batch)
    return Duplicate(entry=entry, incoming=incoming, match=match, others=others, claims=claims, policy=policy)


def _settle(
    entry: Entry, outcome: OnDuplicate, fresh: entries.MarcNumbers, *, action: Action | None, result: Record | None
) -> Placement:
    """Store a decision. `action` is what is done to the match, if anything; `result` is a text to file instead."""
    placement = Placement(Status.OKPROCESS, match=entry.match, certain=entry.certain, decided=True, reason=entry.reason)
    if outcome is OnDuplicate.ADD:
        placement = placement._replace(marc_number=fresh.take())
    elif action:
        placement = placement._replace(action=action, marc_number=entry.match, replaces=entry.replaces)
    else:
        placement = placement._replace(status=Status.CANCEL)
    bulk.update([Entry.id, *new_entries.COLUMNS], [(entry.id, *placement)])
    if result and result != (current := records.version(entry.version)):
        if not entry.incoming:
            entries.keep_incoming(entry.id, current, result)
        revisions.store([revisions.Revision(entry.id, entry.position, current, result)])
    return placement


def _action_on_match(entry: Entry, incoming: Record, outcome: OnDuplicate, policy: Policy) -> Action | None:
    """Say what an answer does to the record that was matched. One that is cancelled still gives that its copies."""
    if outcome is OnDuplicate.OVERLAY:
        return _intent(entry, incoming, policy)
    if outcome is OnDuplicate.CANCEL and duplicate_policy.brings_copies(incoming, copies.any_waiting(entry.id), policy):
        return Action.ITEMS
    return None


def decide(
    duplicate: Duplicate,
    outcome: OnDuplicate,
    candidate: int = 0,
    result: Record | None = None,
    *,
    is_distinct: bool = False,
) -> None:
    """Settle one duplicate. An overlay replaces the chosen candidate, as the cataloger saw it.

    `result` is what to file, when single fields have been kept or dropped. With `is_distinct`, a bib that is added is
    remembered as no duplicate of any candidate.
    """
    with transaction(), entries.MarcNumbers() as fresh:
        entry = _still_held(duplicate)
        action = None
        if duplicate.match:
            chosen = duplicate.match.candidates[candidate]
            entry.match, entry.replaces = chosen.marc_number, chosen.version
            entry.reason = duplicate.match.reason_for(chosen)
            action = _action_on_match(entry, duplicate.incoming, outcome, duplicate.policy)
        if outcome is OnDuplicate.OVERLAY and action is not Action.ITEMS:
            result = result or duplicate.overlay(candidate)
            entries.require_unclaimed(entry.match, entry.batch)
        if action is Action.ITEMS or not result:
            result = duplicate.incoming
        added = _settle(entry, outcome, fresh, action=action, result=result).marc_number
        if is_distinct and outcome is OnDuplicate.ADD and added:
            distinct_bibs.remember_pairs(distinct_bibs.pair_of(added, other) for other in duplicate.others)
        batches.reopen(entry.batch)


def decide_at(batch: int, position: int, outcome: OnDuplicate, *, keeps_local: bool) -> None:
    """Settle the duplicate at this position with its best match, in the place of any earlier decision."""
    with transaction():
        if can_take_back(entries.at(batch, position)):
            take_back(batch, [position])
        duplicate = held_at(batch, position)
        result = None
        if outcome is OnDuplicate.OVERLAY and duplicate.match:
            _require_same_format(duplicate.match, position)
            if keeps_local:
                existing = duplicate.others[duplicate.match.best.marc_number]
                result = local_losses.keep_local_work(existing, duplicate.overlay(0))
        decide(duplicate, outcome, result=result)


def remove_match(duplicate: Duplicate, candidate: int = 0) -> None:
    """Settle a record that is marked deleted, by removing its match. A package's bib may only leave the package."""
    if not (duplicate.match and duplicate.offers_removal):
        raise UserError(f"Record {duplicate.entry.position} is not marked as deleted, so it removes nothing.")
    chosen, package = duplicate.match.candidates[candidate], duplicate.policy.package
    number, left = chosen.marc_number, None
    with transaction(), entries.MarcNumbers() as fresh:
        entry = _still_held(duplicate)
        entries.require_unclaimed(number, entry.batch)
        if package and packages.key_of(package) in packages.of(duplicate.others[number]):
            left = package_rules.departures({number: duplicate.others[number]}, package)[number]
        elif obstacle := dependents.obstacles([number]).get(number):
            raise UserError(obstacle)
        entry.match, entry.replaces, entry.reason = number, chosen.version, duplicate.match.reason_for(chosen)
        _settle(entry, OnDuplicate.OVERLAY, fresh, action=Action.OVERLAY if left else Action.DELETE, result=left)
        batches.reopen(entry.batch)


def remove_the_rest(batch: int, progress: Progress, after: int = 0) -> list[int]:
    """Remove the match of each held record that is marked deleted, where that is certain. Return their positions."""
    settled = []
    while not progress.stopping and (duplicate := next_held(batch, after)):
        after = duplicate.entry.position
        if duplicate.offers_removal and duplicate.match and duplicate.match.certain:
            try:
                remove_match(duplicate)
                settled.append(after)
            except UserError as refusal:
                progress.tell(f"Record {after} stays held. {refusal}")
        progress.advance(len(settled), 0, 0)
    return settled


def _still_held(duplicate: Duplicate) -> Entry:
    """Read a duplicate's entry again, or raise UserError if it can no longer be decided."""
    entry = entries.get(duplicate.entry.id)
    batches.require_changeable(entry.batch)
    if entry.status != Status.HOLD:
        raise UserError(f"Somebody has decided this one already: it is {entry.status}.")
    return entry


def _require_same_format(match: Match, position: int) -> None:
    """Refuse to overlay, unseen, a bib that has become one of another format since the record was held."""
    best = match.best
    if best.evidence and best.evidence.is_of_another_format and not best.is_a_match:
        raise UserError(f"Record {position} is not of MARC# {best.marc_number}'s format. {best.evidence} Add it.")


def decide_rest(
    batch: int, outcome: OnDuplicate, progress: Progress, after: int = 0, *, keeps_local: bool = False
) -> list[int]:
    """Settle every held duplicate that needs no look: for overlay and cancel, those that are certain.

    Returns their positions. With `keeps_local`, an overlay keeps the local fields and call number that it would drop.
    """
    total = entries.count(batch, Status.HOLD)
    seen = 0
    settled: list[int] = []
    policy = batches.policy(batches.get(batch))
    with batches.in_use(batch):
        while not progress.stopping:
            with transaction(), entries.MarcNumbers() as fresh:
                chunk = entries.following(batch, after, Status.HOLD, _CHUNK)
                if not chunk:
                    break
                for entry in _needing_no_look(chunk, batch, outcome):
                    action, result = _action_and_text(entry, outcome, policy)
                    is_keeping = keeps_local and entry.kind == Kind.BIB and action is Action.OVERLAY
                    if is_keeping and (old := entries.latest_text(batch, entry.match or 0, entry.position)):
                        result = local_losses.keep_local_work(old, result or records.version(entry.version))
                    _settle(entry, outcome, fresh, action=action, result=result)
                    settled.append(entry.position)
                if settled:
                    batches.reopen(batch)
            after, seen = chunk[-1].position, seen + len(chunk)
            progress.advance(seen, seen, total)
        if outcome is OnDuplicate.OVERLAY and (losses := local_losses.note_losses(batch)):
            progress.tell(f"{losses} The filer report names each.")
    return settled


def losses_of_the_rest(batch: int, after: int) -> local_losses.Losses:
    """Return what would be lost if the duplicates that are held after this position were overlaid."""
    policy = batches.policy(batches.get(batch))
    return local_losses.of_the_rest(
        batch, after, lambda incoming, old: overlay.result_of_chosen_overlay(incoming, old, policy)
    )


def can_take_back(entry: Entry) -> bool:
    """Tell whether an entry is a duplicate that has been settled, in a batch that is still open."""
    batch = batches.get(entry.batch)
    is_settled = entry.status in (Status.OKPROCESS, Status.CANCEL) and entry.match and entry.version
    is_open = batch.type == BatchType.IMPORT and batch.status not in (BatchStatus.DONE, BatchStatus.CANCEL)
    return bool(is_settled and is_open and entry.origin not in FOLLOWERS)


def take_back(batch: int, positions: Iterable[int]) -> None:
    """Hold these duplicates again, as they came: what a merge or the choice of fields made of them is given up."""
    with transaction():
        batches.require_changeable(batch)
        batches.require_nobody_editing(batch)
        for position in positions:
            entry = entries.at(batch, position)
            if not can_take_back(entry):
                raise UserError(f"Record {entry.position} is {entry.status}, with no decision that can be taken back.")
            seen = entry.replaces or records.versions([entry.match]).get(entry.match or 0)
            held = Placement(Status.HOLD, replaces=seen, match=entry.match, certain=entry.certain, reason=entry.reason)
            bulk.update([Entry.id, *new_entries.COLUMNS], [(entry.id, *held)])
            is_a_loss = (EntryFinding.entry == entry.id) & (EntryFinding.code == local_losses.CODE)
            EntryFinding.delete().where(is_a_loss).execute()
            current, came_as = records.version(entry.version), records.version(entry.incoming or entry.version)
            if came_as != current:
                revisions.store([revisions.Revision(entry.id, entry.position, current, came_as)])


def settled_in(batch: int) -> list[int]:
    """Return the positions of the decisions that can be taken back."""
    return [entry.position for entry in entries.every(batch) if entry.match and can_take_back(entry)]


def _action_and_text(entry: Entry, outcome: OnDuplicate, policy: Policy) -> tuple[Action | None, Record | None]:
    """Give what an answer does to the match, and the text to file if that may differ from the entry's."""
    incoming = records.version(entry.incoming or entry.version)
    action = _action_on_match(entry, incoming, outcome, policy)
    if action is Action.OVERLAY and (existing := entries.latest_text(entry.batch, entry.match or 0, entry.position)):
        if entry.edited and not policy.is_load:
            incoming = records.version(entry.version)
        return action, overlay.result_of_chosen_overlay(incoming, existing, policy)
    if policy.is_load:
        return action, incoming
    return action, None


def _needing_no_look(chunk: list[Entry], batch: int, outcome: OnDuplicate) -> list[Entry]:
    """Return the entries that can be given this answer unseen: all for ADD, or else those that are still certain."""
    if outcome is OnDuplicate.ADD:
        return chunk
    targets = [entry.match for entry in chunk]
    versions = records.versions(targets)
    claimed = {}
    if outcome is OnDuplicate.OVERLAY:
        claimed = entries.claims(targets, batch)

    def is_still_certain(entry: Entry) -> bool:
        if not (entry.certain and entry.match) or entry.match in claimed:
            return False
        if entry.replaces:
            return bool(versions.get(entry.match) == entry.replaces)
        return bool(entries.latest_text(batch, entry.match))

    return [entry for entry in chunk if is_still_certain(entry)]
