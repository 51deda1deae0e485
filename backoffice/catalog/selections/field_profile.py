"""What some records have in them: each tag with its count, and the commonest values of a field or a part of one."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from backoffice.marc.conditions import comparisons, conditions, specs
from backoffice.marc.conditions.specs import Spec
from backoffice.marc.dictionary import lookup
from backoffice.marc.dictionary.model import Element
from backoffice.marc.record import FIELD, Field, Record
from backoffice.marc.text import trimmed, without_marks


class ProfileLine(NamedTuple):
    """One tag, subfield or value, with how often it occurs."""

    value: str
    meaning: str
    bibs: int
    occurrences: int
    condition: str  # It chooses those bibs.


class FieldProfile(NamedTuple):
    records: int
    lines: list[ProfileLine]


def _element(tag: str) -> Element:
    return lookup.bibliographic().tag(tag) or Element()


def of_tags(profiled: Iterable[Record]) -> FieldProfile:
    """Count each tag."""
    bibs, occurrences, total = Counter[str](), Counter[str](), 0
    for record in profiled:
        tags = [part[:3] for part in record.text.split(FIELD)[1:]]
        occurrences.update(tags)
        bibs.update(set(tags))
        total += 1
    lines = [
        ProfileLine(tag, _element(tag).name, bibs[tag], occurrences[tag], f"{tag} present") for tag in sorted(bibs)
    ]
    return FieldProfile(total, lines)


def parts_of(tag: str) -> dict[str, str]:
    """Map the spec of each part that MARC 21 defines for a tag to its name."""
    element, dictionary = _element(tag), lookup.bibliographic()
    parts = {tag: "The whole field"}
    parts |= {f"{tag}${code}": subfield.name for code, subfield in element.subfields.items() if not subfield.obsolete}
    parts |= {f"{tag}^{number}": indicator.name for number, indicator in element.indicators.items()}
    if not element.subfields and not tag.startswith(("00", specs.LEADER)):  # A local tag.
        parts |= {f"{tag}${code}": "" for code in "abcdefghijklmnopqrstuvwxyz0123456789"}
    for position in dictionary.positions(tag, "Books"):
        parts[f"{tag}/{position.span}"] = position.element.name
    return parts


def codes_of(spec: Spec) -> dict[str, str]:
    """Map each code that an indicator or a position of a book can have to its meaning. A blank is #."""
    dictionary, defined = lookup.bibliographic(), Element()
    if spec.indicator:
        defined = _element(spec.tag).indicators.get(spec.indicator, defined)
    for position in dictionary.positions(spec.tag, "Books"):
        if spec.positions == (position.start, position.end - 1):
            defined = position.element
    return {code.replace(" ", "#"): meaning.name for code, meaning in dictionary.codes(defined).items()}


def _shown(spec: Spec, field: Field, value: str) -> str:
    if spec.is_coded:
        return value.replace(" ", "#")
    return trimmed(" ".join(without_marks(value).split())) if not field.is_control else value


def of_values(profiled: Iterable[Record], written: str) -> FieldProfile:
    """Count each value of a spec, the commonest first. Those that `is` takes for the same are counted together."""
    spec = specs.parse(written, "field")
    bibs, total = Counter[str](), 0
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for record in profiled:
        own = set()
        for field in spec.fields_of(record):
            for value in spec.values_in(field):
                key = comparisons.comparable_code(value) if spec.is_coded else comparisons.comparable(value)
                spellings[key][_shown(spec, field, value)] += 1
                own.add(key)
        bibs.update(own)
        total += 1
    meanings, lines = codes_of(spec), []
    for key in sorted(bibs, key=lambda key: (-bibs[key], key)):
        ((value, _),) = spellings[key].most_common(1)
        condition = conditions.written_test(written.strip(), "is", value or ".")  # A lone stop compares as nothing.
        lines.append(ProfileLine(value, meanings.get(value, ""), bibs[key], spellings[key].total(), condition))
    return FieldProfile(total, lines)
