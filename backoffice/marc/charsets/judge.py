"""Decoding one record's bytes, by what they are as well as by what its leader says."""

import re
import unicodedata

from backoffice.marc import unimarc
from backoffice.marc.charsets import cyrillic, marc8, whole_file
from backoffice.marc.charsets.named import ISO_5426, MARC8, UTF8, Charset, lookup
from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import Record

GARBLED = "charset-unknown"  # The text is too doubtful to file until someone has looked at it.
DOUBTFUL = "charset-doubtful"
ADVICE = "If the text looks wrong, import the file again and name its character set (--charset)."

# The marks that Latin-1's accented letters turn into when they are misread as MARC-8.
_LOOKALIKE_MARKS = frozenset("\u0309\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c\u030a\u0315\u030b"
                             "\u0310\u0327\u0328\u0324\u0325\u0333\u0332\u031c\u032e")  # fmt: skip
_ONLY_LOOKALIKES = re.compile(rb"(?:[\x00-\x7f]++|(?<=[A-Za-z])[\xe7\xe9\xf1])*+")  # ç, é and ñ after a letter.
_LANGUAGE = re.compile(rb"\x1e008[^\x1e]{35}([a-z]{3})")
_MAY_BE_UNIMARC = re.compile(rb"\x1e(?:200|100..\x1fa\d{8})", re.DOTALL)
# Sierra writes whole Greek words under the escape of a set that has only alpha, beta and gamma.
_MISNAMED_GREEK = re.compile(rb"\x1bg([a-c]*+[!-'A-Zd-~][!-'A-~]*+)(?=\x1bs)")
_OTHER_SCRIPTS = ("02", "04", "05", "06", "07", "08", "09", "11", "79", "89", "99")  # As UNIMARC's 100 codes them.
_SHIFT = re.compile(rb"[\x0e\x1b]")  # ISO 2022's ways into another set.
_CYRILLIC_WORD = re.compile(rb"(?<![\x80-\xff])[\xc0-\xff]{5}")  # In a code page. Latin has no such run of accents.
_WINDOWS = lookup("Windows-1252")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def decode_record(data: bytes, named: Charset | None, stream: whole_file.JudgedStream) -> tuple[str, list[Finding]]:
    """Return the text of a record's fields, which `data` separates with 0x1E, and what was found on the way."""
    flagged_utf8 = data[9:10] == b"a"
    if named:
        text = _by_field(data, named)
        losses = _losses(text, data, named)
        if text.encode() != data and unimarc.is_unimarc(Record(text)):
            text = _stating_unicode(text)
        return text, losses
    if _MAY_BE_UNIMARC.search(data) and unimarc.is_unimarc(Record(data.decode("latin-1"))):
        return _as_unimarc(data)
    if data.isascii():
        if flagged_utf8 or not (marc8.ESCAPE in data or b"&#x" in data):
            return data.decode(), []
        return _as_marc8(data, flagged_utf8)
    text = data.decode("utf-8", "replace")
    broken = text.count(marc8.UNKNOWN) - data.count(marc8.UNKNOWN.encode())
    if broken and len(_NOT_ASCII.findall(text)) - broken < broken:
        if _is_windows(data, stream):
            return _as_windows(data, flagged_utf8)
        return _as_marc8(data, flagged_utf8)
    findings = []
    if broken:
        findings += _losses(text, data, UTF8)
    if not flagged_utf8:
        findings.append(warning("charset-mislabelled", "LDR", "The leader says MARC-8; read as UTF-8."))
    return text, findings


def _is_windows(data: bytes, stream: whole_file.JudgedStream) -> bool:
    """Tell whether a record that is not UTF-8 is Windows-1252. It departs from its file only on clear evidence."""
    if marc8.ESCAPE in data or _CYRILLIC_WORD.search(data):
        return False
    lead = whole_file.lead_of_windows(data.split(b"\x1e"))
    if stream.is_windows:
        return lead >= 0
    return lead >= 2 * whole_file.CLEAR_MARGIN and not whole_file.faults_as_windows(data)


def _as_windows(data: bytes, flagged_utf8: bool) -> tuple[str, list[Finding]]:
    text = _by_field(data, _WINDOWS)
    stated = "UTF-8" if flagged_utf8 else "MARC-8"
    findings = _losses(text, data, _WINDOWS)
    findings.append(warning("charset-mislabelled", "LDR", f"The leader says {stated}; read as {_WINDOWS.name}."))
    if whole_file.faults_as_windows(data):
        findings.append(warning(DOUBTFUL, "LDR", f"Read as {_WINDOWS.name}, but its accents fit badly. {ADVICE}"))
    return text, findings


def _as_unimarc(data: bytes) -> tuple[str, list[Finding]]:
    """Decode a record in the set that its 100 $a names, unless the bytes are UTF-8.

    Text that is converted has its 100 say so.
    """
    text, raw = data.decode("utf-8", "replace"), data.decode("latin-1")
    place = unimarc.charset_place(raw)
    stated = additional = ""
    if place:
        stated, additional = raw[place], raw[place.stop : place.stop + 4]
    is_utf8 = marc8.UNKNOWN not in text or text.encode() == data
    is_shifted = bool(_SHIFT.search(data)) and _has_other_script(stated + additional)
    if data.isascii() and (is_shifted or (_has_other_script(stated[:2]) and not cyrillic.named_by(stated))):
        return text, [_not_read(stated)]
    if is_utf8:
        if stated and not stated.startswith("50") and not data.isascii():
            return text, [warning("charset-mislabelled", "100", "The 100 names another set; read as UTF-8.")]
        return text, []
    if is_shifted:
        return text, [_not_read(stated)]
    if _has_other_script(stated):
        return _as_cyrillic_unimarc(data, stated)
    if _CYRILLIC_WORD.search(data):
        return text, [_not_read(stated)]
    return _as_latin_unimarc(data, stated)


def _as_cyrillic_unimarc(data: bytes, stated: str) -> tuple[str, list[Finding]]:
    """Decode a record in the Cyrillic set that its 100 names. If there is none, or it fits badly, report that."""
    if charset := cyrillic.named_by(stated):
        text = _by_field(data, charset)
        if cyrillic.is_plausible(text):
            return _stating_unicode(text), []
    return data.decode("utf-8", "replace"), [_not_read(stated)]


def _as_latin_unimarc(data: bytes, stated: str) -> tuple[str, list[Finding]]:
    """Decode a record as ISO 5426 or Windows-1252, whichever reads better."""
    readings = [(charset, _by_field(data, charset)) for charset in (ISO_5426, _WINDOWS)]
    charset, text = min(readings, key=lambda reading: _implausibility(reading[1]))
    findings = _losses(text, data, charset)
    if charset is not ISO_5426 or "03" not in (stated[:2], stated[2:]):
        findings.append(warning(DOUBTFUL, "100", f"The 100 does not fit the bytes; read as {charset.name}. {ADVICE}"))
    return _stating_unicode(text), findings


def _has_other_script(codes: str) -> bool:
    return any(codes[at : at + 2] in _OTHER_SCRIPTS for at in range(0, len(codes), 2))


def _not_read(stated: str) -> Finding:
    return warning(
        GARBLED, "100", f"The text cannot be read in the sets that the 100 names ({stated.strip()}). {ADVICE}"
    )


def _stating_unicode(text: str) -> str:
    """Return a UNIMARC record's text with its 100 naming Unicode."""
    place = unimarc.charset_place(text)
    if not place:
        return text
    return f"{text[: place.start]}50  {text[place.stop :]}"


def _implausibility(text: str) -> int:
    """Count unknown bytes, and what either of ISO 5426 and Latin 1 looks like when it is read as the other."""
    return len(re.findall("[\ufffd]|[a-z][À-ÞĐŁŒĲ]|[ÁÂÃÈÐ][a-zA-Z]|[a-z][Øø]", text))


def _by_field(data: bytes, charset: Charset) -> str:
    """Decode each field by itself.

    Tags stay out of it, so that no mark or shift can reach from one field into the next.
    """
    leader, *fields = data.split(b"\x1e")
    return "\x1e".join([leader.decode(), *(part[:3].decode() + charset.decode(part[3:]) for part in fields)])


def _losses(text: str, data: bytes, charset: Charset) -> list[Finding]:
    """Return a warning for each field in which decoding made a U+FFFD."""
    if marc8.UNKNOWN not in text:
        return []
    return [
        warning(DOUBTFUL, field[:3], f"Bytes that are not {charset.name} became {marc8.UNKNOWN}. {ADVICE}")
        for field, raw in zip(text.split("\x1e"), data.split(b"\x1e"), strict=True)
        if field.count(marc8.UNKNOWN) > raw.count(marc8.UNKNOWN.encode()) + raw.upper().count(b"&#XFFFD;")
    ]


def _as_marc8(data: bytes, flagged_utf8: bool) -> tuple[str, list[Finding]]:
    given, data = data, _MISNAMED_GREEK.sub(_as_greek, data)
    text = _by_field(data, MARC8)
    findings = _losses(text, data, MARC8)
    odd, unlikely, special = _oddities(data)
    if odd >= 3 and odd * 3 >= special:
        return text, [warning(GARBLED, "LDR", f"The text is neither UTF-8 nor MARC-8. {ADVICE}")]
    may_be_windows = special and whole_file.lead_of_windows(data.split(b"\x1e")) >= whole_file.CLEAR_MARGIN
    if not findings and (odd or unlikely * 2 > special or may_be_windows or _reads_better_as_latin_1(data)):
        findings.append(warning(DOUBTFUL, "LDR", f"Read as MARC-8, but its accents fit badly. {ADVICE}"))
    if flagged_utf8:
        findings.append(warning("charset-mislabelled", "LDR", "The leader says UTF-8; read as MARC-8."))
    if data != given:
        findings.append(
            warning(DOUBTFUL, "", "Greek text came under the escape for Greek symbols, and was read as Greek.")
        )
    return text, findings


def _as_greek(run: re.Match[bytes]) -> bytes:
    """Put a run under the escape for Greek, with each accent moved before its letter, as MARC-8 has it."""
    return b"\x1b(S" + re.sub(rb"([A-~])([!-']+)", rb"\2\1", run[1])


def _oddities(data: bytes) -> tuple[int, int, int]:
    """Count what MARC-8 text never has, what it seldom has, and all its special characters."""
    odd = unlikely = special = 0
    for field in data.split(b"\x1e"):
        if field.isascii():
            continue
        marks = ""
        for text, combining in (*marc8.characters(field), (" ", False)):
            if not text.isascii():
                special += 1
            if combining:
                marks += text
                if len(marks) > 2:
                    odd += 1
                continue
            if text == marc8.UNKNOWN or (marks and not text.isalpha()):
                odd += 1
            if marks and marks[0] in _LOOKALIKE_MARKS and len(unicodedata.normalize("NFC", text + marks[0])) > 1:
                unlikely += 1
            marks = ""
    return odd, unlikely, special


def _reads_better_as_latin_1(data: bytes) -> bool:
    """Tell whether the only accents are those that misread Latin-1 would give.

    `misérables` in Latin-1 is `misřables` in MARC-8. Text with such marks alone is seldom honest.
    """
    language = _LANGUAGE.search(data)
    language_has_such_marks = (
        language is not None and language[1] in b"cze slo slv hrv srp bos scr scc pol lit lav est".split()
    )
    return not language_has_such_marks and not data.isascii() and bool(_ONLY_LOOKALIKES.fullmatch(data))
