"""A record as text to type: `245 10 $a Title / $c Author.`

Any record comes back from its text exactly. Typing is forgiving: blanks around a subfield code, the
indicators and the first $a can all be left out, and `$12.95` is money. # is a blank in indicators and fixed
fields, ␣ a blank at the edge of a value, and {dollar} or {eacute} any MarcEdit mnemonic.
"""

import re
from functools import cache

from backoffice.errors import UserError
from backoffice.marc.formats import mnemonics
from backoffice.marc.record import LEADER_LENGTH, Field, Record, may_be_control
from backoffice.text import visible

EDGE_BLANK = "␣"
_TAG = re.compile(r"\s*=?([0-9A-Za-z]{3})(?![^\s\d#])(.*)", re.DOTALL)
_INDICATOR = r"(\{U\+\w+\}|[\da-z#_\\ ])"
_MARC_NUMBER = re.compile("#[0-9]+")  # In a 004, where this # is no blank.
_BLANKS = str.maketrans("#_\\", "   ")


class LineError(UserError):
    """A line of typed text is wrong. `line` counts from 0."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"Line {line + 1}: {message}")
        self.line = line


@cache
def delimiter_pattern(delimiter: str) -> re.Pattern[str]:
    """Return the pattern of a delimiter and its subfield code.

    An amount such as $12.95 does not match, and nor does the script code in `$6 100-02/$1`.
    """
    return re.compile(
        r"(?!(?<=\d-\d\d/)\$1)"
        + re.escape(delimiter)
        + r"([A-Za-z]|6(?=\d{3}-\d\d)|[0-9](?![0-9]|[.,][0-9])|\{U\+\w+\})"
    )


def as_mnemonics(text: str) -> str:
    """Write each character as its mnemonic."""
    return "".join("{dollar}" if character == "$" else f"{{U+{ord(character):04X}}}" for character in text)


def _escaped(text: str, special: str) -> str:
    """Write as mnemonics the special characters, control characters, and braces that would be read as one."""
    if "{" in text and mnemonics.decode(text, is_marc8=False) != text:
        special += "{"
    if text.isprintable() and not any(character in text for character in special):
        return text
    return "".join(
        as_mnemonics(character) if character in special or visible(character) != character else character
        for character in text
    )


def _value_text(value: str, delimiter: str) -> str:
    text = _escaped(value, EDGE_BLANK)
    text = re.sub(
        r"^\s+|(?<!\s)\s++$",
        lambda match: "".join(EDGE_BLANK if character == " " else as_mnemonics(character) for character in match[0]),
        text,
    )
    return delimiter_pattern(delimiter).sub(lambda match: as_mnemonics(delimiter) + match[1], text)


def _fixed_text(data: str, delimiter: str) -> str:
    text = _escaped(data, f"#\\{delimiter}").replace(" ", "#")
    return re.sub(r"\s", lambda match: as_mnemonics(match[0]), text)


def _single(character: str, plain: str) -> str:
    """Return an indicator or a code as it is if it matches `plain`, and otherwise as a mnemonic."""
    return character if re.fullmatch(plain, character) else f"{{U+{ord(character):04X}}}"


def field_text(field: Field, delimiter: str) -> str:
    """Return a field as one line to type."""
    if field.tag == "004" and _MARC_NUMBER.fullmatch(field.data.replace(" ", "#")):
        return f"004    {field.data.replace(' ', as_mnemonics(' '))}"
    if field.is_control:
        return f"{field.tag}    {_fixed_text(field.data, delimiter)}"
    indicators = "".join(_single(character, r"[\da-z ]") for character in field.indicators).replace(" ", "#")
    subfields = (
        f" {delimiter}{_single(code, '[0-9A-Za-z]')} {_value_text(value, delimiter)}" for code, value in field.subfields
    )
    return f"{field.tag} {indicators}{''.join(subfields)}"


def record_text(record: Record, delimiter: str) -> str:
    return "\n".join(field_text(field, delimiter) for field in [Field("LDR", record.leader), *record.fields])


def _unescaped(text: str) -> str:
    value = mnemonics.decode(text, is_marc8=False)
    if re.search("[\x1d-\x1f]", value):
        raise UserError("A MARC delimiter cannot be part of a value.")
    return value


def _split_indicators(head: str, *, has_subfields: bool) -> tuple[str, str]:
    """Divide what stands between the tag and the first delimiter into the indicators and the text of a first $a."""
    typed = None
    if has_subfields:
        typed = re.fullmatch(rf"\s*?{_INDICATOR}{_INDICATOR}", head.rstrip().removeprefix(" ").ljust(2))
    if not typed:
        typed = re.match(r"\s*?(\{U\+\w+\}|[\d#_\\ ])(\{U\+\w+\}|[\d#_\\])(?:\s+|$)", head.removeprefix(" "))
    if typed:
        indicators = "".join(_unescaped(indicator.translate(_BLANKS)) for indicator in typed.groups())
        return indicators, typed.string[typed.end() :]
    if re.fullmatch(r" [\d#] *", head):
        raise UserError("A field has two indicators. Type # for a blank one.")
    return "  ", head


def parse_field(line: str, delimiter: str) -> Field:
    """Return the field that a typed line stands for, or raise UserError."""
    match = _TAG.fullmatch(line)
    if not match:
        raise UserError("A field starts with its three-digit tag, as in 245 10 $a Title.")
    tag, rest = match[1], match[2]
    head, *parts = delimiter_pattern(delimiter).split(rest)
    if tag == "004" and _MARC_NUMBER.fullmatch(rest.strip()):
        return Field(tag, rest.strip())
    if may_be_control(tag) and not parts:
        return Field(tag, _unescaped(rest.strip().replace("#", " ").replace("\\", " ")))
    indicators, opening = _split_indicators(head, has_subfields=bool(parts))
    pairs = list(zip(parts[::2], parts[1::2], strict=True))
    if opening.strip():
        pairs.insert(0, ("a", opening))
    subfields = [(_unescaped(code), _unescaped(value.strip().replace(EDGE_BLANK, " "))) for code, value in pairs]
    if not re.fullmatch("[ -~]{2}", indicators) or any(len(code) != 1 for code, _ in subfields):
        raise UserError("Type each indicator and each subfield code as one plain letter or digit.")
    return Field.of(tag, indicators, subfields)


def parse_lines(text: str, delimiter: str) -> dict[int, Field]:
    """Return the field on each line that is not empty, the leader included."""
    fields = {}
    for number, line in enumerate(text.split("\n")):
        try:
            if line.strip():
                fields[number] = parse_field(line, delimiter)
        except UserError as problem:
            raise LineError(number, str(problem)) from problem
    return fields


def parse_record(text: str, delimiter: str) -> Record:
    """Return the record that the text stands for, or raise LineError."""
    fields = parse_lines(text, delimiter)
    leaders = [number for number, field in fields.items() if field.tag.upper() == "LDR"]
    if not leaders or leaders[0] != min(fields):
        raise LineError(0, "The first line is the leader, LDR.")
    leader = fields.pop(leaders[0]).data
    if not re.fullmatch(f"[ -~]{{{LEADER_LENGTH}}}", leader):
        raise LineError(
            leaders[0], f"The leader has {len(leader)} characters, and must have {LEADER_LENGTH} plain ones."
        )
    return Record.of(leader, fields.values())
