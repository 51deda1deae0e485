"""The functions of the main menu and of its submenus."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from backoffice.screens.acquisitions import check_in, orders, subscribing
from backoffice.screens.authorities import authority_control
from backoffice.screens.batches import batch_control, filer_report
from backoffice.screens.cataloging import cataloging, cataloging_errors, duplicate_bibs
from backoffice.screens.choosing import lists, packages, revising, selections
from backoffice.screens.intake import copy_cataloging, importing, load_profiles, moving_in
from backoffice.screens.items import (
    holdings_profiles,
    inventory,
    item_actions,
    item_list,
    look_up,
)
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Menu, MenuChoice
from backoffice.screens.lending import desk, patrons
from backoffice.screens.output import exporting, labels, reports
from backoffice.screens.search import history, search
from backoffice.screens.upkeep import backing_up, defaults, locks, tables
from backoffice.screens.upkeep.staff import StaffList

Opener = Callable[[Page[Any]], Awaitable[object]]


class MainMenuEntry(NamedTuple):
    """One function of the main menu, or of a submenu."""

    key: str
    label: str
    opens: Opener
    hint: str


class Submenu(NamedTuple):
    """Some rarer functions, a level down."""

    key: str
    label: str
    hint: str
    entries: Sequence[MainMenuEntry]
    has_own_keys: bool = False  # If not, each entry's key works on the main menu too.

    @property
    def entry(self) -> MainMenuEntry:
        def choices(menu: Menu) -> list[MenuChoice]:
            return [as_choice(entry, menu) for entry in self.entries]

        return MainMenuEntry(
            self.key, self.label, lambda page: page.ask(Menu(self.label, choices, self.hint)), self.hint
        )


def as_choice(entry: MainMenuEntry, page: Page[Any], section: str = "") -> MenuChoice:
    return MenuChoice(entry.key, entry.label, partial(entry.opens, page), entry.hint, section=section)


def _page(made: Callable[[], Page[Any]]) -> Opener:
    return lambda menu: menu.ask(made())


def _report(name: str) -> Opener:
    return lambda menu: reports.ask_for(menu, name)


# Every screen is loaded with the menu, so that none is slow the first time.
SUBMENUS = (
    Submenu(
        ".",
        "Other Cataloging Jobs",
        "Move in, export, remove, merge duplicates; errors and history.",
        [
            MainMenuEntry(
                "+", moving_in.HEADING, moving_in.move_in, "Bring in a whole catalog or list, with its copies."
            ),
            MainMenuEntry(
                "c", "Create a Batch", cataloging.create_batch, "An empty batch, for new bibs or changes to old ones."
            ),
            MainMenuEntry(
                "r", "Remove Bibs from the Catalog", cataloging.remove_existing, "Weed bibs that have no items left."
            ),
            MainMenuEntry(
                "5", "Duplicate Bibs Report", duplicate_bibs.show, "Bibs that may be the same thing, and merging them."
            ),
            MainMenuEntry(
                "4",
                "Cataloging Errors",
                _page(cataloging_errors.CatalogingErrorsPage),
                "The records that are in error or held, in any batch.",
            ),
            MainMenuEntry(
                "h", "History of Bibs in Batches", history.choose_and_show, "Each version of a bib, and what changed."
            ),
            MainMenuEntry("x", "Export Records", exporting.export, "Write the whole catalog to a file, in any format."),
            MainMenuEntry("w", "New Temporary Item", item_actions.add_temporary, "An item with no bib."),
        ],
    ),
    Submenu(
        "#",
        "Lists, Packages and Selections",
        "Choose bibs by any field; reading lists; e-book packages; corrections in a spreadsheet.",
        [
            MainMenuEntry(
                "f", "Choose by Any Field", selections.choose_by_field, "Any tag, subfield or code, built from lists."
            ),
            MainMenuEntry("s", "Saved Selections", _page(selections.SavedSelections), "Run one again."),
            MainMenuEntry("l", "Lists of Bibs", _page(lists.Lists), "Scan, print, or show to readers."),
            MainMenuEntry(
                "p", "Packages", _page(packages.Packages), "Vendors' sets of titles: add to one, or cancel it."
            ),
            MainMenuEntry(
                "t", "Profile of the Fields", selections.show_profile, "The tags and values that are in use."
            ),
            MainMenuEntry("r", revising.HEADING, revising.revise, "Take back what was corrected in a spreadsheet."),
            MainMenuEntry("o", "OCLC Holdings to Set and Unset", _report("oclc"), "For a union catalog, since a date."),
        ],
        has_own_keys=True,
    ),
    Submenu(
        "$",
        "Orders and Serials",
        "Import orders, approve requests, receive books, and check serials in.",
        [
            MainMenuEntry("i", "Import Orders or Requests", orders.import_orders, "From a vendor's order records."),
            MainMenuEntry(
                "o", "Orders and Requests", _page(orders.AwaitedCopiesPage), "List them; approve, decline or receive."
            ),
            MainMenuEntry("r", "Receive Orders", orders.receive, "Scan the ISBN, and a new bar code."),
            MainMenuEntry("f", "Vendors and Funds", _report("funds"), "What is open and spent."),
            MainMenuEntry("s", "Serial Check-In", _page(check_in.CheckIn), "Receive the next issue of a magazine."),
            MainMenuEntry("a", subscribing.HEADING, subscribing.add_subscription, "A magazine, in plain words."),
            MainMenuEntry("l", "Late Issues", _report("late-issues"), "Those that are overdue, or were skipped."),
        ],
        has_own_keys=True,
    ),
    Submenu(
        "%",
        "Reports",
        "The collection and its figures, the shelf list, and what batches have done.",
        [
            MainMenuEntry(
                "=",
                "Reports on the Collection",
                item_list.choose_report,
                "Added, withdrawn and missing; figures; weeding.",
            ),
            MainMenuEntry("7", "Shelf List", _report("shelflist"), "The bibs in shelf order."),
            MainMenuEntry("8", "New Acquisitions", _report("new-acquisitions"), "What has arrived in a period."),
            MainMenuEntry(
                "6", "OPAC Monthly Statistics", _report("statistics"), "A month's searches, by kind and by hour."
            ),
            MainMenuEntry("1", "Statuses of Batches", _report("statuses"), "The batches created within a date range."),
            MainMenuEntry("2", "List Bibs in a Batch", _report("list"), "One line for each record."),
            MainMenuEntry(
                "3", "Display Bib Details in a Batch", _report("details"), "Every record in full, decoded if you like."
            ),
            MainMenuEntry(
                "f", "Filer Report for Bibs in a Batch", filer_report.ask_for, "Errors, warnings and new headings."
            ),
        ],
    ),
    Submenu(
        "*",
        "Settings, Staff and Backups",
        "Defaults; locations and other tables; rules for a vendor's files; who may do what.",
        [
            MainMenuEntry("d", "Defaults", defaults.edit_defaults, "The library's name and its cataloging practices."),
            MainMenuEntry(
                "!", backing_up.HEADING, backing_up.back_up, "A checked copy of the whole catalog, in one file."
            ),
            MainMenuEntry(
                "l",
                "Locations and Other Tables",
                tables.edit_tables,
                "Locations, circulation classes, statuses, item types.",
            ),
            MainMenuEntry(
                "m",
                "MARC Import Holdings Profiles",
                _page(holdings_profiles.Profiles),
                "Say where a vendor's bibs describe your copies.",
            ),
            MainMenuEntry(
                "g",
                "Load Profiles",
                _page(load_profiles.LoadProfiles),
                "Duplicate tests and merge rules for a vendor's files.",
            ),
            MainMenuEntry("9", "Staff and Roles", _page(StaffList), "Who may do what, and the audit trail."),
            MainMenuEntry(
                "k",
                "Clear all Locks and Queues",
                locks.clear_locks,
                "Only what dead processes left; it shows you first.",
            ),
        ],
    ),
)
_MORE = "More"
SECTIONS = {
    "Catalog": [
        MainMenuEntry(
            "s",
            "Search Catalog",
            _page(search.SearchPage),
            "Find bibs by words or numbers, or browse, and see their items.",
        ),
        MainMenuEntry(
            "i",
            "Import a MARC File",
            importing.import_file,
            "Read a vendor's file, or a spreadsheet, into a new batch.",
        ),
        MainMenuEntry(
            "y",
            "Copy Cataloging",
            copy_cataloging.copy_catalog,
            "Scan ISBNs, and take the records from other libraries.",
        ),
        MainMenuEntry(
            "o",
            "Original Cataloging",
            cataloging.original_cataloging,
            "Catalog a book, a DVD or anything else, by template or guided form.",
        ),
        MainMenuEntry(
            "e", "Edit Existing Bibs", cataloging.edit_existing, "Find bibs in the catalog, and change them."
        ),
        MainMenuEntry(
            "b",
            "Batch Control",
            batch_control.choose_and_open,
            "Preview, file or undo a batch; make its items and labels.",
        ),
        MainMenuEntry(
            "a", "Authority Control", authority_control.menu, "Browse, establish, change and merge headings."
        ),
    ],
    "Lend": [
        MainMenuEntry("v", desk.HEADING, _page(desk.Desk), "Lend, return and renew by scanning; holds and overdues."),
        MainMenuEntry("j", "Patrons", _page(patrons.PatronList), "Add or edit one; load a roster; print cards."),
    ],
    "Copies": [
        MainMenuEntry("n", "New Book or A/V Item", look_up.new_items, "Add a copy or a volume to a bib."),
        MainMenuEntry("u", "Item Inquiry", look_up.item_inquiry, "Everything about one item."),
        MainMenuEntry("t", "Item Edit", look_up.item_edit, "Change, move, withdraw or remove one item."),
        MainMenuEntry(
            "@",
            "Item List",
            _page(item_list.ItemList),
            "Scan or find many items, to list, relocate, change or withdraw.",
        ),
        MainMenuEntry(
            "p",
            "Spine and Pocket Labels",
            labels.print_labels,
            "For the label queue, for batches, or for items that you scan.",
        ),
        MainMenuEntry("z", "Inventory", inventory.take, "Scan a shelf for what is missing, misplaced or out of order."),
    ],
    _MORE: [submenu.entry for submenu in SUBMENUS],
}


def by_main_key() -> dict[str, MainMenuEntry]:
    """Return what each key opens from the main menu, whether or not that lists it."""
    entries = [entry for section in SECTIONS.values() for entry in section]
    entries += [entry for submenu in SUBMENUS if not submenu.has_own_keys for entry in submenu.entries]
    by_key = {entry.key: entry for entry in entries}
    return by_key | {"0": by_key["@"]}  # It is not shown, since it looks like O.


def with_keys() -> dict[MainMenuEntry, str]:
    """Return every function, with the keys that lead to it from the main menu. The submenus themselves come last."""
    ways = {entry: entry.key.upper() for heading in SECTIONS if heading != _MORE for entry in SECTIONS[heading]}
    for submenu in SUBMENUS:
        start = f"{submenu.key} " if submenu.has_own_keys else ""
        ways |= {entry: start + entry.key.upper() for entry in submenu.entries}
    return ways | {entry: entry.key for entry in SECTIONS[_MORE]}
