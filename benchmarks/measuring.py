"""What the benchmarks share: the records, timed commands, and the table of results."""

import gzip
import json
import math
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pymarc

_ZEBRA = """profilePath: /usr/share/idzebra-2.0/tab
attset: bib1.att
encoding: utf-8
recordType: grs.marcxml.marc21
storeData: 1
storeKeys: 1
"""


@dataclass
class Ran:
    seconds: float
    megabytes: float  # The command's peak, added to that of its helper process.
    output: str
    computing: float  # Seconds of the processor in both, without the kernel's work on files and memory.

    @property
    def json(self):
        return json.loads(self.output)


def _most_resident(process: int) -> int:
    """In kilobytes, by the kernel's high-water marks. So it can look seldom, and leave the cores to the work."""
    try:
        mark = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
        children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
        # Until a child has started its own program, it shows its parent's memory.
        children = [child for child in children if b"second_core" in Path(f"/proc/{child}/cmdline").read_bytes()]
    except OSError:
        return 0
    return (int(mark[1]) if mark else 0) + sum(_most_resident(int(child)) for child in children)


@contextmanager
def watching(process: int) -> Iterator[list[float]]:
    """The list gains the megabytes of the process and its helper, ten times a second."""
    seen, ended = [0.0], threading.Event()

    def watch() -> None:
        while not ended.wait(0.1):
            seen.append(_most_resident(process) / 1024)

    threading.Thread(target=watch).start()
    try:
        yield seen
    finally:
        ended.set()


def backoffice(catalog: Path, *words: object, only: int | None = None) -> Ran:
    """Run one command as a user would, start-up included. `only` is the exit status that it must have."""
    output, errors = catalog.with_name("output"), catalog.with_name("errors")
    with output.open("wb") as stream, errors.open("wb") as said:
        started, computed = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        command = [sys.executable, "-m", "backoffice", "--db", catalog, *map(str, words)]
        process = subprocess.Popen(command, stdout=stream, stderr=said, stdin=subprocess.DEVNULL)
        with watching(process.pid) as megabytes:
            process.wait()
        seconds = time.perf_counter() - started
    if process.returncode not in ((0, 3) if only is None else (only,)):
        sys.exit(f"backoffice {words} failed with status {process.returncode}: {errors.read_text()[-500:]}")
    printed = output.read_text(errors="replace") if output.stat().st_size < 1 << 20 else ""
    return Ran(seconds, max(megabytes), printed, resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - computed)


def as_iso(given: Path, folder: Path) -> Path:
    """The user's file as ISO 2709 in UTF-8, which Zebra and pymarc are given too."""
    target = folder / "given.mrc"
    with (gzip.open if given.suffix == ".gz" else open)(given, "rb") as source, target.open("wb") as plain:
        shutil.copyfileobj(source, plain)
    with target.open("rb") as stream:
        leader = stream.read(24)
    if not (leader[:5].isdigit() and leader[9:10] == b"a"):
        backoffice(catalog := folder / "given.db", "import", given, "--on-duplicate", "add", "--update")
        target.unlink()
        backoffice(catalog, "export", "-o", target)
        catalog.unlink()
    return target


def count_records(records: Path) -> int:
    with records.open("rb") as stream:
        return sum(block.count(b"\x1d") for block in iter(lambda: stream.read(1 << 20), b""))


def zebra(records: Path) -> tuple[float, float]:
    """Its seconds to store and index them by its own MARC 21 profile, and the megabytes of its register."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "zebra.cfg").write_text(_ZEBRA)
        started = time.perf_counter()
        subprocess.run(["zebraidx", "update", records], cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - started
        return seconds, sum(path.stat().st_blocks for path in Path(folder).iterdir()) / 2048


def pymarc_seconds(records: Path) -> float:
    """Its bare read."""
    started = time.perf_counter()
    with records.open("rb") as stream:
        deque(pymarc.MARCReader(stream), 0)
    return time.perf_counter() - started


def percentile(values: list[float]) -> float:
    """The 95th."""
    return sorted(values)[math.ceil(0.95 * len(values)) - 1]


class Results:
    def __init__(self) -> None:
        self.missed = 0

    def at_most(self, what: str, value: float, target: float, detail: str = "") -> None:
        self.missed += value > target
        verdict = "ok" if value <= target else "MISSED"
        print(f"{what:<52} {value:>9.2f}  target {target:<6g} {verdict:<6} {detail}", flush=True)

    def note(self, what: str, value: float, detail: str = "") -> None:
        print(f"{what:<52} {value:>9.2f}  {'':<20} {detail}", flush=True)
