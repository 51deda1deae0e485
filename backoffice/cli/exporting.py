"""export."""

from argparse import ArgumentParser, Namespace

from backoffice.batch import exporting
from backoffice.cli import console
from backoffice.cli.console import Exit, number
from backoffice.marc.formats.writer import FORMATS
from backoffice.marc.kinds import Kind
from backoffice.marc.text import counted


def export_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--batch", type=number, metavar="N", help="this batch's records, and not the catalog's")
    parser.add_argument("--type", choices=[kind.value for kind in Kind], default=Kind.BIB)
    parser.add_argument(
        "--as", dest="format", choices=list(FORMATS), default="marc", help="default: marc, UTF-8 ISO 2709"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")


def export_command(arguments: Namespace) -> Exit:
    selection = exporting.Selection(Kind(arguments.type), arguments.batch)
    with console.progress("Exporting") as progress, console.output(arguments.output) as stream:
        result = exporting.export(selection, arguments.format, stream, progress)
    console.tell(*result.messages)
    if arguments.output not in (None, "-"):
        sentence = f"{counted(result.written, 'record')} written to {arguments.output}."
        console.print_result(arguments, {"written": result.written, "left_out": result.left_out}, sentence)
    return Exit.unless(result.left_out)
