"""MARCXML and MODS, wherever in a document they stand.

Each record is cut out of the text and parsed alone. So damage stays with its record, any wrapper or none
will do, and the parser never sees a DTD: no entity can be declared, and so none is expanded or fetched.
"""

import html
import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, ParseError, fromstring

from backoffice.inputs import limits
from backoffice.marc.findings import Finding, warning
from backoffice.marc.formats import marcxml_schema, mods
from backoffice.marc.record import Field, Record, may_be_control
from backoffice.marc.streams.plaintext import Segment, Text, segments
from backoffice.marc.streams.reading import (
    DamagedRecord,
    Reading,
    assemble,
    check_tag,
    data_field,
    finish,
    without_structural_characters,
)

OPENING = '<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="http://www.loc.gov/MARC21/slim">\n'
CLOSING = "</collection>\n"

_NAME = r"(?:[\w.-]++:)?"
_BOUNDARY = re.compile(
    rf"<(?:(?P<skip>!--(?:[^-]++|-(?!-))*+-->)|/?{_NAME}(?:record|mods)(?:\s[^<>]*)?>)", re.IGNORECASE
)
_MARC_CONTENT = re.compile(rf"</?{_NAME}(?:leader|controlfield|datafield)\b", re.IGNORECASE)
_MODS_CONTENT = re.compile(rf"<{_NAME}titleInfo\b")
# A comment or CDATA that is never closed matches to the end, so that the rest is not searched again for each.
_COMMENT = re.compile(r"<!--.*?-->|(<!--.*)", re.DOTALL)
_PACKED = re.compile(rf"&lt;{_NAME}(?:record|mods)\b")
_PREFIX = re.compile(r"[<\s]([A-Za-z_][\w.-]*):[A-Za-z_]")
_BARE_AMPERSAND = re.compile(r"(?s)<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9A-Fa-f]+);)")
_LONG_NAME = re.compile(
    rf"""<[\w.:-]{{{limits.XML_NAME + 1}}}|xmlns[\w.:-]{{,99}}+\s*+=\s*+["'][^"']{{{limits.XML_NAME + 1}}}"""
)
_LONG_REFERENCE = re.compile(r"&(?=#[0-9]{20})")  # It names no character, and Python may refuse to read it.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1d\ufffe\uffff]")
_FORBIDDEN_OR_REFERENCE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]|&#(x[0-9A-Fa-f]{1,4}|[0-9]{1,4});")
# A record as nearly every program writes it. That is read without a parser, several times as fast.
_ENTITIES = {"&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'", "&amp;": "&"}
_VALUE = rf"(?:[^<>&\x00-\x1f\ud800-\udfff\ufffe\uffff]++|{'|'.join(_ENTITIES)})*+"
_PLAIN_RECORD = re.compile(
    rf"""<(?:marc:)?record\b[^<>]*>\s*<(?:marc:)?leader>([\w ]{{24}})</(?:marc:)?leader>\s*((?:
        <(?:marc:)?controlfield[ ]tag="00[1-9]">{_VALUE}</(?:marc:)?controlfield>\s*+
        | <(?:marc:)?datafield[ ]tag="(?!00)\d{{3}}"[ ]ind1="[\w ]"[ ]ind2="[\w ]">\s*+
        (?:<(?:marc:)?subfield[ ]code="\w">{_VALUE}</(?:marc:)?subfield>\s*+)++</(?:marc:)?datafield>\s*+
    )++)</(?:marc:)?record>""",
    re.VERBOSE | re.ASCII,
)
_PLAIN_PART = re.compile(r"""field (?:code="(.)">|tag="(...)"(?:>| ind1="(.)" ind2="(.)">\s*))([^<]*)""")
_SHELTER = 0x10FF00  # Control characters pass through the parser as these private ones.
_UNSHELTER = {_SHELTER + point: point for point in range(0x20)}


def read(text: Text) -> Iterator[Reading]:
    return _records(text, text, 0)


def _records(text: Text, chunks: Iterable[str], first_line: int) -> Iterator[Reading]:
    """Yield a reading of each record. `first_line` is 0, except for records that were escaped inside another."""
    for segment in segments(chunks, _BOUNDARY):
        body = segment.text
        if "<!--" in body:
            body = _COMMENT.sub(r"\1", body)
        line = first_line or segment.line
        if _MARC_CONTENT.search(body):
            yield text.reading(_as_element(segment), line, _parse_marc)
        elif _MODS_CONTENT.search(body) or (_opens(segment, "mods") and body.strip()):
            yield text.reading(_as_element(segment), line, _parse_mods)
        elif not first_line and _PACKED.search(body):  # SRU's string packing.
            yield from _records(text, [html.unescape(_LONG_REFERENCE.sub("&amp;", body))], line)


def _opens(segment: Segment, name: str = "") -> bool:
    """Tell whether the segment follows an opening tag, with `name` in its name."""
    opening = segment.opening
    return bool(opening) and "/" not in (opening[1], opening[-2]) and name in opening.split()[0]


def _as_element(segment: Segment) -> str:
    """Return the segment's text with its own opening and closing tags, where it has them."""
    text = segment.text
    if _opens(segment):
        text = segment.opening + text
    if segment.closing.startswith("</"):
        text += segment.closing
    return text


def _tree(text: str, findings: list[Finding]) -> Element:
    """Parse one record's XML, under a root that declares every prefix in it."""
    first = _BOUNDARY.match(text)
    last = _BOUNDARY.fullmatch(text, max(text.rfind("<"), 0))
    if not (first and last and last.start() and not first["skip"]):
        raise DamagedRecord("its opening or closing tag is missing")
    inner = text[first.end() : last.start()]
    if _LONG_NAME.search(inner):  # It would be copied for each element inside.
        raise limits.LimitError(f"has an XML name or namespace of over {limits.XML_NAME:,} characters")
    prefixes = set(_PREFIX.findall(inner)) - {"xml", "xmlns"}
    document = "<r" + "".join(f' xmlns:{prefix}="{prefix}"' for prefix in prefixes) + f">{inner}</r>"
    try:
        return fromstring(document)
    except ParseError:
        return _mended_tree(document, findings)


def _mended_tree(document: str, findings: list[Finding]) -> Element:
    """Parse XML that has bare ampersands or control characters, keeping them as text."""

    def shelter(match: re.Match[str]) -> str:
        digits = match[1]
        if not digits:
            point = ord(match[0])
        elif digits[0] == "x":
            point = int(digits[1:], 16)
        else:
            point = int(digits)
        return chr(_SHELTER + point) if point < 0x20 else match[0]

    mended = _BARE_AMPERSAND.sub(lambda match: "&amp;" if match[0] == "&" else match[0], document)
    try:
        root = fromstring(_FORBIDDEN_OR_REFERENCE.sub(shelter, mended))
    except ParseError as error:
        raise DamagedRecord(f"its XML is broken ({str(error).partition(':')[0]})") from error
    for element in root.iter():
        if element.text:
            element.text = element.text.translate(_UNSHELTER)
    message = "A bare &, an entity or a control character, which the XML may not have, was kept as text."
    findings.append(warning("xml-repaired", "", message))
    return root


def _check_depth(root: Element) -> None:
    level = [root]
    for _ in range(limits.NESTING):
        level = [child for element in level for child in element]
        if not level:
            return
    raise limits.too_deep()


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _text(element: Element) -> str:
    if len(element):
        _check_depth(element)
        return "".join(element.itertext())
    return element.text or ""


def _without_markup(fields: str) -> str:
    """Return the fields of a plain record, in the stored form."""
    parts = _PLAIN_PART.findall(fields)
    text = "".join(
        [
            f"\x1f{code}{value}" if code else f"\x1e{tag}{first}{second}{value}"
            for code, tag, first, second, value in parts
        ]
    )
    if "&" in text:
        for entity, character in _ENTITIES.items():
            text = text.replace(entity, character)
    return text


def _parse_marc(text: str, findings: list[Finding]) -> Record:
    if plain_record := _PLAIN_RECORD.fullmatch(text):
        return finish(plain_record[1] + _without_markup(plain_record[2]), findings)
    leader, fields = "", []
    root = _tree(text, findings)
    limits.check_fields(len(root) - 1)
    for element in root:
        name = _name(element)
        if name == "datafield":
            fields.append(_data_field(element, findings))
        elif name == "controlfield":
            tag = check_tag(element.get("tag", "").strip(), findings)
            value = without_structural_characters(_text(element), tag, findings)
            if tag in ("000", "LDR") and not leader:
                leader = value
            else:
                fields.append(Field(tag, value))
        elif name == "leader" and not leader:
            leader = _text(element)
        else:
            _check_depth(element)
            if name == "leader" or any(_name(inner).endswith("field") for inner in element.iter()):
                raise DamagedRecord(f"it has a <{name}> where none belongs")
            findings.append(warning("element-skipped", "", f"<{name}> is not MARCXML, and was left out."))
    return assemble(leader, fields, findings)


def _data_field(element: Element, findings: list[Finding]) -> Field:
    tag = check_tag(element.get("tag", "").strip(), findings)
    subfields = [(child.get("code", ""), _text(child)) for child in element]
    if loose := "".join([element.text or "", *(child.tail or "" for child in element)]).strip():
        subfields.append(("", loose))
    field = data_field(tag, element.get("ind1", " "), element.get("ind2", " "), subfields, findings)
    if not subfields and may_be_control(tag):
        return Field(tag, "")
    return field


def _parse_mods(text: str, findings: list[Finding]) -> Record:
    root = _tree(text, findings)
    limits.check_fields(len(root))
    _check_depth(root)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    leader, fields = mods.convert(root, findings)
    return assemble(leader, fields, findings)


def write(record: Record, findings: list[Finding]) -> str:
    """Return the record as a <record> element, with a finding for what the schema does not allow."""
    record = marcxml_schema.fitted(record, findings)
    text = _FORBIDDEN.sub(lambda match: f"&#x{ord(match[0]):04X};", record.text)
    if text != record.text:
        findings.append(warning("xml-control", "", "XML cannot hold a control character; written as &#x...; text."))
    lines = ["<record>", f"  <leader>{_escaped(record.leader)}</leader>"]
    for field in Record(text).fields:
        if field.is_control:
            lines.append(f'  <controlfield tag="{field.tag}">{_escaped(field.data)}</controlfield>')
            continue
        first, second = map(_attribute, field.indicators)
        lines.append(f'  <datafield tag="{field.tag}" ind1="{first}" ind2="{second}">')
        lines += (
            f'    <subfield code="{_attribute(code)}">{_escaped(value)}</subfield>' for code, value in field.subfields
        )
        lines.append("  </datafield>")
    return "\n".join([*lines, "</record>\n"])


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\r", "&#13;")


def _attribute(character: str) -> str:
    return f"&#{ord(character)};" if character in '&<>"\t\n\r' else character
