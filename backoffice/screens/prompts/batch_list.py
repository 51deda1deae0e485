"""Choosing a batch."""

from typing import Any

from textual import events

from backoffice.batch.contents import batches
from backoffice.batch.contents.batches import BatchOverview
from backoffice.errors import UserError
from backoffice.screens.kit.forms.form import FormField
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage

_COLUMNS: list[TableColumn[BatchOverview]] = [
    TableColumn("Batch", lambda batch: batch.number, 6, right=True),
    TableColumn("Created", lambda batch: batch.created[:10], 10),
    TableColumn("Type", lambda batch: batch.type, 6),
    TableColumn("Status", lambda batch: batch.status, 9),
    TableColumn("Records", lambda batch: f"{batch.total:,}", 7, right=True),
    TableColumn("By", lambda batch: batch.user, 9),
    TableColumn("Source", lambda batch: batch.source),
]


class _Batches(TablePage[BatchOverview, int]):
    HELP = "The batches, newest first. Move to one, or type its number, and press Enter."

    def __init__(self) -> None:
        super().__init__("Choose a Batch", ScrollingTable(_COLUMNS))
        self._number = ""

    def reload(self) -> None:
        self.table.load(batches.count(), batches.page)

    def press(self, event: events.Key) -> bool:
        if event.key in tuple("0123456789"):
            self._number = (self._number + event.key)[-9:]
        elif event.key == "backspace":
            self._number = self._number[:-1]
        else:
            self._number = ""
        return super().press(event)

    def chosen(self, item: BatchOverview) -> None:
        typed, self._number = self._number, ""
        self.finish(batches.get(int(typed)).id if typed else item.number)

    def hint(self) -> str:
        if self._number:
            return f"Batch number: {self._number}"
        return f"{self.table.position}   Or type a batch number."


def require_any() -> int:
    """Return the latest batch, or raise an error if there is none."""
    latest = batches.latest()
    if latest is None:
        raise UserError("There are no batches yet. Import a MARC file first.")
    return latest


async def choose_batch(page: Page[Any]) -> int | None:
    require_any()
    return await page.ask(_Batches())


async def _lookup(page: Page[Any], _: str) -> str | None:
    chosen = await choose_batch(page)
    return str(chosen) if chosen else None


def batch_field(name: str, label: str) -> FormField:
    return FormField(name, label, "Type a batch number, or press F2 for the list.", lookup=_lookup, width=9)
