"""A class of 25 returns its books and borrows two each, by scans that are typed ahead, beside a large update."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import terminal
from measuring import Results, backoffice

PUPILS, EACH = 25, 2
SECONDS_BETWEEN_SCANS = 0.05


def _books(pupil: int, shelf: int) -> list[str]:
    return [f"3{shelf}{pupil:06}{copy:06}" for copy in range(EACH)]


def _school(folder: Path) -> Path:
    """Make a catalog in which each pupil has the books of shelf 1."""
    catalog, pupils = folder / "school.db", range(PUPILS)
    books = [barcode for shelf in (1, 2) for pupil in pupils for barcode in _books(pupil, shelf)]
    (folder / "books.csv").write_text("Title,Barcode\n" + "".join(f"Book {code},{code}\n" for code in books))
    (folder / "roster.csv").write_text("Card,Name\n" + "".join(f"P{pupil:04},Pupil {pupil}\n" for pupil in pupils))
    backoffice(catalog, "migrate", folder / "books.csv", "--update")
    backoffice(catalog, "import", folder / "roster.csv", "--patrons", "--update")
    for pupil in pupils:
        backoffice(catalog, "lend", f"P{pupil:04}", *_books(pupil, 1))
    return catalog


def measure(results: Results, folder: Path, volume: Path) -> None:
    catalog = _school(folder)
    batch = backoffice(catalog, "import", volume, "--on-duplicate", "add", "--json").json["batch"]
    scans = [barcode for pupil in range(PUPILS) for barcode in _books(pupil, 1)]
    scans += [code for pupil in range(PUPILS) for code in (f"P{pupil:04}", *_books(pupil, 2))]
    with terminal.menu(catalog) as desk, ThreadPoolExecutor() as pool:
        desk.type("v", quiet=1)
        update = pool.submit(backoffice, catalog, "update", batch)
        time.sleep(1)
        started = time.perf_counter()
        for code in scans:
            desk.type(f"{code}\r", quiet=0)
            time.sleep(SECONDS_BETWEEN_SCANS)
        typing = time.perf_counter() - started
        seconds = typing + desk.type("", quiet=3).seconds
        if update.result().seconds < typing:
            sys.exit("The update ended before the scans did. Give a larger file.")
    lent = {(loan["card"], loan["barcode"]) for loan in backoffice(catalog, "report", "loans", "--json").json}
    wanted = {(f"P{pupil:04}", barcode) for pupil in range(PUPILS) for barcode in _books(pupil, 2)}
    detail = f"{len(scans)} scans typed in {typing:.1f} s, and answered in {seconds:.1f} s"
    results.at_most("loans that are wrong after a class", len(lent ^ wanted), 0, detail)
