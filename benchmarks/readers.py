"""Twenty readers use the public catalog: while it is idle, and beside the update of a large batch."""

import json
import random
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

from measuring import Results, backoffice, percentile
from whole_library import bibs

READERS, IDLE_SECONDS, THINKING = 20, 15, 1.0


def _addresses(volume: Path) -> list[str]:
    """A search, a record, its shelf and an SRU query for each of some bibs."""
    made = []
    for number, record in enumerate(bibs(volume, 300), 1):
        words = quote(" ".join([word for word in (record.title or "").lower().split() if word.isalpha()][:3]) or "a")
        query = f"/sru?version=1.2&operation=searchRetrieve&query=%22{words}%22"
        made += [f"/search?q={words}", f"/record/{number}", f"/shelf/{number}", query]
    return made


def _read(site: str, addresses: list[str], seed: int, ended: threading.Event) -> list[float]:
    """The milliseconds of each answer. Any but 200 is raised."""
    chance, timed, opener = random.Random(seed), [], build_opener(ProxyHandler({}))
    while not ended.wait(chance.uniform(0, 2 * THINKING)):
        started = time.perf_counter()
        with opener.open(site + chance.choice(addresses), timeout=30) as answer:
            answer.read()
        timed.append(1000 * (time.perf_counter() - started))
    return timed


def _during(work: Callable[[], object], site: str, addresses: list[str]) -> list[float]:
    ended = threading.Event()
    with ThreadPoolExecutor(READERS) as pool:
        reading = [pool.submit(_read, site, addresses, seed, ended) for seed in range(READERS)]
        try:
            work()
        finally:
            ended.set()
    return [one for reader in reading for one in reader.result()]


def measure(results: Results, folder: Path, volume: Path) -> None:
    catalog, addresses = shutil.copy(folder / "catalog.db", folder / "public.db"), _addresses(volume)
    batch = backoffice(catalog, "import", volume, "--on-duplicate", "add", "--json").json["batch"]
    command = [sys.executable, "-m", "backoffice", "--db", catalog, "serve", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            site = json.loads(server.stdout.readline())["address"].rstrip("/")
            _during(lambda: time.sleep(3), site, addresses[::-1])  # The server's own start is not timed.
            idle = _during(lambda: time.sleep(IDLE_SECONDS), site, addresses)
            busy = _during(lambda: backoffice(catalog, "update", batch), site, addresses)
        finally:
            server.terminate()
    catalog.unlink()
    detail = f"{percentile(busy):.0f} ms of {len(busy)} answers; idle, {percentile(idle):.0f} ms of {len(idle)}"
    results.at_most(
        "20 readers beside an update, as a multiple of idle", percentile(busy) / percentile(idle), 3, detail
    )
