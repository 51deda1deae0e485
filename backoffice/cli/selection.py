"""The options that choose items, and those that a report asks for."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.cli import console
from backoffice.errors import UserError
from backoffice.output.reports import parameters
from backoffice.output.reports.parameters import ITEM_FILTERS, PARAMETERS, ParameterType

LISTING = ("barcodes", "file", "items")


def flag(name: str) -> str:
    """Return a parameter's option, such as `--unused-since`."""
    return f"--{name.replace('_', '-')}"


def add_parameters(parser: ArgumentParser, names: Iterable[str]) -> None:
    for name in names:
        takes, said = PARAMETERS[name].takes, PARAMETERS[name].label.lower()
        if takes is ParameterType.LISTED:
            parser.add_argument("--barcodes", nargs="+", action="extend", metavar="CODE", help="these items")
            parser.add_argument("--file", metavar="FILE", help="the items whose bar codes are in this file")
            parser.add_argument(
                "--items", nargs="+", action="extend", type=console.number, metavar="ITEM#", help="these items"
            )
        elif takes is ParameterType.FLAG:
            parser.add_argument(flag(name), action="store_true", default=None, help=said)
        else:
            parser.add_argument(flag(name), metavar="DATE" if takes is ParameterType.DATE else None, help=said)


def add_selection(parser: ArgumentParser, filters: Iterable[str] = ITEM_FILTERS) -> None:
    add_parameters(parser, ["listed", *filters])


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, object]:
    """Return the values that were given for these parameters, as they were typed."""
    typed = {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
    if any(getattr(arguments, name) is not None for name in LISTING):
        listed = ItemSelection(barcodes=arguments.barcodes, numbers=arguments.items)
        if arguments.file is not None:
            listed = listed.narrowed_to(item_selection.barcodes_in(console.source(arguments.file)))
        typed["listed"] = listed
    return typed


def chosen(arguments: Namespace, filters: Iterable[str] = ITEM_FILTERS) -> ItemSelection:
    """Return the selection. An empty option, as from a script's unset variable, is refused: it would widen it."""
    typed = given(arguments, filters)
    for name, value in typed.items():
        if isinstance(value, str) and not value.strip():
            raise UserError(f"{flag(name)} is empty. Give it a value, or leave it out.")
    return parameters.selection_of(parameters.read(typed, typed))
