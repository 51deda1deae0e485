"""Files on disk: those that ship with the package, and those that we write."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from backoffice import part_files
from backoffice.errors import UserError, reason

_PACKAGE = Path(__file__).parent
_SQLITE_HEADER = b"SQLite format 3\0"


def shipped(name: str) -> Path:
    """Return the path of a file of data/, which is inside the package in a wheel and beside it in a checkout."""
    installed = _PACKAGE / "data" / name
    return installed if installed.exists() else _PACKAGE.parent / "data" / name


class _Bounds(NamedTuple):
    readable: list[Path]
    writable: Path


_bounds: list[_Bounds] = []


@contextmanager
def confined(readable: Sequence[Path], writable: Path) -> Iterator[None]:
    """Keep every name that a user types, inside the block, from leading outside these folders."""
    _bounds.append(_Bounds([path.resolve() for path in (*readable, shipped(""))], writable.resolve()))
    try:
        yield
    finally:
        _bounds.pop()


def is_confined() -> bool:
    return bool(_bounds)


def is_reachable(path: Path) -> bool:
    """Tell whether this login may read the path. One that is not confined may read any."""
    return not _bounds or _is_within(path, _bounds[-1].readable)


def _is_within(path: Path, folders: Sequence[Path]) -> bool:
    """Tell whether a path leads to somewhere inside one of the folders.

    A hard link can be another name for a file anywhere, so a file with several names is outside.
    """
    real = Path(os.path.realpath(path))
    if not any(real.is_relative_to(folder) for folder in folders):
        return False
    try:
        return real.is_dir() or (real.is_file() and real.stat().st_nlink == 1) or not real.exists()
    except OSError:
        return False


def typed_path(text: str, *, writing: bool = False) -> Path:
    """Return the path that a user typed, refusing one that a confined login may not use.

    A `~name` that is nobody's home stays as it is.
    """
    if "\0" in text:
        raise UserError("A file name cannot contain a null character.")
    if not _bounds:
        return Path(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises for an unknown user
    folders = [_bounds[-1].writable] if writing else _bounds[-1].readable
    allowed = [folder / text for folder in folders if _is_within(folder / text, folders)]
    if not allowed:
        verb = "write" if writing else "read"
        raise UserError(f"{text} is outside what you may {verb}. Use a file in {folders[0]}.")
    first_existing = next(filter(os.path.exists, allowed), None)
    path = Path(os.path.realpath(first_existing or allowed[0]))
    if not writing and os.access(path, os.R_OK) and path.is_file() and _is_database(path):
        # Read as a list or a spreadsheet, a backup would have its passwords and patrons quoted in messages.
        raise UserError(f"{text} is a database, and cannot be read from this login.")
    return path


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
    """Yield a stream on a draft, and put the draft in the target's place once it has been written."""
    if _is_database(target):
        raise UserError(f"{target} is a database and will not be replaced. Choose another name.")
    draft = part_files.beside(target)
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
