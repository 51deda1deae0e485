"""The inventory command."""

from argparse import ArgumentParser, Namespace

from backoffice.catalog.items import inventory
from backoffice.cli import console, devices, reports
from backoffice.cli.console import Exit
from backoffice.output.reports import catalog_reports


def inventory_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="bar codes in the order of the shelf, one to a line")
    parser.add_argument("--location", default="", metavar="NAME", help="default: that of most of the items")
    parser.add_argument(
        "--start", default="", metavar="CALL", help="where the shelf starts (default: at the first scanned)"
    )
    parser.add_argument("--stop", default="", metavar="CALL", help="where it ends (default: at the last)")
    parser.add_argument("--whole", action="store_true", help="the whole location was scanned")
    devices.device_arguments(parser, ".txt, .csv, .pdf")


def inventory_command(arguments: Namespace) -> Exit:
    codes = inventory.codes_in(console.source(arguments.file))
    taken = inventory.take(codes, arguments.location, arguments.start, arguments.stop, whole=arguments.whole)
    return reports.deliver(arguments, catalog_reports.of_inventory(taken))
