"""History of Bibs in Batches."""

from functools import partial
from typing import Any

from backoffice.batch.contents import entries
from backoffice.batch.editing import staging
from backoffice.catalog.library import settings
from backoffice.output.reports import batch_reports
from backoffice.screens import destinations
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.kit.viewer import Viewer, stepping_keys
from backoffice.screens.output import reports
from backoffice.screens.prompts import display_properties
from backoffice.store.models import Entry

_COLUMNS: list[TableColumn[Entry]] = [
    TableColumn("Batch", lambda entry: entry.batch, 6, right=True),
    TableColumn("Filed", lambda entry: (entry.filed or entry.status)[:16], 16),
    TableColumn("By", lambda entry: entry.filed_by, 10),
    TableColumn("Action", lambda entry: entry.action, 7),
    TableColumn("Title", lambda entry: entry.title),
]


class BibHistoryPage(TablePage[Entry, None]):
    """The versions of one bib, each of which can be restored."""

    HELP = "Each batch that has had this bib, oldest first. Enter shows the bib as it was there, and what had changed."
    choose_label = "Display"

    def __init__(self, marc_number: int) -> None:
        super().__init__(f"History of MARC# {marc_number}", ScrollingTable(_COLUMNS, "Its batches have been purged."))
        self._marc_number = marc_number

    def reload(self) -> None:
        self.table.show(entries.history(self._marc_number))

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("r",), "Restore this version", self.on_current(self._restore)),
            Key(keys.SEND, "Report", partial(reports.ask_for, self, "history", marc_number=self._marc_number)),
        ]

    async def _restore(self, entry: Entry) -> None:
        staged = staging.restore(self._marc_number, entry.batch)
        await self.ask(BatchControl(staged.batch, "Update the catalog to put this version back."))

    async def chosen(self, item: Entry) -> None:
        def own_keys(viewer: Viewer) -> list[Key]:
            return [
                *stepping_keys(viewer, self.table),
                Key(("d",), "Decoding", partial(display_properties.choose, viewer)),
            ]

        await self.ask(
            Viewer(
                self.heading,
                lambda: batch_reports.version_lines(self.table.current or item, settings.display_style()),
                own_keys,
            )
        )


async def choose_and_show(page: Page[Any]) -> None:
    if chosen := await destinations.of(page).choose_bibs(page, "History of Bibs in Batches"):
        await page.ask(BibHistoryPage(chosen[0]))
