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
from backoffice.marc import marcout
from backoffice.marc.charsets import named
from backoffice.marc.edits import global_change, mends, rda, tasks
from backoffice.marc.files import reader
from backoffice.marc.findings import Level
from backoffice.marc.validation import validation
from backoffice.output.reports import changes
from backoffice.output.reports.report import ReportColumn, tabulate
from backoffice.text import counted

_OTHERS = ["compare-call-numbers", "task-list"]
_OWN_OPTIONS = {"parts": "rda", "kind": "mend", "location": "call-numbers", "profile": "compare-call-numbers"}


def _task_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "global change", "; ".join(f"{name} {needs}" for name, needs in tasks.ACTIONS.items())
    )
    for name, meaning in tasks.HELP.items():
        if name == "condition":
            group.add_argument("--if", "--condition", dest=name, action=selection.AddLine, default="", help=meaning)
        elif name in tasks.SWITCHES:
            group.add_argument(selection.flag(name), action="store_true", help=meaning)
        else:
            group.add_argument(selection.flag(name), default="", help=meaning)


def _task(arguments: Namespace, action: str) -> tasks.Task:
    return tasks.Task(action, **{name: getattr(arguments, name) for name in tasks.HELP})


def edit_arguments(parser: ArgumentParser) -> None:
    choices = [*batch_functions.FUNCTIONS, *_OTHERS, *tasks.ACTIONS]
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
    parser.add_argument(
        "--parts", nargs="+", type=str.lower, choices=list(rda.PARTS), help="with rda: only these parts"
    )
    _task_options(parser)


def _change(arguments: Namespace) -> global_change.RecordEdit:
    """Return the change to each record that the arguments ask for."""
    for option, function in _OWN_OPTIONS.items():
        if getattr(arguments, option) and arguments.function != function:
            arguments.usage_error(f"{selection.flag(option)} goes only with {function}")
    if arguments.function in tasks.ACTIONS:
        return batch_functions.change_by([_task(arguments, arguments.function)])
    if any(getattr(arguments, name) for name in tasks.HELP):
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
    if arguments.parts:
        return rda.Conversion(arguments.parts)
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
    if not count and (why := global_change.why_nothing(change)) and (arguments.preview or not refusals):
        console.tell(why)
    console.tell(*batch_functions.remarks_of(change))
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
    parser.add_argument("action", nargs="?", choices=list(tasks.ACTIONS), metavar="ACTION", help="a task to add to it")
    parser.add_argument("--remove", action="store_true", help="remove the task list, or with --task that task")
    parser.add_argument("--task", type=number, metavar="N", help="the task to replace with the action, move or remove")
    parser.add_argument("--move-to", type=number, metavar="N", help="with --task: its new place in the list")
    parser.add_argument("--from-file", metavar="FILE", help="keep the task list in this file")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the task list to this file, to share it")
    _task_options(parser)


def _change_task_list(arguments: Namespace) -> None:
    task_lists, name, task = batch_functions.TASK_LISTS, arguments.name, None
    if arguments.action:
        task = _task(arguments, arguments.action)
        batch_functions.change_by([task])  # It refuses a task that could not be run.
    elif any(getattr(arguments, option) for option in tasks.HELP):
        arguments.usage_error("give the action that those options belong to")
    if arguments.remove and (task or arguments.move_to):
        arguments.usage_error("--remove goes with no action, and no --move-to")
    if bool(arguments.task) != bool(arguments.move_to) and not (arguments.task and (task or arguments.remove)):
        arguments.usage_error("--task goes with an action, --move-to or --remove")
    if arguments.task:
        batch_functions.splice_task_list(name, arguments.task, new=task, to=arguments.move_to)
    elif arguments.remove:
        task_lists.remove(name)
        arguments.name = None
    elif task:
        task_lists.put(name, [*(task_lists.find(name) or []), task])


def tasks_command(arguments: Namespace) -> Exit:
    task_lists = batch_functions.TASK_LISTS
    if arguments.from_file:
        arguments.name = batch_functions.import_task_list(console.source(arguments.from_file), arguments.name or "")
    if not arguments.name and (arguments.remove or arguments.task or arguments.output):
        arguments.usage_error("name the task list")
    _change_task_list(arguments)
    shown = {arguments.name: task_lists.get(arguments.name)} if arguments.name else task_lists.every()
    if arguments.output and arguments.name:
        with console.output(arguments.output, is_text=True) as stream:
            stream.write(tasks.as_file(arguments.name, shown[arguments.name]))
    elif arguments.json:
        console.print_rows({"name": name, "tasks": list(map(asdict, listed))} for name, listed in shown.items())
    else:
        for name, listed in shown.items():
            console.print_lines([name, *(f"  {at}. {task}" for at, task in enumerate(listed, 1))])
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
