"""The entry point: arguments in, an exit status out, and every expected error as one line."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from backoffice.batch.upkeep import upgrading
from backoffice.cli import streams, undecoded
from backoffice.cli.console import Exit, complain, progress, tell
from backoffice.errors import UserError, reason
from backoffice.files import is_confined, typed_path
from backoffice.memory import garbage_collected_seldom
from backoffice.store.database import translate_db_errors
from backoffice.store.opening import close_catalog, open_catalog
from backoffice.text import capitalized
from backoffice.version import __version__

# Each command's module and purpose. A module is loaded only when its command is used, so start-up is quick.
# It has `NAME_arguments(parser)` and `NAME_command(arguments)`.
COMMANDS = {
    "import": ("batches", "read MARC files, or a spreadsheet, into a new batch"),
    "migrate": ("moving", "move in from another system's export, with its copies"),
    "fetch": ("copying", "copy records from other libraries' catalogs into a new batch"),
    "target": ("copying", "list, save, test or remove the catalogs that fetch asks"),
    "update": ("batches", "update the catalog with a batch"),
    "preview": ("loading", "show what an update would change, field by field"),
    "undo": ("loading", "take a filed batch back"),
    "load": ("loading", "load records unattended, with duplicate tests and merge rules"),
    "load-profile": ("loading", "list, print, save or remove load profiles"),
    "merge": ("loading", "let one catalog bib absorb others, or merge all certain duplicates"),
    "distinct": ("loading", "remember that some catalog bibs are not duplicates"),
    "batch": ("batches", "show a batch, settle its duplicates, or change a status"),
    "edit": ("editing", "change every unfiled bib of a batch"),
    "tasks": ("editing", "list, change, share or remove the saved task lists"),
    "stage": ("editing", "put catalog bibs into a batch, to edit, copy or remove them"),
    "revise": ("choosing", "make a batch of the cells that were corrected in a table of bibs or items"),
    "list": ("choosing", "keep named lists of bibs"),
    "selection": ("choosing", "save a choice of bibs under a name, or list those that are saved"),
    "package": ("choosing", "list vendors' packages, put bibs into one, or cancel one"),
    "validate": ("editing", "check a file without storing it"),
    "items": ("items", "create items for a batch's bibs"),
    "add-item": ("collection", "add an item to a bib"),
    "change-items": ("collection", "change any fields of some items, or move them to another bib"),
    "withdraw": ("collection", "take items out of the collection, and keep them on record"),
    "reinstate": ("collection", "put withdrawn or missing items back on the shelf"),
    "remove-items": ("collection", "delete items that were entered by mistake"),
    "order": ("acquiring", "read a vendor's order records, as items that are on order or requested"),
    "approve": ("acquiring", "put requested items on order"),
    "decline": ("acquiring", "remove requested items"),
    "cancel-order": ("acquiring", "cancel copies that are on order, and keep them on record"),
    "receive": ("acquiring", "give a copy that was on order its bar code"),
    "subscribe": ("acquiring", "add a magazine, with the pattern of its issues"),
    "check-in": ("acquiring", "receive a serial's next issue into its holdings"),
    "profile": ("items", "list, save or remove holdings profiles"),
    "labels": ("labels", "print labels for a batch, the label queue or some items"),
    "search": ("searching", "search the catalog"),
    "browse": ("authorities", "list headings with their counts and references"),
    "heading": ("authorities", "establish, change, merge or correct headings"),
    "fetch-authorities": ("authorities", "look headings up in a target, and put their authorities into a new batch"),
    "lend": ("circulation", "lend items to a patron"),
    "return": ("circulation", "take items back from loan"),
    "renew": ("circulation", "renew loans"),
    "hold": ("circulation", "put a patron in line for a title or a copy, or cancel that"),
    "patron": ("circulation", "look a patron up"),
    "events": ("circulation", "load loans, returns, holds and other events"),
    "inventory": ("collection", "compare a scanned shelf with the catalog, and apply the result"),
    "report": ("reports", "print a report"),
    "export": ("exporting", "write records to a file"),
    "defaults": ("upkeep", "show or change the library's settings"),
    "table": ("upkeep", "show or change locations, classes, statuses and item types"),
    "unlock": ("upkeep", "clear the locks and queues that dead processes left"),
    "purge": ("upkeep", "take away closed batches older than Defaults allows"),
    "check": ("upkeep", "verify the catalog file and its indexes"),
    "serve": ("serving", "serve the public catalog: pages for readers, SRU and OAI-PMH"),
    "setup": ("server", "prepare a catalog that several staff share"),
    "staff": ("server", "list the staff, or give somebody a role"),
    "login": ("server", "what sshd runs for confined staff"),
    "backup": ("server", "make a verified copy of the catalog"),
    "restore": ("server", "put a backup in the catalog's place"),
    "night": ("server", "file released batches, load the watched folder, purge and back up"),
}
_WITHOUT_CATALOG = ("setup", "restore")  # There may be none yet, or none that opens.
_NEED_A_SHELL = (*_WITHOUT_CATALOG, "login", "night", "serve")
_STATUSES = (
    "Exit status: 0 done; 1 nothing done; 2 wrong usage; 3 done, but some records were unreadable, held or in error."
)


def parser_for(wanted: Sequence[str]) -> argparse.ArgumentParser:
    """Build the parser, with the options of the commands in `wanted`. If it names none, all are listed."""
    parser = undecoded.Parser(
        prog="backoffice",
        description="A library's cataloging department. With no command, the menu opens.",
        epilog=_STATUSES,
    )
    parser.add_argument("--version", action="version", version=f"backoffice {__version__}")
    _common_options(parser)
    parser.set_defaults(db=None, json=False, run_words=run)  # `login` runs another command, and may not import this.
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in [name for name in COMMANDS if name in wanted] or COMMANDS:
        module_name, purpose = COMMANDS[name]
        command = commands.add_parser(name, help=purpose, description=f"{capitalized(purpose)}.", epilog=_STATUSES)
        if name in wanted:
            module = import_module(f"backoffice.cli.{module_name}")
            getattr(module, f"{name.replace('-', '_')}_arguments")(command)
            _common_options(command)
            command.set_defaults(run=getattr(module, f"{name.replace('-', '_')}_command"), usage_error=command.error)
    return parser


def _parsed(words: list[str]) -> argparse.Namespace:
    """Parse the command line. The loader's options, such as -h2, are kept from argparse."""
    ours: list[str] = []
    theirs: list[str] = []
    command = ""
    for before, word in zip(["", *words], words, strict=False):
        is_ours = command != "load" or before == "--db" or word.partition("=")[0] in ("--db", "--json", "--help", "-?")
        if word == "-?":
            ours.append("--help")
        elif is_ours:
            ours.append(word)
        else:
            theirs.append(word)
        is_option = (word.startswith("-") and word not in ("-h", "--help", "-?")) or before == "--db"
        if not command and not is_option:
            command = word
    arguments = parser_for([command]).parse_args(ours, argparse.Namespace(words=theirs))
    undecoded.require_text(arguments)
    return arguments


def _common_options(parser: argparse.ArgumentParser) -> None:
    absent = argparse.SUPPRESS
    parser.add_argument(
        "--db", metavar="PATH", default=absent, help="the catalog (default: $BACKOFFICE_DB, or your own)"
    )
    parser.add_argument("--json", action="store_true", default=absent, help="print the result as JSON")


def _catalog_path(option: str | None) -> Path:
    if named := option or os.environ.get("BACKOFFICE_DB"):
        return undecoded.require_catalog_name(typed_path(named))
    from platformdirs import user_data_path  # Only now, so that start-up is quick.

    return undecoded.require_catalog_name(user_data_path("backoffice") / "catalog.db")


def _run(arguments: argparse.Namespace) -> int:
    """Open the catalog, and run the command or the menu."""
    if not is_confined():
        arguments.catalog = _catalog_path(arguments.db)
        if arguments.command not in _WITHOUT_CATALOG:
            is_new = not os.path.exists(arguments.catalog)  # noqa: PTH110 - Path.exists raises if it may not look
            if is_new and arguments.command == "validate":
                return _run_on_an_empty_catalog(arguments)
            open_catalog(arguments.catalog)
            if is_new and arguments.command:
                tell(f"There was no catalog at {arguments.catalog}, so an empty one has been started.")
            _finish_upgrade()
    elif arguments.db is not None:
        raise UserError("--db cannot be used from this login.")
    elif arguments.command in _NEED_A_SHELL:
        raise UserError(f"{arguments.command} cannot be used from this login.")
    if arguments.command:
        return int(arguments.run(arguments))
    return int(_menu())


def _run_on_an_empty_catalog(arguments: argparse.Namespace) -> int:
    """Run a command that needs only the usual settings, and leave no catalog behind."""
    from tempfile import TemporaryDirectory  # Only now, so that start-up is quick.

    with TemporaryDirectory() as folder:
        open_catalog(Path(folder, "catalog.db"))
        try:
            return int(arguments.run(arguments))
        finally:
            close_catalog()


def _finish_upgrade() -> None:
    if upgrading.is_due():
        with progress("Upgrading the catalog") as bar:
            upgrading.finish(bar)


def run(words: Sequence[str] | None) -> int:
    """Run a command line, report any error in one line, and return the exit status."""
    if words is None:
        words = sys.argv[1:]
    try:
        with garbage_collected_seldom(), translate_db_errors():
            return _run(_parsed(list(words)))
    except SystemExit as usage:
        return int(usage.code or 0)
    except UserError as error:
        complain(str(error))
    except KeyboardInterrupt:
        complain("Interrupted. What was finished before is saved.")
    except OSError as error:
        if not isinstance(error, BrokenPipeError):  # The reader, such as `head`, has all that it wants.
            complain(f"Cannot write the output: {reason(error)}.")
    except Exception as error:
        from backoffice.catalog.upkeep import error_log  # Only now, so that start-up is quick.

        complain(error_log.log_unexpected(error))
    finally:
        close_catalog()
    return int(Exit.NOTHING_DONE)


def _menu() -> Exit:
    if not streams.is_attended():
        raise UserError("The menu needs a terminal. Name a command instead; `backoffice --help` lists them.")
    from backoffice.screens.main_menu import open_menu  # It loads Textual, which no command needs.

    return Exit.NOTHING_DONE if open_menu() else Exit.DONE
