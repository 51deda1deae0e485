"""Authority records, in MARC 21 and in UNIMARC."""

from collections.abc import Iterator
from dataclasses import replace

from backoffice.marc.findings import Finding, error, warning
from backoffice.marc.headings import authorities, headings
from backoffice.marc.headings.authorities import Tracing, TracingRole
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.kinds import essentials
from backoffice.marc.kinds.description import (
    SYSTEM_NUMBERS,
    UNIMARC,
    Description,
    DictionaryTables,
    Kind,
    NumberField,
    NumberSources,
    Particulars,
)
from backoffice.marc.record import Field, Record


def _title(record: Record) -> str:
    main = authorities.heading(record)
    return main.text if main else ""


def _heading_number(tracing: Tracing) -> str:
    """Return a heading as a number to match by. A heading that can be a name is one whatever its thesaurus."""
    return f"heading:{'' if headings.NAME in tracing.uses else tracing.thesaurus}/{tracing.form}"


def _particulars(record: Record) -> Particulars:
    traced = [tracing for _, tracing in authorities.traced_fields(record)]
    main = next((tracing for tracing in traced if tracing.role in (TracingRole.HEADING, TracingRole.NOTE)), None)
    variants = [_heading_number(tracing) for tracing in traced if tracing.role == TracingRole.SEE]
    if main is None:
        return Particulars("", [], variants)
    own, replaces = _replacement_numbers(record, main)
    return Particulars(main.key, [_heading_number(main), *own], variants, replaces)


def _replacement_numbers(record: Record, main: Tracing) -> tuple[list[str], list[str]]:
    """Return the numbers by which an authority gives way to another, and those by which it takes another's place.

    One with no LCCN of its own gives way to one that cancels the same LCCN. A subject with no 010 at all gives way to
    a name or title that serves as that subject too.
    """
    if headings.is_unimarc(main.form):
        return [], []
    lccns = filter(None, map(numbers.lccn, record.values("010", "z")))
    replaces = [lccn.replace("lccn:", "former:") for lccn in lccns]
    own = []
    if not record.values("010", "a"):
        own += replaces
    if headings.SUBJECT in main.uses and headings.type_of(main.form) in headings.ENTRY_TYPES:
        local = f"local:{main.thesaurus}/{main.form}"
        if headings.NAME in main.uses:
            replaces.append(local)
        elif not record.first("010"):
            own.append(local)
    return own, replaces


def _terms(record: Record, rules: IndexRules) -> indexing.Terms:
    return indexing.unsearched(_title(record), material="Authority", tracings=authorities.tracings(record))


def _lacks_entry_element(field: Field, form: str) -> bool:
    return headings.starts_with_a(form) and not any(map(str.strip, field.values("a")))


def _heading_errors(record: Record, fields: list[Field], block: str, *, is_single: bool) -> Iterator[Finding]:
    if not is_single:
        yield error("heading-invalid", block, f"An authority needs one heading in {block}, and this has {len(fields)}.")
    elif (main := authorities.heading(record)) is None:
        yield error("heading-empty", fields[0].tag, f"The {fields[0].tag} lacks the subfields that make a heading.")
    elif _lacks_entry_element(fields[0], main.form):
        yield error("heading-empty", fields[0].tag, f"The {fields[0].tag} needs its name or term, in $a.")


def _errors(record: Record) -> Iterator[Finding]:
    fields = authorities.heading_fields(record)
    yield from _heading_errors(record, fields, "1XX", is_single=len(fields) == 1)
    for value in record.values("010", "a")[:1]:
        if not numbers.LCCN.fullmatch(numbers.lccn(value)):
            yield error("lccn", "010", f"{value.strip()[:30]} is not in the form of an LCCN.")


def _unimarc_errors(record: Record) -> Iterator[Finding]:
    """Check a UNIMARC authority's heading. The heading's tag can be repeated, for other scripts."""
    fields = authorities.heading_fields(record)
    return _heading_errors(record, fields, "2XX", is_single=len({field.tag for field in fields}) == 1)


def _warnings(record: Record) -> Iterator[Finding]:
    traced = list(authorities.traced_fields(record))
    own = {tracing.form for _, tracing in traced if tracing.role == TracingRole.HEADING}
    for field, tracing in traced:
        if tracing.role == TracingRole.SEE and tracing.form in own:
            yield warning("self-reference", field.tag, f"{tracing.text} compares equal to the heading itself.")
        if tracing.role in (TracingRole.SEE, TracingRole.ALSO) and _lacks_entry_element(field, tracing.form):
            yield warning("first-not-a", field.tag, f"{field.tag} should start with $a.")


def _unimarc_warnings(record: Record) -> Iterator[Finding]:
    yield from essentials.missing_in_unimarc(record, ("001", "100", "152", "801"))
    yield from _warnings(record)


AUTHORITY = Description(
    kind=Kind.AUTHORITY,
    recognises=lambda record: record.text[6] == "z" and not record.first("245"),
    title=_title,
    numbering=NumberSources(
        fields={"010": NumberField(numbers.lccn, tested="az"), "035": SYSTEM_NUMBERS},
        particulars=_particulars,
        unmatched_tags=("016", "024"),
    ),
    dictionary=DictionaryTables(("authority", "codes")),
    terms=_terms,
    errors=_errors,
    warnings=_warnings,
    pads_008=True,
    unique_prefix="lccn:",
    usual_tests=("001", "010", "035", "1XX"),
    can_be_merged=True,
)

UNIMARC_AUTHORITY = replace(
    AUTHORITY,
    format=UNIMARC,
    recognises=lambda record: record.text[6] in "xyz",
    numbering=NumberSources(fields={"035": SYSTEM_NUMBERS}, particulars=_particulars),
    dictionary=DictionaryTables(("unimarc-authority", "unimarc-codes"), length_of_008=0),
    errors=_unimarc_errors,
    warnings=_unimarc_warnings,
    pads_008=False,
)
