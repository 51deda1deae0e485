"""The commands check, defaults, table, unlock and purge."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from backoffice.batch.plan.effects import patron_erasure
from backoffice.batch.upkeep import housekeeping
from backoffice.catalog import records
from backoffice.catalog.library import defaults, settings, table_edits, tables
from backoffice.catalog.upkeep import check, reindexing
from backoffice.cli import console
from backoffice.cli.console import Exit
from backoffice.output.reports.report import ReportColumn, tabulate
from backoffice.text import counted

_BEFORE_REPAIR = "`backoffice check --repair` rebuilds the indexes, sets the counters right, and finishes erasures."
_AFTER_REPAIR = "Edit the records that are named. If the file is damaged, restore a backup."


def check_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--repair", action="store_true", help="if there are problems, rebuild the indexes and check again"
    )
    parser.epilog = "Exit status: 0 if the catalog is sound, and 3 if there are problems."


def check_command(arguments: Namespace) -> Exit:
    with console.progress("Checking") as progress:
        problems = check.problems(progress)
        if problems and arguments.repair:
            reindexing.repair(progress)
            patron_erasure.finish_earlier()
            progress.tell(f"The indexes were rebuilt, because of {counted(len(problems), 'problem')}.")
            problems = check.problems(progress)
    if problems and not check.needs_a_backup(problems):
        console.tell(_AFTER_REPAIR if arguments.repair else _BEFORE_REPAIR)
    sentences = problems or [f"The catalog file and the indexes of its {counted(records.count(), 'bib')} are sound."]
    console.print_result(arguments, {"ok": not problems, "problems": problems}, *sentences)
    return Exit.unless(problems)


def defaults_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("changes", nargs="*", metavar="NAME=VALUE", help="settings to change; none lists them all")


def defaults_command(arguments: Namespace) -> Exit:
    if not all("=" in pair for pair in arguments.changes):
        arguments.usage_error("a setting is changed with NAME=VALUE")
    changes = {name.replace("-", "_"): value for name, value in (pair.split("=", 1) for pair in arguments.changes)}
    if changes:
        defaults.change(changes)
        with console.progress("Rebuilding the indexes") as progress:
            reindexing.finish(progress)
    typed = defaults.as_typed(settings.current())
    if typed[defaults.SECRET]:
        typed[defaults.SECRET] = "(set)"
    shown = {name: value for name, value in typed.items() if name in changes or not changes}
    console.print_result(arguments, shown, *(f"{name}={value}" for name, value in shown.items()))
    return Exit.DONE


def table_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("table", choices=[name.replace("_", "-") for name in tables.TABLES])
    parser.add_argument("row", nargs="?", metavar="NAME", help="a row to add, change or remove; none lists them")
    parser.add_argument("--remove", action="store_true")
    parser.add_argument("--rename", dest="name", metavar="NAME")
    parser.add_argument("--code", metavar="N", help="the number that a loaded file has for it")
    group = parser.add_argument_group("of a location")
    for name in ("staff-name", "public-name", "spine-name", "circulation-class", "status"):
        group.add_argument(f"--{name}", metavar="NAME")
    group.add_argument("--serials", action=BooleanOptionalAction, help="whether it holds serials")
    parser.add_argument("--state", choices=[state.value for state in tables.STATES], help="of a status: what it means")
    parser.add_argument("--days", metavar="N", help="of a circulation class: its loan period; 0 does not lend")
    parser.add_argument("--renewals", metavar="N", help="of a circulation class: how often a loan can be renewed")


def table_command(arguments: Namespace) -> Exit:
    table, codes = arguments.table.replace("-", "_"), tables.Codes()
    given = {
        name: value
        for name in (*table_edits.as_typed("location"), "state", "code", "days", "renewals")
        if (value := getattr(arguments, name)) is not None
    }
    if given.keys() - {"code", *table_edits.as_typed(table)} or ((given or arguments.remove) and not arguments.row):
        arguments.usage_error("name the row, and give only the options of its table")
    if arguments.remove:
        table_edits.remove(table, codes.require(table, arguments.row))
    elif arguments.row:
        code = codes.find(table, arguments.row)
        if not code:
            given.setdefault("name", arguments.row)
        table_edits.save(table, code, given)
    rows = [{"code": row.id} | table_edits.as_typed(table, row.id) for row in tables.rows(table)]
    if arguments.json:
        console.print_rows(rows)
    else:
        widths = {key: max(len(key), *(len(str(row[key])) for row in rows)) for key in rows[0]}
        console.print_lines(tabulate([ReportColumn(key, key, width) for key, width in widths.items()], rows))
    return Exit.DONE


def unlock_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--preview", action="store_true", help="show what would be cleared, and clear nothing")


def unlock_command(arguments: Namespace) -> Exit:
    found = housekeeping.leftovers() if arguments.preview else housekeeping.clear_leftovers()
    verb = "To clear" if arguments.preview else "Cleared"
    said = [*(f"{verb}: {line}" for line in found.to_clear), *(f"Spared: {line}" for line in found.to_spare)]
    console.print_result(
        arguments, {"cleared": found.to_clear, "spared": found.to_spare}, *said or ["Nothing is locked."]
    )
    return Exit.DONE


def purge_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "It does nothing until purge_days is set."


def purge_command(arguments: Namespace) -> Exit:
    purged = housekeeping.purge()
    console.print_result(arguments, {"purged": purged}, f"{counted(len(purged), 'batch', 'batches')} purged.")
    return Exit.DONE
