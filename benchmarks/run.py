"""Measures every speed target on a file of MARC bibs, against Zebra and pymarc in the same run."""

import argparse
import compileall
import shutil
import sys
import tempfile
from pathlib import Path

import finding
import jobs
import keystrokes
import limits
import readers
import responding
import school_class
import sharing
import tenfold
import undoing
import whole_library
from measuring import Ran, Results, as_iso, backoffice, count_records, pymarc_seconds, zebra

PARTS = (
    "finding",
    "load",
    "undo",
    "items",
    "limits",
    "full-size",
    "tenfold",
    "sharing",
    "class",
    "keys",
    "readers",
    "jobs",
)
LONGEST = "jobs-tenfold"
CONDITION = "650^2 equals 7 AND 650$2 equals fast AND 008/23 is o OR 6XX$a contains owl"
FULL_SIZE = 100_000  # Titles: the largest library that we build for.


def load(catalog: Path, records: Path, expected: int) -> Ran:
    ran = backoffice(catalog, "import", records, "--on-duplicate", "add", "--update", "--json")
    if ran.json["added"] + ran.json["overlaid"] < 0.9 * expected:
        sys.exit(f"The load of {records.name} went wrong: {ran.output}")
    return ran


def first_load(results: Results, folder: Path, volume: Path) -> float:
    (baseline, register), reading = zebra(volume), pymarc_seconds(volume)
    ran = load(folder / "catalog.db", volume, count_records(volume))
    size = (folder / "catalog.db").stat().st_size / 2**20
    results.at_most(
        "load, as a part of Zebra's time", ran.seconds / baseline, 0.7, f"{ran.seconds:.1f} s, Zebra {baseline:.1f} s"
    )
    results.note("load, as a part of pymarc's read", ran.seconds / reading, f"pymarc {reading:.1f} s")
    results.at_most("peak memory, MB", ran.megabytes, 500)
    results.at_most(
        "catalog file, as a part of Zebra's register", size / register, 1, f"{size:.0f} MB, Zebra {register:.0f} MB"
    )
    export = backoffice(folder / "catalog.db", "export", "-o", folder / "export.mrc").seconds
    results.at_most("export, as a part of pymarc's read", export / reading, 1, f"{export:.1f} s")
    choose_by_a_condition(results, folder / "catalog.db", reading)
    return ran.seconds


def choose_by_a_condition(results: Results, catalog: Path, reading: float) -> None:
    """Time, from the shell, a condition that has to look at every bib's subjects and fixed field."""
    ran = backoffice(catalog, "search", "--where", CONDITION, "--limit", 10**6, "--json")
    detail = f"{len(ran.json):,} bibs in {ran.seconds:.1f} s"
    results.at_most("a condition, as a part of pymarc's read", ran.seconds / reading, 0.5, detail)


def heading_change(results: Results, catalog: Path, volume: Path) -> None:
    """Of the file's commonest subject, once it has been established."""
    subject = f"$a {whole_library.commonest_subject(volume)}"
    backoffice(catalog, "heading", "establish", f"650 #0 {subject}", "--update")
    ran = backoffice(catalog, "heading", "change", f"650 #0 {subject}", f"{subject} (Changed)", "--update", "--json")
    bibs = ran.json["overlaid"] - 1
    detail = f"{bibs:,} in {ran.seconds:.1f} s"
    results.at_most("heading change, s for each 1,000 bibs", 1000 * ran.seconds / max(bibs, 1000), 2, detail)


def other_loads(results: Results, folder: Path, volume: Path, first: float) -> None:
    catalog, count = folder / "catalog.db", count_records(volume)
    for name, suffix in (("marc8", "mrc"), ("marcxml", "xml")):
        backoffice(catalog, "export", "--as", name, "-o", converted := folder / f"converted.{suffix}")
        seconds = load(folder / f"{name}.db", converted, count).seconds
        results.at_most(f"load as {name}, as a part of the first", seconds / first, 2, f"{seconds:.1f} s")
        (folder / f"{name}.db").unlink()
    heading_change(results, shutil.copy(catalog, folder / "headings.db"), volume)


def furnish(catalog: Path, folder: Path, volume: Path, loaded: Path) -> None:
    """A large load becomes a library at work, with the batches that `responding.ROUTES` names."""
    backoffice(catalog, "items", 1, "--one-each", "--first-barcode", whole_library.barcode(1))
    for policy in ("add", "ask"):
        backoffice(catalog, "import", volume, "--on-duplicate", policy)
    whole_library.write_the_rest(loaded, folder, count=count_records(loaded))
    for name in ("authorities", "holdings", "patrons"):
        backoffice(catalog, "import", folder / f"{name}.mrk", "--update")
    backoffice(catalog, "events", folder / "events.csv")
    backoffice(catalog, "order", folder / "orders.mrk", "--request", "--update")


def at_size(results: Results, folder: Path, volume: Path, first: float, titles: int) -> None:
    """Load so many titles of the tenfold set, and time what a cataloger waits for there."""
    catalog, records = folder / f"{titles}.db", folder / f"{titles}.mrc"
    tenfold.write(volume, records, most=titles)
    count = count_records(records)
    ran = load(catalog, records, count)
    results.note(f"load of {count:,}, as a part of the first", ran.seconds / first, f"{ran.seconds:.0f} s")
    results.at_most("its peak memory, MB", ran.megabytes, 500)
    furnish(catalog, folder, volume, records)
    for measure in (responding.searches, responding.starting, responding.screens):
        measure(results, catalog)


def main(given: Path, parts: list[str]) -> int:
    results = Results()
    compileall.compile_dir(Path(__file__).parents[1] / "backoffice", quiet=1)  # As an installation does.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        volume = as_iso(given, folder)
        first = first_load(results, folder, volume)
        measures = {
            "finding": lambda: finding.measure(results, folder / "catalog.db"),
            "readers": lambda: readers.measure(results, folder, volume),
            "load": lambda: other_loads(results, folder, volume, first),
            "undo": lambda: undoing.measure(results, folder, volume),
            "items": lambda: undoing.change_every_item(results, folder, volume, first),
            "limits": lambda: limits.measure(results, folder),
            "full-size": lambda: at_size(results, folder, volume, first, FULL_SIZE),
            "tenfold": lambda: at_size(results, folder, volume, first, 10 * count_records(volume)),
            "sharing": lambda: sharing.measure(results, folder, volume),
            "class": lambda: school_class.measure(results, folder, volume),
            "keys": lambda: keystrokes.measure(results, folder / "catalog.db"),
            "jobs": lambda: jobs.from_a_tenth(results, folder, volume, first),
            LONGEST: lambda: jobs.to_tenfold(results, folder, volume),
        }
        for part, measure in measures.items():
            if part in parts:
                measure()
    return bool(results.missed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="bibs, in any format that Back Office reads")
    parser.add_argument("parts", nargs="*", metavar="part", help=f"{', '.join(PARTS)}; {LONGEST} only if it is named")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {*PARTS, LONGEST}:
        parser.error(f"there is no part {unknown.pop()}")
    if not arguments.file.is_file() or not shutil.which("zebraidx"):
        parser.error("it needs a file of records, and Zebra (Debian's idzebra-2.0)")
    sys.exit(main(arguments.file.resolve(), arguments.parts or list(PARTS)))
