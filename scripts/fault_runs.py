"""Kills each long job at seeded random moments, and runs it out of room.

After each, `check` must pass, and finishing the job must give the catalog of an undisturbed run. A restore must leave
the catalog as it was, or restored. Run by root it fills a real file system; otherwise it limits the size of files.
Usage: .venv/bin/python scripts/fault_runs.py [RUNS [SEED]]
"""

import contextlib
import gzip
import io
import itertools
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import backoffice
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.record import Record
from backoffice.store import bulk, opening

RECORDS = 150
FORMAT_1 = Path(__file__).resolve().parents[1] / "tests/catalogs/format-1-at-work.db.gz"
# Small chunks give a small job many transactions. It says when it has started, so that no kill is spent on Python's.
PROGRAM = """
import sys, backoffice
from backoffice.batch.filer import undoing
from backoffice.batch.intake import importing
from backoffice.batch.plan import steps
from backoffice.catalog.upkeep import reindexing
from backoffice.cli import app, batches, loading, server
steps.CHUNK = importing._CHUNK_RECORDS = undoing._CHUNK = 40
reindexing._CHUNK = 3
print(flush=True)
sys.exit(backoffice.main())
"""
JOBS = {
    "import": ["load", "-c10", "--input-file", "new.mrk"],
    "update": ["update", "2"],
    "undo": ["undo", "2"],
    "heading change": ["update", "2"],
    "merges": ["update", "2"],
    "migration": ["staff"],
    "restore": ["restore", "backup.db"],
    "restore over damage": ["restore", "backup.db"],
}
KILL, FULL_DISK = FAULTS = ("kill", "full disk")
RUINED = b"ruined" * 50_000
STATE = """
    SELECT filed.id, parent, text FROM filed JOIN version ON version.id = version
    UNION ALL SELECT id, record, barcode || call_number FROM item
"""


def marc(first: int, edition: str) -> str:
    """Bibs with an item each, and every third with holdings; and the authority for their subject."""
    made = ["=LDR  00000nz  a2200000n  4500\n=001  a1\n=003  X\n=150  \\\\$aOwls\n\n"]
    for number in range(first, first + RECORDS):
        made.append(
            f"=LDR  00000nam a2200000 i 4500\n=001  f{number}\n=100  1\\$aAuthor {number % 30}\n"
            f"=245  10$aBook {number}\n=250  \\\\$a{edition}\n=650  \\0$aOwls$zPlace {number % 7}\n"
            f"=949  \\\\$AVIRTUAITEM$D1$X1$6{edition}{number}\n\n"
        )
        if number % 3 == 0:
            made.append(f"=LDR  00000ny  a22000003n 4500\n=001  h{number}\n=004  f{number}\n=852  \\\\$b{edition}\n\n")
    return "".join(made)


class Expected(NamedTuple):
    before: object
    after: object
    seconds: float


@contextlib.contextmanager
def small_disk(folder: Path) -> Iterator[bool]:
    """Whether the folder could be made a file system of its own."""
    command = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", folder]
    is_mounted = os.getuid() == 0 and not subprocess.run(command, capture_output=True).returncode
    try:
        yield is_mounted
    finally:
        if is_mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


class Bench:
    """The catalog as each job finds it is kept in a folder of the job's name, under the current one."""

    def __init__(self, disk: Path, *, really_fills: bool) -> None:
        self.disk, self.catalog, self.really_fills = disk, disk / "catalog.db", really_fills
        Path("old.mrk").write_text(marc(0, "first"))
        Path("new.mrk").write_text(marc(RECORDS // 2, "second"))
        self.run("load", "-c10", "--input-file", "old.mrk")
        self.run("backup", "backup.db")
        self._keep("import")
        bibs = self._rows("SELECT id FROM filed WHERE kind = 'bib'")
        Path("pairs").write_text(
            "".join(f"{one} {other}\n" for (one,), (other,) in zip(bibs[::2], bibs[1::2], strict=True))
        )
        for job, words in {
            "update": [*JOBS["import"], "-b1"],
            "undo": JOBS["import"],
            "restore": JOBS["import"],
            "heading change": ["heading", "change", "650 #0 $a Owls", "$a Strigiformes"],
            "merges": ["load", "-mpairs", "-b1"],
        }.items():
            self._start_from("import")
            self.run(*words)
            self._keep(job)
        for job, content in {
            "migration": gzip.decompress(FORMAT_1.read_bytes()),
            "restore over damage": RUINED,
        }.items():
            Path(job).mkdir()
            Path(job, self.catalog.name).write_bytes(content)
        self.expected = {job: self._undisturbed(job) for job in JOBS}

    def _keep(self, job: str) -> None:
        shutil.copytree(self.disk, job)

    def _start_from(self, job: str) -> None:
        for path in self.disk.iterdir():
            path.unlink()
        shutil.copytree(job, self.disk, dirs_exist_ok=True)

    def run(self, *words: str) -> None:
        said, stdin = io.StringIO(), sys.stdin
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            sys.stdin = io.StringIO()
            status = backoffice.main(["--db", str(self.catalog), *words])
            sys.stdin = stdin
        is_over = "already" in said.getvalue()  # It was killed after its last write.
        assert status == 0 or (status == 1 and is_over), (words, said.getvalue())

    def _rows(self, sql: str) -> list[bulk.Row]:
        opening.open_catalog(self.catalog)
        try:
            return bulk.rows(sql)
        finally:
            opening.close_catalog()

    def _state(self) -> object:
        """The catalog's contents without their times, once it has passed its check."""
        if self.catalog.read_bytes() == RUINED:
            return RUINED
        self.run("check")
        return [(*row[:2], without_stamps(Record(row[2])).text.partition("\x1fz20")[0]) for row in self._rows(STATE)]

    def _started(self, job: str, most_bytes: int = resource.RLIM_INFINITY) -> "subprocess.Popen[str]":
        process = subprocess.Popen(
            [sys.executable, "-c", PROGRAM, "--db", self.catalog, *JOBS[job]],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        )
        process.stdout.readline()
        return process

    def _undisturbed(self, job: str) -> Expected:
        self._start_from(job)
        before = self._state()
        self._start_from(job)
        process, started = self._started(job), time.monotonic()
        said = process.stdout.readline()  # The result is its last word, and Python's own exit takes long.
        seconds = time.monotonic() - started
        assert (process.communicate(), process.returncode)[1] == 0, (job, said)
        return Expected(before, self._state(), seconds)

    def _with_little_room(self, job: str, fraction: float) -> "subprocess.Popen[str]":
        room = int(fraction * (1_000_000 if job == "migration" else 2_000_000))
        if not self.really_fills:
            return self._started(job, most_bytes=room)
        disk = os.statvfs(self.disk)
        (self.disk / "filler").write_bytes(bytes(disk.f_bavail * disk.f_frsize - room))
        return self._started(job)

    def disturb(self, job: str, fault: str, fraction: float) -> bool:
        """Returns whether the fault came before the job had ended."""
        self._start_from(job)
        expected = self.expected[job]
        process = self._started(job) if fault == KILL else self._with_little_room(job, fraction)
        if fault == KILL:
            time.sleep(expected.seconds * fraction)
            process.kill()
        printed, said = process.communicate()
        (self.disk / "filler").unlink(missing_ok=True)
        where = (job, fault, fraction, said)
        is_explained = any(cause in said for cause in ("is full", "no space left", "file too large"))
        assert fault == KILL or not process.returncode or is_explained, where
        state = self._state()
        if job.startswith("restore"):
            whole = [expected.before, expected.after] if fault == KILL else [expected[not process.returncode]]
            assert state in whole, where
        if job == "import" and self._rows("SELECT 1 FROM batch WHERE id = 2"):
            self.run("load", "--resume", "2", "--input-file", "new.mrk")
        else:
            self.run(*JOBS[job])
        assert self._state() == expected.after, where
        return not printed.strip()


def main(runs: int = 1000, seed: int = 1) -> Counter[tuple[str, str]]:
    chance, struck = random.Random(seed), Counter()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        (disk := Path(folder, "disk")).mkdir()
        with small_disk(disk) as is_mounted:
            bench = Bench(disk, really_fills=is_mounted)
            for fault, job in itertools.islice(itertools.cycle(itertools.product(FAULTS, JOBS)), runs):
                struck[job, fault] += bench.disturb(job, fault, chance.random())
    how = "a real file system" if is_mounted else "a limit on file size"
    print(f"{runs:,} runs passed, with {how} for a full disk. In {struck.total():,} the fault came before the end:")
    for job in JOBS:
        print(f"  {job:<20}", ", ".join(f"{struck[job, fault]} by {fault}" for fault in FAULTS))
    return struck


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
