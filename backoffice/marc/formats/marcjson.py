"""MARC-in-JSON: one object, an array, or an object a line. Each record is cut out and parsed alone."""

import json
import re
from collections.abc import Iterator
from typing import Any

from backoffice.inputs import limits
from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import Field, Record
from backoffice.marc.streams.plaintext import Text, segments
from backoffice.marc.streams.reading import (
    DamagedRecord,
    Reading,
    assemble,
    check_tag,
    data_field,
    without_structural_characters,
)

# An object's opening, up to its leader or fields. Quotes are escaped inside strings, so none can hold this.
START = re.compile(r'\{(?:\s*"\w+"\s*:\s*(?:"[^"\n]*"|[\w.+-]+)\s*,){0,8}?\s*"(?:leader|fields)"\s*:')
_REMAINS = re.compile(r'"(?:subfields|ind1|00\d)"\s*:')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')  # One that is never closed matches too, or it is searched again.
_TRAILING_COMMA = re.compile(_STRING.pattern + r"|,(?=\s*[]}])")
_DECODER = json.JSONDecoder(strict=False, parse_int=str, parse_float=str)


def read(text: Text) -> Iterator[Reading]:
    for segment in segments(text, START):
        whole = segment.opening + segment.text
        end = _end_of_object(whole) if segment.opening else 0
        if end:
            yield text.reading(whole[:end], segment.line, _parse)
        if _REMAINS.search(whole, end):  # A record whose opening is damaged.
            yield text.reading(whole[end:], segment.line + whole.count("\n", 0, end), _refuse)


def _end_of_object(text: str) -> int:
    """Return where the JSON object that starts the text ends. A broken one takes all of the text."""
    if "[[" in text or text.count("[") + text.count("{") > 1000:
        _check_depth(text)
    try:
        return _DECODER.raw_decode(text)[1]
    except RecursionError as error:
        raise limits.too_deep() from error
    except ValueError:
        return len(text)


def _check_depth(text: str) -> None:
    depth = 0
    for bracket in re.sub(r"[^][{}]+", "", _STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > limits.NESTING:
            raise limits.too_deep()


def _refuse(text: str, findings: list[Finding]) -> Record:
    raise DamagedRecord("its JSON is broken")


def _parse(text: str, findings: list[Finding]) -> Record:
    try:
        whole = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        whole = _without_trailing_commas(text, findings)
        if whole is None:
            raise DamagedRecord(f"its JSON is broken ({error.msg.lower()})") from error
    members = [pair for entry in _list(whole.get("fields")) for pair in _object(entry).items()]
    limits.check_fields(len(members))
    fields = [_field(check_tag(tag, findings), content, findings) for tag, content in members]
    return assemble(_string(whole.get("leader")), fields, findings)


def _without_trailing_commas(text: str, findings: list[Finding]) -> Any:
    """Parse the text with any comma before a closing bracket ignored. Return None if it is still broken."""
    try:
        mended = _TRAILING_COMMA.sub(lambda match: match[0].strip(","), text)
        whole, end = _DECODER.raw_decode(mended)
    except ValueError:
        return None
    findings.append(warning("json-repaired", "", "A comma before a closing bracket was ignored."))
    return None if _REMAINS.search(mended, end) else whole


def _field(tag: str, content: object, findings: list[Finding]) -> Field:
    if not isinstance(content, dict):
        return Field(tag, without_structural_characters(_string(content), tag, findings))
    entries = _list(content.get("subfields"))
    limits.check_subfields(len(entries))
    subfields = [(code, _string(value)) for entry in entries for code, value in _object(entry).items()]
    return data_field(tag, _string(content.get("ind1")), _string(content.get("ind2")), subfields, findings)


def _list(value: object) -> list[object]:
    if not isinstance(value, list):
        raise DamagedRecord("its fields or subfields are not a list")
    return value


def _object(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise DamagedRecord("a field or subfield is not an object")
    return value


def _string(value: object) -> str:
    if not isinstance(value, str | None):
        raise DamagedRecord("a value is not text")
    return value or ""


def write(record: Record) -> str:
    fields = [{field.tag: field.data if field.is_control else _spelled_out(field)} for field in record.fields]
    return json.dumps({"leader": record.leader, "fields": fields}, ensure_ascii=False, separators=(",", ":"))


def _spelled_out(field: Field) -> dict[str, object]:
    subfields = [{code: value} for code, value in field.subfields]
    return {"ind1": field.data[0], "ind2": field.data[1], "subfields": subfields}
