"""Doing the pure part of bulk work in a second process, a chunk ahead of the part that uses the database.

It is a plain child on pipes, so it ends by itself if its parent is killed, and it is safe to start from a
program with threads. If it fails for any reason, the work is done here instead.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, TypeVar

Chunk = TypeVar("Chunk")
Given = TypeVar("Given")
Result = TypeVar("Result")
_FAILURES = (OSError, EOFError, pickle.UnpicklingError)


def ahead(
    function: Callable[[Given], Result], chunks: Iterable[Chunk], given: Callable[[Chunk], Given]
) -> Iterator[tuple[Chunk, Result]]:
    """Each chunk with `function(given(chunk))`, in order. Both the function and its values must pickle."""
    pending = iter(chunks)
    first = list(islice(pending, 2))
    if len(first) < 2 or (os.cpu_count() or 1) < 2:
        yield from ((chunk, function(given(chunk))) for chunk in chain(first, pending))
        return
    child = _Child()
    try:
        sent = first.pop()
        child.send(function, given(sent))
        yield first[0], function(given(first[0]))
        first.clear()
        for chunk in pending:
            result = child.receive()
            child.send(function, given(chunk))
            yield sent, result
            sent = chunk
        yield sent, child.receive()
    finally:
        child.end()


class _Child:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is for the parent to deal with.
                pipesize=1 << 20,
            )

    def send(self, function: Callable[[Any], Any], value: Any) -> None:
        self._task = function, value
        if self._process and self._process.stdin:
            with suppress(*_FAILURES):
                self._process.stdin.write(pickle.dumps(self._task))
                self._process.stdin.flush()

    def receive(self) -> Any:
        if self._process and self._process.stdout:
            with suppress(*_FAILURES):
                return pickle.load(self._process.stdout)
        self.end()
        function, value = self._task
        return function(value)

    def end(self) -> None:
        if self._process:
            self._process.kill()
            with suppress(*_FAILURES), self._process:
                pass
        self._process = None


def _serve() -> None:
    gc.set_threshold(50_000)
    while True:
        function, value = pickle.load(sys.stdin.buffer)
        sys.stdout.buffer.write(pickle.dumps(function(value)))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
