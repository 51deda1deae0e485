"""A bib as a reader sees it: labelled, with no tags or codes."""

from collections.abc import Iterator

from backoffice.catalog import settings
from backoffice.marc import indexing
from backoffice.marc.record import Field, Record

# A tag that is not here is shown as a note if it is a 5XX, and otherwise only in the MARC view.
_LABELS = {
    "Author": ("100", "110", "111"),
    "Title": ("245",),
    "Other title": ("130", "240", "246", "730", "740"),
    "Edition": ("250",),
    "Published": ("260", "264"),
    "Description": ("300", "310", "362"),
    "Series": ("440", "490", "800", "810", "811", "830"),
    "Contents": ("505",),
    "Summary": ("520",),
    "Note": (),
    "Subject": tuple(tag for tag, rule in indexing.RULES.items() if rule.use is indexing.Use.SUBJECT),
    "Also by": ("700", "710", "711"),
    "Continues": ("780",),
    "Continued by": ("785",),
    "ISBN": ("020",),
    "ISSN": ("022",),
    "Online": ("856",),
}
_LABEL_OF = {tag: label for label, tags in _LABELS.items() for tag in tags}


def _tag(field: Field) -> str:
    return field.value("6")[:3] if field.tag == "880" else field.tag


def _eligible(subjects: list[Field]) -> list[Field]:
    """When a bib has subjects from several thesauri, only those that the library uses; if it has any of those."""
    wanted = settings.current().thesauri
    return [field for field in subjects if indexing.thesaurus_of(field) in wanted] or subjects


def _text(field: Field, label: str) -> str:
    shown = [(code, value.strip()) for code, value in field.subfields if code.isalpha() and code != "w"]
    if label in ("ISBN", "ISSN"):
        shown = [(code, value) for code, value in shown if code in "aq"] * bool(field.value("a"))
    return "".join((" -- " if label == "Subject" and code in "vxyz" else " ") + value for code, value in shown).strip()


def lines(record: Record) -> Iterator[str]:
    grouped: dict[str, list[Field]] = {label: [] for label in _LABELS}
    for field in record.fields:
        if label := _LABEL_OF.get(_tag(field), "Note" * _tag(field).startswith("5")):
            grouped[label].append(field)
    grouped["Subject"] = _eligible(grouped["Subject"])
    for label, fields in grouped.items():
        texts = filter(None, dict.fromkeys(_text(field, label) for field in fields))
        yield from (f"{label + ':' if at == 0 else '':<14}{text}" for at, text in enumerate(texts))
