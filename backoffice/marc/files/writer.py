"""Writing records in any format."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

from backoffice.marc.findings import Finding, error
from backoffice.marc.formats import iso2709, marcjson, marcxml, mrk
from backoffice.marc.record import FIELD, Record
from backoffice.marc.unimarc import is_unimarc


@dataclass(frozen=True)
class Format:
    """A format that can be written: how a record is encoded, and what stands around and between records."""

    title: str
    suffix: str
    encode: Callable[[Record, list[Finding]], bytes]
    opening: str = ""
    separator: str = ""
    closing: str = ""


FORMATS = {
    "marc": Format("ISO 2709, UTF-8", ".mrc", lambda record, _: iso2709.write(record)),
    "marc8": Format("ISO 2709, MARC-8", ".mrc", lambda record, _: iso2709.write(record, as_marc8=True)),
    "marcxml": Format(
        "MARCXML",
        ".xml",
        lambda record, findings: marcxml.write(record, findings).encode(),
        opening=marcxml.OPENING,
        closing=marcxml.CLOSING,
    ),
    "json": Format(
        "MARC-in-JSON",
        ".json",
        lambda record, _: marcjson.write(record).encode(),
        opening="[\n",
        separator=",\n",
        closing="\n]\n",
    ),
    "mrk": Format("MarcEdit text", ".mrk", lambda record, _: mrk.write(record).encode()),
}


def format_for(file_name: str) -> str:
    """Return the format that a file's ending suggests."""
    return next((name for name, format in FORMATS.items() if file_name.lower().endswith(format.suffix)), "marc")


def _without_066(record: Record) -> Record:
    """Drop a MARC 21 record's 066.

    It names the MARC-8 sets of the file that the record came in. Unicode has none, and MARC-8 gets a new one.
    """
    if f"{FIELD}066" not in record.text or is_unimarc(record):
        return record
    return record.with_fields(field for field in record.fields if field.tag != "066")


class RecordWriter:
    """Writes records to a stream in one format."""

    def __init__(self, stream: BinaryIO, format_name: str) -> None:
        self._stream = stream
        self._format = FORMATS[format_name]
        self.written = 0
        stream.write(self._format.opening.encode())

    def write(self, record: Record) -> list[Finding]:
        """Write one record. If a finding is an error, the format could not hold it and it was left out."""
        findings: list[Finding] = []
        try:
            data = self._format.encode(_without_066(record), findings)
        except iso2709.TooLong as problem:
            return [error("too-long", "", f"Left out: {problem}. Export it as MARCXML (--as marcxml).")]
        if self.written:
            data = self._format.separator.encode() + data
        self._stream.write(data)
        self.written += 1
        return findings

    def close(self) -> None:
        """Write the format's ending. The stream stays open."""
        self._stream.write(self._format.closing.encode())
