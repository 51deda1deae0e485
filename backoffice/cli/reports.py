"""The report command."""

from argparse import ArgumentParser, Namespace

from backoffice.cli import console, devices
from backoffice.cli.console import Exit
from backoffice.output import documents
from backoffice.output.reports import registry
from backoffice.output.reports.registry import PARAMETERS, REPORTS, Takes
from backoffice.output.reports.report import Report

_BY_PLACE = ("batch", "marc_number", "last")


def _usage(name: str) -> str:
    words = (key.upper() if key in _BY_PLACE else f"--{key}" for key in REPORTS[name].parameters)
    return " ".join([name, *words])


def report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", choices=list(REPORTS), metavar="NAME", help="; ".join(map(_usage, REPORTS)))
    parser.add_argument(
        "numbers", nargs="*", metavar="NUMBER", help="the batch (default: the latest), batches or MARC number"
    )
    for key, parameter in PARAMETERS.items():
        if key not in _BY_PLACE:
            flag = parameter.takes is Takes.FLAG
            parser.add_argument(
                f"--{key}", action="store_true" if flag else "store", default=None, help=parameter.label.lower()
            )
    devices.device_arguments(parser, ".txt, .csv, .pdf")


def report_command(arguments: Namespace) -> Exit:
    wanted = REPORTS[arguments.name].parameters
    places = [key for key in wanted if key in _BY_PLACE]
    typed = {key: value for key, value in vars(arguments).items() if key in PARAMETERS and value is not None}
    if len(arguments.numbers) > len(places) or typed.keys() - set(wanted):
        arguments.usage_error(f"this report is: {_usage(arguments.name)}")
    with console.progress("Compiling") as progress:
        report = registry.build(arguments.name, typed | dict(zip(places, arguments.numbers, strict=False)), progress)
    return deliver(arguments, report)


def deliver(arguments: Namespace, report: Report) -> Exit:
    if devices.is_sent(arguments) or arguments.form:
        document = documents.of_report(report)
        if said := devices.send(arguments, document):
            console.print_result(arguments, {"sent": said}, said)
        console.tell(*document.remarks())
    else:
        console.print_report(arguments, report)
    return Exit.DONE
