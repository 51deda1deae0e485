"""The migrate command."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import NamedTuple

from backoffice.batch.copies import balance, systems
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.batch.intake.importing import Imported
from backoffice.batch.moving import moving_in, recognition
from backoffice.batch.spreadsheets import columns, sheet_import
from backoffice.cli import batches, console, spreadsheets
from backoffice.cli.console import Exit
from backoffice.inputs.sources import Source
from backoffice.sheets.sheets import Sheet


def migrate_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="the other system's export, or - for standard input")
    parser.add_argument(
        "--from", dest="system", metavar="SYSTEM", help=f"if it is not recognized: {', '.join(systems.TITLES)}"
    )
    parser.add_argument("--tag", help="the tag that has the copies, if the guess is wrong")
    parser.add_argument(
        "--subfield", action="append", default=[], metavar="CODE=MEANING", help="such as i=barcode or l=location"
    )
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="THEIRS=OURS",
        help="what a location, type or status becomes; where two share a name, write status:THEIRS=OURS",
    )
    parser.add_argument("--charset", default="", metavar="NAME", help="the character set, if it cannot be detected")
    spreadsheets.add_arguments(parser)
    parser.add_argument("--labelled", action="store_true", help="the books have spine labels, so none is queued")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


class _Staged(NamedTuple):
    imported: Imported
    system: str
    has_thin_guess: bool = False


def _layout(arguments: Namespace, export: moving_in.SystemExport) -> CopyLayout:
    layout = moving_in.layout_of(export, arguments.system or "")
    if arguments.tag:
        layout = recognition.in_tag(arguments.tag, layout, export.sample, is_named=bool(arguments.system))
    elif arguments.subfield:  # Whoever corrects a guess has taken it up.
        layout = recognition.thin_guess(layout, export.sample) or layout
    if not all("=" in pair for pair in arguments.subfield):
        arguments.usage_error("--subfield takes CODE=MEANING, such as i=barcode")
    return recognition.corrected(layout, dict(pair.split("=", 1) for pair in arguments.subfield))


def _stage_records(arguments: Namespace, sources: Sequence[Source]) -> _Staged:
    with console.progress("Reading") as progress:
        export = moving_in.open_export(sources, progress, charset=arguments.charset)
        layout = _layout(arguments, export)
        survey = moving_in.survey_export(export, layout, progress)
    for said in arguments.map:
        survey.choose(said)
    console.tell(survey.summary)
    if layout.tag and layout.name == systems.UNKNOWN.name:
        console.tell(*recognition.lines_of_guess(layout, export.sample))
        console.tell("That is a guess. Correct it with --tag TAG, and --subfield CODE=MEANING.")
    if thin := recognition.thin_guess(layout, export.sample):
        console.tell(f"The {thin.tag}s may be copies, but there is too little to tell by:")
        console.tell(*recognition.lines_of_guess(thin, export.sample))
        console.tell(
            f"They stay in their records. If they are copies, cancel or undo this batch, and add --tag {thin.tag}."
        )
    console.tell(*survey.lines(), *survey.lines_of_first_look(), *survey.notices)
    with console.progress("Importing") as progress:
        return _Staged(moving_in.stage(export, survey, progress), layout.name, has_thin_guess=bool(thin))


def _stage_sheet(arguments: Namespace, sheet: Sheet) -> _Staged:
    listed, export = spreadsheets.read(arguments, sheet, is_a_move=True), columns.export_of(sheet)
    listed.survey.choose_as_last_time()
    for said in arguments.map:
        listed.survey.choose(said)
    console.tell(*listed.survey.lines(), *listed.survey.lines_of_first_look())
    with console.progress("Importing") as progress:
        imported = sheet_import.stage(listed, moving_in.policy(arguments.charset), progress)
    return _Staged(imported, export.name if export else listed.survey.layout.name)


def migrate_command(arguments: Namespace) -> Exit:
    sources, sheet = spreadsheets.detected(arguments)
    if sheet:
        imported, system, has_thin_guess = _stage_sheet(arguments, sheet)
    else:
        imported, system, has_thin_guess = _stage_records(arguments, sources)
    if arguments.labelled:
        moving_in.note_labelled(imported.batch)
    updated = batches.updated_batch(imported.batch) if arguments.update and not imported.stopped else None
    copy_balance = balance.of_batch(imported.batch) if updated else moving_in.foreseen_balance(imported.batch)
    more = {"system": system} | batches.balance_keys(copy_balance.found, copy_balance.left_out)
    if updated:
        updated.problems = []  # The list of what was left out has them.
    console.tell(*batches.at_most(list(map(str, copy_balance.left_out))))
    status = batches.report_import(
        arguments, imported, updated, copy_balance=copy_balance, with_update_keys=True, more=more
    )
    if imported.stopped or (updated and updated.waiting):
        console.tell("To go on, give the same command again.")
    elif not updated:
        number = imported.batch
        console.tell(
            f"Nothing has changed yet. To look: backoffice preview {number}. To file: backoffice update {number}"
        )
    if copy_balance.found and not arguments.labelled:
        command = f"backoffice labels {imported.batch} --queue --as-printed"
        console.tell(f"Do these books have spine labels already? Then, once they are filed: {command}")
    return Exit.unless(status or copy_balance.left_out or has_thin_guess)
