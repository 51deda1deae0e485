"""ISO 2709. Records are split on their terminator, and no length in them is trusted until it is checked."""

import operator
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import accumulate

from backoffice.inputs import limits
from backoffice.marc.charsets import judge, marc8
from backoffice.marc.charsets.named import Charset
from backoffice.marc.charsets.whole_file import JudgedStream
from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import LEADER_LENGTH, Field, Record, place_for
from backoffice.marc.streams.reading import DamagedRecord, Reading, check_tag, finish, fit_leader, unreadable
from backoffice.marc.unimarc import is_unimarc

END_OF_RECORD, END_OF_FIELD = b"\x1d", b"\x1e"
_ENTRY = 12
_LONGEST_FIELD, _LONGEST_RECORD = 9_999, 99_999

SIGNATURE = re.compile(rb"[0-9A-Za-z]{3}\d{9}\x1e")
_PADDING = re.compile(rb"(?:[\x00\t\r\n\x1a\x1e ]++|\xef\xbb\xbf)*+")
_LEADER = re.compile(rb"(?=\d{5}[A-Za-z ][^\d\x1d-\x1f][^\x1d-\x1f]{5}(\d{5})[^\x1d-\x1f]{7}\w{3}\d{9})")
_ODD_INDICATORS = re.compile(rb"(\x1e...)([\x80-\xff][^\x1e\x1f]|[^\x1e\x1f][\x80-\xff])(?=\x1f)", re.DOTALL)

Decoder = Callable[[bytes], tuple[str, list[Finding]]]


class TooLong(Exception):
    """The record cannot be written as ISO 2709. The text says which limit it passes."""


def read(chunks: Iterable[bytes], charset: Charset | None) -> Iterator[Reading]:
    """Yield a reading of each record, salvaging those that are damaged."""
    stream = JudgedStream(chunks)
    decode = partial(judge.decode_record, named=charset, stream=stream)
    for offset, data, terminated in _rejoined(_split(stream)):
        if terminated and (fields := _sound_fields(data)):
            yield _reading(data[:LEADER_LENGTH], fields, [], data + END_OF_RECORD, offset, decode)
        else:
            yield from _recover(offset, data, terminated, decode)


Piece = tuple[int, bytes, bool]  # The offset, the bytes, and whether a record terminator followed.


def _split(chunks: Iterable[bytes]) -> Iterator[Piece]:
    """Cut the stream at each record terminator."""
    offset, rest, searched = 0, b"", 0
    for chunk in chunks:
        *whole, rest = (rest + chunk).split(END_OF_RECORD)
        for data in whole:
            limits.check_record_size(len(data))
            yield offset, data, True
            offset, searched = offset + len(data) + 1, 0
        if len(rest) > limits.MEGABYTE and END_OF_FIELD in chunk:  # Perhaps a file with no terminators at all.
            last = max(_record_starts(rest, max(searched - _LONGEST_RECORD, 0)), default=0)
            if last:
                yield offset, rest[:last], False
                offset, rest = offset + last, rest[last:]
            searched = len(rest)
        limits.check_record_size(len(rest))
    yield offset, rest, False


def _rejoined(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """Drop what pads the gaps between records, and mend a record that a stray terminator cut in two."""
    held: Piece | None = None
    for offset, data, terminated in pieces:
        if held and terminated and _completes(held[1], data):
            held = held[0], held[1] + END_OF_RECORD + data, terminated
            continue
        if held:
            yield held
        skipped = 0 if data[:1].isdigit() else _padding(data)
        held = None
        if skipped < len(data):
            held = offset + skipped, data[skipped:], terminated
    if held:
        yield held


def _completes(start: bytes, rest: bytes) -> bool:
    """Tell whether `rest` is the remainder of the record that `start` begins."""
    missing = _declared_length(start) - len(start) - len(rest)
    return missing in (1, 2) and rest.endswith(END_OF_FIELD) and not _record_starts(rest)


def _padding(data: bytes) -> int:
    """Return how many bytes of padding come before a record."""
    match = _PADDING.match(data)
    end = match.end() if match else 0
    blank_length = data[:end].endswith(b" " * 5) and data[end : end + 1].isalpha()
    return end - 5 if blank_length else end


def _declared_length(data: bytes) -> int:
    return int(data[:5]) if data[:5].isdigit() else -1


def _record_starts(data: bytes, start: int = 0) -> list[int]:
    """Return where leaders stand whose base address is right, which text does not manage by chance."""
    starts = []
    for leader in _LEADER.finditer(data, start):
        directory_end = leader.start() + int(leader[1]) - 1
        if data.startswith(END_OF_FIELD, directory_end) and data.find(END_OF_FIELD, leader.start()) == directory_end:
            starts.append(leader.start())
    return starts


@lru_cache(maxsize=256)
def _directory_layout(entries: int) -> struct.Struct:
    return struct.Struct("3s9s" * entries)


def _sound_fields(data: bytes) -> list[bytes] | None:
    """Return the tag and data of each field, if every number in the record is right and the fields are in order."""
    head, *fields = data.split(END_OF_FIELD)
    if not fields or fields.pop() or len(head) != LEADER_LENGTH + _ENTRY * len(fields):
        return None
    if head[:5] != b"%05d" % (len(data) + 1) or head[12:17] != b"%05d" % (len(head) + 1):
        return None
    if not head[LEADER_LENGTH:].isdigit():
        return None
    entries = _directory_layout(len(fields)).unpack_from(head, LEADER_LENGTH)
    start = 0
    for numbers, field in zip(entries[1::2], fields, strict=True):
        length = len(field) + 1
        if int(numbers) != length * 100_000 + start:
            return None
        start += length
    return list(map(operator.add, entries[0::2], fields))


def _starts(lengths: list[int]) -> list[int]:
    return list(accumulate(lengths[:-1], initial=0))


def _recover(offset: int, data: bytes, terminated: bool, decode: Decoder) -> Iterator[Reading]:
    """Read a piece that is not one sound record. It may hold several, without their terminators."""
    starts = sorted({0, *_record_starts(data)})
    for start, end in zip(starts, [*starts[1:], len(data)], strict=True):
        ended = terminated and end == len(data)
        piece = data[start:end]
        findings = []
        if ended:
            original = piece + END_OF_RECORD
        else:
            original = piece
            findings.append(warning("terminator-missing", "", "The record terminator is missing."))
        try:
            leader, fields = _salvage(piece, findings)
        except DamagedRecord as damage:
            yield unreadable(str(damage), original, f"byte {offset + start}")
        else:
            yield _reading(leader, fields, findings, original, offset + start, decode)


def _salvage(data: bytes, findings: list[Finding]) -> tuple[bytes, list[bytes]]:
    """Return the leader and fields of a damaged record, or raise DamagedRecord."""
    head, separator, body = data.partition(END_OF_FIELD)
    if not separator or len(head) < _ENTRY:
        raise DamagedRecord("it has no leader and directory")
    limits.check_fields(min(len(head) // _ENTRY, body.count(END_OF_FIELD)))
    excess = (len(head) - LEADER_LENGTH) % _ENTRY
    leader_length = LEADER_LENGTH + excess
    if excess and not head[:leader_length].endswith(b"4500"):  # The leader is too short, and not too long.
        leader_length -= _ENTRY
    entries = [head[at : at + _ENTRY] for at in range(leader_length, len(head), _ENTRY)]
    if not entries or (excess and not all(entry[3:].isdigit() for entry in entries)):
        raise DamagedRecord("its directory is damaged")
    tags = [check_tag(entry[:3].decode("latin-1"), findings).encode() for entry in entries]
    fields = _by_directory(entries, body) or _by_terminators(entries, body, findings)
    if _declared_length(data) != len(data) + 1 or head[12:17] != b"%05d" % (len(head) + 1):
        findings.append(warning("length-wrong", "LDR", "The record length or base address is wrong; ignored."))
    return head[:leader_length], list(map(bytes.__add__, tags, fields))


def _by_directory(entries: list[bytes], body: bytes) -> list[bytes] | None:
    """Return the fields, in whatever order they are stored, if the directory accounts for every byte."""
    spans = _spans(entries)
    if not spans or not _PADDING.fullmatch(body, min(sum(max(spans)), len(body))):
        return None
    fields = [body[start : start + length] for start, length in spans]
    if not all(field.endswith(END_OF_FIELD) and field.count(END_OF_FIELD) == 1 for field in fields):
        return None
    return [field[:-1] for field in fields]


def _by_terminators(entries: list[bytes], body: bytes, findings: list[Finding]) -> list[bytes]:
    """Return the fields when lengths are wrong, as in an oversize record or one re-encoded without recounting."""
    *fields, last = body.split(END_OF_FIELD)
    if _padding(last) < len(last):
        if not entries[-1][3:7].isdigit() or len(last) < int(entries[-1][3:7]) - 1:
            raise DamagedRecord("it is cut short")
        fields.append(last)
    if len(fields) != len(entries):
        raise DamagedRecord(f"its directory lists {len(entries)} fields, but it has {len(fields)}")
    findings.append(warning("directory-wrong", "", "The directory is wrong; fields were split at their ends."))
    if spans := _spans(entries):  # The numbers agree with each other, so their order is meant.
        by_place = sorted(range(len(entries)), key=spans.__getitem__)
        return [field for _, field in sorted(zip(by_place, fields, strict=True))]
    return fields


def _spans(entries: list[bytes]) -> list[tuple[int, int]]:
    """Return the start and length of each field, or nothing unless they fit together with no gap or overlap."""
    if not all(entry[3:].isdigit() for entry in entries):
        return []
    spans = [(int(entry[7:]), int(entry[3:7])) for entry in entries]
    starts, lengths = zip(*sorted(spans), strict=True)
    if list(starts) != _starts(list(lengths)):
        return []
    return spans


def _reading(
    leader: bytes, fields: list[bytes], findings: list[Finding], original: bytes, at: int, decode: Decoder
) -> Reading:
    def blank(match: re.Match[bytes]) -> bytes:
        message = f"Indicator bytes {match[2].hex(' ').upper()} are not text; blanks replace them."
        findings.append(warning("indicator-repaired", match[1][1:].decode(), message))
        return match[1] + bytes(byte if byte < 0x80 else 0x20 for byte in match[2])

    data = END_OF_FIELD.join([fit_leader(leader.decode("latin-1"), findings).encode(), *fields])
    if len(data) > limits.SUBFIELDS:
        limits.check_subfields(data.count(b"\x1f"))
    if not data.isascii():
        data = _ODD_INDICATORS.sub(blank, data)
    text, about_charset = decode(data)
    findings += about_charset
    return Reading(finish(text, findings), findings, original, f"byte {at}")


def _in_marc8(record: Record) -> list[bytes]:
    """Return the tag and data of each field in MARC-8, with a 066 that names the sets that were needed."""
    fields = [field for field in record.fields if field.tag != "066"]
    parts = [field.tag.encode() + marc8.encode(field.data) for field in fields]
    if sets := marc8.alternate_sets(END_OF_FIELD.join(parts)):
        present = Field.of("066", "  ", [("c", name) for name in sets])
        parts.insert(place_for(fields, present.tag), (present.tag + present.data).encode())
    return parts


def write(record: Record, *, as_marc8: bool = False) -> bytes:
    """Return the record as ISO 2709, or raise TooLong."""
    unimarc = is_unimarc(record)  # It has no way to say MARC-8, and so stays UTF-8.
    if as_marc8 and not unimarc:
        parts = _in_marc8(record)
    else:
        _leader, *parts = record.text.encode().split(END_OF_FIELD)
    lengths = [len(part) - 2 for part in parts]
    if max(lengths, default=0) > _LONGEST_FIELD:
        tag = parts[lengths.index(max(lengths))][:3].decode()
        raise TooLong(f"its {tag} has {max(lengths):,} bytes, and ISO 2709 allows {_LONGEST_FIELD:,}")
    base = LEADER_LENGTH + _ENTRY * len(parts) + 1
    size = base + sum(lengths) + 1
    if size > _LONGEST_RECORD:
        raise TooLong(f"it has {size:,} bytes, and ISO 2709 allows {_LONGEST_RECORD:,}")
    old = record.leader
    if unimarc:
        coding, entry_map = old[9], f"450{old[23]}"
    elif as_marc8:
        coding, entry_map = " ", "4500"
    else:
        coding, entry_map = "a", "4500"
    leader = f"{size:05}{old[5:9]}{coding}22{base:05}{old[17:20]}{entry_map}".encode()
    entries = [b"%.3s%04d%05d" % entry for entry in zip(parts, lengths, _starts(lengths), strict=False)]
    return END_OF_FIELD.join([leader + b"".join(entries), *(part[3:] for part in parts), END_OF_RECORD])
