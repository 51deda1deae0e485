"""The export command."""

from argparse import ArgumentParser, Namespace

from backoffice.batch import exporting
from backoffice.catalog.holdings import profiles
from backoffice.catalog.search.hits import RELEVANCE
from backoffice.catalog.selections import bib_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.cli import console, selection
from backoffice.cli.console import Exit, number
from backoffice.clock import typed_time
from backoffice.errors import UserError
from backoffice.marc.files.writer import FORMATS, format_for
from backoffice.marc.kinds.kinds import Kind
from backoffice.output import documents
from backoffice.output.reports import chosen_bibs
from backoffice.text import counted


def _profile(text: str) -> int | str:
    return exporting.KOHA if text.lower() == exporting.KOHA else number(text)


def export_arguments(parser: ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--batch", type=number, metavar="N", help="this batch's records, and not the catalog's")
    which.add_argument("--changed-since", metavar="DATE", help="what was added, changed or removed from then on")
    which.add_argument(
        "--everything",
        action="store_true",
        help="authorities, bibs with their items, and holdings, for migrate to read",
    )
    parser.add_argument("--patrons", action="store_true", help="with --everything: patrons too, and who has each loan")
    selection.add_bibs(parser)
    parser.add_argument(
        "--columns",
        nargs="+",
        action="extend",
        metavar="SPEC",
        help="write a table for revise to read back, with columns such as 245$a and 008/23, as .csv or .xlsx",
    )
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
    if arguments.patrons and not arguments.everything:
        arguments.usage_error("--patrons goes with --everything; for patrons alone, give --type patron")
    bibs = selection.chosen_bibs(arguments)
    if not bibs.is_everything and (arguments.batch or arguments.changed_since or arguments.everything):
        arguments.usage_error("--batch, --changed-since and --everything go with no option that chooses bibs")
    is_a_table = (arguments.output or "").lower().endswith(chosen_bibs.TABLE_ENDINGS) and not arguments.format
    if arguments.columns or is_a_table:
        return _export_table(arguments, bibs)
    since = "" if arguments.changed_since is None else typed_time(arguments.changed_since)
    chosen = exporting.ExportSelection(Kind(arguments.type or bibs.kind), arguments.batch, bibs, since)
    profile = profiles.get(arguments.items) if isinstance(arguments.items, int) else arguments.items
    format_name = arguments.format or format_for(arguments.output or "")
    is_text = format_name != "marc8" and not arguments.rejects
    with console.progress("Exporting") as progress, console.output(arguments.output, is_text=is_text) as stream:
        if arguments.rejects:
            result = exporting.save_rejects(arguments.batch, stream)
        elif arguments.everything:
            result = exporting.export_everything(format_name, stream, progress, with_patrons=arguments.patrons)
        else:
            result = exporting.export(chosen, format_name, profile, stream, progress)
    console.tell(*result.messages)
    if arguments.output not in (None, "-"):
        sentence = f"{counted(result.written, 'record')} written to {arguments.output}."
        console.print_result(arguments, {"written": result.written, "left_out": result.left_out}, sentence)
    return Exit.unless(result.left_out)


def _export_table(arguments: Namespace, bibs: BibSelection) -> Exit:
    others = (arguments.batch, arguments.changed_since, arguments.everything, arguments.items, arguments.format)
    if any(others) or arguments.type not in (None, Kind.BIB) or bibs.kind is not Kind.BIB:
        arguments.usage_error(
            "a table is of the catalog's bibs: choose them by --search, --where, --in-batch and the like"
        )
    name = ".csv" if arguments.output in (None, "-") else arguments.output
    if not name.lower().endswith(chosen_bibs.TABLE_ENDINGS):
        raise UserError("A table's name must end in .csv or .xlsx.")
    with console.progress("Exporting") as progress:
        numbers = bib_selection.choose(bibs, progress)
        if bibs.sort == RELEVANCE and bibs.is_searched:
            numbers = sorted(numbers)
        table = chosen_bibs.table_to_correct(numbers, " ".join(arguments.columns or [chosen_bibs.USUAL_COLUMNS]))
        with console.output(arguments.output, is_text=True) as stream:
            documents.of_report(table).writer_for(name)(stream, progress)
    if name == arguments.output:
        sentence = f"{counted(len(numbers), 'row')} written to {name}. To file corrections: backoffice revise FILE"
        console.print_result(arguments, {"written": len(numbers), "left_out": 0}, sentence)
    return Exit.DONE
