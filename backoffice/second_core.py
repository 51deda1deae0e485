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
    function: Callable[[Given], Result], chunks: Iterable[Chunk], given: Callable[[Chunk], Given]
) -> Iterator[tuple[Chunk, Result]]:
    """Each chunk with `function(given(chunk))`, in order. Both the function and its values must pickle.

    When the child is behind, this process does a later chunk itself.
    """
    pending = iter(chunks)
    waiting = deque(islice(pending, _AHEAD))
    if len(waiting) < _AHEAD or (os.cpu_count() or 1) < 2:
        yield from ((chunk, function(given(chunk))) for chunk in chain(waiting, pending))
        return
    with closing(_Child(function)) as child:
        # Those that this process has done have their results, each in a list of its own.
        turns: deque[tuple[Chunk, list[Result]]] = deque()
        for chunk in islice(waiting, 1, None):
            child.send(given(chunk))
            turns.append((chunk, []))
        turns.appendleft((waiting[0], [function(given(waiting[0]))]))  # While the child starts.
        waiting.clear()
        while turns:
            chunk, done = turns.popleft()
            has_done_one = any(own for _, own in turns)
            if not (done or has_done_one or child.has_answered()):
                turns.extend((other, [function(given(other))]) for other in islice(pending, 1))  # Rather than wait.
            result = done[0] if done else child.receive()
            for other in islice(pending, _AHEAD - child.unanswered):
                child.send(given(other))
                turns.append((other, []))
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
    sender = _Sender(sys.stdout.buffer)
    try:
        while True:
            function, value = pickle.load(sys.stdin.buffer)
            sender.send(function(value))
    finally:
        os._exit(1)  # At once: the sender may be waiting for a parent that is itself waiting to write.


if __name__ == "__main__":
    _serve()
