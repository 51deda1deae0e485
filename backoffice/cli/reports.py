"""The report command."""

from argparse import ArgumentParser, Namespace

from backoffice.cli import console, devices, selection
from backoffice.cli.console import Exit
from backoffice.cli.selection import flag
from backoffice.output import documents
from backoffice.output.reports import registry
from backoffice.output.reports.parameters import BIB_SETS, BIBS, ITEM_FILTERS, PARAMETERS
from backoffice.output.reports.registry import REPORTS
from backoffice.output.reports.report import Report

_BY_PLACE = ("batch", "marc_number", "last", "of_batch")


def _usage(name: str) -> str:
    """Return a report's name with its parameters, for the help."""
    asked = REPORTS[name].parameters
    if "listed" in asked:
        return " ".join([name, "SELECTION", *(flag(key) for key in asked if key not in ("listed", *ITEM_FILTERS))])
    words = [name]
    if set(BIBS) <= set(asked):
        words.append("BIBS")
        asked = tuple(key for key in asked if key not in BIBS)
    for key in asked:
        words.append(key.removeprefix("of_").upper() if key in _BY_PLACE else flag(selection.option_of(key)))
    return " ".join(words)


def report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", choices=list(REPORTS), metavar="NAME", help="; ".join(map(_usage, REPORTS)))
    parser.add_argument(
        "numbers", nargs="*", metavar="NUMBER", help="the batch (default: the latest), batches or MARC number"
    )
    selection.add_parameters(parser, (key for key in PARAMETERS if key not in _BY_PLACE))
    devices.device_arguments(parser)


def report_command(arguments: Namespace) -> Exit:
    wanted = REPORTS[arguments.name].parameters
    places = [key for key in wanted if key in _BY_PLACE]
    unwanted = {*map(selection.option_of, selection.given(arguments, PARAMETERS))} - {*map(selection.option_of, wanted)}
    if len(arguments.numbers) > len(places) or unwanted:
        arguments.usage_error(f"this report is: {_usage(arguments.name)}")
    typed = selection.given(arguments, wanted)
    selection.require_values({name: typed[name] for name in BIB_SETS if name in typed})
    with console.progress("Compiling") as progress:
        report = registry.build(arguments.name, typed | dict(zip(places, arguments.numbers, strict=False)), progress)
    return deliver(arguments, report)


def deliver(arguments: Namespace, report: Report) -> Exit:
    """Print a report, or send it to the device that the options name."""
    if devices.is_sent(arguments) or arguments.form:
        document = documents.of_report(report)
        if said := devices.send(arguments, document):
            console.print_result(arguments, {"sent": said}, said)
        console.tell(*document.remarks())
    else:
        console.print_report(arguments, report)
    console.tell(*report.remarks)
    return Exit.unless(report.remarks)
