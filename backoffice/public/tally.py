"""Counting readers' searches, in a thread of its own, so that no reader waits for a writer."""

import queue
import threading

from backoffice.catalog.search import statistics
from backoffice.catalog.search.statistics import SearchUse
from backoffice.store.database import own_connection

_EVERY_SECONDS, _MOST_WAITING = 2.0, 100_000


class Tally:
    """A queue of searches, with the thread that adds them to the statistics."""

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[SearchUse] = queue.SimpleQueue()
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def count(self, use: SearchUse) -> None:
        if self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put(use)

    def close(self) -> None:
        self._ending.set()
        self._thread.join()

    def _run(self) -> None:
        """Store the waiting searches every few seconds. While the catalog is busy, they wait for the next round."""
        uses: list[SearchUse] = []
        with own_connection():
            is_last = False
            while not is_last:
                is_last = self._ending.wait(_EVERY_SECONDS)
                while len(uses) < _MOST_WAITING and not self._waiting.empty():
                    uses.append(self._waiting.get())
                if uses and statistics.count_all(uses):
                    uses = []
