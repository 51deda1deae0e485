"""Follows docs/first-hour.md key by key, and rewrites its screens and the README's picture.

Usage: .venv/bin/python scripts/screenshot.py

The guide is the script. In its numbered steps **bold** is a key, `code` is typed, and "**Down** to *Year*" presses
that key until the form is at that field. A block marked `text` is the screen at that moment.
"""

import asyncio
import re
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

from backoffice.store import access
from backoffice.store.opening import close_catalog, open_catalog

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))
from driving import Keyboard, menu  # noqa: E402

GUIDE = ROOT / "docs/first-hour.md"
PICTURE = ROOT / "docs/screenshot.svg"
_PICTURED = "Bib already in the Catalog"
_PARTS = re.compile(r"(?m)(^```text\n[^`]*^```$|^\d+\. .*(?:\n   .*)*)")
_ACTIONS = re.compile(r"\*\*(?P<key>[^*]+)\*\*(?:\s+to\s+\*(?P<field>[^*]+)\*)?|`(?P<typed>[^`]+)`")


async def _take_step(keys: Keyboard, step: str) -> None:
    for action in _ACTIONS.finditer(" ".join(step.split())):
        if action["typed"]:
            await keys.type(action["typed"])
            continue
        key, presses = action["key"].lower().replace("esc", "escape"), 1
        if action["field"]:
            form = keys.terminal.pages[-1]
            presses = abs([field.label for field in form.fields].index(action["field"]) - form.cursor)
        await keys.press(*[key] * presses)


async def _screen(keys: Keyboard) -> str:
    """With each run of empty lines as one."""
    shown = re.sub(r"\n{3,}", "\n\n", "\n".join(row.rstrip() for row in await keys.rows()))
    return f"```text\n{shown}\n```"


async def follow(guide: str) -> tuple[str, str]:
    """The guide with today's screens, and the picture. It needs an empty catalog, and a folder to work in."""
    shutil.copytree(ROOT / "data", "data")
    parts, picture = _PARTS.split(guide), ""
    with mock.patch.object(access, "unix_user", return_value="ann"):
        async with menu(welcome=True) as keys:
            for at in range(1, len(parts), 2):
                if not parts[at].startswith("```"):
                    await _take_step(keys, parts[at])
                    continue
                parts[at] = await _screen(keys)
                if keys.heading == _PICTURED and not picture:
                    picture = keys.terminal.export_screenshot(title="Back Office")
    return "".join(parts), re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        open_catalog(Path(folder, "catalog.db"))
        guide, picture = asyncio.run(follow(GUIDE.read_text()))
        close_catalog()
    GUIDE.write_text(guide)
    PICTURE.write_text(picture)


if __name__ == "__main__":
    main()
