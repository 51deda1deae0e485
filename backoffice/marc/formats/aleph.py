"""Aleph sequential: `000000002 24510 L $$aTitle`, a line a field. The lines of a record share its system number."""

import re
from collections.abc import Iterator

from backoffice.inputs import limits
from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import SUBFIELD, Field, Record, may_be_control
from backoffice.marc.streams import line_records
from backoffice.marc.streams.plaintext import Text
from backoffice.marc.streams.reading import DamagedRecord, Reading, assemble, without_structural_characters

SIGNATURE = re.compile(r"^\d{9} (?:FMT|LDR|\d{3}).. [A-Z] ", re.MULTILINE)
_LINE = re.compile(r"(?P<number>\d{9}) (?P<tag>[0-9A-Za-z]{3})(?P<indicators>..) [A-Z](?: (?P<data>.*))?", re.DOTALL)
_BLANK = "^"
_CONTINUATIONS = ("$$9^^", "$$9^")  # How the next line of a long field starts: within a subfield, or with a new one.


def read(text: Text) -> Iterator[Reading]:
    return line_records.read(text, starts_a_record=_starts_a_record, parse=_parse, ending="\n")


def _starts_a_record(line: str, record: list[str]) -> bool:
    match = _LINE.fullmatch(line)
    return match is not None and not (record and record[0].startswith(match["number"]))


def _parse(text: str, findings: list[Finding]) -> Record:
    limits.check_subfields(text.count("$$"))
    leader, fields = "", list[Field]()
    for tag, indicators, data in _joined(text, findings):
        if tag == "LDR":
            leader = data.replace(_BLANK, " ").replace("-", " ")
        elif may_be_control(tag) and not data.startswith("$$"):
            fields.append(Field(tag, without_structural_characters(data.replace(_BLANK, " "), tag, findings)))
        else:
            parts = (without_structural_characters(part, tag, findings) for part in re.split(r"\$\$(?!\$)", data))
            fields.append(Field(tag, without_structural_characters(indicators, tag, findings) + SUBFIELD.join(parts)))
    if all(field.tag != "001" for field in fields):
        fields.insert(0, Field("001", text[:9]))
    if len(leader) > 5 and any(field.tag == "DEL" and field.value("a") == "Y" for field in fields):
        leader = f"{leader[:5]}d{leader[6:]}"
    return assemble(leader, fields, findings)


def _joined(text: str, findings: list[Finding]) -> list[tuple[str, str, str]]:
    """Return the tag, indicators and data of each field, with the lines of a long one joined."""
    fields: list[tuple[str, str, list[str]]] = []
    for line in text.rstrip("\n").split("\n"):
        match = _LINE.fullmatch(line)
        if not match:
            if re.match(r"\d{9} ", line):
                raise DamagedRecord(f"{line[:30]!r} is not a field")
            fields[-1][2].append(f" {line.strip()}")
            findings.append(warning("line-joined", fields[-1][0], f"{line.strip()[:30]!r} was joined to this field."))
            continue
        data = (match["data"] or "").rstrip(" \t")
        if fields and fields[-1][0] == match["tag"] and data.startswith(_CONTINUATIONS):
            fields[-1][2].append(re.sub(r"^\$\$9\^\^\$\$.", " ", data).removeprefix(_CONTINUATIONS[1]))
        else:
            fields.append((match["tag"], match["indicators"], [data]))
    return [(tag, indicators, "".join(parts)) for tag, indicators, parts in fields]
