"""Matching one chunk of an import against the catalog, and against the records before it."""

from contextlib import suppress
from functools import partial

from backoffice.batch.contents import batches, entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.copies.item_outlook import ItemOutlook
from backoffice.batch.duplicates import (
    certain_or_doubtful,
    duplicate_policy,
    holdings_bibs,
    item_parents,
    matcher,
    overlay,
    own_records,
)
from backoffice.batch.duplicates.holdings_bibs import BibBefore, BibsBefore
from backoffice.batch.intake import loaded_issues, order_records
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.policy import Policy
from backoffice.catalog import records
from backoffice.catalog.indexes.description_index import DescriptionIndex
from backoffice.catalog.items import items, orders
from backoffice.errors import UserError
from backoffice.marc.charsets import judge
from backoffice.marc.findings import Level, warning
from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, description_of_family
from backoffice.marc.record import Record
from backoffice.store.models import Batch
from backoffice.store.states import FILES_TEXT, Action, OnDuplicate, Status


def _refusal(one: Incoming) -> str:
    """Why a record is not even matched."""
    if one.digested is None:
        return one.reading.findings[0].message
    is_checked = one.digested.kind is not Kind.BIB and one.reading.record and one.reading.record.leader[5] != "d"
    fatal = [found for found in one.digested.checks if is_checked and found.level is Level.ERROR]
    fatal += (found for found in one.reading.findings if found.code == judge.GARBLED)
    return one.refusal or (fatal[0].message if fatal else "")


class EarlierRecords:
    """What an import knows of the records that its batch has already."""

    def __init__(self, batch: Batch) -> None:
        self.bibs_before = BibsBefore(batch.id)
        self.descriptions = None if batches.policy(batch).by_loader else DescriptionIndex()
        matcher.recall_staged(batch.id, self.descriptions)


class _Placing:
    """Places one chunk of an import, inside one transaction, as if the records before each were filed."""

    def __init__(
        self, batch: Batch, chunk: list[Incoming], earlier: EarlierRecords, fresh: entries.MarcNumbers
    ) -> None:
        self._bibs_before, self._batch, self._policy = earlier.bibs_before, batch.id, batches.policy(batch)
        self._position = entries.next_position(batch.id)
        self._bib_before: BibBefore | None = None
        self._placed: dict[int, entries.Existing] = {}
        self._items, self._has_items = ItemOutlook(), bool(items.newest())
        identities = (one.digested.identity for one in chunk if one.digested)
        self.matcher = matcher.StagingMatcher(identities, earlier.descriptions)
        self._existing = partial(_existing, batch.id, self._placed)
        self._placer = duplicate_policy.Placer(
            batch, self.matcher, fresh, self._existing, partial(_text_of, batch.id, self._placed)
        )

    def place(self, one: Incoming) -> None:
        record = one.reading.record
        one.refusal, one.result = _refusal(one), record
        if one.cancellation:
            one.placement = Placement(Status.CANCEL, reason=one.cancellation)
        elif one.refusal or not (record and one.digested):
            one.placement = Placement(Status.ERROR, reason=one.refusal)
        elif one.upgrades:
            version, why = records.summary(one.upgrades).version, f"It was chosen to upgrade MARC# {one.upgrades}."
            one.placement = Placement(Status.HOLD, replaces=version, match=one.upgrades, reason=why)
        else:
            self._match(one, record, one.digested.identity)
        if one.digested is None or one.digested.kind is Kind.BIB:
            self._bib_before = BibBefore(
                position=0,
                status=one.placement.status,
                marc_number=one.placement.marc_number,
                match=one.placement.match,
                certain=one.placement.certain,
                file=one.file,
                text=record.text if record else None,
            )

    def _completes_an_order(self, placement: Placement, record: Record) -> bool:
        """The vendor's full record takes the place of the brief one that came with the order, unasked."""
        match = placement.match or 0
        if record.leader[17] == order_records.BRIEF or record.leader[5] == "d" or not orders.was_ordered(match):
            return False
        brief = self._existing(match).record
        if brief.leader[17] != order_records.BRIEF or entries.claims([match], self._batch):
            return False
        is_wanted = (
            self._policy.on_duplicate in (OnDuplicate.ASK, OnDuplicate.OVERLAY)
            and not self._policy.content.is_only_items
        )
        return is_wanted and certain_or_doubtful.compare(record, match, brief).may_complete

    def _match(self, one: Incoming, record: Record, identity: Identity) -> None:
        if description_of_family(identity.family).belongs_to_bib:
            identity = holdings_bibs.with_likely_bib(
                identity,
                record,
                file=one.file,
                before=self._bib_before or self._bibs_before.at(self._position),
                matcher=self.matcher,
                text_of=lambda number: self._existing(number).record,
            )
            if known := self._among_its_bibs(one, record, identity):
                one.placement = known
                return
        placement, result = self._placer.place(record, identity)
        if self._policy.joins_catalog:
            brought = one.copies if self._has_items else []
            placement = own_records.placed(record, brought, placement, self._items, _in_catalog) or placement
        if placement.status is Status.HOLD and not one.is_brief and self._completes_an_order(placement, record):
            placement = placement._replace(status=Status.OKPROCESS, action=Action.OVERLAY, marc_number=placement.match)
            result = overlay.chosen(record, self._existing(placement.match or 0).record, self._policy)
        if placement.status is Status.ERROR and placement.action is Action.ITEMS:
            placement = self._by_named_parent(one) or placement
        if self._policy.content.checks_in and placement.status is Status.OKPROCESS and identity.family == Kind.HOLDINGS:
            placement, result = self._with_issues(one, placement, result)
        if one.hold and placement.status is Status.OKPROCESS:
            placement, result = _held(placement, one.hold), record
        number = placement.marc_number
        if placement.status is Status.OKPROCESS and number and placement.action in FILES_TEXT:
            if result is not record:
                identity = identification.identify(result)._replace(bib=identity.bib)
                self.matcher.look_up_all([identity])
            self.matcher.remember(identity, number)
            self._placed[number] = entries.Existing(0, result, numbers.senders_date(record, number))
        if self._gives_only_its_copies(one, record, placement):
            placement = placement._replace(status=Status.OKPROCESS, action=Action.ITEMS, marc_number=placement.match)
        one.placement, one.result = placement, result

    def _gives_only_its_copies(self, one: Incoming, record: Record, placement: Placement) -> bool:
        """Tell whether a certain duplicate is a brief bib that nobody need be asked about, or is cancelled with copies.

        A record that a load's own test skips is not loaded at all.
        """
        if not placement.certain:
            return False
        if placement.status is Status.HOLD:
            return one.is_brief
        is_cancelled = one.is_brief or self._policy.on_duplicate is OnDuplicate.CANCEL
        if placement.status is Status.CANCEL and is_cancelled:
            return duplicate_policy.brings_copies(record, bool(one.waiting_copies), self._policy)
        return False

    def _among_its_bibs(self, one: Incoming, record: Record, identity: Identity) -> Placement | None:
        """For holdings that no number can match: those of a move, and those that have none."""
        answer = self._policy.on_duplicate
        may_be_resent = not (identity.numbers or duplicate_policy.intent_of(record, self._policy))
        if not (identity.bib and (self._policy.joins_catalog or (may_be_resent and answer is not OnDuplicate.ADD))):
            return None
        other = holdings_bibs.counterpart(identity.bib, record)
        if other is None:
            return None
        if not (self._policy.joins_catalog or other.is_the_same):
            said = f"MARC# {other.marc_number} has this bib and location too. With no number, this cannot replace it."
            one.remarks = [*one.remarks, warning("holdings-known", "852", said)]
            return None
        if self._policy.joins_catalog or one.waiting_copies:
            return own_records.beside(other)
        same = Placement(
            Status.CANCEL, match=other.marc_number, certain=True, reason=own_records.THE_SAME.format(other.marc_number)
        )
        return same._replace(status=Status.HOLD, replaces=other.version) if answer is OnDuplicate.ASK else same

    def _with_issues(self, one: Incoming, placement: Placement, result: Record) -> tuple[Placement, Record]:
        """Where only items are wanted, the issues go into the holdings that the catalog has."""
        assert one.reading.record
        number, is_only_items = placement.marc_number or 0, placement.action is Action.ITEMS
        before = self._existing(number).record if is_only_items else result
        after, findings = loaded_issues.checked_in(before, one.reading.record)
        one.remarks = [*one.remarks, *findings]
        if after == before:
            return placement, result
        if not is_only_items:
            return placement, after
        version = records.versions([number]).get(number)
        return placement._replace(action=Action.OVERLAY, replaces=version, decided=True), after

    def _by_named_parent(self, one: Incoming) -> Placement | None:
        """A record that matches nothing can still carry items, if each names its parent."""
        parents = list(map(item_parents.named_by, one.waiting_copies))
        for parent in filter(None, parents) if all(parents) else ():
            with suppress(UserError):
                number = item_parents.find(parent, self.matcher, lambda number: self._existing(number).record)
                return Placement(Status.OKPROCESS, Action.ITEMS, number, match=number)
        return None


def _in_catalog(marc_number: int) -> Record | None:
    return records.fetch([marc_number]).get(marc_number)


def _held(placement: Placement, why: str) -> Placement:
    """One that matches is held as any duplicate is."""
    held = placement._replace(status=Status.HOLD, reason=f"{why} {placement.reason}".strip())
    return held._replace(action=Action.ADD, marc_number=None) if placement.match else held


def _existing(batch: int, placed: dict[int, entries.Existing], number: int) -> entries.Existing:
    """As this chunk, the batch or the catalog has it. If the batch removes it, it is as it was before that."""
    if number in placed:
        return placed[number]
    found = entries.latest(batch, number, ignoring_removals=True)
    assert found  # It has been matched.
    return found


def _text_of(batch: int, placed: dict[int, entries.Existing], number: int) -> Record:
    """Give only the text of what `_existing` gives."""
    return placed[number].record if number in placed else entries.last_text(batch, number)


def place(batch: Batch, chunk: list[Incoming], earlier: EarlierRecords) -> None:
    with entries.MarcNumbers() as fresh:
        places = _Placing(batch, chunk, earlier, fresh)
        for one in chunk:
            places.place(one)
    places.matcher.keep_for_later_chunks()
    _share_unchanged_texts(chunk, batches.policy(batch))


def _share_unchanged_texts(chunk: list[Incoming], policy: Policy) -> None:
    """Let each record that is just what the catalog has use the catalog's text, so that it is not stored again.

    A patron's text is never shared, since each must be erased with its own patron.
    """
    duplicates = [
        one
        for one in chunk
        if one.placement.certain and policy.on_duplicate is not OnDuplicate.ADD
        if one.digested and one.digested.kind is not Kind.PATRON
    ]
    matches = [one.placement.match or 0 for one in duplicates]
    texts, versions = records.fetch(matches), records.versions(matches)
    for one, match in zip(duplicates, matches, strict=True):
        if one.result and match in texts and overlay.is_unchanged(one.result, texts[match], policy):
            one.shared_version = versions[match]
