"""The commands patron and events."""

from argparse import ArgumentParser, Namespace

from backoffice.catalog.items import circulation
from backoffice.catalog.search.search import By, Search
from backoffice.cli import console
from backoffice.cli.console import Exit
from backoffice.output.reports import bibs


def patron_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("text", nargs="+", metavar="TEXT", help="a bar code, a number, or the beginnings of names")
    parser.add_argument("--marc", action="store_true", help="print the record in MARC")


def patron_command(arguments: Namespace) -> Exit:
    hits = Search(" ".join(arguments.text), By.PATRON).page(0, 100)
    if arguments.json:
        console.print_rows({"marc_number": hit.marc_number, "name": hit.title} for hit in hits)
    else:
        console.print_lines(
            line for hit in hits for line in [*bibs.catalog_lines(hit.marc_number, as_marc=arguments.marc), ""]
        )
        if not hits:
            console.tell("Nobody was found.")
    return Exit.DONE


def events_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV with the columns event, item, time, patron and due")


def events_command(arguments: Namespace) -> Exit:
    result = circulation.load(console.source(arguments.file))
    console.tell(*result.refusals, *result.remarks)
    keys = {"recorded": result.recorded, "repeated": result.repeated, "refused": len(result.refusals)}
    console.print_result(arguments, keys, str(result))
    return Exit.unless(result.refusals)
