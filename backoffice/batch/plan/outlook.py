"""The catalog as it will stand once what has been planned is carried out.

The plan reads through an outlook whatever a step can change. The filer starts a new one after each transaction, and a
preview keeps one to the end, so both see the same catalog at every record.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from backoffice.batch.contents import entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.copies.item_outlook import ItemOutlook
from backoffice.batch.duplicates.matcher import Holder, PlannedMatcher
from backoffice.batch.plan.steps import RecordState, Step
from backoffice.catalog import records
from backoffice.catalog.indexes import authority_file
from backoffice.catalog.indexes.authority_file import AuthorityFile
from backoffice.catalog.library import settings
from backoffice.marc.headings.authorities import Tracing
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, terms_of
from backoffice.marc.record import Record
from backoffice.store import bulk, filing_statements
from backoffice.store.models import Filed, Version
from backoffice.store.states import FOLLOWERS

_STORED = [name for name in RecordState._fields if name not in RecordState._field_defaults]
_STANDING: list[bulk.Column] = [Filed.id, *(getattr(Filed, name) for name in _STORED)]


class _Lineage:
    """What the batch itself has done to records."""

    def __init__(self) -> None:
        # Maps each version that the batch made to the last version before it that another batch made, if any.
        self.roots: dict[int, int | None] = {}
        self.positions: dict[int, list[int]] = {}  # By MARC number. A follower's counts as 0.

    def add(self, marc_number: int, version: int, *, root: int | None, position: int, origin: str) -> None:
        self.roots[version] = root
        self.positions.setdefault(marc_number, []).append(0 if origin in FOLLOWERS else position)


class Outlook:
    """The stored catalog, with the planned steps of one batch laid over it."""

    def __init__(self, batch: int) -> None:
        self._batch = batch
        self._planned: dict[int, RecordState | None] = {}
        self._lineage = _Lineage()
        self._planned_holdings: dict[int, set[int]] = {}  # By bib. A record stays listed under a bib it has left.
        self._planned_headings: dict[str, list[tuple[int, indexing.Terms]]] | None = None
        self._last_position = self._last_version = 0
        self.outcomes: dict[int, Placement] = {}  # By position, for the entries that do not file as they were staged.
        self.items, self.authorities = ItemOutlook(), AuthorityFile()
        self.matcher = PlannedMatcher(self._planned)
        self.read_again()

    def read_again(self) -> None:
        """Forget what was read, and keep what was planned."""
        self._stored: dict[int, RecordState | None] = {}
        self._stored_lineage = _Lineage()
        self._stored_holdings: dict[int, list[int]] = {}
        self._texts: dict[int, Record] = {}  # By version.
        self._identities = settings.Identities()
        self.items.read_again()
        self.matcher.read_again()
        self.authorities.read_again()

    def read_ahead(self, marc_numbers: Iterable[int]) -> None:
        """Read these records' states, holdings and changes by this batch, unless they have been read."""
        wanted = set(marc_numbers).difference(self._stored)
        self._stored |= dict.fromkeys(wanted)
        self._stored |= {row[0]: RecordState(*row[1:]) for row in bulk.select(_STANDING, Filed.id, wanted)}
        filed = filing_statements.changes_filed_by(self._batch, wanted)
        for number, version, replaces, position, origin in filed:
            root = self._stored_lineage.roots.get(replaces, replaces)
            self._stored_lineage.add(number, version, root=root, position=position, origin=origin)
        self._stored_holdings |= {number: [] for number in wanted}
        for holdings, bib in bulk.select([Filed.id, Filed.parent], Filed.parent, wanted):
            self._stored_holdings[bib].append(holdings)

    def _read(self, marc_number: int) -> RecordState | None:
        if marc_number not in self._stored:
            self.read_ahead([marc_number])
        return self._stored[marc_number]

    def standing(self, marc_number: int) -> RecordState | None:
        """Return what the catalog will hold under a MARC number, or None if it will hold nothing."""
        if marc_number in self._planned:
            return self._planned[marc_number]
        return self._read(marc_number)

    def text(self, standing: RecordState) -> Record:
        record = standing.record or self._stored_text(standing.version)
        return record.with_leader(standing.leader) if standing.leader else record

    def _stored_text(self, version: int) -> Record:
        if version not in self._texts:
            self._texts[version] = records.version(version)
        return self._texts[version]

    def text_of(self, marc_number: int) -> Record:
        """Give the text of a record that has been matched."""
        standing = self.standing(marc_number)
        assert standing
        return self.text(standing)

    def existing(self, marc_number: int) -> entries.OverlayTarget:
        """Return a record that has been matched, as one that another may overlay."""
        standing = self.standing(marc_number)
        assert standing  # It has been matched.
        stored = self._read(marc_number)
        sent = standing.sent
        if stored and not sent:
            sent = records.sent(stored.version)
        text = self.text(standing)
        if standing.batch == self._batch:
            text = numbers.without_stamps(text)  # A preview has not stamped it, and must see what the filer does.
        return entries.OverlayTarget(standing.version, text, sent)

    def last_position(self, marc_number: int) -> int | None:
        """Return the position of the batch's latest entry to have changed the record.

        It is 0 for a follower, and None if no entry has.
        """
        self._read(marc_number)
        positions = self._lineage.positions.get(marc_number) or self._stored_lineage.positions.get(marc_number)
        return positions[-1] if positions else None

    def root_of(self, version: int | None) -> int | None:
        """Return the version from which the batch's own changes led to this one.

        One that is not the batch's is its own root.
        """
        for lineage in (self._lineage, self._stored_lineage):
            if version is not None and version in lineage.roots:
                return lineage.roots[version]
        return version

    def planned(self, kind: Kind) -> Iterator[tuple[int, RecordState]]:
        """Yield the MARC number and state of each record of this kind that a planned step has left in the catalog."""
        return ((number, state) for number, state in self._planned.items() if state and state.kind == kind)

    def holdings_of(self, bib: int) -> list[int]:
        """Return the MARC numbers of the holdings records that a bib will have."""
        self._read(bib)
        once_there = sorted({*self._stored_holdings[bib], *self._planned_holdings.get(bib, ())})
        return [number for number in once_there if (standing := self.standing(number)) and standing.parent == bib]

    def bibs_under(self, tracings: list[Tracing]) -> set[int]:
        """Return the bibs that link to any of these headings or numbers."""
        if self._planned_headings is None:
            self._planned_headings, rules = defaultdict(list), settings.current().index_rules
            for number, standing in self.planned(Kind.BIB):
                terms = terms_of(self.text(standing), rules)
                for key in authority_file.link_keys(terms):
                    self._planned_headings[key].append((number, terms))
        bibs = {bib for bib, _ in authority_file.links_under(tracings) if bib not in self._planned}
        for tracing in tracings:
            near = self._planned_headings.get(authority_file.link_key(tracing), ())
            bibs.update(number for number, terms in near if authority_file.uses(terms, tracing))
        return bibs

    def new_position(self) -> int:
        """Take the next position in the batch, for an entry that the update adds."""
        if self._last_position:
            self._last_position += 1
        else:
            self._last_position = entries.next_position(self._batch)
        return self._last_position

    def new_version(self) -> int:
        """Take the next free id for a version."""
        if self._last_version:
            self._last_version += 1
        else:
            self._last_version = bulk.next_id(Version)
        return self._last_version

    def apply(self, step: Step) -> None:
        """Count a step as done."""
        for change in step.items.changes:
            self.items.apply(change)
        if not step.changes_record:
            return
        self._put(step, step.new, step.record if step.new else None)
        root = self.root_of(step.placement.replaces)
        self._lineage.add(step.number, step.version, root=root, position=step.position, origin=step.origin)
        if step.new:
            self._know_numbers(step.number, step.new, step.digested.identity)

    def revise(self, step: Step) -> None:
        """Take up the new text of a step that has been applied. No indexed field may have changed."""
        self._planned[step.number] = step.new

    def revert(self, step: Step) -> None:
        """Take a step out again. It must be the last that was applied."""
        for change in reversed(step.items.changes):
            self.items.apply(change.inverse)
        if not step.changes_record:
            return
        old = self.text(step.old) if step.old else None
        self._put(step, step.old, old)
        self._lineage.roots.pop(step.version, None)
        self._lineage.positions[step.number].pop()
        if step.old and old:
            self._know_numbers(step.number, step.old, identification.identify(old))

    def _know_numbers(self, marc_number: int, standing: RecordState, identity: numbers.Identity) -> None:
        """Tell the matcher of the numbers that a planned record has."""
        own = numbers.of_family(numbers.own_number(self._identities.of(marc_number), marc_number), identity.family)
        holder = Holder(marc_number, identity.title, identity.in_oclc, standing.version, standing.parent, identity.form)
        self.matcher.plan(holder, identity, own)

    def _put(self, step: Step, standing: RecordState | None, record: Record | None) -> None:
        self._planned[step.number] = standing
        if step.kind == Kind.BIB:
            self._planned_headings = None
        elif step.kind == Kind.AUTHORITY:
            self.authorities.plan(step.number, record)
        elif standing and standing.parent:
            self._planned_holdings.setdefault(standing.parent, set()).add(step.number)
