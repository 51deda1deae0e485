"""Backing the catalog up."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from backoffice.catalog.library import settings, staff
from backoffice.clock import now
from backoffice.errors import UserError, reason
from backoffice.server.setup import folder
from backoffice.store import copies
from backoffice.store.opening import catalog_path, format_of

_LAST_BACKUP = "last_backup"


def time_stamp() -> str:
    return f"{datetime.now():%Y%m%d-%H%M%S-%f}"[:-3]


def is_part_of(catalog: Path, path: Path) -> bool:
    """Tell whether a path is the catalog's file, or one that SQLite keeps beside it."""
    return path.resolve() in (Path(f"{catalog.resolve()}{ending}") for ending in ("", "-wal", "-shm"))


def back_up(target: Path) -> Path | None:
    """Write a backup. It replaces an earlier backup of this catalog, and no other file.

    A backup of another catalog that has the name is moved aside, and its new path is returned.
    """
    staff.require_administrator("make a backup")
    if is_part_of(catalog_path(), target) or Path(f"{target}-wal").exists():
        raise UserError(f"{target} is a catalog that is in use. Choose another name.")
    kept = None
    if format_of(target) and copies.is_of_another(target):
        kept = Path(f"{target}.replaced-{time_stamp()}")
    copies.write(target, keeping_old_as=kept)
    with suppress(UserError):  # The backup is good, even if the catalog's disk is too full to note it.
        settings.remember(_LAST_BACKUP, now())
    return kept


def last_made() -> str:
    """Return the time of the latest backup that Back Office has made of this catalog, or "" if there is none."""
    return str(settings.recall(_LAST_BACKUP, ""))


def usual_target() -> Path:
    """Return a new name for a backup that is asked for, in the folder of the night's."""
    return folder("backups") / f"backup-{datetime.now():%Y%m%d-%H%M}.db"


def rotate() -> Path:
    """Make the night's backup, delete the oldest, and return the new one's path.

    Old ones go only after the new one has been verified. Those of another catalog in the folder stay.
    """
    try:
        folder("backups").mkdir(exist_ok=True)
        target = folder("backups") / f"night-{time_stamp()}.db"
        back_up(target)
        own = (path for path in folder("backups").glob("night-*.db") if not copies.is_of_another(path))
        for old in sorted(own)[: -settings.current().backups_kept]:
            old.unlink()
    except OSError as error:
        raise UserError(f"Cannot keep backups in {folder('backups')}: {reason(error)}.") from error
    return target
