"""Find a Function: everything that the menus lead to, by its name or by a librarian's other word for it."""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from backoffice.marc.text import fold
from backoffice.output.reports.registry import REPORTS
from backoffice.screens.authorities import authority_control
from backoffice.screens.batches import batch_control, bib_functions
from backoffice.screens.cataloging import cataloging
from backoffice.screens.items import item_actions, item_list
from backoffice.screens.kit.frame.keys import Flow
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import Picker
from backoffice.screens.output import reports

# What a command does, the command, and its page of the manual.
COMMANDS = (
    ("Restore a Backup", "restore FILE", "server"),
    ("Check or Repair the Catalog", "check", "server"),
    ("Night Job", "night", "server"),
    ("Purge Old Batches", "purge", "commands"),
    ("Unattended Loader", "load", "loading"),
    ("Validate a File", "validate FILE", "commands"),
    ("Public Catalog", "serve", "public"),
)
OTHER_WORDS = {
    "Search Catalog": "look up lookup isbn keyword",
    "Import a MARC File": "load upload csv excel xlsx marcxml authorities",
    "Move In from Another System": "migrate migration koha spreadsheet",
    "Copy Cataloging": "z39.50 sru download fetch",
    "Original Cataloging": "add new book record holdings serial donation guided form",
    "Edit Existing Bibs": "record correct editor typo",
    "Remove Bibs from the Catalog": "delete record",
    "Choose by Any Field": "advanced search query condition tag subfield marcspec",
    "Lists of Bibs": "reading list bibliography booklist",
    "Item List": "cart",
    "Packages": "ebooks e-books kbart subscription vendor",
    "Profile of the Fields": "field count tags in use",
    "Revise from a Table": "spreadsheet excel csv bulk edit",
    "OCLC Holdings to Set and Unset": "worldcat union catalog",
    "Export Records": "save marc marcxml",
    "Spine and Pocket Labels": "stickers print barcodes bar codes clear queue",
    "Item Edit": "barcode copy",
    "Inventory": "stocktake shelf reading",
    "Patrons": "borrowers readers pupils students roster cards",
    "Lending Desk": "check out checkout checkin return renew holds overdues lend borrow record circulation events",
    "Serial Check-In": "periodicals journals checkin",
    "Add a Subscription": "magazine periodical",
    "Late Issues": "claims",
    "Vendors and Funds": "budget spending",
    "New Book or A/V Item": "donation gift",
    "Locations and Other Tables": "rename",
    "Reports on the Collection": "annual statistics",
    "Build Call Numbers": "classify spine",
    "Duplicate Bibs Report": "merge duplicates dedupe",
    "Defaults": "settings preferences options printer",
    "Staff and Roles": "users permissions",
    "Global Change": "find and replace batch edit",
    "Global Change of the Catalog": "find and replace",
    "Import Orders or Requests": "buy books purchase",
    "Receive Orders": "book arrived",
    "Reinstate what is withdrawn, or was missing and is found": "unwithdraw",
    "Undo the Batch": "revert roll back",
    "Item Creation": "create items copies",
    "Change the status": "lost missing damaged repair book",
    "Change the location": "relocate transfer",
    "Re-shelve: new call numbers, and a new location": "genre genrefy reclassify spines prefix",
    "Convert to RDA": "aacr2 gmd 336 264",
    "Get Authorities": "download fetch lc naf lcsh refresh",
    "Withdraw": "weed discard deaccession throw away",
    "Remove": "delete",
    "Browse Subjects": "change merge establish headings",
    "Browse Authors": "change merge establish headings names",
    "Make a Backup": "back up save a copy",
    "Public Catalog": "opac online web sru oai",
}


class MenuFunction(NamedTuple):
    """Something that the finder can open, with the keys that also lead to it."""

    label: str
    keys: str  # From the main menu.
    hint: str
    opens: Flow


class _Finder(Picker[MenuFunction]):
    def searched(self, value: MenuFunction, label: str) -> str:
        return f"{label} {OTHER_WORDS.get(value.label, '')}"

    def rank(self, value: MenuFunction, label: str, typed: str) -> tuple[bool, ...]:
        """Put first those that have the words in their names, and last those whose hints only mention them."""
        names = (value.label, self.searched(value, value.label))
        return tuple(not all(word in fold(name) for word in fold(typed).split()) for name in names)


def _inside(opens: Callable[[str], Awaitable[object]], start: str, keys: str, label: str, hint: str) -> MenuFunction:
    """Return a function that needs a batch or some items first.

    Its screen opens, and says which keys are left to press.
    """
    message = f"{label}: press {', then '.join(keys.split())}."
    return MenuFunction(label, f"{start} {keys}", hint, partial(opens, message))


def beyond_the_menu(page: Page[Any]) -> Iterator[MenuFunction]:
    """Yield the functions that are not on the main menu itself."""

    async def list_items(message: str) -> None:
        listing = item_list.ItemList()
        listing.say(f"Scan or find the items. {message}")
        await page.ask(listing)

    async def change_everything() -> None:
        await cataloging.create_batch(page, "Press A, and add some bibs or all. Then E and G make the change.")

    in_batch = partial(_inside, partial(batch_control.choose_and_open, page), "B")
    yield MenuFunction("Global Change of the Catalog", "C A W", "Then E and G, in that new batch.", change_everything)
    yield from (in_batch(choice.key.upper(), choice.label, choice.help) for choice in batch_control.every_function())
    yield from (
        in_batch(f"E {choice.key.upper()}", choice.label, choice.help) for choice in bib_functions.every_function()
    )
    for action in item_actions.ACTIONS:
        yield _inside(list_items, "@", f"F5 {action.key.upper()}", action.label, "For the items that you scan or find.")
    for choice in authority_control.choices(page):
        yield MenuFunction(choice.label, f"A {choice.key.upper()}", choice.help, choice.action)
    for name, report in REPORTS.items():
        yield MenuFunction(report.title, "", "A report.", partial(reports.ask_for, page, name))
    for label, command, manual in COMMANDS:
        message = f"From a shell, run: backoffice {command}. See docs/{manual}.md."
        yield MenuFunction(label, "", f"In a shell: backoffice {command}", partial(page.say, message))


async def find(page: Page[Any], on_the_menu: Iterable[MenuFunction]) -> None:
    """Let the user find a function, and open it. Of several with one name, the one nearest the menu is listed."""
    by_label: dict[str, MenuFunction] = {}
    for function in (*on_the_menu, *beyond_the_menu(page)):
        by_label.setdefault(function.label, function)
    labels = {function: f"{function.label:<32} {function.keys:6} {function.hint}" for function in by_label.values()}
    chosen = await page.ask(_Finder("Find a Function", labels))
    if not chosen:
        return
    outcome = chosen.opens()
    if outcome is not None:
        await outcome
