"""A list that only grows, and keeps all but its latest items in a temporary file."""

import pickle
import tempfile
import weakref
from collections.abc import Iterable
from typing import IO, Generic, TypeVar

Item = TypeVar("Item")
BLOCK = 20_000


class LongList(Generic[Item]):
    def __init__(self) -> None:
        self._latest: list[Item] = []
        self._file: IO[bytes] | None = None
        self._starts: list[int] = []  # Of each block in the file.
        self._read: dict[int, list[Item]] = {}  # Two blocks at most: a screen can lie across their edge.

    def __len__(self) -> int:
        return len(self._starts) * BLOCK + len(self._latest)

    def __getitem__(self, index: int) -> Item:
        block, at = divmod(index, BLOCK)
        if self._file is None or block >= len(self._starts):
            return self._latest[index - len(self._starts) * BLOCK]
        if block not in self._read:
            self._file.seek(self._starts[block])
            self._read = dict([*list(self._read.items())[-1:], (block, pickle.load(self._file))])
        return self._read[block][at]

    def extend(self, items: Iterable[Item]) -> None:
        self._latest += items
        while len(self._latest) >= BLOCK:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it is closed with the list
                weakref.finalize(self, self._file.close)
            start = self._file.seek(0, 2)
            pickle.dump(self._latest[:BLOCK], self._file)
            self._starts.append(start)
            del self._latest[:BLOCK]
