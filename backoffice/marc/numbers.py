"""The numbers that identify a record, in normal form.

A number is written `kind:value`, so that numbers of different kinds are never equal.
"""

import re
from hashlib import blake2b
from typing import NamedTuple

from backoffice.marc.record import Field, Record
from backoffice.marc.text import fold

USERS = "USERS"  # The first subfield of the users tag, whichever tag that is.
_KIND_NAMES = {
    "isbn": "ISBN", "issn": "ISSN", "lccn": "LCCN", "oclc": "OCLC number", "001": "001", "035": "035",
    "system": "control number", "own": "MARC number", "whole": "every field", "024": "024", "028": "028",
    "222": "key title",
}  # fmt: skip

_ISBN = re.compile(
    r"(?i)\s*(?:ISBN(?:-1[03])?[:\s]*)?(\d(?:-?\d){7,11}-?[\dX]|\d(?: ?\d){8} ?[\dX]|97(?: ?\d){11})(?![\d-])"
)
_ISSN = re.compile(r"(?i)\s*(?:ISSN[:\s]*)?(\d{4})[- ]?(\d{3}[\dX])(?!\d)")
_OCLC = re.compile(r"(?i)(?:ocm|ocn|on|ocl7)?\s*0*([1-9]\d*)")
_OCLC_PREFIXED = re.compile(r"(?i)(?:ocm|ocn|on|ocl7)\d{6,}")
_PREFIXED = re.compile(r"\(([^)]*)\)\s*(.*)", re.DOTALL)
_OWN = re.compile(rf"\x1e.....\x1fa{USERS}\x1f[^\x1e]*")
_STAMPS = re.compile(rf"\x1e005[^\x1e]*|{_OWN.pattern}")


class Identity(NamedTuple):
    numbers: frozenset[str]  # Those that match.
    cancelled: frozenset[str]  # Those that a search finds, and that never match.
    title: str
    secondary: frozenset[str] = frozenset()  # 024, 028 and 222, which match only when a load tests for them.

    @property
    def in_oclc(self) -> bool:
        return any(number.startswith("oclc:") for number in self.numbers)


def is_standard(number: str) -> bool:
    """Whether it is a number of the publication, and not of one system's record for it."""
    return number.startswith(("isbn:", "issn:", "lccn:"))


def isbn(text: str) -> str:
    """An ISBN as 13 digits, without its qualifier. One with a wrong check digit is kept as it was typed."""
    found = _ISBN.match(text)
    digits = re.sub(r"[- ]", "", found[1]).upper() if found else ""
    digits = digits.zfill(10) if len(digits) == 9 else digits
    if len(digits) not in (10, 13) or not digits.strip("0"):
        return ""
    if len(digits) == 10 and sum(weight * int(d.replace("X", "10")) for weight, d in enumerate(digits, 1)) % 11 == 0:
        stem = "978" + digits[:9]
        digits = stem + str(-sum(int(digit) * (3 if at % 2 else 1) for at, digit in enumerate(stem)) % 10)
    return f"isbn:{digits}"


def issn(text: str) -> str:
    found = _ISSN.match(text)
    return f"issn:{found[1]}{found[2].upper()}" if found and found[1] + found[2] != "00000000" else ""


def lccn(text: str) -> str:
    """The Library of Congress's normal form: no blanks, no suffix, and six digits after the year."""
    value = re.sub(r"[\s\\^#]", "", text).partition("/")[0].lower()
    year, hyphen, serial = value.partition("-")
    value = year + serial.zfill(6) if hyphen else value
    return f"lccn:{value}" if re.search(r"[1-9]", value) else ""


def oclc(text: str) -> str:
    found = _OCLC.fullmatch(text.strip())
    return f"oclc:{found[1]}" if found else ""


def control_number(value: str, agency: str, unqualified: str = "001") -> str:
    """A 001 with its 003, or the two halves of a 035. With no agency, none is assumed."""
    value, agency = value.strip(), agency.strip().lower()
    if agency == "ocolc" or (not agency and _OCLC_PREFIXED.fullmatch(value)):
        return oclc(value)
    value = "".join(value.split()).lower()
    if not value:
        return ""
    return f"system:({agency}){value}" if agency else f"{unqualified}:{value}"


def system_number(text: str) -> str:
    found = _PREFIXED.match(text.strip())
    return control_number(found[2], found[1], "035") if found else control_number(text, "", "035")


def own_number(catalog: str, marc_number: int | str) -> str:
    return f"own:{catalog}/{marc_number}"


# For each tag: how its numbers are put in normal form, the subfields that match, and those that never do.
_SOURCES = {
    "010": (lccn, "a", "z"),
    "019": (oclc, "a", ""),
    "020": (isbn, "a", "z"),
    "022": (issn, "a", "lmyz"),
    "035": (system_number, "a", "z"),
}
_SECONDARY = ("024", "028", "222")
_TAGS = ("001", "003", "245", *_SOURCES, *_SECONDARY)


def normal_form(tag: str, value: str) -> str:
    return _SOURCES[tag][0](value)


def secondary_number(field: Field) -> str:
    """A 024 or 028 counts with its first indicator, and a key title with its qualifier."""
    value = fold(" ".join(field.values("ab")) if field.tag == "222" else field.value("a")).replace(" ", "")
    return value and f"{field.tag}:{'' if field.tag == '222' else f'({field.data[0]})'}{value}"


def for_test(record: Record, tag: str) -> set[str]:
    """The numbers that a load's duplicate test on this tag compares."""
    if tag in _SECONDARY:
        return set(map(secondary_number, record.select(tag))) - {""}
    found = {normal_form(tag, value) for value in record.values(tag, "a")} if tag in _SOURCES else set()
    control = control_number(record.control("001"), record.control("003"))
    if tag == "001":
        found = {control, *(number for number in identify(record).numbers if number.startswith(("own:", "whole:")))}
    elif tag == "035":
        found |= {*map(oclc, record.values("019", "a")), "" if control.startswith("001:") else control}
    return found - {""}


def users_field(record: Record) -> Field | None:
    found = _OWN.search(record.text)
    return Field(found[0][1:4], found[0][4:]) if found else None


def without_stamps(record: Record) -> Record:
    """The record without what filing writes into it: the 005 and the users tag."""
    return Record(_STAMPS.sub("", record.text))


def identify(record: Record) -> Identity:
    numbers, cancelled, secondary = set(), set(), set()
    first: dict[str, Field] = {}
    for field in record.select(*_TAGS):
        if field.tag in _SECONDARY:
            secondary.add(secondary_number(field))
            continue
        if field.tag not in _SOURCES:
            first.setdefault(field.tag, field)
            continue
        normalise, live, dead = _SOURCES[field.tag]
        for code, value in field.subfields:
            if code in live:
                numbers.add(normalise(value))
            elif code in dead:
                cancelled.add(normalise(value))
    if "001" in first:
        numbers.add(control_number(first["001"].data, first["003"].data if "003" in first else ""))
    numbers.discard("")
    if not numbers:  # So that a file of records with no numbers, loaded twice, is still known again.
        fields = without_stamps(record).text.partition("\x1e")[2]
        numbers.add("whole:" + blake2b(fields.encode(), digest_size=12).hexdigest())
    if USERS in record.text and (users := users_field(record)) and users.value("m"):
        numbers.add(own_number(users.value("i"), users.value("m")))
    title = fold(" ".join(first["245"].values("anp"))) if "245" in first else ""
    return Identity(frozenset(numbers), frozenset(cancelled - numbers - {""}), title, frozenset(secondary - {""}))


def _bare(number: str) -> str:
    return number.partition(":")[2].rpartition(")")[2]


def distinct(numbers: frozenset[str] | set[str]) -> int:
    """How many different numbers these are. One that is repeated under another kind counts once."""
    values = (_bare(isbn(bare) or oclc(bare) or ":" + bare) for bare in map(_bare, numbers))
    return len({value.replace("-", "").lstrip("0") for value in values})


def describe(number: str) -> str:
    kind, _, value = number.partition(":")
    if kind == "whole":
        return _KIND_NAMES[kind]
    return f"{_KIND_NAMES[kind]} {value.rpartition('/')[2] if kind == 'own' else value}"
