"""The commands of the desk: lend, return, renew and hold; and patron and events."""

from argparse import ArgumentParser, Namespace
from functools import partial

from backoffice.catalog.items import circulation, items
from backoffice.catalog.lending import borrowers, desk, holds
from backoffice.catalog.search.search import By, Search
from backoffice.cli import console
from backoffice.cli.console import Exit
from backoffice.clock import typed_date
from backoffice.errors import UserError
from backoffice.output.reports import bibs
from backoffice.text import visible


def patron_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("text", nargs="+", metavar="TEXT", help="a bar code, a number, or the beginnings of names")
    parser.add_argument("--marc", action="store_true", help="print the record in MARC")


def patron_command(arguments: Namespace) -> Exit:
    hits = Search(" ".join(arguments.text), By.PATRON).page(0, 100)
    if arguments.json:
        console.print_rows({"marc_number": hit.marc_number, "name": hit.title} for hit in hits)
    else:
        console.print_lines(
            line for hit in hits for line in [*bibs.catalog_lines(hit.marc_number, as_marc=arguments.marc), ""]
        )
        if not hits:
            console.tell("Nobody was found.")
    return Exit.DONE


def events_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV with the columns event, item, time, patron and due")


def events_command(arguments: Namespace) -> Exit:
    result = circulation.load(console.source(arguments.file))
    console.tell(*result.refusals, *result.remarks)
    keys = {"recorded": result.recorded, "repeated": result.repeated, "refused": len(result.refusals)}
    console.print_result(arguments, keys, str(result))
    return Exit.unless(result.refusals)


def _add_desk_options(parser: ArgumentParser) -> None:
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")
    parser.add_argument("--due", metavar="DATE", help="default: as each item's class says")
    parser.add_argument(
        "--override", action="store_true", help="in spite of a limit, a hold or the like; it is recorded"
    )


def _due(arguments: Namespace) -> str:
    return "" if arguments.due is None else typed_date(arguments.due).isoformat()


def _print_answers(arguments: Namespace, answers: list[desk.DeskAnswer]) -> Exit:
    if arguments.json:
        console.print_rows(
            {
                "barcode": answer.barcode,
                "due": answer.due or None,
                "refused": answer.refusal or None,
                "title": answer.title,
                "alerts": answer.alerts,
            }
            for answer in answers
        )
    else:
        console.print_lines(visible(str(answer)) for answer in answers)
    return Exit.unless([answer for answer in answers if answer.refusal])


def lend_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("card", metavar="CARD")
    _add_desk_options(parser)


def lend_command(arguments: Namespace) -> Exit:
    lend = partial(desk.lend, borrowers.with_card(arguments.card).marc_number, due=_due(arguments))
    return _print_answers(arguments, [lend(barcode, is_override=arguments.override) for barcode in arguments.barcodes])


def return_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("barcodes", nargs="+", metavar="BARCODE")


def return_command(arguments: Namespace) -> Exit:
    return _print_answers(arguments, list(map(desk.take_in, arguments.barcodes)))


def renew_arguments(parser: ArgumentParser) -> None:
    _add_desk_options(parser)


def renew_command(arguments: Namespace) -> Exit:
    renew = partial(desk.renew, due=_due(arguments), is_override=arguments.override)
    return _print_answers(arguments, list(map(renew, arguments.barcodes)))


def hold_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("card", metavar="CARD")
    wanted = parser.add_mutually_exclusive_group(required=True)
    wanted.add_argument("marc_number", nargs="?", type=console.number, metavar="MARC#", help="any copy of this bib")
    wanted.add_argument("--copy", metavar="BARCODE", help="only this copy")
    parser.add_argument("--cancel", action="store_true", help="cancel the hold")


def hold_command(arguments: Namespace) -> Exit:
    patron = borrowers.with_card(arguments.card).marc_number
    item = items.with_barcode(arguments.copy or "")
    if arguments.copy is not None and item is None:
        raise UserError(f"No item has the bar code {arguments.copy}.")
    if arguments.cancel:
        hold, state = holds.find(patron, arguments.marc_number, item.number if item else None), "cancelled"
        holds.cancel(hold)
    else:
        hold = holds.place_on_copy(patron, item) if item else holds.place_on_title(patron, arguments.marc_number)
        state = holds.progress_of(hold)
    title = holds.title_of(hold)
    console.print_result(arguments, {"title": title, "state": state}, f"The hold on {title} is {state}.")
    return Exit.DONE
