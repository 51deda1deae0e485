"""What the benchmarks share: the corpus, timed commands, and the table of results."""

import gzip
import json
import math
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path

import pymarc

CORPUS = Path(os.environ.get("BACKOFFICE_CORPUS") or sys.exit("Set BACKOFFICE_CORPUS to the corpus folder.")).resolve()
ZEBRA = CORPUS.parent / "tools" / "zebra-baseline"


@dataclass
class Ran:
    seconds: float
    megabytes: float  # The command's peak, added to that of its helper process.
    output: str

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


def backoffice(catalog: Path, *words: object, only: int | None = None) -> Ran:
    """Run one command as a user would, start-up included. `only` is the exit status that it must have."""
    output, peak, ended = catalog.with_name("output"), 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not ended.wait(0.1):
            peak = max(peak, _most_resident(process.pid))

    with output.open("wb") as stream:
        started = time.perf_counter()
        command = [sys.executable, "-m", "backoffice", "--db", catalog, *map(str, words)]
        process = subprocess.Popen(command, stdout=stream, stderr=subprocess.DEVNULL, stdin=subprocess.DEVNULL)
        threading.Thread(target=watch).start()
        process.wait()
        seconds = time.perf_counter() - started
        ended.set()
    if process.returncode not in ((0, 3) if only is None else (only,)):
        sys.exit(f"backoffice {words} failed with status {process.returncode}")
    return Ran(seconds, peak / 1024, output.read_text(errors="replace") if output.stat().st_size < 1 << 20 else "")


def unpacked(name: str, folder: Path) -> Path:
    target = folder / Path(name).stem
    with gzip.open(CORPUS / name) as packed, target.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return target


def zebra(records: Path) -> tuple[float, float]:
    """Its seconds, and the megabytes of its register."""
    seconds, megabytes = subprocess.run([ZEBRA, records], check=True, capture_output=True, text=True).stdout.split()
    return float(seconds), float(megabytes)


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
