"""check."""

from argparse import ArgumentParser, Namespace

from backoffice.catalog import check, records
from backoffice.cli import console
from backoffice.cli.console import Exit
from backoffice.marc.text import counted


def check_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if the catalog is sound, and 3 if there are problems."


def check_command(arguments: Namespace) -> Exit:
    with console.progress("Checking") as progress:
        problems = check.problems(progress)
    sentences = problems or [f"The catalog file and the indexes of its {counted(records.count(), 'bib')} are sound."]
    console.print_result(arguments, {"ok": not problems, "problems": problems}, *sentences)
    return Exit.unless(problems)
