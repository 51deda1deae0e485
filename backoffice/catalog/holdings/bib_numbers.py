"""The number in a holdings record's 004, by which it names its bib."""

import re

from backoffice.catalog.library import settings
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.merges import absorbed_numbers
from backoffice.marc.record import Field, Record

_MARC_NUMBER = re.compile(r"(?:#|vtls)([0-9]{1,15})")


def text_of_004(holdings: Record) -> str:
    """Return the text of the 004."""
    return holdings.control("004").strip()


def as_marc_number(text: str) -> int | None:
    """Read a MARC number written as `#12`, or as `vtls000000012`, which is first of all a control number."""
    match = _MARC_NUMBER.fullmatch(text)
    return int(match[1]) if match else None


def names_foreign_marc_number(holdings: Record) -> bool:
    """Tell whether the 004 has a MARC number, and the record was exported from another catalog."""
    users = numbers.users_field(holdings)
    return text_of_004(holdings).startswith("#") and bool(
        users and users.value("i") not in settings.Identities().every()
    )


def likeliest_keys(holdings: Record) -> list[str]:
    """Return the keys that the 004 would most likely have in the number index."""
    text = text_of_004(holdings)
    with_agency = numbers.control_number(text, holdings.control("003"))
    return [with_agency, numbers.control_number(text, ""), numbers.system_number(text)]


def agrees(holdings: Record, marc_number: int, bib: Record) -> bool:
    """Tell whether the holdings record has no 004, or one that is any control number or MARC number of this bib."""
    text = text_of_004(holdings)
    if text in ("", bib.control("001").strip()) or as_marc_number(text) == marc_number:
        return True
    if (former := as_marc_number(text)) and _has_absorbed(bib, former):
        return True
    own = {number.partition("@")[0] for number in identification.identify(bib).numbers}
    wanted = {*likeliest_keys(holdings), numbers.oclc(text.lower().removeprefix("ocolc").lstrip("#"))}
    agencies = [number.removeprefix("system:(").partition(")")[0] for number in own if number.startswith("system:(")]
    for agency in agencies:
        wanted |= {numbers.control_number(value, agency) for value in (text, text.lower().removeprefix(agency))}
    return not own.isdisjoint(wanted)


def _has_absorbed(bib: Record, marc_number: int) -> bool:
    return absorbed_numbers.former_number(settings.Identities().of(marc_number), marc_number) in bib.values("035", "z")


def with_004_for(holdings: Record, marc_number: int, bib: Record) -> Record:
    """Return the holdings record with this bib's 001 in its 004; or with its MARC number, if it has no 001."""
    new_004 = Field("004", bib.control("001").strip() or f"#{marc_number}")
    return holdings.with_fields(new_004 if field.tag == "004" else field for field in holdings.fields)
