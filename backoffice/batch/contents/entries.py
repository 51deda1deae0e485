"""The records in a batch: listing them, and changing the status of one."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from backoffice.batch.contents import batches
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_changes import ItemChange, changes_from_json
from backoffice.catalog.library import staff
from backoffice.errors import UserError
from backoffice.marc.findings import Finding, Level
from backoffice.marc.identifiers.numbers import senders_date
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Record
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, EntryFinding, Version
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
# Folding every title would be slow. One in plain ASCII can be ruled out as it stands.
_MAY_HAVE_WORD = """
    SELECT position, title FROM entry
    WHERE batch = ? AND (length(title) != octet_length(title) OR replace(title, char(39), '') LIKE ?) ORDER BY position
"""
# For a query of `entry`: the version that it overlays. Until it is filed, that may be an earlier twin's in its batch.
OVERLAID = """coalesce((
    SELECT version FROM entry AS twin INDEXED BY entry_marc_number
    WHERE entry.status != 'DONE' AND twin.marc_number = coalesce(entry.marc_number, entry.match)
    AND twin.batch = entry.batch AND twin.status = 'OKPROCESS' AND twin.action IN ('add', 'overlay')
    AND twin.position < entry.position ORDER BY twin.position DESC LIMIT 1
), replaces)"""
_LAST_TEXT = """
    SELECT text FROM version WHERE id = coalesce((
        SELECT version FROM entry INDEXED BY entry_marc_number WHERE marc_number = ?1 AND batch = ?2
        AND status = 'OKPROCESS' AND action IN ('add', 'overlay') ORDER BY position DESC LIMIT 1
    ), (SELECT version FROM filed WHERE id = ?1))
"""
_OF_ITEM = "SELECT position FROM entry WHERE batch = ? AND iif(item, item = ?, marc_number = ?) ORDER BY position"


def get(entry_id: int) -> Entry:
    entry: Entry = Entry.get_by_id(entry_id)
    return entry


def at(batch: int, position: int) -> Entry:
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
    return list(_query(batch, status).where(Entry.position > position).limit(limit))


def every(batch: int, status: Status | None = None) -> Iterator[Entry]:
    position = 0
    while chunk := following(batch, position, status, 500):
        yield from chunk
        position = chunk[-1].position


def find(batch: int, text: str) -> list[int]:
    """The places of the records with this bar code, MARC number or place in the batch, or these words in titles."""
    number, words = whole_number(text.strip()), fold(text).split()
    owner = items.barcode_owner(text)
    if owner and (found := bulk.rows(_OF_ITEM, batch, owner.item, owner.marc_number)):
        return [position for (position,) in found]
    for condition in ("+batch = ? AND marc_number = ?", "batch = ? AND position = ?") if number else ():
        if found := bulk.rows(f"SELECT position FROM entry WHERE {condition} ORDER BY position", batch, number):
            return [position for (position,) in found]
    titles = bulk.rows(_MAY_HAVE_WORD, batch, f"%{max(words, key=len)}%") if words else []
    return [position for position, title in titles if has_word_starts(title, words)]


def at_each(batch: int, positions: Sequence[int]) -> list[Entry]:
    return list(_query(batch, None).where(Entry.position.in_(positions)))


def neighbour(entry: Entry, step: int) -> Entry | None:
    """The next or the previous record of the batch that can still be edited."""
    query = _query(entry.batch, None).where(
        Entry.status.not_in([Status.DONE, Status.CANCEL]) & Entry.version.is_null(False) & Entry.action.in_(FILES_TEXT)
    )
    beyond = query.where(Entry.position > entry.position) if step > 0 else query.where(Entry.position < entry.position)
    found: Entry | None = beyond.order_by(Entry.position * step).first()
    return found


def history(marc_number: int) -> list[Entry]:
    """Every batch's entry for the record: those that were filed in their order, and then any that wait.

    A batch that left it unchanged is no part of its history.
    """
    return [entry for entry in _of_record(marc_number) if not entry.unchanged]


def _of_record(marc_number: int) -> list[Entry]:
    mine = Entry.select().where(
        (Entry.marc_number == marc_number) & (Entry.status != Status.CANCEL) & Entry.version.is_null(False)
    )
    found = list(mine.order_by(Entry.filed.is_null(), Entry.sequence, Entry.filed, Entry.position))
    if found and found[0].kind == Kind.PATRON:
        staff.require_patrons()
    return found


def filed_in(batch: int, marc_number: int) -> list[Entry]:
    return [entry for entry in _of_record(marc_number) if entry.batch == batch and entry.filed]


def files(batch: int, marc_number: int) -> bool:
    """Whether the batch has filed this record, or is to."""
    sql = "SELECT 1 FROM entry INDEXED BY entry_marc_number WHERE marc_number = ? AND batch = ? AND status IN (?, ?)"
    return bool(bulk.rows(sql, marc_number, batch, Status.OKPROCESS, Status.DONE))


def next_position(batch: int) -> int:
    return int(bulk.rows("SELECT coalesce(max(position), 0) + 1 FROM entry WHERE batch = ?", batch)[0][0])


def stretches(batch: int) -> Iterator[Any]:
    """Give a condition for each stretch of a batch's entries in turn, so that no query reads a whole library."""
    for first in range(1, next_position(batch), STRETCH):
        yield (Entry.batch == batch) & Entry.position.between(first, first + STRETCH - 1)


def origin_in_words(origin: str, file: str, place: str) -> str:
    """Say where an entry's record came from: `vendor.mrc, byte 2048`."""
    return ", ".join(filter(None, [file, place])) or origin


class Existing(NamedTuple):
    """A record that another may overlay."""

    version: int
    record: Record
    sent: str | None  # The 005 that its sender last gave it.


def latest(batch: int, marc_number: int, before: int = 1 << 62, *, ignoring_removals: bool = False) -> Existing | None:
    """A record as it will stand once the batch has been filed up to this position."""
    sql = """
        SELECT action, version, coalesce(incoming, version) FROM entry INDEXED BY entry_marc_number
        WHERE marc_number = ? AND batch = ? AND status = 'OKPROCESS' AND action != 'items' AND position < ?
        AND NOT (? AND action IN ('delete', 'absorb')) ORDER BY position DESC LIMIT 1
    """
    filed = records.versions([marc_number]).get(marc_number)
    sent = records.sent(filed) if filed else None
    for action, version, arrived in bulk.rows(sql, marc_number, batch, before, ignoring_removals):
        if action not in FILES_TEXT:
            return None
        return Existing(version, records.version(version), senders_date(records.version(arrived), marc_number) or sent)
    return Existing(filed, records.version(filed), sent) if filed else None


def latest_text(batch: int, marc_number: int, before: int = 1 << 62) -> Record | None:
    found = latest(batch, marc_number, before)
    return found.record if found else None


def overlaid(entry: Entry) -> Record | None:
    """Give the text that an entry overlays, or has overlaid."""
    version = bulk.value(f"SELECT {OVERLAID} FROM entry WHERE id = ?", entry.id)
    return records.version(version) if version else None


def last_text(batch: int, marc_number: int) -> Record:
    """Give the last text that the batch has for a record that has been matched, or else the catalog's."""
    return Record(bulk.value(_LAST_TEXT, marc_number, batch))


def give_own_versions(new: Sequence[tuple[int, int, Record]]) -> None:
    """Store a new version for each entry that has shared the catalog's. Each comes with its version and text."""
    bulk.insert([Version.id, Version.text], ((version, record.text) for _, version, record in new))
    bulk.update([Entry.id, Entry.version, Entry.shares_version], ((entry, version, None) for entry, version, _ in new))


def keep_incoming(entry_id: int, came_as: Record, result: Record) -> None:
    """A merge is making something else of the entry's record; what came is kept beside it."""
    version = get(entry_id).incoming
    if version is None:
        bulk.insert([Version.id, Version.text], [(version := bulk.next_id(Version), came_as.text)])
    bulk.update([Entry.id, Entry.incoming, Entry.title], [(entry_id, version, title_of(result))])


def findings(entry_id: int) -> list[Finding]:
    rows = bulk.rows("SELECT level, code, tag, message FROM entry_finding WHERE entry = ? ORDER BY id", entry_id)
    return [Finding(Level(level), *rest) for level, *rest in rows]


def add_findings(stage: Stage, found: Iterable[tuple[int, Finding]]) -> None:
    columns = [EntryFinding.entry, EntryFinding.stage, *(getattr(EntryFinding, name) for name in Finding._fields)]
    bulk.insert(columns, ((entry_id, stage, *finding) for entry_id, finding in found))


def clear_findings(stage: Stage, entry_ids: Iterable[int]) -> None:
    sql = "DELETE FROM entry_finding WHERE stage = ? AND entry IN (SELECT value FROM json_each(?))"
    bulk.rows(sql, stage, bulk.as_list(entry_ids))


def claims(marc_numbers: Iterable[int | None], batch: int) -> dict[int, int]:
    """Those of these MARC numbers that another open batch will change, each with that batch."""
    found = bulk.rows(
        "SELECT marc_number, batch FROM entry INDEXED BY entry_marc_number"
        " WHERE marc_number IN (SELECT value FROM json_each(?)) AND status = ? AND batch != ? AND action != 'items'",
        bulk.as_list(marc_numbers),
        Status.OKPROCESS,
        batch,
    )
    return dict(found)


def claimed_message(marc_number: int, batch: int) -> str:
    owner = bulk.lookup(Batch.id, Batch.user, [batch])[batch]
    return f"MARC# {marc_number} is in open batch {batch}, of {owner}. Update or cancel that batch first."


def require_unclaimed(marc_number: int | None, batch: int) -> None:
    for number, other in claims([marc_number], batch).items():
        raise UserError(claimed_message(number, other))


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
            allowed = " or ".join(allowed_changes(entry))
            raise UserError(
                f"This record is {entry.status}, and " + (f"can become {allowed}." if allowed else "stays so.")
            )
        if status is Status.OKPROCESS:
            release(entry)
        else:
            Entry.update(status=status).where(Entry.id == entry_id).execute()


def release(entry: Entry) -> None:
    """Let the next update file this record, and any that goes with it. Inside the caller's transaction."""
    in_error = (Entry.batch == entry.batch) & (Entry.status == Status.ERROR)
    for one in list(Entry.select().where(in_error & (Entry.unit == entry.unit))) if entry.unit else [entry]:
        _release(one)


def _release(entry: Entry) -> None:
    require_unclaimed(entry.marc_number, entry.batch)
    with MarcNumbers() as fresh:
        number = entry.marc_number or fresh.take()
    decided = entry.decided or bool(
        entry.reason and batches.policy(batches.get(entry.batch)).is_load
    )  # It overrules the load's tests.
    Entry.update(status=Status.OKPROCESS, marc_number=number, reason="", waits_for=None, decided=decided).where(
        Entry.id == entry.id
    ).execute()
    clear_findings(Stage.FILING, [entry.id])
    batches.reopen(entry.batch)


def outcome(entry: Entry) -> str:
    """What filing did or will do with the record, in a word or two."""
    if entry.status in (Status.HOLD, Status.CANCEL):
        return f"matches {entry.match}" if entry.match else ""
    if entry.status == Status.ERROR:
        return ""
    if entry.unchanged:
        return "unchanged"
    return f"{item_change(entry).action} item" if entry.kind == ITEM else Action(entry.action).value


def name_of(entry: Entry) -> str:
    if entry.kind != ITEM:
        return f"MARC# {entry.marc_number}"
    named = " ".join(filter(None, [entry.place, clipped(entry.title, 30)]))
    return f"Item {entry.item} ({named})" if entry.item else f"The new item ({named})"


def item_change(entry: Entry) -> ItemChange:
    """That which an item's entry asks for."""
    (change,) = changes_from_json(entry.item_changes)
    return change
