"""YAZ's line format, as yaz-marcdump prints it: a leader, then `245 10 $a Title $b more`, a line a field."""

import re
from collections.abc import Iterator

from backoffice.inputs import limits
from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import SUBFIELD, Field, Record, may_be_control
from backoffice.marc.streams import line_records
from backoffice.marc.streams.plaintext import Text
from backoffice.marc.streams.reading import DamagedRecord, Reading, assemble, without_structural_characters

_LEADER = r"(?:LDR )?\d{5}[ a-z][a-zP].{3}[2 ]{2}[\d ]{5}.{3}[\d ].{0,3}[ \t]*"
SIGNATURE = re.compile(rf"^{_LEADER}\n+(?:\(.*\n+){{0,20}}[0-9A-Z]{{3}} ", re.MULTILINE)
_STARTS_A_RECORD = re.compile(_LEADER)
_FIELD = re.compile(r"(?P<tag>[0-9A-Z]{3})(?: (?P<data>.*))?", re.DOTALL)
_REMARK = re.compile(r"\(.*\)|<!--.*-->")  # What YAZ had to say of the record that it printed.
_DELIMITER = re.compile(r" \$(?=[^\s$](?: |$))")
_BARE_DELIMITER = re.compile(r" ?\$(?=[0-9A-Za-z])")  # In the shorter form, which YAZ reads too: `245 10$aTitle`.


def read(text: Text) -> Iterator[Reading]:
    return line_records.read(text, starts_a_record=_starts_a_record, parse=_parse, ending="\n\n")


def _starts_a_record(line: str, _record: list[str]) -> bool:
    return bool(_STARTS_A_RECORD.fullmatch(line))


def _parse(text: str, findings: list[Finding]) -> Record:
    limits.check_subfields(text.count("$"))
    leader, *rest = text.rstrip("\n").split("\n")
    fields: list[tuple[str, list[str]]] = []
    for line in rest:
        if match := _FIELD.fullmatch(line):
            fields.append((match["tag"], [match["data"] or ""]))
        elif not _REMARK.fullmatch(line.strip()):
            if not fields:
                raise DamagedRecord(f"{line.strip()[:30]!r} is not a field")
            fields[-1][1].append(line.strip())
            findings.append(warning("line-joined", fields[-1][0], f"{line.strip()[:30]!r} was joined to this field."))
    parsed_fields = [_field(tag, " ".join(parts), findings) for tag, parts in fields]
    return assemble(leader.removeprefix("LDR ")[:24], parsed_fields, findings)


def _field(tag: str, data: str, findings: list[Finding]) -> Field:
    if may_be_control(tag) and not _BARE_DELIMITER.match(data, 2):
        return Field(
            tag, without_structural_characters(data if tag in ("006", "008") else data.rstrip("\t"), tag, findings)
        )
    indicators, rest = data[:2], data[2:].rstrip(" \t")
    if _DELIMITER.match(rest):
        parts = [part[:1] + part[2:] for part in _DELIMITER.split(rest)]
    else:
        parts = _BARE_DELIMITER.split(rest)
    return Field(
        tag,
        SUBFIELD.join(
            without_structural_characters(part, tag, findings) for part in [indicators + parts[0], *parts[1:]]
        ),
    )
