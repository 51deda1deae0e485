"""MARC-8 to Unicode and back, over pymarc's copy of the Library of Congress code tables."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from backoffice.marc.text import normalized

ESCAPE = 0x1B
UNKNOWN = "\ufffd"
_ASCII, _ANSEL, _EAST_ASIAN = 0x42, 0x45, 0x31
# Greek symbols, subscripts and superscripts are chosen by ESC and one letter; ESC s returns to ASCII.
_SHORT_SETS = b"gbp"
# Later sets are used for a character only when no earlier one has it.
_PREFERENCE = (_ASCII, _ANSEL, 0x62, 0x70, 0x4E, 0x51, 0x53, 0x32, 0x33, 0x34, _EAST_ASIAN)
_C1 = {0x88: "\x98", 0x89: "\x9c", 0x8D: "\u200d", 0x8E: "\u200c"}
# MARC-8 writes a mark that spans two letters in halves, and Unicode as one mark between them.
_SECOND_HALF = {"\u0361": "\ufe21", "\u0360": "\ufe23"}
_WHOLE_MARK = {"\ufe20": "\u0361", "\ufe22": "\u0360"}
# Where pymarc's East Asian table has a stand-in for a character that Unicode has since been given.
_CORRECTIONS = {0x217559: 0x212C4, 0x222A34: 0x2251B, 0x223339: 0x22C4D, 0x6F7625: 0x318D, 0x6F773C: 0xC717}

_DESIGNATION = re.compile(rb"\x1b(?:([gbps])|(\$?)([(,)\-]?)!?([\x30-\x7e]))")
REFERENCE = re.compile(r"&#x([0-9A-Fa-f]{2,6});")
_REFERENCE_BYTES = re.compile(REFERENCE.pattern.encode())
_ASCII_RUN = re.compile(rb"[ -%'-~]{2,}")  # Without the & that starts a reference.
_ALTERNATE_SET = re.compile(rb"\x1b(\$1|\([^B])")  # As `encode` designates one.
_PLAIN = re.compile(r"(?:[\x1e-\x25\x27-\x7e]++|&(?!#x))*+")

Character = tuple[str, bool]  # The text, and whether it is a combining mark.


@cache
def _sets() -> dict[int, dict[int, Character]]:
    """Return each set by its final byte. Codes lose their top bit, so that a set can serve as G0 or as G1."""
    from pymarc.marc8_mapping import CODESETS, ODD_MAP

    sets = {
        final: {
            code & 0x7F7F7F: (chr(_CORRECTIONS.get(code, point)), bool(combining))
            for code, (point, combining) in table.items()
            if code & 0x7F7F7F > 0x20
        }
        for final, table in CODESETS.items()
    }
    sets[_EAST_ASIAN] |= {code: (chr(point), False) for code, point in ODD_MAP.items()}
    return sets


def referenced(digits: str) -> str | None:
    """Return the character that a hexadecimal reference names, unless it could not be part of a field."""
    point = int(digits, 16)
    if point > 0x10FFFF or 0xD800 <= point <= 0xDFFF or 0x1D <= point <= 0x1F:
        return None
    return chr(point)


def expand_references(text: str) -> str:
    """Replace each reference such as `&#x0E41;` with its character."""
    return REFERENCE.sub(lambda match: referenced(match[1]) or match[0], text)


def characters(data: bytes) -> Iterator[Character]:
    """Yield the characters of one field in MARC-8 order, marks first, and ASCII in runs.

    What has no meaning is U+FFFD.
    """
    sets = _sets()
    graphic = [_ASCII, _ANSEL]
    at = 0
    while at < len(data):
        byte, step = data[at], 1
        current = graphic[byte >> 7]
        if current == _ASCII and (match := _ASCII_RUN.match(data, at)):
            step = len(match[0])
            yield chr(byte), False  # By itself, since marks before the run go on it.
            yield match[0][1:].decode(), False
        elif byte == ESCAPE:
            match = _DESIGNATION.match(data, at)
            if not (match and _designate(graphic, match)):
                yield UNKNOWN, False
            step = len(match[0]) if match else 1
        elif byte == 0x1F:  # A subfield code is ASCII whatever set is in force.
            code = data[at + 1 : at + 2]
            step = 2 if b" " <= code <= b"~" else 1
            yield data[at : at + step].decode(), False
        elif byte <= 0x20 or (byte == 0x7F and current != _EAST_ASIAN):
            yield chr(byte), False
        elif byte in _C1:
            yield _C1[byte], False
        elif current == _EAST_ASIAN:
            triple = re.split(rb"[\x1b\x1f]", data[at : at + 3])[0]
            step = len(triple)
            yield sets[current].get(int.from_bytes(triple) & 0x7F7F7F, (UNKNOWN, False))
        elif current == _ASCII and (match := _REFERENCE_BYTES.match(data, at)):
            step = len(match[0])
            yield referenced(match[1].decode()) or match[0].decode(), False
        else:
            yield sets[current].get(byte & 0x7F, (UNKNOWN, False))
        at += step


def _designate(graphic: list[int], escape: re.Match[bytes]) -> bool:
    """Make the set that an escape names G0 or G1 in `graphic`, and tell whether the escape is a known one."""
    short, wide, half, final = escape.groups()
    if short:
        graphic[0] = _ASCII if short == b"s" else short[0]
    elif (wide or half) and final[0] in _sets():
        is_g1 = half in (b")", b"-")
        graphic[1 if is_g1 else 0] = final[0]
    else:
        return False
    return True


def compose(stream: Iterator[Character]) -> str:
    """Put each mark after its letter, as Unicode does, and give the text in NFC."""
    out: list[str] = []
    marks: list[str] = []
    awaited = dict.fromkeys(_SECOND_HALF.values(), 0)
    for text, combining in stream:
        if not combining:
            if text[0] == "\x1f":  # Marks with no letter stay in their own subfield.
                out += (*marks, text)
            else:
                out += (text, *marks)
            marks.clear()
        elif awaited.get(text):
            awaited[text] -= 1
        else:
            marks.append(_WHOLE_MARK.get(text, text))
            if marks[-1] in _SECOND_HALF:
                awaited[_SECOND_HALF[marks[-1]]] += 1
    return normalize("".join(out + marks))


def normalize(data: str) -> str:
    """Return the text in NFC, keeping a mark at the start of a subfield from joining the subfield's code."""
    first, *rest = data.split("\x1f")
    parts = [part[:1] + normalized("NFC", part[1:]) for part in rest]
    return "\x1f".join([normalized("NFC", first), *parts])


def decode(data: bytes) -> str:
    """Return one field as Unicode."""
    if data.isascii() and ESCAPE not in data and b"&#x" not in data:
        return data.decode()
    return compose(characters(data))


@cache
def _codes() -> dict[str, tuple[int, bytes, bool]]:
    """Map each character to its set, its bytes, and whether it is a mark. ANSEL is G1; the rest go in G0."""
    from pymarc.marc8_mapping import ODD_MAP

    codes = {text: (_ANSEL, bytes([code]), False) for code, text in _C1.items()}
    codes[" "] = (_ASCII, b" ", False)
    for final in _PREFERENCE:
        for code, (text, combining) in sorted(_sets()[final].items()):
            if code not in ODD_MAP:
                data = (code | 0x80 if final == _ANSEL else code).to_bytes(3 if final == _EAST_ASIAN else 1)
                codes.setdefault(text, (final, data, combining))
    return codes | {whole: codes[half] for half, whole in _WHOLE_MARK.items()}


def encode(data: str) -> bytes:
    """Return one field as MARC-8. A character outside the repertoire becomes a reference such as `&#x0E41;`."""
    if _PLAIN.fullmatch(data):
        return data.encode()
    first, *rest = data.split("\x1f")
    parts = [_encode_value(part[:1]) + _encode_value(part[1:]) for part in rest]
    return b"\x1f".join([_encode_value(first), *parts])


def alternate_sets(data: bytes) -> list[str]:
    """Return the sets that encoded data shifts into, as 066 $c names them.

    Subscripts and superscripts are not named there.
    """
    return [escape.decode() for escape in dict.fromkeys(_ALTERNATE_SET.findall(data))]


def _encode_value(value: str) -> bytes:
    out = bytearray()
    current = _ASCII
    for final, data in _coded(normalized("NFC", value)):
        if final not in (current, _ANSEL):
            out += _escape(current, final)
            current = final
        out += data
    if current != _ASCII:
        out += _escape(current, _ASCII)
    return bytes(out)


def _escape(current: int, wanted: int) -> bytes:
    if wanted in _SHORT_SETS:
        return bytes([ESCAPE, wanted])
    if wanted == _ASCII and current in _SHORT_SETS:
        return b"\x1bs"
    if wanted == _EAST_ASIAN:
        return b"\x1b$" + bytes([wanted])
    return b"\x1b(" + bytes([wanted])


def _coded(value: str) -> Iterator[tuple[int, bytes]]:
    """Yield the set and bytes of each character, with marks before their letter."""
    codes = _codes()
    second_halves: list[str] = []
    for at, base, marks in _clusters(value):
        if all(mark in codes and codes[mark][2] for mark in marks):
            before, after = [*second_halves, *marks], ""
        else:
            before, after = second_halves, marks
        second_halves = [_SECOND_HALF[mark] for mark in before if mark in _SECOND_HALF]
        yield from (codes[mark][:2] for mark in before)
        if base in codes and not codes[base][2] and not value.startswith("&#x", at):
            yield codes[base][:2]
        else:
            after = base + after
        yield from ((_ASCII, b"&#x%04X;" % ord(character)) for character in after)


def _clusters(value: str) -> Iterator[tuple[int, str, str]]:
    """Yield each letter's offset, with the letter and its marks taken apart only as far as MARC-8 needs."""
    codes = _codes()
    start = 0
    for end in range(1, len(value) + 1):
        if end < len(value) and (unicodedata.combining(value[end]) or codes.get(value[end], (0, b"", 0))[2]):
            continue
        base, marks = value[start], value[start + 1 : end]
        letter, peeled = base, ""
        while letter not in codes and len(parts := unicodedata.decomposition(letter).split()) == 2:
            if parts[0].startswith("<"):
                break
            letter, peeled = chr(int(parts[0], 16)), chr(int(parts[1], 16)) + peeled
        if letter in codes and all(mark in codes for mark in peeled):
            base, marks = letter, peeled + marks
        yield start, base, marks
        start = end
