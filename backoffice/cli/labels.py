"""The labels command."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace

from backoffice.catalog.items import label_queue
from backoffice.catalog.lending import borrowers
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.cli import console, devices, selection
from backoffice.cli.console import Exit, number
from backoffice.output.labels import options, printing
from backoffice.output.reports.parameters import BIB_SETS
from backoffice.text import counted

_FILTERS = ("search", "location", "status", "collection", *BIB_SETS)  # Here --type and --start are of the labels.


def labels_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", nargs="?", type=number, metavar="BATCH")
    parser.add_argument("last", nargs="?", type=number, metavar="LAST", help="the end of a range of batches")
    selection.add_selection(parser, _FILTERS)
    parser.add_argument("--queue", action="store_true", help="the label queue; with a batch, its part of the queue")
    parser.add_argument("--again", action="store_true", help="the spines that were printed last")
    parser.add_argument("--as-printed", action="store_true", help="take the items off the queue, and print nothing")
    parser.add_argument("--test-page", action="store_true", help="one sheet with each label's edges drawn")
    parser.add_argument("--cards", nargs="*", metavar="CARD", help="these patrons' cards; with none, everybody's")
    parser.add_argument("--group", default="", metavar="NAME", help="with --cards: those of one group")
    parser.add_argument("--type", choices=[kind.value for kind in options.LabelType], help="default: spine")
    devices.device_arguments(parser, ".pdf, .txt")
    group = parser.add_argument_group(
        "options", "What is not given is as last remembered for the type. Lengths are in inches."
    )
    group.add_argument(
        "--which", choices=[which.value for which in options.LabelScope], help="all items, the latest, or bibs only"
    )
    group.add_argument("--stock", dest="stock_name", metavar="NAME", help="such as 'Avery 5160', or one of your own")
    for name in ("top", "bottom", "left", "height", "width", "gap", "shift-right", "shift-down"):
        group.add_argument(f"--{name}", type=float, metavar="INCHES")
    group.add_argument("--across", type=number, metavar="N")
    group.add_argument("--paper", choices=list(options.PAPER_NAMES))
    group.add_argument("--type-size", type=float, metavar="POINTS", help="of spines; 0 fits it to the label")
    group.add_argument("--start", type=number, metavar="N", help="the first free label of a part-used sheet")
    group.add_argument("--symbology", choices=list(options.SYMBOLOGIES))
    for name in ("bold", "location-on-spine", "number-on-spine", "location-on-pocket", "number-on-pocket"):
        group.add_argument(f"--{name}", action=BooleanOptionalAction)
    group.add_argument("--remember", action="store_true", help="keep these options for next time")
    group.add_argument("--save-stock", metavar="NAME", help="keep these measures as a stock of your own")


def _check_usage(arguments: Namespace, wanted: ItemSelection) -> None:
    """Stop with a usage error unless the labels are chosen in exactly one way, and have somewhere to go."""
    ways = [
        arguments.batch,
        not wanted.is_everything,
        arguments.again,
        arguments.test_page,
        arguments.cards is not None,
    ]
    given = len(list(filter(None, ways)))
    if given > 1 or not (given or arguments.queue) or (arguments.queue and (arguments.again or arguments.test_page)):
        arguments.usage_error("give a batch, --queue, --barcodes or other items, --again, --cards or --test-page")
    if (arguments.group and arguments.cards != []) or (arguments.queue and arguments.cards is not None):
        arguments.usage_error("--group goes with --cards alone, and --queue does not")
    if arguments.json and not (devices.is_sent(arguments) or arguments.as_printed):
        arguments.usage_error("--json needs -o, --print or --email, since the labels themselves are the output")


def _card_holders(arguments: Namespace) -> list[borrowers.Borrower]:
    return list(map(borrowers.with_card, arguments.cards)) or borrowers.every(arguments.group)


def labels_command(arguments: Namespace) -> Exit:
    wanted = selection.chosen(arguments, _FILTERS)
    _check_usage(arguments, wanted)
    if arguments.cards is not None and arguments.type in (None, options.LabelType.BARCODE):
        chosen = printing.usual_for_cards(_card_holders(arguments))
    else:
        chosen = options.remembered(options.LabelType(arguments.type or options.LabelType.SPINE))
    if arguments.stock_name:
        chosen = replace(chosen, stock=options.STOCKS.get(arguments.stock_name))
    chosen = chosen.changed(
        {name: value for name, value in vars(arguments).items() if value is not None and name != "type"}
    )
    if arguments.remember:
        options.remember(chosen)
    if arguments.save_stock:
        options.STOCKS.put(arguments.save_stock, chosen.stock)
    run = _run(arguments, wanted, chosen)
    if arguments.as_printed:
        count = run.take_as_printed()
        console.print_result(arguments, {"printed": 0, "left_out": 0}, f"{counted(count, 'item')} taken as labelled.")
        return Exit.DONE
    said = devices.send(arguments, run.document)
    console.tell(*run.document.remarks())
    if said:
        result = {"printed": run.said.printed, "left_out": len(run.said.left_out)}
        console.print_result(arguments, result, f"{counted(run.said.printed, 'label')}. {said}")
    if arguments.batch and not arguments.queue and (waiting := label_queue.count()):
        console.tell(f"The label queue has {counted(waiting, 'item')}: backoffice labels --queue")
    return Exit.unless(run.said.left_out)


def _run(arguments: Namespace, wanted: ItemSelection, chosen: options.LabelOptions) -> printing.LabelRun:
    if arguments.test_page:
        return printing.test_page(chosen)
    if arguments.cards is not None:
        return printing.for_cards(_card_holders(arguments), chosen)
    if arguments.again:
        return printing.again(chosen)
    if wanted.is_everything and arguments.queue:
        return printing.for_the_queue(chosen, arguments.batch, arguments.last)
    if wanted.is_everything:
        return printing.for_batches(arguments.batch, arguments.last, chosen)
    return printing.for_selection(replace(wanted, queued=arguments.queue), chosen)
