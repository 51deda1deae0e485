"""What becomes of a record, given what it matched and what its batch's policy says to do with duplicates."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.duplicates import certain_or_doubtful, overlay, package_rules
from backoffice.batch.duplicates.certain_or_doubtful import Match
from backoffice.batch.duplicates.matcher import Matcher, TextOf
from backoffice.batch.policy import Content, DuplicateTest, IfDuplicate, IfUnmatched, MarkedDeleted, Policy
from backoffice.batch.vload import options, spelling
from backoffice.catalog.holdings import profiles
from backoffice.catalog.library import settings
from backoffice.marc import packages
from backoffice.marc.edits import fixes
from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, description_of, description_of_family, kind_of
from backoffice.marc.merges import merge_rules
from backoffice.marc.record import Record
from backoffice.store.models import Batch
from backoffice.store.states import Action, OnDuplicate, Status

_BY_FULLNESS = (IfDuplicate.REPLACE_IF_LESS_FULL, IfDuplicate.REPLACE_IF_FULLER)
_PLAIN_IMPORT_TEST = DuplicateTest("", IfDuplicate.REPLACE)  # What an import with no profile does with a certain match.
_NOTHING_TO_DELETE = "The sender marks it as deleted, and it matches nothing."


class PlacedRecord(NamedTuple):
    """A record, with what is to become of it."""

    placement: Placement
    record: Record  # What to file, which a merge makes different from what came.


def _tests_of(policy: Policy, identity: Identity) -> list[DuplicateTest]:
    """Return the duplicate tests that were given, and then the usual ones for any tag that was not."""
    usual, given = description_of_family(identity.family).usual_tests, dict(policy.tests)
    return [*policy.tests, *(DuplicateTest(tag, IfDuplicate.REPLACE) for tag in usual if tag not in given)]


def intent_of(record: Record, policy: Policy) -> Action | None:
    """Say what is wanted of the record that this one matches. Return None if it is to be replaced."""
    if policy.content is Content.DELETIONS or _is_deletion(record, policy):
        return Action.DELETE
    if policy.content.is_only_items:
        return Action.ITEMS
    return None


def brings_copies(record: Record, has_items: bool, policy: Policy) -> bool:
    """Tell whether the update would make items for a record, so that cancelling it must not lose them."""
    if intent_of(record, policy) is Action.DELETE:
        return False
    if has_items or policy.holdings_profile is None or policy.vendor:
        return has_items
    return any(profile.number == policy.holdings_profile and record.first(profile.tag) for profile in profiles.every())


def _is_deletion(record: Record, policy: Policy) -> bool:
    is_obeyed = policy.marked_deleted is not MarkedDeleted.IGNORE
    return record.leader[5] == "d" and is_obeyed and not offers_removal(record, policy)


def offers_removal(record: Record, policy: Policy) -> bool:
    """Tell whether a record is marked deleted, and a person is to say whether its match goes."""
    if record.leader[5] != "d":
        return False
    if policy.marked_deleted is MarkedDeleted.ASK:
        return not description_of(record).obeys_deleted_status
    return policy.marked_deleted is MarkedDeleted.OFFER


class Placer:
    """Places records that its matcher has looked up, in one transaction. What needs asking is held."""

    def __init__(
        self,
        batch: Batch,
        matcher: Matcher,
        fresh: entries.MarcNumbers,
        existing: Callable[[int], entries.OverlayTarget],
        text_of: TextOf,
    ) -> None:
        self._batch = batch.id
        self._matcher = matcher
        self._fresh = fresh
        self._look_at = existing
        self._text_of = text_of  # Quicker than `existing`, where only the text is wanted.
        self._policy = batches.policy(batch)
        self._claims: dict[int, int | None] = dict.fromkeys(matcher.known)
        self._claims |= entries.claims(self._claims, batch.id)
        self._fullness = settings.current().fullness
        self._former_numbers = settings.Identities().prefixes()

    def place(self, record: Record, identity: Identity, reserved: int | None = None) -> PlacedRecord:
        """Decide what becomes of a record.

        `reserved` is the MARC number that it already has, for use if it is added.
        """
        policy = options.for_record(self._policy, record)
        if policy.is_load:
            placed = self._by_tests(record, identity, reserved, policy)
        else:
            placed = self._by_any_evidence(record, identity, reserved)
        if placed.placement.match and (
            doubted := self._overruled_placement(record, identity, placed.placement, policy)
        ):
            return PlacedRecord(doubted, record)
        if offers_removal(record, policy) and not intent_of(record, policy):
            return self._offered_for_removal(record, placed, policy)
        if policy.package and placed.placement.action is Action.DELETE and identity.is_bib:
            return self._leaving_package(record, placed.placement, policy.package)
        return placed

    def _offered_for_removal(self, record: Record, placed: PlacedRecord, policy: Policy) -> PlacedRecord:
        """Hold a record that is marked deleted, if it would overlay its match or is held anyway."""
        placement = placed.placement
        if policy.package and not placement.match:
            return PlacedRecord(Placement(Status.CANCEL, reason=_NOTHING_TO_DELETE), record)
        is_asked_about = placement.status is Status.HOLD and not policy.joins_catalog
        if not (is_asked_about or placement.action is Action.OVERLAY):
            return placed
        reason = f"The sender marks it as deleted (Leader/05), so its match can be removed. {placement.reason}"
        return PlacedRecord(
            Placement(Status.HOLD, replaces=placement.replaces, match=placement.match, reason=reason), record
        )

    def _leaving_package(self, record: Record, placement: Placement, package: str) -> PlacedRecord:
        """Let the bib that a package's record deletes only leave that package, if it has another reason to stay."""
        number = placement.match or 0
        existing = self._text_of(number)
        if packages.key_of(package) not in packages.of(existing):
            return PlacedRecord(Placement(Status.CANCEL, reason=f"MARC# {number} is not in {package}."), record)
        if left := package_rules.departures({number: existing}, package)[number]:
            return PlacedRecord(placement._replace(action=Action.OVERLAY), left)
        return PlacedRecord(placement, record)

    def _overruled_placement(
        self, record: Record, identity: Identity, placement: Placement, policy: Policy
    ) -> Placement | None:
        """Return a placement that holds or cancels the record, if its match is not to be trusted after all.

        Numbers go on matching after a merge. They are no warrant to delete the survivor, or to undo the merge.
        """
        is_deletion = Action.DELETE in (placement.action, intent_of(record, policy))
        will_act = placement.status in (Status.OKPROCESS, Status.HOLD) and not placement.decided
        if not (placement.match and will_act and (is_deletion or identity.is_authority)):
            return None
        existing = self._look_at(placement.match).record
        held = placement._replace(status=Status.HOLD, action=Action.ADD, marc_number=None, certain=False)
        if certain_or_doubtful.is_superseded(record, existing, self._former_numbers):
            reason = f"MARC# {placement.match} has taken the place of the record with this number."
            if is_deletion and identity.is_authority:
                return held._replace(
                    status=Status.CANCEL, replaces=None, reason=f"There is nothing to delete. {reason}"
                )
            return held._replace(reason=f"Doubtful: {reason}")
        is_in_doubt = identity.is_authority and certain_or_doubtful.only_the_heading_agrees(record, existing)
        if is_in_doubt and placement.certain and not policy.acts_on_doubtful and not policy.variants_take_over:
            return held._replace(
                reason=f"Doubtful: MARC# {placement.match} agrees on the heading; their numbers differ."
            )
        return None

    def _added(self, reserved: int | None) -> Placement:
        return Placement(Status.OKPROCESS, marc_number=reserved or self._fresh.take())

    def _by_any_evidence(self, record: Record, identity: Identity, reserved: int | None) -> PlacedRecord:
        """Place a record of a plain import, which has no duplicate tests."""
        match = self._matcher.match(record, identity, self._text_of, itself=reserved)
        if match is None and _is_deletion(record, self._policy):
            return PlacedRecord(Placement(Status.CANCEL, reason=_NOTHING_TO_DELETE), record)
        if match is None:
            return PlacedRecord(self._added(reserved), record)
        if _is_deletion(record, self._policy) and self._policy.on_duplicate is OnDuplicate.OVERLAY:
            reason = f"The sender marks it as deleted (Leader/05). {match.reason}"
            return PlacedRecord(_held(match)._replace(certain=False, reason=reason), record)
        if settled := self._settled_without_action(match, reserved, is_sure=match.certain):
            return PlacedRecord(settled, record)
        return self._by_test_action(record, match, _PLAIN_IMPORT_TEST, self._policy)

    def _settled_without_action(self, match: Match, reserved: int | None, *, is_sure: bool) -> Placement | None:
        """Return the placement, if the batch's answer for duplicates or a doubt settles it whatever the action."""
        answer = self._policy.on_duplicate
        if answer is OnDuplicate.ADD:
            return self._added(reserved)._replace(
                match=match.best.marc_number, certain=match.certain, decided=True, reason=match.reason
            )
        if answer is OnDuplicate.ASK or not is_sure:
            return _held(match)
        if answer is OnDuplicate.CANCEL and not self._policy.package:
            return _left_out(match, Status.CANCEL)
        return None

    def _targeting_match(self, match: Match, action: Action) -> Placement:
        """Place a record to act on its match.

        It is held if another open batch has that, unless it only brings items.
        """
        target = match.best.marc_number
        if target not in self._claims:
            self._claims[target] = entries.claims([target], self._batch).get(target)
        if self._claims[target] and action is not Action.ITEMS:
            reason = f"{match.reason} At the time, it was in open batch {self._claims[target]}."
            return _held(match)._replace(reason=reason)
        return _held(match)._replace(status=Status.OKPROCESS, action=action, marc_number=target)

    def _existing(self, match: Match) -> Record:
        return self._text_of(match.best.marc_number)

    def _by_tests(self, record: Record, identity: Identity, reserved: int | None, policy: Policy) -> PlacedRecord:
        """Place a record of a load by the first duplicate test that it passes."""
        if policy.marked_deleted is MarkedDeleted.DELETE_AND_SKIP_REPLACED and record.leader[5] == "x":
            reason = f"Its Leader/05 is x ({spelling.word('marked_deleted', policy.marked_deleted)})."
            return PlacedRecord(Placement(Status.CANCEL, reason=reason), record)
        intent = intent_of(record, policy)
        has_failed_on_fullness = False
        for test in _tests_of(policy, identity):
            match = self._match_by_test(test, record, identity, reserved, policy)
            if not match:
                continue
            if not intent and self._fails_on_fullness(record, match, test, policy):
                has_failed_on_fullness = True
                continue
            if test.action is IfDuplicate.REJECT and not intent:
                return PlacedRecord(_left_out(match, Status.ERROR, f"It is a duplicate by {test.tag}."), record)
            if settled := self._settled_without_action(
                match, reserved, is_sure=match.certain or policy.acts_on_doubtful
            ):
                return PlacedRecord(settled, record)
            if intent:
                return PlacedRecord(self._targeting_match(match, intent), record)
            return self._by_test_action(record, match, test, policy)
        will_be_added = not intent and policy.if_unmatched is IfUnmatched.ADD
        if will_be_added and not has_failed_on_fullness and (alike := self._by_description(record, identity, reserved)):
            return PlacedRecord(alike, record)
        return PlacedRecord(self._unmatched(intent, reserved, policy), record)

    def _match_by_test(
        self, test: DuplicateTest, record: Record, identity: Identity, reserved: int | None, policy: Policy
    ) -> Match | None:
        """Find the records that pass one duplicate test."""
        tested = identification.for_test(record, identity, test.tag)
        if test.tag == "020" and not self._policy.by_loader:  # A disc has a UPC where a book has an ISBN.
            tested.update(number for number in identity.numbers if number.startswith(("isbn:", "ean:")))
        find = partial(self._matcher.match, record, identity, self._text_of, itself=reserved)
        match = find(among=tested) if tested else None
        if not match and test.tag == "1XX" and policy.variants_take_over:
            local = find(among=set(identity.variants))
            if local and not local.best.both_in_oclc:
                return local
        return match

    def _by_description(self, record: Record, identity: Identity, reserved: int | None) -> Placement | None:
        """Place a bib that passes no test of an import's profile, if its description agrees closely with another's."""
        if not (identity.is_bib and self._matcher.descriptions):
            return None
        match = self._matcher.match(record, identity, self._text_of, itself=reserved)
        if not match:
            return None
        alike = [other for other in match.candidates if other.evidence and other.evidence.agrees_closely]
        if not alike:
            return None
        return self._settled_without_action(Match.among(alike), reserved, is_sure=False)

    def _unmatched(self, intent: Action | None, reserved: int | None, policy: Policy) -> Placement:
        if intent is Action.ITEMS:
            reason = "The record that its items belong to is not in the catalog."
            return Placement(Status.ERROR, Action.ITEMS, reason=reason)
        if intent is Action.DELETE:
            return Placement(Status.CANCEL, reason="It matches nothing to delete.")
        if policy.if_unmatched is IfUnmatched.ADD:
            return self._added(reserved)
        status = Status.ERROR if policy.if_unmatched is IfUnmatched.REJECT else Status.CANCEL
        return Placement(status, reason=f"It matches nothing ({spelling.word('if_unmatched', policy.if_unmatched)}).")

    def _fails_on_fullness(self, record: Record, match: Match, test: DuplicateTest, policy: Policy) -> bool:
        """Tell whether a test goes by fullness and the two records are equally full, so that the next test is tried."""
        merge = policy.merge_for(test)
        goes_by_fullness = merge.needs_a_difference if merge else test.action in _BY_FULLNESS
        return goes_by_fullness and not merge_rules.compare_fullness(record, self._existing(match), self._fullness)

    def _by_test_action(self, record: Record, match: Match, test: DuplicateTest, policy: Policy) -> PlacedRecord:
        """Place a record as the test that it passed says."""
        if test.action is IfDuplicate.SKIP or self._policy.on_duplicate is OnDuplicate.CANCEL:
            return self._not_loaded(record, match)
        if test.action is IfDuplicate.DELETE:
            return PlacedRecord(self._targeting_match(match, Action.DELETE), record)
        if why := self._why_not_better(record, match, test, policy):
            return self._not_loaded(record, match, why)
        placement = self._targeting_match(match, Action.OVERLAY)
        if placement.status is not Status.OKPROCESS:
            return PlacedRecord(placement, record)
        if test.action is IfDuplicate.ADD_SYMBOL:
            kept = package_rules.joined(record, self._existing(match)) if policy.package else self._existing(match)
            return PlacedRecord(placement, fixes.with_symbol(kept, policy.library_symbol))
        return PlacedRecord(placement, overlay.result_of(record, self._existing(match), policy, policy.merge_for(test)))

    def _not_loaded(self, record: Record, match: Match, why: str = "") -> PlacedRecord:
        """Cancel a duplicate. That of a package still puts its match into the package, with its links."""
        if not (self._policy.package and packages.of(record)) or record.leader[5] == "d":
            return PlacedRecord(_left_out(match, Status.CANCEL, why), record)
        placement = self._targeting_match(match, Action.OVERLAY)
        if placement.status is Status.OKPROCESS:
            record = package_rules.joined(record, self._existing(match))
        return PlacedRecord(placement, record)

    def _why_not_better(self, record: Record, match: Match, test: DuplicateTest, policy: Policy) -> str:
        """Say why the record's date or fullness keeps it from replacing its match. Return "" if neither does."""
        by_date = policy.skips_older or (policy.skips_older_patrons and kind_of(record) is Kind.PATRON)
        if by_date and self._is_older(record, match):
            return "Its 005 is older than the catalog's."
        if test.action in _BY_FULLNESS:
            is_fuller = merge_rules.compare_fullness(record, self._existing(match), self._fullness) > 0
            if is_fuller != (test.action is IfDuplicate.REPLACE_IF_FULLER):
                return f"It is {'fuller' if is_fuller else 'less full'} than the catalog's."
        return ""

    def _is_older(self, record: Record, match: Match) -> bool:
        """Tell whether a record is older than its match.

        The sender's dates are compared. Our own stamp stands in where no sender has given one, and for an export.
        """
        existing, date = self._look_at(match.best.marc_number), record.control("005")
        is_senders = numbers.senders_date(record, match.best.marc_number) is not None
        catalogs_date = existing.record.control("005")
        if existing.sent and is_senders:
            catalogs_date = existing.sent
        return bool(date) and date < catalogs_date


def _held(match: Match) -> Placement:
    best = match.best
    return Placement(
        Status.HOLD, replaces=best.version, match=best.marc_number, certain=match.certain, reason=match.reason
    )


def _left_out(match: Match, status: Status, why: str = "") -> Placement:
    return _held(match)._replace(status=status, replaces=None, reason=f"{why} {match.reason}".strip())
