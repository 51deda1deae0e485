"""The Cataloging & Authorities menu."""

import time
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from rich.text import Text
from textual import events

from backoffice.batch.contents import batches, drafts
from backoffice.batch.intake import samples
from backoffice.catalog import records
from backoffice.catalog.library import settings, staff
from backoffice.errors import UserError
from backoffice.memory import garbage_collected_in_small_steps
from backoffice.screens import function_finder
from backoffice.screens.acquisitions import check_in, orders, subscribing
from backoffice.screens.authorities import authority_control, headings
from backoffice.screens.batches import batch_control, filer_report
from backoffice.screens.cataloging import cataloging, cataloging_errors, duplicate_bibs
from backoffice.screens.choosing import lists, packages, revising, selections
from backoffice.screens.destinations import BackOffice, Destinations
from backoffice.screens.function_finder import MenuFunction
from backoffice.screens.intake import copy_cataloging, importing, load_profiles, moving_in
from backoffice.screens.items import (
    holdings_profiles,
    inventory,
    item_actions,
    item_list,
    item_updates,
    look_up,
)
from backoffice.screens.kit.frame import text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Menu, MenuChoice, MenuPage, question
from backoffice.screens.lending import desk, patrons
from backoffice.screens.output import exporting, labels, reports
from backoffice.screens.search import history, search
from backoffice.screens.upkeep import defaults, locks, tables
from backoffice.screens.upkeep.staff import StaffList
from backoffice.text import counted

Opener = Callable[[Page[Any]], Awaitable[object]]


class MainMenuEntry(NamedTuple):
    """One function of the main menu, or of a submenu."""

    key: str
    label: str
    opens: Opener
    hint: str
    group: str = ""  # The submenu that lists it. Those of the set-up have their keys on the main menu too.


_SET_UP, _ORDERS = "Tables, Load Profiles and Staff", "Orders and Serials"
_SETS = "Lists, Packages and Selections"


def _page(made: Callable[[], Page[Any]]) -> Opener:
    return lambda menu: menu.ask(made())


def _submenu(key: str, group: str, hint: str) -> MainMenuEntry:
    def choices(menu: Menu) -> list[MenuChoice]:
        return [_choice(entry, menu) for entry in ENTRIES if entry.group == group]

    return MainMenuEntry(key, group, lambda menu: menu.ask(Menu(group, choices, hint)), hint)


def _keys_for(entry: MainMenuEntry) -> str:
    if entry.group and entry.group != _SET_UP:
        submenu = next(other for other in ENTRIES if other.label == entry.group)
        return f"{submenu.key} {entry.key.upper()}"
    return entry.key.upper()


def _choice(entry: MainMenuEntry, page: Page[Any]) -> MenuChoice:
    return MenuChoice(entry.key, entry.label, partial(entry.opens, page), entry.hint)


def _report(name: str) -> Opener:
    return lambda menu: reports.ask_for(menu, name)


# Every screen is loaded with the menu, so that none is slow the first time.
ENTRIES = (
    MainMenuEntry(
        "s",
        "Search Catalog",
        _page(search.SearchPage),
        "Find bibs by words or numbers, or browse, and see their items.",
    ),
    MainMenuEntry(
        "b", "Batch Control", batch_control.choose_and_open, "Preview, file or undo a batch; make its items and labels."
    ),
    MainMenuEntry(
        "i", "Import a MARC File", importing.import_file, "Read a vendor's file, or a spreadsheet, into a new batch."
    ),
    MainMenuEntry("+", moving_in.HEADING, moving_in.move_in, "Bring in a whole catalog or list, with its copies."),
    MainMenuEntry(
        "y", "Copy Cataloging", copy_cataloging.copy_catalog, "Scan ISBNs, and take the records from other libraries."
    ),
    MainMenuEntry(
        "c", "Create a Batch", cataloging.create_batch, "An empty batch, for new bibs or changes to old ones."
    ),
    MainMenuEntry(
        "o",
        "Original Cataloging",
        cataloging.original_cataloging,
        "Catalog a book, a DVD or anything else, by template or guided form.",
    ),
    MainMenuEntry("e", "Edit Existing Bibs", cataloging.edit_existing, "Find bibs in the catalog, and change them."),
    MainMenuEntry(
        "r", "Remove Bibs from the Catalog", cataloging.remove_existing, "Weed bibs that have no items left."
    ),
    _submenu("#", _SETS, "Choose bibs by any field; reading lists; e-book packages; corrections in a spreadsheet."),
    MainMenuEntry(
        "f", "Choose by Any Field", selections.choose_by_field, "Any tag, subfield or code, built from lists.", _SETS
    ),
    MainMenuEntry("s", "Saved Selections", _page(selections.SavedSelections), "Run one again.", _SETS),
    MainMenuEntry("l", "Lists of Bibs", _page(lists.Lists), "Scan, print, or show to readers.", _SETS),
    MainMenuEntry(
        "p", "Packages", _page(packages.Packages), "Vendors' sets of titles: add to one, or cancel it.", _SETS
    ),
    MainMenuEntry("t", "Profile of the Fields", selections.show_profile, "The tags and values that are in use.", _SETS),
    MainMenuEntry("r", revising.HEADING, revising.revise, "Take back what was corrected in a spreadsheet.", _SETS),
    MainMenuEntry("o", "OCLC Holdings to Set and Unset", _report("oclc"), "For a union catalog, since a date.", _SETS),
    MainMenuEntry("a", "Authority Control", authority_control.menu, "Browse, establish, change and merge headings."),
    MainMenuEntry("x", "Export Records", exporting.export, "Write the whole catalog to a file, in any format."),
    MainMenuEntry(
        "p",
        "Spine and Pocket Labels",
        labels.print_labels,
        "For the label queue, for batches, or for items that you scan.",
    ),
    MainMenuEntry(
        "0", "Item List", _page(item_list.ItemList), "Scan or find many items, to list, relocate, change or withdraw."
    ),
    MainMenuEntry("u", "Item Inquiry", look_up.item_inquiry, "Everything about one item."),
    MainMenuEntry("t", "Item Edit", look_up.item_edit, "Change, move, withdraw or remove one item."),
    MainMenuEntry("n", "New Book or A/V Item", look_up.new_items, "Add a copy or a volume to a bib."),
    MainMenuEntry("w", "New Temporary Item", item_actions.add_temporary, "An item with no bib."),
    MainMenuEntry("z", "Inventory", inventory.take, "Scan a shelf for what is missing, misplaced or out of order."),
    MainMenuEntry("j", "Patrons", _page(patrons.PatronList), "Add or edit one; load a roster; print cards."),
    MainMenuEntry("v", desk.HEADING, _page(desk.Desk), "Lend, return and renew by scanning; holds and overdues."),
    _submenu("$", _ORDERS, "Import orders, approve requests, receive books, and check serials in."),
    MainMenuEntry("i", "Import Orders or Requests", orders.import_orders, "From a vendor's order records.", _ORDERS),
    MainMenuEntry(
        "o", "Orders and Requests", _page(orders.AwaitedCopiesPage), "List them; approve, decline or receive.", _ORDERS
    ),
    MainMenuEntry("r", "Receive Orders", orders.receive, "Scan the ISBN, and a new bar code.", _ORDERS),
    MainMenuEntry("f", "Vendors and Funds", _report("funds"), "What is open and spent.", _ORDERS),
    MainMenuEntry("s", "Serial Check-In", _page(check_in.CheckIn), "Receive the next issue of a magazine.", _ORDERS),
    MainMenuEntry("a", subscribing.HEADING, subscribing.add_subscription, "A magazine, in plain words.", _ORDERS),
    MainMenuEntry("l", "Late Issues", _report("late-issues"), "Those that are overdue, or were skipped.", _ORDERS),
    MainMenuEntry("1", "Statuses of Batches", _report("statuses"), "The batches created within a date range."),
    MainMenuEntry("2", "List Bibs in a Batch", _report("list"), "One line for each record."),
    MainMenuEntry(
        "3", "Display Bib Details in a Batch", _report("details"), "Every record in full, decoded if you like."
    ),
    MainMenuEntry(
        "h", "History of Bibs in Batches", history.choose_and_show, "Each version of a bib, and what changed."
    ),
    MainMenuEntry("f", "Filer Report for Bibs in a Batch", filer_report.ask_for, "Errors, warnings and new headings."),
    MainMenuEntry(
        "4",
        "Cataloging Errors",
        _page(cataloging_errors.CatalogingErrorsPage),
        "The records that are in error or held, in any batch.",
    ),
    MainMenuEntry(
        "5", "Duplicate Bibs Report", duplicate_bibs.show, "Bibs that may be the same thing, and merging them."
    ),
    MainMenuEntry("6", "OPAC Monthly Statistics", _report("statistics"), "A month's searches, by kind and by hour."),
    MainMenuEntry("7", "Shelf List", _report("shelflist"), "The bibs in shelf order."),
    MainMenuEntry("8", "New Acquisitions", _report("new-acquisitions"), "What has arrived in a period."),
    MainMenuEntry(
        "=", "Reports on the Collection", item_list.choose_report, "Added, withdrawn and missing; figures; weeding."
    ),
    MainMenuEntry("d", "Defaults", defaults.edit_defaults, "The library's name and its cataloging practices."),
    MainMenuEntry(
        "l",
        "Locations and Other Tables",
        tables.edit_tables,
        "Locations, circulation classes, statuses, item types.",
        _SET_UP,
    ),
    MainMenuEntry(
        "m",
        "MARC Import Holdings Profiles",
        _page(holdings_profiles.Profiles),
        "Say where a vendor's bibs describe your copies.",
        _SET_UP,
    ),
    MainMenuEntry(
        "g",
        "Load Profiles",
        _page(load_profiles.LoadProfiles),
        "Duplicate tests and merge rules for a vendor's files.",
        _SET_UP,
    ),
    MainMenuEntry("9", "Staff and Roles", _page(StaffList), "Who may do what, and the audit trail.", _SET_UP),
    _submenu("*", _SET_UP, "Locations, statuses and types; rules for a vendor's files; who may do what."),
    MainMenuEntry(
        "k", "Clear all Locks and Queues", locks.clear_locks, "Only what dead processes left; it shows you first."
    ),
)
DESTINATIONS = Destinations(
    search=search.search_by, choose_bibs=search.choose_bibs, establish_heading=headings.establish
)
_SOONEST_SECOND_CRASH = 3  # Seconds. Sooner, and the menu itself is at fault.


class MainMenu(MenuPage[None]):
    HELP = """Press an entry's key, or move to it and press Enter. Keys can be typed ahead of the screens. On every
screen F1 explains, F2 lists a field's values, F9 lists any further actions, and Esc goes back. Here, Q quits at once,
and / finds any function by its name.

A bib is the record of a title, and an item is one copy of it. Every change to a bib waits in a batch, and reaches the
catalog only when you update the catalog with that batch. You can preview that, and undo it.

  Your old catalog       + moves it in, with its copies
  A vendor's file        I imports it; Batch Control leads you on from there
  A book in your hand    Y copies its record by ISBN; O starts a new one
  A mistake in a bib     E finds the bib, and opens it in the editor
  Another copy           N adds the item, and P prints its label
  A cart of books        0 takes their scans, and F5 there relocates them
  A name or subject      A changes it in every bib
  Work left unfinished   B lists the batches, and 4 the records in error"""
    columns = 2
    back_label = "Quit"

    def __init__(self, message: str = "") -> None:
        super().__init__("Cataloging & Authorities")
        self._preface.add_class("tight")  # The entries need that line at 80x24.
        self.say(message, text.ERROR)

    def choices(self) -> Sequence[MenuChoice]:
        return [_choice(entry, self) for entry in ENTRIES if not entry.group]

    def keys(self) -> list[Key]:
        return [*super().keys(), Key(("slash",), "Find a function", self._find), *item_updates.take_back_keys(self)]

    def press(self, event: events.Key) -> bool:
        """Handle the hot keys that the menu does not list.

        Help and Quit are on the bottom line, and have their letters too.
        """
        if event.character == "?":
            self.run(self.show_help)
        elif event.character in ("q", "Q"):
            self.finish(None)
        for entry in ENTRIES:
            if entry.group == _SET_UP and entry.key == (event.character or "").lower():
                self.run(partial(entry.opens, self))
        return super().press(event)

    async def _find(self) -> None:
        listed = (
            MenuFunction(entry.label, _keys_for(entry), entry.hint, partial(entry.opens, self)) for entry in ENTRIES
        )
        await function_finder.find(self, listed)

    def preface(self) -> Text:
        current = settings.current()
        self.library = current.library_name
        who = f"   {staff.current_user()}, {staff.role()}" if staff.members() else ""
        return text.safe(f" {current.catalog_name}: {counted(records.count(), 'bib')}{who}")

    async def opened(self) -> None:
        if not staff.may_change_the_catalog():
            return
        await defaults.finish_reindexing(self)
        for batch in batches.interrupted():
            if batch.user == staff.current_user():
                self.say(f"Work on batch {batch.number} was interrupted. Batch Control says how to go on.")
        if drafts.waiting():
            await cataloging.resume_drafts(self)
        elif samples.on_offer():
            asked = (
                "This catalog is empty. Would you like to try the work on a few dozen sample books? "
                "Afterwards, import sample-duplicates.mrc from the same folder to practise on duplicates."
            )
            answers: list[tuple[str, str, Opener | None]] = [
                ("y", "Yes, import the samples", partial(importing.import_file, file=str(samples.first_file()))),
                ("m", moving_in.HEADING, moving_in.move_in),
                ("n", "No, go to the menu", None),
            ]
            if opens := await question(self, "Welcome", asked, answers):
                await opens(self)

    async def leave(self) -> None:
        if await question(self, "Quit", "Leave Back Office?", [("n", "No, stay", False), ("y", "Yes, quit", True)]):
            self.finish(None)


def application(message: str = "") -> BackOffice:
    return BackOffice(lambda terminal: terminal.ask(MainMenu(message)), DESTINATIONS)


def open_menu() -> int:
    """Run the menu, and return the exit status. After an error that no screen could deal with, it opens again."""
    message = ""
    while True:
        terminal, started = application(message), time.monotonic()
        with garbage_collected_in_small_steps():
            terminal.run(mouse=False)
        if not terminal.crash:
            return terminal.return_code or 0
        if message and time.monotonic() - started < _SOONEST_SECOND_CRASH:
            raise UserError(terminal.crash)
        message = terminal.crash
