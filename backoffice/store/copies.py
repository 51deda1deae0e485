"""Whole copies of a catalog file."""

import os
import secrets
from contextlib import closing
from pathlib import Path

import apsw

from backoffice.errors import UserError, reason
from backoffice.store.database import connection, explained


def damage(path: Path) -> str:
    """What is wrong with a catalog file that nobody has open; nothing if it is sound."""
    flags = apsw.SQLITE_OPEN_READONLY | apsw.SQLITE_OPEN_URI
    try:
        with closing(apsw.Connection(f"{path.absolute().as_uri()}?mode=ro", flags)) as copy:
            said = str(copy.execute("PRAGMA integrity_check(1)").get)
            is_whole = not copy.execute("PRAGMA foreign_key_check").fetchall()
    except apsw.Error as error:
        return str(error)
    return said if said != "ok" else "" if is_whole else "some rows refer to rows that are missing"


def write(target: Path) -> None:
    """One moment of the open catalog, while others go on working. It appears only once it has been verified."""
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        os.close(os.open(draft, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o660))
        with explained():
            connection().execute("VACUUM INTO ?", (str(draft),))
        if problem := damage(draft):
            raise UserError(f"The copy failed its check ({problem}), and was not kept. Run `backoffice check`.")
        _flush(draft)
        draft.replace(target)
        _flush(target.parent)
    except OSError as error:
        raise UserError(f"Cannot write {target}: {reason(error)}.") from error
    finally:
        draft.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def put_in_place(source: Path) -> None:
    """Make the open catalog a copy of this file, in one transaction."""
    flags = apsw.SQLITE_OPEN_READONLY
    with (
        explained(),
        closing(apsw.Connection(str(source), flags)) as copy,
        connection().backup("main", copy, "main") as job,
    ):
        job.step(-1)
