"""report."""

from argparse import ArgumentParser, Namespace

from backoffice.cli import console
from backoffice.cli.console import Exit, number
from backoffice.output.reports import filer


def report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", choices=["filer"], metavar="NAME", help="filer")
    parser.add_argument("batch", type=number, metavar="BATCH")
    parser.add_argument("last", nargs="?", type=number, metavar="LAST", help="the end of a range of batches")


def report_command(arguments: Namespace) -> Exit:
    report = filer.report(arguments.batch, arguments.last)
    if arguments.json:
        console.print_rows(report.rows())
    else:
        console.print_lines(report.lines())
    return Exit.DONE
