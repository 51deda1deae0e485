"""MARCMaker and MarcEdit text: `=245  10$aTitle`, a line a field, in .mrk and .mrk8 files."""

import re
from collections.abc import Iterator

from backoffice.inputs import limits
from backoffice.marc.findings import Finding, warning
from backoffice.marc.formats import mnemonics
from backoffice.marc.record import SUBFIELD, Field, Record, may_be_control
from backoffice.marc.streams.plaintext import Text, segments
from backoffice.marc.streams.reading import DamagedRecord, Reading, assemble, without_structural_characters

SIGNATURE = re.compile(r"^[ \t]*=(?:LDR|\d{3})[ \t\xa0]", re.MULTILINE | re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]+")
# A leader starts a record wherever it stands; so may a field after an empty line.
# The pattern starts with one class of characters, which lets a search pass over all others quickly.
_BOUNDARY = re.compile(
    r"""[=\r\n](?:
        (?<==)(?:(?i:LDR)|(?<![^\r\n]=)000)[ \t\xa0]++(?=[\d \\]{5}|[a-z]{2})
        | (?<!=)(?:(?<=\r)\n)?+(?:[ \t]*+(?:\r\n|\r|\n))++
    )""",
    re.VERBOSE,
)
_FIELD = re.compile(r"[ \t]*=([0-9A-Za-z]{3})(?:[ \xa0]{1,2}|\t|$)(.*)", re.DOTALL)
_LEADER = re.compile(r"[ \t]*=LDR", re.IGNORECASE)
_ONCE_A_RECORD = re.compile(r"=(?<![^\r\n]=)(?:001|008|245) ")
# In `$c$12.95` or `(Can. $15.95)` somebody typed a price, and meant no subfield 1.
_AMOUNT = r"\$(?=\d[\d,]*\.\d\d(?!\d))"
_PRICE_ALONE = re.compile(r"(?<=\$[a-z0-9])" + _AMOUNT)
_PRICE_IN_TEXT = re.compile(r"(?:(?<=\$[a-z0-9])|(?<=[ (]))" + _AMOUNT)


def _price_pattern(tag: str) -> re.Pattern[str]:
    return _PRICE_IN_TEXT if tag.startswith(("020", "024", "037", "350", "365", "5")) else _PRICE_ALONE


class _Paragraphs:
    """The text of one record so far, which can have empty lines in it."""

    def __init__(self, first_line: int) -> None:
        self.first_line = first_line
        self._parts: list[str] = []
        self._size = 0
        self._searched = 0
        self._unique_tags: set[str] = set()

    def __str__(self) -> str:
        return "".join(self._parts)

    def add(self, paragraph: str) -> None:
        self._parts.append(paragraph)
        self._size += len(paragraph)
        limits.check_record_size(self._size)
        limits.check_fields(len(self._parts) - 2)  # One is the leader, and one may be the end of the file.

    def is_ended_by(self, paragraph: str) -> bool:
        """Tell whether lines after an empty line are something else, such as a record without its leader."""
        if not _FIELD.match(paragraph) or _LEADER.match(paragraph):
            return bool(paragraph.strip(" \t\r\n\x1a\ufeff"))
        self._unique_tags.update(_ONCE_A_RECORD.findall("".join(self._parts[self._searched :])))
        self._searched = len(self._parts)
        repeats = not self._unique_tags.isdisjoint(_ONCE_A_RECORD.findall(paragraph))
        return repeats and len(SIGNATURE.findall(paragraph.replace("\r", "\n"))) > 1


def read(text: Text) -> Iterator[Reading]:
    record = _Paragraphs(first_line=0)
    for line, opening, body, _ in segments(text, _BOUNDARY):
        has_leader = opening.startswith("=")
        if has_leader or record.is_ended_by(body):
            yield from _reading(text, str(record), record.first_line)
            record = _Paragraphs(first_line=line + opening.count("\n"))
        record.add(opening + body)
    yield from _reading(text, str(record), record.first_line or 1)


def _reading(text: Text, record: str, line: int) -> Iterator[Reading]:
    """Yield the reading of one record's text, if it has one.

    Text above the first record is a title, but any other that is no record is reported.
    """
    if SIGNATURE.search(record.replace("\r", "\n")) or (line and record.strip()):
        yield text.reading(record.strip("\r\n") + "\n\n", line or 1, _parse)


def _parse(text: str, findings: list[Finding]) -> Record:
    limits.check_subfields(text.count("$"))
    lines = _lines(text, findings)
    if not lines:
        raise DamagedRecord("it has no fields")
    leader = ""
    first_tag, first_data = lines[0]
    if first_tag.upper() in ("LDR", "000"):
        leader = first_data.replace("\\", " ")
        del lines[0]
    if "{" in leader:
        leader = mnemonics.decode(leader, is_marc8=False)
    is_marc8 = leader[9:10] != "a"
    return assemble(leader, [_field(tag, data, is_marc8, findings) for tag, data in lines], findings)


def _lines(text: str, findings: list[Finding]) -> list[tuple[str, str]]:
    """Return the tag and data of each field. A line that starts no field carries on the one before it."""
    typed = _LINE.findall(text.replace("\ufeff", "").rstrip("\x1a\r\n"))
    filled = [stripped for line in typed if (stripped := line.rstrip(" \t\xa0"))]
    limits.check_fields(len(filled) - 1)
    lines: list[tuple[str, list[str]]] = []
    for line in filled:
        if match := _FIELD.fullmatch(line):
            lines.append((match[1], [match[2]]))
        elif line.lstrip().startswith("=") or len(lines) < 2:
            raise DamagedRecord(f"{line.strip()[:30]!r} is not a field")
        else:
            lines[-1][1].append(line.strip())
            findings.append(warning("line-joined", lines[-1][0], f"{line.strip()[:30]!r} was joined to this field."))
    return [(tag, " ".join(parts)) for tag, parts in lines]


def _field(tag: str, data: str, is_marc8: bool, findings: list[Finding]) -> Field:
    def value(text: str) -> str:
        return without_structural_characters(mnemonics.decode(text, is_marc8=is_marc8), tag, findings)

    if may_be_control(tag) and not re.match(r"(?:\{\w+\}|[^$]){2}\$", data):
        return Field(tag, value(data.replace("\\", " ")))
    if _price_pattern(tag).search(data):
        data = _price_pattern(tag).sub("{dollar}", data)
        findings.append(warning("price-kept", tag, "A $ before an amount was read as money, not a subfield."))
    head, *parts = data.split("$")
    indicators_end = len(head) if "{" in head else 2  # An indicator can be a mnemonic.
    head = head[:indicators_end].replace("\\", " ") + head[indicators_end:]
    subfields = (part[0] + value(part[1:]) if part[:1].isalnum() else value(part) for part in parts)
    return Field(tag, SUBFIELD.join([value(head), *subfields]))


def write(record: Record) -> str:
    if record.leader[-1] == " ":
        lines = [f"=LDR  {_blanks_shown(record.leader)}"]
    else:
        lines = [f"=LDR  {mnemonics.encode(record.leader)}"]
    for field in record.fields:
        lines.append(f"={field.tag}  {_blanks_shown(field.data) if field.is_control else _data(field)}")
    return "\n".join([*lines, "\n"])


def _blanks_shown(text: str) -> str:
    """Encode the text with a backslash for each blank."""
    return "\\".join(mnemonics.encode(part, ends_line=True) for part in text.split(" "))


def _data(field: Field) -> str:
    parts = field.data.split(SUBFIELD)[1:]
    values = [mnemonics.encode(part, ends_line=at == len(parts)) for at, part in enumerate(parts, 1)]
    line = "$".join([_blanks_shown(field.indicators), *values])
    # A real subfield 1 or 9 must not be taken for a price.
    line = re.sub(_price_pattern(field.tag).pattern + r"([\d,]+)\.", r"$\1{period}", line)
    return re.sub(r"(?i)=(?=LDR)", "{U+003D}", line)
