"""Choose by Any Field, Saved Selections, and the profile of the catalog."""

from typing import Any

from backoffice.catalog.selections.bib_selection import SAVED, BibSelection
from backoffice.screens.batches import batch_bibs
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm, question
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.prompts import field_profile
from backoffice.screens.prompts.batch_list import choose_batch
from backoffice.screens.prompts.conditions import ConditionPage
from backoffice.screens.search.search import show_selection

_Saved = tuple[str, BibSelection]


async def _show_where(page: Page[Any], condition: str) -> None:
    await show_selection(page, BibSelection(where=condition))


async def choose_by_field(page: Page[Any]) -> None:
    """Build a condition and list its bibs. Esc from the list returns to the condition."""
    condition: str | None = ""
    while condition := await page.ask(ConditionPage(condition or "")):
        await _show_where(page, condition)


async def show_profile(page: Page[Any]) -> None:
    answers = [("c", "The catalog", "catalog"), ("b", "A batch", "batch")]
    wanted = await question(page, "Profile of the Fields", "Whose fields are to be counted?", answers)
    if wanted == "catalog":
        await field_profile.show(page, None, BibSelection(), _show_where)
    elif wanted and (batch := await choose_batch(page)):
        await batch_bibs.show_profile(page, batch)


class SavedSelections(TablePage[_Saved, None]):
    HELP = """A saved selection is a search with its limits. It is run afresh each time, so it finds what is there now.
To save one, or to change one, run it and press Ctrl+R in Search Catalog."""
    choose_label = "Run"

    def __init__(self) -> None:
        columns: list[TableColumn[_Saved]] = [
            TableColumn("Name", lambda row: row[0], 24),
            TableColumn("Bibs", lambda row: row[1].in_words()),
        ]
        super().__init__("Saved Selections", ScrollingTable(columns, "None yet. Ctrl+R in Search Catalog saves one."))

    def reload(self) -> None:
        self.table.show(list(SAVED.every().items()))

    def keys(self) -> list[Key]:
        return [*super().keys(), Key(("r", "delete"), "Remove", self.on_current(self._remove))]

    async def chosen(self, item: _Saved) -> None:
        await show_selection(self, item[1])

    async def _remove(self, item: _Saved) -> None:
        if await confirm(self, "Remove a Selection", f"Remove {item[0]}? Its bibs stay.", "remove it"):
            SAVED.remove(item[0])
