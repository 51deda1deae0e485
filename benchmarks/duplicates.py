"""Measures how well duplicates are found, through the real import and the real report, and what that costs."""

import argparse
import csv
import gzip
import json
import re
import sqlite3
import sys
import tempfile
from collections import defaultdict
from contextlib import closing
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import pymarc
from measuring import Results, as_iso, backoffice

from backoffice.batch.contents import entries
from backoffice.batch.duplicates import decisions
from backoffice.marc.text import fold
from backoffice.store.opening import close_catalog, open_catalog

LEAST_FOUND = {"full": 92, "thin": 90}  # Per cent of the true pairs.
MOST_FALSE = 0.7  # Per cent of the false ones.


class Labelled(NamedTuple):
    ours: dict
    theirs: dict
    is_one_book: bool


def _by_001(path: Path) -> dict[str, dict]:
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        return {record["fields"][0]["001"]: record for record in map(json.loads, lines)}


def read_pairs(folder: Path) -> list[Labelled]:
    ours, theirs = (_by_001(next(folder.glob(f"*-{side}.json.gz"))) for side in ("ours", "theirs"))
    with next(folder.glob("*-labels.csv")).open() as labels:
        return [Labelled(ours[row["id1"]], theirs[row["id2"]], row["label"] == "1") for row in csv.DictReader(labels)]


def _text(record: dict, tags: tuple[str, ...], codes: str) -> str:
    field = next((field[tag] for field in record["fields"] for tag in tags if tag in field), {"subfields": []})
    values = [value for subfield in field["subfields"] for code, value in subfield.items() if code in codes]
    return " ".join(values).strip(" /:;,.")


def _write(records: list[dict], path: Path) -> Path:
    path.write_text("\n".join(map(json.dumps, records)))
    return path


def _write_as_rows(records: list[dict], path: Path) -> Path:
    """Keep only what somebody would type into a spreadsheet: a title, an author and a year."""
    with path.open("w", newline="") as stream:
        sheet = csv.writer(stream)
        sheet.writerow(["Title", "Author", "Year"])
        for record in records:
            year = re.search(r"\d{4}", _text(record, ("260", "264"), "c"))
            title, author = _text(record, ("245",), "abnp"), _text(record, ("100", "110", "111"), "ab")
            sheet.writerow([title, author, year[0] if year else ""])
    return path


def _entries(catalog: Path, batch: int, columns: str) -> list[tuple]:
    with closing(sqlite3.connect(catalog)) as file:
        return file.execute(f"SELECT {columns} FROM entry WHERE batch = ? ORDER BY position", [batch]).fetchall()


def _marc_numbers(catalog: Path, batch: int) -> list[int | None]:
    return [number for (number,) in _entries(catalog, batch, "marc_number")]


def _places_of_rows(catalog: Path, sheet: Path) -> list[int]:
    """Give each row's place among the entries of batch 2. Rows for one book have become one entry, the first's."""
    own = {int(origin.split()[-1]): place for place, (origin,) in enumerate(_entries(catalog, 2, "origin"))}
    with sheet.open(newline="") as stream:
        rows = [" ".join(sorted(re.findall(r"\w+", fold(" ".join(row))))) for row in csv.reader(stream)]
    by_words = {rows[line - 1]: place for line, place in own.items()}
    return [own.get(line, by_words.get(rows[line - 1], -1)) for line in range(2, len(rows) + 1)]


def _offered(catalog: Path) -> list[list[int]]:
    """Give the MARC numbers that the duplicate prompt offers for each entry of batch 2, the best first."""
    open_catalog(catalog)
    held = (decisions.held_at(2, one.position) if one.status == "HOLD" else None for one in entries.every(2))
    offered = [[one.marc_number for one in found.match.candidates] if found and found.match else [] for found in held]
    close_catalog()
    return offered


def _reported_pairs(catalog: Path) -> tuple[set[tuple[int, int]], float]:
    """Give every two bibs that Duplicate Bibs has in one group, and the seconds that it took."""
    seconds = backoffice(catalog, "report", "duplicates", "--json").seconds
    groups = defaultdict(list)
    for row in json.loads(catalog.with_name("output").read_text()):
        groups[row["group"]].append(row["marc_number"])
    return {pair for group in groups.values() for pair in combinations(sorted(group), 2)}, seconds


def _judge(results: Results, what: str, kind: str, pairs: list[Labelled], are_found: list[bool]) -> None:
    true = [found for pair, found in zip(pairs, are_found, strict=True) if pair.is_one_book]
    false = [found for pair, found in zip(pairs, are_found, strict=True) if not pair.is_one_book]
    missed, detail = 100 - 100 * sum(true) / len(true), f"{sum(true):,} of {len(true):,} found"
    results.at_most(f"{what}, {kind}: % missed", missed, 100 - LEAST_FOUND[kind], detail)
    detail = f"{sum(false):,} of {len(false):,}"
    results.at_most(f"{what}, {kind}: % false", 100 * sum(false) / len(false), MOST_FALSE, detail)


def measure_pairs(results: Results, folder: Path, name: str, pairs: list[Labelled]) -> None:
    """One side is the catalog, and the other is imported. The import finds a pair if its prompt offers the bib."""
    ours, theirs = _write([pair.ours for pair in pairs], folder / "ours.json"), [pair.theirs for pair in pairs]
    sources = {"full": _write(theirs, folder / "theirs.json"), "thin": _write_as_rows(theirs, folder / "rows.csv")}
    for kind, source in sources.items():
        catalog = folder / f"{name} {kind}.db"
        backoffice(catalog, "import", ours, "--on-duplicate", "add", "--update")
        backoffice(catalog, "import", source, "--on-duplicate", "ask")
        places = _places_of_rows(catalog, source) if kind == "thin" else range(len(pairs))
        partners, offered = list(zip(_marc_numbers(catalog, 1), places, strict=True)), _offered(catalog)
        _judge(results, f"{name}, import", kind, pairs, [bib in offered[place] for bib, place in partners])
        backoffice(catalog, "batch", 2, "--decide", "add")
        backoffice(catalog, "update", 2)
        (reported, _), added = _reported_pairs(catalog), _marc_numbers(catalog, 2)
        _judge(results, f"{name}, report", kind, pairs, [(bib, added[place]) in reported for bib, place in partners])


def _linked_by_776(volume: Path, marc_numbers: list[int | None]) -> set[tuple[int, ...]]:
    """Give the pairs of which one names the other's OCLC number as its other physical form."""
    owners, links = {}, []
    with volume.open("rb") as stream:
        for marc_number, record in zip(marc_numbers, pymarc.MARCReader(stream), strict=True):
            for tag, code in (("035", "a"), ("776", "w")):
                values = (value for field in record.get_fields(tag) for value in field.get_subfields(code))
                for number in (re.sub(r"\D", "", value).lstrip("0") for value in values if "OCoLC" in value):
                    if tag == "035":
                        owners[number] = marc_number
                    else:
                        links.append((marc_number, number))
    pairs = ((one, owners[number]) for one, number in links if number in owners)
    return {tuple(sorted(pair)) for pair in pairs if pair[0] != pair[1] and all(pair)}


def measure_volume(results: Results, folder: Path, given: Path) -> None:
    volume, catalog = as_iso(given, folder), folder / "volume.db"
    first = backoffice(catalog, "import", volume, "--on-duplicate", "add", "--update").seconds
    size = catalog.stat().st_size
    reported, seconds = _reported_pairs(catalog)
    linked = _linked_by_776(volume, _marc_numbers(catalog, 1))
    results.at_most("pairs that a 776 links, taken for duplicates", len(linked & reported), 0, f"of {len(linked):,}")
    results.note("pairs that Duplicate Bibs lists", len(reported))
    results.at_most(
        "Duplicate Bibs, as a part of the load", seconds / first, 0.5, f"{seconds:.1f} s, load {first:.1f} s"
    )
    second = backoffice(catalog, "import", volume, "--on-duplicate", "overlay", "--update", "--json")
    detail = f"{second.seconds:.1f} s, {second.json['unchanged']:,} unchanged"
    results.at_most("the same file again, as a part of the load", second.seconds / first, 0.5, detail)
    results.at_most("what that adds to the catalog file, %", 100 * (catalog.stat().st_size / size - 1), 10)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        help="a folder with *-ours.json.gz, *-theirs.json.gz and *-labels.csv; or a large file of bibs",
    )
    results = Results()
    for path in parser.parse_args().paths:
        with tempfile.TemporaryDirectory() as name:
            if path.is_dir():
                pairs = read_pairs(path)
                measure_pairs(results, Path(name), "first half", pairs[: len(pairs) // 2])
                measure_pairs(results, Path(name), "second half", pairs[len(pairs) // 2 :])
            else:
                measure_volume(results, Path(name), path)
    return bool(results.missed)


if __name__ == "__main__":
    sys.exit(main())
