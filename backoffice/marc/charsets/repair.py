"""Damage that earlier systems left inside valid UTF-8: finding it, and mending it."""

import re

from backoffice.marc.charsets import marc8
from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import Field, Record

TWICE_ENCODED = "twice-encoded"
LEFTOVER_ESCAPE = "leftover-escape"
BRACED = "braced-characters"
CODES = (TWICE_ENCODED, LEFTOVER_ESCAPE)
_ADVICE = "Repair Character Damage (edit BATCH repair-text) mends it."

# The byte that each character stood for when UTF-8 was misread as Latin-1 or Windows-1252.
_BYTE = {chr(byte): byte for byte in range(0x80, 0x100)}
_BYTE |= {text: byte for byte in range(0x80, 0xA0) if (text := bytes([byte]).decode("cp1252", "ignore"))}
_TAIL = "[" + "".join(text for text, byte in _BYTE.items() if byte < 0xC0) + "]"
_MISREAD = re.compile(f"[\xc2-\xdf]{_TAIL}|[\xe0-\xef]{_TAIL}{{2}}|[\xf0-\xf4]{_TAIL}{{3}}")
_LONE_LETTER = re.compile("[\xc0-\xff]")
# A lone pair such as É» can be honest text. These beginnings, or two pairs in a row, cannot.
_TELLTALE = re.compile(
    f"[\xc2-\xc5\xcc]{_TAIL}|\xe2[\x80€]|\xe1[\xb8-\xbb]|\xca[\xb9-\xbc]|(?:{_MISREAD.pattern}){{2}}"
)
_MOST_ENCODINGS = 10  # Each doubles the length of a letter, so no real text has had more.
_BRACED = re.compile(r"(?:\{u[0-9A-Fa-f]{4,6}\})+")
_ESCAPED_RUN = re.compile(r"\x1b[\x1b\x20-\x7e]*")


def looks_twice_encoded(text: str) -> bool:
    """Tell whether a text has the signs of UTF-8 that was misread as Latin-1 or Windows-1252."""
    return _TELLTALE.search(text) is not None


def _undo_twice(value: str) -> str:
    """Mend UTF-8 that was misread as Latin-1 or Windows-1252 and encoded again. ftfy does not serve here: it turns
    MARC's nonfiling marks (U+0098, U+009C) into ˜ and œ.
    """
    for _ in range(_MOST_ENCODINGS):
        if not _TELLTALE.search(value) or _LONE_LETTER.search(_MISREAD.sub("", value)):
            break
        mended = _MISREAD.sub(_reread, value)
        if mended == value:
            break
        value = mended
    return value


def _reread(match: re.Match[str]) -> str:
    try:
        return bytes(_BYTE[character] for character in match[0]).decode()
    except UnicodeDecodeError:
        return match[0]


def _resolve_escapes(value: str) -> str:
    """Decode the MARC-8 escapes and references that are left in a value.

    A run with an escape that MARC-8 does not define stays as it is, for a cataloger to judge.
    """

    def resolve(match: re.Match[str]) -> str:
        text = marc8.decode(match[0].encode())
        return match[0] if marc8.UNKNOWN in text else text

    return marc8.expand_references(_ESCAPED_RUN.sub(resolve, value))


def damage(record: Record) -> list[Finding]:
    """Return a warning for each field that was encoded twice or has MARC-8 escapes left in it."""
    text = record.text
    if "\x1b" not in text and "&#x" not in text and (text.isascii() or not _TELLTALE.search(text)):
        return []
    findings = []
    for tag, data in record.fields:
        if any(_undo_twice(value) != value for value in data.split("\x1f")):
            findings.append(warning(TWICE_ENCODED, tag, f"The text was encoded as UTF-8 twice. {_ADVICE}"))
        if "\x1b" in data or marc8.expand_references(data) != data:
            advice = "One is undefined: mend it in the editor." if "\x1b" in _resolve_escapes(data) else _ADVICE
            findings.append(warning(LEFTOVER_ESCAPE, tag, f"MARC-8 escapes are left in the text. {advice}"))
    return findings


def repair(record: Record) -> Record:
    """Return the record with the damage that `damage` reports mended, as far as it can be."""
    return record.with_fields(
        Field(tag, "\x1f".join(_resolve_escapes(_undo_twice(value)) for value in data.split("\x1f")))
        for tag, data in record.fields
    )


def without_braced_characters(record: Record, findings: list[Finding]) -> Record:
    """Restore the characters that Sierra cannot export, and writes as {u6587}. A control character stays as it is
    written.
    """
    fields = []
    for field in record.fields:
        data = _BRACED.sub(_unbraced, field.data)
        if data != field.data:
            findings.append(warning(BRACED, field.tag, "Characters written as {uXXXX} were restored."))
        fields.append(Field(field.tag, data))
    return record.with_fields(fields)


def _unbraced(match: re.Match[str]) -> str:
    points = [int(digits, 16) for digits in re.findall("[0-9A-Fa-f]+", match[0])]
    try:  # By way of UTF-16, which joins a pair of surrogates.
        text = "".join(map(chr, points)).encode("utf-16", "surrogatepass").decode("utf-16")
    except ValueError:
        return match[0]
    if any(character < " " for character in text):
        return match[0]
    return text
