"""The export command."""

from argparse import ArgumentParser, Namespace

from backoffice.batch import exporting
from backoffice.catalog.clock import typed_time
from backoffice.catalog.holdings import profiles
from backoffice.catalog.search.search import OF_THE_CATALOG, By, Search
from backoffice.cli import console
from backoffice.cli.console import Exit, number
from backoffice.marc.files.writer import FORMATS, format_for
from backoffice.marc.kinds.kinds import Kind
from backoffice.text import counted


def _profile(text: str) -> int | str:
    return exporting.KOHA if text.lower() == exporting.KOHA else number(text)


def export_arguments(parser: ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--batch", type=number, metavar="N", help="this batch's records, and not the catalog's")
    which.add_argument("--search", metavar="TEXT", help="the bibs that this search finds")
    which.add_argument("--changed-since", metavar="DATE", help="what was added, changed or removed from then on")
    which.add_argument(
        "--everything",
        action="store_true",
        help="authorities, bibs with their items, and holdings, for migrate to read",
    )
    parser.add_argument("--by", choices=OF_THE_CATALOG, default=By.KEYWORD, help="the kind of search")
    parser.add_argument(
        "--items",
        type=_profile,
        metavar="PROFILE",
        help="write each bib's items into it, by this profile or as koha does",
    )
    parser.add_argument("--rejects", action="store_true", help="with --batch: what could not be read, as it came")
    parser.add_argument("--type", choices=[kind.value for kind in Kind], help="default: bib")
    parser.add_argument(
        "--as", dest="format", choices=list(FORMATS), help="default: by the file's ending, or else marc, UTF-8 ISO 2709"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")


def export_command(arguments: Namespace) -> Exit:
    if arguments.rejects and not arguments.batch:
        arguments.usage_error("--rejects needs --batch")
    if arguments.rejects and arguments.format:
        arguments.usage_error("rejects are written as they came, so --as does not apply")
    if arguments.everything and (arguments.items or arguments.type):
        arguments.usage_error(
            "--everything has every kind of record and its own items, so --type and --items do not apply"
        )
    found = None if arguments.search is None else Search(arguments.search, By(arguments.by)).marc_numbers()
    since = "" if arguments.changed_since is None else typed_time(arguments.changed_since)
    selection = exporting.ExportSelection(Kind(arguments.type or By(arguments.by).kind), arguments.batch, found, since)
    profile = profiles.get(arguments.items) if isinstance(arguments.items, int) else arguments.items
    format_name = arguments.format or format_for(arguments.output or "")
    is_text = format_name != "marc8" and not arguments.rejects
    with console.progress("Exporting") as progress, console.output(arguments.output, is_text=is_text) as stream:
        if arguments.rejects:
            result = exporting.save_rejects(arguments.batch, stream)
        elif arguments.everything:
            result = exporting.export_everything(format_name, stream, progress)
        else:
            result = exporting.export(selection, format_name, profile, stream, progress)
    console.tell(*result.messages)
    if arguments.output not in (None, "-"):
        sentence = f"{counted(result.written, 'record')} written to {arguments.output}."
        console.print_result(arguments, {"written": result.written, "left_out": result.left_out}, sentence)
    return Exit.unless(result.left_out)
