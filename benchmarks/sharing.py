"""Ten processes search, edit and file for a minute, beside the update of the volume file."""

import multiprocessing
import time
from pathlib import Path

from measuring import Results, backoffice, percentile

from backoffice.batch.contents import entries
from backoffice.batch.editing import editing, staging
from backoffice.batch.filer import filer
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.catalog.search.search import Search
from backoffice.marc.record import Field
from backoffice.store.opening import close_catalog, open_catalog

STAFF, SECONDS, THINKING = 10, 60, 0.5


def work(catalog: Path, number: int) -> tuple[list[tuple[float, float]], list[float]]:
    """Each round adds a note to this worker's own bib. Returns when each save began and its time, and the searches'."""
    open_catalog(catalog)
    saves, searches, deadline = [], [], time.time() + SECONDS
    while time.time() < deadline:
        started = time.time()
        Search("water quality").page(0, 20)
        searches.append(time.time() - started)
        staged = staging.take(None, [number], staging.Purpose.EDIT, Progress())
        opened = entries.record_of(entries.get(staged.entries[0]))
        time.sleep(THINKING)
        started = time.time()
        editing.save(staged.entries[0], opened, opened.adding(Field.of("590", "  ", [("a", f"Round {len(saves)}")])))
        saves.append((started, time.time() - started))
        assert filer.update(staged.batch, Progress()).overlaid == 1
    assert records.get(number).values("590", "a")[-len(saves) :] == [f"Round {at}" for at in range(len(saves))]
    close_catalog()
    return saves, searches


def measure(results: Results, folder: Path, volume: Path) -> None:
    """Any lost write or lock error ends it with that error."""
    catalog = folder / "shared.db"
    backoffice(catalog, "import", Path(__file__).parents[1] / "data/sample-books.mrc", "--update")
    backoffice(catalog, "import", volume, "--on-duplicate", "add")
    with multiprocessing.get_context("spawn").Pool(STAFF) as pool:
        working = pool.starmap_async(work, [(catalog, number) for number in range(1, STAFF + 1)])
        time.sleep(5)
        began, update = time.time(), backoffice(catalog, "update", 2, "--json")
        done = working.get()
    saves = [seconds for some, _ in done for started, seconds in some if began <= started <= began + update.seconds]
    backoffice(catalog, "check", only=0)
    detail = f"{len(saves)} saves beside a {update.seconds:.0f} s update of {update.json['added']:,}"
    results.at_most("a save beside an update, 95th percentile, s", percentile(saves), 1, detail)
    results.note(
        "a search meanwhile, 95th percentile, ms", percentile([1000 * one for _, some in done for one in some])
    )
