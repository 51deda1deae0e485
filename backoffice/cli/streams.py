"""The standard streams, as a program that calls `main` may have left them: files, text in memory, or None."""

import codecs
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, BinaryIO, TextIO

from backoffice.errors import UserError

_BUFFER = 1 << 16
_ONLY_TEXT = "Standard output takes only text here, and this is not text. Name a file with -o."


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and hasattr(stream, "isatty") and stream.isatty()


def is_attended() -> bool:
    """Tell whether somebody is at a terminal, and can be asked."""
    return is_terminal(sys.stdin) and is_terminal(sys.stdout)


class _Borrowed(io.RawIOBase):
    """A stream that is somebody else's. Closing this leaves it open."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def write(self, data: Any) -> int:
        written = self._stream.write(data)
        self._stream.flush()
        return written


class _AsText(io.RawIOBase):
    """UTF-8 passed on to a stream that takes only text, or thrown away if there is none."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if self._stream is not None:
            self._stream.write(self._decoder.decode(bytes(data)))
            self._stream.flush()
        return len(data)


def standard_input() -> io.BufferedReader:
    """Return standard input as bytes."""
    if sys.stdin is None:
        data: IO[bytes] = io.BytesIO()
    elif hasattr(sys.stdin, "buffer"):
        data = sys.stdin.buffer
    else:
        data = io.BytesIO(sys.stdin.read().encode("utf-8", "surrogateescape"))
    return io.BufferedReader(_Borrowed(data))


@contextmanager
def standard_output(*, is_text: bool = True) -> Iterator[BinaryIO]:
    """Open standard output with a buffer of its own, so a closed pipe or a full disk fails before Python's exit."""
    outlet: io.RawIOBase
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        outlet = _Borrowed(getattr(sys.stdout.buffer, "raw", sys.stdout.buffer))
    elif is_text or sys.stdout is None:
        outlet = _AsText(sys.stdout)
    else:
        raise UserError(_ONLY_TEXT)
    with io.BufferedWriter(outlet, _BUFFER) as stream:
        yield stream
