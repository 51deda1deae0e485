"""Profile of the Fields: each tag with its count, and the commonest values of a tag or a part of one."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from textual import events

from backoffice.catalog.selections import field_profile
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.catalog.selections.field_profile import FieldProfile, ProfileLine
from backoffice.marc.conditions import specs
from backoffice.output.reports import chosen_bibs
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.text import counted

ShowRecords = Callable[[Page[Any], str], Awaitable[object]]  # Lists the records that meet a condition.


class _ProfilePage(TablePage[ProfileLine, None]):
    HELP = """Each line has the number of records that have it, and the number of times that it occurs. Enter lists
those records. On a tag, F2 counts the values of the field, or of a subfield, an indicator or a position. L does that
for the leader. Type a tag's first digit to go there. The report Profile of Fields sends the same to any device."""
    choose_label = "List them"
    is_live = False

    def __init__(self, profile: FieldProfile, field: str, show_values: ShowRecords, show_records: ShowRecords) -> None:
        columns: list[TableColumn[ProfileLine]] = [
            TableColumn("Records", lambda line: f"{line.bibs:,}", 7, right=True),
            TableColumn("Times", lambda line: f"{line.occurrences:,}", 7, right=True),
            TableColumn(field or "Tag", lambda line: f"{line.value}  {line.meaning}"),
        ]
        super().__init__(f"Profile of {field or 'the Fields'}", ScrollingTable(columns, "No record has that."))
        self._profile, self._field = profile, field
        self._show_values, self._show_records = show_values, show_records
        self.table.show(profile.lines)

    def keys(self) -> list[Key]:
        if self._field:
            return super().keys()
        return [
            Key(keys.VALUES, "Values", self.on_current(lambda line: self._choose_part(line.value))),
            *super().keys(),
            Key(("l",), "Leader", partial(self._choose_part, specs.LEADER)),
        ]

    def press(self, event: events.Key) -> bool:
        if event.is_printable:
            typed = str(event.character).casefold()
            starting = [at for at, line in enumerate(self._profile.lines) if line.value.casefold().startswith(typed)]
            if starting:
                self.table.jump(next((at for at in starting if at > self.table.cursor), starting[0]))
        return super().press(event)

    def hint(self) -> str:
        return f"{self.table.position}   In {counted(self._profile.records, 'record')}."

    async def chosen(self, item: ProfileLine) -> None:
        await self._show_records(self, item.condition)

    async def _choose_part(self, tag: str) -> None:
        parts = {part: f"{part} {name}" for part, name in field_profile.parts_of(tag).items()}
        if part := await pick(self, f"Which Part of the {tag}", parts):
            await self._show_values(self, part)


async def show(page: Page[Any], batch: int | None, bibs: BibSelection, show_records: ShowRecords) -> None:
    """Show the profile of a batch; or with no batch, that of some of the catalog's bibs."""

    async def show_profile(opener: Page[Any], field: str) -> None:
        profile = await opener.work("Counting", partial(chosen_bibs.profile_of, batch, bibs, field))
        await opener.ask(_ProfilePage(profile, field, show_profile, show_records))

    await show_profile(page, "")
