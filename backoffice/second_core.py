"""Doing the pure part of bulk work in a second process, ahead of the part that uses the database.

It is a plain child on pipes, so it ends by itself if its parent is killed, and it is safe to start from a
program with threads. If it fails for any reason, the work is done here instead.
"""

import os
import pickle
import selectors
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import chain, islice
from typing import IO, Any, TypeVar

from backoffice.memory import collect_garbage_seldom

Chunk = TypeVar("Chunk")
Given = TypeVar("Given")
Result = TypeVar("Result")

_FAILURES = (OSError, EOFError, pickle.UnpicklingError)
_AHEAD = 2  # Chunks. With one, the child would stand idle through each checkpoint.


def ahead(
    function: Callable[[Given], Result], chunks: Iterable[Chunk], given: Callable[[Chunk], Given], *, alone: int = 0
) -> Iterator[tuple[Chunk, Result]]:
    """Each chunk with `function(given(chunk))`, in order. The function and its values must pickle, and none is None.

    When the child is behind, this process does a later chunk itself. The first `alone` are done before the
    child is started, for somebody who is waiting to see them.
    """
    pending = iter(chunks)
    yield from ((chunk, function(given(chunk))) for chunk in islice(pending, alone))
    opening = deque(islice(pending, 2))
    is_worth_a_child = len(opening) == 2 and (os.cpu_count() or 1) > 1
    pending = chain((opening.popleft() for _ in range(len(opening))), pending)  # So that they are not kept.
    if not is_worth_a_child:
        yield from ((chunk, function(given(chunk))) for chunk in pending)
        return
    turns: deque[tuple[Chunk, Result | None]] = deque()  # None for those that the child has.

    def do_one_here() -> None:
        turns.extend((chunk, function(given(chunk))) for chunk in islice(pending, 1))

    def keep_busy(child: _Child) -> None:
        for chunk in islice(pending, _AHEAD - child.unanswered):
            child.send(given(chunk))
            turns.append((chunk, None))

    with closing(_Child(function)) as child:
        do_one_here()  # While the child starts.
        keep_busy(child)
        while turns:
            chunk, result = turns.popleft()
            if result is None:
                if len(turns) < _AHEAD and not child.has_answered():
                    do_one_here()
                result = child.receive()
                keep_busy(child)
            yield chunk, result


class _Sender:
    """It writes from a thread, so that neither process waits for the other to read."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._thread = pipe, ThreadPoolExecutor(1)

    def send(self, value: object) -> None:
        self._thread.submit(self._pipe.write, pickle.dumps(value))
        self._thread.submit(self._pipe.flush)

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)


class _Child:
    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function
        self._unanswered: deque[object] = deque()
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
            assert self._process.stdin
            self._sender = _Sender(self._process.stdin)

    def send(self, value: object) -> None:
        self._unanswered.append(value)
        if self._process:
            self._sender.send((self._function, value))

    @property
    def unanswered(self) -> int:
        return len(self._unanswered)

    def has_answered(self) -> bool:
        if self._process is None or self._process.stdout is None:
            return True
        with selectors.PollSelector() as selector:
            selector.register(self._process.stdout, selectors.EVENT_READ)
            return bool(selector.select(timeout=0))

    def receive(self) -> Any:
        value = self._unanswered.popleft()
        if self._process and self._process.stdout:
            with suppress(*_FAILURES):
                return pickle.load(self._process.stdout)
        self.close()
        return self._function(value)

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._sender.close()
            with suppress(*_FAILURES), self._process:
                pass
        self._process = None


def _serve() -> None:
    collect_garbage_seldom()
    # Not `sys.stdout.buffer`: with PYTHONUNBUFFERED set, a signal can end a write to that halfway.
    sender = _Sender(os.fdopen(sys.stdout.fileno(), "wb"))
    try:
        while True:
            function, value = pickle.load(sys.stdin.buffer)
            sender.send(function(value))
    finally:
        os._exit(1)  # At once: the sender may be waiting for a parent that is itself waiting to write.


if __name__ == "__main__":
    _serve()
