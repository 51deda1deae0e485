"""Locks that name their holder, and lapse by themselves when the holder's process is gone."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from backoffice.catalog.library.staff import audit, current_user
from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.store.database import transaction
from backoffice.store.models import Lock

# The locks that this process has let go of, but could not delete, as on a full disk. They go at the next chance.
_left_behind: set[str] = set()


def _start_of(process: int) -> str:
    """Return what tells a process from a later one with the same number. It is empty where the system does not say."""
    try:
        fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""
    state, start_time = fields[0], fields[19]  # Fields 3 and 22 in proc(5).
    return "ended" if state == "Z" else f"{boot}/{start_time}"


def is_live(lock: Lock) -> bool:
    """Tell whether the process that took a lock is still running, and has not let go of it."""
    if lock.process == os.getpid() and lock.name in _left_behind:
        return False
    try:
        os.kill(lock.process, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return _start_of(lock.process) in ("", lock.process_start)


def holder(name: str) -> Lock | None:
    """Return the lock of this name, if a running process holds it."""
    lock: Lock | None = Lock.get_or_none(Lock.name == name)
    return lock if lock and is_live(lock) else None


def require_free(name: str) -> None:
    if lock := holder(name):
        raise UserError(f"{name} is in use by {lock.user}, since {lock.since[:16]}. Try again later.")


def acquire(name: str, *, in_batch: int | None = None) -> None:
    """Take a lock. One on a record that is being edited names its batch."""
    with transaction():
        deleted = _delete_left_behind()
        require_free(name)
        if dead := Lock.get_or_none(Lock.name == name):
            audit("unlock", f"{name}, left by {dead.user} at {dead.since[:16]}")
        process = os.getpid()
        Lock.replace(
            name=name,
            user=current_user(),
            process=process,
            process_start=_start_of(process),
            since=now(),
            batch=in_batch,
        ).execute()
    _left_behind.difference_update(deleted)


def release(name: str) -> None:
    """Let go of a lock. If its row cannot be deleted now, that is done at the next chance."""
    _left_behind.add(name)
    with suppress(UserError):
        with transaction(by_anybody=True):
            deleted = _delete_left_behind()
        _left_behind.difference_update(deleted)


def _delete_left_behind() -> list[str]:
    if names := list(_left_behind):
        Lock.delete().where(Lock.name.in_(names) & (Lock.process == os.getpid())).execute()
    return names


@contextmanager
def held(name: str) -> Iterator[None]:
    """Hold a lock for the length of the block."""
    acquire(name)
    try:
        yield
    finally:
        release(name)
