"""The bibs of a batch: listing them, reading them, and changing the status of one."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from backoffice.batch.contents import batches, entries
from backoffice.batch.duplicates import decisions
from backoffice.catalog.library import settings
from backoffice.catalog.selections import bib_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.errors import UserError
from backoffice.output.reports import bibs, changes
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.forms.form import Form, FormField
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.kit.viewer import Viewer, stepping_keys
from backoffice.screens.output import reports
from backoffice.screens.prompts import display_properties, field_profile
from backoffice.store.models import Entry
from backoffice.store.states import Status

_COLUMNS: list[TableColumn[Entry]] = [
    TableColumn("No.", lambda entry: entry.position, 6, right=True),
    TableColumn("MARC#", lambda entry: entry.marc_number, 6, right=True),
    TableColumn("Status", lambda entry: entry.status, 9),
    TableColumn("Action", entries.outcome, 13),
    TableColumn("Title", lambda entry: entry.title or f"({entry.reason or 'no title'})"),
]


class BatchBibs(TablePage[Entry, None]):
    HELP = "The records of the batch, in the order of the file.\n\n" + "\n".join(
        f"  {status:<10} {meaning}" for status, meaning in entries.MEANINGS.items()
    )

    def __init__(self, batch: int, *, purpose: str = "Display", positions: list[int] | None = None) -> None:
        """List a batch's records, or those at some positions. `purpose` is what Enter does: Display, Edit or Status."""
        self._reword = batches.noun_for(batch).instead_of_bib
        super().__init__(self._reword(f"Bibs in Batch {batch}"), ScrollingTable(_COLUMNS, "No records match."))
        self.batch = batch
        self._status_filter: Status | None = None
        self._sought = ""
        self._positions = positions
        self.choose_label = purpose
        self._actions = {"Display": self._display, "Edit": self._edit, "Status": self._change_status}

    def reload(self) -> None:
        positions = entries.find(self.batch, self._sought) if self._sought else self._positions
        if positions is not None:
            self.table.load(
                len(positions), lambda start, most: entries.at_each(self.batch, positions[start : start + most])
            )
        else:
            self.table.load(
                entries.count(self.batch, self._status_filter),
                partial(entries.page, self.batch, status=self._status_filter),
            )

    def keys(self) -> list[Key]:
        others = (
            Key((name[0].lower(),), name, self.on_current(action))
            for name, action in self._actions.items()
            if name != self.choose_label
        )
        return [
            *super().keys(),
            *others,
            Key(
                ("v",),
                "Preview what filing it changes",
                self.on_current(lambda entry: reports.show_report(self, changes.of_update(self.batch, entry.position))),
                shown=False,
            ),
            Key(("f", "slash"), "Find", self._find),
            Key(("o",), "Only", self._next_status_filter),
            Key(("p",), "Profile of the batch's fields", partial(show_profile, self, self.batch), shown=False),
            Key(keys.SEND, "Report", partial(reports.ask_for, self, "list", batch=self.batch)),
        ]

    def hint(self) -> str:
        entry = self.table.current
        only = ""
        if self._sought:
            only = f" for {self._sought}"
        elif self._status_filter:
            only = f" with status {self._status_filter}"
        if entry is None:
            return f"{self.table.position}{only}"
        meaning = f"{entry.status}: {entries.MEANINGS[Status(entry.status)]}."
        return f"{self.table.position}{only}   {entry.reason or meaning}"

    def _next_status_filter(self) -> None:
        order = [
            None,
            *(status for status in Status if entries.count(self.batch, status) or status is self._status_filter),
        ]
        self._status_filter, self._sought = order[(order.index(self._status_filter) + 1) % len(order)], ""
        self._positions, self.table.cursor = None, 0
        self.reload()

    async def _find(self) -> None:
        field = FormField(
            "text", "Find", "A MARC number, a place in the batch, or words of the title. Empty shows all."
        )
        if values := await self.ask(
            Form(self._reword("Find a Bib in the Batch"), [field], {"text": self._sought}, lambda _, values: values)
        ):
            self._sought, self.table.cursor = values["text"].strip(), 0

    async def chosen(self, item: Entry) -> None:
        await self._actions[self.choose_label](item)

    async def _display(self, entry: Entry) -> None:
        await self.ask(Viewer(self._reword("Bib Details"), self._lines, self._stepping))

    async def _edit(self, entry: Entry) -> None:
        await self.ask(Editor(entry.id))

    def _lines(self) -> Iterable[str]:
        entry = self.table.current
        if not entry:
            return ()
        return bibs.entry_lines(entries.get(entry.id), settings.display_style())

    def _stepping(self, viewer: Viewer) -> list[Key]:
        edit = Key(("e",), "Edit", self.on_current(self._edit))
        return [
            *stepping_keys(viewer, self.table),
            edit,
            Key(("d",), "Decoding", partial(display_properties.choose, viewer)),
        ]

    async def _change_status(self, entry: Entry) -> None:
        allowed = entries.allowed_changes(entry)
        if decisions.can_take_back(entry):
            allowed.append(Status.HOLD)
        if not allowed:
            raise UserError(f"A record that is {entry.status} stays so.")
        answers = [(status[0].lower(), f"{status}: {entries.MEANINGS[status]}", status) for status in allowed]
        asked = f"Record {entry.position}, {entry.title or 'with no title'}, is {entry.status}.\n{entry.reason}"
        status = await question(
            self, self._reword("Change Bib Status"), asked, [("k", f"Keep it as {entry.status}", None), *answers]
        )
        if status is Status.HOLD:
            decisions.take_back(self.batch, [entry.position])
            self.say("The decision is taken back. Decide Duplicates asks again.")
        elif status:
            entries.change_status(entry.id, status)
            self.say(f"Record {entry.position} is now {status}.")


async def show_profile(page: Page[Any], batch: int) -> None:
    """Show the profile of a batch's fields, from which its records can be listed."""

    async def show_records(opener: Page[Any], written: str) -> None:
        condition = bib_selection.condition_of(written)
        positions = await opener.work(
            "Choosing",
            lambda progress: [at for at, record in entries.texts(batch, progress) if condition.holds(record)],
        )
        await opener.ask(BatchBibs(batch, positions=positions))

    await field_profile.show(page, batch, BibSelection(), show_records)
