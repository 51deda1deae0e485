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
    package_rules,
)
from backoffice.batch.duplicates.holdings_bibs import BibBefore, BibsBefore
from backoffice.batch.intake import loaded_issues, order_records
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.policy import Policy
from backoffice.catalog import records
from backoffice.catalog.indexes.description_index import DescriptionIndex
from backoffice.catalog.items import items, orders
from backoffice.errors import UserError
from backoffice.marc import packages
from backoffice.marc.charsets import judge
from backoffice.marc.findings import Level, warning
from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, description_of_family
from backoffice.marc.record import Record
from backoffice.store.models import Batch
from backoffice.store.states import FILES_TEXT, Action, OnDuplicate, Status


def _refusal(incoming: Incoming) -> str:
    """Say why a record is not even matched, or return "" if it is."""
    if incoming.digested is None:
        return incoming.reading.findings[0].message
    if incoming.refusal:
        return incoming.refusal
    record = incoming.reading.record
    if incoming.digested.kind is not Kind.BIB and record and record.leader[5] != "d":
        for finding in incoming.digested.checks:
            if finding.level is Level.ERROR:
                return finding.message
    for finding in incoming.reading.findings:
        if finding.code == judge.GARBLED:
            return finding.message
    return ""


class EarlierRecords:
    """What an import knows of the records that its batch has already."""

    def __init__(self, batch: Batch) -> None:
        self.bibs_before = BibsBefore(batch.id)
        self.descriptions = None if batches.policy(batch).by_loader else DescriptionIndex()
        matcher.recall_staged(batch.id, self.descriptions)


class _ChunkPlacer:
    """Places one chunk of an import, inside one transaction, as if the records before each were filed."""

    def __init__(
        self, batch: Batch, chunk: list[Incoming], earlier: EarlierRecords, fresh: entries.MarcNumbers
    ) -> None:
        self._bibs_before = earlier.bibs_before
        self._batch, self._fresh = batch.id, fresh
        self._policy = batches.policy(batch)
        self._position = entries.next_position(batch.id)
        self._bib_before: BibBefore | None = None
        self._placed: dict[int, entries.OverlayTarget] = {}
        self._items = ItemOutlook()
        self._has_items = bool(items.newest())
        identities = (incoming.digested.identity for incoming in chunk if incoming.digested)
        self.matcher = matcher.StagingMatcher(identities, earlier.descriptions)
        self._existing = partial(_existing, batch.id, self._placed)
        self._placer = duplicate_policy.Placer(
            batch, self.matcher, fresh, self._existing, partial(_text_of, batch.id, self._placed)
        )

    def place(self, incoming: Incoming) -> None:
        record = incoming.reading.record
        incoming.refusal, incoming.result = _refusal(incoming), record
        if incoming.cancellation:
            incoming.placement = Placement(Status.CANCEL, reason=incoming.cancellation)
        elif incoming.refusal or not (record and incoming.digested):
            incoming.placement = Placement(Status.ERROR, reason=incoming.refusal)
        elif incoming.upgrades:
            version, why = (
                records.summary(incoming.upgrades).version,
                f"It was chosen to upgrade MARC# {incoming.upgrades}.",
            )
            incoming.placement = Placement(Status.HOLD, replaces=version, match=incoming.upgrades, reason=why)
        else:
            self._match(incoming, record, incoming.digested.identity)
        if incoming.digested is None or incoming.digested.kind is Kind.BIB:
            self._bib_before = BibBefore(
                position=0,
                status=incoming.placement.status,
                marc_number=incoming.placement.marc_number,
                match=incoming.placement.match,
                certain=incoming.placement.certain,
                file=incoming.file,
                text=record.text if record else None,
            )

    def _completes_an_order(self, placement: Placement, record: Record) -> bool:
        """Tell whether this is a full record for the brief one that came with an order, which it replaces unasked."""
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

    def _match(self, incoming: Incoming, record: Record, identity: Identity) -> None:
        if description_of_family(identity.family).belongs_to_bib:
            identity = holdings_bibs.with_likely_bib(
                identity,
                record,
                file=incoming.file,
                before=self._bib_before or self._bibs_before.at(self._position),
                matcher=self.matcher,
                text_of=lambda number: self._existing(number).record,
            )
            if known := self._by_holdings_of_its_bib(incoming, record, identity):
                incoming.placement = known
                return
        placement, result = self._placer.place(record, identity)
        if self._is_another_of_its_package(record, placement):
            added = Placement(Status.OKPROCESS, marc_number=self._fresh.take(), decided=True)
            placement, result = added, record
        if self._policy.joins_catalog:
            placement = self._as_known_record(incoming, record, placement) or placement
        if placement.status is Status.HOLD and not incoming.is_brief and self._completes_an_order(placement, record):
            placement = placement._replace(status=Status.OKPROCESS, action=Action.OVERLAY, marc_number=placement.match)
            result = overlay.result_of_chosen_overlay(record, self._existing(placement.match or 0).record, self._policy)
        if placement.status is Status.ERROR and placement.action is Action.ITEMS:
            placement = self._by_named_parent(incoming) or placement
        if self._policy.content.checks_in and placement.status is Status.OKPROCESS and identity.family == Kind.HOLDINGS:
            placement, result = self._with_issues(incoming, placement, result)
        if incoming.hold and placement.status is Status.OKPROCESS:
            placement, result = _held(placement, incoming.hold), record
        self._remember(record, result, identity, placement)
        if self._gives_only_its_copies(incoming, record, placement):
            placement = placement._replace(status=Status.OKPROCESS, action=Action.ITEMS, marc_number=placement.match)
        incoming.placement, incoming.result = placement, result

    def _is_another_of_its_package(self, record: Record, placement: Placement) -> bool:
        """Tell whether a package's file has had another record for the bib that this one would overlay.

        The vendor keeps the two apart, as with volumes that share an ISBN, and each has its own link.
        """
        number = placement.marc_number or 0
        if not (self._policy.package and placement.action is Action.OVERLAY and packages.of(record)):
            return False
        is_in_the_batch = number in self._placed or entries.has_filed_or_will(self._batch, number)
        is_deleted = record.leader[5] == "d"
        return (
            is_in_the_batch
            and not is_deleted
            and package_rules.is_another_record(record, self._existing(number).record)
        )

    def _as_known_record(self, incoming: Incoming, record: Record, placement: Placement) -> Placement | None:
        """Place a record of a move or an order that the catalog has already. Return None for any other."""
        copies = incoming.copies
        if not self._has_items:  # Then no bar code can be known, and none need be looked up.
            copies = []
        return own_records.place_if_known(record, copies, placement, self._items, _in_catalog)

    def _remember(self, record: Record, result: Record, identity: Identity, placement: Placement) -> None:
        """Let later records match `result`, if that text will be filed. `record` is the text as it came."""
        number = placement.marc_number
        if not (placement.status is Status.OKPROCESS and number and placement.action in FILES_TEXT):
            return
        if result is not record:
            identity = identification.identify(result)._replace(bib=identity.bib)
            self.matcher.look_up_all([identity])
        self.matcher.remember(identity, number)
        self._placed[number] = entries.OverlayTarget(0, result, numbers.senders_date(record, number))

    def _gives_only_its_copies(self, incoming: Incoming, record: Record, placement: Placement) -> bool:
        """Tell whether a certain duplicate is a brief bib that nobody need be asked about, or is cancelled with copies.

        A record that a load's own test skips is not loaded at all.
        """
        if not placement.certain:
            return False
        if placement.status is Status.HOLD:
            return incoming.is_brief
        is_cancelled = incoming.is_brief or self._policy.on_duplicate is OnDuplicate.CANCEL
        if placement.status is Status.CANCEL and is_cancelled:
            return duplicate_policy.brings_copies(record, bool(incoming.waiting_copies), self._policy)
        return False

    def _by_holdings_of_its_bib(self, incoming: Incoming, record: Record, identity: Identity) -> Placement | None:
        """Place holdings that no number can match, those of a move and those that have none, by what their bib has."""
        answer = self._policy.on_duplicate
        may_be_resent = not (identity.numbers or duplicate_policy.intent_of(record, self._policy))
        if not (identity.bib and (self._policy.joins_catalog or (may_be_resent and answer is not OnDuplicate.ADD))):
            return None
        other = holdings_bibs.counterpart(identity.bib, record)
        if other is None:
            return None
        if not (self._policy.joins_catalog or other.is_the_same):
            message = (
                f"MARC# {other.marc_number} has this bib and location too. With no number, this cannot replace it."
            )
            incoming.remarks = [*incoming.remarks, warning("holdings-known", "852", message)]
            return None
        if self._policy.joins_catalog or incoming.waiting_copies:
            return own_records.place_by_counterpart(other)
        same = Placement(
            Status.CANCEL, match=other.marc_number, certain=True, reason=own_records.THE_SAME.format(other.marc_number)
        )
        if answer is OnDuplicate.ASK:
            return same._replace(status=Status.HOLD, replaces=other.version)
        return same

    def _with_issues(self, incoming: Incoming, placement: Placement, result: Record) -> tuple[Placement, Record]:
        """Check in the issues that a record's 949s name.

        Where only items are wanted, they go into the holdings that the catalog has.
        """
        assert incoming.reading.record
        number, is_only_items = placement.marc_number or 0, placement.action is Action.ITEMS
        before = self._existing(number).record if is_only_items else result
        after, findings = loaded_issues.checked_in(before, incoming.reading.record)
        incoming.remarks = [*incoming.remarks, *findings]
        if after == before:
            return placement, result
        if not is_only_items:
            return placement, after
        version = records.versions([number]).get(number)
        return placement._replace(action=Action.OVERLAY, replaces=version, decided=True), after

    def _by_named_parent(self, incoming: Incoming) -> Placement | None:
        """Place a record that matches nothing for its items alone, if each of them names its parent."""
        parents = list(map(item_parents.named_by, incoming.waiting_copies))
        if not all(parents):
            return None
        for parent in filter(None, parents):
            with suppress(UserError):
                number = item_parents.find(parent, self.matcher, lambda number: self._existing(number).record)
                return Placement(Status.OKPROCESS, Action.ITEMS, number, match=number)
        return None


def _in_catalog(marc_number: int) -> Record | None:
    return records.fetch([marc_number]).get(marc_number)


def _held(placement: Placement, why: str) -> Placement:
    """Hold a record for this reason. One that matches is held as any duplicate is."""
    held = placement._replace(status=Status.HOLD, reason=f"{why} {placement.reason}".strip())
    if placement.match:
        return held._replace(action=Action.ADD, marc_number=None)
    return held


def _existing(batch: int, placed: dict[int, entries.OverlayTarget], number: int) -> entries.OverlayTarget:
    """Return a record as this chunk, the batch or the catalog has it.

    If the batch removes it, it is as it was before that.
    """
    if number in placed:
        return placed[number]
    existing = entries.latest(batch, number, ignoring_removals=True)
    assert existing  # It has been matched.
    return existing


def _text_of(batch: int, placed: dict[int, entries.OverlayTarget], number: int) -> Record:
    """Give only the text of what `_existing` gives."""
    if number in placed:
        return placed[number].record
    return entries.last_text(batch, number)


def place(batch: Batch, chunk: list[Incoming], earlier: EarlierRecords) -> None:
    """Decide what becomes of each record of a chunk, and set its `placement` and `result`."""
    with entries.MarcNumbers() as fresh:
        placer = _ChunkPlacer(batch, chunk, earlier, fresh)
        for incoming in chunk:
            placer.place(incoming)
    placer.matcher.keep_for_later_chunks()
    _share_unchanged_texts(chunk, batches.policy(batch))


def _share_unchanged_texts(chunk: list[Incoming], policy: Policy) -> None:
    """Let each record that is just what the catalog has use the catalog's text, so that it is not stored again.

    A patron's text is never shared, since each must be erased with its own patron.
    """
    duplicates = [
        incoming
        for incoming in chunk
        if incoming.placement.certain and policy.on_duplicate is not OnDuplicate.ADD
        if incoming.digested and incoming.digested.kind is not Kind.PATRON
    ]
    matches = [incoming.placement.match or 0 for incoming in duplicates]
    texts, versions = records.fetch(matches), records.versions(matches)
    for incoming, match in zip(duplicates, matches, strict=True):
        if incoming.result and match in texts and overlay.is_unchanged(incoming.result, texts[match], policy):
            incoming.shared_version = versions[match]
