"""What a user was typing or scanning when the line dropped. The editor keeps its own drafts, with their batches."""

from datetime import date, timedelta
from typing import Any, NamedTuple

from backoffice.catalog.library import settings
from backoffice.clock import now
from backoffice.store.database import transaction

_SETTING = "unfinished"
_DAYS_KEPT = 30


class UnfinishedWork(NamedTuple):
    heading: str  # Of its screen.
    time: str
    state: Any  # Whatever its screen needs, as JSON.


def every() -> dict[str, UnfinishedWork]:
    """Return this user's unfinished work by its names, the latest last."""
    earliest = str(date.today() - timedelta(_DAYS_KEPT))
    stored = {name: UnfinishedWork(*work) for name, work in settings.recall_own(_SETTING, {}).items()}
    return {name: work for name, work in stored.items() if work.time >= earliest}


def keep(name: str, heading: str, state: Any) -> None:
    """Store a screen's state under a name. With a state of None, forget what has that name."""
    with transaction(by_anybody=True):
        others = {other: work for other, work in every().items() if other != name}
        if state is not None:
            others[name] = UnfinishedWork(heading, now(), state)
        settings.remember_own(_SETTING, others)


def drop(name: str) -> None:
    keep(name, "", None)
