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


def map_ahead(
    function: Callable[[Given], Result], chunks: Iterable[Chunk], given: Callable[[Chunk], Given], *, alone: int = 0
) -> Iterator[tuple[Chunk, Result]]:
    """Yield each chunk with `function(given(chunk))`, in order, using a second process where that pays.

    The function and its values must pickle, and no result may be None. When the child is behind, this process does a
    later chunk itself. The first `alone` chunks are done before the child is started, for somebody who is waiting to
    see them.
    """
    pending = iter(chunks)
    for chunk in islice(pending, alone):
        yield chunk, function(given(chunk))
    first_two = deque(islice(pending, 2))
    is_worth_a_child = len(first_two) == 2 and (os.cpu_count() or 1) > 1
    pending = chain(_drain(first_two), pending)
    if not is_worth_a_child:
        for chunk in pending:
            yield chunk, function(given(chunk))
        return
    in_order: deque[tuple[Chunk, Result | None]] = deque()  # None for those that the child has.

    def do_one_here() -> None:
        for chunk in islice(pending, 1):
            in_order.append((chunk, function(given(chunk))))

    def keep_busy(child: _Child) -> None:
        for chunk in islice(pending, _AHEAD - child.unanswered):
            child.send(given(chunk))
            in_order.append((chunk, None))

    with closing(_Child(function)) as child:
        do_one_here()  # While the child starts.
        keep_busy(child)
        while in_order:
            chunk, result = in_order.popleft()
            if result is None:
                if len(in_order) < _AHEAD and not child.has_answered():
                    do_one_here()
                result = child.receive()
                keep_busy(child)
            yield chunk, result


def _drain(chunks: deque[Chunk]) -> Iterator[Chunk]:
    """Yield the chunks, taking each out so that it is not kept in memory."""
    while chunks:
        yield chunks.popleft()


class _Sender:
    """A writer that uses a thread, so that neither process waits for the other to read."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._thread = pipe, ThreadPoolExecutor(1)

    def send(self, value: object) -> None:
        self._thread.submit(self._pipe.write, pickle.dumps(value))
        self._thread.submit(self._pipe.flush)

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)


class _Child:
    """The second process, with the values that it has been sent and has not yet answered."""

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
        """Return the result for the oldest unanswered value. If the child has failed, work it out here."""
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
                pass  # Leaving the block closes its pipes and waits for it.
        self._process = None


def _serve() -> None:
    """Run as the child: apply each function that arrives to its value, and send the result back."""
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
