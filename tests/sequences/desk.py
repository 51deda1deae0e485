"""Running the real commands on a catalog of their own."""

import io
import json
import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import backoffice
from backoffice import second_core
from backoffice.batch.filer import undo_entries
from backoffice.batch.intake import importing
from backoffice.batch.plan import steps
from backoffice.catalog.indexes import indexes
from backoffice.errors import UserError
from backoffice.store.opening import close_catalog, open_catalog

from . import reading

IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None  # Waiting for a disk tests nothing here.


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Desk:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(dir=IN_MEMORY))
        self.path, self.transcript, self._patches = self.folder / "catalog.db", [], ExitStack()
        assert self.run("defaults", "purge_days=400").status == 0
        self.catalog = reading.read(self.path)

    def work_in_chunks_of(self, size):
        """Whatever the size, the outcome must be the same. One process is enough for so few records."""

        def in_this_process(function, chunks, given, **_):
            return ((chunk, function(given(chunk))) for chunk in list(chunks))

        self._patches.enter_context(patch.object(second_core, "map_ahead", in_this_process))
        self._patches.enter_context(patch.multiple(steps, CHUNK=size, PREVIEW_CHUNKS=(size,)))
        self._patches.enter_context(patch.object(undo_entries, "AT_A_TIME", size))
        self._patches.enter_context(patch.object(importing, "_CHUNK_RECORDS", size))
        self.transcript.append(f"# chunks of {size}")

    def close(self):
        self._patches.close()
        shutil.rmtree(self.folder)

    def run(self, *words):
        words = [str(word) for word in words]
        out, err = io.TextIOWrapper(io.BytesIO()), io.StringIO()
        with patch.multiple(sys, stdout=out, stderr=err, stdin=io.TextIOWrapper(io.BytesIO())):
            status = backoffice.main(["--db", str(self.path), *words])
        ran = Ran(status, out.buffer.getvalue().decode(), err.getvalue())
        if words[0] not in ("check", "report"):
            said = f"{' '.join(words)}\n    -> {status} {ran.out.strip()} {ran.err.strip()}"
            self.transcript.append(said.replace(f"{self.folder}/", ""))
        return ran

    def read_again(self):
        """Returns the catalog as it was."""
        before, self.catalog = self.catalog, reading.read(self.path)
        return before

    @contextmanager
    def at_the_screen(self, doing):
        """For what has no command. A refusal is an answer like any other."""
        self.transcript.append(f"# {doing}")
        open_catalog(self.path)
        with suppress(UserError):
            yield
        close_catalog()

    @contextmanager
    def failing_after(self, chunks):
        put, left = indexes.put, iter(range(chunks))

        def failing(*arguments):
            if next(left, None) is None:
                raise UserError("The disk is full.")
            return put(*arguments)

        with patch.object(indexes, "put", failing):
            yield

    def let_a_century_pass(self):
        with closing(sqlite3.connect(self.path)) as file, file:
            file.execute("UPDATE batch SET created = '19' || substr(created, 3)")
            file.execute("UPDATE entry SET filed = '19' || substr(filed, 3)")

    def bytes_on_disk(self):
        return b"".join(path.read_bytes() for path in (self.path, Path(f"{self.path}-wal")) if path.exists())
