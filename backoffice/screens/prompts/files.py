"""Choosing a file to read, and a file to write."""

from collections.abc import Callable
from math import ceil
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError, reason
from backoffice.files import is_reachable, typed_path, written_whole
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.picker import pick
from backoffice.text import pad

Result = TypeVar("Result")


def _size(path: Path) -> str:
    try:
        return f"{ceil(path.stat().st_size / 1024):,} kB"
    except OSError:
        return ""


def _listing(folder: Path) -> dict[Path, str]:
    try:
        paths = sorted(
            (path for path in folder.iterdir() if path.name[0] != "." and is_reachable(path)),
            key=lambda path: path.name.casefold(),
        )
        folders = {path: f"{path.name}/" for path in paths if path.is_dir()}
    except OSError as error:
        raise UserError(f"Cannot list {folder}: {reason(error)}.") from error
    files = {path: f"{pad(path.name, 60)} {_size(path):>14}" for path in paths if path not in folders}
    can_go_up = folder.parent != folder and is_reachable(folder.parent)
    parent = {folder.parent: "../"} if can_go_up else {}
    return parent | folders | files


async def choose_file(page: Page[Any], typed: str) -> str | None:
    """Browse from the nearest folder to what has been typed."""
    try:
        start = typed_path(typed.strip()).absolute()
    except UserError:
        start = typed_path("").absolute()
    folder = next(path for path in (start, *start.parents) if path.is_dir())
    while True:
        chosen = await pick(page, str(folder)[-50:], _listing(folder), start)
        if chosen is None:
            return None
        if not chosen.is_dir():
            return str(chosen)
        start, folder = folder, chosen


async def write_file(
    page: Page[Any], typed: str, doing: str, write: Callable[[BinaryIO, Progress], Result]
) -> tuple[Path, Result] | None:
    """Write the file that a form's `file` field names, asking before one is replaced."""
    path = typed_path(typed.strip(), writing=True).absolute()
    if not typed.strip() or path.is_dir():
        raise FieldError("file", "Type the name of the file to write.")
    if path.is_file() and not await confirm(
        page, "Replace a File", f"{path} exists already. Replace it?", "replace it"
    ):
        return None

    def job(progress: Progress) -> Result:
        with written_whole(path) as stream:
            return write(stream, progress)

    return path, await page.work(doing, job)
