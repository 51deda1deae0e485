"""A record as a reader sees it: labelled, with no tags or codes."""

import re
from collections.abc import Iterator

from backoffice.catalog.library import settings
from backoffice.marc import unimarc
from backoffice.marc.headings import authorities, headings
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.indexing.searched_fields import RULES, IndexUse
from backoffice.marc.kinds import community, holdings, patrons
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of
from backoffice.marc.record import Field, Record
from backoffice.marc.text import without_marks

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
    "Subject": tuple(tag for tag, rule in RULES.items() if rule.use is IndexUse.SUBJECT),
    "Also by": ("700", "710", "711"),
    "Continues": ("780",),
    "Continued by": ("785",),
    "ISBN": ("020",),
    "ISSN": ("022",),
    "Online": ("856",),
}
_LABEL_OF = {tag: label for label, tags in _LABELS.items() for tag in tags}
_SWEDISH_LABEL_OF = {"089": "Subject", "976": "Subject", "249": "Other title"}


def _tag(field: Field) -> str:
    return field.value("6")[:3] if field.tag == "880" else field.tag


def _eligible(subjects: list[Field]) -> list[Field]:
    """Return the subjects from the thesauri that the library uses, or all of them if there are none such."""
    wanted = set(map(headings.thesaurus_named, settings.current().thesauri))
    return [field for field in subjects if headings.thesaurus_of(field) in wanted] or subjects


def _text(field: Field, label: str) -> str:
    shown = [(code, without_marks(value).strip()) for code, value in field.subfields if code.isalpha() and code != "w"]
    if label in ("ISBN", "ISSN"):
        if not field.value("a"):
            return ""
        shown = [(code, value) for code, value in shown if code in "aq"]
    return "".join((" -- " if label == "Subject" and code in "vxyz" else " ") + value for code, value in shown).strip()


def _grouped(record: Record) -> dict[str, list[str]]:
    if is_unimarc(record):
        return {label: list(map(unimarc.shown, record.select(*tags))) for label, tags in unimarc.LABELS.items()}
    grouped: dict[str, list[Field]] = {label: [] for label in _LABELS}
    label_of = _LABEL_OF | _SWEDISH_LABEL_OF if settings.current().swedish_headings else _LABEL_OF
    for field in record.fields:
        tag = _tag(field)
        if tag in label_of:
            grouped[label_of[tag]].append(field)
        elif tag.startswith("5"):
            grouped["Note"].append(field)
    grouped["Subject"] = _eligible(grouped["Subject"])
    return {label: [_text(field, label) for field in fields] for label, fields in grouped.items()}


def _of_authority(record: Record) -> dict[str, list[str]]:
    labels = {
        TracingRole.SEE.value: "Used for",
        TracingRole.ALSO.value: "See also",
        TracingRole.PARALLEL.value: "Parallel",
    }
    grouped: dict[str, list[str]] = {"Heading": []}
    signs = {}
    if is_unimarc(record):
        signs = {TracingRole.SEE.value: "< ", TracingRole.ALSO.value: "<< ", TracingRole.PARALLEL.value: "= "}
    for _, tracing in authorities.traced_fields(record):
        grouped.setdefault(labels.get(tracing.role, "Heading"), []).append(signs.get(tracing.role, "") + tracing.text)
    notes = r"3\d\d|8[12]\d" if is_unimarc(record) else r"[23]60|6[6-8]\d"
    return grouped | {"Note": [_text(field, "") for field in record.fields if re.fullmatch(notes, field.tag)]}


def _of_holdings(record: Record) -> dict[str, list[str]]:
    return {
        "Location": [holdings.location(record)],
        "Call number": [holdings.call_number(record)],
        "Library has": list(holdings.statements(record)),
        "Note": record.values("852", "z"),
        "Online": record.values("856", "u"),
    }


def _of_patron(record: Record) -> dict[str, list[str]]:
    return {label.removeprefix("Patron ").capitalize(): [value] for label, value in patrons.details(record).items()}


def _of_community(record: Record) -> dict[str, list[str]]:
    return {label: [_text(field, label) for field in record.select(*tags)] for label, tags in community.LABELS.items()}


def lines(record: Record) -> Iterator[str]:
    """Yield the labelled lines of a record of any kind."""
    by_kind = {
        Kind.AUTHORITY: _of_authority,
        Kind.HOLDINGS: _of_holdings,
        Kind.PATRON: _of_patron,
        Kind.COMMUNITY: _of_community,
    }
    for label, values in by_kind.get(kind_of(record), _grouped)(record).items():
        texts = filter(None, dict.fromkeys(values))
        yield from (f"{label + ':' if at == 0 else '':<13} {text}" for at, text in enumerate(texts))


def labelled(record: Record) -> dict[str, list[str]]:
    """Return a bib's texts by label, leaving out the labels that have none."""
    distinct = {label: list(filter(None, dict.fromkeys(texts))) for label, texts in _grouped(record).items()}
    return {label: texts for label, texts in distinct.items() if texts}
