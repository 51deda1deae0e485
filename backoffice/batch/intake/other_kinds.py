"""What a load's options do to authorities and patrons."""

import re

from backoffice.batch.vload.options import LoadOptions
from backoffice.catalog.clock import now
from backoffice.catalog.library import settings
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of
from backoffice.marc.merges import merge_rules
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.validation.content_checks import LCCN

_COMBINING = merge_rules.parse("T400-599/bIE/T667-699/bIE//I")


def authority(record: Record, options: LoadOptions) -> Record:
    if is_unimarc(record):
        return record
    control, agency, fixed = record.control("001"), record.control("003").strip(), record.first("008")
    if (agency == "DLC" or options["-R"] == "1") and not record.first("010") and LCCN.fullmatch(numbers.lccn(control)):
        record = record.adding(Field.of("010", "  ", [("a", control)]))
    number = f"({agency or settings.current().symbol}){control.strip()}"
    if "--always-auto-generate-035-tag" in options and control.strip() and number not in record.values("035", "a"):
        record = record.adding(Field.of("035", "  ", [("a", number)]))
    if options["-H"] == "1" and fixed:
        subject_only = Field("008", f"{fixed.data[:14]}bab{fixed.data[17:]}")
        record = record.with_fields(subject_only if field == fixed else field for field in record.fields)
    return record


def replacing(incoming: Record, existing: Record, options: LoadOptions) -> Record:
    """What an authority keeps of the one that it replaces."""
    if kind_of(incoming) is not Kind.AUTHORITY:
        return incoming
    result = merge_rules.merged(_COMBINING, incoming, existing) if options["-c"] == "5" else incoming
    if options["-t"] != "1":
        return result
    symbol = options["-U"] or settings.current().symbol
    local = linked_fields.selected(existing, lambda field: symbol in map(str.strip, field.values("5")))
    return result.with_fields(linked_fields.combined(result.fields, local))


def _year_first(value: str, options: LoadOptions) -> str:
    return re.sub(r"^(\d{4})(\d{4})", r"\2\1", value.strip()) if options["-o"] == "1" else value


def patron(record: Record, options: LoadOptions) -> Record:
    """Dates are stored year first. With -T1 the library's own take the place of those that came."""
    old = record.first("042")
    given = (
        [(code, _year_first(value, options) if code in "abc" else value) for code, value in old.subfields]
        if old
        else []
    )
    if options["-T"] == "1":
        given = [("a", re.sub(r"\D", "", now())[:12])]
    usual = {"b": options["-J"], "c": _year_first(options["-K"], options)}
    given += [(code, value) for code, value in usual.items() if value and code not in dict(given)]
    record = record.with_fields(field for field in record.fields if field != old)
    return record.adding(Field.of("042", "  ", given)) if given else record
