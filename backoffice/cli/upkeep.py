"""check."""

from argparse import ArgumentParser, Namespace

from backoffice.catalog import check
from backoffice.cli import console
from backoffice.cli.console import Exit


def check_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if the catalog is sound, and 3 if there are problems."


def check_command(arguments: Namespace) -> Exit:
    with console.progress("Checking") as progress:
        problems = check.problems(progress)
    sentences = problems or ["The catalog file and its indexes are sound."]
    console.print_result(arguments, {"ok": not problems, "problems": problems}, *sentences)
    return Exit.unless(problems)
