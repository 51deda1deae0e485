"""The options that choose bibs and items, and those that a report asks for."""

from argparse import Action, ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.cli import console
from backoffice.errors import UserError
from backoffice.output.reports import parameters
from backoffice.output.reports.parameters import BIB_SETS, BIBS, ITEM_FILTERS, PARAMETERS, Parameter, ParameterType

LISTING = ("barcodes", "file", "items")


class AddLine(Action):
    """An option that can be repeated. Its value has a line for each time."""

    def __call__(self, _: ArgumentParser, arguments: Namespace, value: Any, option: str | None = None) -> None:
        if self.dest != "condition" and not value.strip():
            raise UserError(f"{option} is empty. Give it a value, or leave it out.")
        lines = [getattr(arguments, self.dest), value]
        setattr(arguments, self.dest, "\n".join(filter(None, lines)))


def flag(name: str) -> str:
    """Return a parameter's option, such as `--unused-since`."""
    return f"--{name.replace('_', '-')}"


def option_of(name: str) -> str:
    """Return the name under which argparse has a parameter. Two that no report asks together can share one."""
    return PARAMETERS[name].option or name


def add_parameters(parser: ArgumentParser, names: Iterable[str]) -> None:
    meanings: dict[str, list[Parameter]] = defaultdict(list)
    for name in names:
        meanings[option_of(name)].append(PARAMETERS[name])
    for option, (parameter, *others) in meanings.items():
        said = "; or ".join(meant.help or meant.label.lower() for meant in (parameter, *others))
        if parameter.takes is ParameterType.LISTED:
            parser.add_argument("--barcodes", nargs="+", action="extend", metavar="CODE", help="these items")
            parser.add_argument("--file", metavar="FILE", help="the items whose bar codes are in this file")
            parser.add_argument(
                "--items", nargs="+", action="extend", type=console.number, metavar="ITEM#", help="these items"
            )
        elif parameter.takes is ParameterType.FLAG:
            parser.add_argument(flag(option), action="store_true", default=None, help=said)
        elif parameter.takes is ParameterType.CONDITIONS:
            parser.add_argument(flag(option), action=AddLine, metavar="CONDITION", help=said)
        else:
            parser.add_argument(
                flag(option), metavar="DATE" if parameter.takes is ParameterType.DATE else None, help=said
            )


def add_bibs(parser: ArgumentParser) -> None:
    """Add the options that choose bibs."""
    add_parameters(parser, BIBS)


def chosen_bibs(arguments: Namespace, marc_numbers: Sequence[int] = ()) -> BibSelection:
    """Return the bibs that the options choose, among these MARC numbers if there are any."""
    typed = given(arguments, BIBS)
    for name in ("by", "availability", "audience", "fiction", "bib_order"):
        allowed = list(filter(None, (PARAMETERS[name].choices or dict)()))
        if name in typed and typed[name] not in allowed:
            arguments.usage_error(f"{flag(option_of(name))} is one of: {', '.join(allowed)}")
    require_values({name: typed[name] for name in ("search", *BIB_SETS) if name in typed})
    return replace(parameters.bibs_of(parameters.read(typed, typed)), marc_numbers=list(marc_numbers) or None)


def require_values(typed: Mapping[str, object]) -> None:
    """Refuse an empty option, as from a script's unset variable, since it would widen the selection."""
    for name, value in typed.items():
        if isinstance(value, str) and not value.strip():
            raise UserError(f"{flag(option_of(name))} is empty. Give it a value, or leave it out.")


def add_selection(parser: ArgumentParser, filters: Iterable[str] = ITEM_FILTERS) -> None:
    add_parameters(parser, ["listed", *filters])


def given(arguments: Namespace, names: Collection[str]) -> dict[str, object]:
    """Return the values that were given for these parameters, as they were typed."""
    typed = {name: value for name in names if (value := getattr(arguments, option_of(name), None)) is not None}
    if "listed" not in names:
        return typed
    if any(getattr(arguments, name) is not None for name in LISTING):
        listed = ItemSelection(barcodes=arguments.barcodes, numbers=arguments.items)
        if arguments.file is not None:
            listed = listed.narrowed_to(item_selection.barcodes_in(console.source(arguments.file)))
        typed["listed"] = listed
    return typed


def chosen(arguments: Namespace, filters: Iterable[str] = ITEM_FILTERS) -> ItemSelection:
    """Return the items that the options choose."""
    typed = given(arguments, ["listed", *filters])
    require_values(typed)
    return parameters.selection_of(parameters.read(typed, typed))
