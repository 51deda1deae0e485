"""Making a record fit the Library of Congress's MARCXML schema, and saying where it cannot."""

import re

from backoffice.marc.findings import Finding, note, warning
from backoffice.marc.record import FIELD, SUBFIELD, Field, Record
from backoffice.marc.unimarc import is_unimarc

_LEADER = re.compile(r"[0-9A-Za-z ]{6}[0-9A-Za-z][0-9A-Za-z ]{13}4500")
_CONTROL_TAG = re.compile("00[1-9A-Za-z]")
_DATA_TAG = re.compile("(?!00)(?:[0-9A-Z]{3}|[0-9a-z]{3})")
_INDICATORS = re.compile("[0-9a-z ]{2}")
_CODE = re.compile("(?![@|])[!-~]")
_ORDINARY_FIELDS = re.compile(  # Nearly every record's, which then need no closer look.
    f"(?:{FIELD}00[1-9][^{FIELD}{SUBFIELD}]*+)*+"
    f"(?:{FIELD}(?!00)[0-9]{{3}}[0-9a-z ]{{2}}(?:{SUBFIELD}[0-9A-Za-z][^{FIELD}{SUBFIELD}]*+)++)*+"
)


def fitted(record: Record, findings: list[Finding]) -> Record:
    """Fit the record to the schema, and warn of what still does not fit.

    Only what has no meaning in XML is changed: the leader's lengths, and where the control fields stand.
    """
    record = record.with_leader(_leader(record))
    faults = []
    if not _LEADER.fullmatch(record.leader):
        faults.append("its leader has codes that MARC 21 does not allow")
    if not _ORDINARY_FIELDS.fullmatch(record.text, len(record.leader)):
        fields = sorted(record.fields, key=lambda field: not (field.is_control and field.tag.startswith("00")))
        if fields != record.fields:
            findings.append(note("xml-reordered", "", "Control fields were moved to the front, as MARCXML requires."))
            record = record.with_fields(fields)
        faults += dict.fromkeys(filter(None, map(_fault, fields)))
    if faults:
        findings.append(warning("xml-invalid", "", f"Written, but not valid against LC's schema: {'; '.join(faults)}."))
    return record


def _leader(record: Record) -> str:
    old = record.leader
    length, base = (digits if re.fullmatch("[0-9 ]{5}", digits) else "00000" for digits in (old[:5], old[12:17]))
    entry_map = old[20:] if is_unimarc(record) else "4500"
    return f"{length}{old[5:10]}22{base}{old[17:20]}{entry_map}"


def _fault(field: Field) -> str:
    """Return what the schema has against the field, or an empty string."""
    if field.is_control:
        if _CONTROL_TAG.fullmatch(field.tag):
            return ""
        return f"{field.tag} is no tag for a control field"
    if not _DATA_TAG.fullmatch(field.tag):
        return f"{field.tag} is no tag for a data field"
    if not _INDICATORS.fullmatch(field.indicators):
        return f"{field.tag} has an indicator that is no digit, small letter or blank"
    if not field.subfields:
        return f"{field.tag} has no subfield"
    if not all(_CODE.fullmatch(code) for code, _ in field.subfields):
        return f"{field.tag} has a subfield code that is not allowed"
    return ""
