"""The labels command."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace

from backoffice.cli import console, devices
from backoffice.cli.console import Exit, number
from backoffice.marc.text import counted
from backoffice.output.labels import options, printing


def labels_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", nargs="?", type=number, metavar="BATCH")
    parser.add_argument("last", nargs="?", type=number, metavar="LAST", help="the end of a range of batches")
    parser.add_argument("--barcodes", nargs="+", metavar="CODE", help="labels for these items, and not for a batch")
    parser.add_argument("--test-page", action="store_true", help="one sheet with each label's edges drawn")
    parser.add_argument("--type", choices=[kind.value for kind in options.LabelType], default="spine")
    devices.device_arguments(parser, ".pdf, .txt")
    group = parser.add_argument_group(
        "options", "What is not given is as last remembered for the type. Lengths are in inches."
    )
    group.add_argument(
        "--which", choices=[which.value for which in options.Which], help="all items, the latest, or bibs only"
    )
    group.add_argument("--stock", dest="stock_name", metavar="NAME", help="such as 'Avery 5160', or one of your own")
    for name in ("top", "bottom", "left", "height", "width", "gap", "shift-right", "shift-down"):
        group.add_argument(f"--{name}", type=float, metavar="INCHES")
    group.add_argument("--across", type=number, metavar="N")
    group.add_argument("--paper", choices=list(options.PAPERS))
    group.add_argument("--start", type=number, metavar="N", help="the first free label of a part-used sheet")
    group.add_argument("--symbology", choices=list(options.SYMBOLOGIES))
    for name in ("location-on-spine", "number-on-spine", "location-on-pocket", "number-on-pocket"):
        group.add_argument(f"--{name}", action=BooleanOptionalAction)
    group.add_argument("--remember", action="store_true", help="keep these options for next time")
    group.add_argument("--save-stock", metavar="NAME", help="keep these measures as a stock of your own")


def labels_command(arguments: Namespace) -> Exit:
    asked_for = [one for one in (arguments.batch, arguments.barcodes, arguments.test_page) if one]
    if len(asked_for) != 1:
        arguments.usage_error("give a batch, --barcodes or --test-page")
    if arguments.json and not devices.is_sent(arguments):
        arguments.usage_error("--json needs -o, --print or --email, since the labels themselves are the output")
    chosen = options.remembered(options.LabelType(arguments.type))
    chosen = replace(chosen, stock=options.STOCKS.get(arguments.stock_name)) if arguments.stock_name else chosen
    chosen = chosen.changed(
        {name: value for name, value in vars(arguments).items() if value is not None and name != "type"}
    )
    if arguments.remember:
        options.remember(chosen)
    if arguments.save_stock:
        options.STOCKS.put(arguments.save_stock, chosen.stock)
    if arguments.batch:
        run = printing.for_batches(arguments.batch, arguments.last, chosen)
    elif arguments.barcodes:
        run = printing.for_barcodes(arguments.barcodes, chosen)
    else:
        run = printing.test_page(chosen)
    said = devices.send(arguments, run.document)
    console.tell(*run.document.remarks())
    if said:
        result = {"printed": run.said.printed, "left_out": len(run.said.left_out)}
        console.print_result(arguments, result, f"{counted(run.said.printed, 'label')}. {said}")
    return Exit.unless(run.said.left_out)
