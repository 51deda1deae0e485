"""The bibs of a batch: listing them, reading them, and changing the status of one."""

from collections.abc import Iterable

from backoffice.batch import entries
from backoffice.catalog import settings
from backoffice.errors import UserError
from backoffice.output.reports import bibs
from backoffice.screens.kit.keys import Key
from backoffice.screens.kit.menu import question
from backoffice.screens.kit.table import Column, Table, TablePage
from backoffice.screens.kit.viewer import Viewer, stepping_keys
from backoffice.store.models import Entry
from backoffice.store.states import Status

_COLUMNS: list[Column[Entry]] = [
    Column("No.", lambda entry: entry.position, 6, right=True),
    Column("MARC#", lambda entry: entry.marc_number, 6, right=True),
    Column("Status", lambda entry: entry.status, 9),
    Column("Action", entries.outcome, 13),
    Column("Title", lambda entry: entry.title or f"({entry.reason or 'no title'})"),
]


class BatchBibs(TablePage[Entry, None]):
    HELP = "The records of the batch, in the order of the file.\n\n" + "\n".join(
        f"  {status:<10} {meaning}" for status, meaning in entries.MEANINGS.items()
    )

    def __init__(self, batch: int, *, for_status: bool = False) -> None:
        super().__init__(f"Bibs in Batch {batch}", Table(_COLUMNS, "No record has that status."))
        self.batch = batch
        self._only: Status | None = None
        self._for_status = for_status
        self.choose_label = "Change status" if for_status else "Display"

    def reload(self) -> None:
        self.table.load(
            entries.count(self.batch, self._only),
            lambda offset, limit: entries.page(self.batch, offset, limit, self._only),
        )

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("s", "S"), "Status", self.on_current(self._change_status), shown=not self._for_status),
            Key(("f", "F"), "Filter", self._filter),
        ]

    def hint(self) -> str:
        entry = self.table.current
        only = f" with status {self._only}" if self._only else ""
        return f"{self.table.position}{only}   {entry.reason if entry else ''}"

    def _filter(self) -> None:
        order = [None, *(status for status in Status if entries.count(self.batch, status) or status is self._only)]
        self._only = order[(order.index(self._only) + 1) % len(order)]
        self.table.cursor = 0
        self.reload()

    async def chosen(self, item: Entry) -> None:
        await (
            self._change_status(item)
            if self._for_status
            else self.ask(Viewer("Bib Details", self._lines, self._stepping))
        )

    def _lines(self) -> Iterable[str]:
        entry = self.table.current
        return bibs.entry_lines(entries.get(entry.id), settings.current().subfield_character) if entry else ()

    def _stepping(self, viewer: Viewer) -> list[Key]:
        return stepping_keys(viewer, self.table)

    async def _change_status(self, entry: Entry) -> None:
        allowed = entries.allowed_changes(entry)
        if not allowed:
            raise UserError(f"A bib that is {entry.status} stays so.")
        answers = [(status[0].lower(), f"{status}: {entries.MEANINGS[status]}", status) for status in allowed]
        asked = f"Record {entry.position}, {entry.title or 'with no title'}, is {entry.status}.\n{entry.reason}"
        status = await question(self, "Change Bib Status", asked, [("k", f"Keep it as {entry.status}", None), *answers])
        if status:
            entries.change_status(entry.id, status)
            self.say(f"Record {entry.position} is now {status}.")
