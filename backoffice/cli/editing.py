"""The commands edit, tasks, stage and validate."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from backoffice.batch import outcomes
from backoffice.batch.editing import batch_functions, editing, staging
from backoffice.batch.outcomes import update_keys
from backoffice.catalog.holdings import profiles
from backoffice.catalog.library import settings, tables
from backoffice.catalog.selections import bib_selection
from backoffice.cli import console, selection
from backoffice.cli.batches import tell_of_items, updated_batch
from backoffice.cli.console import Exit, number
from backoffice.marc.charsets import named
from backoffice.marc.edits import global_change, marcout, mends
from backoffice.marc.files import reader
from backoffice.marc.findings import Level
from backoffice.marc.validation import validation
from backoffice.output.reports import changes
from backoffice.output.reports.report import ReportColumn, tabulate
from backoffice.text import counted

_OTHERS = ["compare-call-numbers", "task-list"]


def _task_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "global change", "; ".join(f"{name} {needs}" for name, needs in global_change.ACTIONS.items())
    )
    for name, meaning in global_change.HELP.items():
        if name == "condition":
            group.add_argument("--if", "--condition", dest=name, action=selection.AddLine, default="", help=meaning)
        elif name in global_change.SWITCHES:
            group.add_argument(selection.flag(name), action="store_true", help=meaning)
        else:
            group.add_argument(selection.flag(name), default="", help=meaning)


def _task(arguments: Namespace, action: str) -> global_change.Task:
    return global_change.Task(action, **{name: getattr(arguments, name) for name in global_change.HELP})


def edit_arguments(parser: ArgumentParser) -> None:
    choices = [*batch_functions.FUNCTIONS, *_OTHERS, *global_change.ACTIONS]
    parser.add_argument("batch", type=number, metavar="BATCH")
    parser.add_argument("function", choices=choices, metavar="FUNCTION", help=", ".join(choices))
    parser.add_argument("name", nargs="?", metavar="NAME", help="with task-list: which one")
    parser.add_argument("--preview", action="store_true", help="show and count the changes, and make none")
    parser.add_argument("--profile", type=number, metavar="N", help="with compare-call-numbers: the holdings profile")
    parser.add_argument(
        "--conversions",
        nargs="+",
        choices=list(marcout.CONVERSIONS),
        help="with nlm-marcout: which to make, from now on",
    )
    parser.add_argument("--location", default="", metavar="NAME", help="with call-numbers: the one whose prefix to use")
    parser.add_argument("--kind", nargs="+", choices=list(mends.MENDS), help="with mend: only these kinds of warning")
    _task_options(parser)


def _change(arguments: Namespace) -> global_change.RecordEdit:
    """Return the change to each record that the arguments ask for."""
    if arguments.function in global_change.ACTIONS:
        return batch_functions.change_by([_task(arguments, arguments.function)])
    if any(getattr(arguments, name) for name in global_change.HELP):
        arguments.usage_error(f"{arguments.function} takes none of the options of a global change")
    if arguments.function == "task-list":
        if not arguments.name:
            arguments.usage_error("name the task list")
        return batch_functions.change_by(batch_functions.TASK_LISTS.get(arguments.name))
    if arguments.function == "compare-call-numbers":
        if arguments.profile:
            profile = profiles.get(arguments.profile)
        else:
            profile = batch_functions.only_profile(arguments.batch)
        return batch_functions.compare_call_numbers(profile)
    if arguments.function == "call-numbers" and arguments.location:
        codes = tables.Codes()
        return batch_functions.call_numbers(codes.names["location"][codes.require("location", arguments.location)])
    if arguments.function == "mend" and arguments.kind:
        return partial(mends.mend_warnings, arguments.kind)
    if arguments.conversions:
        batch_functions.save_marcout_choices(arguments.conversions)
    return batch_functions.FUNCTIONS[arguments.function].change()


def edit_command(arguments: Namespace) -> Exit:
    change = _change(arguments)
    with console.progress("Editing") as progress:
        if arguments.preview:
            count, report = changes.of_function(arguments.batch, change, progress)
        else:
            count, refusals = editing.apply(arguments.batch, change, progress)
    if not arguments.preview:
        console.print_result(arguments, {"changed": count, "refused": len(refusals)}, outcomes.edited(count, refusals))
        return Exit.unless(refusals)
    if arguments.json:
        console.print_result(arguments, {"changed": count, "preview": list(report.rows())})
    else:
        console.print_lines(report.lines())
    return Exit.DONE


def tasks_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a task list; none shows them all")
    parser.add_argument(
        "action", nargs="?", choices=list(global_change.ACTIONS), metavar="ACTION", help="a task to add to it"
    )
    parser.add_argument("--remove", action="store_true", help="remove the task list")
    _task_options(parser)


def tasks_command(arguments: Namespace) -> Exit:
    task_lists, name = batch_functions.TASK_LISTS, arguments.name
    if arguments.remove:
        if not name:
            arguments.usage_error("name the task list")
        task_lists.remove(name)
    elif arguments.action:
        task = _task(arguments, arguments.action)
        batch_functions.change_by([task])  # It refuses a task that could not be run.
        task_lists.put(name, [*(task_lists.find(name) or []), task])
    if name and not arguments.remove:
        shown = {name: task_lists.get(name)}
    else:
        shown = task_lists.every()
    if arguments.json:
        console.print_rows({"name": name, "tasks": list(map(asdict, listed))} for name, listed in shown.items())
    else:
        console.print_lines(line for name, listed in shown.items() for line in [name, *(f"  {one}" for one in listed)])
    return Exit.DONE


def stage_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("purpose", choices=[*(purpose.value for purpose in staging.Purpose), "restore"])
    parser.add_argument(
        "--from-batch", type=number, metavar="N", help="with restore: the batch whose version to put back"
    )
    parser.add_argument("numbers", nargs="*", type=number, metavar="MARC#")
    selection.add_bibs(parser)
    parser.add_argument("--all", action="store_true", help="every bib in the catalog")
    parser.add_argument("--batch", type=number, metavar="N", help="an open batch to add to (default: a new one)")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def stage_command(arguments: Namespace) -> Exit:
    if arguments.purpose == "restore":
        if len(arguments.numbers) != 1 or not arguments.from_batch:
            arguments.usage_error("restore takes one MARC number and --from-batch")
        return finish_staging(arguments, staging.restore(arguments.numbers[0], arguments.from_batch), "restore")
    selected = selection.chosen_bibs(arguments)
    if selected.is_everything and not (arguments.numbers or arguments.all):
        arguments.usage_error("give MARC numbers, --all, or --search, --where or another option that chooses bibs")
    if arguments.all and arguments.search:  # It adds to them all, as it does to MARC numbers.
        selected = replace(selected, search="")
    with console.progress("Staging") as progress:
        chosen = list(arguments.numbers)
        if arguments.all or not selected.is_everything:
            chosen += sorted(bib_selection.choose(selected, progress))
        staged = staging.take(arguments.batch, chosen, staging.Purpose(arguments.purpose), progress)
    return finish_staging(arguments, staged, arguments.purpose)


def finish_staging(arguments: Namespace, staged: staging.StagedRecords, purpose: str) -> Exit:
    """Print what was staged, and file it if --update was given."""
    console.tell(*staged.refusals, *staged.warnings)
    result = {"batch": staged.batch, "staged": len(staged.entries), "refused": len(staged.refusals)}
    sentence = f"Batch {staged.batch}: {counted(len(staged.entries), 'record')} to {purpose}."
    if not arguments.update:
        console.print_result(arguments, result, sentence)
        console.tell(f"To go on: backoffice preview {staged.batch}, then backoffice update {staged.batch}")
        return Exit.unless(staged.refusals)
    updated = updated_batch(staged.batch)
    console.print_result(arguments, result | update_keys(updated), sentence, outcomes.updated(updated))
    tell_of_items(updated)
    return Exit.unless(staged.refusals or updated.has_trouble)


def validate_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a file in any MARC format, or - for standard input")
    parser.add_argument("--charset", default="", metavar="NAME", help="the character set, if it cannot be detected")


def validate_command(arguments: Namespace) -> Exit:
    checks = settings.current().checks
    charset = named.lookup(arguments.charset) if arguments.charset else None
    readings = reader.read(console.source(arguments.file), charset, console.tell)
    levels = set()

    def rows() -> Iterator[dict[str, Any]]:
        for position, reading in enumerate(readings, 1):
            findings = list(reading.findings)
            if reading.record:
                findings += validation.check(reading.record, checks)
            for finding in findings:
                if finding.level is not Level.NOTE:
                    levels.add(finding.level)
                    yield {"record": position, **finding._asdict()}

    columns = [
        ReportColumn("record", "Record", 6, right=True),
        ReportColumn("tag", "Tag", 3),
        ReportColumn("level", "Level", 7),
        ReportColumn("message", "Finding"),
    ]
    if arguments.json:
        console.print_rows(rows())
    else:
        console.print_lines(tabulate(columns, rows(), "No problems were found."))
    return Exit.unless(Level.ERROR in levels)
