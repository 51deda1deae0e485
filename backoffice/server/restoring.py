"""Putting a backup in the catalog's place, all or nothing.

The restored catalog is made whole in a draft, and the present one is copied. Then one step changes the catalog.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from backoffice.batch.contents import batches
from backoffice.catalog import last_changes, records
from backoffice.catalog.items import items
from backoffice.catalog.last_changes import GivenRecord
from backoffice.catalog.library import locks, settings, staff
from backoffice.errors import DamagedCatalog, UserError, reason
from backoffice.server.backups import is_part_of, time_stamp
from backoffice.store import copies, opening
from backoffice.store.database import data_version, transaction, translate_db_errors
from backoffice.store.models import Lock


class _PresentCatalog(NamedTuple):
    """What could be read of the catalog that is to be replaced."""

    is_readable: bool = False
    identity: str | None = None  # None if it has no work in it, or is too damaged to say.
    name: str = ""
    next_marc_number: int = 1
    newest_item: int = 0
    given_out: Sequence[GivenRecord] = ()


def restore(backup: Path, catalog: Path, *, of_another: bool = False) -> Path | None:
    """Put a backup in the catalog's place, and return where the catalog that was there has been kept, if any was."""
    _verify(backup, catalog)
    opening.require_access(catalog)
    draft = catalog.with_name(f"{catalog.name}.restoring")
    kept = catalog.with_name(f"{catalog.name}.replaced-{time_stamp()}")
    try:
        with translate_db_errors():
            present = _look_into(catalog)
            catalog.parent.mkdir(parents=True, exist_ok=True)
            _remove(draft)
            copies.duplicate(backup, draft)
            _prepare(draft, backup, present, of_another=of_another)
            if present.is_readable and _keep_if_sound(catalog, kept):
                copies.put_in_place(draft)
            else:
                opening.close_catalog()
                copies.take_place_of(catalog, draft, kept)
    except (OSError, UserError) as problem:
        if draft.exists():  # Otherwise it has taken the catalog's place, and this is the only copy of that.
            _remove(kept)
        if isinstance(problem, OSError):
            raise UserError(f"Nothing was restored. Cannot write beside {catalog}: {reason(problem)}.") from problem
        raise UserError(f"Nothing was restored. {problem}") from problem
    finally:
        opening.close_catalog()
        _remove(draft)
    return kept if kept.exists() else None


def _remove(path: Path) -> None:
    for ending in ("", "-journal", "-wal", "-shm"):
        Path(f"{path}{ending}").unlink(missing_ok=True)


def _verify(backup: Path, catalog: Path) -> None:
    if is_part_of(catalog, backup):
        raise UserError("That is the catalog itself. Name a backup.")
    if not backup.is_file():
        raise UserError(f"There is no backup at {backup}.")
    if problem := copies.damage(backup):
        raise UserError(f"{backup} is damaged ({problem}), so nothing was restored. Try an earlier backup.")
    if not opening.require_known_format(backup):
        raise UserError(f"{backup} is empty, so nothing was restored.")


def _look_into(catalog: Path) -> _PresentCatalog:
    """Read what matters of the present catalog, and check that this user may replace it now.

    A damaged catalog's roles and counters hold, as far as they can be read.
    """
    if catalog.is_dir():
        raise UserError(f"{catalog} is a folder. Name the catalog's file.")
    try:
        with translate_db_errors():
            if not opening.format_of(catalog):
                return _PresentCatalog()
            opening.open_as_it_is(catalog)
            staff.require_administrator("restore a backup")
            _require_nobody_at_work()
            return _PresentCatalog(
                is_readable=True,
                identity=settings.catalog_identity() if batches.count() or items.newest() else None,
                name=settings.current().library_name,
                next_marc_number=records.next_number(),
                newest_item=items.newest(),
                given_out=_given_out(),
            )
    except DamagedCatalog:
        return _PresentCatalog()
    finally:
        opening.close_catalog()


def _given_out() -> list[GivenRecord]:
    """Return the records that others may have from the open catalog, or none if damage keeps them from being read."""
    try:
        with translate_db_errors():
            return last_changes.given_out()
    except DamagedCatalog:
        return []


def _require_nobody_at_work() -> None:
    for lock in Lock.select():
        if locks.is_live(lock):
            raise UserError(f"{lock.name} is in use by {lock.user}. Restore when everybody has stopped.")


def _prepare(draft: Path, backup: Path, present: _PresentCatalog, *, of_another: bool) -> None:
    """Make the draft ready to be the catalog.

    The numbers that the lost work gave out are on labels and in other people's files, so they stay used.
    """
    opening.open_as_it_is(draft)
    if present.identity not in (None, settings.catalog_identity()) and not of_another:
        name = settings.current().library_name
        ours = "though they have one name" if name == present.name else f"which is {present.name}"
        raise UserError(
            f"{backup} is a backup of another catalog ({name}), and not of this one, {ours}. "
            "To put it in this one's place all the same, add --another-catalog."
        )
    opening.migrate()
    with transaction(by_anybody=True):
        settings.start_identity(records.next_number())
        last_changes.note_restore(present.given_out)
        records.use_numbers_below(present.next_marc_number)
        items.use_numbers_to(present.newest_item)
        Lock.delete().execute()
        staff.audit("restore", f"from {backup}")
    opening.close_catalog()


def _keep_if_sound(catalog: Path, kept: Path) -> bool:
    """Copy the catalog to `kept`, and tell whether it was sound enough for that.

    A sound catalog is left open, to be written over through SQLite: whoever has it open sees the restored one.
    """
    opening.open_as_it_is(catalog)
    before = data_version()
    try:
        copies.write(kept, page_for_page=True)
    except UserError:
        if copies.damage(catalog):
            return False
        raise
    if data_version() != before:
        raise UserError("Somebody is changing the catalog. Restore when everybody has stopped.")
    return True
