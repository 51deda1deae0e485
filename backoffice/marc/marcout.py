"""NLM MARCout conversion: from the separate subject fields of NLM's own catalog to distributed strings."""

import re
from collections.abc import Callable, Collection

from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields

_MAY_APPLY = re.compile(r"\x1e65(?:0.2|9)")
_AGES = frozenset(
    ["infant, newborn", "infant", "child, preschool", "child", "adolescence", "adolescent", "adult", "middle age",
     "middle aged", "aged", "pregnancy"]
)  # fmt: skip
# Publication types that name a form, and so become $v. The others are genres, and stay in 655.
_FORMS = frozenset(
    """abbreviations;abstracts;atlases;bibliography;biobibliography;biography;case reports;catalogs;charts
collected works;congresses;dictionary;directory;encyclopedias;examination questions;handbooks;humor;indexes
laboratory manuals;legislation;nurses' instruction;outlines;periodicals;personal narratives;pictorial works
popular works;problems and exercises;programmed instruction;resource guides;statistics;tables;terminology""".replace(
        "\n", ";"
    ).split(";")
)


def _is_mesh(field: Field) -> bool:
    return field.tag == "650" and field.data[1] == "2"


def _term(field: Field) -> str:
    return field.value("a").strip().rstrip(".")


def _subdivided(field: Field, code: str, term: str) -> Field:
    """Add a subdivision in its place, $x before $z before $v, with any final stop still at the end."""
    subfields = field.subfields
    later = {"x": "zv", "z": "v", "v": ""}[code]
    at = next(
        (at for at, (other, _) in enumerate(subfields) if other in later or (at and other.isdigit())), len(subfields)
    )
    if at and subfields[at - 1][1].endswith("."):
        subfields[at - 1], term = (subfields[at - 1][0], subfields[at - 1][1][:-1]), term + "."
    return field.with_subfields([*subfields[:at], (code, term), *subfields[at:]])


def _is_age_group(field: Field) -> bool:
    if field.tag != "650" or field.indicators != "22":
        return False
    return len(field.subfields) == 1 and _term(field).lower() in _AGES


def _with_each_age(headings: list[Field], ages: list[Field]) -> list[Field]:
    """Subdivide each heading by each age. NLM lists primary headings age by age, and others heading by heading."""
    pairs = [(heading, age) for age in ages for heading in headings if heading.data[0] == "1"]
    pairs += [(heading, age) for heading in headings for age in ages if heading.data[0] != "1"]
    return [_subdivided(heading, "x", _term(age)) for heading, age in pairs]


def _age_groups(fields: list[Field]) -> list[Field]:
    """Turn the age groups into subdivisions of the headings that are marked with $9 a."""
    marked = [field for field in fields if _is_mesh(field) and ("9", "a") in field.subfields]
    ages = list(filter(_is_age_group, fields))
    if not (marked and ages):
        return fields
    unmarked = [field.with_subfields(pair for pair in field.subfields if pair != ("9", "a")) for field in marked]
    at, replaced = fields.index(marked[0]), {*marked, *ages}
    before = [field for field in fields[:at] if field not in replaced]
    after = [field for field in fields[at:] if field not in replaced]
    return before + _with_each_age(unmarked, ages) + after


def _distributed(fields: list[Field], sources: list[Field], code: str) -> list[Field]:
    """Turn the only source field into a subdivision of each MeSH heading, unless one has that subfield."""
    headings = [field for field in fields if _is_mesh(field)]
    if len(sources) != 1 or not _term(sources[0]) or not headings or any(field.value(code) for field in headings):
        return fields
    term = _term(sources[0])
    return [_subdivided(field, code, term) if _is_mesh(field) else field for field in fields if field != sources[0]]


def _places(fields: list[Field]) -> list[Field]:
    return _distributed(fields, [field for field in fields if field.tag == "651" and field.data[1] == "2"], "z")


def _forms(fields: list[Field]) -> list[Field]:
    types = [field for field in fields if field.tag == "655" and field.data[1] == "7"]
    is_form = all(_term(field).lower() in _FORMS and field.value("2").strip(". ") in ("mesh", "") for field in types)
    return _distributed(fields, types, "v") if is_form else fields


def _genres(fields: list[Field]) -> list[Field]:
    converted = []
    for field in fields:
        is_mesh_genre = field.tag == "659" and field.data[1] == "7" and field.value("2").strip(". ") == "mesh"
        converted.append(field._replace(tag="655") if is_mesh_genre else field)
    return converted


CONVERSIONS: dict[str, tuple[str, Callable[[list[Field]], list[Field]]]] = {
    "age": ("Age groups in 650 to $x", _age_groups),
    "place": ("A place in 651 to $z", _places),
    "form": ("A form in 655 to $v", _forms),
    "genre": ("Genres in 659 to 655", _genres),
}


def convert(chosen: Collection[str], record: Record) -> Record:
    """Apply the chosen `CONVERSIONS` to a record."""
    fields = record.fields
    for name, (_, conversion) in CONVERSIONS.items():
        if name in chosen:
            fields = conversion(fields)
    return linked_fields.repair_links(record, record.with_fields(fields)).record


def applies_to(record: Record) -> bool:
    """Tell whether any conversion would change a bib."""
    return bool(_MAY_APPLY.search(record.text)) and convert(CONVERSIONS, record) != record
