"""The commands that make a batch of items: add-item, change-items, withdraw, reinstate, remove-items and inventory."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from backoffice.batch import outcomes
from backoffice.batch.items import inventories, item_batches, item_requests, reshelving
from backoffice.batch.items.item_batches import StagedItems
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.batch.outcomes import update_keys
from backoffice.catalog.items import inventory, item_edits
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import table_edits
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.selections.item_selection import barcodes_in
from backoffice.cli import console, devices, reports, selection
from backoffice.cli.batches import tell_of_items, updated_batch
from backoffice.cli.console import Exit, number
from backoffice.errors import UserError
from backoffice.marc.edits.tasks import Task
from backoffice.output import documents
from backoffice.output.reports.items import inventory_report


def _pair(text: str) -> str:
    if "=" not in text:
        raise ArgumentTypeError(f"{text!r} is not FIELD=VALUE, such as location=Reference")
    return text


def _typed(arguments: Namespace) -> dict[str, str]:
    """Return the values of --set, by field."""
    return item_edits.by_field((pair.split("=", 1) for pair in arguments.set), Codes())


def _set_argument(parser: ArgumentParser) -> None:
    said = f"nothing after the = clears a field. The fields are: {', '.join(item_edits.SETTABLE)}"
    parser.add_argument("--set", nargs="+", action="extend", type=_pair, default=[], metavar="FIELD=VALUE", help=said)


def _update_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def add_item_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("marc_number", type=number, metavar="MARC#")
    _set_argument(parser)
    _update_argument(parser)


def add_item_command(arguments: Namespace) -> Exit:
    typed = _typed(arguments)
    if typed.pop("marc_number", str(arguments.marc_number)) != str(arguments.marc_number):
        raise UserError(f"The new item is of MARC# {arguments.marc_number}, so it takes no other marc_number.")
    return finish_items(arguments, item_batches.stage_new(arguments.marc_number, ItemValues(**typed)))


def change_items_arguments(parser: ArgumentParser) -> None:
    _set_argument(parser)
    parser.add_argument("--find", metavar="TEXT", help="replace this in each item's call number")
    parser.add_argument("--replacement", default="", metavar="TEXT", help="with --find: what to put in its place")
    parser.add_argument("--pattern", action="store_true", help="with --find: it is a regular expression")
    parser.add_argument("--add-locations", action="store_true", help="make the location that is set, if it is new")
    reinstate_arguments(parser)


def change_items_command(arguments: Namespace) -> Exit:
    if not (arguments.set or arguments.find) or ((arguments.replacement or arguments.pattern) and not arguments.find):
        arguments.usage_error("give --set, or --find with --replacement")
    typed, replacement = _typed(arguments), None
    if arguments.find:
        replacement = Task("replace", find=arguments.find, replacement=arguments.replacement, pattern=arguments.pattern)
    with table_edits.location_on_the_spot(typed.get("location", "") if arguments.add_locations else ""):
        return stage(arguments, reshelving.request(typed, replacement))


def withdraw_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--reason", default="", metavar="TEXT")
    reinstate_arguments(parser)


def withdraw_command(arguments: Namespace) -> Exit:
    return stage(arguments, item_requests.withdrawing(arguments.reason))


def reinstate_arguments(parser: ArgumentParser) -> None:
    _update_argument(parser)
    selection.add_selection(parser)
    parser.description = f"{parser.description} The options that choose items narrow each other, and one is needed."


def reinstate_command(arguments: Namespace) -> Exit:
    return stage(arguments, item_requests.REINSTATING)


remove_items_arguments = reinstate_arguments


def remove_items_command(arguments: Namespace) -> Exit:
    return stage(arguments, item_requests.REMOVING)


def stage(arguments: Namespace, request: ItemRequest) -> Exit:
    """Make a batch that does this to the chosen items, and file it if --update was given."""
    chosen = selection.chosen(arguments)
    with console.progress("Staging") as progress:
        staged = item_batches.stage(chosen, request, progress)
    return finish_items(arguments, staged)


def finish_items(arguments: Namespace, staged: StagedItems) -> Exit:
    """Print what was staged, and file it if --update was given."""
    console.tell(*staged.refusals)
    result = {"batch": staged.batch, "staged": staged.staged, "refused": len(staged.refusals)}
    result["unchanged"] = staged.unchanged
    if not arguments.update:
        console.print_result(arguments, result, outcomes.staged_items(staged))
        console.tell(f"To go on: backoffice preview {staged.batch}, then backoffice update {staged.batch}")
        return Exit.unless(staged.refusals)
    updated = updated_batch(staged.batch)
    console.print_result(
        arguments, result | update_keys(updated), outcomes.staged_items(staged), outcomes.updated(updated)
    )
    tell_of_items(updated)
    return Exit.unless(staged.refusals or updated.has_trouble)


def inventory_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="bar codes in the order of the shelf, one to a line")
    parser.add_argument("--location", default="", metavar="NAME", help="default: that of most of the items")
    parser.add_argument(
        "--start", default="", metavar="CALL", help="where the shelf starts (default: at the first scanned)"
    )
    parser.add_argument("--stop", default="", metavar="CALL", help="where it ends (default: at the last)")
    parser.add_argument("--whole", action="store_true", help="the whole location was scanned")
    parser.add_argument(
        "--apply",
        nargs="*",
        choices=[result.value for result in inventories.InventoryAction],
        help=f"make a batch of these results (default: {', '.join(inventories.USUAL)})",
    )
    _update_argument(parser)
    devices.device_arguments(parser)


def inventory_command(arguments: Namespace) -> Exit:
    if arguments.update and arguments.apply is None:
        arguments.usage_error("--update goes with --apply")
    codes = barcodes_in(console.source(arguments.file))
    taken = inventory.take(codes, arguments.location, arguments.start, arguments.stop, whole=arguments.whole)
    report = inventory_report.report(taken)
    if arguments.apply is None:
        return reports.deliver(arguments, report)
    if not arguments.json:
        reports.deliver(arguments, report)
    elif devices.is_sent(arguments):
        devices.send(arguments, documents.of_report(report))
    with console.progress("Staging") as progress:
        staged = inventories.stage(taken, arguments.apply or inventories.USUAL, progress)
    return finish_items(arguments, staged)
