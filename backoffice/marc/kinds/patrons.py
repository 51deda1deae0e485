"""Patron records, in the ISO 2709 patron format."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from backoffice.marc.findings import Finding, error, warning
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds import authorities
from backoffice.marc.kinds.description import (
    SYSTEM_NUMBERS,
    UNIMARC,
    Description,
    DictionaryTables,
    Kind,
    NumberSources,
    Particulars,
)
from backoffice.marc.record import Field, Record

# The PIN; and Hong Kong identity card, social security, driving licence, passport, military and other numbers.
_SECRET_TAGS = ("017", "019", "020", "021", "022", "023", "025", "029")
_SECRET_CODES = {"014": "bc", "015": "bc", "016": "bc", "719": "d", "856": "k"}
_REQUIRED = {("015",): "a bar code", ("030",): "a patron type", ("100", "110", "111"): "a name", ("270",): "an address"}
NO_ADDRESS = "Not given"  # What the plain form writes, since the format requires an address.
_FIXED_AFTER_DATE = "ra00000000"
LEADER_SIGN = re.compile(rb"(?:\d{5}|LDR\W{1,8}|leader\W{1,9})[ncd]P[ac ]")


def without_secrets(record: Record) -> tuple[Record, list[Finding]]:
    """Drop a patron's passwords, PINs and identity numbers. Return the record, and a warning for each tag."""
    fields, dropped = [], {}
    for field in record.fields:
        kept = [subfield for subfield in field.subfields if subfield[0].lower() not in _SECRET_CODES.get(field.tag, "")]
        if field.tag not in _SECRET_TAGS and len(kept) == len(field.subfields):
            fields.append(field)
            continue
        dropped[field.tag] = warning("secret-dropped", field.tag, "A password, PIN or identity number was dropped.")
        if kept and field.tag not in _SECRET_TAGS:
            fields.append(field.with_subfields(kept))
    return record.with_fields(fields), list(dropped.values())


def with_whole_008(record: Record) -> Record:
    """Fill out a short or missing 008, with today's date and the usual codes."""
    given = record.control("008").rstrip()
    whole = Field("008", given + f"{date.today():%Y%m%d}{_FIXED_AFTER_DATE}"[len(given) :])
    if not record.first("008"):
        return record.adding(whole)
    return record.with_fields(whole if field.tag == "008" else field for field in record.fields)


def _errors(record: Record) -> list[Finding]:
    return [
        error("tag-missing", tags[0], f"A patron needs {what}, in {tags[0]} $a.")
        for tags, what in _REQUIRED.items()
        if not any(field.value("a").strip() for field in record.select(*tags))
    ]


def name(record: Record) -> str:
    field = record.first("100", "110", "111") or Field("100", "")
    return ", ".join(filter(None, [field.value("a").strip(" ,"), " ".join(field.values("hm")).strip()]))


def card(record: Record) -> str:
    """Return the number of a patron's card as it is written: the first that has not been disabled."""
    in_use = (field for field in record.select("015", "016") if not field.value("x"))
    return next(filter(None, (field.value("a").strip() for field in in_use)), "")


def barcodes(record: Record, tag: str) -> list[str]:
    """Return the card numbers in a tag, in normal form. A card that has been disabled ($x) identifies nobody."""
    cards = (field.value("a") for field in record.select(tag) if not field.value("x"))
    return list(filter(None, map(barcode_number, cards)))


def barcode_number(text: str) -> str:
    """Return a card's number in normal form."""
    return f"barcode:{''.join(text.split()).lower()}" if text.strip() else ""


def _date(value: str) -> str:
    return f"{value[:4]}-{value[4:6]}-{value[6:8]}" if re.match(r"\d{8}", value) else value


def details(record: Record) -> dict[str, str]:
    """Return what Item Inquiry shows of a borrower."""

    def joined(tag: str, codes: str, joint: str = ", ") -> str:
        return joint.join(value.strip() for value in record.values(tag, codes))

    shown = {
        "Patron": " ".join(filter(None, [joined("100", "e"), name(record), joined("100", "f")])),
        "Patron bar code": joined("015", "a"),
        "Patron class": " ".join(filter(None, [joined("030", "a"), joined("245", "a")])),
    }
    for label, address in zip(("Address", "Other address"), record.select("270"), strict=False):
        shown[label] = ", ".join(part for part in address.values("abdefk") if part != NO_ADDRESS)
    shown |= {
        "Group": joined("300", "a"),
        "E-mail": joined("271", "a"),
        "Valid from": _date(joined("042", "a")),
        "Expires": _date(joined("042", "b")),
    }
    return {label: value for label, value in (shown | {"Alert": joined("501", "a", " ")}).items() if value}


def _recognises(record: Record) -> bool:
    """Tell whether a record is a patron's.

    A small p is also a bib's mixed materials, so the fields must bear it out.
    """
    code = record.text[6]
    return code == "P" or (code == "p" and len({field.tag for field in record.select("015", "030", "270", "271")}) > 1)


def _warnings(record: Record) -> Iterator[Finding]:
    for value in record.values("042", "abc"):
        if not re.match(r"\d{4}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", value):
            yield warning("date", "042", f"{value[:20]} is not a date in the form YYYYMMDD.")


PATRON = Description(
    kind=Kind.PATRON,
    recognises=_recognises,
    title=name,
    title_noun="name",
    numbering=NumberSources(
        fields={"035": SYSTEM_NUMBERS},
        particulars=lambda record: Particulars(name(record), [*barcodes(record, "015"), *barcodes(record, "016")]),
        unmatched_tags=("015", "016"),
        other_tests={"015": lambda record: barcodes(record, "015"), "016": lambda record: barcodes(record, "016")},
    ),
    dictionary=DictionaryTables(("patron",), length_of_008=0),
    terms=lambda record, rules: indexing.unsearched(name(record), material="Patron"),
    errors=_errors,
    warnings=_warnings,
    has_century_in_008=True,
    unique_prefix="barcode:",
    usual_tests=("001", "015", "016", "035"),
    is_erased_on_removal=True,
)

# A patron with a stray 200 passes for UNIMARC. It is still a patron, whose secrets are dropped, but no card finds it.
TAKEN_FOR_UNIMARC = replace(PATRON, format=UNIMARC, numbering=authorities.UNIMARC_AUTHORITY.numbering)
