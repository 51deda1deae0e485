"""When a heading changes, the records that use it follow, in the same batch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from peewee import fn

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.plan import steps
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.catalog import records
from backoffice.catalog.indexes import authority_file as catalog_authorities
from backoffice.catalog.library import settings
from backoffice.marc.edits import fixes, heading_change
from backoffice.marc.edits.heading_change import Rewording
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import Tracing, TracingRole
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import Kind, is_unimarc, terms_of
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Batch, Entry
from backoffice.store.states import FILES_TEXT, Action, BatchStatus, Origin, Status

_CHUNK = 1000
_NOT_YET_FILED = 1 << 62  # As a sequence.


class AuthorityFiling(NamedTuple):
    """What a batch does with one authority."""

    marc_number: int
    before: Record | None
    absorbed_by: int | None
    due_since: int | None  # Its sequence, until the catalog's records have followed it.


class DueRewording(NamedTuple):
    """A rewording that a batch's authority brings, which other records have to follow."""

    rewording: Rewording
    due_since: int | None = _NOT_YET_FILED
    is_reused: bool = False  # Another authority has the old heading now, so a text that has it may mean that one.

    @property
    def tracings(self) -> list[Tracing]:
        """Return the old heading and the authority's numbers. A record that uses any of them is concerned."""
        return [self.rewording.old, *(Tracing(TracingRole.NUMBER, number) for number in self.rewording.identifiers)]


def filing_of(step: Step, outlook: Outlook) -> AuthorityFiling:
    absorbed_by = step.placement.match if step.placement.action is Action.ABSORB else None
    return AuthorityFiling(step.number, outlook.text(step.old) if step.old else None, absorbed_by, _NOT_YET_FILED)


def _is_filed_authority(batch: int) -> Any:
    """Return the condition for the entries that a batch has filed and that can change a heading."""
    can_change_heading = Entry.action.in_([Action.ADD, Action.OVERLAY, Action.ABSORB]) | Entry.unchanged
    return (
        (Entry.batch == batch)
        & (Entry.status == Status.DONE)
        & (Entry.kind == Kind.AUTHORITY)
        & can_change_heading
        & (Entry.origin != Origin.FOLLOWS_HEADING)
    )


def filed(batch: Batch) -> list[AuthorityFiling]:
    """Return what the batch has filed of authorities, in order. A new one counts only if its variants take over."""
    query = (
        Entry.select(Entry.marc_number, Entry.replaces, Entry.action, Entry.match, Entry.followed, Entry.sequence)
        .where(_is_filed_authority(batch.id))
        .order_by(Entry.sequence, Entry.position)
    )
    if not batches.policy(batch).variants_take_over:
        query = query.where(Entry.replaces.is_null(False))
    return [
        AuthorityFiling(
            marc_number=number,
            before=records.version(replaces) if replaces else None,
            absorbed_by=match if action == Action.ABSORB else None,
            due_since=None if followed else (sequence or 0),
        )
        for number, replaces, action, match, followed, sequence in bulk.tuples(query)
    ]


def is_due(batch: batches.BatchOverview) -> bool:
    """Tell whether an update was stopped after its authorities, and before every record had followed them."""
    if batch.status is BatchStatus.DONE:
        return False
    return bool(Entry.select().where(_is_filed_authority(batch.number), Entry.followed.is_null()).exists())


def mark_followed(batch: int) -> None:
    """Note that the catalog's records have followed all the authorities that the batch has filed."""
    with transaction():
        Entry.update(followed=True).where(_is_filed_authority(batch)).execute()


def _last_filings(batch: int) -> dict[int, int]:
    """Map each bib and heading follower that the batch has filed to the sequence of its last filing."""
    query = (
        Entry.select(Entry.marc_number, fn.max(Entry.sequence))
        .where(
            Entry.batch == batch,
            Entry.status == Status.DONE,
            Entry.sequence.is_null(False),
            Entry.action.in_(FILES_TEXT),
            (Entry.kind == Kind.BIB) | (Entry.origin == Origin.FOLLOWS_HEADING),
        )
        .group_by(Entry.marc_number)
    )
    return dict(bulk.tuples(query))


def _number_of(record: Record) -> str:
    """Return an authority's number as a bib's $0 would have it, or "" if it has none."""
    if is_unimarc(record):
        return record.control("001").strip()
    control, agency = record.control("001").strip(), record.control("003").strip()
    if agency and control:
        return f"({agency}){control}"
    return next((f"(DLC){lccn.strip()}" for lccn in record.values("010", "a")), "")


def changes_of(filings: list[AuthorityFiling], outlook: Outlook, *, with_variants: bool) -> Iterator[DueRewording]:
    """Yield the change from each heading that an authority had to the one that it has now."""
    survivors = {filing.marc_number: filing.absorbed_by for filing in filings if filing.absorbed_by}
    for filing in filings:
        number = filing.marc_number
        for _ in survivors:  # A survivor can be absorbed in its turn.
            if outlook.standing(number) or number not in survivors:
                break
            number = survivors[number]
        if standing := outlook.standing(number):
            for change in _rewordings(filing, outlook.text(standing), with_variants=with_variants):
                rivals = outlook.authorities.under(change.old.key)
                is_reused = any(
                    rival.record != number
                    and rival.tracing.role == TracingRole.HEADING
                    and rival.tracing.competes_with(change.old)
                    for rival in rivals
                )
                is_shared = change.old.role == TracingRole.SEE and any(
                    rival.record != number
                    and rival.tracing.role == TracingRole.SEE
                    and rival.tracing.competes_with(change.old)
                    for rival in rivals
                )
                if not is_shared:  # Nothing tells which of the two a bib means.
                    yield DueRewording(change, filing.due_since, is_reused)


def _rewordings(filing: AuthorityFiling, after: Record, *, with_variants: bool) -> Iterator[Rewording]:
    """Yield the rewording of an authority's old heading, if that changed, and if asked those of its see references."""
    new_heading, new_tracings = authorities.heading(after), authorities.tracings(after)
    if new_heading is None or not any(tracing.role == TracingRole.HEADING for tracing in new_tracings):
        return
    in_z = authorities.geographic_subdivision(after)
    if filing.before:
        old_tracings = authorities.tracings(filing.before)
        old_heading = next((tracing for tracing in old_tracings if tracing.role == TracingRole.HEADING), None)
        is_reworded = old_heading and (old_heading.form, old_heading.text) != (new_heading.form, new_heading.text)
        if old_heading and (is_reworded or filing.absorbed_by):
            numbers = frozenset(tracing.key for tracing in old_tracings if tracing.role == TracingRole.NUMBER)
            is_merged = filing.before.control("001") != after.control("001")
            yield Rewording(
                old_heading, new_heading, numbers, _number_of(after) if is_merged else None, subdivision=in_z
            )
    if with_variants:
        variants = (tracing for tracing in new_tracings if tracing.role == TracingRole.SEE)
        yield from (Rewording(variant, new_heading, subdivision=in_z) for variant in variants)


class HeadingChanges:
    """The heading changes of one batch, once its authorities are filed or planned."""

    def __init__(self, batch: int, changes: Iterable[DueRewording]) -> None:
        self._batch, self._changes = batch, list(changes)
        for due in list(self._changes):
            if not due.is_reused:
                self._changes += (
                    due._replace(rewording=in_z) for in_z in heading_change.in_subdivisions(due.rewording)
                )
        self._swedish = settings.current().swedish_headings
        self._by_key: dict[str, list[int]] = defaultdict(list)
        for at, change in enumerate(self._changes):
            for tracing in change.tracings:
                self._by_key[catalog_authorities.link_key(tracing)].append(at)

    def follow(self, step: Step, outlook: Outlook) -> None:
        """Reword the changed headings in a bib for which the batch has a text of its own."""
        if not self._changes:
            return
        terms = step.digested.terms
        if terms.summary.hidden:
            terms = _terms_as_shown(step.record)
        changes = self._concerning(terms)
        if any(change.is_reused for change in changes):
            in_catalog = []
            if step.old:
                in_catalog = self._concerning(_terms_as_shown(outlook.text(step.old)))
            changes = [change for change in changes if not change.is_reused or change in in_catalog]
        if not changes:
            return
        cited = {source.identifier for source in terms.headings.values()}
        rewordings = [_sparing(change.rewording, cited, outlook) for change in changes]
        reworded = heading_change.reworded(step.record, rewordings, swedish=self._swedish)
        if reworded != step.record:
            step.become(reworded)

    def _concerning(self, terms: indexing.Terms) -> list[DueRewording]:
        """Return the changes that concern a record with these terms."""
        near = sorted({at for key in catalog_authorities.link_keys(terms) for at in self._by_key.get(key, ())})
        changes = (self._changes[at] for at in near)
        return [
            change for change in changes if any(catalog_authorities.uses(terms, tracing) for tracing in change.tracings)
        ]

    def concerned(self, outlook: Outlook) -> dict[int, list[Rewording]]:
        """Map each of the catalog's records that has still to follow to the rewordings that it needs."""
        due = [change for change in self._changes if change.due_since is not None]
        if not due:
            return {}
        followed_at = _last_filings(self._batch)
        followed_at |= {
            number: _NOT_YET_FILED + 1 for number, state in outlook.planned(Kind.BIB) if state.batch == self._batch
        }
        concerned: dict[int, list[Rewording]] = defaultdict(list)
        hidden = self._uses_by_hidden_bibs()
        for change in due:
            uses = catalog_authorities.links_under(change.tracings) + hidden.get(change, [])
            spared = _sparing(change.rewording, {number for _, number in uses}, outlook)
            referring = outlook.authorities.referring_to([change.rewording.old._replace(role=TracingRole.HEADING)])
            for number in {bib for bib, _ in uses} | referring:
                if followed_at.get(number, -1) < (change.due_since or 0):
                    concerned[number].append(spared)
        return concerned

    def _uses_by_hidden_bibs(self) -> dict[DueRewording, list[tuple[int, str | None]]]:
        """Map each change to its uses by hidden bibs, in the form that `links_under` gives.

        Their headings are in no index, so each bib is read.
        """
        uses: dict[DueRewording, list[tuple[int, str | None]]] = defaultdict(list)
        for number, record in records.hidden_bibs():
            terms = _terms_as_shown(record)
            cited = {source.identifier for source in terms.headings.values()}
            for change in self._concerning(terms):
                uses[change] += [(number, identifier) for identifier in cited]
        return uses

    def followers(self, concerned: dict[int, list[Rewording]], numbers: list[int], outlook: Outlook) -> list[Step]:
        """Return a step for each of these records that the rewordings alter. One that another batch has is refused."""
        outlook.read_ahead(numbers)
        claimed = entries.claims(numbers, self._batch)
        rules = settings.current().index_rules
        followers = []
        for number in numbers:
            old = outlook.standing(number)
            if old is None:
                continue
            before = outlook.text(old)
            after = heading_change.reworded(before, concerned[number], swedish=self._swedish)
            if after == before:
                continue
            step = steps.follower(number, old, after, origin=Origin.FOLLOWS_HEADING, rules=rules)
            if number in claimed:
                step.refuse(entries.claimed_message(number, claimed[number]))
            followers.append(step)
        return followers


def _terms_as_shown(record: Record) -> indexing.Terms:
    """Return a bib's terms as if it were not hidden.

    A hidden bib has no headings among its terms, and must follow all the same.
    """
    return terms_of(fixes.unflag(HIDDEN, record), settings.current().index_rules)


def _sparing(change: Rewording, cited: set[str | None], outlook: Outlook) -> Rewording:
    """Return the rewording, set to leave alone any field whose $0 names another authority."""
    others = (number for number in cited - change.identifiers if number and outlook.authorities.under(number))
    return change._replace(of_others=frozenset(others))


def stage(batch: int, *rewordings: Rewording) -> int:
    """Put the records that use these headings, which no authority has, in the batch, reworded. Return their count."""
    changes, count = HeadingChanges(batch, map(DueRewording, rewordings)), 0
    with snapshot():
        concerned = changes.concerned(Outlook(batch))
    numbers = sorted(concerned)
    for start in range(0, len(numbers), _CHUNK):
        with transaction():
            followers = changes.followers(concerned, numbers[start : start + _CHUNK], Outlook(batch))
            new_entries.append(batch, [(step.record, step.placement) for step in followers], Origin.FOLLOWS_HEADING)
            count += len(followers)
    return count
