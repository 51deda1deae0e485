"""edit."""

from argparse import ArgumentParser, Namespace

from backoffice.batch import editing
from backoffice.cli import console
from backoffice.cli.console import Exit, number
from backoffice.marc.charsets import repair
from backoffice.marc.text import counted


def edit_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", type=number, metavar="BATCH")
    parser.add_argument("function", choices=["repair-text"])


def edit_command(arguments: Namespace) -> Exit:
    with console.progress("Editing") as progress:
        changed = editing.apply(arguments.batch, repair.repair, progress)
    console.print_result(arguments, {"changed": changed}, f"{counted(changed, 'record')} changed.")
    return Exit.DONE
