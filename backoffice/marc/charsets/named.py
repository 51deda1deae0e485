"""Character sets that a user names, because the bytes alone cannot tell them apart."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from backoffice.errors import FieldError
from backoffice.marc.charsets import marc8


@dataclass(frozen=True)
class Charset:
    """A character set, and how to decode it."""

    name: str
    decode: Callable[[bytes], str]  # One field. What has no meaning in the set becomes U+FFFD.
    codec: str = ""  # Python's name for it, if it has one.
    composes: bool = False  # Each separate mark is joined to its letter, once the record is read.


def _codec(name: str, codec: str) -> Charset:
    return Charset(name, lambda data: data.decode(codec, "replace"), codec)


def _marks_first(name: str, upper_half: str, marks: range, controls: dict[int, str]) -> Charset:
    """Build a set that, like MARC-8, writes a mark before its letter. `upper_half` runs from 0xA0; `?` is a gap."""
    table = [chr(byte) for byte in range(0x80)] + [controls.get(byte, "?") for byte in range(0x80, 0xA0)]
    table[0x80:] = "".join([*table[0x80:], upper_half]).replace("?", marc8.UNKNOWN)

    def decode(data: bytes) -> str:
        return marc8.compose((table[byte], byte in marks and table[byte] != marc8.UNKNOWN) for byte in data)

    return Charset(name, decode)


UTF8 = _codec("UTF-8", "utf-8")
MARC8 = Charset("MARC-8", marc8.decode)
ISO_5426 = _marks_first(
    "ISO 5426",
    "?¡„£$¥†§′‘“«♭©℗®ʻʼ‚???‡·″’”»♯ʹʺ¿"
    "\u0309\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0315\u0313\u030b\u031b\u030c"
    "\u0327\u031c\u0326\u0328\u0325\u032e\u0323\u0324\u0332\u0333\u0329\u032d?\ufe22\ufe21\ufe23"
    "?ÆĐ???Ĳ?ŁØŒ?Þ????æđð?ıĳ?łøœßþ???",
    range(0xC0, 0xE0),
    {0x88: "\x98", 0x89: "\x9c"},
)
ISO_6937 = _marks_first(
    "ISO 6937",
    "\xa0¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿"
    "?\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0327\u0332\u030b\u0328\u030c"
    "—¹®©™♪¬¦????⅛⅜⅝⅞\u2126ÆĐªĦ?ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ\xad",
    range(0xC0, 0xD0),
    {},
)

# Each set, with the other names and the loader's number that it answers to.
_ALIASES: dict[Charset, tuple[str, ...]] = {
    UTF8: ("2", "Unicode"),
    replace(UTF8, name="UTF-8 composed", composes=True): ("26",),
    MARC8: ("10", "ANSEL"),
    ISO_5426: ("32",),
    ISO_6937: ("20", "ISO 6937/2"),
    _codec("Windows-1252", "cp1252"): ("13", "Windows Latin 1"),
    _codec("Windows-1250", "cp1250"): ("19", "Windows Latin 2"),
    _codec("Windows-1251", "cp1251"): ("18", "Windows Cyrillic"),
    _codec("Windows-1255", "cp1255"): ("17", "Windows Hebrew"),
    _codec("Windows-1256", "cp1256"): ("16", "Windows Arabic"),
    _codec("ISO 8859-1", "latin-1"): ("Latin 1",),
    _codec("CP437", "cp437"): ("14", "PC-8"),
    _codec("CP850", "cp850"): ("21",),
    _codec("TIS-620", "tis-620"): ("31",),
    _codec("GBK", "gbk"): ("30",),
    _codec("GB 18030", "gb18030"): ("34",),
    _codec("Big5", "big5"): (),
    _codec("Big5-HKSCS", "big5hkscs"): ("35",),
}
NAMES = tuple(charset.name for charset in _ALIASES)

# Vendors' own variants, for which we have no public table. Guessing at one would garble text silently.
_WITHOUT_TABLE = {
    "11": "ANSI extended for UCL",
    "12": "Europa-3",
    "15": "Windows ALA",
    "22": "ISO 6937/2 + Arabic",
    "23": "ISO 6937/2 + Greek",
    "24": "Big5 Tamkang",
    "25": "ANSI-8 + Hebrew",
    "28": "ANSI-8 Swiss",
    "33": "CCCII",
}


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def lookup(name: str) -> Charset:
    """Return the set with this name or number. Any Python codec that keeps ASCII as it is will also do."""
    key = _key(name)
    for charset, aliases in _ALIASES.items():
        if key in map(_key, (charset.name, *aliases)):
            return charset
    for number, refused in _WITHOUT_TABLE.items():
        if key in (number, _key(refused)):
            raise FieldError("charset", f"{refused} has no public code table. Ask for the file in UTF-8 or MARC-8.")
    try:
        codec = codecs.lookup(name).name
        sample = bytes(range(0x1D, 0x7F)) + b"\\u0041"
        if sample.decode(codec) == sample.decode("ascii") and b"\xe9".decode(codec, "replace"):
            return _codec(name, codec)
    except (LookupError, ValueError):
        pass
    raise FieldError("charset", f"Unknown character set {name}. Use one of: {', '.join(NAMES)}.")
