"""Every report, with what it must be told. The command and the screens are both made from this."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from backoffice.catalog.holdings import profiles
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError
from backoffice.marc.notation.display import Style
from backoffice.output.reports import (
    batch_reports,
    bibs,
    catalog_reports,
    changes,
    chosen_bibs,
    filer,
    heading_reports,
    lending_reports,
    parameters,
    search_statistics,
    serial_reports,
)
from backoffice.output.reports.items import item_details, item_lists, order_reports
from backoffice.output.reports.parameters import BIB_SETS, BIBS, ITEM_FILTERS, Values, bibs_of, selection_of
from backoffice.output.reports.report import Report

_DECODING = ("names", "positions", "subfields", "mnemonic", "in_words")
_YEARS_WITHOUT_USE = 3
_PART = ("location", "type", "collection", "start", "stop", *BIB_SETS)  # Of the collection.


class ReportDefinition(NamedTuple):
    """A report's title, the names of its parameters, and the function that builds it."""

    title: str
    parameters: tuple[str, ...]
    build: Callable[[Values, Progress], Report]


def _style(values: Values) -> Style:
    return replace(settings.display_style(), **{name: values[name] for name in _DECODING})


def _period(values: Values) -> tuple[str, str]:
    begin = values["since"] if "since" in values else values["begin"]
    end = values["end"] or "9999"
    if end < begin:
        raise FieldError("end", "The end date comes before the begin date.")
    return begin, end


def _unused_since(values: Values) -> str:
    """Return the date that was given, or else the day that many years ago. It is empty to go by publication alone."""
    if values["unused_since"] or (values["published_before"] and not values["years"]):
        return str(values["unused_since"])
    this_day = date.today()
    return f"{max(this_day.year - (values['years'] or _YEARS_WITHOUT_USE), 0):04}-{this_day:%m-%d}"


REPORTS = {
    "statuses": ReportDefinition(
        "Statuses of Batches",
        ("begin", "end", "statistics"),
        lambda given, _: batch_reports.statuses(*_period(given), given["statistics"]),
    ),
    "list": ReportDefinition(
        "List Bibs in a Batch", ("batch",), lambda given, _: batch_reports.listing(given["batch"])
    ),
    "details": ReportDefinition(
        "Display Bib Details", ("batch", *_DECODING), lambda given, _: bibs.details(given["batch"], _style(given))
    ),
    "history": ReportDefinition(
        "History of a Bib",
        ("marc_number", *_DECODING),
        lambda given, _: batch_reports.history(given["marc_number"], _style(given)),
    ),
    "filer": ReportDefinition(
        "Filer Report",
        ("batch", "last", "brief"),
        lambda given, _: filer.report(given["batch"], given["last"], is_brief=given["brief"]),
    ),
    "preview": ReportDefinition("Preview of an Update", ("batch",), lambda given, _: changes.of_update(given["batch"])),
    "errors": ReportDefinition(
        "Cataloging Errors",
        ("begin", "end", "user"),
        lambda given, _: batch_reports.errors(*_period(given), given["user"]),
    ),
    "duplicates": ReportDefinition(
        "Duplicate Bibs Report", (), lambda _, progress: catalog_reports.duplicates(progress)
    ),
    "statistics": ReportDefinition(
        "OPAC Monthly Statistics", ("year", "month"), lambda given, _: search_statistics.monthly(**given)
    ),
    "shelflist": ReportDefinition(
        "Shelf List", ("location", "start", "stop"), lambda given, _: catalog_reports.shelflist(**given)
    ),
    "new-acquisitions": ReportDefinition(
        "New Acquisitions", ("since", "end"), lambda given, _: catalog_reports.new_acquisitions(*_period(given))
    ),
    "bibs": ReportDefinition(
        "Reading List",
        (*BIBS, "summary"),
        lambda given, progress: chosen_bibs.of_selection(bibs_of(given), given["summary"], progress),
    ),
    "fields": ReportDefinition(
        "Profile of Fields",
        ("field", "of_batch", *BIBS),
        lambda given, progress: chosen_bibs.fields(given["of_batch"], bibs_of(given), given["field"], progress),
    ),
    "oclc": ReportDefinition(
        "OCLC Holdings to Set and Unset",
        ("since", "numbers_to"),
        lambda given, progress: catalog_reports.oclc_holdings(given["since"], given["numbers_to"], progress),
    ),
    "no-authority": ReportDefinition(
        "Headings with No Authority", (), lambda _, progress: heading_reports.unestablished(progress)
    ),
    "blind-references": ReportDefinition(
        "Blind References", (), lambda _, progress: heading_reports.blind_references(progress)
    ),
    "conflicts": ReportDefinition("Heading Conflicts", (), lambda _, progress: heading_reports.conflicts(progress)),
    "near-duplicates": ReportDefinition(
        "Near Duplicate Headings", (), lambda _, progress: heading_reports.near_duplicates(progress)
    ),
    "audit": ReportDefinition("Audit Trail", ("begin", "end"), lambda given, _: catalog_reports.audit(*_period(given))),
    "items": ReportDefinition(
        "Items",
        ("listed", *ITEM_FILTERS, "sort"),
        lambda given, _: item_lists.chosen(selection_of(given), given["sort"]),
    ),
    "item-history": ReportDefinition(
        "History of Items",
        ("listed", *ITEM_FILTERS),
        lambda given, _: item_details.history(selection_of(given)),
    ),
    "added-withdrawn": ReportDefinition(
        "Items Added and Withdrawn",
        ("since", "end", *_PART, "vendor", "fund"),
        lambda given, _: item_lists.added_and_withdrawn(selection_of(given), *_period(given)),
    ),
    "collection": ReportDefinition(
        "The Collection in Figures", _PART, lambda given, _: item_lists.make_up(selection_of(given))
    ),
    "missing": ReportDefinition(
        "Missing and Lost Items", _PART, lambda given, _: item_lists.missing(selection_of(given))
    ),
    "weeding": ReportDefinition(
        "Candidates for Weeding",
        ("years", "unused_since", "published_before", *_PART, "sort"),
        lambda given, _: item_lists.weeding(
            replace(selection_of(given), published_before=given["published_before"]),
            _unused_since(given),
            given["sort"],
        ),
    ),
    "loans": ReportDefinition(
        "Loans", ("overdue", "patron", "group"), lambda given, _: lending_reports.on_loan(**given)
    ),
    "overdue-slips": ReportDefinition(
        "Overdue Slips", ("patron", "group"), lambda given, _: lending_reports.slips(**given)
    ),
    "holds": ReportDefinition("Holds", (), lambda *_: lending_reports.waiting()),
    "figures": ReportDefinition(
        "Figures for a Year or a Month",
        ("year", "of_month", "begin", "end"),
        lambda given, _: lending_reports.figures(given["year"], given["of_month"], given["begin"], given["end"]),
    ),
    "orders": ReportDefinition(
        "Orders and Requests", ("vendor", "fund"), lambda given, _: order_reports.awaited(**given)
    ),
    "funds": ReportDefinition(
        "Vendors and Funds", ("begin", "end"), lambda given, _: order_reports.funds(*_period(given))
    ),
    "next-issues": ReportDefinition("Next Issues", (), lambda *_: serial_reports.expected()),
    "late-issues": ReportDefinition("Late Issues", (), lambda *_: serial_reports.late()),
    "holdings": ReportDefinition(
        "Preview of a Holdings Profile",
        ("batch", "profile"),
        lambda given, _: batch_reports.profile_preview(given["batch"], profiles.get(given["profile"])),
    ),
}


def build(name: str, typed: Mapping[str, object], progress: Progress) -> Report:
    """Build the report with this name. A parameter that is not given has its usual value."""
    return REPORTS[name].build(parameters.read(REPORTS[name].parameters, typed), progress)
