"""Cataloging Errors: every record that is in error or held, and what can be done about it."""

from functools import partial

from backoffice.batch.contents import entries
from backoffice.batch.editing import cataloging_errors
from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.output.reports import bibs
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.cataloging import cataloging
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import reports
from backoffice.store.models import Entry
from backoffice.store.states import Status

_COLUMNS: list[TableColumn[Entry]] = [
    TableColumn("Batch", lambda entry: entry.batch, 5, right=True),
    TableColumn("Kind", lambda entry: entry.kind, 9),
    TableColumn("Record", lambda entry: entry.title, 24, wider=20),
    TableColumn("Why", lambda entry: entry.reason),
]


class CatalogingErrorsPage(TablePage[Entry, None]):
    HELP = """The records of every batch that are in ERROR or on HOLD, the latest batch first.

For a conflict between headings: H gives a bib the established heading, O files the record in spite of the conflict,
and A edits the authority that it is in conflict with. R lets a record be tried again, once its cause is mended.
Whichever you choose, the record is filed when its batch is next updated; B opens that."""
    choose_label = "Display"

    def __init__(self) -> None:
        super().__init__("Cataloging Errors", ScrollingTable(_COLUMNS, "No record is in error or held."))

    def reload(self) -> None:
        self.table.load(cataloging_errors.count(), cataloging_errors.page)

    def hint(self) -> str:
        return self.table.current.reason if self.table.current else ""

    def keys(self) -> list[Key]:
        on = self.on_current
        is_held = bool(self.table.current and self.table.current.status == Status.HOLD)
        return [
            *super().keys(),
            Key(("e",), "Edit", on(lambda entry: self.ask(Editor(entry.id)))),
            Key(("h",), "Heading", on(self._correct), shown=not is_held),
            Key(("o",), "Override", on(self._override), shown=not is_held),
            Key(
                ("b",),
                "Batch, to decide it" if is_held else "Batch",
                on(lambda entry: self.ask(BatchControl(entry.batch))),
            ),
            Key(("a",), "Edit the other authority", on(self._edit_other), shown=False),
            Key(("r",), "Try it again", on(self._release), shown=False),
            Key(keys.SEND, "Report", partial(reports.ask_for, self, "errors"), shown=False),
        ]

    async def chosen(self, item: Entry) -> None:
        await self.ask(
            Viewer(f"Record {item.position}: {item.status}", lambda: bibs.entry_lines(item, settings.display_style()))
        )

    async def _settled(self, entry: Entry) -> None:
        if not entries.count(entry.batch, Status.ERROR):
            await self.ask(BatchControl(entry.batch, "Its errors are settled. Update the catalog to file them."))
        else:
            self.say(f"Record {entry.position} will be filed when batch {entry.batch} is updated.")

    async def _override(self, entry: Entry) -> None:
        cataloging_errors.settle(entry.id, None)
        await self._settled(entry)

    async def _release(self, entry: Entry) -> None:
        entries.change_status(entry.id, Status.OKPROCESS)
        await self._settled(entry)

    async def _correct(self, entry: Entry) -> None:
        offered = {
            change: f"{change.old.text}  becomes  {change.new.text}" for change in cataloging_errors.corrections(entry)
        }
        if not offered:
            raise UserError("No heading of this record has an established form to change to.")
        if chosen := await pick(self, "Use the Established Heading", offered):
            cataloging_errors.settle(entry.id, chosen)
            await self._settled(entry)

    async def _edit_other(self, entry: Entry) -> None:
        others = {
            number: records.summary(number).title for number in records.fetch(cataloging_errors.others_named(entry))
        }
        if not others:
            raise UserError("This record is in conflict with no authority.")
        if chosen := await pick(self, "Edit the Other Authority", others):
            await cataloging.edit_bibs(self, [chosen])
