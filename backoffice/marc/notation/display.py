"""A record as lines for people to read, decoded as far as they ask."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from backoffice.marc.dictionary.lookup import (
    Dictionary,
    FixedFieldPosition,
    dictionary_for,
    leader_dictionary,
    positions_in,
)
from backoffice.marc.dictionary.model import Element
from backoffice.marc.notation import oclc_authority
from backoffice.marc.record import Field, Record

_TIME = (("Year", 0, 4), ("Month", 4, 6), ("Day", 6, 8), ("Hour", 8, 10), ("Minute", 10, 12), ("Second", 12, 16))
_dictionary_for = lru_cache(maxsize=1)(dictionary_for)  # It may search the whole record, and each field asks.


@dataclass(frozen=True)
class Style:
    """How much of a record is decoded when it is displayed."""

    delimiter: str = "$"
    names: bool = False  # Of fields.
    positions: bool = False  # Of the leader and the control fields, with what their values mean.
    subfields: bool = False  # And indicators: their names, and what coded values mean.
    mnemonic: bool = False  # An authority's leader and 008, under OCLC's labels.
    in_words: bool = False  # An authority as in OCLC's display in words. It goes before `mnemonic`.
    catmarc_leader: bool = False


def field_line(field: Field, delimiter: str = "$") -> str:
    """Return a field as `245 10 $a Title / $c Author.`, with # for a blank indicator."""
    if field.is_control:
        return f"{field.tag}    {field.data}"
    subfields = " ".join(f"{delimiter}{code} {value}" for code, value in field.subfields)
    return f"{field.tag} {field.indicators.replace(' ', '#')} {subfields}"


def lines(record: Record, style: Style | None = None) -> list[str]:
    """Return the lines that display a whole record."""
    fields = [Field("LDR", record.leader), *record.fields]
    return [line for field in fields for line in field_lines(field, record, style or Style())]


def field_lines(field: Field, record: Record, style: Style) -> list[str]:
    """Return the lines that display one field. The leader is the field LDR."""
    plain = field_line(field, style.delimiter)
    if (style.in_words or style.mnemonic) and _dictionary_for(record).name == "authority":
        if field.tag == "008" and style.in_words:
            return oclc_authority.in_words(field.data, record)
        if field.tag == "008":
            return oclc_authority.labelled(field.data, record.leader)
        if style.in_words and not field.is_control:
            plain = oclc_authority.field_in_words(field, record, style.delimiter)
    if not (style.names or style.positions or style.subfields):
        return [plain]
    if field.tag == "LDR":
        dictionary = leader_dictionary(record, catmarc=style.catmarc_leader)
    else:
        dictionary = _dictionary_for(record)
    element = dictionary.of(field) or Element("Local or unknown field")
    details: list[str] = []
    if field.is_control and style.positions:
        details += _positions(dictionary, field, record.leader)
    elif not field.is_control and style.subfields:
        details += _subfields(dictionary, field, element, style.delimiter)
    if details:
        return [f"{field.tag}    {element.title}", *details]
    if style.names:
        return [f"{field.tag}    {element.title}", f"    {plain[4:]}"]
    return [plain]


def meaning(dictionary: Dictionary, element: Element, value: str) -> str:
    """Return what a coded value means, or an empty string if the dictionary does not say."""
    return "; ".join(code.title for code in dictionary.meanings(element, value) or ())


def _decoded(dictionary: Dictionary, element: Element, value: str, shown: str) -> str:
    value_meaning = meaning(dictionary, element, value)
    if value_meaning:
        return f"{element.name} = {shown} - {value_meaning}"
    return f"{element.name} = {shown}"


def _position_lines(
    dictionary: Dictionary, positions: list[FixedFieldPosition], data: str, indent: int
) -> Iterator[str]:
    for position in positions:
        if value := data[position.start : position.end]:
            description = _decoded(dictionary, position.element, value, value.replace(" ", "#"))
            yield f"{'':{indent}}{position.span:<5} {description}"


def _positions(dictionary: Dictionary, field: Field, leader: str) -> Iterator[str]:
    material = dictionary.material(field.tag, field.data, leader)
    positions = dictionary.positions(field.tag, material)
    if field.tag == "005":
        positions = [FixedFieldPosition(start, end, Element(name)) for name, start, end in _TIME]
    if material:
        yield f"       ({material})"
    yield from _position_lines(dictionary, positions, field.data, 7)


def _subfields(dictionary: Dictionary, field: Field, element: Element, delimiter: str) -> Iterator[str]:
    for number, value in enumerate(field.indicators, 1):
        indicator = element.indicators.get(number)
        if value != " " or (indicator and not indicator.obsolete):
            description = _decoded(dictionary, indicator or Element("Undefined"), value, value.replace(" ", "#"))
            yield f"       Ind {number} {description}"
    for code, value in field.subfields:
        subfield = element.subfields.get(code) or Element("Undefined")
        yield f"       {delimiter}{code} {_decoded(dictionary, subfield, value, value)}"
        yield from _position_lines(dictionary, positions_in(subfield), value, 10)


def explanation(field: Field, record: Record) -> list[str]:
    """Return what the dictionary says about a field's tag."""
    dictionary = dictionary_for(record)
    element = dictionary.of(field)
    if element is None:
        hint = " A tag with a 9 is for local use." if "9" in field.tag else ""
        return [f"{field.tag} is not in the dictionary.{hint}"]
    help_lines = [f"{field.tag}    {element.title} ({'R' if element.repeatable else 'NR'})"]
    material = dictionary.material(field.tag, field.data, record.leader)
    parts = [(f"Indicator {number}", indicator) for number, indicator in element.indicators.items()]
    parts += [(position.span, position.element) for position in dictionary.positions(field.tag, material)]
    for label, part in parts:
        if part.obsolete:
            continue
        help_lines.append(f"  {label}: {part.name}")
        for code, value in part.codes.items():
            if not value.obsolete:
                help_lines.append(f"      {code.replace(' ', '#')}  {value.name}")
    for code, subfield in element.subfields.items():
        if not subfield.obsolete:
            help_lines.append(f"  ${code} {subfield.name} ({'R' if subfield.repeatable else 'NR'})")
    return help_lines
