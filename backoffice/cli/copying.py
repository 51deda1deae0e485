"""fetch and target."""

import getpass
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from backoffice.batch.intake import copy_cataloging
from backoffice.batch.policy import Policy
from backoffice.batch.vload import load_profiles
from backoffice.catalog.library import settings
from backoffice.cli import batches, console, streams
from backoffice.cli.console import Exit, number
from backoffice.errors import UserError
from backoffice.output.reports.report import ReportColumn, tabulate
from backoffice.remote import lookups, targets
from backoffice.remote.targets import TARGETS, LoginForm, Target
from backoffice.sheets import sheets
from backoffice.store.states import OnDuplicate


def fetch_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("numbers", nargs="*", metavar="NUMBER", help="ISBNs, ISSNs or LCCNs")
    parser.add_argument("--file", metavar="FILE", help="more of them, one to a line; - is standard input")
    parser.add_argument(
        "--target", action="append", default=[], metavar="NAME_OR_URL", help="default: those that are active"
    )
    parser.add_argument(
        "--upgrade", action="store_true", help="the numbers are MARC numbers of bibs to merge the records into"
    )
    parser.add_argument("--thin", action="store_true", help="upgrade every brief bib, by its number or its description")
    parser.add_argument("--batch", type=number, metavar="N", help="upgrade the brief bibs that this batch filed")
    parser.add_argument("--on-duplicate", choices=[outcome.value for outcome in OnDuplicate])
    parser.add_argument("--load-profile", metavar="NAME", help="match and merge by this profile's rules")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def fetch_command(arguments: Namespace) -> Exit:
    wanted = [word for word in arguments.numbers if word != "-"]
    if arguments.file or "-" in arguments.numbers:
        text, _ = sheets.decoded(sheets.contents(console.source(arguments.file or "-")))
        wanted += filter(None, (line.strip(' \t",;\x1a') for line in text.splitlines()))
    if arguments.thin or arguments.batch:
        arguments.upgrade, wanted = True, wanted + copy_cataloging.thin_bib_numbers(arguments.batch)
        if not wanted:
            raise UserError("No brief bib has a number, an author or a year to be found by.")
    if not wanted:
        arguments.usage_error("give at least one number")
    answer = OnDuplicate(arguments.on_duplicate or settings.current().on_duplicate)
    policy = load_profiles.applied(Policy(on_duplicate=answer), arguments.load_profile)
    with console.progress("Fetching") as progress:
        fetched = copy_cataloging.fetch(
            wanted, targets.chosen(arguments.target), policy, progress, upgrading=arguments.upgrade
        )
    console.tell(*fetched.messages)
    missed = {"not_found": fetched.not_found, "not_asked": fetched.not_asked}
    if fetched.imported is None:
        nothing = {"batch": None} | dict.fromkeys(("read", "unreadable", "matched", "held", "warnings"), 0)
        outcome = "No record came" if fetched.not_asked else "Nothing was found"
        console.print_result(arguments, nothing | missed, f"{outcome}, so no batch was made.")
        return Exit.NOTHING_DONE
    return Exit.unless(batches.finish_import(arguments, fetched.imported, **missed) or any(missed.values()))


def target_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help="a target to add, change, test or remove; none lists them"
    )
    parser.add_argument(
        "address", nargs="?", metavar="ADDRESS", help="http://host/path for SRU, host:port/database for Z39.50"
    )
    parser.add_argument("--sru-version", dest="version", choices=targets.VERSIONS)
    parser.add_argument("--indexes", help=f"the CQL indexes for: {' '.join(targets.SEARCHES)}")
    parser.add_argument("--holds", choices=[holds.value for holds in targets.Holds], help="what it is asked for")
    parser.add_argument("--heading-indexes", help=f"the CQL indexes for: {' '.join(targets.HEADING_SEARCHES)}")
    parser.add_argument("--timeout", dest="patience", type=number, metavar="SECONDS")
    parser.add_argument("--pause", type=float, metavar="SECONDS", help="between requests")
    parser.add_argument("--active", action=BooleanOptionalAction, help="whether it is searched unless others are named")
    parser.add_argument("--unimarc", action=BooleanOptionalAction, help="ask it for UNIMARC")
    parser.add_argument("--schema", metavar="NAME", help="the record schema or syntax to ask for; '' for the usual one")
    parser.add_argument("--query-charset", dest="charset", metavar="SET", help="UTF-8, MARC-8 or a code page")
    parser.add_argument("--user", help="for a target that needs a login; '' takes the login away")
    parser.add_argument("--group", help="the login's group, for Z39.50")
    parser.add_argument("--ask-password", action="store_true", help="read it from the terminal, or standard input")
    parser.add_argument("--login-form", choices=[form.value for form in LoginForm])
    parser.set_defaults(password=None)  # Never an argument, which every user of the server could see.
    parser.add_argument("--test", action="store_true", help="send it a search")
    parser.add_argument("--remove", action="store_true")


def _typed_password() -> str:
    if streams.is_terminal(sys.stdin):
        with suppress(EOFError):
            return getpass.getpass("Password: ")
        return ""
    return streams.standard_input().readline(1000).decode(errors="surrogateescape").rstrip("\r\n")


def _changes(arguments: Namespace) -> dict[str, Any]:
    """Return the target's attributes that the options set."""
    given = {one.name: value for one in fields(Target)[1:] if (value := getattr(arguments, one.name)) is not None}
    if arguments.user == "":
        given |= {"group": "", "password": ""}
    if arguments.ask_password:
        given["password"] = _typed_password()
        if not given["password"]:
            raise UserError("No password was given, so nothing was changed.")
    return given


def target_command(arguments: Namespace) -> Exit:
    given = _changes(arguments)
    if (given or arguments.test or arguments.remove) and not arguments.name:
        arguments.usage_error("name the target")
    if arguments.remove:
        targets.remove(arguments.name)
    elif given:
        known = TARGETS.find(arguments.name) if arguments.address else TARGETS.get(arguments.name)
        TARGETS.put(arguments.name, replace(known or Target(arguments.name, ""), **given))
    if arguments.test:
        with console.progress("Asking") as progress:
            said = lookups.test(TARGETS.get(arguments.name), progress)
        console.print_result(arguments, {"answer": said}, said)
    elif arguments.json:
        console.print_rows(map(targets.shown, TARGETS.every().values()))
    else:
        columns = [
            ReportColumn("name", "Name", 12),
            ReportColumn("active", "Active", 6),
            ReportColumn("address", "Address"),
        ]
        rows = (targets.shown(one) | {"active": "yes" if one.active else "no"} for one in TARGETS.every().values())
        console.print_lines(tabulate(columns, rows))
    return Exit.DONE
