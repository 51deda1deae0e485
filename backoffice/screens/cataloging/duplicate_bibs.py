"""Duplicate Bibs Report, and merging from it."""

from functools import partial
from typing import Any

from backoffice.batch.editing import record_merges
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.search import duplicate_bibs
from backoffice.catalog.search.duplicate_bibs import Group
from backoffice.marc.merges import merge_rules
from backoffice.marc.text import counted, some
from backoffice.output.reports import bibs
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import Column, Table, TablePage
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import reports

_ENRICHING = merge_rules.parse("T500-699/bEI/T856/bEI/T900-999/bEI//E")


class _Groups(TablePage[Group, None]):
    HELP = """Each line is a group of bibs that may be the same thing. Merging makes a batch in which one bib takes over
the items and numbers of the others. Nothing changes until you update it, and it can be undone."""
    choose_label = "Display"

    def __init__(self, groups: list[Group]) -> None:
        columns: list[Column[Group]] = [
            Column("MARC#", lambda group: some(group.marc_numbers, 3), 16),
            Column("Title", lambda group: group.title),
            Column("The same", lambda group: group.shared, 22, wider=24),
        ]
        super().__init__("Duplicate Bibs Report", Table(columns, "No bibs look alike."))
        self._groups = groups

    def reload(self) -> None:
        there = set(records.numbers())
        self.table.show([group for group in self._groups if len(there.intersection(group.marc_numbers)) > 1])

    def hint(self) -> str:
        return f"{self.table.position}   The same {self.table.current.shared}." if self.table.current else ""

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("m",), "Merge", self.on_current(self._merge)),
            Key(keys.SEND, "Report", partial(reports.ask_for, self, "duplicates")),
        ]

    async def chosen(self, item: Group) -> None:
        await self.ask(
            Viewer(
                "Possible Duplicates",
                lambda: (
                    line
                    for one in records.fetch(item.marc_numbers)
                    for line in [*bibs.catalog_lines(one, as_marc=True), ""]
                ),
            )
        )

    async def _merge(self, group: Group) -> None:
        found = records.fetch(group.marc_numbers)
        labels = {
            number: f"MARC# {number:<7} {counted(len(record.fields), 'field')}, "
            f"{counted(len(items.of_bib(number)), 'item')}  {records.summary(number).title}"
            for number, record in found.items()
        }
        survivor = await pick(self, "Which bib stays?", labels)
        if survivor is None:
            return
        others = {number: label for number, label in labels.items() if number != survivor}
        absorbed = next(iter(others)) if len(others) == 1 else await pick(self, "Which does it absorb?", others)
        if not absorbed:
            return
        answers = [
            ("s", "Only the fields of the one that stays", False),
            ("b", "Also the other's notes, subjects, links and 9XX", True),
        ]
        enriched = await question(self, "Merge Bibs", "Which fields should the merged bib have?", answers)
        if enriched is not None:
            staged = record_merges.stage(survivor, [absorbed], _ENRICHING if enriched else None)
            said = [*staged.warnings, "Preview the merge, and update the catalog to make it."]
            await self.ask(BatchControl(staged.batch, " ".join(said)))


async def show(page: Page[Any]) -> None:
    await page.ask(_Groups(await page.work("Looking for duplicates", duplicate_bibs.groups)))
