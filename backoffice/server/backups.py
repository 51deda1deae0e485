"""Backing the catalog up, and putting a backup back."""

import shutil
from datetime import datetime
from pathlib import Path

from backoffice.batch import housekeeping
from backoffice.catalog import settings, staff
from backoffice.errors import UserError, reason
from backoffice.server.setup import folder
from backoffice.store import copies
from backoffice.store.database import transaction
from backoffice.store.opening import catalog_path, close_catalog, format_of, open_catalog, require_access, require_known


def _stamp() -> str:
    return f"{datetime.now():%Y%m%d-%H%M%S-%f}"[:-3]


def _is_part_of(catalog: Path, path: Path) -> bool:
    return path.resolve() in (Path(f"{catalog.resolve()}{ending}") for ending in ("", "-wal", "-shm"))


def back_up(target: Path) -> None:
    """It replaces an earlier backup, and no other file."""
    staff.require_administrator("make a backup")
    if _is_part_of(catalog_path(), target) or Path(f"{target}-wal").exists():
        raise UserError(f"{target} is a catalog that is in use. Choose another name.")
    format_of(target)
    copies.write(target)


def rotate() -> Path:
    """Old ones go only after the new one has been verified."""
    try:
        folder("backups").mkdir(exist_ok=True)
        back_up(target := folder("backups") / f"night-{_stamp()}.db")
        for old in sorted(folder("backups").glob("night-*.db"))[: -settings.current().backups_kept]:
            old.unlink()
    except OSError as error:
        raise UserError(f"Cannot keep backups in {folder('backups')}: {reason(error)}.") from error
    return target


def _verify(backup: Path, catalog: Path) -> None:
    if _is_part_of(catalog, backup):
        raise UserError("That is the catalog itself. Name a backup.")
    if not backup.is_file():
        raise UserError(f"There is no backup at {backup}.")
    if problem := copies.damage(backup):
        raise UserError(f"{backup} is damaged ({problem}), so nothing was restored. Try an earlier backup.")
    if not require_known(backup):
        raise UserError(f"{backup} is empty, so nothing was restored.")


def _opens(catalog: Path) -> bool:
    try:
        open_catalog(catalog)
        staff.role()
    except UserError:
        return False
    return not copies.damage(catalog)


def restore(backup: Path, catalog: Path) -> Path | None:
    """Returns where what was there has been kept."""
    _verify(backup, catalog)
    require_access(catalog)
    kept = catalog.with_name(f"{catalog.name}.replaced-{_stamp()}") if catalog.exists() else None
    if kept and _opens(catalog):
        staff.require_administrator("restore a backup")
        for lock in housekeeping.leftovers().live_locks:
            raise UserError(f"{lock.name} is in use by {lock.user}. Restore when everybody has stopped.")
        copies.write(kept)
    elif kept:
        _set_aside(catalog, kept)
    open_catalog(catalog)
    copies.put_in_place(backup)
    open_catalog(catalog)  # A backup in an older format is migrated.
    with transaction(by_anybody=True):
        staff.audit("restore", f"from {backup}")
    return kept


def _set_aside(catalog: Path, kept: Path) -> None:
    """A damaged catalog is kept byte for byte, and an empty file with its modes takes its place."""
    close_catalog()
    try:
        for ending in ("", "-wal", "-shm"):
            if Path(f"{catalog}{ending}").exists():
                Path(f"{catalog}{ending}").rename(f"{kept}{ending}")
        catalog.touch()
        shutil.copymode(kept, catalog)
    except OSError as error:
        raise UserError(f"Cannot set {catalog} aside: {reason(error)}.") from error
