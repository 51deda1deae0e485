"""Text that is pasted into the editor: whole fields in any usual notation, or words for the field that is open.

Connexion   650  0 Spies ǂv Drama.
LC          655 _7 |a Films. |2 lcgft
MarcEdit    =650  \\0$aSpies$vDrama.
ours        650 #0 $a Spies $v Drama.
"""

import re
from typing import NamedTuple

from backoffice.marc.dictionary.lookup import bibliographic
from backoffice.marc.formats import mnemonics
from backoffice.marc.notation import tagged
from backoffice.marc.record import LEADER_LENGTH, Field, Record, Subfield
from backoffice.marc.scripts import linked_fields

_BLANKS = str.maketrans("#_\\^", "    ")
_CONTROL = re.compile(r"=?(?P<tag>LDR|LEADER|00\d)[ \t]+(?P<data>\S.*)")
_DATA = re.compile(r"=?(?P<tag>\d{3})(?P<head>[\d#_\\ \t]{0,7}?)(?P<text>[$|ǂ‡][a-z\d].*)")
# With no code before the first subfield. The indicators stand in fixed columns, in cells, or are both written.
_BARE = (
    re.compile(r"(?P<tag>\d{3}) (?P<one>[\d#_ ])(?P<two>[\d#_ ]) +(?P<text>\S.*)"),
    re.compile(r"(?P<tag>\d{3})\t(?P<one>[\d#_ ]?)\t?(?P<two>[\d#_ ]?)\t(?P<text>\S.*)"),
    re.compile(r"(?P<tag>\d{3}) (?P<one>[\d ])(?P<two>[\d ])(?P<text>[^\s\da-z].*)"),
    re.compile(r"(?P<tag>\d{3})(?P<one>[\d ])(?P<two>[\d ])(?P<text>[^\s\da-z].*)"),
    re.compile(r"(?P<tag>0\d\d)(?P<one> )(?P<two> )(?P<text>\d{8}.*)"),
)
_SIGNS = {
    "ǂ": re.compile(r" ?[ǂ‡]([a-z\d]) ?"),
    "|": re.compile(r"(?:^| )\|([a-z\d]) ?|\|([a-z])(?=[A-Z\d])"),
    # Not Ke$ha, nor $12.95.
    "$": re.compile(r"(?:^| )\$([a-z]) ?|\$([a-z])(?![a-z]{1,2}\b)|\$(\d)(?![\d.,]|$) ?"),
}
_AN_ORGANIZATION = re.compile(r"[A-Z][\w:/-]*\.?$")


class Pasted(NamedTuple):
    words: list[Subfield]  # What stood before any field. The first has no code: it goes on with what is being typed.
    fields: list[Field]


def _is_money(found: re.Match[str], tag: str) -> bool:
    """In a title or a note, $5 is money unless it is plainly a subfield: $5 DLC, $6 880-01, or a leading $3."""
    code, rest = found[found.lastindex or 0], found.string[found.end() :]
    if "$" not in found[0] or not code.isdigit() or not (tag[:1] == "5" or tag[:2] in ("24", "")):
        return False
    is_subfield = found.start() == 0 or _AN_ORGANIZATION.match(rest) or re.match(r"\d{3}-\d\d|http|\S+$", rest)
    return not is_subfield or not (tag or found.start())


def _subfields(text: str, tag: str) -> list[Subfield]:
    """The first has no code, and may be empty."""
    sign = "ǂ" if re.search("[ǂ‡]", text) else "|" if re.search(r"(?:^| )\|[a-z\d]", text) and text[0] != "$" else "$"
    subfields, code, at = [], "", 0
    for found in _SIGNS[sign].finditer(text):
        if not _is_money(found, tag):
            subfields.append((code, text[at : found.start()]))
            code, at = found[found.lastindex or 0], found.end()
    subfields.append((code, text[at:]))
    if sign == "$" and tag:
        return [(code, mnemonics.decode(value, is_marc8=False)) for code, value in subfields]
    return subfields


def _indicators(head: str) -> str:
    written = head.translate(_BLANKS)
    if "\t" in head:
        return "".join(cell or " " for cell in written.split("\t")[1:3]).ljust(2)[:2]
    if len(both := head.strip()) == 2:
        return both.translate(_BLANKS)
    return (written[1:3] if len(written) > 2 else written).ljust(2)


def _is_a_tag(digits: str) -> bool:
    """A line of a note can start with a year."""
    return bool(bibliographic().tag(digits) or re.fullmatch(r"9..|[056]9.", digits))


def _opening(line: str, *, may_be_bare: bool) -> tuple[str, str, str] | None:
    """The tag, the indicators and the text of a line that starts a field."""
    if found := _CONTROL.fullmatch(line):
        tag = "LDR" if found["tag"] in ("LDR", "LEADER", "000") else found["tag"]
        is_coded = line[0] == "=" or line[3:5] == "  " or line[3] == "\t" or re.search(r"[\d#|]|^\S+$", found["data"])
        return (tag, "", found["data"]) if may_be_bare and is_coded else None
    if found := _DATA.fullmatch(line):
        return found["tag"], _indicators(found["head"]), found["text"]
    found = next(filter(None, (pattern.fullmatch(line) for pattern in _BARE)), None)
    if found and _is_a_tag(found["tag"]) and (may_be_bare or re.search("[ǂ‡]", line)):
        return found["tag"], f"{found['one']:1}{found['two']:1}".translate(_BLANKS), found["text"]
    return None


def _field(tag: str, indicators: str, text: str) -> Field:
    if not indicators:
        data = text.translate(_BLANKS) if tag != "001" else text
        return Field(tag, data.ljust({"LDR": LEADER_LENGTH, "008": 40}.get(tag, 0)))
    subfields = ((code or "a", " ".join(value.split())) for code, value in _subfields(text, tag))
    return Field.of(tag, indicators, [(code, value) for code, value in subfields if value])


def read(text: str, tag: str = "") -> Pasted:
    """`tag` is that of the field that is being typed. A line that starts no field goes on with the one before."""
    words: list[str] = []
    fields: list[tuple[str, str, list[str]]] = []
    plain = re.sub("[\x00-\x08\x0e-\x1e]", " ", text.replace("\x1f", "ǂ").replace("\xa0", " "))
    for line in filter(None, map(str.strip, plain.splitlines())):
        if opening := _opening(line, may_be_bare=not words):
            fields.append((opening[0], opening[1], [opening[2]]))
        elif fields and not fields[-1][1]:  # Nothing can go on after a fixed field, so it is kept as a note.
            fields.append(("500", "  ", [line]))
        else:
            (fields[-1][2] if fields else words).append(line.replace("\t", " "))
    joined = " ".join(words)
    if not fields:  # The blanks at its ends may part it from what is there.
        joined = " " * text.startswith(" ") + joined + " " * text.endswith(" ")
    return Pasted(
        _subfields(joined, tag) if joined else [],
        [_field(tag, indicators, " ".join(lines)) for tag, indicators, lines in fields],
    )


def as_typed(words: list[Subfield], delimiter: str) -> str:
    """In the editor's notation, with money escaped."""
    pattern = tagged.delimiter_pattern(delimiter)

    def escaped(value: str) -> str:
        return pattern.sub(lambda found: tagged.named(delimiter) + found[1], value)

    return "".join(f" {delimiter}{code} {escaped(value).strip()}" if code else escaped(value) for code, value in words)


class Added(NamedTuple):
    record: Record
    replaced: list[str]  # Tags.
    passed_over: list[str]


def added(record: Record, fields: list[Field], *, unrepeatable: set[str]) -> Added:
    """Each in tag order. It takes the place of a template's empty field, or of one that cannot be repeated."""
    is_anothers = {"005", "001", "003"} if record.first("001") else {"005"}
    new = [one for one in fields if one.tag not in (*is_anothers, "LDR") and one not in record.fields]
    tags = {one.tag for one in new}
    if not tags.isdisjoint(main_entries := {"100", "110", "111", "130"}) and "100" in unrepeatable:
        tags |= main_entries

    def is_empty(field: Field) -> bool:
        return not field.is_control and not any(value for _, value in field.subfields)

    going = [one for one in record.fields if one.tag in tags and (is_empty(one) or one.tag in unrepeatable)]
    staying = linked_fields.selected(record, lambda one: one not in going)
    leader = next((one.data for one in fields if one.tag == "LDR" and len(one.data) == LEADER_LENGTH), record.leader)
    return Added(
        Record.of(leader, linked_fields.combined(staying, new)),
        replaced=[one.tag for one in going if not is_empty(one)],
        passed_over=[one.tag for one in fields if one.tag in is_anothers],
    )
