"""What becomes of a record, given what it matched and what the batch says to do with duplicates."""

from typing import NamedTuple

from backoffice.batch import entries
from backoffice.batch.matching import Match, Matcher
from backoffice.marc.numbers import Identity
from backoffice.store.models import Entry
from backoffice.store.states import Action, OnDuplicate, Status


class Placement(NamedTuple):
    status: Status
    action: Action = Action.ADD
    marc_number: int | None = None
    replaces: int | None = None
    match: int | None = None
    certain: bool = False
    decided: bool = False
    reason: str = ""


COLUMNS = [getattr(Entry, name) for name in Placement._fields]


class Placer:
    """Places the records of one chunk, inside one transaction. Nobody is asked: what needs asking is held."""

    def __init__(self, batch: int, policy: OnDuplicate, matcher: Matcher, fresh: entries.MarcNumbers) -> None:
        self._policy = policy
        self._matcher = matcher
        self._fresh = fresh
        self._claims = entries.claims(matcher.known, batch)

    def place(self, identity: Identity, reserved: int | None = None) -> Placement:
        """`reserved` is the MARC number that the record already has, for use if it is added."""
        match = self._matcher.match(identity, reserved)
        if match is None:
            placement = Placement(Status.OKPROCESS, marc_number=reserved or self._fresh.take())
        else:
            placement = self._duplicate(match, reserved)
        if placement.status is Status.OKPROCESS and placement.marc_number:
            self._matcher.remember(identity, placement.marc_number)
        return placement

    def _duplicate(self, match: Match, reserved: int | None) -> Placement:
        target = match.best.marc_number
        held = Placement(Status.HOLD, Action.ADD, None, match.best.version, target, match.certain, False, match.reason)
        if self._policy is OnDuplicate.ADD:
            number = reserved or self._fresh.take()
            return held._replace(status=Status.OKPROCESS, marc_number=number, replaces=None, decided=True)
        if self._policy is OnDuplicate.ASK or not match.certain:
            return held
        if self._policy is OnDuplicate.CANCEL:
            return held._replace(status=Status.CANCEL, replaces=None)
        if target in self._claims:
            return held._replace(reason=f"{match.reason} At the time, it was in open batch {self._claims[target]}.")
        return held._replace(status=Status.OKPROCESS, action=Action.OVERLAY, marc_number=target)
