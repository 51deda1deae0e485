"""The commands items and profile."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from backoffice.batch import outcomes
from backoffice.batch.filer import item_creation
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profile_steps import ProfileStep
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import table_edits
from backoffice.cli import console
from backoffice.cli.console import Exit, number
from backoffice.errors import UserError
from backoffice.output.reports import changes


def items_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", type=number, metavar="BATCH")
    how = parser.add_mutually_exclusive_group(required=True)
    how.add_argument("--one-each", action="store_true", help="one item for each bib that has none")
    how.add_argument(
        "--profile", type=number, metavar="N", help="an item for each copy that this holdings profile finds"
    )
    parser.add_argument("--location", default="", metavar="NAME", help="with --profile, for copies that name none")
    parser.add_argument("--type", default="", metavar="NAME", help="the item type (default: as each bib is)")
    parser.add_argument("--class", default="", dest="circulation_class", metavar="NAME", help="default: the location's")
    parser.add_argument("--status", default="", metavar="NAME", help="default: the location's")
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="THEIRS=OURS",
        help="read a location in the file as one of ours, from now on",
    )
    parser.add_argument("--first-barcode", default="", metavar="CODE", help="with --one-each: number them from this")
    parser.add_argument("--add-locations", action="store_true", help="add unknown locations instead of stopping")
    parser.add_argument("--preview", action="store_true", help="only show what would be made")


def items_command(arguments: Namespace) -> Exit:
    values = ItemValues(
        type=arguments.type,
        location=arguments.location,
        circulation_class=arguments.circulation_class,
        status=arguments.status,
        barcode=arguments.first_barcode,
    )
    if arguments.first_barcode and arguments.profile:
        arguments.usage_error("--first-barcode goes with --one-each")
    if not all("=" in pair.strip("=") for pair in arguments.map):
        arguments.usage_error("--map takes THEIRS=OURS, such as 'REF=Reference'")
    if arguments.preview and (arguments.map or arguments.add_locations):
        arguments.usage_error("--preview changes nothing, so it takes no --map or --add-locations")
    if arguments.preview:
        console.print_report(arguments, changes.of_item_creation(partial(_request, arguments, values)))
        return Exit.DONE
    table_edits.settle_locations(dict(pair.rsplit("=", 1) for pair in arguments.map))
    try:
        result = _create(arguments, values)
    except item_creation.UnknownLocations as unknown:
        if not arguments.add_locations:
            raise UserError(f"{unknown} Use --map 'THEIRS=OURS', or --add-locations.") from unknown
        table_edits.settle_locations(dict.fromkeys(unknown.uses))
        console.tell(f"Locations added: {', '.join(unknown.uses)}.")
        result = _create(arguments, values)
    console.tell(*result.lines())
    keys = {"created": result.created, "skipped": result.skipped}
    console.print_result(arguments, keys, outcomes.itemized(result))
    if arguments.json:
        console.tell(outcomes.itemized(result))
    return Exit.unless(result.problems)


def _request(arguments: Namespace, values: ItemValues) -> item_creation.CopyRequest:
    if arguments.one_each:
        return item_creation.one_each(arguments.batch, values)
    return item_creation.from_profile(arguments.batch, profiles.get(arguments.profile), values)


def _create(arguments: Namespace, values: ItemValues) -> item_creation.ItemCreationResult:
    with console.progress("Creating items") as progress:
        return item_creation.create(_request(arguments, values), progress)


def profile_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "number", nargs="?", type=number, metavar="N", help="the profile to save or remove; none lists them"
    )
    parser.add_argument("--name")
    parser.add_argument("--tag", help="the tag that holds the copies, such as 949")
    for name, label in profiles.MAPPABLE_LABELS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="CODES", help=f"the subfield for: {label.lower()}")
    parser.add_argument("--active", choices=["yes", "no"])
    parser.add_argument(
        "--fix-corrupt", choices=["yes", "no"], help="read holdings as Fix Corrupt Bibs would leave them"
    )
    parser.add_argument(
        "--step",
        nargs="+",
        action="append",
        default=[],
        metavar="WORD",
        help="FIELD replace PATTERN WITH; FIELD lookup 'A=B; C=D'; FIELD prefix, case or default TEXT; "
        "FIELD alone clears its steps",
    )
    parser.add_argument("--remove", action="store_true")


def _profile_changes(arguments: Namespace) -> dict[str, Any]:
    """Return the attributes of a profile that the options set, apart from its subfields and steps."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    attributes: dict[str, Any] = {name: given[name] for name in ("name", "tag") if name in given}
    return attributes | {name: given[name] == "yes" for name in ("active", "fix_corrupt") if name in given}


def _save_profile(arguments: Namespace, subfields: dict[str, str]) -> None:
    """Change the profile that has the given number, or add it."""
    new = profiles.Profile(arguments.number, f"Profile {arguments.number}")
    old = next((profile for profile in profiles.every() if profile.number == arguments.number), new)
    steps = dict(old.steps)
    for field, *words in arguments.step:
        name = field.replace("-", "_")
        if words:
            steps[name] = [*steps.get(name, []), ProfileStep(*words[:3])]
        else:
            steps[name] = []
    profiles.save(replace(old, subfields=old.subfields | subfields, steps=steps, **_profile_changes(arguments)))


def profile_command(arguments: Namespace) -> Exit:
    subfields = {
        name: getattr(arguments, name) for name in profiles.MAPPABLE_LABELS if getattr(arguments, name) is not None
    }
    has_changes = bool(subfields or _profile_changes(arguments) or arguments.step)
    if (has_changes or arguments.remove) and not arguments.number:
        arguments.usage_error("give the number of the profile to save or remove")
    if arguments.remove:
        profiles.remove(arguments.number)
    elif has_changes:
        _save_profile(arguments, subfields)
    shown = profiles.every()
    if arguments.number and not arguments.remove:
        shown = [profiles.get(arguments.number)]
    if arguments.json:
        console.print_rows(map(asdict, shown))
    else:
        console.print_lines(f"{profile.number}  {profile.name}: {profile.summary}" for profile in shown)
    return Exit.DONE
