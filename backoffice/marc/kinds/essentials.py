"""What a record of each kind cannot do without."""

import re
from collections.abc import Iterator

from backoffice.marc.findings import Finding, error, warning
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import Role
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import holdings, patrons
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of
from backoffice.marc.record import Record
from backoffice.marc.validation.content_checks import LCCN

_MANDATORY = {Kind.BIB: ("001", "100", "801"), Kind.AUTHORITY: ("001", "100", "152", "801")}  # In UNIMARC.


def errors(record: Record) -> list[Finding]:
    """What keeps it from being filed."""
    kind = kind_of(record)
    if kind is Kind.AUTHORITY:
        return list(_of_authority(record))
    if kind is Kind.PATRON:
        return patrons.errors(record)
    if kind is Kind.HOLDINGS:
        return (
            [] if holdings.location(record) else [error("no-location", "852", "Holdings need a location, in 852 $b.")]
        )
    tag = "200" if is_unimarc(record) else "245"
    if any(title.strip() for title in record.values(tag, "a")):
        return []
    return [error("no-title", tag, f"A bib needs a title in {tag} $a.")]


def _of_authority(record: Record) -> Iterator[Finding]:
    fields, unimarc = authorities.heading_fields(record), is_unimarc(record)
    block = "2XX" if unimarc else "1XX"
    if not fields or len({field.tag for field in fields} if unimarc else fields) > 1:
        yield error("heading-invalid", block, f"An authority needs one heading in {block}, and this has {len(fields)}.")
    elif authorities.heading(record) is None:
        yield error("heading-empty", fields[0].tag, f"The {fields[0].tag} lacks the subfields that make a heading.")
    for value in [] if unimarc else record.values("010", "a")[:1]:
        if not LCCN.fullmatch(numbers.lccn(value)):
            yield error("lccn", "010", f"{value.strip()[:30]} is not in the form of an LCCN.")


def warnings(record: Record) -> Iterator[Finding]:
    kind = kind_of(record)
    for tag in _MANDATORY[kind] if is_unimarc(record) and kind in _MANDATORY else ():
        if not record.first(tag):
            yield warning("tag-missing", tag, f"UNIMARC requires a {tag}.")
    for value in record.values("042", "abc") if kind is Kind.PATRON else ():
        if not re.match(r"\d{4}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", value):
            yield warning("date", "042", f"{value[:20]} is not a date in the form YYYYMMDD.")
    traced = list(authorities.traced_fields(record)) if kind is Kind.AUTHORITY else []
    own = {tracing.form for _, tracing in traced if tracing.role == Role.HEADING}
    for field, tracing in traced:
        if tracing.role == Role.SEE and tracing.form in own:
            yield warning("self-reference", field.tag, f"{tracing.text} compares equal to the heading itself.")
