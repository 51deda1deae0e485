"""The Cataloging & Authorities menu. A screen's module is loaded when it is first chosen."""

from collections.abc import Awaitable, Callable, Sequence
from importlib import import_module

from rich.text import Text

from backoffice.batch import drafts, samples
from backoffice.catalog import records, settings
from backoffice.marc.text import counted
from backoffice.screens.kit import text
from backoffice.screens.kit.menu import Choice, MenuPage, question
from backoffice.screens.kit.terminal import Terminal

# Hot key, label, what it opens (a page, or a function of the page that it is opened from), and a hint.
ENTRIES = (
    ("s", "Search Catalog", "search.SearchPage", "Find bibs by words or numbers, and see their items."),
    ("b", "Batch Control", "batch_control.choose_and_open", "Review a batch, file it, and make its items and labels."),
    ("i", "Import a MARC File", "importing.import_file", "Read a vendor's file into a new batch."),
    ("c", "Create a Batch", "cataloging.create_batch", "An empty batch, for new bibs or changes to old ones."),
    ("o", "Original Cataloging", "cataloging.original_cataloging", "Catalog something from a template."),
    ("e", "Edit Existing Bibs", "cataloging.edit_existing", "Find bibs in the catalog, and change them."),
    ("r", "Remove Bibs from the Catalog", "cataloging.remove_existing", "Weed bibs that have no items left."),
    ("p", "Spine and Pocket Labels", "labels.print_labels", "Labels for the items of a batch."),
    ("f", "Filer Report for Bibs in a Batch", "reports.filer_report", "Errors, warnings and new headings."),
    ("x", "Export Records", "exporting.export", "Write the whole catalog to a file, in any format."),
    ("m", "MARC Import Holdings Profiles", "profiles.Profiles", "Say where a vendor's bibs describe your copies."),
)


class MainMenu(MenuPage[None]):
    HELP = """Press an entry's key, or move to it and press Enter. Keys can be typed ahead of the screens.

Records reach the catalog through a batch: import a file, decide its duplicates, update the catalog, create
items, print labels. On every screen F1 explains, F2 lists a field's values, and Esc goes back."""
    columns = 2
    back_label = "Quit"

    def __init__(self) -> None:
        super().__init__("Cataloging & Authorities")

    def _opener(self, target: str) -> Callable[[], Awaitable[None]]:
        async def open_it() -> None:
            module, name = target.rsplit(".", 1)
            found = getattr(import_module(f"backoffice.screens.{module}"), name)
            await (self.ask(found()) if name[0].isupper() else found(self))

        return open_it

    def choices(self) -> Sequence[Choice]:
        return [
            *(Choice(key, label, self._opener(target), hint) for key, label, target, hint in ENTRIES),
            Choice("?", "Help", self.show_help, "How the work goes, and the keys."),
            Choice("q", "Quit", lambda: self.finish(None), "Everything is already saved."),
        ]

    def preface(self) -> Text:
        current = settings.current()
        self.library = current.library_name
        return text.safe(f" {current.catalog_name}: {counted(records.count(), 'bib')}")

    async def opened(self) -> None:
        if drafts.waiting():
            await self._opener("cataloging.resume_drafts")()
        elif samples.on_offer():
            from backoffice.screens.importing import import_file

            asked = (
                "This catalog is empty. Would you like to try the work on a few dozen sample books?\n\n"
                "Afterwards, import sample-duplicates.mrc from the same folder to practise on duplicates."
            )
            if await question(
                self, "Welcome", asked, [("y", "Yes, import the samples", True), ("n", "No, go to the menu", False)]
            ):
                await import_file(self, str(samples.first_file()))

    async def leave(self) -> None:
        if await question(self, "Quit", "Leave Back Office?", [("n", "No, stay", False), ("y", "Yes, quit", True)]):
            self.finish(None)


def application() -> Terminal:
    return Terminal(lambda terminal: terminal.ask(MainMenu()))


def open_menu() -> int:
    """Returns the exit status."""
    terminal = application()
    terminal.run(mouse=False)
    return terminal.return_code or 0
