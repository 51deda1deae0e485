"""Backing the catalog up."""

from datetime import datetime
from pathlib import Path

from backoffice.catalog.library import settings, staff
from backoffice.errors import UserError, reason
from backoffice.server.setup import folder
from backoffice.store import copies
from backoffice.store.opening import catalog_path, format_of


def time_stamp() -> str:
    return f"{datetime.now():%Y%m%d-%H%M%S-%f}"[:-3]


def is_part_of(catalog: Path, path: Path) -> bool:
    return path.resolve() in (Path(f"{catalog.resolve()}{ending}") for ending in ("", "-wal", "-shm"))


def back_up(target: Path) -> None:
    """It replaces an earlier backup, and no other file."""
    staff.require_administrator("make a backup")
    if is_part_of(catalog_path(), target) or Path(f"{target}-wal").exists():
        raise UserError(f"{target} is a catalog that is in use. Choose another name.")
    format_of(target)
    copies.write(target)


def rotate() -> Path:
    """Old ones go only after the new one has been verified."""
    try:
        folder("backups").mkdir(exist_ok=True)
        back_up(target := folder("backups") / f"night-{time_stamp()}.db")
        for old in sorted(folder("backups").glob("night-*.db"))[: -settings.current().backups_kept]:
            old.unlink()
    except OSError as error:
        raise UserError(f"Cannot keep backups in {folder('backups')}: {reason(error)}.") from error
    return target
