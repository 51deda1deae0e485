"""load, load-profile, preview, undo and merge."""

import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter

from backoffice.batch import outcomes
from backoffice.batch.editing import record_merges
from backoffice.batch.filer import undoing
from backoffice.batch.loader import loader
from backoffice.batch.vload import load_profiles, options, spelling
from backoffice.batch.vload.load_profiles import PROFILES
from backoffice.cli import batches, console, streams
from backoffice.cli.console import Exit, number
from backoffice.cli.editing import finish_staging
from backoffice.errors import UserError
from backoffice.marc.streams.sources import Source
from backoffice.output.reports import changes


def _described(name: str, option: spelling.Option) -> str:
    choices = "; ".join(f"{value} {meaning}" for value, meaning in (option.choices or {}).items() if value)
    return f"  {name:<10} {option.label}" + f": {choices or option.example}" * bool(choices or option.example)


def load_arguments(parser: ArgumentParser) -> None:
    parser.usage, parser.formatter_class = "backoffice load [OPTION ...] < FILE", RawDescriptionHelpFormatter
    parser.epilog = "\n".join(
        [
            "load options:",
            "  -@ FILE    Read options from a file; --load-profile NAME reads those of a load profile",
            f"  -xTAG{{N}}   A duplicate test on {', '.join(spelling.TEST_TAGS)}; N is a merge's name, or",
            *(f"               {action} {meaning}" for action, meaning in sorted(spelling.ACTIONS.items())),
            "  -rNAME{T590/bEI//I}  A merge: tag tests with their rules, then // and the default rule",
            *(_described(name, option) for name, option in spelling.EVERY.items()),
        ]
    )


def _input(given: options.LoadOptions) -> Source | None:
    if "--input-file" in given:
        return console.source(given["--input-file"])
    if streams.is_terminal(sys.stdin):
        return None
    is_optional = "-m" in given or "--resume" in given
    if not is_optional:
        return console.source("-")
    stream = streams.standard_input()
    return Source.stream("standard input", stream) if stream.peek(1) else None


def load_command(arguments: Namespace) -> Exit:
    try:
        given = options.parse(arguments.words, profile=PROFILES.get)
    except UserError as problem:
        console.complain(str(problem))
        return Exit.USAGE
    with console.progress("Loading") as progress:
        loaded = loader.load(given, _input(given), progress)
    batch, updated = loaded.imported.batch, loaded.updated
    console.tell(*loaded.refusals)
    status = batches.report_import(arguments, loaded.imported, updated, loaded.validated_only, with_update_keys=True)
    if loaded.logs:
        console.tell(f"Logs: {', '.join(map(str, loaded.logs))}")
    if not loaded.validated_only and (loaded.imported.stopped or (updated and updated.waiting)):
        console.tell(f"To go on: backoffice load --resume {batch}" + " < the same input" * loaded.imported.stopped)
    elif not (updated or loaded.validated_only):
        console.tell(f"Batch {batch} is on HOLD. To file it: backoffice update {batch}")
    return Exit.unless(status or loaded.refusals)


def load_profile_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this profile as an option file; none lists them")
    parser.add_argument("--from-file", metavar="FILE", help="save it from this option file")
    parser.add_argument("--remove", action="store_true")


def load_profile_command(arguments: Namespace) -> Exit:
    if (arguments.from_file or arguments.remove) and not arguments.name:
        arguments.usage_error("name the load profile")
    if arguments.remove:
        PROFILES.remove(arguments.name)
    elif arguments.from_file:
        PROFILES.put(arguments.name, load_profiles.from_file(arguments.from_file))
    one = arguments.name and not arguments.remove
    shown = {arguments.name: PROFILES.get(arguments.name)} if one else PROFILES.every()
    if arguments.json:
        console.print_rows({"name": name, "options": profile.words()} for name, profile in shown.items())
    else:
        console.print_lines(shown[arguments.name].text().splitlines() if one else shown)
    return Exit.DONE


def preview_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", type=number, metavar="BATCH")
    parser.add_argument("--record", type=number, metavar="N", help="only the batch's Nth record")


def preview_command(arguments: Namespace) -> Exit:
    console.print_report(arguments, changes.of_update(arguments.batch, arguments.record))
    return Exit.DONE


def undo_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", type=number, metavar="BATCH")
    parser.add_argument("--hold", action="store_true", help="only make the undoing batch, to preview and update later")


def undo_command(arguments: Namespace) -> Exit:
    if arguments.hold:
        with console.progress("Preparing the undo") as progress:
            staged = undoing.stage(arguments.batch, progress)
        console.print_result(arguments, {"batch": staged}, f"Batch {staged} will undo batch {arguments.batch}.")
        return Exit.DONE
    with console.progress("Undoing") as progress:
        undone = undoing.undo(arguments.batch, progress)
    console.tell(*undone.conflicts)
    result = {
        "batch": undone.batch,
        "restored": undone.restored,
        "removed": undone.removed,
        "conflicts": len(undone.conflicts),
    }
    console.print_result(arguments, result, outcomes.undone(arguments.batch, undone))
    return Exit.unless(undone.conflicts or undone.waiting)


def merge_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("survivor", type=number, metavar="MARC#", help="the bib that stays")
    parser.add_argument("absorbed", nargs="+", type=number, metavar="OTHER", help="those that it absorbs")
    parser.add_argument(
        "--rules", metavar="RULES", help="which fields to keep, such as T650/bEI//E (default: the survivor's)"
    )
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def merge_command(arguments: Namespace) -> Exit:
    merge = options.parse([f"-rMerge{{{arguments.rules}}}"]).merges["Merge"] if arguments.rules else None
    return finish_staging(arguments, record_merges.stage(arguments.survivor, arguments.absorbed, merge), "merge")
