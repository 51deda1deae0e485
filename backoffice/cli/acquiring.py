"""The commands order, approve, decline, cancel-order, receive and check-in."""

from argparse import ArgumentParser, Namespace

from backoffice.batch import outcomes
from backoffice.batch.editing import check_in, subscribing
from backoffice.batch.intake import importing, order_records
from backoffice.batch.items import last_copies, receiving
from backoffice.batch.policy import Policy
from backoffice.catalog.items import orders
from backoffice.cli import batches, collection, console
from backoffice.cli.console import Exit, number
from backoffice.marc.new_records.subscriptions import FREQUENCIES, Magazine
from backoffice.store.states import OrderState


def order_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a vendor's order records, or - for standard input")
    parser.add_argument("--vendor", default="", metavar="NAME", help="default: the one that each record names")
    parser.add_argument(
        "--profile", type=number, metavar="N", help="the holdings profile with quantity, fund and price"
    )
    parser.add_argument("--request", action="store_true", help="the copies await approval, and are not ordered yet")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def order_command(arguments: Namespace) -> Exit:
    policy = Policy(
        vendor=arguments.vendor.strip() or order_records.ANY,
        are_requests=arguments.request,
        holdings_profile=arguments.profile,
    )
    with console.progress("Importing") as progress:
        imported = importing.import_files(list(map(console.source, arguments.files)), policy, progress)
    return batches.finish_import(arguments, imported)


approve_arguments = decline_arguments = cancel_order_arguments = collection.reinstate_arguments


def approve_command(arguments: Namespace) -> Exit:
    return collection.stage(arguments, receiving.APPROVING)


def decline_command(arguments: Namespace) -> Exit:
    return collection.stage(arguments, receiving.DECLINING)


def cancel_order_command(arguments: Namespace) -> Exit:
    return collection.stage(arguments, receiving.CANCELLING)


def receive_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("isbn", metavar="ISBN")
    parser.add_argument("barcode", metavar="BARCODE", help="the library's new one")
    parser.add_argument("--location", default="", metavar="NAME", help="the copy that was ordered for there")
    parser.add_argument("--price", default="", metavar="AMOUNT", help="if it is not the one that was quoted")


def receive_command(arguments: Namespace) -> Exit:
    item, *_ = receiving.on_order(arguments.isbn, arguments.location)
    done = receiving.receive(item, arguments.barcode, arguments.price)
    others = orders.awaited(OrderState.ORDERED, item.marc_number)
    result = {"item": item.number, "marc_number": item.marc_number, "on_order": len(others)}
    said = f"{item.title} is received for {item.values.location}, as item {item.number}. Still on order: {len(others)}."
    console.print_result(arguments, result, said)
    console.tell(*filter(None, [receiving.about_its_label(item)]))
    console.tell(*batches.last_copy_advice(last_copies.after([done.change])))
    return Exit.DONE


def check_in_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("marc_number", type=number, metavar="MARC#", help="of the holdings, or of a bib with only one")
    parser.add_argument("--issue", default="", metavar="TEXT", help="such as 'v.18 no.4' (default: the next)")
    parser.add_argument("--special", action="store_true", help="--issue names one that is outside the numbering")
    parser.add_argument("--item", nargs="?", const="", metavar="BARCODE", help="make an item for it")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def check_in_command(arguments: Namespace) -> Exit:
    done = check_in.stage(
        arguments.marc_number, issue=arguments.issue, barcode=arguments.item, is_special=arguments.special
    )
    result, said = done._asdict(), f"Batch {done.batch} checks in {done.issue}."
    if not arguments.update:
        console.print_result(arguments, result, said)
        console.tell(f"To go on: backoffice update {done.batch}")
        return Exit.DONE
    updated = batches.updated_batch(done.batch)
    console.print_result(arguments, result | outcomes.update_keys(updated), said, outcomes.updated(updated))
    console.tell(*updated.problems)
    return Exit.unless(updated.has_trouble)


def subscribe_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("title", metavar="TITLE")
    parser.add_argument("--issn", default="", help="a bib that has it already gets the subscription")
    parser.add_argument(
        "--frequency", choices=list(FREQUENCIES), default="monthly", metavar="WORDS", help=", ".join(FREQUENCIES)
    )
    parser.add_argument("--volume", default="", metavar="N", help="of the issue in hand")
    parser.add_argument("--number", default="", metavar="N", help="of the issue in hand")
    parser.add_argument("--date", default="", metavar="TEXT", help="of the issue in hand, such as 'March 2026'")
    parser.add_argument("--in-a-volume", default="", metavar="N", help="its issues (default: a year's)")
    parser.add_argument("--combined", default="", metavar="MONTHS", help="those that share an issue, such as Jul/Aug")
    parser.add_argument("--omitted", default="", metavar="MONTHS", help="those with no issue")
    parser.add_argument("--location", default="", metavar="NAME")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def subscribe_command(arguments: Namespace) -> Exit:
    magazine = Magazine.of(vars(arguments))
    coming = subscribing.next_issues(magazine)
    batch = subscribing.subscribe_at_once(magazine) if arguments.update else subscribing.stage(magazine)
    said = f"Batch {batch} {'has added' if arguments.update else 'adds'} {magazine.title}. The next issues are:"
    console.print_result(arguments, {"batch": batch, "next": coming}, said, *(f"  {name}" for name in coming))
    if not arguments.update:
        console.tell(f"To go on: backoffice update {batch}")
    return Exit.DONE
