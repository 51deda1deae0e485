"""What every reader yields, and the repairs that they all share."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from backoffice.inputs import limits
from backoffice.marc.charsets import repair
from backoffice.marc.findings import Finding, error, warning
from backoffice.marc.kinds.kinds import description_of_kind, is_unimarc, kind_of
from backoffice.marc.record import BOOK_LEADER, FIELD, LEADER_LENGTH, SUBFIELD, Field, Record, may_be_control

UNREADABLE, MARKED_DELETED = "unreadable", "marked-deleted"
_REGULAR = re.compile(r"[ -~]{24}(?:\x1e(?:00\d[^\x1d-\x1f]*+|\d{3}[ -~]{2}(?:\x1f[^\x1d-\x1f]++)++))++", re.ASCII)
_TAG = re.compile(r"[0-9A-Za-z]{3}")
_NOT_PRINTABLE = re.compile(r"[^ -~]")
_STRUCTURAL = re.compile("[\x1d-\x1f\ud800-\udfff]")


class DamagedRecord(Exception):
    """One record cannot be read. The text says why."""


@dataclass(slots=True)
class Reading:
    """One record's worth of a file: the record, or None and the reason among the findings."""

    record: Record | None
    findings: list[Finding] = field(default_factory=list)
    original: bytes = b""
    where: str = ""  # "byte 2048" or "line 12"
    source: str = ""


def unreadable(reason: str, original: bytes, where: str) -> Reading:
    """Return the reading of a record that cannot be read, with the reason as its error."""
    return Reading(None, [error(UNREADABLE, "", f"Cannot be read: {reason}.")], original, where)


def check_tag(tag: str, findings: list[Finding]) -> str:
    """Return the tag, padded with zeros if it is a short number. Raise DamagedRecord if it is no tag."""
    if tag.isascii() and tag.isdigit() and len(tag) < 3:
        findings.append(warning("tag-repaired", tag.zfill(3), f"Tag {tag} was padded with zeros."))
        return tag.zfill(3)
    if not _TAG.fullmatch(tag):
        raise DamagedRecord(f"{tag[:12]!r} is not a tag")
    return tag


def without_structural_characters(value: str, tag: str, findings: list[Finding]) -> str:
    """Return a value from a text format, without the characters that give a record its structure."""
    cleaned = value if value.isprintable() else _STRUCTURAL.sub("\ufffd", value)
    if cleaned != value:
        findings.append(warning("character-replaced", tag, "A character that no field can hold became \ufffd."))
    return cleaned


def data_field(
    tag: str, first: str, second: str, subfields: Iterable[tuple[str, str]], findings: list[Finding]
) -> Field:
    """Build a field from a format that spells out indicators and codes, and so can get their lengths wrong."""
    if len(first) != 1 or len(second) != 1:
        if len(first) > 1 or len(second) > 1:
            findings.append(
                warning("indicator-repaired", tag, f"Indicators {first[:12]!r} and {second[:12]!r} were cut.")
            )
        first, second = (first.strip() or " ")[0], (second.strip() or " ")[0]
    parts = [without_structural_characters(first + second, tag, findings)]
    for code, value in subfields:
        if len(code) != 1:
            fixed = (code.strip() or "a")[0]
            findings.append(warning("subfield-repaired", tag, f"Subfield code {code[:12]!r} became {fixed}."))
            code = fixed
        parts.append(without_structural_characters(code + value, tag, findings))
    return Field(tag, SUBFIELD.join(parts))


def assemble(leader: str, fields: list[Field], findings: list[Finding]) -> Record:
    """Build a record from the parts that a text format gave."""
    return finish(Record.of(fit_leader(leader, findings), fields).text, findings)


def fit_leader(leader: str, findings: list[Finding]) -> str:
    """Return the leader as 24 printable characters, with a finding if it had to be changed."""
    fitted = _NOT_PRINTABLE.sub(" ", leader)
    if not fitted.strip():
        findings.append(warning("leader-repaired", "LDR", "There was no leader; that of a book was supplied."))
        return BOOK_LEADER
    if len(fitted) != LEADER_LENGTH:
        fitted = _realign(fitted)
    if fitted != leader:
        findings.append(warning("leader-repaired", "LDR", f"The leader {leader[:40]!r} became {fitted!r}."))
    return fitted


def _realign(leader: str) -> str:
    """Put back the blanks that trimming took from a leader, judging by its fixed 22 and 4500."""
    head = re.match(r"\s*(\d{5})?([A-Za-z].{0,4}?)\s*22\s*(\d{5})?(.*)", leader)
    if head:
        tail = re.fullmatch(r"(.{0,3}?)\s*(450.?|45 )\s*", head[4])
        ending = head[4]
        if tail:
            last_codes, entry_map = tail.groups()
            if entry_map == "45 ":
                last_codes = last_codes.strip()
            ending = f"{last_codes:3}{entry_map:4}"
        codes = re.sub(r"^(.[xyz]) ([a-l])$", r"\1  \2", head[2])  # An authority's Leader/07-08 are blank.
        leader = f"{head[1] or '00000'}{codes:5}22{head[3] or '00000'}{ending}"
    return leader[:LEADER_LENGTH] + BOOK_LEADER[len(leader) :]


def finish(text: str, findings: list[Finding]) -> Record:
    """Make decoded text a well-formed record, with a finding for each repair. MARC 21's Leader/09 becomes `a`."""
    if len(text) > limits.FIELDS:
        limits.check_fields(text.count(FIELD))
        limits.check_subfields(text.count(SUBFIELD))
    record = Record(text)
    unimarc = is_unimarc(record)
    if not unimarc and text[9:10] != "a":
        record = Record(f"{text[:9]}a{text[10:]}")
    if FIELD not in text:
        raise DamagedRecord("it has no fields")
    if not _REGULAR.fullmatch(text):
        record = record.with_fields([_well_formed(field, findings) for field in record.fields])
    if "{u" in text:
        record = repair.without_braced_characters(record, findings)
    if not unimarc:
        description = description_of_kind(kind_of(record))
        if description.pads_008:
            record = _with_whole_008(record, description.dictionary.length_of_008, findings)
        findings += description.reading_warnings(record)
    if text[5] == "d":
        findings.append(warning(MARKED_DELETED, "LDR", "The sender marks this record as deleted (Leader/05)."))
    findings += repair.damage(record)
    return record


def _with_whole_008(record: Record, length: int, findings: list[Finding]) -> Record:
    fixed = record.first("008")
    if fixed is None or len(fixed.data) >= length or not fixed.is_control:
        return record
    message = f"The 008 had {len(fixed.data)} characters; blanks were added to make {length}."
    findings.append(warning("008-padded", "008", message))
    old = f"{FIELD}008{fixed.data}"
    return Record(record.text.replace(old, f"{FIELD}008{fixed.data:{length}}", 1))


def _well_formed(field: Field, findings: list[Finding]) -> Field:
    """Repair a field's indicators and delimiters, with a finding for each repair."""
    tag, data = field.tag, field.data.replace("\x1d", "\ufffd")
    if data != field.data:
        findings.append(warning("character-replaced", tag, "A stray record terminator became \ufffd."))
    if may_be_control(tag) and data[2:3] != SUBFIELD and (tag.isdigit() or SUBFIELD not in data):
        if SUBFIELD in data:
            findings.append(warning("subfield-repaired", tag, "A delimiter in a control field became a blank."))
        return Field(tag, data.replace(SUBFIELD, " "))
    head, *parts = data.split(SUBFIELD)
    if len(head) > 2 and head[2:].strip():
        cut = 2 if re.match(r"[\d #\\_]{2}", head) else 0
        findings.append(warning("subfield-repaired", tag, "Text with no subfield code was put in $a."))
        head, parts = head[:cut].ljust(2), [f"a{head[cut:]}", *parts]
    indicators = _NOT_PRINTABLE.sub(" ", head[:2].ljust(2))
    if indicators != head:
        findings.append(warning("indicator-repaired", tag, f"The indicators {head[:12]!r} became {indicators!r}."))
    if "" in parts:
        findings.append(warning("subfield-repaired", tag, "A delimiter with no subfield code was dropped."))
    return Field(tag, SUBFIELD.join([indicators, *filter(None, parts)]))
