"""The commands list, selection, package and revise."""

from argparse import ArgumentParser, Namespace

from backoffice.batch.editing import package_changes
from backoffice.batch.items.item_batches import StagedItems
from backoffice.batch.revising import revising
from backoffice.catalog import package_index
from backoffice.catalog.search import hits
from backoffice.catalog.selections import bib_lists, bib_selection, item_selection
from backoffice.cli import console, selection
from backoffice.cli.collection import finish_items
from backoffice.cli.console import Exit, number
from backoffice.cli.editing import finish_staging
from backoffice.cli.searching import print_table
from backoffice.errors import UserError
from backoffice.output.reports.report import ReportColumn, table
from backoffice.text import counted

_BIBS = ReportColumn("bibs", "Bibs", 7, right=True)


def _add_members(parser: ArgumentParser, noun: str) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help=f"a {noun}; none shows them all")
    parser.add_argument("numbers", nargs="*", type=number, metavar="MARC#")
    change = parser.add_mutually_exclusive_group()
    change.add_argument("--add", nargs="*", type=number, metavar="MARC#", help="put these or the chosen bibs in")
    change.add_argument(
        "--drop", nargs="*", type=number, metavar="MARC#", help="take them out; they stay in the catalog"
    )
    selection.add_bibs(parser)


def _named_bibs(arguments: Namespace) -> list[int] | None:
    """Return the MARC numbers that were given, and the bibs that the options choose; or None if there are neither."""
    numbers = [*arguments.numbers, *(arguments.add or arguments.drop or [])]
    chosen = selection.chosen_bibs(arguments)
    if not chosen.is_everything:
        with console.progress("Choosing") as progress:
            return numbers + bib_selection.choose(chosen, progress)
    if not numbers and _is_a_change(arguments):
        arguments.usage_error("give MARC numbers, or --search, --where or another option that chooses bibs")
    return numbers or None


def _is_a_change(arguments: Namespace) -> bool:
    return arguments.add is not None or arguments.drop is not None


def _print_bibs(arguments: Namespace, members: list[int], among: list[int] | None) -> None:
    if among is not None:
        on_it = set(members)
        members = [marc_number for marc_number in dict.fromkeys(among) if marc_number in on_it]
    if arguments.json:
        console.print_rows(hit._asdict() for hit in hits.numbered(members))
    else:
        print_table(hits.numbered(members))


def list_arguments(parser: ArgumentParser) -> None:
    _add_members(parser, "list")
    parser.add_argument("--scans", metavar="FILE", help="the bibs of the bar codes or ISBNs in this file, too")
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--public", action="store_true", help="show the list in the public catalog")
    shown.add_argument("--private", action="store_true", help="stop showing it")
    parser.add_argument("--rename", metavar="NAME")
    parser.add_argument("--remove", action="store_true", help="take the list away; its bibs stay in the catalog")


def _scanned_bibs(arguments: Namespace) -> list[str]:
    """Add the bibs of a file of scans to the MARC numbers that were given, and return why any scan has none."""
    refusals = []
    for code in item_selection.barcodes_in(console.source(arguments.scans)):
        try:
            arguments.numbers.append(bib_lists.bib_of_scan(code).marc_number)
        except UserError as refusal:
            refusals.append(str(refusal))
    if not arguments.numbers:
        raise UserError(refusals[0])
    return refusals


def list_command(arguments: Namespace) -> Exit:
    name, refusals = arguments.name, []
    is_about_one = _is_a_change(arguments) or arguments.public or arguments.private or arguments.rename
    if name is None and (is_about_one or arguments.remove or not selection.chosen_bibs(arguments).is_everything):
        arguments.usage_error("name the list")
    if arguments.remove and (is_about_one or arguments.numbers):
        arguments.usage_error("--remove takes the whole list away; --drop takes bibs off it")
    if arguments.remove:
        bib_lists.remove(name)
    if name is None or arguments.remove:
        rows = [{"name": row.name, "bibs": row.bibs, "public": row.is_public} for row in bib_lists.every()]
        if arguments.json:
            console.print_rows(rows)
        else:
            shown = [row | {"public": "public" if row["public"] else ""} for row in rows]
            columns = [_BIBS, ReportColumn("public", "", 6), ReportColumn("name", "List")]
            console.print_report(arguments, table("Lists", columns, lambda: shown))
        return Exit.DONE
    if arguments.scans:
        refusals = _scanned_bibs(arguments)
    named = _named_bibs(arguments)
    if arguments.add is not None:
        console.tell(f"{counted(bib_lists.add(name, named or []), 'bib')} added to {name}.")
    elif arguments.drop is not None:
        console.tell(f"{counted(bib_lists.drop(name, named or []), 'bib')} taken off {name}.")
    if arguments.public or arguments.private:
        bib_lists.show_to_readers(name, arguments.public)
    if arguments.rename:
        bib_lists.rename(name, arguments.rename)
    console.tell(*refusals)
    _print_bibs(arguments, bib_lists.members(arguments.rename or name), None if _is_a_change(arguments) else named)
    return Exit.unless(refusals)


def selection_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="with options that choose bibs, save them under it")
    selection.add_bibs(parser)
    parser.add_argument("--remove", action="store_true")


def selection_command(arguments: Namespace) -> Exit:
    name, chosen = arguments.name, selection.chosen_bibs(arguments)
    if name is None and (arguments.remove or not chosen.is_everything):
        arguments.usage_error("name the selection")
    if arguments.remove:
        bib_selection.SAVED.remove(name)
    elif not chosen.is_everything:
        bib_selection.save(name, chosen)
    shown = bib_selection.SAVED.every()
    if name is not None and not arguments.remove:
        shown = {name: bib_selection.SAVED.get(name)}
    if arguments.json:
        console.print_rows({"name": name, **saved.values} for name, saved in shown.items())
    else:
        console.print_lines(f"{name}: {saved.in_words()}" for name, saved in shown.items())
    return Exit.DONE


def package_arguments(parser: ArgumentParser) -> None:
    _add_members(parser, "package")
    parser.add_argument("--cancel", action="store_true", help="every bib leaves it, and most leave the catalog")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def package_command(arguments: Namespace) -> Exit:
    name, named = arguments.name, _named_bibs(arguments)
    is_a_change = _is_a_change(arguments) or arguments.cancel
    if (name is None and (is_a_change or named is not None)) or (arguments.update and not is_a_change):
        arguments.usage_error("name the package, and give --add, --drop or --cancel")
    if arguments.cancel and named is not None:
        arguments.usage_error("--cancel is for the whole package")
    if name is None:
        rows = [package._asdict() for package in package_index.every()]
        console.print_report(arguments, table("Packages", [_BIBS, ReportColumn("name", "Package")], lambda: rows))
        return Exit.DONE
    if not is_a_change:
        _print_bibs(arguments, package_index.require(name), named)
        return Exit.DONE
    with console.progress("Staging") as progress:
        if arguments.cancel:
            staged, purpose = package_changes.cancel(name, progress), f"leave {name}"
        elif arguments.add is not None:
            staged, purpose = package_changes.add(name, named or [], progress), f"join {name}"
        else:
            staged, purpose = package_changes.drop(name, named or [], progress), f"be taken out of {name}"
    return finish_staging(arguments, staged, purpose)


def revise_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table from export --columns, or from report items")
    parser.add_argument("--charset", default="", metavar="NAME", help="the character set, if it cannot be detected")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def revise_command(arguments: Namespace) -> Exit:
    with console.progress("Comparing") as progress:
        staged = revising.stage(console.source(arguments.file), progress, arguments.charset)
    if not staged.batch:
        console.tell(*staged.refusals)
        result = {"batch": None, "staged": 0, "refused": len(staged.refusals)}
        console.print_result(arguments, result, "There is nothing to change, so no batch was made.")
        return Exit.unless(staged.refusals)
    if isinstance(staged, StagedItems):
        return finish_items(arguments, staged)
    return finish_staging(arguments, staged, "revise")
