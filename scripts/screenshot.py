"""Makes docs/screenshot.svg: the duplicate prompt, on the sample books."""

import asyncio
import re
import sys
import tempfile
from pathlib import Path

import backoffice
from backoffice.store.opening import close_catalog, open_catalog

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))
from driving import menu  # noqa: E402


async def picture() -> str:
    async with menu() as keys:
        await keys.press("b", "enter", "p")
        await keys.sees("Overlay")
        return keys.terminal.export_screenshot(title="Back Office")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        catalog = Path(folder, "catalog.db")
        backoffice.main(["--db", str(catalog), "import", str(ROOT / "data/sample-books.mrc"), "--update"])
        backoffice.main(["--db", str(catalog), "import", str(ROOT / "data/sample-duplicates.mrc")])
        open_catalog(catalog)
        drawn = asyncio.run(picture())
        close_catalog()
    (ROOT / "docs/screenshot.svg").write_text(re.sub(r"@font-face \{.*?\}", "", drawn, flags=re.DOTALL))


if __name__ == "__main__":
    main()
