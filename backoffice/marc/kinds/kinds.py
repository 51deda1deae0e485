"""What a record is a record of, and in which format. Both are told from its text."""

import re
from enum import StrEnum
from functools import lru_cache

from backoffice.marc.record import Record

BIB_TYPES = "acdefgijkmoprt"
MARC21, UNIMARC = "marc21", "unimarc"
FORMAT_NAMES = {MARC21: "MARC 21", UNIMARC: "UNIMARC"}
UNIMARC_HEADINGS = ("200", "210", "215", "216", "220", "230", "235", "240", "245", "250", "260", "280")
GENERAL_DATA = re.compile(r"\x1e100..\x1fa(\d{8}[^\x1e\x1f]{8,})")  # UNIMARC's 100, where MARC 21 has a name.


class Kind(StrEnum):
    BIB = "bib"
    AUTHORITY = "authority"
    HOLDINGS = "holdings"
    PATRON = "patron"


def is_unimarc(record: Record) -> bool:
    """Where the fields leave a doubt, Leader/23 decides: it is blank in UNIMARC."""
    return _is_unimarc(record.text)


@lru_cache(maxsize=2)  # Checking or indexing one record asks many times.
def _is_unimarc(text: str) -> bool:
    record = Record(text)
    if GENERAL_DATA.search(text):
        return True
    if "\x1e200" in text:
        return "\x1e245" not in text or text[23] == " "
    return text[6] in "xy" and not record.first("245", "852") and record.first(*UNIMARC_HEADINGS) is not None


def format_of(record: Record) -> str:
    return UNIMARC if is_unimarc(record) else MARC21


def taken_as(name: str, record: Record) -> Record:
    """The record, with any doubt about its format settled for the named one."""
    settled = record.with_leader(record.leader[:23] + (" " if name == UNIMARC else "0"))
    return settled if format_of(record) != name == format_of(settled) else record


def kind_of(record: Record) -> Kind:
    """Leader/06 decides, except that a MARC 21 record with a 245 is a bib whatever it says."""
    code = record.text[6]
    if code == "P" or (code == "p" and len({one.tag for one in record.select("015", "030", "270", "271")}) > 1):
        return Kind.PATRON
    if code not in "uvxyz":
        return Kind.BIB
    if is_unimarc(record):
        return Kind.AUTHORITY if code in "xyz" else Kind.BIB
    return Kind.BIB if record.first("245") else Kind.AUTHORITY if code == "z" else Kind.HOLDINGS


def family(record: Record) -> str:
    """Records of different families never match, overlay or merge. That of MARC 21 bibs is empty."""
    kind = kind_of(record)
    return " ".join([UNIMARC] * is_unimarc(record) + [kind.value] * (kind is not Kind.BIB))
