"""Kills import, update, undo and migration at seeded random moments, and runs an update out of room.

After each, `check` must pass, and finishing the job must give the catalog of an undisturbed run.
Usage: .venv/bin/python scripts/fault_runs.py [RUNS [SEED]]
"""

import json
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from backoffice.batch import batches
from backoffice.catalog import check, records
from backoffice.catalog.progress import Progress
from backoffice.marc.numbers import without_stamps
from backoffice.store import bulk, opening
from backoffice.store.states import BatchStatus

RECORDS = 1200
JOBS = ("import", "update", "undo", "migration", "full disk")
MIGRATING = """
import sys, backoffice, pathlib
from backoffice.store import opening
opening.MIGRATIONS = pathlib.Path(sys.argv.pop(1))
sys.exit(backoffice.main())
"""
NEXT_FORMAT = """
CREATE TABLE later AS SELECT version.id, text FROM version, (SELECT 1 FROM entry LIMIT 30);
CREATE INDEX later_text ON later (text);
"""


def marc(first: int, edition: str) -> str:
    return "".join(
        f"=LDR  00000nam a2200000 i 4500\n=001  f{number}\n=100  1\\$aAuthor {number % 300}\n"
        f"=245  10$aBook {number}\n=250  \\\\$a{edition}\n=650  \\0$aSubject {number % 70} {edition}\n"
        f"=949  \\\\$AVIRTUAITEM$D1$X1$6{edition}{number}\n\n"
        for number in range(first, first + RECORDS)
    )


class Bench:
    """A folder with the catalog as each job finds it."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.catalog = folder, folder / "run" / "catalog.db"
        (folder / "old.mrk").write_text(marc(0, "first"))
        (folder / "new.mrk").write_text(marc(RECORDS // 2, "second"))
        shutil.copytree(opening.MIGRATIONS, folder / "steps")
        (folder / "steps" / "999_next.sql").write_text(NEXT_FORMAT)
        self.catalog.parent.mkdir()
        self.run("load", "-c10", "--input-file", "old.mrk")
        self._keep("import", "migration")
        self.run("import", "new.mrk", "--on-duplicate", "overlay")
        self._keep("update", "full disk")
        self._start_from("import")
        self.run("load", "-c10", "--input-file", "new.mrk")
        self._keep("undo")
        self.expected = {job: self._undisturbed(job) for job in JOBS}

    def _keep(self, *jobs: str) -> None:
        for job in jobs:
            shutil.copytree(self.catalog.parent, self.folder / job)

    def _start_from(self, job: str) -> None:
        shutil.rmtree(self.catalog.parent)
        shutil.copytree(self.folder / job, self.catalog.parent)

    def _command(self, job: str, *words: str) -> list[str]:
        own = {"import": ["load", "-c10", "--input-file", "new.mrk"], "undo": ["undo", "2"], "migration": ["staff"]}
        program = ["-c", MIGRATING, "steps"] if job == "migration" else ["-m", "backoffice"]
        return [sys.executable, *program, "--db", str(self.catalog), *(words or own.get(job, ["update", "2"]))]

    def run(self, *words: str, job: str = "") -> None:
        done = subprocess.run(self._command(job, *words), cwd=self.folder, capture_output=True, text=True)
        is_over = "already" in done.stderr  # It was killed after its last write.
        assert done.returncode == 0 or is_over, (job, words, done.stdout, done.stderr)

    def _state(self, job: str) -> tuple[str, BatchStatus | None]:
        """The catalog's contents, once it has passed its check; and the status of the job's batch."""
        usual, opening.MIGRATIONS = opening.MIGRATIONS, self.folder / "steps"
        if opening.format_of(self.catalog) == len(list(usual.glob("*.sql"))):
            opening.MIGRATIONS = usual
        try:
            opening.open_catalog(self.catalog)
            assert check.problems(Progress()) == [], job
            texts = [(number, without_stamps(record).text.partition("\x1fz")[0]) for number, record in records.every()]
            copies = bulk.rows("SELECT record, barcode FROM item ORDER BY barcode")
            later = bulk.rows("SELECT count(*) FROM later") if usual != opening.MIGRATIONS else None
            return json.dumps([texts, copies, later]), batches.overview(2).status if batches.count() > 1 else None
        finally:
            opening.close_catalog()
            opening.MIGRATIONS = usual

    def _undisturbed(self, job: str) -> tuple[str, float]:
        self._start_from(job)
        started = time.monotonic()
        self.run(job=job)
        seconds = time.monotonic() - started
        return self._state(job)[0], seconds

    def disturb(self, job: str, fraction: float) -> bool:
        """Returns whether the fault came before the job had ended."""
        self._start_from(job)
        wanted, seconds = self.expected[job]
        room = int(100_000 + fraction * 1_200_000) if job == "full disk" else resource.RLIM_INFINITY
        process = subprocess.Popen(
            self._command(job),
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        )
        if job != "full disk":
            time.sleep(seconds * (0.15 + 0.85 * fraction))
            process.kill()
        said = process.communicate()[1]
        assert job != "full disk" or not process.returncode or "is full" in said, said
        status = self._state(job)[1]
        if job == "import" and status:
            self.run("load", "--resume", "2", "--input-file", "new.mrk")
        else:
            self.run(job=job)
        assert self._state(job)[0] == wanted, (job, fraction)
        return bool(process.returncode)


def main(runs: int = 250, seed: int = 1) -> Counter[str]:
    chance, struck = random.Random(seed), Counter()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for run in range(runs):
            job = JOBS[run % len(JOBS)]
            struck[job] += bench.disturb(job, chance.random())
    print(f"{runs} runs passed. Faults that struck before the job ended: {dict(struck)}")
    return struck


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
