"""What is waiting for the staff, for the menu to say."""

from backoffice.catalog.items import items, label_queue
from backoffice.catalog.lending import loans
from backoffice.server import backups
from backoffice.store.models import Batch, Entry
from backoffice.store.states import BatchStatus, Status
from backoffice.text import counted


def is_quick_to_count() -> bool:
    """Tell whether the label queue can be counted while the user waits."""
    return items.newest() <= label_queue.QUICKLY_COUNTED


def in_words(labels: int) -> str:
    """Say what is waiting, given the length of the label queue."""
    open_batches = Batch.select(Batch.id).where(Batch.status.not_in([BatchStatus.DONE, BatchStatus.CANCEL]))
    duplicates = Entry.select().where(Entry.batch.in_(open_batches), Entry.status == Status.HOLD)
    counts = {
        ("open batch", "open batches"): open_batches.count(),
        ("duplicate", "duplicates"): duplicates.count(),
        ("label", "labels"): labels,
        ("overdue loan", "overdue loans"): loans.count_overdue(),
    }
    waiting = ", ".join(counted(count, *nouns) for nouns, count in counts.items() if count)
    return f"Waiting: {waiting}." if waiting else "Nothing is waiting."


def last_backup_in_words() -> str:
    time = backups.last_made()
    return f"Last backup: {time[:10]}" if time else "No backup yet"
