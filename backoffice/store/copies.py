"""Whole copies of a catalog file."""

import os
import shutil
from contextlib import closing
from pathlib import Path

import apsw

from backoffice import part_files
from backoffice.errors import DamagedCatalog, UserError, reason
from backoffice.store.database import connection, translate_db_errors
from backoffice.store.models import Setting

_CHECKING_KILOBYTES = 48 * 1024  # A check looks every row up in each of its indexes, in no order.


def _opened_to_read(path: Path) -> closing[apsw.Connection]:
    flags = apsw.SQLITE_OPEN_READONLY | apsw.SQLITE_OPEN_URI
    return closing(apsw.Connection(f"{path.absolute().as_uri()}?mode=ro", flags))


def damage(path: Path) -> str:
    """Return what is wrong with a catalog file, or "" if it is sound.

    A full disk is no damage, and raises UserError.
    """
    try:
        with translate_db_errors(), _opened_to_read(path) as copy:
            copy.pragma("cache_size", -_CHECKING_KILOBYTES)
            verdict = str(copy.execute("PRAGMA integrity_check(1)").get)
            has_sound_references = not copy.execute("PRAGMA foreign_key_check").fetchall()
    except DamagedCatalog as error:
        return str(error.__cause__)
    except apsw.Error as error:
        return str(error)
    if verdict != "ok":
        return verdict
    if not has_sound_references:
        return "some rows refer to rows that are missing"
    return ""


def is_of_another(path: Path) -> bool:
    """Tell whether a file is a copy of some other catalog than the open one, as far as can be read."""
    sql, values = Setting.select(Setting.value).where(Setting.name == "identity").sql()
    try:
        with _opened_to_read(path) as copy:
            return bool(copy.execute(sql, values).get != connection().execute(sql, values).get)
    except apsw.Error:
        return False


def _copy_pages(draft: Path) -> None:
    with closing(apsw.Connection(str(draft))) as copy:
        copy.pragma("journal_mode", "off")
        with copy.backup("main", connection(), "main") as job:
            job.step(-1)
    with closing(apsw.Connection(str(draft))) as copy:
        copy.pragma("journal_mode", "delete")  # Like any backup, it is one file, and can be read where it lies.


def write(target: Path, *, keeping_old_as: Path | None = None, page_for_page: bool = False) -> None:
    """Copy one moment of the open catalog, while others go on working.

    The copy appears only once it has been verified. One that is made page for page is larger, and its check is also one
    of the catalog.
    """
    draft = part_files.beside(target)
    try:
        os.close(os.open(draft, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o660))
        with translate_db_errors():
            if page_for_page:
                _copy_pages(draft)
            else:
                connection().execute("VACUUM INTO ?", (str(draft),))
        if problem := damage(draft):
            raise UserError(f"The copy failed its check ({problem}), and was not kept. Run `backoffice check`.")
        _flush(draft)
        if keeping_old_as:
            target.rename(keeping_old_as)
        draft.replace(target)
        _flush(target.parent)
    except OSError as error:
        raise UserError(f"Cannot write {target}: {reason(error)}.") from error
    finally:
        for ending in ("", "-wal", "-shm"):  # SQLite leaves the last two if the disk fills.
            Path(f"{draft}{ending}").unlink(missing_ok=True)


def _flush(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def duplicate(source: Path, draft: Path) -> None:
    """Copy a catalog that is not the open one."""
    os.close(os.open(draft, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o660))
    with translate_db_errors(), _opened_to_read(source) as copy:
        copy.execute("VACUUM INTO ?", (str(draft),))


def put_in_place(source: Path) -> None:
    """Make the open catalog a copy of this file, in one transaction."""
    with translate_db_errors(), _opened_to_read(source) as copy, connection().backup("main", copy, "main") as job:
        job.step(-1)


def take_place_of(damaged: Path, sound: Path, kept: Path) -> None:
    """Put a sound file in the place of a catalog that cannot be written to.

    The damaged one is kept byte for byte, and its name is never without a file.
    """
    _flush(sound)
    if damaged.exists():
        shutil.copymode(damaged, sound)
        for ending in ("", "-wal"):
            if Path(f"{damaged}{ending}").exists():
                shutil.copy(f"{damaged}{ending}", f"{kept}{ending}")
                _flush(Path(f"{kept}{ending}"))
    for ending in ("-wal", "-shm"):
        Path(f"{damaged}{ending}").unlink(missing_ok=True)
    sound.replace(damaged)
    _flush(damaged.parent)
