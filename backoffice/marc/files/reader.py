"""Reading any source: the format is told from the content, never from the name."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace

from backoffice.errors import UserError, reason
from backoffice.inputs import limits
from backoffice.inputs.sources import Source, Stream, is_packed, streams, with_head
from backoffice.marc.charsets.named import Charset
from backoffice.marc.files import patron_secrets
from backoffice.marc.formats import aleph, iso2709, marcjson, marcxml, mrk, yaz_lines
from backoffice.marc.record import Record
from backoffice.marc.streams.plaintext import Text, marked_encoding
from backoffice.marc.streams.reading import Reading, unreadable

_HEAD = 256 * 1024
_FORMATS = "ISO 2709, MARCXML, MARC-in-JSON, MarcEdit text, MODS, Aleph sequential or YAZ's lines"
_XML = re.compile(r"<(?:\?xml|(?:[\w.-]+:)?(?:collection|record|mods)\b)", re.IGNORECASE)
_TEXT_FORMATS = (  # Each one's sign, and its reader.
    (_XML, marcxml.read),
    (marcjson.START, marcjson.read),
    (mrk.SIGNATURE, mrk.read),
    (aleph.SIGNATURE, aleph.read),
    (yaz_lines.SIGNATURE, yaz_lines.read),
)


_SUBFIELD_VALUE = re.compile(r"(?<=\x1f.)[^\x1e\x1f]+")

OwnCharset = Callable[[Record], Charset | None]


def read(
    source: Source, charset: Charset | None, tell: Callable[[str], None], own_charset: OwnCharset | None = None
) -> Iterator[Reading]:
    """Yield every record in the source, readable or not. `tell` hears of archive members that hold none.

    `own_charset` gives the character set of each record, where records can name their own.
    """
    total = size = 0
    skipped = []
    try:
        for stream in streams(source):
            head, stream.chunks = with_head(stream.chunks, _HEAD)
            size += len(head.strip())
            before = total
            readings = _readings(head, stream, charset)
            if own_charset or (charset and charset.composes):
                readings = (_in_its_charset(reading, charset, own_charset) for reading in readings)
            for reading in patron_secrets.without_patron_secrets(readings):
                reading.source = stream.name
                total += 1
                yield reading
            if stream.damage and total:
                cut = unreadable(stream.damage[0], b"", "the end")
                cut.source = stream.name
                yield cut
            elif stream.damage:
                raise UserError(f"{stream.name} is packed, but damaged or cut short. Ask for it again.")
            elif total == before and stream.in_archive:
                skipped.append(stream.name)
    except limits.LimitError as error:
        raise UserError(f"{source.name} {error}, which is past the limit. Ask the sender about it.") from error
    except OSError as error:
        raise UserError(f"Cannot read {source.name}: {reason(error)}.") from error
    if not size:
        raise UserError(f"{source.name} is empty. Ask for the file again.")
    if not total:
        raise UserError(f"{source.name} is not MARC: it has no records in {_FORMATS}.")
    for name in skipped:
        tell(f"{name} has no MARC records, and was skipped.")


def _in_its_charset(reading: Reading, charset: Charset | None, own_charset: OwnCharset | None) -> Reading:
    """Apply the character set that the record names, and compose its accents if that set asks for it.

    Only ISO 2709 can be read again, since a text file is all in one character set.
    """
    own = charset
    if own_charset and reading.record:
        own = own_charset(reading.record)
    if own != charset and iso2709.SIGNATURE.search(reading.original):
        reading = replace(next(iso2709.read([reading.original], own), reading), where=reading.where)
    if own and own.composes and reading.record:
        text = _SUBFIELD_VALUE.sub(lambda value: unicodedata.normalize("NFC", value[0]), reading.record.text)
        reading.record = Record(text)
    return reading


def may_be_marc(head: bytes) -> bool:
    """Tell whether the start of a file is packed, or has a sign of any format that is read here."""
    sample = _sample(head)
    is_iso = iso2709.SIGNATURE.search(head) or iso2709.SIGNATURE.search(sample.encode())
    return bool(is_packed(head) or is_iso or any(sign.search(sample) for sign, _ in _TEXT_FORMATS))


def _sample(head: bytes) -> str:
    return head.decode(marked_encoding(head) or "utf-8", "replace").replace("\r", "\n")


def _readings(head: bytes, stream: Stream, charset: Charset | None) -> Iterator[Reading]:
    """Tell the stream's format from its head, and read it in that format."""
    sample, text = _sample(head), Text(head, stream.chunks, charset)
    if iso2709.SIGNATURE.search(head):
        return iso2709.read(stream.chunks, charset)
    if iso2709.SIGNATURE.search(sample.encode()):  # Saved from an editor as UTF-16.
        return iso2709.read((chunk.encode("utf-8", "surrogateescape") for chunk in text), None)
    # A record can quote another format, so the sign that comes first decides.
    readers_by_place = {}
    for sign, reader in _TEXT_FORMATS:
        if match := sign.search(sample):
            readers_by_place[match.start()] = reader
    if not readers_by_place:
        return iter(())
    return readers_by_place[min(readers_by_place)](text)
