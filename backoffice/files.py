"""Files on disk: those that ship with the package, and those that we write."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from backoffice.errors import UserError, reason

_PACKAGE = Path(__file__).parent
_SQLITE_HEADER = b"SQLite format 3\0"


def shipped(name: str) -> Path:
    """A file of data/, which is inside the package in a wheel and beside it in a checkout."""
    installed = _PACKAGE / "data" / name
    return installed if installed.exists() else _PACKAGE.parent / "data" / name


def typed_path(text: str) -> Path:
    """The path that a user typed. A `~name` that is nobody's home stays as it is."""
    if "\0" in text:
        raise UserError("A file name cannot contain a null character.")
    return Path(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises for an unknown user


@contextmanager
def written_whole(path: Path) -> Iterator[BinaryIO]:
    """Write a file that appears complete or not at all. What was there survives any failure."""
    try:
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            with path.open("wb") as stream:
                yield stream
        else:
            yield from _replace(path.resolve())
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(f"Cannot write {path}: {reason(error)}.") from error


def _replace(target: Path) -> Iterator[BinaryIO]:
    if _is_database(target):
        raise UserError(f"{target} is a database and will not be replaced. Choose another name.")
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_database(path: Path) -> bool:
    # Names come first: closing any handle on a catalog that is open would drop this process's locks on it.
    if not path.exists():
        return False
    if path.name.endswith(("-wal", "-shm")) or Path(f"{path}-wal").exists():
        return True
    with path.open("rb") as stream:
        return stream.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
