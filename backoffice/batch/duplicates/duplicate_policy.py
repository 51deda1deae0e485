"""What becomes of a record, given what it matched and what the batch says to do with duplicates."""

from collections.abc import Callable
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.batch.duplicates.matcher import Match, Matcher
from backoffice.batch.intake import other_kinds
from backoffice.batch.vload.options import LoadOptions, Test
from backoffice.catalog.library import settings
from backoffice.marc.edits import fixes
from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.merges import merge_rules
from backoffice.marc.record import Record
from backoffice.store.models import Batch, Entry
from backoffice.store.states import Action, OnDuplicate, Status

_USUAL_TESTS = {"authority": ("001", "010", "035", "1XX"), "patron": ("001", "015", "016", "035")}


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


def overlaying(marc_number: int, version: int) -> Placement:
    """For a record that was taken from the catalog, and so needs no matching."""
    return Placement(Status.OKPROCESS, Action.OVERLAY, marc_number, version, decided=True)


def tests_of(options: LoadOptions, identity: Identity) -> list[Test]:
    """Those that were given, and then the usual ones for any tag that was not."""
    usual = _USUAL_TESTS.get(identity.family.rpartition(" ")[2], ("001", "035"))
    return [*options.tests, *(Test(tag, "1") for tag in usual if tag not in dict(options.tests))]


def _is_deletion(record: Record) -> bool:
    """For a bib, Leader/05 d is too often a mistake to be acted on outside a load."""
    return record.leader[5] == "d" and kind_of(record) is not Kind.BIB


def intent_of(record: Record, options: LoadOptions | None) -> Action | None:
    """What is wanted of the record that this one matches, if that is not to replace it."""
    if options is None:
        return Action.DELETE if _is_deletion(record) else None
    if options["-c"] == "3" or (record.leader[5] == "d" and options["-O"] != "0"):
        return Action.DELETE
    return Action.ITEMS if options["-c"] in ("12", "22") else None


def overlay_of(incoming: Record, existing: Record, options: LoadOptions | None) -> Record:
    """What an overlay that a cataloger chooses will file: merged, if the batch's options have a merge."""
    merges = [test for test in options.tests if test.action in options.merges and test.tag != "MRG"] if options else []
    if not (options and merges):
        return other_kinds.replacing(incoming, existing, options) if options else incoming
    passed = (
        test
        for test in merges
        if set.intersection(*(numbers.for_test(one, numbers.identify(one), test.tag) for one in (incoming, existing)))
    )
    return merge_rules.merged(
        options.merges[next(passed, merges[0]).action], incoming, existing, settings.current().fullness
    )


class Placer:
    """Places records that its matcher has looked up, in one transaction. What needs asking is held.

    With each placement comes the record to file, which a merge makes different from the one that came.
    """

    def __init__(
        self, batch: Batch, matcher: Matcher, fresh: entries.MarcNumbers, existing: Callable[[int], entries.Existing]
    ) -> None:
        self._batch, self._matcher, self._fresh, self._look_at = batch.id, matcher, fresh, existing
        self._policy, self._options = OnDuplicate(batch.on_duplicate), batches.load_options(batch)
        self._claims: dict[int, int | None] = dict.fromkeys(matcher.known)
        self._claims |= entries.claims(self._claims, batch.id)
        self._fullness = settings.current().fullness

    def place(self, record: Record, identity: Identity, reserved: int | None = None) -> tuple[Placement, Record]:
        """`reserved` is the MARC number that the record already has, for use if it is added."""
        if self._options:
            return self._by_tests(record, identity, reserved, self._options.for_record(record))
        return self._by_policy(record, identity, reserved), record

    def _added(self, reserved: int | None) -> Placement:
        return Placement(Status.OKPROCESS, marc_number=reserved or self._fresh.take())

    def _by_policy(self, record: Record, identity: Identity, reserved: int | None) -> Placement:
        match = self._matcher.match(identity, reserved)
        if match is None and _is_deletion(record):
            return Placement(Status.CANCEL, reason="The sender marks it as deleted, and it matches nothing.")
        if match is None:
            return self._added(reserved)
        if record.leader[5] == "d" and self._policy is OnDuplicate.OVERLAY:
            return _held(match)._replace(
                certain=False, reason=f"The sender marks it as deleted (Leader/05). {match.reason}"
            )
        return self._unless_settled(match, match.certain, reserved) or self._taking(match, Action.OVERLAY)

    def _unless_settled(self, match: Match, is_sure: bool, reserved: int | None) -> Placement | None:
        """The placement, if the batch's policy or a doubt settles it before any action is looked at."""
        if self._policy is OnDuplicate.ADD:
            return self._added(reserved)._replace(
                match=match.best.marc_number, certain=match.certain, decided=True, reason=match.reason
            )
        if self._policy is OnDuplicate.ASK or not is_sure:
            return _held(match)
        return _left(match, Status.CANCEL, "") if self._policy is OnDuplicate.CANCEL else None

    def _taking(self, match: Match, action: Action) -> Placement:
        target = match.best.marc_number
        if target not in self._claims:
            self._claims[target] = entries.claims([target], self._batch).get(target)
        if self._claims[target] and action is not Action.ITEMS:
            return _held(match)._replace(
                reason=f"{match.reason} At the time, it was in open batch {self._claims[target]}."
            )
        return _held(match)._replace(status=Status.OKPROCESS, action=action, marc_number=target)

    def _existing(self, match: Match) -> Record:
        return self._look_at(match.best.marc_number).record

    def _is_older(self, record: Record, match: Match) -> bool:
        """The sender's dates are compared. Our own stamp stands in where no sender has given one, and for an export."""
        existing, date = self._look_at(match.best.marc_number), record.control("005")
        is_senders = numbers.senders_date(record, match.best.marc_number) is not None
        return "" < date < (existing.sent if existing.sent and is_senders else existing.record.control("005"))

    def _by_tests(
        self, record: Record, identity: Identity, reserved: int | None, options: LoadOptions
    ) -> tuple[Placement, Record]:
        if options["-O"] == "2" and record.leader[5] == "x":
            return Placement(Status.CANCEL, reason="Its Leader/05 is x (-O2)."), record
        only = intent_of(record, options)
        for tag, action in tests_of(options, identity):
            among = numbers.for_test(record, identity, tag)
            match = self._matcher.match(identity, reserved, among)
            if not match and tag == "1XX" and options["-E"] == "1":
                local = self._matcher.match(identity, reserved, set(identity.variants))
                match = local if local and not local.best.both_in_oclc else None
            if match and (only or not self._are_equally_full(record, match, action, options)):
                if action == "2" and not only:
                    return _left(match, Status.ERROR, f"It is a duplicate by {tag}."), record
                if settled := self._unless_settled(match, match.certain or "--overlay-doubtful" in options, reserved):
                    return settled, record
                return (self._taking(match, only), record) if only else self._acting(record, match, action, options)
        if only is Action.ITEMS:
            return Placement(
                Status.ERROR, Action.ITEMS, reason="The record that its items belong to is not in the catalog."
            ), record
        if only or options["-s"] != "1":
            status = Status.ERROR if options["-s"] == "2" and not only else Status.CANCEL
            return Placement(
                status, reason="It matches nothing" + (" to delete." if only else f" (-s{options['-s']}).")
            ), record
        return self._added(reserved), record

    def _are_equally_full(self, record: Record, match: Match, action: str, options: LoadOptions) -> bool:
        """Then a test whose action goes by fullness has failed, and the next is tried."""
        goes_by_fullness = action in ("5", "6") or (
            action in options.merges and options.merges[action].needs_a_difference
        )
        return goes_by_fullness and not merge_rules.fuller(record, self._existing(match), self._fullness)

    def _acting(self, record: Record, match: Match, action: str, options: LoadOptions) -> tuple[Placement, Record]:
        if action == "0":
            return _left(match, Status.CANCEL, ""), record
        if action == "3":
            return self._taking(match, Action.DELETE), record
        by_date = options["-C"] == "1" or (options["-I"] == "2" and kind_of(record) is Kind.PATRON)
        if by_date and self._is_older(record, match):
            return _left(match, Status.CANCEL, "Its 005 is older than the catalog's."), record
        if action in ("5", "6") and (merge_rules.fuller(record, self._existing(match), self._fullness) > 0) != (
            action == "6"
        ):
            return _left(
                match, Status.CANCEL, f"It is {'fuller' if action == '5' else 'less full'} than the catalog's."
            ), record
        placement = self._taking(match, Action.OVERLAY)
        if placement.status is Status.OKPROCESS and action == "4":
            return placement, fixes.with_symbol(self._existing(match), options["-U"])
        if placement.status is Status.OKPROCESS and action in options.merges:
            return placement, merge_rules.merged(options.merges[action], record, self._existing(match), self._fullness)
        if placement.status is Status.OKPROCESS and kind_of(record) is Kind.AUTHORITY:
            return placement, other_kinds.replacing(record, self._existing(match), options)
        return placement, record


def _held(match: Match) -> Placement:
    return Placement(
        Status.HOLD, Action.ADD, None, match.best.version, match.best.marc_number, match.certain, False, match.reason
    )


def _left(match: Match, status: Status, why: str) -> Placement:
    return _held(match)._replace(status=status, replaces=None, reason=f"{why} {match.reason}".strip())
