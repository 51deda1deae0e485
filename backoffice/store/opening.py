"""Opening a catalog file: creating it, upgrading it, or refusing it untouched."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import apsw

from backoffice.errors import UserError, reason
from backoffice.store.database import connection, db, explained, transaction

APPLICATION_ID = int.from_bytes(b"BkOf")
_SMALLEST_DATABASE = 512
MIGRATIONS = Path(__file__).with_name("migrations")


def open_catalog(path: Path) -> None:
    """Make this the catalog that the process works on."""
    close_catalog()
    steps = sorted(MIGRATIONS.glob("*.sql"))
    version = format_of(path)
    if version > len(steps):
        raise UserError(f"{path} was written by a newer Back Office (format {version}). Upgrade to open it.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"Cannot make the folder for {path}: {reason(error)}.") from error
    db.init(str(path.absolute()))
    with explained():
        _use_write_ahead_log()
        if version < len(steps):
            _migrate(steps)


def close_catalog() -> None:
    if not db.deferred:
        db.close()


def catalog_path() -> Path:
    return Path(db.database)


def format_of(path: Path) -> int:
    """The format of a catalog, or 0 where there is none yet. It changes nothing in any file."""
    refusal = UserError(f"{path} is not a Back Office catalog. Name another file.")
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
        with explained(), closing(apsw.Connection(f"{path.absolute().as_uri()}?{mode}", flags)) as probe:
            probe.set_busy_timeout(10_000)
            owner, version, objects = probe.execute(
                "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)"
                " FROM pragma_application_id, pragma_user_version"
            ).get
    except apsw.NotADBError:
        raise refusal from None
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


def _migrate(steps: list[Path]) -> None:
    """All the steps that are due are one transaction, so a killed upgrade leaves the old catalog."""
    with transaction():
        for step in steps[connection().pragma("user_version") :]:
            connection().execute(step.read_text(encoding="utf-8")).fetchall()
        connection().pragma("application_id", APPLICATION_ID)
        connection().pragma("user_version", len(steps))


@contextmanager
def scratch_copy() -> Iterator[None]:
    """Inside the block the process works on a copy of the catalog, which is then thrown away."""
    path = catalog_path()
    with tempfile.TemporaryDirectory() as folder:
        with explained():
            connection().execute("VACUUM INTO ?", (f"{folder}/scratch.db",))
        try:
            open_catalog(Path(folder, "scratch.db"))
            yield
        finally:
            open_catalog(path)
