"""What a cataloger waits for: searches, screens, and starting up."""

import asyncio
import os
import pty
import random
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import median

import finding
from measuring import Results, backoffice, percentile

from backoffice.catalog import records
from backoffice.catalog.search import browse
from backoffice.catalog.search.search import By, Search
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.memory import garbage_collected_in_small_steps
from backoffice.screens import menu_entries
from backoffice.store.opening import close_catalog, open_catalog

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from driving import menu

COMMON = [
    "the",
    "of",
    "united states",
    '"united states"',
    "report",
    "water",
    "congress",
    "law and legislation",
    "environ*",
    "health care",
]
LONG_WORK = "5"  # It compares every bib, behind a progress bar.
# From the menu. A word is a key, or after = text to type; each key after the | is timed. Batch 1 is the tenfold
# load, batch 2 is open, and all of batch 3 is held as duplicates.
ROUTES = {
    "Batch Control of the load": "b =1 | enter l pagedown end enter right",
    "Filer report of the load": "b =1 enter | r enter end escape pagedown",
    "Labels of the load": "b =1 enter | b",
    "List Bibs": "b =2 | enter l pagedown end o",
    "Find in a batch": "b =2 enter l f =water | enter",
    "Display Bibs": "b =2 enter | d pagedown",
    "Preview": "b =2 enter | v pagedown pagedown",
    "Filer report": "b =2 enter | r pagedown",
    "Edit Bib Functions": "b =2 enter | e e enter",
    "Duplicates": "b =3 | enter p n k",
    "In Cataloging Errors": "4 | pagedown end",
    "Search": "s =water | enter pagedown end enter e",
    "A bib's history": "s =water enter enter | h enter",
    "Search for a common word": "s =of | enter pagedown end",
    "Browse": "a s =water | enter pagedown end home enter",
    "In Statuses of Batches": "1 | enter",
    "List Bibs report": "2 =2 | enter pagedown",
    "In Shelf List": "7 | enter pagedown",
    "In New Acquisitions": "8 | enter pagedown",
    "Headings with No Authority": "a n | enter pagedown",
    "Heading Conflicts": "a | c",
    "Item List": "0 | pagedown end",
    "Serial Check-In, by title": "$ s | w a",
    "Late Issues": "$ l | enter pagedown",
    "Orders and Requests, to the end": "$ o | end",
    "In Original Cataloging": "o | enter",
    **{one.label: f"{way[:-1]}| {one.key}" for one, way in menu_entries.with_keys().items() if one.key != LONG_WORK},
}


def _seconds(work) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _search(text: str, by: By) -> None:
    search = Search(text, by)
    search = search if search.count_up_to(1) else search.near() or search
    search.count()
    search.page(0, 100)


def _browse(use: IndexUse | None, text: str) -> None:
    browse.around(use, browse.start_of(use, text), 120)


def searches(results: Results, catalog: Path) -> None:
    """Each as its screen does it: the count and the first hundred, or 120 lines either way."""
    open_catalog(catalog)
    chance = random.Random(1)
    bibs = [(records.summary(number), records.get(number)) for number in chance.sample(records.numbers(), 40)]
    kinds = {
        "common words": [partial(_search, text, by) for text in COMMON for by in (By.KEYWORD, By.TITLE, By.SUBJECT)],
        "title words": [
            partial(_search, " ".join(bib.title.lower().split()[:3]), by)
            for bib, _ in bibs
            for by in (By.KEYWORD, By.TITLE)
        ],
        "corrected spellings": [
            partial(_search, text, By.KEYWORD) for text, _ in finding.drawn("a title with one slip", seed=1, count=40)
        ],
        "authors": [partial(_search, bib.author[:20], By.AUTHOR) for bib, _ in bibs if bib.author],
        "look-ups": [
            partial(_search, *asked)
            for bib, record in bibs
            for asked in ((record.control("001"), By.NUMBER), (bib.call_number[:10], By.CALL_NUMBER))
        ],
        "browses": [
            partial(_browse, use, bib.title if use else bib.call_number)
            for bib, _ in bibs[:20]
            for use in (IndexUse.AUTHOR, IndexUse.TITLE, IndexUse.SUBJECT, None)
        ],
    }
    timed = {name: [1000 * _seconds(work) for work in some] for name, some in kinds.items()}
    close_catalog()
    every = [one for some in timed.values() for one in some]
    results.at_most("search, browse and look-up, 95th percentile, ms", percentile(every), 50, f"{len(every)} of them")
    for name, some in timed.items():
        results.note(f"  {name}", percentile(some), f"slowest {max(some):.0f}")


async def _screens() -> dict[str, float]:
    """From the key to the drawn screen."""
    timed = {}
    async with menu() as keys:

        async def press(*pressed: str) -> None:
            await keys.press(*pressed)
            drawn = asyncio.Event()
            keys.terminal.call_after_refresh(drawn.set)
            await drawn.wait()

        for name, route in ROUTES.items():
            before, after = map(str.split, route.split("|"))
            for word in before:
                await press(*(word[1:] if word[0] == "=" else [word]))
            for at, key in enumerate(after, 1):
                started = time.perf_counter()
                await press(key)
                timed[f"{name}: {' '.join(after[:at])}"] = 1000 * (time.perf_counter() - started)
            while len(keys.terminal.pages) > 1:
                await keys.press("escape")
    return timed


def screens(results: Results, catalog: Path) -> None:
    open_catalog(catalog)
    with garbage_collected_in_small_steps():
        timed = asyncio.run(_screens())
    close_catalog()
    slowest = sorted(timed, key=timed.get, reverse=True)
    detail = f"median {median(timed.values()):.0f} of {len(timed)}; " + ", ".join(
        f"{name} {timed[name]:.0f}" for name in slowest[:4]
    )
    results.at_most("slowest screen or page, ms", timed[slowest[0]], 150, detail)


def _launch(catalog: Path) -> float:
    near, far = pty.openpty()
    started, seen = time.perf_counter(), b""
    command = [sys.executable, "-m", "backoffice", "--db", catalog]
    with subprocess.Popen(command, stdin=far, stdout=far, stderr=far, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(far)
        while b"Search Catalog" not in seen:
            seen += os.read(near, 65536)
        seconds = time.perf_counter() - started
        process.kill()
    os.close(near)
    return seconds


def starting(results: Results, catalog: Path) -> None:
    results.at_most("launch to menu, median of 5, s", median(_launch(catalog) for _ in range(5)), 1)
    shell = median(backoffice(catalog, "search", "water quality").seconds for _ in range(5))
    results.at_most("search from the shell, median of 5, s", shell, 0.3)
