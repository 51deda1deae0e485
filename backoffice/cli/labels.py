"""labels."""

from argparse import ArgumentParser, Namespace

from backoffice.cli import console
from backoffice.cli.console import Exit, number
from backoffice.marc.text import counted
from backoffice.output.labels import options, printing


def labels_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", type=number, metavar="BATCH")
    parser.add_argument("--type", choices=[kind.value for kind in options.LabelType], default="spine")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="FILE.pdf, or any other name for text (default: standard output)"
    )


def labels_command(arguments: Namespace) -> Exit:
    run = printing.for_batch(arguments.batch, options.for_type(options.LabelType(arguments.type)))
    write = run.write_pdf if (arguments.output or "").lower().endswith(".pdf") else run.write_text
    with console.progress("Labels") as progress, console.output(arguments.output) as stream:
        write(stream, progress)
    console.tell(*run.said.remarks, *run.said.left_out)
    if arguments.output not in (None, "-"):
        result = {"printed": run.said.printed, "left_out": len(run.said.left_out)}
        console.print_result(arguments, result, f"{counted(run.said.printed, 'label')} written to {arguments.output}.")
    return Exit.unless(run.said.left_out)
