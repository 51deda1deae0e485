"""A bib as the guided form's answers, and changed answers as a correction that leaves all else alone."""

import re
from collections.abc import Mapping
from difflib import SequenceMatcher
from typing import NamedTuple

from backoffice.errors import FieldError
from backoffice.marc.dictionary import lookup
from backoffice.marc.headings import headings
from backoffice.marc.new_records import completion, guided, isbd
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.text import fold, trimmed

QUESTIONS = {
    "code": "ISBN",
    "title": "Title",
    "subtitle": "Subtitle",
    "credits": "By, as it says",
    "names": "Names",
    "edition": "Edition",
    "place": "Town of publisher",
    "publisher": "Publisher",
    "year": "Year",
    "extent": "Pages or discs",
    "language": "Language",
    "series": "Series",
    "number": "Number in series",
    "summary": "Summary",
    "subjects": "Subjects",
}
_NAME_TAGS = ("100", "110", "111", "700", "710", "711")
_SUBJECT_TAGS = ("600", "610", "611", "630", "648", "650", "651", "655")
_ORDER = "6anphbcv"  # Of the subfields that are shown, and those that stand among them.
# A heading that is this much like the one that it replaces is a correction of it. Miles and Mike Davis are not.
_ALIKE_AS_NAMES, _ALIKE_AS_SUBJECTS = 0.9, 0.75


class _Source(NamedTuple):
    """Where one answer stands: in the first field with one of these tags. A new field has the first tag."""

    tags: tuple[str, ...]
    code: str
    indicators: str = "  "


_SOURCES = {
    "code": _Source(("020",), "a"),
    "title": _Source(("245",), "a", "00"),
    "subtitle": _Source(("245",), "b", "00"),
    "credits": _Source(("245",), "c", "00"),
    "edition": _Source(("250",), "a"),
    "place": _Source(("264", "260"), "a", " 1"),
    "publisher": _Source(("264", "260"), "b", " 1"),
    "year": _Source(("264", "260"), "c", " 1"),
    "extent": _Source(("300",), "a"),
    "series": _Source(("490", "440"), "a", "0 "),
    "number": _Source(("490", "440"), "v", "0 "),
    "summary": _Source(("520",), "a"),
}


def _field_of(source: _Source, record: Record) -> Field | None:
    fields = [field for field in record.select(*source.tags) if field.tag != "264" or field.data[1:2] == "1"]
    if source.tags == ("020",):
        fields = [field for field in fields if field.value("a")]
    return next(iter(fields), None)


def _name_fields(record: Record) -> list[Field]:
    return [field for field in record.select(*_NAME_TAGS) if field.value("a") and not field.value("t")]


def _subject_fields(record: Record) -> list[Field]:
    return [field for field in record.select(*_SUBJECT_TAGS) if headings.used(field)]


def _heading_text(field: Field) -> str:
    """Return a name without its dates, or a subject in full. A semicolon would part it in two."""
    used = headings.used(field)
    text = used.term.text if used and field.tag in _SUBJECT_TAGS else trimmed(field.value("a"))
    return text.replace(";", ",")


def answers_of(record: Record) -> dict[str, str]:
    """Return what the form shows of a MARC 21 bib."""
    answers = {}
    for name, source in _SOURCES.items():
        field = _field_of(source, record)
        value = field.value(source.code).strip() if field else ""
        answers[name] = value if name == "summary" else trimmed(value)
    language = record.control("008")[35:38]
    return answers | {
        "language": lookup.bibliographic().code_list("languages").get(language) or "",
        "names": "; ".join(map(_heading_text, _name_fields(record))),
        "subjects": "; ".join(map(_heading_text, _subject_fields(record))),
    }


def _replaced(record: Record, old: Field, new: Field | None) -> Record:
    fields = list(record.fields)
    at = fields.index(old)
    fields[at : at + 1] = [new] if new else []
    return record.with_fields(fields)


def _with_value(field: Field, code: str, value: str) -> Field:
    """Put a value in the place of a subfield's, before the mark that ends it; or add the subfield in its place."""
    subfields = field.subfields
    for at, (own_code, old) in enumerate(subfields):
        if own_code == code:
            mark = "" if field.tag == "520" else old.strip().removeprefix(trimmed(old))
            subfields[at] = (code, value if value.endswith(mark.strip()) else value + mark)
            return field.with_subfields(subfields)
    earlier = [at for at, (other, _) in enumerate(subfields) if other in _ORDER[: _ORDER.index(code)]]
    subfields.insert(earlier[-1] + 1 if earlier else 0, (code, value))
    return field.with_subfields(subfields)


def _with_answer(record: Record, source: _Source, value: str) -> Record:
    field = _field_of(source, record)
    if field is None:
        return record.adding(Field.of(source.tags[0], source.indicators, [(source.code, value)])) if value else record
    if value:
        return _replaced(record, field, _with_value(field, source.code, value))
    first = [at for at, (code, _) in enumerate(field.subfields) if code == source.code][:1]
    rest = isbd.without_subfields(field, first)
    is_emptied = source.code == "a" and field.tag in ("020", "490", "440")
    return _replaced(
        record, field, None if is_emptied or not any(code.isalpha() for code, _ in rest.subfields) else rest
    )


def _respelled(field: Field, made: Field) -> Field:
    """Return a heading with a slip mended. Its dates and relators stay, and its link to an authority goes."""
    if field.tag in _NAME_TAGS:
        kept = field.with_subfields(pair for pair in field.subfields if pair[0] not in "01")
        return _with_value(kept, "a", made.value("a"))
    codes = [code for code, _ in field.subfields if code.isalpha()]
    parts = [value for _, value in made.subfields]
    if len(codes) != len(parts):
        return made
    return field.with_subfields(
        [*zip(codes, parts, strict=True), *(pair for pair in field.subfields if pair[0] in "26")]
    )


def _corrected_by(new: Field, fields: list[Field]) -> Field | None:
    """Return the field that a typed heading is likeliest to correct: one nearly like it, or with its main subject."""
    plain = fold(_heading_text(new))
    likeness = {field: SequenceMatcher(None, fold(_heading_text(field)), plain).ratio() for field in fields}
    for field in sorted(fields, key=likeness.__getitem__, reverse=True):
        if new.tag in _NAME_TAGS:
            is_alike = likeness[field] >= _ALIKE_AS_NAMES
        else:
            is_alike = likeness[field] >= _ALIKE_AS_SUBJECTS or fold(field.value("a")) == fold(new.value("a"))
        if is_alike:
            return field
    return None


def _with_first_date(record: Record, typed: str) -> Record:
    """Put a corrected year into the 008, where its first date is that of the imprint."""
    fixed, year = record.first("008"), re.search("[12][0-9]{3}", typed)
    if not (fixed and year and fixed.data[6:7] in ("p", "r", "s", "t") and len(fixed.data) > 11):
        return record
    return _replaced(record, fixed, Field("008", fixed.data[:7] + year[0] + fixed.data[11:]))


def _with_headings(record: Record, fields: list[Field], typed: list[str], made: list[Field]) -> Record:
    """Keep the fields whose texts are still typed, mend those that nearly are, and remove or add the rest."""
    free = [field for field in fields if _heading_text(field) not in typed]
    shown, added = set(map(_heading_text, fields)), []
    for text, new in zip(typed, made, strict=True):
        if text in shown:
            continue
        nearest = _corrected_by(new, free)
        if nearest:
            record = _replaced(record, nearest, _respelled(nearest, new))
            free.remove(nearest)
        else:
            added.append(new)
    lost_main_entry = any(field.tag[0] == "1" for field in free)
    for field in free:
        record = _replaced(record, field, None)
    for new in added:
        takes_the_lead = (
            new.tag[0] == "7" and (lost_main_entry or not fields) and not record.first("100", "110", "111", "130")
        )
        record = record.adding(Field("1" + new.tag[1:], new.data) if takes_the_lead else new)
    return record


def _with_language(record: Record, typed: str) -> Record:
    code, fixed = lookup.language_code(typed), record.first("008")
    if not code:
        raise FieldError("language", f"{typed or 'That'} is not in the list of languages. F2 shows it.")
    if fixed is None or len(fixed.data) < 38:
        raise FieldError("language", "This record has no whole 008 to hold a language. Add one in the editor.")
    return _replaced(record, fixed, Field("008", fixed.data[:35] + code + fixed.data[38:]))


def corrected(record: Record, answers: Mapping[str, str]) -> Record:
    """Return a bib with the answers that differ from its own, and with what follows, such as the 008's date."""
    before = answers_of(record)
    changed = {name: " ".join(answers[name].split()) for name in QUESTIONS if answers[name] != before[name]}
    if changed.get("title") == "":
        raise FieldError("title", "Type the title.")
    if changed.get("code"):
        (number,) = guided.standard_number(re.sub(r" *\(.*", "", changed["code"]), "book")
        changed["code"] = number.value("a")
    result = record
    for name, value in changed.items():
        if name in _SOURCES:
            result = _with_answer(result, _SOURCES[name], value)
    if "year" in changed:
        result = _with_first_date(result, changed["year"])
    if "language" in changed:
        result = _with_language(result, changed["language"])
    if "names" in changed:
        typed = guided.listed(changed["names"])
        made = [guided.name_field("7", name, "") for name in typed]
        made = [field.with_subfields(pair for pair in field.subfields if pair[1]) for field in made]
        result = _with_headings(result, _name_fields(result), typed, made)
    if "subjects" in changed:
        made = list(guided.subject_fields({"subjects": changed["subjects"]}))
        result = _with_headings(result, _subject_fields(result), guided.listed(changed["subjects"]), made)
    return linked_fields.repair_links(record, completion.completed(record, result), drop=True).record
