"""The {mnemonics} of MARCMaker and MarcEdit text. The names are the Library of Congress's."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from html.entities import html5

from backoffice.marc.charsets import marc8

# Runs of names for consecutive MARC-8 bytes; `-` is a byte with no name.
_RUNS = {
    0x1B: "esc",
    0x20: "blank excl quot num dollar percnt amp apos lpar rpar ast plus comma hyphen period sol",
    0x5B: "lsqb bsol rsqb spcirc spundscr spgrave",
    0x7B: "lcub verbar rcub sptilde",
    0x8D: "joiner nonjoin",
    0xA1: "Lstrok Ostrok Dstrok THORN AElig OElig softsign middot flat reg plusmn Ohorn Uhorn mlrhring - "
    "mllhring lstrok ostrok dstrok thorn aelig oelig hardsign inodot pound eth - ohorn uhorn - - "
    "deg scriptl phono copy sharp iquest iexcl",
    0xE0: "hooka grave acute circ tilde macr breve dot uml caron ring llig rlig rcommaa dblac candra "
    "cedil ogon dotb dbldotb ringb dblunder under commab rcedil breveb ldbltil rdbltil - - commaa",
}
_BYTES = {
    name: bytes([first + step])
    for first, names in _RUNS.items()
    for step, name in enumerate(names.split())
    if name != "-"
}
_BYTES |= {"curren": b"$", "diaer": b"\xe8", "mlprime": b"\xa7", "mlPrime": b"\xb7", "space": b" "}
_NAMES = {"$": "dollar", "\\": "bsol", "{": "lcub", "}": "rcub", "\x1b": "esc", " ": "blank"}

_MNEMONIC = re.compile(r"\{(U\+[0-9A-Fa-f]{4,6}|\w{2,10})\}")
_MNEMONIC_BYTES = re.compile(_MNEMONIC.pattern.encode())
_HEX_BYTE = re.compile(r"[0-9A-F]{2}")
_NEEDS_NAME = re.compile(r"[$\\{}\x00-\x1d\x7f\x85\u2028\u2029\ufeff]|\s\Z")


def _as_bytes(name: str) -> bytes | None:
    if _HEX_BYTE.fullmatch(name) and name not in ("1D", "1E", "1F"):
        return bytes.fromhex(name)
    return _BYTES.get(name)


@lru_cache(maxsize=1024)
def _character(name: str) -> marc8.Character:
    if data := _as_bytes(name):
        if data.isascii():
            return data.decode(), False
        return next(marc8.characters(data))
    if name.startswith("U+"):
        return marc8.referenced(name[2:]) or f"{{{name}}}", False
    letter = html5.get(f"{name};", "")  # MarcEdit takes its names for whole letters, such as {eacute}, from SGML.
    known = bool(letter) and unicodedata.category(letter[0])[0] in "LPS" and not letter.isascii()
    return letter if known else f"{{{name}}}", False


def _characters(text: str) -> Iterator[marc8.Character]:
    """Yield the characters that the text and its mnemonics stand for.

    Plain text comes in runs, apart from the letter that a mark before it would go on.
    """
    for index, part in enumerate(_MNEMONIC.split(text)):
        if index % 2:
            yield _character(part)
        else:
            yield from ((run, False) for run in (part[:1], part[1:]) if run)


def _as_marc8(text: str) -> bytes:
    """Return ASCII text as bytes, with each mnemonic replaced by the MARC-8 byte that it names."""
    return _MNEMONIC_BYTES.sub(lambda match: _as_bytes(match[1].decode()) or match[0], text.encode())


def decode(text: str, *, is_marc8: bool) -> str:
    """Return one value as Unicode. A name that is no mnemonic stays as it is, braces included."""
    if is_marc8 and text.isascii() and ("{esc}" in text or "\x1b" in text):
        return marc8.decode(_as_marc8(text))
    if "{" in text:
        characters = list(_characters(text))
        if any(combining for _, combining in characters):
            text = marc8.compose(iter(characters))
        else:
            text = "".join(part for part, _ in characters)
    return marc8.expand_references(text) if is_marc8 else text


def encode(text: str, *, ends_line: bool = False) -> str:
    """Encode one value for a UTF-8 file. White space is named only at a line's end, where editors trim it."""

    def name(match: re.Match[str]) -> str:
        if match[0].isspace() and match[0] in " \xa0\u3000" and not ends_line:
            return match[0]
        mnemonic = _NAMES.get(match[0]) or f"U+{ord(match[0]):04X}"
        return "{" + mnemonic + "}"

    return _NEEDS_NAME.sub(name, text)
