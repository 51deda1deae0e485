"""Judging the character set of a whole file, by which reading of its accents gives plausible text."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cached_property

from backoffice.inputs import limits
from backoffice.inputs.decoding import detect_codec
from backoffice.marc.charsets import marc8

CLEAR_MARGIN = 2  # By how many faults one reading must beat the other.
_READ_AHEAD = 32 * limits.MEGABYTE
_ENOUGH_PASSAGES = 2000
_PASSAGE = re.compile(rb"[\x80-\xff][^\x1d\x1e\r\n]*")  # To the end of its field, or of its line.
_CONTEXT = 30  # Bytes before a passage's first accent.
_EVERYDAY_LETTERS = frozenset("áàâäãåāăąćčçďéèêëēėęěğģíìîïīįķĺľļńñňņóòôöõōőŏŭǎǐǒǔġŕřśšşťţúùûüūůűųýźžżḍḥṃṇṛṣṭẓṅḷṁ")
# Marks that Windows-1252's commonest letters turn into. Others, such as the halves of a ligature, say nothing.
_TELLING_MARKS = frozenset("\u0309\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c\u030a\u0315\u030b"
                           "\u0328\u0324\u0325\u0333\u0332\u031c\u032e")  # fmt: skip
_LIKE_FRENCH_OR_SPANISH = re.compile(rb"(?<=[A-Za-z])(?:\xe9[ednrst]|\xf1[aei])")  # Czech or Polish, in MARC-8.
_CAPITAL_AS_SIGN = re.compile(
    rb"(?:(?<=\x1f.)|(?<![\w\x80-\xff]))[\xc0-\xc2\xc4\xc5\xc7][a-z]{2}(?![^\x1f]*\?)"
)  # Åberg would be ¿berg.
_NOT_WESTERN = re.compile(
    "[\ufffdð]"
    "|[áàâåæèê][aeiouy]|[ãä][ai]|ò[dhmnrstz][aeiouå]|ë[a-z]ì"  # A mark of MARC-8 before its letter.
    "|[à-ÿ][A-Z]"
    "|[a-z][¡-¬®-³µ¶¸-¿À-Þ][a-z]"
    "|[À-ÿ]{4}"  # Another script.
)


def faults_as_marc8(data: bytes) -> int:
    """Count what would be implausible in the text, if these bytes were MARC-8."""
    faults = 2 * len(_CAPITAL_AS_SIGN.findall(data))
    marks = ""
    for text, is_combining in (*marc8.characters(data), (" ", False)):
        if is_combining:
            marks += text
            continue
        if text == marc8.UNKNOWN or (marks and not text.isalpha()):
            faults += 2
        elif marks and marks[-1] in _TELLING_MARKS:
            faults += unicodedata.normalize("NFC", text + marks[-1]).lower() not in _EVERYDAY_LETTERS
        marks = ""
    return faults


def faults_as_windows(data: bytes) -> int:
    """Count what would be implausible in the text, if these bytes were Windows-1252."""
    without_codes = re.sub(rb"\x1f.", b" ", data)
    return len(_NOT_WESTERN.findall(without_codes.decode("cp1252", "replace")))


def lead_of_windows(passages: Iterable[bytes]) -> int:
    """Return by how many faults Windows-1252 reads these passages better than MARC-8. It is negative if worse."""
    lead = 0
    for passage in passages:
        if marc8.ESCAPE in passage:
            lead -= CLEAR_MARGIN
        elif not passage.isascii():
            difference = faults_as_marc8(passage) - faults_as_windows(passage)
            lead += max(-CLEAR_MARGIN, min(difference, CLEAR_MARGIN))  # So that one damaged field cannot decide.
    return lead


def _is_utf8(data: bytes) -> bool:
    return "\ufffd" not in data.decode("utf-8", "replace")


class JudgedStream:
    """A file's chunks, with a judgment on those of its bytes that are not UTF-8.

    At the first such byte it reads ahead, so the judgment is there before any record that needs it.
    """

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._passages: list[bytes] = []

    def __iter__(self) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder("utf-8")()
        for chunk in self._chunks:
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError:
                yield from self._read_ahead(chunk)
                yield from self._chunks
            else:
                yield chunk

    def _read_ahead(self, first: bytes) -> list[bytes]:
        """Gather passages that are not UTF-8, from this chunk on, and return the chunks that were read."""
        held, size = [first], len(first)
        self._gather(first)
        while size < _READ_AHEAD and len(self._passages) < _ENOUGH_PASSAGES:
            chunk = next(self._chunks, None)
            if chunk is None:
                break
            held.append(chunk)
            size += len(chunk)
            self._gather(chunk)
        return held

    def _gather(self, chunk: bytes) -> None:
        for match in _PASSAGE.finditer(chunk):
            if len(self._passages) < _ENOUGH_PASSAGES and not _is_utf8(match[0]):
                before = re.split(rb"[\x1d\x1e\r\n]", chunk[max(match.start() - _CONTEXT, 0) : match.start()])[-1]
                self._passages.append(before + match[0][:1000])

    @cached_property
    def is_windows(self) -> bool:
        """Tell whether an ISO 2709 file is in Windows-1252, and not in MARC-8."""
        lead = lead_of_windows(self._passages)
        if not any(map(faults_as_windows, self._passages)):  # Real Czech or Polish has other accents too.
            lead += sum(len(_LIKE_FRENCH_OR_SPANISH.findall(passage)) for passage in self._passages) // 2
        return lead >= CLEAR_MARGIN

    @cached_property
    def code_page(self) -> str:
        """Return the codec of a text file, as that of a spreadsheet would be told."""
        codec = detect_codec(b"\n".join(self._passages))
        return "cp1252" if codec.startswith(("utf", "ascii")) else codec
