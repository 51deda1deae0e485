"""Every command and report on a whole library, at two sizes: none may grow faster than the catalog does."""

import asyncio
import multiprocessing
import os
import resource
import shlex
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import apsw
import tenfold
import whole_library
from measuring import Ran, Results, backoffice, count_records, watching
from responding import menu

from backoffice.cli.app import COMMANDS
from backoffice.memory import garbage_collected_in_small_steps
from backoffice.output.reports.registry import REPORTS
from backoffice.store.opening import open_catalog

MOST_MEGABYTES = 500
END = "End in the longest report"
# In order, on one catalog. In a command, {f} is the folder, and {NAME} is the batch that the job of that name made.
JOBS = {
    "validate": "validate {f}/bibs.mrc",
    "authorities": "import {f}/authorities.mrk --update",
    "load": "load -c10 -O0 --input-file {f}/bibs.mrc --log-dir {f}",
    "holdings": "import {f}/holdings.mrk --update",
    "patrons": "import {f}/patrons.mrk --update",
    "events": "events {f}/events.csv",
    "check": "check",
    "check-in": "check-in {serial} --update",
    "order": "order {f}/orders.mrk --request --update",
    "approve": "approve --fund ADULT --update",
    "receive": f"receive {whole_library.ISBN} R1",
    "cancel-order": "cancel-order --fund ADULT --update",
    "decline": "decline --fund CHILD --update",
    "export for Koha": "export --items koha -o {f}/koha.mrc",
    "export": "export -o {f}/export.mrc",
    "export of everything": "export --everything -o {f}/everything.mrc",
    "export of changes": "export --changed-since 2020-01-01 -o {f}/changes.mrc",
    "backup": "backup {f}/backup.db",
    "bar code labels": "labels {load} --type barcode -o {f}/barcodes.pdf",
    "spine labels": "labels {load} --type spine -o {f}/spines.pdf",
    "search": "search the --counts",
    "browse": "browse subject m",
    "patron": "patron Reader",
    "inventory": "inventory {f}/barcodes.txt --whole",
    **{f"report {name}": f"report {name} {{load}}" for name in ("list", "details", "filer")},
    "report holdings": "report holdings {load} --profile 1",
    "report history": "report history 1",
    "item list as xlsx": "report items -o {f}/items.xlsx",
    **{
        f"report {name}": f"report {name}"
        for name in REPORTS
        if name not in ("list", "details", "filer", "holdings", "history", "preview")
    },
    "list": "list Long --add --where '650 present'",
    "selection": "selection Long --where '650 present'",
    "table of bibs": "export --selection Long --columns 245$a 650$a -o {f}/table.csv",
    "revise": "revise {f}/table.csv",
    "package": "package Online --add --where '008/23 is o' --update",
    "staging": "stage edit --all",
    "edit": "edit {staging} add-field --field '590 ## $a Checked.'",
    "preview of the edit": "preview {staging}",
    END: "{staging}",
    "update with the edit": "update {staging}",
    "undo of the edit": "undo {staging}",
    "heading": "heading change '650 #0 $a {subject}' '$a Changed' --update",
    "distinct": "distinct {bib} {next_bib}",
    "merge": "merge {bib} {next_bib} --update",
    "add-item": "add-item {bib} --set barcode=B1 --update",
    "change-items": "change-items --location 1 --set collection=Moved --update",
    "withdraw": "withdraw --location 1 --update",
    "reinstate": "reinstate --state withdrawn --update",
    "remove-items": "remove-items --barcodes B1 --update",
    "duplicates": "import {f}/bibs.mrc",
    "batch": "batch {duplicates} --decide cancel",
    "restore": "restore {f}/backup.db",
    "night": "night",
    "purge": "purge",
    "unlock": "unlock",
    **{name: name for name in ("defaults", "profile", "load-profile", "tasks", "target", "staff")},
    "table": "table location",
    "migrate": "migrate {f}/koha.mrc --from koha --update --db {f}/moved.db",
    "undo of the move": "undo 1 --db {f}/moved.db",
    "import": "import {f}/export.mrc --on-duplicate add --update --db {f}/new.db",
    "items": "items 1 --one-each --db {f}/new.db",
}
# As parts of the load of the bibs alone.
TARGETS = {"bar code labels": 0.7, "undo of the edit": 1, "preview of the edit": 0.5, "check": 0.5}

Running = Iterator[tuple[str, Ran]]


async def _press_end(batch: str) -> None:
    async with menu() as keys:
        keys.patience = None
        await keys.press("b", *batch, "enter", "v", "end")
        while not keys.terminal.pages[-1].scroller.is_at_the_end:
            await asyncio.sleep(0.1)


def _end_of_preview(catalog: Path, batch: str) -> Ran:
    open_catalog(catalog)
    started = time.perf_counter()
    # Not by ru_maxrss, which starts at the peak of the benchmark itself.
    with watching(os.getpid()) as megabytes, garbage_collected_in_small_steps():
        asyncio.run(_press_end(batch))
    return Ran(time.perf_counter() - started, max(megabytes), "", resource.getrusage(resource.RUSAGE_SELF).ru_utime)


def _first_records(catalog: Path) -> dict[str, int]:
    with closing(apsw.Connection(str(catalog))) as file:
        first = dict(file.execute("SELECT kind, min(id) FROM filed GROUP BY kind"))
    return {"serial": first["holdings"], "bib": first["bib"] + 1, "next_bib": first["bib"] + 2}


def _run_all(folder: Path, volume: Path, most: int | None = None) -> Running:
    folder.mkdir()
    whole_library.write(volume, folder, most)
    catalog, ran = folder / "catalog.db", {}
    values = {"f": folder, "subject": (folder / "subject").read_text()}
    for name, command in JOBS.items():
        words = [word.format(**values) for word in shlex.split(command)]
        if name == END:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                ran[name] = pool.apply(_end_of_preview, (catalog, *words))
        elif any(f"{{{name}}}" in later for later in JOBS.values()):
            ran[name] = backoffice(catalog, *words, "--json")
            values[name] = ran[name].json["batch"]
        else:
            ran[name] = backoffice(catalog, *words)
        if name == "holdings":
            values |= _first_records(catalog)
        yield name, ran[name]
    shutil.rmtree(folder)


def _compare(results: Results, smaller: Running, larger: Running) -> dict[str, Ran]:
    """Each job runs at both sizes in turn, since a shared machine's speed drifts over an hour."""
    large = {}
    for (name, small), (_, ran) in zip(smaller, larger, strict=True):
        large[name] = ran
        detail = f"{small.seconds:.1f} s to {ran.seconds:.1f} s, {ran.megabytes:.0f} MB"
        detail += f"; computing grows {ran.computing / small.computing:.1f}"
        results.note(f"growth: {name}", ran.seconds / small.seconds, detail)
    largest = max(large, key=lambda name: large[name].megabytes)
    results.at_most("most memory of any job, MB", large[largest].megabytes, MOST_MEGABYTES, largest)
    timed = {command.split()[0] for command in JOBS.values()}
    print("Not timed here:", ", ".join(name for name in COMMANDS if name not in timed), file=sys.stderr)
    return large


def from_a_tenth(results: Results, folder: Path, volume: Path, bibs_alone: float) -> None:
    small = _run_all(folder / "small", volume, count_records(volume) // 10)
    large = _compare(results, small, _run_all(folder / "large", volume))
    for name, target in TARGETS.items():
        results.at_most(f"{name}, as a part of the first load", large[name].seconds / bibs_alone, target)


def to_tenfold(results: Results, folder: Path, volume: Path) -> None:
    tenfold.write(volume, folder / "tenfold.mrc")
    _compare(results, _run_all(folder / "small", volume), _run_all(folder / "large", folder / "tenfold.mrc"))
