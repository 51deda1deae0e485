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
    # Not Ke$ha, nor $12.95, nor the script code in $6 100-02/$1.
    "$": re.compile(
        r"(?:^| )\$([a-z]) ?|\$([a-z])(?![a-z]{1,2}\b)|\$(6)(?=\d{3}-\d\d)|(?<!-\d\d/)\$(\d)(?![\d.,]|$) ?"
    ),
}
_MAIN_ENTRIES = {"100", "110", "111", "130"}
_AN_ORGANIZATION = re.compile(r"[A-Z][\w:/-]*\.?$")


class Pasted(NamedTuple):
    """Pasted text, divided into words for the open field and whole fields."""

    words: list[Subfield]  # What stood before any field. The first has no code: it goes on with what is being typed.
    fields: list[Field]


def _is_money(match: re.Match[str], tag: str) -> bool:
    """Tell whether a $ and a digit are an amount.

    In a title or a note, $5 is money unless it is plainly a subfield: $5 DLC, $6 880-01, or a leading $3.
    """
    code, rest = match[match.lastindex or 0], match.string[match.end() :]
    if "$" not in match[0] or not code.isdigit() or not (tag[:1] == "5" or tag[:2] in ("24", "")):
        return False
    is_subfield = match.start() == 0 or _AN_ORGANIZATION.match(rest) or re.match(r"\d{3}-\d\d|http|\S+$", rest)
    return not is_subfield or not (tag or match.start())


def _subfields(text: str, tag: str) -> list[Subfield]:
    """Split text at whichever delimiter it uses. The first has no code, and may be empty."""
    if re.search("[ǂ‡]", text):
        sign = "ǂ"
    elif re.search(r"(?:^| )\|[a-z\d]", text) and text[0] != "$":
        sign = "|"
    else:
        sign = "$"
    subfields, code, at = [], "", 0
    for match in _SIGNS[sign].finditer(text):
        if not _is_money(match, tag):
            subfields.append((code, text[at : match.start()]))
            code, at = match[match.lastindex or 0], match.end()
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
    if len(written) > 2:
        return written[1:3]
    return written.ljust(2)


def _is_a_tag(digits: str) -> bool:
    """Tell whether three digits are a known or a local tag. A line of a note can start with a year."""
    return bool(bibliographic().tag(digits) or re.fullmatch(r"9..|[056]9.", digits))


def _opening(line: str, *, may_be_bare: bool) -> tuple[str, str, str] | None:
    """Return the tag, the indicators and the text of a line that starts a field."""
    if match := _CONTROL.fullmatch(line):
        tag = "LDR" if match["tag"] in ("LDR", "LEADER", "000") else match["tag"]
        is_coded = line[0] == "=" or line[3:5] == "  " or line[3] == "\t" or re.search(r"[\d#|]|^\S+$", match["data"])
        if may_be_bare and is_coded:
            return tag, "", match["data"]
        return None
    if match := _DATA.fullmatch(line):
        return match["tag"], _indicators(match["head"]), match["text"]
    match = next(filter(None, (pattern.fullmatch(line) for pattern in _BARE)), None)
    if match and _is_a_tag(match["tag"]) and (may_be_bare or re.search("[ǂ‡]", line)):
        return match["tag"], f"{match['one']:1}{match['two']:1}".translate(_BLANKS), match["text"]
    return None


def _field(tag: str, indicators: str, text: str) -> Field:
    if not indicators:
        data = text.translate(_BLANKS) if tag != "001" else text
        return Field(tag, data.ljust({"LDR": LEADER_LENGTH, "008": 40}.get(tag, 0)))
    subfields = ((code or "a", " ".join(value.split())) for code, value in _subfields(text, tag))
    return Field.of(tag, indicators, [(code, value) for code, value in subfields if value])


def read(text: str, tag: str = "") -> Pasted:
    """Divide pasted text into words and fields.

    `tag` is that of the field that is being typed. A line that starts no field goes on with the one before.
    """
    words: list[str] = []
    fields: list[tuple[str, str, list[str]]] = []
    plain = re.sub("[\x00-\x08\x0e-\x1e]", " ", text.replace("\x1f", "ǂ").replace("\xa0", " "))
    for line in filter(None, map(str.strip, plain.splitlines())):
        if opening := _opening(line, may_be_bare=not words):
            field_tag, indicators, first_line = opening
            fields.append((field_tag, indicators, [first_line]))
        elif fields and not fields[-1][1]:  # Nothing can go on after a fixed field, so it is kept as a note.
            fields.append(("500", "  ", [line]))
        elif fields:
            fields[-1][2].append(line.replace("\t", " "))
        else:
            words.append(line.replace("\t", " "))
    joined = " ".join(words)
    if not fields:  # The blanks at its ends may part it from what is there.
        if text.startswith(" "):
            joined = " " + joined
        if text.endswith(" "):
            joined += " "
    whole_fields = [_field(field_tag, indicators, " ".join(lines)) for field_tag, indicators, lines in fields]
    if not joined:
        return Pasted([], whole_fields)
    return Pasted(_subfields(joined, tag), whole_fields)


def as_typed(words: list[Subfield], delimiter: str) -> str:
    """Return the words in the editor's notation, with money escaped."""
    pattern = tagged.delimiter_pattern(delimiter)

    def escaped(value: str) -> str:
        return pattern.sub(lambda match: tagged.as_mnemonics(delimiter) + match[1], value)

    return "".join(f" {delimiter}{code} {escaped(value).strip()}" if code else escaped(value) for code, value in words)


class RecordAfterPaste(NamedTuple):
    """A record with pasted fields in it, and the tags that were replaced or left out."""

    record: Record
    replaced: list[str]  # Tags.
    passed_over: list[str]


def add_pasted_fields(record: Record, fields: list[Field], *, unrepeatable: set[str]) -> RecordAfterPaste:
    """Add pasted fields to a record, each in tag order.

    A field takes the place of a template's empty field, or of one that cannot be repeated.
    """
    ignored_tags = {"005"}  # These belong to the record that the fields were copied from.
    if record.first("001"):
        ignored_tags |= {"001", "003"}
    new = [field for field in fields if field.tag not in (*ignored_tags, "LDR") and field not in record.fields]
    displaced = _displaced(record, new, unrepeatable)
    staying = linked_fields.selected(record, lambda field: field not in displaced)
    leaders = (field.data for field in fields if field.tag == "LDR" and len(field.data) == LEADER_LENGTH)
    return RecordAfterPaste(
        Record.of(next(leaders, record.leader), linked_fields.combined(staying, new)),
        replaced=[field.tag for field in displaced if not _is_empty(field)],
        passed_over=[field.tag for field in fields if field.tag in ignored_tags],
    )


def _displaced(record: Record, new: list[Field], unrepeatable: set[str]) -> list[Field]:
    """Return the record's fields whose place the new ones take."""
    tags = {field.tag for field in new}
    if tags & _MAIN_ENTRIES and "100" in unrepeatable:
        tags |= _MAIN_ENTRIES
    return [field for field in record.fields if field.tag in tags and (_is_empty(field) or field.tag in unrepeatable)]


def _is_empty(field: Field) -> bool:
    return not field.is_control and not any(value for _, value in field.subfields)
