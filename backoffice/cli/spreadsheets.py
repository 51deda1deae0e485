"""What import and migrate do with a spreadsheet."""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from backoffice.batch.moving import remembered
from backoffice.batch.spreadsheets import columns, sheet_import
from backoffice.cli import console
from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.sheets.sheets import Sheet


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADER=MEANING",
        help="what a spreadsheet's column is, if the guess is wrong",
    )
    parser.add_argument("--sheet", default="", metavar="NAME", help="which sheet of a workbook, by name or number")


def detected(arguments: Namespace) -> tuple[Sequence[Source], Sheet | None]:
    """Return the input files, with the sheet if they are one spreadsheet."""
    sources, found = zip(
        *(
            sheet_import.detect_sheet(
                console.source(name), arguments.charset, tab=arguments.sheet, is_named=bool(arguments.column)
            )
            for name in arguments.files
        ),
        strict=True,
    )
    if len(found) == 1 and found[0]:
        return sources, found[0]
    if arguments.column or arguments.sheet or any(sheet and "title" in columns.guess(sheet) for sheet in found):
        raise UserError("A spreadsheet is imported by itself, and --column and --sheet are only for one.")
    return sources, None


def read(arguments: Namespace, sheet: Sheet, *, is_a_move: bool = False) -> sheet_import.SurveyedSheet:
    """Read a sheet by its guessed and stated columns, and say what each column was taken for."""
    stated = dict(pair.rpartition("=")[::2] for pair in arguments.column)
    is_headless = stated and all(map(str.isdecimal, stated)) and not any(columns.guess(sheet))
    if is_headless:
        sheet = sheet.headless()
        console.tell("No header was recognized, so the first row is taken for a book.")
    if is_a_move:
        stated = remembered.columns(sheet.header) | stated
    listed = sheet_import.read(sheet, stated)
    console.tell(*columns.in_words(sheet, listed.meanings))
    for question in listed.questions:
        header = columns.name_of(sheet, question.column)
        taking, leaving = (shlex.quote(f"{header}={meaning}") for meaning in (question.likely_meaning, ""))
        likely = f" If it is the {question.likely_meaning}, add --column {taking}."
        console.tell(
            question.text + (likely if question.likely_meaning else ""),
            f"  It can be given any other meaning, such as borrower or keep; --column {leaving} leaves it out.",
        )
    if listed.needs_an_answer and arguments.update and not is_headless:
        raise UserError("Say what that column is, and give the command again. Nothing was imported.")
    return listed
