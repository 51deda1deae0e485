"""Every report, with what it must be told. The command and the screens are both made from this."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from enum import Enum, auto
from typing import Any, NamedTuple

from backoffice.batch.contents import batches
from backoffice.catalog.clock import typed_date
from backoffice.catalog.holdings import profiles
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError
from backoffice.marc.notation.display import Style
from backoffice.marc.text import whole_number
from backoffice.output.reports import (
    batch_reports,
    bibs,
    catalog_reports,
    changes,
    filer,
    heading_reports,
    search_statistics,
)
from backoffice.output.reports.report import Report


class Takes(Enum):
    BATCH = auto()
    NUMBER = auto()
    DATE = auto()
    FLAG = auto()
    TEXT = auto()
    LOCATION = auto()


class Parameter(NamedTuple):
    label: str
    takes: Takes
    usual: Callable[[], object] = str
    required: bool = False


def _decoding(name: str, label: str) -> Parameter:
    return Parameter(label, Takes.FLAG, lambda: getattr(settings.display_style(), name))


PARAMETERS = {
    "batch": Parameter("Batch", Takes.BATCH, lambda: batches.latest_used() or "", required=True),
    "last": Parameter("Through batch", Takes.BATCH),
    "marc_number": Parameter("MARC number", Takes.NUMBER, required=True),
    "profile": Parameter("Holdings profile", Takes.NUMBER, lambda: 1, required=True),
    "begin": Parameter("Begin date", Takes.DATE),
    "since": Parameter("Begin date", Takes.DATE, lambda: date.today() - timedelta(30)),
    "end": Parameter("End date", Takes.DATE),
    "statistics": Parameter("Show batch statistics", Takes.FLAG, bool),
    "user": Parameter("User", Takes.TEXT),
    "year": Parameter("Year", Takes.NUMBER, lambda: date.today().year, required=True),
    "month": Parameter("Month", Takes.NUMBER, lambda: date.today().month, required=True),
    "location": Parameter("Location", Takes.LOCATION),
    "start": Parameter("From call number", Takes.TEXT),
    "stop": Parameter("To call number", Takes.TEXT),
    "names": _decoding("names", "Names of fields"),
    "positions": _decoding("positions", "Leader and 001-008 by position"),
    "subfields": _decoding("subfields", "Names of subfields"),
    "mnemonic": _decoding("mnemonic", "Mnemonic authority 008"),
}
_DECODING = ("names", "positions", "subfields", "mnemonic")
Values = dict[str, Any]


class Described(NamedTuple):
    title: str
    parameters: tuple[str, ...]
    build: Callable[[Values, Progress], Report]


def _style(values: Values) -> Style:
    return Style(settings.current().subfield_character, **{name: values[name] for name in _DECODING})


def _period(values: Values) -> tuple[str, str]:
    begin = values["since"] if "since" in values else values["begin"]
    end = values["end"] or "9999"
    if end < begin:
        raise FieldError("end", "The end date comes before the begin date.")
    return begin, end


REPORTS = {
    "statuses": Described(
        "Statuses of Batches",
        ("begin", "end", "statistics"),
        lambda given, _: batch_reports.statuses(*_period(given), given["statistics"]),
    ),
    "list": Described("List Bibs in a Batch", ("batch",), lambda given, _: batch_reports.listing(given["batch"])),
    "details": Described(
        "Display Bib Details", ("batch", *_DECODING), lambda given, _: bibs.details(given["batch"], _style(given))
    ),
    "history": Described(
        "History of a Bib",
        ("marc_number", *_DECODING),
        lambda given, _: batch_reports.history(given["marc_number"], _style(given)),
    ),
    "filer": Described("Filer Report", ("batch", "last"), lambda given, _: filer.report(given["batch"], given["last"])),
    "preview": Described("Preview of an Update", ("batch",), lambda given, _: changes.of_update(given["batch"])),
    "errors": Described(
        "Cataloging Errors",
        ("begin", "end", "user"),
        lambda given, _: batch_reports.errors(*_period(given), given["user"]),
    ),
    "duplicates": Described("Duplicate Bibs Report", (), lambda _, progress: catalog_reports.duplicates(progress)),
    "statistics": Described(
        "OPAC Monthly Statistics", ("year", "month"), lambda given, _: search_statistics.monthly(**given)
    ),
    "shelflist": Described(
        "Shelf List", ("location", "start", "stop"), lambda given, _: catalog_reports.shelflist(**given)
    ),
    "new-acquisitions": Described(
        "New Acquisitions", ("since", "end"), lambda given, _: catalog_reports.new_acquisitions(*_period(given))
    ),
    "no-authority": Described(
        "Headings with No Authority", (), lambda _, progress: heading_reports.unestablished(progress)
    ),
    "blind-references": Described(
        "Blind References", (), lambda _, progress: heading_reports.blind_references(progress)
    ),
    "conflicts": Described("Heading Conflicts", (), lambda _, progress: heading_reports.conflicts(progress)),
    "near-duplicates": Described(
        "Near Duplicate Headings", (), lambda _, progress: heading_reports.near_duplicates(progress)
    ),
    "audit": Described("Audit Trail", ("begin", "end"), lambda given, _: catalog_reports.audit(*_period(given))),
    "items": Described("Items", ("location",), lambda given, _: catalog_reports.item_list(**given)),
    "holdings": Described(
        "Preview of a Holdings Profile",
        ("batch", "profile"),
        lambda given, _: batch_reports.profile_preview(given["batch"], profiles.get(given["profile"])),
    ),
}


def _read(parameter: Parameter, typed: object) -> object:
    text = str(typed).strip()
    if parameter.takes in (Takes.BATCH, Takes.NUMBER):
        if (text or parameter.required) and not whole_number(text):
            raise UserError(f"{parameter.label}: type a whole number.")
        return whole_number(text)
    if parameter.takes is Takes.DATE:
        return typed_date(text).isoformat() if text else ""
    return bool(typed) if parameter.takes is Takes.FLAG else text


def build(name: str, typed: Mapping[str, object], progress: Progress) -> Report:
    """What is not given has its usual value."""
    values = {}
    for key in REPORTS[name].parameters:
        try:
            values[key] = _read(PARAMETERS[key], typed[key] if key in typed else PARAMETERS[key].usual())
        except UserError as problem:
            raise FieldError(key, str(problem)) from problem
    return REPORTS[name].build(values, progress)
