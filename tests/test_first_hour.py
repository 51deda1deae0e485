"""The first-hour guide's keys lead to the screens that it shows."""

import re
import runpy
from pathlib import Path

from backoffice.catalog.library import settings

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "scripts/screenshot.py"))


def undated(page):
    return re.sub(r"\d{4}-\d\d-\d\d( \d\d:\d\d)?", "DATE", page).splitlines()


async def test_the_keys_lead_to_the_screens_shown():
    guide = SCRIPT["GUIDE"].read_text()
    emptied = re.sub(r"```text\n[^`]*```", "```text\n```", guide)
    followed, picture = await SCRIPT["follow"](emptied)
    assert undated(followed) == undated(guide), "If the new screens are right, run scripts/screenshot.py."
    assert picture
    assert Path("spines.pdf").read_bytes().startswith(b"%PDF")
    assert settings.current().library_name == "Elm Street Library"
