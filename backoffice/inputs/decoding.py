"""Turning the bytes of a text file into text, when nobody has named its character set."""

import codecs

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# What spreadsheet programs save. Given all that it knows, chardet misreads more Windows-1252 files.
_WESTERN_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_NAMES = {"ascii": "UTF-8", "cp1252": "Windows-1252", "mac-roman": "Mac Roman"}


def detect_codec(data: bytes) -> str:
    """Return Python's name for the likeliest encoding of a text."""
    import chardet  # Here, so that start-up does not wait for it.

    # chardet weighs only the first 16 KB, and misreads a list that is mostly English. So it is given only the lines
    # that tell encodings apart: those with accents, and those with the null bytes of UTF-16.
    sample = b"".join(line for line in data.splitlines(keepends=True) if not line.isascii() or b"\0" in line)
    detected = chardet.detect(sample, include_encodings=_UNICODE + _WESTERN_CODE_PAGES)
    return codecs.lookup(detected["encoding"] or "utf-8").name  # It names none for data that looks binary.


def name_of_codec(codec: str) -> str:
    return _NAMES.get(codec, codec.upper())


def detect_and_decode(data: bytes) -> tuple[str, str]:
    """Return the text, and the name of the encoding that it was read in. Bytes that do not fit become U+FFFD."""
    codec = detect_codec(data)
    return data.decode(codec, "replace").removeprefix("\ufeff"), name_of_codec(codec)
