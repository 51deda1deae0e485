"""Opening a catalog file: creating it, upgrading it, or refusing it untouched."""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import apsw

from backoffice.errors import DamagedCatalog, UserError, reason
from backoffice.store import access, copies
from backoffice.store.database import connection, db, transaction, translate_db_errors

APPLICATION_ID = int.from_bytes(b"BkOf")
_SMALLEST_DATABASE = 512
_SHARED_BY_GROUP = stat.S_ISGID | stat.S_IWGRP
MIGRATIONS = Path(__file__).with_name("migrations")


def open_catalog(path: Path) -> None:
    """Make this the catalog that the process works on."""
    close_catalog()
    require_access(path)
    latest, version = len(_migration_steps()), require_known_format(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"Cannot make the folder for {path}: {reason(error)}.") from error
    db.init(str(path.absolute()))
    with translate_db_errors():
        _use_write_ahead_log()
        if 0 < version < latest and connection().pragma("user_version") == version:
            copies.write(path.with_name(f"{path.name}.format-{version}"))
        if version < latest:
            migrate()


def open_as_it_is(path: Path) -> None:
    """Open a file without changing its format or its journal mode, so that a restore can look into it."""
    close_catalog()
    db.init(str(path.absolute()))


def _migration_steps() -> list[Path]:
    return sorted(MIGRATIONS.glob("*.sql"))


def require_known_format(path: Path) -> int:
    """Return the format of a catalog, refusing one that is newer than this release knows."""
    version = format_of(path)
    if version > len(_migration_steps()):
        raise UserError(f"{path} was written by a newer Back Office (format {version}). Upgrade to open it.")
    return version


def require_access(path: Path) -> None:
    """Raise UserError unless this user may write to the catalog and beside it, which even reading needs.

    In a shared folder it also sets the umask, so that what is made there is the group's too.
    """
    folder = path.absolute().parent
    for parent in reversed(folder.parents):
        _require_permission(parent, os.X_OK, "enter")
    _require_permission(folder, os.R_OK | os.W_OK | os.X_OK, "write to")
    for ending in ("", "-wal", "-shm"):
        _require_permission(Path(f"{path}{ending}"), os.R_OK | os.W_OK, "write to")
    if folder.is_dir() and folder.stat().st_mode & _SHARED_BY_GROUP == _SHARED_BY_GROUP:
        os.umask(0o007)


def _require_permission(path: Path, needed: int, verb: str) -> None:
    if os.path.exists(path) and not os.access(path, needed):  # noqa: PTH110 - Path.exists raises if it may not look
        raise UserError(f"{access.unix_user()} may not {verb} {path}. {_remedy(path)}")


def _remedy(path: Path) -> str:
    status = path.stat()
    if status.st_gid not in (os.getegid(), *os.getgroups()) and status.st_mode & stat.S_IWGRP:
        with suppress(KeyError):
            return f"Run `sudo adduser {access.unix_user()} {path.group()}`, and log in again."
    return "Mend its permissions; for a shared catalog, `sudo backoffice setup FOLDER` does that."


def close_catalog() -> None:
    if not db.deferred:
        db.close()


def catalog_path() -> Path:
    return Path(db.database)


def format_of(path: Path) -> int:
    """Return the format of a catalog, or 0 where there is none yet. It changes nothing in any file."""
    refusal = DamagedCatalog(
        f"{path} is not a Back Office catalog. Name another file; if it was one, use `backoffice restore`."
    )
    try:
        if not path.exists() or (path.is_file() and path.stat().st_size == 0):
            return 0
    except OSError as error:
        raise UserError(f"Cannot open {path}: {reason(error)}.") from error
    if not path.is_file() or path.stat().st_size < _SMALLEST_DATABASE:
        raise refusal
    # With no log beside it the file is complete, and can be read without making one.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    flags = apsw.SQLITE_OPEN_READONLY | apsw.SQLITE_OPEN_URI
    try:
        with translate_db_errors(), closing(apsw.Connection(f"{path.absolute().as_uri()}?{mode}", flags)) as probe:
            probe.set_busy_timeout(10_000)
            owner, version, objects = probe.execute(
                "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)"
                " FROM pragma_application_id, pragma_user_version"
            ).get
    except DamagedCatalog as damage:
        if isinstance(damage.__cause__, apsw.NotADBError):
            raise refusal from None
        raise damage from None
    if owner != APPLICATION_ID and (owner or version or objects):
        raise refusal
    return int(version)


def _use_write_ahead_log() -> None:
    # Changing the journal mode does not wait for others as a write does, so two first starts can collide.
    for attempts_left in reversed(range(200)):
        try:
            connection().pragma("journal_mode", "wal")
            return
        except apsw.BusyError:
            if not attempts_left:
                raise
            apsw.sleep(25)


def migrate() -> None:
    """Run the steps that are due. They are one transaction, so a killed upgrade leaves the old catalog."""
    steps = _migration_steps()
    with transaction(by_anybody=True):
        for step in steps[connection().pragma("user_version") :]:
            connection().execute(step.read_text(encoding="utf-8")).fetchall()
        connection().pragma("application_id", APPLICATION_ID)
        connection().pragma("user_version", len(steps))


@contextmanager
def scratch_copy() -> Iterator[None]:
    """Make the process work, inside the block, on a copy of the catalog that is then thrown away."""
    path = catalog_path()
    with tempfile.TemporaryDirectory() as folder:
        with translate_db_errors():
            connection().execute("VACUUM INTO ?", (f"{folder}/scratch.db",))
        try:
            open_catalog(Path(folder, "scratch.db"))
            yield
        finally:
            open_catalog(path)
