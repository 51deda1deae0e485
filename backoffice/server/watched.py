"""The watched folder.

A file in it is loaded by the usual profile; one in a subfolder, by the profile of that name. A vendor's upload
folder is treated like a subfolder.
"""

import hashlib
import os
import shutil
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from backoffice.batch import outcomes
from backoffice.batch.contents import batches, entries
from backoffice.batch.filer import filer, package_tally
from backoffice.batch.intake import importing
from backoffice.batch.vload.load_profiles import PROFILES
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.inputs.sources import Source, peeked
from backoffice.marc.files import reader
from backoffice.server import vendors
from backoffice.server.setup import folder
from backoffice.store.opening import catalog_path

_LOADED, _REFUSED = "loaded", "refused"
_UNDER_WAY = (".part", ".partial", ".filepart", ".tmp", ".crdownload")
_QUIET_SECONDS, _DAY = 120, 24 * 3600


def _folder_and_age(path: Path) -> tuple[Path, float, str]:
    try:
        return path.parent, path.lstat().st_mtime, path.name
    except OSError:  # Its sender has just renamed it.
        return path.parent, 0, path.name


def files() -> Iterator[tuple[Path, str]]:
    """Yield each file that is waiting, with its profile's name. A link is never followed.

    A folder's files come in the order of their ages, so that a vendor's latest has the last word.
    """
    root = folder("watched")
    for path in sorted([*root.glob("*"), *root.glob("*/*")], key=_folder_and_age):
        is_plain = path.is_file() and not (path.is_symlink() or (path.parent != root and path.parent.is_symlink()))
        is_hidden = any(part.startswith(".") for part in path.relative_to(root).parts)
        if is_plain and not is_hidden and path.parent.name not in (_LOADED, _REFUSED):
            yield path, settings.current().night_profile if path.parent == root else path.parent.name
    for vendor, uploads in vendors.upload_folders(catalog_path()).items():
        profile = vendor if PROFILES.find(vendor) else settings.current().night_profile
        for path in sorted(uploads.iterdir(), key=_folder_and_age):
            if path.is_file() and not (path.is_symlink() or path.name.startswith(".")):
                yield path, profile


def _is_complete(path: Path) -> bool:
    """Tell whether a file has finished arriving.

    One that stops in the middle of a record is given a day, and is then taken for what it has.
    """
    age = time.time() - path.stat().st_mtime
    if path.suffix.lower() in _UNDER_WAY or age < _QUIET_SECONDS:
        return False
    if age > _DAY:
        return True
    try:
        (last,) = deque(reader.read(Source.file(path), None, lambda _: None), maxlen=1)
    except UserError:
        head, _ = peeked(Source.file(path))
        return bool(head.strip()) and not (head[:5].isdigit() or reader.may_be_marc(head))  # It will never be MARC.
    return bool(last.record) and all(finding.code != "terminator-missing" for finding in last.findings)


def _put_away(path: Path, where: str) -> None:
    (folder("watched") / where).mkdir(exist_ok=True)
    stamp, serial = now().replace(":", "").replace(" ", "-"), 1
    while (target := folder("watched") / where / f"{stamp}-{serial}-{path.name}").exists():
        serial += 1
    shutil.move(path, target)  # A vendor's folder may be on another file system.


def load(path: Path, profile: str, progress: Progress) -> tuple[str, bool]:
    """Load one file, and return what to say of it and whether it needs a look.

    A run that was killed goes on with the same batch.
    """
    if not os.access(path, os.R_OK):
        raise UserError("only its owner may read it. Have it sent with mode 644, or run `chmod g+r` on it.")
    if not _is_complete(path):
        return "not complete yet, and left for the next run.", False
    with path.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()[:20]
    if earlier := settings.recall(f"watched/{digest}"):
        _put_away(path, _LOADED)
        return f"the same as the file of batch {earlier}, and not loaded again.", False
    policy = replace(PROFILES.get(profile), by_loader=True)
    batch = batches.of_watched_file(digest)
    if batch is None:
        try:
            batch = importing.import_files([Source.file(path)], policy, progress, file_digest=digest).batch
        except UserError as problem:
            if problem.__cause__ is None:  # The file is at fault, and not the disk or the catalog.
                _put_away(path, _REFUSED)
            raise
    elif batches.get(batch).unfinished or not entries.count(batch):
        importing.resume(batch, [Source.file(path)], progress)
    if progress.stopping:
        return f"stopped in batch {batch}.", True
    updated, overview = None, batches.overview(batch)
    tally = package_tally.of_batch(batch) if policy.is_complete else None
    if not (policy.holds_batch or overview.doubt or filer.why_not(overview)):
        updated = filer.update(batch, progress)
    settings.remember(f"watched/{digest}", batch)
    _put_away(path, _LOADED)
    if updated:
        return f"{outcomes.updated(updated)} {tally or ''}".strip(), updated.has_trouble
    if overview.doubt:
        return filer.how_to_release(batch), True
    return f"in batch {batch}.", False
