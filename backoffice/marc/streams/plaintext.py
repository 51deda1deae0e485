"""What the text formats share: their encodings, and cutting a stream of text into records."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from backoffice.inputs import limits
from backoffice.inputs.decoding import name_of_codec
from backoffice.marc.charsets import judge, marc8
from backoffice.marc.charsets.named import Charset
from backoffice.marc.charsets.whole_file import JudgedStream
from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import Record
from backoffice.marc.streams.reading import DamagedRecord, Reading, unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_LINE_END = re.compile(r"\r*\n|\r")
_OVERLAP = 4096

Parser = Callable[[str, list[Finding]], Record]


def marked_encoding(head: bytes) -> str:
    """Return the Unicode encoding that a byte-order mark or a pattern of null bytes shows, if any."""
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    if re.match(rb"(?:[\t-~]\0){4}", head):
        return "utf-16-le"
    if re.match(rb"(?:\0[\t-~]){4}", head):
        return "utf-16-be"
    return ""


class Text:
    """A stream of text in a known encoding, or else in UTF-8 with each record's stray bytes judged later."""

    def __init__(self, head: bytes, chunks: Iterable[bytes], named: Charset | None) -> None:
        self._chunks = JudgedStream(chunks)
        self._codec = marked_encoding(head)
        self._named = None
        if not self._codec:
            self._named = named or _declared(head)
            if self._named is None:
                self._codec = "utf-8"
            else:
                self._codec = self._named.codec or "ascii"  # A set such as MARC-8 is decoded record by record.
        # Bytes that do not decode travel as lone surrogates, so that a rejected record keeps them.
        self._errors = "replace" if self._codec.startswith(("utf-16", "utf-32")) else "surrogateescape"

    def __iter__(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self._codec)(self._errors)
        for chunk in self._chunks:
            yield decoder.decode(chunk)
        yield decoder.decode(b"", final=True)

    def reading(self, text: str, line: int, parse: Parser) -> Reading:
        """Parse one record's text. Whatever is wrong with it costs only that record."""
        original = text.encode("utf-8", "surrogateescape")
        findings: list[Finding] = []
        try:
            record = parse(self._without_undecoded_bytes(text, findings), findings)
            return Reading(record, findings, original, f"line {line}")
        except DamagedRecord as damage:
            return unreadable(str(damage), original, f"line {line}")

    def _without_undecoded_bytes(self, text: str, findings: list[Finding]) -> str:
        """Return a record's text with the bytes decoded or replaced that the stream's codec could not read."""
        if text.isascii() or not _UNDECODED.search(text):
            return text
        if self._named is None:
            return _in_code_page(text, self._chunks.code_page, findings)
        if self._named.codec:
            text = _UNDECODED.sub(marc8.UNKNOWN, text)
        else:
            text = self._named.decode(text.encode("ascii", "surrogateescape"))
        if marc8.UNKNOWN in text:
            message = f"Bytes that are not {self._named.name} became {marc8.UNKNOWN}. {judge.ADVICE}"
            findings.append(warning(judge.DOUBTFUL, "", message))
        return text


def _declared(head: bytes) -> Charset | None:
    """Return the encoding in an XML declaration. UTF-8 is often claimed wrongly, so the bytes decide that."""
    match = _DECLARATION.match(head)
    if not match:
        return None
    try:
        codec = codecs.lookup(match[1].decode()).name
        if codec.startswith(("utf", "ascii")) or b"<a>\\u0041".decode(codec) != "<a>\\u0041":
            return None
    except (LookupError, ValueError):
        return None
    if not head.isascii() and "\ufffd" not in head[:-4].decode("utf-8", "replace"):
        return None  # Saved again as UTF-8, with the declaration left behind.
    if codec == "iso8859-1":
        codec = "cp1252"
    return Charset(codec, lambda data: data.decode(codec, "replace"), codec)


def _in_code_page(text: str, codec: str, findings: list[Finding]) -> str:
    """Decode a record that is not UTF-8 again, in its file's code page, and add a warning."""
    decoded, encoding = text.encode("utf-8", "surrogateescape").decode(codec, "replace"), name_of_codec(codec)
    long_runs = sum(len(run) > 3 for run in _UNDECODED.findall(text))  # Words in another script than Latin.
    if long_runs > 1 or marc8.UNKNOWN in decoded:
        findings.append(warning(judge.GARBLED, "", f"The text is neither UTF-8 nor {encoding}. {judge.ADVICE}"))
    else:
        findings.append(warning(judge.DOUBTFUL, "", f"Not UTF-8, so read as {encoding}. {judge.ADVICE}"))
    return decoded


class Segment(NamedTuple):
    """The text between two boundaries, and the line on which the first of them starts."""

    line: int
    opening: str  # The boundary before the text; empty at the start of the file.
    text: str
    closing: str  # The boundary after it; empty at the end.


def segments(chunks: Iterable[str], boundary: re.Pattern[str]) -> Iterator[Segment]:
    """Cut the text at each boundary. A match of a group named `skip` is no boundary, and hides any inside."""
    line, opening, rest = 1, "", ""
    pending = iter(chunks)
    ended = False
    while not ended:
        rest, ended = _extended(rest, pending)
        start = 0
        for match in boundary.finditer(rest):
            if not ended and match.end() > len(rest) - _OVERLAP:
                break
            if match.lastgroup != "skip":
                text = rest[start : match.start()]
                limits.check_record_size(len(text))
                yield Segment(line, opening, text, match[0])
                line += opening.count("\n") + text.count("\n")
                opening, start = match[0], match.end()
        rest = rest[start:]
        limits.check_record_size(len(rest) - _OVERLAP)
    yield Segment(line, opening, rest, "")


def _extended(text: str, chunks: Iterator[str]) -> tuple[str, bool]:
    """Return the text with more of the stream, and whether that has ended.

    It grows fourfold, so little is searched twice.
    """
    parts, size = [text], len(text)
    wanted = min(4 * size, limits.RECORD_SIZE + _OVERLAP)
    for chunk in chunks:
        parts.append(chunk)
        size += len(chunk)
        if size > wanted:
            return "".join(parts), False
    return "".join(parts), True


def lines(chunks: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, whichever way it ends."""
    return enumerate((segment.text for segment in segments(chunks, _LINE_END)), 1)
