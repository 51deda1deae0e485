"""The numbers that identify a record, in normal form.

A number is written `kind:value`, so that numbers of different kinds are never equal. Unless it is a MARC 21
bib's, `@` and the record's family follow, so that records of different families never match.
"""

import re
from typing import NamedTuple

from backoffice.marc.record import Field, Record
from backoffice.marc.text import fold

USERS = "USERS"  # The first subfield of the users tag, whichever tag that is.
NO_AGENCY = "001"  # In a 035, for the 001 of an absorbed record that had no 003.
LCCN = re.compile(r"lccn:(?:[a-z]{0,3}\d{8}|[a-z]{0,2}(?:19|20)\d{8})")  # A sound one, in normal form.
_KIND_NAMES = {
    "local": "the heading of a local subject",
    "isbn": "ISBN", "issn": "ISSN", "lccn": "LCCN", "oclc": "OCLC number", "001": "001", "035": "035",
    "system": "control number", "own": "MARC number", "whole": "every field", "024": "024", "028": "028",
    "222": "key title", "heading": "the heading", "barcode": "bar code", "former": "former LCCN",
}  # fmt: skip

_ISBN = re.compile(
    r"(?i)\s*(?:ISBN(?:-1[03])?[:\s]*)?(\d(?:-?\d){7,11}-?[\dX]|\d(?: ?\d){8} ?[\dX]|97(?: ?\d){11})(?![\d-])"
)
_ISSN = re.compile(r"(?i)\s*(?:ISSN[:\s]*)?(\d{4})[- ]?(\d{3}[\dX])(?!\d)")
_PRODUCT_CODE = re.compile(r"([0-9]{12,13})(?:[0-9]{2}|[0-9]{5})?(?![0-9])")
_OCLC = re.compile(r"(?i)(?:ocm|ocn|on|ocl7)?\s*0*([1-9]\d*)")
# Some scanners send the characters that start and stop a symbol. Codabar's A to D are also written T, N, * and E.
_WITH_START_AND_STOP = re.compile(r"[A-D](?P<codabar>[0-9$:/.+-]+)[A-DTN*E]|\*(?P<code39>[^*]+)\*", re.IGNORECASE)
_OCLC_PREFIXED = re.compile(r"(?i)(?:ocm|ocn|on|ocl7)\d{6,}")
_OF_ANOTHER_OCLC_FILE = re.compile(r"(?i)(?:fst|oca) ?0*[1-9]\d*")  # FAST, and OCLC's own authority records.
_PLACEHOLDER = re.compile(r"[\W_]*|n/?a|new|none|null|tb[ad]|unknown|xx+")
_DIGIT = re.compile(r"\d")
_OUR_AGENCIES = (NO_AGENCY, "TMUA", "UCL", "NLW", "BRO")  # A load's -3 makes the last four from a record's words.
_PREFIXED = re.compile(r"\(([^)]*)\)\s*(.*)", re.DOTALL)
_OWN = re.compile(rf"\x1e.....\x1fa{USERS}\x1f[^\x1e]*")
_STAMPS = re.compile(rf"\x1e005[^\x1e]*|{_OWN.pattern}")


class DescriptionKeys(NamedTuple):
    """The keys under which bibs with a like description are found. Each is None if a bib says too little for it."""

    narrow: int | None = None  # The whole title, year and author, for where many bibs share the other two.
    with_year: int | None = None  # The start of the title, and the year.
    with_author: int | None = None


class Identity(NamedTuple):
    """The numbers, title and keys by which a record is matched and found."""

    numbers: frozenset[str]  # Those that match.
    cancelled: frozenset[str]  # Those that a search finds, and that never match.
    title: str
    secondary: frozenset[str] = frozenset()  # 024, 028 and 222, which match only when a load tests for them.
    family: str = ""
    variants: frozenset[str] = frozenset()  # An authority's see references, which match only with -E.
    replaces: frozenset[str] = frozenset()  # Sought, and not indexed: those of the authorities that it can replace.
    bib: int | None = None  # The MARC number of a holdings record's bib. Once it is known, it stands for the title.
    form: str = ""  # A bib's `PhysicalForm`.
    description_keys: DescriptionKeys = DescriptionKeys()

    @property
    def is_bib(self) -> bool:
        return self.family in ("", "unimarc")

    @property
    def is_authority(self) -> bool:
        return self.family.endswith("authority")

    @property
    def sought(self) -> frozenset[str]:
        """Return the numbers to look for in other records.

        An authority also takes the place of those whose LCCNs it has in 010 $z.
        """
        former = (number for number in self.cancelled if number.startswith("lccn:"))
        return self.numbers.union(former, self.replaces) if self.is_authority else self.numbers

    @property
    def in_oclc(self) -> bool:
        """Tell whether it has an OCLC number or, for an authority, a number in any agency's file.

        Each such file keeps apart what it numbers apart.
        """
        prefixes = ("lccn:", "system:") if self.is_authority else ("oclc:",)
        return any(number.startswith(prefixes) for number in self.numbers)


def of_family(number: str, family: str) -> str:
    """Mark a number with its record's family."""
    return f"{number}@{family}" if number and family else number


def is_standard(number: str) -> bool:
    """Tell whether it is a number of the publication, and not of one system's record for it."""
    return number.startswith(("isbn:", "issn:", "lccn:", "ean:"))


def is_control(number: str) -> bool:
    """Tell whether a number names one record, as a 001 does. A record's whole content counts as such a number."""
    return number.startswith(("001:", "035:", "system:", "oclc:", "own:", "whole:"))


def product_code(text: str) -> str:
    """Read a UPC or an EAN as 13 digits, without the add-on that may follow. A book's EAN is its ISBN."""
    match = _PRODUCT_CODE.match(text.replace("-", "").replace(" ", ""))
    if not match or not match[1].strip("0"):
        return ""
    digits = match[1].zfill(13)
    return f"isbn:{digits}" if digits.startswith(("978", "979")) else f"ean:{digits}"


def isbn(text: str) -> str:
    """Return an ISBN as 13 digits, without its qualifier. One with a wrong check digit is kept as it was typed."""
    match = _ISBN.match(text)
    if not match:
        return ""
    digits = re.sub(r"[- ]", "", match[1]).upper()
    if len(digits) == 9:
        digits = digits.zfill(10)
    if len(digits) not in (10, 13) or not digits.strip("0"):
        return ""
    if len(digits) == 10 and sum(weight * int(d.replace("X", "10")) for weight, d in enumerate(digits, 1)) % 11 == 0:
        stem = "978" + digits[:9]
        digits = stem + str(-sum(int(digit) * (3 if at % 2 else 1) for at, digit in enumerate(stem)) % 10)
    return f"isbn:{digits}"


def is_valid_isbn(text: str) -> bool:
    from stdnum import isbn as standard  # Only now, so that start-up is quick.

    return bool(standard.is_valid(text))


def issn(text: str) -> str:
    """Return an ISSN in normal form, or an empty string."""
    match = _ISSN.match(text)
    if not match or match[1] + match[2] == "00000000":
        return ""
    return f"issn:{match[1]}{match[2].upper()}"


def lccn(text: str) -> str:
    """Return an LCCN in the Library of Congress's normal form: no blanks, no suffix, and six digits after the year."""
    value = re.sub(r"[\s\\^#]", "", text).partition("/")[0].lower()
    year, hyphen, serial = value.partition("-")
    if hyphen:
        value = year + serial.zfill(6)
    return f"lccn:{value}" if re.search(r"[1-9]", value) else ""


def oclc(text: str) -> str:
    """Return an OCLC number in normal form, or an empty string."""
    match = _OCLC.fullmatch(text.strip())
    return f"oclc:{match[1]}" if match else ""


def as_scanned(barcode: str) -> str:
    """Remove a bar code's blanks. They are printed under the bars, but a scanner sends none."""
    return barcode.replace(" ", "")


def scanned_forms(barcode: str) -> list[str]:
    """Return the forms in which a bar code is looked for: with any blanks, without, and without start and stop."""
    whole = as_scanned(barcode)
    match = _WITH_START_AND_STOP.fullmatch(whole)
    forms = list(dict.fromkeys([barcode.strip(), whole]))
    if match:
        forms.append(match["codabar"] or match["code39"])
    return forms


def control_number(value: str, agency: str, unqualified: str = "001") -> str:
    """Return the normal form of a 001 with its 003, or of the two halves of a 035. With no agency, none is assumed."""
    value, agency = value.strip(), agency.strip().lower()
    if agency == NO_AGENCY:
        agency, unqualified = "", "001"
    is_in_oclc = agency == "ocolc" or (not agency and _OCLC_PREFIXED.fullmatch(value))
    if is_in_oclc and not _OF_ANOTHER_OCLC_FILE.fullmatch(value):
        return oclc(value)
    value = "".join(value.split()).lower()
    if _PLACEHOLDER.fullmatch(value):
        return ""
    return f"system:({agency}){value}" if agency else f"{unqualified}:{value}"


def system_number(text: str) -> str:
    """Return the normal form of a 035. It is a number only if it has a digit, or if we wrote it."""
    match = _PREFIXED.match(text.strip())
    agency, value = match.groups() if match else ("", text)
    if _DIGIT.search(value) or agency in _OUR_AGENCIES:
        return control_number(value, agency, "035")
    return ""


def linked_number(text: str) -> str:
    """Read the $w of a linking field, in which `(DLC)` marks an LCCN."""
    agency, _, value = text.strip().partition(")")
    return lccn(value) if agency.lower() == "(dlc" else system_number(text)


def linked_keys(link: str, agency: str) -> list[str]:
    """Return each normal form that the $w of a linking field may stand for, in a record with this 003.

    It is a control number, an LCCN, or as #12 a MARC number, which stays as it is.
    """
    link = link.strip()
    if re.fullmatch("#[0-9]{1,14}", link):
        return [link]
    keys = [linked_number(link)]
    if not link.startswith("("):  # Then it is a 001 of the same catalog.
        keys += [control_number(link, agency), control_number(link, "")]
    return list(filter(None, dict.fromkeys(keys)))


def own_number(catalog: str, marc_number: int | str) -> str:
    """Return the normal form of a MARC number in one catalog."""
    return f"own:{catalog}/{marc_number}"


def secondary_number(field: Field) -> str:
    """Return the normal form of a 024, 028 or 222.

    A 024 or 028 counts with its first indicator, and a key title with its qualifier.
    """
    if field.tag == "222":
        value = fold(" ".join(field.values("ab"))).replace(" ", "")
        return f"222:{value}" if value else ""
    value = fold(field.value("a")).replace(" ", "")
    return f"{field.tag}:({field.data[0]}){value}" if _DIGIT.search(value) else ""


def users_field(record: Record) -> Field | None:
    """Return the users tag that filing wrote into a record, if it has one."""
    match = _OWN.search(record.text)
    return Field(match[0][1:4], match[0][4:]) if match else None


def senders_date(record: Record, marc_number: int) -> str | None:
    """Return a record's 005, unless that is our own stamp on an export of this MARC number."""
    if USERS in record.text:
        users = users_field(record)
        if users and users.value("m") == str(marc_number):
            return None
    return record.control("005") or None


def without_stamps(record: Record) -> Record:
    """Return the record without what filing writes into it: the 005 and the users tag."""
    return Record(_STAMPS.sub("", record.text))


def have_the_same_content(one: Record, other: Record) -> bool:
    """Tell whether two records differ only in their stamps, and in the lengths that their leaders give."""
    return _content(one) == _content(other)


def _content(record: Record) -> str:
    return record.text[5:12] + _STAMPS.sub("", record.text[17:])


def _bare(number: str) -> str:
    """Return a number without its kind, agency and family."""
    return number.partition(":")[2].rpartition(")")[2].partition("@")[0]


def _digits_of(number: str) -> str:
    """Return what is left of a number whichever kind it is given as: an ISBN in a 035 is still that ISBN."""
    bare = _bare(number)
    normal = isbn(bare) or oclc(bare)
    return _bare(normal or f":{bare}").replace("-", "").lstrip("0")


def count_distinct(numbers: frozenset[str] | set[str]) -> int:
    """Count the different numbers among these. One that is repeated under another kind counts once."""
    return len(set(map(_digits_of, numbers)))


def describe(number: str) -> str:
    """Name a number for a message, as in `ISBN 9780000000002`."""
    kind, _, value = number.partition("@")[0].partition(":")
    if kind in ("whole", "heading", "local"):
        return _KIND_NAMES[kind]
    if kind == "ean":
        return f"UPC {value[1:]}" if value.startswith("0") else f"EAN {value}"
    return f"{_KIND_NAMES[kind]} {value.rpartition('/')[2] if kind == 'own' else value}"
