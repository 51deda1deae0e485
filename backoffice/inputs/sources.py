"""From a file, standard input or pasted text to streams of plain bytes, through any gzip, zip and tar."""

import gzip
import io
import lzma
import re
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any

from backoffice.errors import UserError, reason
from backoffice.inputs import limits
from backoffice.text import visible

_CHUNK = 256 * 1024
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_TAR, _TAR_HEADER = re.compile(rb".{257}ustar[\0 ]", re.DOTALL), 512
_BROKEN_PACKING = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile, tarfile.TarError)
_TAR_READ = 8192  # A read that meets the end of a cut file gives nothing, so it is short.
_CUT_SHORT = "the packed file is damaged or cut short here, and anything after this is missing"


@dataclass
class Source:
    """Something to read. `done` counts the bytes read so far, out of `size`; a size of 0 is unknown."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    size: int = 0
    done: int = 0

    @classmethod
    def file(cls, path: Path) -> "Source":
        if path.is_dir():
            raise UserError(f"{path} is a folder. Name a file in it.")
        try:
            return cls(visible(path.name), lambda: path.open("rb"), path.stat().st_size)
        except OSError as error:
            raise UserError(f"Cannot open {path}: {reason(error)}. Check the name.") from error

    @classmethod
    def stream(cls, name: str, stream: IO[bytes]) -> "Source":
        return cls(name, lambda: nullcontext(stream))

    @classmethod
    def of(cls, name: str, data: bytes) -> "Source":
        return cls(name, lambda: io.BytesIO(data), len(data))


@dataclass
class Stream:
    """One unpacked file. Once `chunks` is spent, `damage` says why it ended early, if it did."""

    name: str
    chunks: Iterator[bytes]
    in_archive: bool
    damage: list[str]


def with_head(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """Return at least `size` bytes from the start, if there are that many, and the whole stream again."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= size:
            break
    return head, chain([head], chunks)


def is_packed(head: bytes) -> bool:
    """Tell whether these bytes start a gzip, zip or tar file."""
    return head.startswith((_GZIP, _ZIP)) or bool(_TAR.match(head))


def streams(source: Source) -> Iterator[Stream]:
    """Yield each plain file in the source, unpacking any archives."""
    with source.open() as file:
        yield from _Unpacker(source).unpack(Stream(source.name, _counted(file, source), False, []), 0)


def _counted(file: IO[bytes], source: Source) -> Iterator[bytes]:
    while chunk := file.read(_CHUNK):
        source.done += len(chunk)
        yield chunk


class _ChunkFile(io.RawIOBase):
    """A file object over an iterator of chunks."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._pending = io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        data = self._pending.read(size)
        while len(data) < size and (chunk := next(self._chunks, None)) is not None:
            self._pending = io.BytesIO(chunk)
            data += self._pending.read(size - len(data))
        return data


class _Unpacker:
    """Opens one source's archives, and keeps what comes out of them within the limits."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._unpacked = 0

    def unpack(self, stream: Stream, depth: int) -> Iterator[Stream]:
        head, stream.chunks = with_head(stream.chunks, _TAR_HEADER)
        if not is_packed(head):
            yield stream
        elif depth >= limits.ARCHIVE_NESTING:
            raise limits.LimitError(f"has archives nested more than {limits.ARCHIVE_NESTING} deep")
        elif head.startswith(_GZIP):
            packed = gzip.GzipFile(fileobj=_ChunkFile(stream.chunks), mode="rb")
            stream.chunks = self._inflated(packed, stream.damage)
            yield from self.unpack(stream, depth + 1)
        elif head.startswith(_ZIP):
            yield from self._members_of_zip(stream, depth)
        else:
            yield from self._members_of_tar(stream, depth)

    def _members_of_tar(self, stream: Stream, depth: int) -> Iterator[Stream]:
        """Yield the files of a tar. Nothing is written to disk, so a member's name is only a name."""
        damage: list[str] = []
        try:
            with tarfile.open(fileobj=_ChunkFile(stream.chunks), mode="r|") as archive:
                for member in archive:
                    is_a_macs_shadow = member.name.rpartition("/")[2].startswith("._")
                    if member.isfile() and not is_a_macs_shadow and (packed := archive.extractfile(member)):
                        damage = []
                        chunks = self._inflated(packed, damage, at_a_time=_TAR_READ)
                        name = f"{stream.name}:{visible(member.name)}"
                        yield from self.unpack(Stream(name, chunks, True, damage), depth + 1)
        except tarfile.TarError:
            stream.damage.append(_CUT_SHORT)
        if stream.damage and not damage:
            yield Stream(stream.name, iter(()), True, stream.damage)

    def _members_of_zip(self, stream: Stream, depth: int) -> Iterator[Stream]:
        with tempfile.TemporaryFile() as spool:  # A zip's contents list is at its end.
            spool.writelines(stream.chunks)
            try:
                archive = zipfile.ZipFile(spool)
                for member in archive.infolist():
                    if not member.is_dir() and not member.filename.startswith("__MACOSX/"):
                        damage: list[str] = []
                        chunks = self._inflated(archive.open(member), damage)
                        name = f"{stream.name}:{member.filename}"
                        yield from self.unpack(Stream(name, chunks, True, damage), depth + 1)
            except (zipfile.BadZipFile, RuntimeError, ValueError, OSError) as error:
                problem = "has a password" if "password" in str(error) else f"cannot be unpacked ({error})"
                raise UserError(f"{stream.name} is a zip file that {problem}. Unpack it first.") from error

    def _inflated(
        self, packed: io.BufferedIOBase | IO[bytes], damage: list[str], at_a_time: int = _CHUNK
    ) -> Iterator[bytes]:
        """Yield the unpacked chunks. If the packing breaks off, say so in `damage`."""
        assert isinstance(packed, io.BufferedIOBase)
        try:
            while chunk := packed.read1(at_a_time):
                self._unpacked += len(chunk)
                self._check_growth()
                yield chunk
        except _BROKEN_PACKING:
            damage.append(_CUT_SHORT)

    def _check_growth(self) -> None:
        if self._unpacked > limits.UNPACKED_SIZE:
            raise limits.LimitError(f"unpacks to over {limits.UNPACKED_SIZE >> 30} GB")
        if self._unpacked > max(limits.PACKING_ALLOWANCE, limits.PACKING_RATIO * self._source.done):
            raise limits.LimitError(f"unpacks to over {limits.PACKING_RATIO} times its size")


def read_whole(source: Source, most: int) -> bytes:
    """Return a small file as it is, packed or not. It is read only to one byte past the limit."""
    try:
        with source.open() as file:
            return file.read(most + 1)
    except OSError as error:
        raise UserError(f"Cannot read {source.name}: {reason(error)}.") from error


class _HeadThenRest(io.RawIOBase):
    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def peeked(source: Source) -> tuple[bytes, Source]:
    """Return the start of a source, and a source that still has it."""
    if source.size:
        return read_whole(source, _CHUNK), source
    try:
        stream = source.open().__enter__()  # A pipe cannot be opened twice.
        head = stream.read(_CHUNK)
    except OSError as error:
        raise UserError(f"Cannot read {source.name}: {reason(error)}.") from error
    return head, Source.stream(source.name, io.BufferedReader(_HeadThenRest(head, stream)))


def rereadable(source: Source) -> Source:
    """Return a source that can be opened more than once.

    A pipe is kept in a temporary file, for as long as the source is.
    """
    if source.size:
        return source
    spool = tempfile.TemporaryFile()  # noqa: SIM115

    def rewound() -> AbstractContextManager[IO[bytes]]:
        spool.seek(0)
        return nullcontext(spool)

    try:
        with source.open() as stream:
            shutil.copyfileobj(stream, spool)
    except OSError as error:
        raise UserError(f"Cannot read {source.name}: {reason(error)}.") from error
    kept = Source(source.name, rewound, spool.tell())
    weakref.finalize(kept, spool.close)
    return kept
