"""Measures every speed target, against Zebra and pymarc in the same run. It takes about a quarter of an hour.

Usage: BACKOFFICE_CORPUS=../shared/corpus .venv/bin/python benchmarks/run.py [PART...]
The parts are finding, load, undo, items, limits, tenfold and sharing.
"""

import compileall
import shutil
import sys
import tempfile
from pathlib import Path

import finding
import limits
import responding
import sharing
import tenfold
import undoing
from measuring import Ran, Results, backoffice, pymarc_seconds, unpacked, zebra

RECORDS = 31_748


def load(catalog: Path, records: Path, expected: int = RECORDS, on_duplicate: str = "add") -> Ran:
    ran = backoffice(catalog, "import", records, "--on-duplicate", on_duplicate, "--update", "--json")
    if ran.json["added"] + ran.json["overlaid"] < 0.99 * expected:
        sys.exit(f"The load of {records.name} went wrong: {ran.output}")
    return ran


def first_load(results: Results, folder: Path, volume: Path) -> float:
    (baseline, register), reading = zebra(volume), pymarc_seconds(volume)
    ran = load(folder / "catalog.db", volume)
    size = (folder / "catalog.db").stat().st_size / 2**20
    results.at_most(
        "load, as a part of Zebra's time", ran.seconds / baseline, 0.5, f"{ran.seconds:.1f} s, Zebra {baseline:.1f} s"
    )
    results.note("load, as a part of pymarc's read", ran.seconds / reading, f"pymarc {reading:.1f} s")
    results.at_most("peak memory, MB", ran.megabytes, 200)
    results.at_most(
        "catalog file, as a part of Zebra's register", size / register, 1, f"{size:.0f} MB, Zebra {register:.0f} MB"
    )
    export = backoffice(folder / "catalog.db", "export", "-o", folder / "export.mrc").seconds
    results.at_most("export, as a part of pymarc's read", export / reading, 1, f"{export:.1f} s")
    return ran.seconds


def heading_change(results: Results, catalog: Path) -> None:
    """Of a name that is on over 1,000 bibs, once it has been established."""
    name = "$a United States. $b Government Accountability Office"
    backoffice(catalog, "heading", "establish", f"110 1# {name}", "--update")
    ran = backoffice(catalog, "heading", "change", f"110 1# {name}", f"{name} (Changed)", "--update", "--json")
    if (bibs := ran.json["overlaid"] - 1) < 1000:
        sys.exit(f"The heading change reached only {bibs} bibs.")
    results.at_most(
        "heading change, s for each 1,000 bibs", 1000 * ran.seconds / bibs, 2, f"{bibs:,} in {ran.seconds:.1f} s"
    )


def other_loads(results: Results, folder: Path, volume: Path, first: float) -> None:
    catalog = folder / "catalog.db"
    for name, suffix in (("marc8", "mrc"), ("marcxml", "xml")):
        backoffice(catalog, "export", "--as", name, "-o", converted := folder / f"converted.{suffix}")
        seconds = load(folder / f"{name}.db", converted).seconds
        results.at_most(f"load as {name}, as a part of the first", seconds / first, 2, f"{seconds:.1f} s")
        (folder / f"{name}.db").unlink()
    heading_change(results, shutil.copy(catalog, folder / "headings.db"))
    seconds = load(catalog, volume, on_duplicate="overlay").seconds
    results.at_most("overlay on itself, as a part of the first", seconds / first, 2, f"{seconds:.1f} s")


def at_tenfold(results: Results, folder: Path, volume: Path, first: float) -> None:
    catalog = folder / "tenfold.db"
    tenfold.write(volume, folder / "tenfold.mrc")
    ran = load(catalog, folder / "tenfold.mrc", 10 * RECORDS)
    results.at_most("ten times the records, as a part of the first", ran.seconds / first, 13, f"{ran.seconds:.0f} s")
    results.at_most("peak memory at tenfold, MB", ran.megabytes, 200)
    for policy in ("add", "ask"):  # An open batch and a held one, for the screens.
        backoffice(catalog, "import", volume, "--on-duplicate", policy)
    for measure in (responding.searches, responding.starting, responding.screens):
        measure(results, catalog)


def main(parts: list[str]) -> int:
    results = Results()
    compileall.compile_dir(Path(__file__).parents[1] / "backoffice", quiet=1)  # As an installation does.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        volume = unpacked("volume/gpo-new.mrc.gz", folder)
        first = first_load(results, folder, volume)
        if "finding" in parts:
            finding.measure(results, folder / "catalog.db")
        if "load" in parts:
            other_loads(results, folder, volume, first)
        if "undo" in parts:
            undoing.measure(results, folder, volume)
        if "items" in parts:
            undoing.change_every_item(results, folder, volume, first)
        if "limits" in parts:
            limits.measure(results, folder)
        if "tenfold" in parts:
            at_tenfold(results, folder, volume, first)
        if "sharing" in parts:
            sharing.measure(results, folder, volume)
    return bool(results.missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["finding", "load", "undo", "items", "limits", "tenfold", "sharing"]))
