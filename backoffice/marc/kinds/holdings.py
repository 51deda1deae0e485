"""MARC 21 holdings records: where a bib's copy stands, and which parts are held."""

import math
import re
from collections.abc import Iterator

from backoffice.marc import web_links
from backoffice.marc.findings import Finding, error
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.kinds.description import (
    SYSTEM_NUMBERS,
    Description,
    DictionaryTables,
    Kind,
    NumberSources,
    Particulars,
)
from backoffice.marc.record import Field, Record
from backoffice.marc.shelving import shelf_order

_UNITS = {"": ("853", "863", "866"), "Supplements: ": ("854", "864", "867"), "Indexes: ": ("855", "865", "868")}
_NOT_PUBLISHED, _USE_TEXT = "4", ("2", "3")  # Second indicators of 863-865.
_LINK = re.compile(r"\s*([0-9]{1,9}(?:\.[0-9]{1,9})*)")
_MONTHS = ["Jan.", "Feb.", "Mar.", "Apr.", "May", "June", "July", "Aug.", "Sept.", "Oct.", "Nov.", "Dec."]
_PERIODS = {f"{at:02}": name for at, name in enumerate(_MONTHS, 1)}
_PERIODS |= {"21": "Spring", "22": "Summer", "23": "Autumn", "24": "Winter"}


def _place(record: Record) -> Field:
    return record.first("852") or Field("852", "")


def location(record: Record) -> str:
    """Return the location in the 852: $b and $c, or else $a."""
    place = _place(record)
    return " ".join(" ".join(dict.fromkeys(place.values("bc") or place.values("a"))).split())


def call_number(record: Record) -> str:
    """Return the call number in the 852."""
    place = _place(record)
    return " ".join(" ".join(place.values("khim") or place.values("jl")).split())


def _captions(pattern: Field) -> dict[str, str]:
    return {code: value.strip() for code, value in reversed(pattern.subfields)}


def _levels(captions: dict[str, str], held: Field, codes: str, end: int) -> str:
    """Write one end of a range, with its captions: the first if `end` is 0, and the last if it is -1.

    A caption in brackets is not shown.
    """
    levels = []
    for code in codes:
        if value := held.value(code).strip().split("-")[end]:
            caption = captions.get(code, "")
            if caption.lower() in ("(month)", "(season)"):
                value = "/".join(_PERIODS.get(part.zfill(2), part) for part in value.split("/"))
            if caption.startswith("("):
                levels.append(value)
            else:
                levels.append(f"{caption} {value}" if caption[-1:].isalpha() else caption + value)
    return ":".join(levels)


def _statement(captions: dict[str, str], held: Field) -> str:
    def end(which: int) -> str:
        numbering, date = _levels(captions, held, "abcdef", which), _levels(captions, held, "ijkl", which)
        if alternative := _levels(captions, held, "gh", which):
            numbering += f"={alternative}"
        return f"{numbering} ({date})" if numbering and date else numbering or date

    ranged = held.values("abcdefghijkl")
    if not any("-" in value for value in ranged):
        return end(0)
    if any(value.strip().endswith("-") for value in ranged):  # The range is open.
        return f"{end(0)}-"
    return f"{end(0)}-{end(-1)}"


def _links(field: Field) -> list[tuple[int, ...]]:
    """Return each $8 as numbers: the link, and then any sequence."""
    matches = (_LINK.match(value) for value in field.values("8"))
    return [tuple(map(int, link[1].split("."))) for link in matches if link]


def _link(field: Field) -> int | None:
    return next((link[0] for link in _links(field)), None)


def _in_link_order(fields: list[Field]) -> list[Field]:
    """Sort fields by their $8. Those with no $8 come last, as the record has them."""
    return sorted(fields, key=lambda field: min(_links(field), default=(math.inf,)))


def _displayed(coded: list[Field], textual: list[Field]) -> list[Field]:
    """Return the fields to show, in order.

    Text takes the place of the coded fields that have its link number, or with link 0 of them all.
    """
    worded = [field for field in textual if field.value("a").strip()]
    replaced = {link[0] for field in worded for link in _links(field)}
    has_unlinked_text = not all(map(_links, worded))

    def is_shown(field: Field) -> bool:
        form = field.indicators[1:]
        if form == _NOT_PUBLISHED or (form in _USE_TEXT and has_unlinked_text):
            return False
        return replaced.isdisjoint({0, _link(field)})

    return _in_link_order([*filter(is_shown, coded), *textual])


def statements(record: Record) -> Iterator[str]:
    """Yield a line for each run of issues, supplements or indexes that is held."""
    for label, (captions, coded, textual) in _UNITS.items():
        patterns = {_link(field): _captions(field) for field in record.select(captions)}
        for field in _displayed(record.select(coded), record.select(textual)):
            extent = field.value("a")
            if field.tag == coded:
                extent = _statement(patterns.get(_link(field), {}), field)
            if statement := "; ".join(filter(None, [extent.strip(), *field.values("z")])):
                yield label + statement


def _title(record: Record) -> str:
    return f"Holdings: {location(record)} {call_number(record)}".strip(": ")


def _particulars(record: Record) -> Particulars:
    """Return what a holdings record is known by. The 004, which links it to its bib, stands for a title."""
    return Particulars(record.control("004") or Kind.HOLDINGS.value)


def _terms(record: Record, rules: IndexRules) -> indexing.Terms:
    terms = indexing.unsearched(_title(record), material="Holdings", call_number=call_number(record))
    summary = terms.summary._replace(location=location(record), is_online=web_links.is_online(record))
    if summary.call_number:
        summary = summary._replace(shelf_key=shelf_order.shelf_key(summary.call_number, rules.call_numbers))
    return terms._replace(summary=summary)


def _errors(record: Record) -> Iterator[Finding]:
    if not location(record):
        yield error("no-location", "852", "Holdings need a location, in 852 $b.")


HOLDINGS = Description(
    kind=Kind.HOLDINGS,
    recognises=lambda record: record.text[6] in "uvxy" and not record.first("245"),
    title=_title,
    title_noun="bib",
    numbering=NumberSources(
        fields={"035": SYSTEM_NUMBERS},
        particulars=_particulars,
        is_known_by_content=False,  # Like holdings are of two bibs.
    ),
    dictionary=DictionaryTables(
        ("holdings", "holdings-control", "codes"), borrowed=("bibliographic", "007"), length_of_008=32
    ),
    terms=_terms,
    errors=_errors,
    belongs_to_bib=True,
)
