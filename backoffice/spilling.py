"""A list and a dict that can be as long as the catalog. They keep all but their latest contents in temporary files."""

import pickle
import tempfile
import weakref
from collections.abc import Iterable, Iterator, MutableMapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any, TypeVar, overload

import apsw

from backoffice.errors import UserError

Item = TypeVar("Item")
Other = TypeVar("Other")
Key = TypeVar("Key", int, str)
BLOCK = 2_000  # Items of a list.
MOST_KEYS = 8_000  # Of a dict, in memory.
_ABSENT: Any = object()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (OSError, apsw.Error) as error:
        raise UserError("The folder for temporary files is full or failed. Free some space, or set TMPDIR.") from error


class LongList(Sequence[Item]):
    """It only grows. An item must not be changed once it is in it."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._latest: list[Item] = []
        self._file: IO[bytes] | None = None
        self._starts: list[int] = []  # Of each block in the file.
        self._read: dict[int, list[Item]] = {}  # Two blocks at most: a screen can lie across their edge.
        self.extend(items)

    def __len__(self) -> int:
        return len(self._starts) * BLOCK + len(self._latest)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        block, at = divmod(range(len(self))[index], BLOCK)
        return self._block(block)[at]

    def __iter__(self) -> Iterator[Item]:
        for block in range(len(self._starts) + 1):
            yield from self._block(block)

    def _block(self, number: int) -> list[Item]:
        if self._file is None or number == len(self._starts):
            return self._latest
        if number not in self._read:
            self._file.seek(self._starts[number])
            self._read = dict([*list(self._read.items())[-1:], (number, pickle.load(self._file))])
        return self._read[number]

    def append(self, item: Item) -> None:
        self.extend([item])

    def extend(self, items: Iterable[Item]) -> None:
        pending = iter(items)
        self._latest += islice(pending, BLOCK - len(self._latest))
        while len(self._latest) == BLOCK:
            self._spill()
            self._latest = list(islice(pending, BLOCK))

    def _spill(self) -> None:
        with _explained():
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - it is closed with the list
                weakref.finalize(self, self._file.close)
            start, data = self._file.seek(0, 2), pickle.dumps(self._latest)
            if self._file.write(data) < len(data):
                raise OSError
        self._starts.append(start)


class LongDict(MutableMapping[Key, Item]):
    """It has no order. A value that is changed must be put in again."""

    def __init__(self) -> None:
        self._latest: dict[Key, Item] = {}
        self._read: dict[Key, Item] = {}  # What the file was last asked for, whether it had it or not.
        self._file: apsw.Connection | None = None

    @overload
    def get(self, key: Key, /) -> Item | None: ...
    @overload
    def get(self, key: Key, default: Other, /) -> Item | Other: ...
    def get(self, key: Key, default: Any = None, /) -> Any:
        if key in self._latest:
            return self._latest[key]
        if self._file is None:
            return default
        if key not in self._read:
            if len(self._read) >= MOST_KEYS:
                self._read.clear()
            stored = self._file.execute("SELECT value FROM kept WHERE key = ?", (key,)).get
            self._read[key] = pickle.loads(stored) if stored else _ABSENT
        return default if self._read[key] is _ABSENT else self._read[key]

    def __contains__(self, key: Any) -> bool:
        return self.get(key, _ABSENT) is not _ABSENT

    def __getitem__(self, key: Key) -> Item:
        found: Item = self.get(key, _ABSENT)
        if found is _ABSENT:
            raise KeyError(key)
        return found

    def __setitem__(self, key: Key, value: Item) -> None:
        self._latest[key] = value
        if len(self._latest) >= MOST_KEYS:
            self._spill()

    def __delitem__(self, key: Key) -> None:
        self._latest.pop(key, None)
        self._read.pop(key, None)
        if self._file is not None:
            self._file.execute("DELETE FROM kept WHERE key = ?", (key,))

    def __iter__(self) -> Iterator[Key]:
        if self._file is None:
            return iter(self._latest)
        return (key for (key,) in self._spill().execute("SELECT key FROM kept"))

    def __len__(self) -> int:
        return len(self._latest) if self._file is None else self._spill().execute("SELECT count(*) FROM kept").get

    def _spill(self) -> apsw.Connection:
        with _explained():
            if self._file is None:
                self._file = apsw.Connection("")  # SQLite's name for a temporary file.
                self._file.execute("CREATE TABLE kept (key PRIMARY KEY, value) WITHOUT ROWID")
            rows = ((key, pickle.dumps(self._latest[key])) for key in sorted(self._latest))
            with self._file:
                self._file.executemany("INSERT OR REPLACE INTO kept VALUES (?, ?)", rows)
        self._latest, self._read = {}, {}
        return self._file


def chunks(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    pending = iter(items)
    return iter(lambda: list(islice(pending, size)), [])
