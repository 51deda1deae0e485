"""The latest tables of bibs and items, as they were written.

When one comes back, that tells the cells that were corrected in it from those that have changed in the catalog since.
It is kept here, and not in a column of the table, where it could be deleted or sorted apart from its rows.
"""

import gzip
import io
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import NamedTuple

from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import SentTable

MOST_KEPT = 30


class TableRecorder:
    """Collects a table's header and rows while they are written."""

    def __init__(self) -> None:
        self._packed = io.BytesIO()
        self._lines = gzip.GzipFile(fileobj=self._packed, mode="wb", compresslevel=1)

    def add(self, cells: Sequence[str]) -> None:
        self._lines.write(json.dumps(cells).encode() + b"\n")

    def keep(self, file_name: str) -> None:
        """Store the table. Somebody who cannot write to the catalog still gets their file."""
        self._lines.close()
        with suppress(UserError), transaction(by_anybody=True):
            number = bulk.next_id(SentTable)
            SentTable.insert(id=number, time=now(), name=stem(file_name), rows=self._packed.getvalue()).execute()
            SentTable.delete().where(SentTable.id <= number - MOST_KEPT).execute()


def stem(file_name: str) -> str:
    """Return a file's name without its folder and ending, which saving it again may change."""
    return PurePath(file_name).stem.encode("utf-8", "replace").decode().casefold()


class KeptTable(NamedTuple):
    number: int
    time: str
    name: str
    packed: bytes

    def lines(self) -> Iterator[list[str]]:
        """Yield the header, and then each row."""
        with gzip.GzipFile(fileobj=io.BytesIO(self.packed)) as lines:
            yield from map(json.loads, lines)

    @property
    def header(self) -> list[str]:
        return next(self.lines(), [])


def every() -> list[KeptTable]:
    return [KeptTable(*row) for row in bulk.tuples(SentTable.select().order_by(SentTable.id))]
