"""When a heading changes, the records that use it follow, in the same batch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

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
from backoffice.marc.headings.authorities import Role, Tracing
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import Kind, is_unimarc, terms_of
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Batch
from backoffice.store.states import Action, BatchStatus, Origin

_CHUNK = 1000
_CHANGES_HEADINGS = f"""
    kind = 'authority' AND (action IN ('add', 'overlay', 'absorb') OR unchanged)
    AND origin != '{Origin.FOLLOWS_HEADING}'
"""
_FILED = f"""
    SELECT marc_number, replaces, iif(action = 'absorb', match, NULL), iif(followed, NULL, coalesce(sequence, 0))
    FROM entry WHERE batch = ? AND status = 'DONE' AND {_CHANGES_HEADINGS} AND (replaces IS NOT NULL OR ?)
    ORDER BY sequence, position
"""
_HAS_FOLLOWED = f"""
    SELECT marc_number, max(sequence) FROM entry WHERE batch = ? AND status = 'DONE' AND sequence IS NOT NULL
    AND action IN ('add', 'overlay') AND (kind = 'bib' OR origin = '{Origin.FOLLOWS_HEADING}') GROUP BY marc_number
"""
_NOT_YET_FILED = 1 << 62  # As a sequence.


class Filing(NamedTuple):
    """What a batch does with one authority."""

    marc_number: int
    before: Record | None
    absorbed_by: int | None
    due_since: int | None  # Its sequence, until the catalog's records have followed it.


class Change(NamedTuple):
    rewording: Rewording
    due_since: int | None = _NOT_YET_FILED
    is_reused: bool = False  # Another authority has the old heading now, so a text that has it may mean that one.

    @property
    def tracings(self) -> list[Tracing]:
        """Those by which a record is concerned."""
        return [self.rewording.old, *(Tracing(Role.NUMBER, number) for number in self.rewording.identifiers)]


def filing_of(step: Step, outlook: Outlook) -> Filing:
    absorbed_by = step.placement.match if step.placement.action is Action.ABSORB else None
    return Filing(step.number, outlook.text(step.old) if step.old else None, absorbed_by, _NOT_YET_FILED)


def filed(batch: Batch) -> list[Filing]:
    return [
        Filing(number, records.version(replaces) if replaces else None, absorbed_by, due_since)
        for number, replaces, absorbed_by, due_since in bulk.rows(
            _FILED, batch.id, batches.policy(batch).variants_take_over
        )
    ]


def is_due(batch: batches.Overview) -> bool:
    """Whether an update was stopped after its authorities, and before every record had followed them."""
    sql = (
        f"SELECT 1 FROM entry WHERE batch = ? AND status = 'DONE' AND {_CHANGES_HEADINGS} AND followed IS NULL LIMIT 1"
    )
    return batch.status is not BatchStatus.DONE and bool(bulk.rows(sql, batch.number))


def mark_followed(batch: int) -> None:
    with transaction():
        bulk.rows(f"UPDATE entry SET followed = 1 WHERE batch = ? AND status = 'DONE' AND {_CHANGES_HEADINGS}", batch)


def _number_of(record: Record) -> str:
    """As a bib's $0 would have it; nothing if it has none."""
    if is_unimarc(record):
        return record.control("001").strip()
    control, agency = record.control("001").strip(), record.control("003").strip()
    if agency and control:
        return f"({agency}){control}"
    return next((f"(DLC){lccn.strip()}" for lccn in record.values("010", "a")), "")


def changes_of(filings: list[Filing], outlook: Outlook, *, with_variants: bool) -> Iterator[Change]:
    """From each heading that an authority had, to the one that it has now."""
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
                    one.record != number and one.tracing.role == Role.HEADING and one.tracing.competes_with(change.old)
                    for one in rivals
                )
                yield Change(change, filing.due_since, is_reused)


def _rewordings(filing: Filing, after: Record, *, with_variants: bool) -> Iterator[Rewording]:
    before, new, now = filing.before, authorities.heading(after), authorities.tracings(after)
    if new is None or not any(tracing.role == Role.HEADING for tracing in now):
        return
    old = authorities.tracings(before) if before else []
    numbers = frozenset(tracing.key for tracing in old if tracing.role == Role.NUMBER)
    is_merged = bool(before and before.control("001") != after.control("001"))
    for main in [tracing for tracing in old if tracing.role == Role.HEADING][:1]:
        if (main.form, main.text) != (new.form, new.text) or filing.absorbed_by:
            yield Rewording(main, new, numbers, _number_of(after) if is_merged else None)
    if with_variants:
        yield from (Rewording(tracing, new) for tracing in now if tracing.role == Role.SEE)


class HeadingChanges:
    """Those of one batch, once its authorities are filed or planned."""

    def __init__(self, batch: int, changes: Iterable[Change]) -> None:
        self._batch, self._changes = batch, list(changes)
        self._swedish = settings.current().swedish_headings
        self._by_key: dict[str, list[int]] = defaultdict(list)
        for at, change in enumerate(self._changes):
            for tracing in change.tracings:
                self._by_key[catalog_authorities.link_key(tracing)].append(at)

    def follow(self, step: Step, outlook: Outlook) -> None:
        """For a bib that the batch has a text of its own for."""
        if not self._changes:
            return
        terms = _terms_as_shown(step.record) if step.digested.terms.summary.hidden else step.digested.terms
        changes = self._concerning(terms)
        if any(change.is_reused for change in changes):
            old = _terms_as_shown(outlook.text(step.old)) if step.old else None
            in_catalog = self._concerning(old) if old else []
            changes = [change for change in changes if not change.is_reused or change in in_catalog]
        cited = {source.identifier for source in terms.headings.values()}
        rewordings = [_sparing(change.rewording, cited, outlook) for change in changes]
        if (
            rewordings
            and (reworded := heading_change.reworded(step.record, rewordings, swedish=self._swedish)) != step.record
        ):
            step.become(reworded)

    def _concerning(self, terms: indexing.Terms) -> list[Change]:
        near = sorted({at for key in catalog_authorities.link_keys(terms) for at in self._by_key.get(key, ())})
        changes = (self._changes[at] for at in near)
        return [one for one in changes if any(catalog_authorities.uses(terms, tracing) for tracing in one.tracings)]

    def concerned(self, outlook: Outlook) -> dict[int, list[Rewording]]:
        """The catalog's records that have still to follow."""
        due = [change for change in self._changes if change.due_since is not None]
        if not due:
            return {}
        followed_at: dict[int, int] = dict(bulk.rows(_HAS_FOLLOWED, self._batch))
        followed_at |= {
            number: _NOT_YET_FILED + 1 for number, one in outlook.planned(Kind.BIB) if one.batch == self._batch
        }
        concerned: dict[int, list[Rewording]] = defaultdict(list)
        hidden = self._uses_by_hidden_bibs()
        for change in due:
            uses = catalog_authorities.links_under(change.tracings) + hidden.get(change, [])
            spared = _sparing(change.rewording, {number for _, number in uses}, outlook)
            referring = outlook.authorities.referring_to([change.rewording.old._replace(role=Role.HEADING)])
            for number in {bib for bib, _ in uses} | referring:
                if followed_at.get(number, -1) < (change.due_since or 0):
                    concerned[number].append(spared)
        return concerned

    def _uses_by_hidden_bibs(self) -> dict[Change, list[tuple[int, str | None]]]:
        """As `links_under` gives them. Their headings are in no index, so each is read."""
        uses: dict[Change, list[tuple[int, str | None]]] = defaultdict(list)
        for number, record in records.hidden_bibs():
            terms = _terms_as_shown(record)
            cited = {source.identifier for source in terms.headings.values()}
            for change in self._concerning(terms):
                uses[change] += [(number, identifier) for identifier in cited]
        return uses

    def followers(self, concerned: dict[int, list[Rewording]], numbers: list[int], outlook: Outlook) -> list[Step]:
        """Those of these records that the changes make something else of."""
        outlook.read_ahead(numbers)
        found, claimed, rules = [], entries.claims(numbers, self._batch), settings.current().index_rules
        for number in numbers:
            if (old := outlook.standing(number)) is None:
                continue
            before = outlook.text(old)
            if (after := heading_change.reworded(before, concerned[number], swedish=self._swedish)) != before:
                found.append(step := steps.follower(number, old, after, origin=Origin.FOLLOWS_HEADING, rules=rules))
                if number in claimed:
                    step.refuse(entries.claimed_message(number, claimed[number]))
        return found


def _terms_as_shown(record: Record) -> indexing.Terms:
    """A hidden bib has no headings among its terms, and must follow all the same."""
    return terms_of(fixes.unflag(HIDDEN, record), settings.current().index_rules)


def _sparing(change: Rewording, cited: set[str | None], outlook: Outlook) -> Rewording:
    """A field whose $0 names another authority stays as it is."""
    others = (number for number in cited - change.identifiers if number and outlook.authorities.under(number))
    return change._replace(of_others=frozenset(others))


def stage(batch: int, change: Rewording) -> int:
    """For a heading that has no authority: the records that use it are put in the batch. Returns how many."""
    changes, count = HeadingChanges(batch, [Change(change)]), 0
    with snapshot():
        concerned = changes.concerned(Outlook(batch))
    numbers = sorted(concerned)
    for start in range(0, len(numbers), _CHUNK):
        with transaction():
            found = changes.followers(concerned, numbers[start : start + _CHUNK], Outlook(batch))
            count += len(
                new_entries.append(batch, [(step.record, step.placement) for step in found], Origin.FOLLOWS_HEADING)
            )
    return count
