"""Batches and their statuses."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

from peewee import fn

from backoffice.batch import policy as policies
from backoffice.batch.policy import Policy
from backoffice.catalog.clock import now
from backoffice.catalog.library import locks, settings, staff
from backoffice.catalog.library.staff import current_user
from backoffice.errors import FieldError, UserError
from backoffice.marc.kinds import nouns
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, Lock
from backoffice.store.states import ITEM, Action, BatchStatus, BatchType, OnDuplicate, Status
from backoffice.text import counted

MEANINGS = {
    BatchStatus.HOLD: "open; filed only when you update it",
    BatchStatus.OKPROCESS: "open; released for unattended filing",
    BatchStatus.INUSE: "being imported or changed",
    BatchStatus.FILING: "being filed",
    BatchStatus.DONE: "applied to the catalog",
    BatchStatus.ERROR: "the update failed",
    BatchStatus.CANCEL: "rejected for good",
}
LATEST_FILING = "latest_filing"  # The setting that counts filings, and so gives each entry its `sequence`.
_PLAIN = Policy()
_stored_policy = lru_cache(maxsize=8)(policies.from_json)
_UNFILED = (Status.OKPROCESS, Status.HOLD, Status.ERROR)


@dataclass(frozen=True)
class Overview:
    number: int
    type: BatchType
    status: BatchStatus
    created: str
    user: str
    source: str
    is_unfinished: bool  # Its import has not read all of the input.
    counts: Counter[Status]
    in_use_by: str
    is_of_items: bool  # A batch has entries for records, or for items, and never both.

    @property
    def noun(self) -> str:
        return "item" if self.is_of_items else "record"

    @property
    def total(self) -> int:
        return self.counts.total()

    @property
    def tally(self) -> str:
        """`12 records: 11 DONE, 1 ERROR`."""
        counts = ", ".join(f"{self.counts[status]:,} {status}" for status in Status if self.counts[status])
        return counted(self.total, self.noun) + (f": {counts}" if counts else "")

    @property
    def meaning(self) -> str:
        return "interrupted; nobody is at work on it" if self.interrupted else MEANINGS[self.status]

    @property
    def interrupted(self) -> bool:
        return self.status in (BatchStatus.INUSE, BatchStatus.FILING) and not self.in_use_by


def lock_name(number: int) -> str:
    return f"Batch {number}"


def create(
    batch_type: BatchType, *, source: str = "", policy: Policy = _PLAIN, facts: Mapping[str, object] | None = None
) -> int:
    with transaction():
        number = Batch.insert(
            type=batch_type,
            status=BatchStatus.HOLD,
            created=now(),
            user=current_user(),
            source=source,
            on_duplicate=policy.on_duplicate,
            acquisitions=policy.acquisitions,
            policy=policies.as_json(policy),
            sequence=settings.recall(LATEST_FILING, 0),
            **facts or {},
        ).execute()
    return int(number)


def get(number: int) -> Batch:
    batch: Batch | None = Batch.get_or_none(Batch.id == number) if 0 < number < 1 << 62 else None
    if batch is None:
        last = latest()
        raise UserError(
            f"There is no batch {number}. " + (f"The latest is {last}." if last else "Import a file first.")
        )
    if batch.has_patrons:
        staff.require_patrons()
    return batch


def note_kinds(number: int, kinds: Iterable[str]) -> None:
    """A batch that has patrons is open only to those who may see them. Inside the caller's transaction."""
    if Kind.PATRON in kinds:
        staff.require_patrons()
        Batch.update(has_patrons=True).where(Batch.id == number).execute()


def having(*statuses: BatchStatus) -> list[Overview]:
    return [_overview(batch) for batch in list(Batch.select().where(Batch.status.in_(statuses)).order_by(Batch.id))]


def interrupted() -> list[Overview]:
    return [batch for batch in having(BatchStatus.INUSE, BatchStatus.FILING) if batch.interrupted]


def of_watched_file(digest: str) -> int | None:
    found = Batch.select().where((Batch.file_digest == digest) & (Batch.status != BatchStatus.CANCEL)).first()
    return int(found.id) if found else None


def record_lock_name(number: int, position: int) -> str:
    return f"Record {position} of batch {number}"


def require_nobody_editing(number: int) -> None:
    for lock in Lock.select().where(Lock.batch == number):
        locks.require_free(lock.name)


def policy(batch: Batch) -> Policy:
    return _stored_policy(batch.policy, batch.on_duplicate, batch.acquisitions)


def latest() -> int | None:
    return bulk.next_id(Batch) - 1 or None


def latest_used(*, filed: bool = False) -> int | None:
    """The last that has any record, or with `filed` any that was filed. A form offers it, so it is no desk's."""
    sql = """
        SELECT id FROM batch WHERE at_desk IS NULL
        AND EXISTS (SELECT 1 FROM entry WHERE batch = batch.id AND {}) ORDER BY id DESC LIMIT 1
    """
    found = bulk.rows(sql.format("status = 'DONE'" if filed else "1"))
    return int(found[0][0]) if found else latest()


def undone_by(number: int) -> list[int]:
    """The batches that have taken back all or part of this one, and have not been undone themselves."""
    sql = """
        SELECT id FROM batch WHERE id > ?1 AND undoes = ?1
        AND EXISTS (SELECT 1 FROM entry WHERE batch = batch.id AND status = 'DONE') ORDER BY id
    """
    return [undo for (undo,) in bulk.rows(sql, number) if not undone_by(undo)]


def count() -> int:
    return int(Batch.select().count())


def is_of_items(number: int) -> bool:
    return bulk.rows("SELECT kind FROM entry WHERE batch = ? LIMIT 1", number) == [(ITEM,)]


def noun_for(number: int) -> nouns.Noun:
    """By its first and last records that could be read."""
    sql = "SELECT kind FROM entry WHERE batch = ? AND (version OR kind = ?) ORDER BY position {} LIMIT 200"
    kinds = {kind for order in ("ASC", "DESC") for (kind,) in bulk.rows(sql.format(order), number, ITEM)}
    return nouns.of_kinds(kinds)


def _overview(batch: Batch) -> Overview:
    counts = bulk.tuples(Entry.select(Entry.status, fn.count()).where(Entry.batch == batch.id).group_by(Entry.status))
    lock = locks.holder(lock_name(batch.id))
    return Overview(
        number=batch.id,
        type=BatchType(batch.type),
        status=BatchStatus(batch.status),
        created=batch.created,
        user=batch.user,
        source=batch.source,
        is_unfinished=bool(batch.unfinished),
        counts=Counter({Status(status): number for status, number in counts}),
        in_use_by=lock.user if lock else "",
        is_of_items=is_of_items(batch.id),
    )


def overview(number: int) -> Overview:
    return _overview(get(number))


def page(offset: int, limit: int) -> list[Overview]:
    """Newest first."""
    return [_overview(batch) for batch in list(Batch.select().order_by(Batch.id.desc()).offset(offset).limit(limit))]


def created_between(begin: str, end: str) -> list[Overview]:
    """By ISO dates, both included."""
    return [
        _overview(batch)
        for batch in list(Batch.select().where(Batch.created.between(begin, f"{end} 99")).order_by(Batch.id))
    ]


def in_range(first: int, last: int | None = None) -> list[Overview]:
    if last is None or last == first:
        return [overview(first)]
    if last < first:
        raise FieldError("last", "The ending batch must not come before the beginning one.")
    found = list(Batch.select().where(Batch.id.between(min(first, 1 << 62), min(last, 1 << 62))).order_by(Batch.id))
    return [overview(batch.id) for batch in found or [get(first)]]


def mark(number: int, status: BatchStatus, **facts: object) -> None:
    """Set the status, and any other columns, with no questions asked. A cataloger's go through `change_status`."""
    with transaction():
        Batch.update(status=status, **facts).where(Batch.id == number).execute()


def is_alone_in_filing(batch: Batch) -> bool:
    """Tell whether no other batch has filed anything since this one was made."""
    if batch.sequence is None:
        return False
    own = Entry.select().where(Entry.batch == batch.id)
    filed_since = settings.recall(LATEST_FILING, 0) - batch.sequence
    return bool(filed_since == own.where(Entry.status == Status.DONE).count())


def has_been_worked_on(batch: Batch) -> bool:
    """Tell whether anybody has edited one of a batch's records, or has added one that was held."""
    is_added_by_choice = Entry.decided & (Entry.action == Action.ADD) & (Entry.status != Status.CANCEL)
    is_touched = Entry.edited if batch.on_duplicate == OnDuplicate.ADD else Entry.edited | is_added_by_choice
    return bool(Entry.select().where((Entry.batch == batch.id) & is_touched).exists())


def require_changeable(number: int) -> Batch:
    batch = get(number)
    locks.require_free(lock_name(number))
    if batch.status == BatchStatus.CANCEL:
        raise UserError(f"Batch {number} is cancelled, and cannot be changed.")
    return batch


def reopen(number: int) -> None:
    """A batch that is DONE and has been given something more to file is open again."""
    Batch.update(status=BatchStatus.HOLD).where((Batch.id == number) & (Batch.status == BatchStatus.DONE)).execute()


@contextmanager
def in_use(number: int) -> Iterator[None]:
    """Hold the batch through work that takes several transactions."""
    with transaction():
        require_changeable(number)
        locks.acquire(lock_name(number))
    try:
        yield
    finally:
        locks.release(lock_name(number))


def allowed_changes(batch: Overview) -> list[BatchStatus]:
    if batch.status is BatchStatus.CANCEL or batch.in_use_by:
        return []
    unfiled = any(batch.counts[status] for status in _UNFILED)
    if batch.status is BatchStatus.DONE and not unfiled:
        return []
    allowed = [BatchStatus.HOLD, BatchStatus.OKPROCESS]
    # What is in the catalog cannot be cancelled, so a batch that is partly filed is closed as DONE instead.
    allowed.append(BatchStatus.DONE if batch.counts[Status.DONE] else BatchStatus.CANCEL)
    return [status for status in allowed if status is not batch.status]


def change_status(number: int, status: BatchStatus) -> None:
    """Closing a batch, as CANCEL or DONE, cancels whatever in it was still waiting."""
    with transaction():
        require_changeable(number)
        batch = overview(number)
        if status not in allowed_changes(batch):
            allowed = " or ".join(allowed_changes(batch))
            raise UserError(
                f"Batch {number} is {batch.status}, and " + (f"can become {allowed}." if allowed else "stays so.")
            )
        if status in (BatchStatus.CANCEL, BatchStatus.DONE):
            waiting = _UNFILED if status is BatchStatus.CANCEL else (Status.OKPROCESS, Status.HOLD)
            Entry.update(status=Status.CANCEL).where((Entry.batch == number) & Entry.status.in_(waiting)).execute()
        mark(number, status)


def empty(number: int) -> None:
    """Take away a batch's entries, and the texts that nothing else uses. Inside the caller's transaction."""
    used = bulk.select([Entry.version, Entry.replaces, Entry.incoming], Entry.batch, [number])
    bulk.delete(Entry.batch, [number])
    drop_unused(version for row in used for version in row)


def drop_unused(versions: Iterable[int | None]) -> None:
    """Take away those of these texts that nothing uses. Inside the caller's transaction."""
    bulk.rows(_UNUSED, bulk.as_list(versions))


def discard(number: int) -> None:
    """Take away a batch. What it filed stays in the catalog."""
    with transaction():
        empty(number)
        Batch.delete_by_id(number)


def discard_unless_filed(number: int) -> None:
    """For a batch that was previewed and not wanted. Somebody else may have updated it meanwhile."""
    with transaction():
        batch = overview(number)
        if not (batch.counts[Status.DONE] or batch.in_use_by):
            discard(number)


_UNUSED = """
    DELETE FROM version WHERE id IN (SELECT value FROM json_each(?))
    AND NOT EXISTS (SELECT 1 FROM filed WHERE version = version.id)
    AND NOT EXISTS (SELECT 1 FROM entry WHERE version = version.id)
    AND NOT EXISTS (SELECT 1 FROM entry WHERE replaces = version.id)
"""
