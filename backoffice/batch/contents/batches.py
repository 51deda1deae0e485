"""Batches and their statuses."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from peewee import fn

from backoffice.batch import policy as policies
from backoffice.batch.policy import Policy
from backoffice.catalog import package_index
from backoffice.catalog.library import locks, settings, staff
from backoffice.catalog.library.staff import current_user
from backoffice.clock import now
from backoffice.errors import FieldError, UserError
from backoffice.marc.kinds import nouns
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, Filed, Lock, Version
from backoffice.store.states import ITEM, Action, BatchStatus, BatchType, Doubt, OnDuplicate, Origin, Status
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
_PLAIN = {
    Status.OKPROCESS: "ready to file",
    Status.HOLD: "to decide",
    Status.ERROR: "to mend",
    Status.CANCEL: "left out",
    Status.DONE: "filed",
}
LATEST_FILING = "latest_filing"  # The setting that counts filings, and so gives each entry its `sequence`.
_DEFAULT_POLICY = Policy()
_LARGEST_NUMBER = 1 << 62  # A number that somebody types may be too large for SQLite.
_stored_policy = lru_cache(maxsize=8)(policies.from_json)
_UNFILED = (Status.OKPROCESS, Status.HOLD, Status.ERROR)


@dataclass(frozen=True)
class BatchOverview:
    """A batch as a list shows it: its status, the count of its entries in each status, and who is at work on it."""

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
    doubt: Doubt | None

    @property
    def noun(self) -> str:
        return "item" if self.is_of_items else "record"

    @property
    def total(self) -> int:
        return self.counts.total()

    @property
    def tally(self) -> str:
        """Return the counts in words: `12 records: 11 DONE, 1 ERROR`."""
        counts = ", ".join(f"{self.counts[status]:,} {status}" for status in Status if self.counts[status])
        total = counted(self.total, self.noun)
        return f"{total}: {counts}" if counts else total

    @property
    def tally_in_plain_words(self) -> str:
        """Return the counts with what each status means: `12 records: 11 filed (DONE), 1 to mend (ERROR)`."""
        counts = [
            f"{self.counts[status]:,} {words} ({status})" for status, words in _PLAIN.items() if self.counts[status]
        ]
        total = counted(self.total, self.noun)
        return f"{total}: {', '.join(counts)}" if counts else total

    @property
    def meaning(self) -> str:
        return "interrupted; nobody is at work on it" if self.interrupted else MEANINGS[self.status]

    @property
    def interrupted(self) -> bool:
        return self.status in (BatchStatus.INUSE, BatchStatus.FILING) and not self.in_use_by


def lock_name(number: int) -> str:
    return f"Batch {number}"


def create(
    batch_type: BatchType,
    *,
    source: str = "",
    policy: Policy = _DEFAULT_POLICY,
    facts: Mapping[str, object] | None = None,
) -> int:
    """Make an empty batch, on HOLD, and return its number. `facts` gives any other columns."""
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
    """Return a batch. Raise UserError if there is none, or if it has patrons whom the user may not see."""
    batch: Batch | None = None
    if 0 < number < _LARGEST_NUMBER:
        batch = Batch.get_or_none(Batch.id == number)
    if batch is None:
        if last := latest():
            raise UserError(f"There is no batch {number}. The latest is {last}.")
        raise UserError(f"There is no batch {number}. Import a file first.")
    if batch.has_patrons:
        staff.require_patrons()
    return batch


def note_kinds(number: int, kinds: Iterable[str]) -> None:
    """Mark a batch that is given patrons, so that only those who may see them can open it.

    The caller holds the transaction.
    """
    if Kind.PATRON in kinds:
        staff.require_patrons()
        Batch.update(has_patrons=True).where(Batch.id == number).execute()


def having(*statuses: BatchStatus) -> list[BatchOverview]:
    """Return the batches that have any of these statuses, oldest first."""
    return [_overview(batch) for batch in list(Batch.select().where(Batch.status.in_(statuses)).order_by(Batch.id))]


def interrupted() -> list[BatchOverview]:
    return [batch for batch in having(BatchStatus.INUSE, BatchStatus.FILING) if batch.interrupted]


def of_watched_file(digest: str) -> int | None:
    """Return the batch that was loaded from the watched file with this digest, unless it is cancelled."""
    batch = Batch.select().where((Batch.file_digest == digest) & (Batch.status != BatchStatus.CANCEL)).first()
    return int(batch.id) if batch else None


def record_lock_name(number: int, position: int) -> str:
    return f"Record {position} of batch {number}"


def require_nobody_editing(number: int) -> None:
    for lock in Lock.select().where(Lock.batch == number):
        locks.require_free(lock.name)


def policy(batch: Batch) -> Policy:
    return _stored_policy(batch.policy, batch.on_duplicate, batch.acquisitions)


def let_variants_take_over(number: int) -> None:
    """Have a batch's update correct the catalog's headings that its authorities refer from."""
    with transaction():
        chosen = replace(policy(require_changeable(number)), variants_take_over=True)
        Batch.update(policy=policies.as_json(chosen)).where(Batch.id == number).execute()


def latest() -> int | None:
    """Return the number of the newest batch, if there is any."""
    return bulk.next_id(Batch) - 1 or None


def _own_entries() -> Any:
    """Return the subquery for the entries of the batch that an outer query is at."""
    return Entry.select(Entry.id).where(Entry.batch == Batch.id)


def latest_used(*, filed: bool = False) -> int | None:
    """Return the last batch that has any entry, or with `filed` any that was filed; or else the latest of all.

    A form offers it, so the desks' batches are passed over.
    """
    own_entries = _own_entries()
    if filed:
        own_entries = own_entries.where(Entry.status == Status.DONE)
    used = Batch.select(Batch.id).where(Batch.at_desk.is_null(), fn.EXISTS(own_entries)).order_by(Batch.id.desc())
    numbers = bulk.values_of(used.limit(1))
    return int(numbers[0]) if numbers else latest()


def undone_by(number: int) -> list[int]:
    """Return the batches that have taken back all or part of this one, and have not been undone themselves."""
    has_filed = fn.EXISTS(_own_entries().where(Entry.status == Status.DONE))
    undos = Batch.select(Batch.id).where(Batch.id > number, Batch.undoes == number, has_filed).order_by(Batch.id)
    return [undo for undo in bulk.values_of(undos) if not undone_by(undo)]


def count() -> int:
    return int(Batch.select().count())


def is_of_items(number: int) -> bool:
    """Tell whether a batch's entries are of items, and not of records."""
    return bulk.values_of(Entry.select(Entry.kind).where(Entry.batch == number).limit(1)) == [ITEM]


def noun_for(number: int) -> nouns.Noun:
    """Return the noun for what a batch has, judging by its first and last 200 entries that could be read."""
    is_readable = Entry.version.is_null(False) | (Entry.kind == ITEM)
    kinds = Entry.select(Entry.kind).where(Entry.batch == number, is_readable).limit(200)
    first = bulk.values_of(kinds.order_by(Entry.position))
    last = bulk.values_of(kinds.order_by(Entry.position.desc()))
    return nouns.of_kinds({*first, *last})


def _overview(batch: Batch) -> BatchOverview:
    counts = bulk.tuples(Entry.select(Entry.status, fn.count()).where(Entry.batch == batch.id).group_by(Entry.status))
    lock = locks.holder(lock_name(batch.id))
    return BatchOverview(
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
        doubt=Doubt(batch.doubt) if batch.doubt else None,
    )


def overview(number: int) -> BatchOverview:
    return _overview(get(number))


def page(offset: int, limit: int) -> list[BatchOverview]:
    """Return a page of the batches, newest first."""
    return [_overview(batch) for batch in list(Batch.select().order_by(Batch.id.desc()).offset(offset).limit(limit))]


def created_between(begin: str, end: str) -> list[BatchOverview]:
    """Return the batches that were made between two ISO dates, both included."""
    return [
        _overview(batch)
        for batch in list(Batch.select().where(Batch.created.between(begin, f"{end} 99")).order_by(Batch.id))
    ]


def in_range(first: int, last: int | None = None) -> list[BatchOverview]:
    """Return the batches from one number to another, both included. Raise UserError if there is none."""
    if last is None or last == first:
        return [overview(first)]
    if last < first:
        raise FieldError("last", "The ending batch must not come before the beginning one.")
    is_in_range = Batch.id.between(min(first, _LARGEST_NUMBER), min(last, _LARGEST_NUMBER))
    numbers = bulk.values_of(Batch.select(Batch.id).where(is_in_range).order_by(Batch.id))
    if not numbers:
        return [overview(first)]  # This raises the error for a batch that does not exist.
    return [overview(number) for number in numbers]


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
    is_touched: Any = Entry.edited
    if batch.on_duplicate != OnDuplicate.ADD:
        is_touched |= is_added_by_choice
    return bool(Entry.select().where((Entry.batch == batch.id) & is_touched).exists())


def require_changeable(number: int) -> Batch:
    """Return a batch. Raise UserError if it is in use or cancelled."""
    batch = get(number)
    locks.require_free(lock_name(number))
    if batch.status == BatchStatus.CANCEL:
        raise UserError(f"Batch {number} is cancelled, and cannot be changed.")
    return batch


def reopen(number: int) -> None:
    """Put a batch that is DONE on HOLD again, because it has been given something more to file."""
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


def allowed_changes(batch: BatchOverview) -> list[BatchStatus]:
    """Return the statuses that a cataloger may give the batch now."""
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
    """Give a batch the status that a cataloger asks for.

    Closing it, as CANCEL or DONE, cancels whatever in it was still waiting. Any change settles a doubt about its file.
    """
    with transaction():
        require_changeable(number)
        batch = overview(number)
        if status not in allowed_changes(batch):
            if allowed := " or ".join(allowed_changes(batch)):
                raise UserError(f"Batch {number} is {batch.status}, and can become {allowed}.")
            raise UserError(f"Batch {number} is {batch.status}, and stays so.")
        if status in (BatchStatus.CANCEL, BatchStatus.DONE):
            waiting = _UNFILED if status is BatchStatus.CANCEL else (Status.OKPROCESS, Status.HOLD)
            Entry.update(status=Status.CANCEL).where((Entry.batch == number) & Entry.status.in_(waiting)).execute()
        mark(number, status, doubt=None)


def doubt_in_words(number: int) -> str:
    """Say why a package's complete file is held. Return "" if it is not."""
    batch = get(number)
    if not batch.doubt:
        return ""
    leaving = Entry.select().where(Entry.batch == number, Entry.origin == Origin.LEAVES_PACKAGE).count()
    package = policy(batch).package
    would_leave = f"{leaving:,} of the {len(package_index.members(package)):,} bibs of {package} would leave it"
    if batch.doubt == Doubt.CUT_SHORT:
        return f"The file is held as perhaps cut short: {would_leave}."
    return f"The file is held, since some of its records could not be taken: {would_leave}, and may be among those."


def empty(number: int) -> None:
    """Take away a batch's entries, and the texts that nothing else uses. The caller holds the transaction."""
    used = bulk.select([Entry.version, Entry.replaces, Entry.incoming], Entry.batch, [number])
    bulk.delete(Entry.batch, [number])
    drop_unused(version for row in used for version in row)


def drop_unused(versions: Iterable[int | None]) -> None:
    """Take away those of these texts that nothing uses. The caller holds the transaction."""
    Version.delete().where(
        bulk.among(Version.id, versions),
        ~fn.EXISTS(Filed.select(Filed.id).where(Filed.version == Version.id)),
        ~fn.EXISTS(Entry.select(Entry.id).where(Entry.version == Version.id)),
        ~fn.EXISTS(Entry.select(Entry.id).where(Entry.replaces == Version.id)),
    ).execute()


def discard(number: int) -> None:
    """Take away a batch. What it filed stays in the catalog."""
    with transaction():
        empty(number)
        Batch.delete_by_id(number)


def discard_unless_filed(number: int) -> None:
    """Take away a batch that was previewed and not wanted, unless somebody else has updated it or is using it."""
    with transaction():
        batch = overview(number)
        if not (batch.counts[Status.DONE] or batch.in_use_by):
            discard(number)
