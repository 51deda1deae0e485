"""load, load-profile, preview, undo, merge and distinct."""

import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter

from backoffice.batch import outcomes
from backoffice.batch.contents.batches import get as get_batch
from backoffice.batch.editing import duplicate_worklist, record_merges
from backoffice.batch.filer import undoing
from backoffice.batch.loader import loader
from backoffice.batch.vload import help_text, load_profiles, options
from backoffice.batch.vload.load_profiles import PROFILES
from backoffice.batch.vload.spelling import RunOptions
from backoffice.catalog import distinct_bibs
from backoffice.cli import batches, console, streams
from backoffice.cli.console import Exit, number
from backoffice.cli.editing import finish_staging
from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.output.reports import changes
from backoffice.text import abbreviate_list, counted


def load_arguments(parser: ArgumentParser) -> None:
    parser.usage, parser.formatter_class = "backoffice load [OPTION ...] < FILE", RawDescriptionHelpFormatter
    parser.epilog = "\n".join(help_text.lines())


def _input(run: RunOptions) -> Source | None:
    """Return the loader's input, or None if it has none."""
    if run.input_file:
        return console.source(run.input_file)
    if streams.is_terminal(sys.stdin):
        return None
    is_optional = bool(run.file_of_pairs) or run.resumed_batch is not None
    if not is_optional:
        return console.source("-")
    stream = streams.standard_input()
    if not stream.peek(1):
        return None
    return Source.stream("standard input", stream)


def _reindex(arguments: Namespace) -> Exit:
    with console.progress("Rebuilding the indexes") as progress:
        count = loader.reindex(progress)
    if count is None:
        raise UserError("The rebuilding of the indexes was stopped. Give the command again.")
    said = f"The indexes of {counted(count, 'record')} were rebuilt. No input was read, and no record has changed."
    console.print_result(arguments, {"reindexed": count}, said)
    return Exit.DONE


def load_command(arguments: Namespace) -> Exit:
    try:
        policy, run = options.parse_load(arguments.words, profile=PROFILES.get)
    except UserError as problem:
        console.complain(str(problem))
        return Exit.USAGE
    if run.only_reindexes:
        return _reindex(arguments)
    with console.progress("Loading") as progress:
        loaded = loader.load(policy, _input(run), progress, run)
    batch, updated = loaded.imported.batch, loaded.updated
    console.tell(*loaded.refusals)
    status = batches.report_import(
        arguments, loaded.imported, updated, loaded.validated_only, copy_balance=loaded.books, with_update_keys=True
    )
    if loaded.logs:
        console.tell(f"Logs: {', '.join(map(str, loaded.logs))}")
    if not loaded.validated_only and (loaded.imported.stopped or (updated and updated.waiting)):
        again = f"To go on: backoffice load --resume {batch}"
        if loaded.imported.stopped:
            again += " < the same input"
        console.tell(again)
    elif not (updated or loaded.validated_only or get_batch(batch).doubt):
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
    is_one = bool(arguments.name) and not arguments.remove
    shown = {arguments.name: PROFILES.get(arguments.name)} if is_one else PROFILES.every()
    if arguments.json:
        console.print_rows({"name": name, "options": options.words(profile)} for name, profile in shown.items())
    elif is_one:
        console.print_lines(options.as_file(shown[arguments.name]).splitlines())
    else:
        console.print_lines(shown)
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
    result = outcomes.undo_keys(undone)
    console.print_result(arguments, result, outcomes.updated(undone.updated))
    return Exit.unless(undone.conflicts or undone.updated.waiting)


def merge_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("survivor", nargs="?", type=number, metavar="MARC#", help="the bib that stays")
    parser.add_argument("absorbed", nargs="*", type=number, metavar="OTHER", help="those that it absorbs")
    parser.add_argument(
        "--rules", metavar="RULES", help="which fields to keep, such as T650/bEI//E (default: the survivor's)"
    )
    parser.add_argument(
        "--certain", action="store_true", help="merge each certain group of `report duplicates` into its fullest bib"
    )
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def merge_command(arguments: Namespace) -> Exit:
    if arguments.certain:
        if arguments.survivor is not None or arguments.rules:
            arguments.usage_error("--certain takes no MARC numbers and no rules")
        with console.progress("Looking for duplicates") as progress:
            staged = duplicate_worklist.stage_certain(progress)
        return finish_staging(arguments, staged, "merge")
    if not arguments.absorbed:
        arguments.usage_error("name the bib that stays and those that it absorbs, or give --certain")
    merge = options.merge_of(arguments.rules) if arguments.rules else None
    return finish_staging(arguments, record_merges.stage(arguments.survivor, arguments.absorbed, merge), "merge")


def distinct_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bibs", nargs="+", type=number, metavar="MARC#", help="two or more bibs")
    parser.add_argument("--forget", action="store_true", help="let them be taken for duplicates again")


def distinct_command(arguments: Namespace) -> Exit:
    bibs = sorted(set(arguments.bibs))
    if arguments.forget:
        if not distinct_bibs.forget(bibs):
            raise UserError(f"No two of MARC# {abbreviate_list(bibs)} have been called distinct.")
        said = f"MARC# {abbreviate_list(bibs)} can be taken for duplicates again."
    else:
        distinct_bibs.remember(bibs)
        said = f"MARC# {abbreviate_list(bibs)} are remembered as not duplicates."
    console.print_result(arguments, {"marc_numbers": bibs, "distinct": not arguments.forget}, said)
    return Exit.DONE
