"""A record as a reader sees it: labelled, with no tags or codes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from backoffice.catalog.library import settings
from backoffice.marc import display_constants, unimarc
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
    "Other title": ("130", "240", "246", "247", "730", "740"),
    "Edition": ("250",),
    "Published": ("260", "264"),
    "Description": ("300", "310", "362"),
    "Series": ("440", "490", "800", "810", "811", "830"),
    "In": ("773",),
    "Contents": ("505",),
    "Summary": ("520",),
    "Audience": ("521", "526"),
    "Awards": ("586",),
    "Note": (),
    "Subject": tuple(tag for tag, rule in RULES.items() if rule.use is IndexUse.SUBJECT),
    "Also by": ("700", "710", "711"),
    "Continues": ("780",),
    "Continued by": ("785",),
    "Related title": ("760", "762", "765", "767", "770", "772", "774", "775", "776", "777", "786", "787"),
    "ISBN": ("020",),
    "ISSN": ("022",),
    "Online": ("856",),
}
_LABEL_OF = {tag: label for label, tags in _LABELS.items() for tag in tags}
_SWEDISH_LABEL_OF = {"089": "Subject", "976": "Subject", "249": "Other title"}


class ShownField(NamedTuple):
    """A field of a bib, in words."""

    group: str  # One of the labels above.
    label: str  # That, or a closer one that its indicators give.
    text: str
    field: Field


def _tag(field: Field) -> str:
    return field.value("6")[:3] if field.tag == "880" else field.tag


def _eligible(subjects: list[Field]) -> list[Field]:
    """Return the subjects from the thesauri that the library uses, or all of them if there are none such."""
    wanted = set(map(headings.thesaurus_named, settings.current().thesauri))
    return [field for field in subjects if headings.thesaurus_of(field) in wanted] or subjects


def _text(field: Field, label: str) -> str:
    unshown = "wi" if display_constants.own_label(field) else "w"
    if field.tag in display_constants.LINKING_TAGS:
        unshown += "efjl"  # They are codes.
    shown = [
        (code, display_constants.in_words(field, code, without_marks(value).strip()))
        for code, value in field.subfields
        if code.isalpha() and code not in unshown
    ]
    if label in ("ISBN", "ISSN"):
        if not field.value("a"):
            return ""
        shown = [(code, value) for code, value in shown if code in "aq"]
    return "".join((" -- " if label == "Subject" and code in "vxyz" else " ") + value for code, value in shown).strip()


def _is_told_by_a_note(field: Field, record: Record) -> bool:
    """Tell whether a linking field asks not to be shown, and the record has the 580 that speaks for it."""
    return field.tag in display_constants.LINKING_TAGS and field.data[:1] == "1" and bool(record.first("580"))


def _marc21_fields(record: Record) -> Iterator[ShownField]:
    grouped: dict[str, list[Field]] = {label: [] for label in _LABELS}
    label_of = _LABEL_OF | _SWEDISH_LABEL_OF if settings.current().swedish_headings else _LABEL_OF
    for field in record.fields:
        tag = _tag(field)
        if tag in label_of and not _is_told_by_a_note(field, record):
            grouped[label_of[tag]].append(field)
        elif tag.startswith("5"):
            grouped["Note"].append(field)
    grouped["Subject"] = _eligible(grouped["Subject"])
    for group, fields in grouped.items():
        for field in fields:
            as_linked = Field(_tag(field), field.data)
            yield ShownField(group, display_constants.label(as_linked) or group, _text(as_linked, group), field)


def shown_fields(record: Record) -> list[ShownField]:
    """Return what a bib says, in the order of the labels, and nothing twice under one."""
    if is_unimarc(record):
        every = [
            ShownField(label, label, unimarc.shown(field), field)
            for label, tags in unimarc.LABELS.items()
            for field in record.select(*tags)
        ]
    else:
        every = list(_marc21_fields(record))
    return list({(shown.label, shown.text): shown for shown in every if shown.text}.values())


def _of_bib(record: Record) -> dict[str, list[str]]:
    by_label: dict[str, list[str]] = {}
    for shown in shown_fields(record):
        by_label.setdefault(shown.label, []).append(shown.text)
    return by_label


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
    for label, values in by_kind.get(kind_of(record), _of_bib)(record).items():
        texts = filter(None, dict.fromkeys(values))
        yield from (f"{label + ':' if at == 0 else '':<13} {text}" for at, text in enumerate(texts))


def labelled(record: Record) -> dict[str, list[str]]:
    """Return a bib's texts by their groups, leaving out the groups that have none."""
    by_group: dict[str, list[str]] = {}
    for shown in shown_fields(record):
        by_group.setdefault(shown.group, []).append(shown.text)
    return by_group
