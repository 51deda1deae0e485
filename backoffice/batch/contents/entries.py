"""The records in a batch: listing them, and changing the status of one."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from peewee import fn

from backoffice.batch.contents import batches
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_changes import ItemDiff, changes_from_json
from backoffice.catalog.library import staff
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.findings import Finding, Level
from backoffice.marc.identifiers.numbers import senders_date
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Record
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk, filing_statements
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, EntryFinding, Version
from backoffice.store.query_parts import indexed_by
from backoffice.store.states import FILES_TEXT, ITEM, Action, Stage, Status
from backoffice.text import clipped, whole_number

STRETCH = 1000  # Entries.
MEANINGS = {
    Status.OKPROCESS: "will be filed by the next update",
    Status.HOLD: "a duplicate, waiting for a decision",
    Status.ERROR: "cannot be filed as it is",
    Status.CANCEL: "will never be filed",
    Status.DONE: "applied to the catalog",
}
_FINDING_COLUMNS = [getattr(EntryFinding, name) for name in Finding._fields]
_END_OF_BATCH = 1 << 62  # As a position.


def get(entry_id: int) -> Entry:
    entry: Entry = Entry.get_by_id(entry_id)
    return entry


def at(batch: int, position: int) -> Entry:
    """Return the entry at a position of a batch. Raise UserError if there is none."""
    entry: Entry | None = Entry.get_or_none((Entry.batch == batch) & (Entry.position == position))
    if entry is None:
        raise UserError(f"Batch {batches.get(batch).id} has no record {position}.")
    return entry


def record_of(entry: Entry) -> Record | None:
    return records.version(entry.version) if entry.version else None


def _query(batch: int, status: Status | None) -> Any:
    query = Entry.select().where(Entry.batch == batch).order_by(Entry.position)
    return query.where(Entry.status == status) if status else query


def count(batch: int, status: Status | None = None) -> int:
    return int(_query(batch, status).order_by().count())


def page(batch: int, offset: int, limit: int, status: Status | None = None) -> list[Entry]:
    return list(_query(batch, status).offset(offset).limit(limit))


def following(batch: int, position: int, status: Status | None, limit: int) -> list[Entry]:
    """Return up to `limit` entries that come after a position."""
    return list(_query(batch, status).where(Entry.position > position).limit(limit))


def every(batch: int, status: Status | None = None) -> Iterator[Entry]:
    """Yield all of a batch's entries in order, or those with one status. No query stays open between them."""
    position = 0
    while chunk := following(batch, position, status, 500):
        yield from chunk
        position = chunk[-1].position


def texts(batch: int, progress: Progress) -> Iterator[tuple[int, Record]]:
    """Yield the position and text of each of a batch's records that could be read and is not cancelled."""
    query = Entry.select(Entry.position, Version.text).join(Version, on=Version.id == Entry.version)
    total = next_position(batch)
    for done, stretch in enumerate(position_ranges(batch)):
        progress.advance(done * STRETCH, done * STRETCH, total)
        progress.abandon_if_stopping()
        rows = bulk.tuples(query.where(stretch, Entry.status != Status.CANCEL).order_by(Entry.position))
        yield from ((position, Record(text)) for position, text in rows)


def find(batch: int, text: str) -> list[int]:
    """Return the positions of the entries with this bar code, MARC number or position, or these words in their titles.

    They are tried in that order, and the first that finds any entry wins.
    """
    if owner := items.barcode_owner(text):
        is_its_entry = Entry.item == owner.item
        if owner.marc_number:
            is_its_entry |= Entry.item.is_null() & (Entry.marc_number == owner.marc_number)
        if positions := _positions(batch, is_its_entry):
            return positions
    if number := whole_number(text.strip()):
        by_marc_number = _positions(batch, Entry.marc_number == number, index="entry_marc_number")
        if positions := by_marc_number or _positions(batch, Entry.position == number):
            return positions
    return _find_by_title(batch, fold(text).split())


def _positions(batch: int, condition: Any, *, index: str = "") -> list[int]:
    query = _query(batch, None).select(Entry.position).where(condition)
    if index:
        query = query.from_(indexed_by(Entry, index))
    return bulk.values_of(query)


def _find_by_title(batch: int, words: list[str]) -> list[int]:
    if not words:
        return []
    # Folding every title would be slow. One in plain ASCII can be ruled out as it stands.
    is_not_ascii = fn.length(Entry.title) != fn.octet_length(Entry.title)
    has_longest_word = fn.replace(Entry.title, "'", "").ilike(f"%{max(words, key=len)}%")
    titles = _query(batch, None).select(Entry.position, Entry.title).where(is_not_ascii | has_longest_word)
    return [position for position, title in bulk.tuples(titles) if has_word_starts(title, words)]


def at_each(batch: int, positions: Sequence[int]) -> list[Entry]:
    """Return the entries at these positions, in the batch's order."""
    return list(_query(batch, None).where(Entry.position.in_(positions)))


def neighbour(entry: Entry, step: int) -> Entry | None:
    """Return the batch's next entry that can still be edited, or with a negative `step` the previous one."""
    query = _query(entry.batch, None).where(
        Entry.status.not_in([Status.DONE, Status.CANCEL]) & Entry.version.is_null(False) & Entry.action.in_(FILES_TEXT)
    )
    if step > 0:
        query = query.where(Entry.position > entry.position)
    else:
        query = query.where(Entry.position < entry.position).order_by(Entry.position.desc())
    nearest: Entry | None = query.first()
    return nearest


def history(marc_number: int) -> list[Entry]:
    """Return every batch's entry for a record: those that were filed in their order, and then any that wait.

    A batch that left it unchanged is no part of its history.
    """
    return [entry for entry in _of_record(marc_number) if not entry.unchanged]


def _of_record(marc_number: int) -> list[Entry]:
    query = Entry.select().where(
        (Entry.marc_number == marc_number) & (Entry.status != Status.CANCEL) & Entry.version.is_null(False)
    )
    in_order = list(query.order_by(Entry.filed.is_null(), Entry.sequence, Entry.filed, Entry.position))
    if in_order and in_order[0].kind == Kind.PATRON:
        staff.require_patrons()
    return in_order


def filed_in(batch: int, marc_number: int) -> list[Entry]:
    """Return the entries that one batch has filed for a record."""
    return [entry for entry in _of_record(marc_number) if entry.batch == batch and entry.filed]


def has_filed_or_will(batch: int, marc_number: int) -> bool:
    """Tell whether the batch has filed this record, or is to."""
    rows = bulk.select([Entry.batch, Entry.status], Entry.marc_number, [marc_number])
    return (batch, Status.OKPROCESS) in rows or (batch, Status.DONE) in rows


def next_position(batch: int) -> int:
    """Return the position after the batch's last entry."""
    (last,) = bulk.values_of(Entry.select(fn.max(Entry.position)).where(Entry.batch == batch))
    return int(last or 0) + 1


def position_ranges(batch: int) -> Iterator[Any]:
    """Give a condition for each stretch of a batch's entries in turn, so that no query reads a whole library."""
    for first in range(1, next_position(batch), STRETCH):
        yield (Entry.batch == batch) & Entry.position.between(first, first + STRETCH - 1)


def origin_in_words(origin: str, file: str, place: str) -> str:
    """Say where an entry's record came from: `vendor.mrc, byte 2048`."""
    return ", ".join(filter(None, [file, place])) or origin


class OverlayTarget(NamedTuple):
    """A record that another may overlay."""

    version: int
    record: Record
    sent: str | None  # The 005 that its sender last gave it.


def latest(
    batch: int, marc_number: int, before: int = _END_OF_BATCH, *, ignoring_removals: bool = False
) -> OverlayTarget | None:
    """Return a record as it will stand once the batch has been filed up to a position, or None if it will not exist."""
    filed = records.versions([marc_number]).get(marc_number)
    sent = records.sent(filed) if filed else None
    waiting = filing_statements.last_waiting_entry(batch, marc_number, before, ignoring_removals=ignoring_removals)
    if waiting:
        action, version, arrived = waiting
        if action not in FILES_TEXT:
            return None
        return OverlayTarget(
            version, records.version(version), senders_date(records.version(arrived), marc_number) or sent
        )
    if filed:
        return OverlayTarget(filed, records.version(filed), sent)
    return None


def latest_text(batch: int, marc_number: int, before: int = _END_OF_BATCH) -> Record | None:
    existing = latest(batch, marc_number, before)
    return existing.record if existing else None


def overlaid(entry: Entry) -> Record | None:
    """Return the text that an entry overlays, or has overlaid."""
    version = entry.replaces
    if entry.status != Status.DONE:
        version = version_to_overlay(entry.batch, entry.position, entry.marc_number or entry.match, entry.replaces)
    return records.version(version) if version else None


def version_to_overlay(batch: int, position: int, marc_number: int | None, replaces: int | None) -> int | None:
    """Return the version that an unfiled entry overlays: an earlier twin's that waits in its batch, or `replaces`."""
    if marc_number is None:
        return replaces
    twin = filing_statements.last_waiting_entry(batch, marc_number, position, ignoring_removals=True)
    if twin is None:
        return replaces
    _, version, _ = twin
    return version or replaces


def last_text(batch: int, marc_number: int) -> Record:
    """Give the last text that the batch has for a record that has been matched, or else the catalog's."""
    return Record(filing_statements.last_text(batch, marc_number))


def give_own_versions(new: Sequence[tuple[int, int, Record]]) -> None:
    """Store a new version for each entry that has shared the catalog's. Each comes with its version and text."""
    bulk.insert([Version.id, Version.text], ((version, record.text) for _, version, record in new))
    bulk.update([Entry.id, Entry.version, Entry.shares_version], ((entry, version, None) for entry, version, _ in new))


def keep_incoming(entry_id: int, came_as: Record, result: Record) -> None:
    """Keep the text that an entry came with, when a merge makes `result` of it, and give the entry the new title."""
    version = get(entry_id).incoming
    if version is None:
        version = bulk.next_id(Version)
        bulk.insert([Version.id, Version.text], [(version, came_as.text)])
    bulk.update([Entry.id, Entry.incoming, Entry.title], [(entry_id, version, title_of(result))])


def findings(entry_id: int) -> list[Finding]:
    """Return an entry's findings, in the order in which they were made."""
    rows = sorted(bulk.select([EntryFinding.id, *_FINDING_COLUMNS], EntryFinding.entry, [entry_id]))
    return [Finding(Level(level), code, tag, message) for _, level, code, tag, message in rows]


def add_findings(stage: Stage, entry_findings: Iterable[tuple[int, Finding]]) -> None:
    columns = [EntryFinding.entry, EntryFinding.stage, *_FINDING_COLUMNS]
    bulk.insert(columns, ((entry_id, stage, *finding) for entry_id, finding in entry_findings))


def clear_findings(stage: Stage, entry_ids: Iterable[int]) -> None:
    EntryFinding.delete().where(EntryFinding.stage == stage, bulk.among(EntryFinding.entry, entry_ids)).execute()


def claims(marc_numbers: Iterable[int | None], batch: int) -> dict[int, int]:
    """Map each of these MARC numbers that another open batch will change to that batch."""
    # A load may ask this for each record, so no query is built.
    rows = bulk.select([Entry.marc_number, Entry.batch, Entry.status, Entry.action], Entry.marc_number, marc_numbers)
    return {
        number: owner
        for number, owner, status, action in rows
        if owner != batch and status == Status.OKPROCESS and action != Action.ITEMS
    }


def claimed_message(marc_number: int, batch: int) -> str:
    owner = bulk.lookup(Batch.id, Batch.user, [batch])[batch]
    return f"MARC# {marc_number} is in open batch {batch}, of {owner}. Update or cancel that batch first."


def require_unclaimed(marc_number: int | None, batch: int) -> None:
    """Raise UserError if an open batch other than this one will change the record."""
    claimed = claims([marc_number], batch)
    if marc_number in claimed:
        raise UserError(claimed_message(marc_number, claimed[marc_number]))


class MarcNumbers:
    """Hands out MARC numbers inside one transaction. None is used twice, even after its record has gone."""

    def __init__(self) -> None:
        self._first = self._next = records.next_number()

    def take(self) -> int:
        self._next += 1
        return self._next - 1

    def __enter__(self) -> "MarcNumbers":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None and self._next != self._first:
            records.use_numbers_below(self._next)


def allowed_changes(entry: Entry) -> list[Status]:
    """Return the statuses that a cataloger may give the entry now."""
    if entry.status in (Status.CANCEL, Status.DONE):
        return []
    if entry.status == Status.ERROR and entry.version and not batches.get(entry.batch).undoes:
        return [Status.OKPROCESS, Status.CANCEL]
    return [Status.CANCEL]


def change_status(entry_id: int, status: Status) -> None:
    with transaction():
        entry = get(entry_id)
        batches.require_changeable(entry.batch)
        if status not in allowed_changes(entry):
            if allowed := " or ".join(allowed_changes(entry)):
                raise UserError(f"This record is {entry.status}, and can become {allowed}.")
            raise UserError(f"This record is {entry.status}, and stays so.")
        if status is Status.OKPROCESS:
            release(entry)
        else:
            Entry.update(status=status).where(Entry.id == entry_id).execute()


def release(entry: Entry) -> None:
    """Let the next update file this record, and any that goes with it. The caller holds the transaction."""
    if not entry.unit:
        _release(entry)
        return
    in_error = Entry.select().where(Entry.batch == entry.batch, Entry.status == Status.ERROR, Entry.unit == entry.unit)
    for member in list(in_error):
        _release(member)


def _release(entry: Entry) -> None:
    require_unclaimed(entry.marc_number, entry.batch)
    with MarcNumbers() as fresh:
        number = entry.marc_number or fresh.take()
    # Releasing a record that a load has refused overrules the load's tests.
    decided = entry.decided or bool(entry.reason and batches.policy(batches.get(entry.batch)).is_load)
    Entry.update(status=Status.OKPROCESS, marc_number=number, reason="", waits_for=None, decided=decided).where(
        Entry.id == entry.id
    ).execute()
    clear_findings(Stage.FILING, [entry.id])
    batches.reopen(entry.batch)


def outcome(entry: Entry) -> str:
    """Say what filing did or will do with the record, in a word or two."""
    if entry.status in (Status.HOLD, Status.CANCEL):
        return f"matches {entry.match}" if entry.match else ""
    if entry.status == Status.ERROR:
        return ""
    if entry.unchanged:
        return "unchanged"
    if entry.kind == ITEM:
        return f"{item_change(entry).action} item"
    return Action(entry.action).value


def name_of(entry: Entry) -> str:
    """Return what a message calls the entry's record or item."""
    if entry.kind != ITEM:
        return f"MARC# {entry.marc_number}"
    named = " ".join(filter(None, [entry.place, clipped(entry.title, 30)]))
    return f"Item {entry.item} ({named})" if entry.item else f"The new item ({named})"


def item_change(entry: Entry) -> ItemDiff:
    """Return the change that an item's entry asks for."""
    (change,) = changes_from_json(entry.item_changes)
    return change
