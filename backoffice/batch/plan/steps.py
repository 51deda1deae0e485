"""One record's part of an update's plan, and the order in which the records come."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache, partial
from itertools import chain, groupby, repeat
from typing import NamedTuple

from peewee import JOIN, Case, fn

from backoffice import second_core
from backoffice.batch.contents import batches, new_entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.copies import copies
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.item_planner import ItemPlan
from backoffice.batch.policy import Policy
from backoffice.batch.vload import options
from backoffice.catalog.indexes.authority_file import AuthorityFile
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc import digest
from backoffice.marc.findings import Finding, error
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import LEADER_LENGTH, Record
from backoffice.store import bulk
from backoffice.store.models import Batch, Entry, Version
from backoffice.store.states import FILES_TEXT, FOLLOWERS, ITEM, Action, Origin, Status, Wait

CHUNK = 500
PREVIEW_CHUNKS = (20, 20, 50, 100, 250)


class Phase(StrEnum):
    """A stage of an update. They are in order, so that a record finds what it needs filed, and what needs it gone.

    An undo has an order of its own, and runs wholly as REST.
    """

    AUTHORITIES = "authorities"
    REST = "rest"
    HOLDINGS = "holdings"
    FOLLOWERS = "followers"  # These have no entries until they are filed.
    HOLDINGS_REMOVED = "holdings removed"
    REST_REMOVED = "rest removed"
    AUTHORITIES_REMOVED = "authorities removed"


class EntryFacts(NamedTuple):
    """What an entry says of its record, beside its placement. Each is a column of `Entry`."""

    id: int | None = None  # None for a follower.
    kind: str = ""
    origin: str = ""
    file: str = ""
    unit: int | None = None
    item_changes: str | None = None
    overrides: bool | None = None
    edited: bool | None = None
    incoming: int | None = None
    parent: int | None = None
    acquired: str | None = None
    newest_item: int | None = None
    item: int | None = None
    shares_version: bool | None = None
    sent: str | None = None


_ENTRY_COLUMNS = [getattr(Entry, name) for name in (*Placement._fields, *EntryFacts._fields)]
_REST_OF_PLACEMENT = len(Placement._fields) - len(("status", "action"))


class RecordState(NamedTuple):
    """What the catalog holds under a MARC number. All but the last three are columns of `Filed`."""

    kind: str
    version: int
    batch: int
    acquired: str | None
    parent: int | None
    call_number: str
    shelf_key: str
    material: str
    serial: bool
    hidden: bool
    record: Record | None = None  # Given when the version's stored text is not yet what will be filed.
    leader: str | None = None  # Given when only that differs, so that a preview need not keep every text.
    sent: str | None = None  # Given when the plan brings the sender's 005.


class ErasedEntry(NamedTuple):
    """An entry with an unfiled record of a patron, which is erased with that patron."""

    entry: int
    batch: int
    position: int


@dataclass(slots=True)
class Step:
    """One record or item on its way through the filer. Once it is planned, it lists every effect of its filing."""

    position: int
    version: int
    record: Record  # Empty for an item.
    placement: Placement  # OKPROCESS if it files.
    staged: EntryFacts
    digested: digest.ForFiling  # Of `record`, if filing leaves that in the catalog.
    came_as: Record | None = None  # When the plan has made something else of it.
    is_marked: bool = False  # The plan has changed its Leader/05.
    is_digested: bool = True  # One that shares the catalog's text is digested only if it turns out to be filed.
    is_unchanged: bool = False  # It is an overlay that changes nothing, and so is filed for its items alone.
    sent: str | None = None  # The 005 that its sender gave it, if it is unchanged.
    is_filed_for_copies: bool = False  # It was cancelled, and Item Creation now files it for its copies alone.
    copies: list[Copy] = field(default_factory=list)  # That it brings. `items` has what becomes of those that wait.
    old: RecordState | None = None
    new: RecordState | None = None
    items: ItemPlan = field(default_factory=ItemPlan)
    erased: list[ErasedEntry] = field(default_factory=list)
    unnamed_events: int = 0  # Those that lose their patron.
    findings: list[Finding] = field(default_factory=list)

    @property
    def will_file(self) -> bool:
        """Tell whether the step is to be carried out: it is not refused, held or cancelled."""
        return self.placement.status is Status.OKPROCESS

    @property
    def number(self) -> int:
        return self.placement.marc_number or 0

    @property
    def kind(self) -> str:
        return self.staged.kind

    @property
    def origin(self) -> Origin:
        return Origin(self.staged.origin)

    @property
    def name(self) -> str:
        if self.kind == ITEM:
            return f"item {self.staged.item}"
        return f"MARC# {self.number}"

    @property
    def keeps_record(self) -> bool:
        """Tell whether filing it leaves its text in the catalog."""
        return self.placement.action in FILES_TEXT

    @property
    def changes_record(self) -> bool:
        return self.placement.action is not Action.ITEMS

    @property
    def removes_record(self) -> bool:
        """Tell whether filing it takes its record out of the catalog."""
        return self.placement.action in (Action.DELETE, Action.ABSORB)

    @property
    def all_copies(self) -> list[Copy]:
        """Return the copies that were settled before it was planned, and then the others with their outcomes."""
        return [*(copy for copy in self.copies if not copy.is_waiting), *self.items.copies]

    def own_policy(self, of_batch: Policy) -> Policy:
        """Return the batch's policy, changed as the record's 999 LOADOPT says.

        A follower's LOADOPT was for another load, and a wrong one has been overruled, so both are ignored.
        """
        with suppress(UserError):
            if self.origin not in FOLLOWERS:
                return options.for_record(of_batch, self.came_as or self.record)
        return of_batch

    def refuse(self, reason: str, code: str = "", tag: str = "") -> None:
        """Put the step in ERROR, unless it is stopped already. With a code, add the reason to its findings too."""
        if self.will_file:
            self.placement = self.placement._replace(status=Status.ERROR, reason=reason)
        if code:
            self.findings.append(error(code, tag, reason))

    def wait_for_bib(self, reason: str) -> None:
        """Refuse holdings, until a later update finds their bib."""
        if self.will_file:
            self.placement = self.placement._replace(waits_for=Wait.BIB)
        self.refuse(f"No bib: {reason}", "no-bib", "004")

    def cancel(self, reason: str) -> None:
        self.placement = self.placement._replace(status=Status.CANCEL, replaces=None, reason=reason)

    def become(self, record: Record) -> None:
        """Give the step another text to file, and keep the one that it came as."""
        if self.came_as is None:
            self.came_as = self.record
        self.record = record
        self.digest_again(settings.current().index_rules)

    def mark(self, record: Record) -> None:
        """Take a text that differs only in its Leader/05.

        That is no reason to keep the old text, or to digest it again.
        """
        if record != self.record:
            self.record, self.is_marked = record, True

    def digest_again(self, rules: IndexRules) -> None:
        (self.digested,) = digest.for_filing(rules, [self.record.text])
        self.is_digested = True

    def leave_unchanged(self, sent: str | None) -> None:
        """Make an overlay leave the catalog's record as it is. What there was to say of its fields is no news."""
        assert self.old
        self.placement = self.placement._replace(action=Action.ITEMS, replaces=self.old.version)
        self.is_unchanged, self.sent, self.findings = True, sent, []


Unit = list[Step]  # Steps that file together or not at all. Most have one.


class Chunk(NamedTuple):
    """The units that are read and digested together."""

    rules: IndexRules  # Those by which its steps were digested.
    units: list[Unit]


def follower(marc_number: int, old: RecordState, record: Record, *, origin: Origin, rules: IndexRules) -> Step:
    """Make a step that changes a record for which the batch has no entry. It gets its position when it is planned."""
    (digested,) = digest.for_filing(rules, [record.text])
    placement = new_entries.overlaying(marc_number, old.version)
    staged = EntryFacts(kind=old.kind, origin=origin)
    return Step(position=0, version=0, record=record, placement=placement, staged=staged, digested=digested)


def for_copies(entry: int, position: int, placement: Placement, offered: list[Copy]) -> Step:
    """Make a step that only offers copies to a bib, for an entry that waits no longer."""
    staged = EntryFacts(id=entry, kind=Kind.BIB)
    return Step(position, 0, Record(""), placement, staged, _digest_of_nothing(), copies=offered)


@cache
def _digest_of_nothing() -> digest.ForFiling:
    return digest.for_filing(settings.current().index_rules, [Record.of(" " * LEADER_LENGTH, []).text])[0]


class _WaitingEntry(NamedTuple):
    """An entry that waits to be filed, as it is read from its batch."""

    position: int
    text: str
    version: int
    placement: Placement
    staged: EntryFacts

    @classmethod
    def of(cls, row: bulk.Row) -> "_WaitingEntry":
        position, text, version, status, action, *rest = row
        placement = Placement(Status.OKPROCESS, Action(action), *rest[:_REST_OF_PLACEMENT])
        if status == Status.ERROR:  # Holdings that are tried again.
            placement = placement._replace(reason="", waits_for=None)
        return cls(position, text, version, placement=placement, staged=EntryFacts._make(rest[_REST_OF_PLACEMENT:]))

    @property
    def keeps_record(self) -> bool:
        return self.placement.action in FILES_TEXT

    def needs_digest(self, *, has_authorities: bool) -> bool:
        """Tell whether its text may be filed. Only an authority can change a bib that shares the catalog's text."""
        is_as_filed = self.staged.kind == Kind.BIB and self.staged.shares_version and not has_authorities
        return self.keeps_record and not is_as_filed

    def as_step(self, digested: digest.ForFiling, *, is_digested: bool) -> Step:
        record = Record(self.text)
        return Step(self.position, self.version, record, self.placement, self.staged, digested, is_digested=is_digested)


def chunk_sizes(*, is_preview: bool) -> Iterator[int]:
    """Yield the size of one chunk after another. A preview starts small, as somebody is waiting for its first pages."""
    if is_preview:
        return chain(PREVIEW_CHUNKS, repeat(PREVIEW_CHUNKS[-1]))
    return repeat(CHUNK)


def waiting(batch: Batch, phase: Phase, *, is_preview: bool) -> Iterator[Chunk]:
    """Yield the steps that wait for a phase, with their records digested. That is slow, and needs no transaction."""
    rules = settings.current().index_rules
    chunks = _waiting_chunks(batch, phase, chunk_sizes(is_preview=is_preview))
    needs_digest = partial(_WaitingEntry.needs_digest, has_authorities=not AuthorityFile().is_empty)
    if batches.is_of_items(batch.id):
        digested: Iterator[tuple[list[_WaitingEntry], list[digest.ForFiling]]] = ((chunk, []) for chunk in chunks)
    else:
        digested = second_core.map_ahead(
            partial(digest.for_filing, replace(rules, in_outline=is_preview)),
            chunks,
            lambda chunk: [entry.text for entry in chunk if needs_digest(entry)],
            alone=len(PREVIEW_CHUNKS) - 1 if is_preview else 0,
        )
    for chunk, digests in digested:
        pending = iter(digests)
        steps = []
        for entry in chunk:
            if needs_digest(entry):
                steps.append(entry.as_step(next(pending), is_digested=True))
            else:
                steps.append(entry.as_step(_digest_of_nothing(), is_digested=not entry.keeps_record))
        copies_by_entry = copies.of_entries(step.staged.id for step in steps)
        for step in steps:
            step.copies = copies_by_entry.get(step.staged.id, [])
        units = groupby(steps, key=lambda step: step.staged.unit or step.position)
        yield Chunk(rules, [list(unit) for _, unit in units])


def _phase_of_entry() -> Case:
    """Return the expression for the phase in which an entry files, in a batch that is no undo."""
    is_no_follower = Entry.origin != Origin.FOLLOWS_HEADING
    is_authority = is_no_follower & (Entry.kind == Kind.AUTHORITY)
    is_holdings = is_no_follower & (Entry.kind == Kind.HOLDINGS)
    is_removal = Entry.action == Action.DELETE
    phases = [
        (is_authority & is_removal, Phase.AUTHORITIES_REMOVED),
        (is_authority, Phase.AUTHORITIES),
        (is_holdings & is_removal, Phase.HOLDINGS_REMOVED),
        (is_holdings, Phase.HOLDINGS),
        (is_removal, Phase.REST_REMOVED),
    ]
    return Case(None, phases, Phase.REST)


def _waiting_chunks(batch: Batch, phase: Phase, sizes: Iterator[int]) -> Iterator[list[_WaitingEntry]]:
    """Yield the entries that wait for a phase, in chunks that never end in the middle of a unit.

    An undo has only one phase, so all of its entries are yielded.
    """
    is_waiting = Entry.status == Status.OKPROCESS
    if phase is Phase.HOLDINGS and not batch.undoes:
        is_waiting |= (Entry.status == Status.ERROR) & (Entry.waits_for == Wait.BIB)
    query = (
        Entry.select(Entry.position, fn.coalesce(Version.text, ""), fn.coalesce(Entry.version, 0), *_ENTRY_COLUMNS)
        .join(Version, JOIN.LEFT_OUTER, on=Version.id == Entry.version)
        .where(Entry.batch == batch.id, is_waiting)
        .order_by(Entry.position)
    )
    if not batch.undoes:
        query = query.where(_phase_of_entry() == phase)

    position = 0
    while rows := bulk.tuples(query.where(Entry.position > position).limit(next(sizes))):
        chunk = [_WaitingEntry.of(row) for row in rows]
        if end_of_unit := chunk[-1].staged.unit:
            rest_of_unit = query.where(Entry.position.between(chunk[-1].position + 1, end_of_unit))
            chunk += [_WaitingEntry.of(row) for row in bulk.tuples(rest_of_unit)]
        yield chunk
        position = chunk[-1].position
