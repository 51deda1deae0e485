"""Near Duplicate Headings, as a list to merge from."""

from typing import Any

from backoffice.batch.editing import heading_changes
from backoffice.output import documents
from backoffice.output.reports import heading_reports
from backoffice.output.reports.report import Report, ReportRow
from backoffice.screens.authorities import headings
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.output import devices


class _NearDuplicates(TablePage[ReportRow, None]):
    HELP = """The headings of a group differ only in spacing, case, accents or punctuation; as singular and plural; or
in a person's dates or order. They may still be different things, so look before you merge.

Move to a heading that is to go, and press M. It is merged into the other of its group, after a preview."""
    is_live = False

    def __init__(self, report: Report) -> None:
        self._report = report
        self._rows = [dict(row) for row in report.rows()]  # One that has been merged gains its batch.
        columns: list[TableColumn[ReportRow]] = [
            TableColumn("Group", lambda row: row["group"], 5, right=True),
            TableColumn("Bibs", lambda row: f"{row['bibs']:,}", 6, right=True),
            TableColumn("Use", lambda row: row["use"], 7),
            TableColumn("Heading", lambda row: row["heading"]),
            TableColumn("Batch", lambda row: row.get("batch"), 5, right=True),
        ]
        super().__init__(report.title, ScrollingTable(columns, "No headings are nearly alike."))
        self.table.show(self._rows)

    def keys(self) -> list[Key]:
        return [
            Key(("m",), "Merge it into the other", self.on_current(self._merge)),
            Key(keys.SEND, "Print, file or e-mail", lambda: devices.send(self, documents.of_report(self._report))),
        ]

    def hint(self) -> str:
        row = self.table.current
        return f"{self.table.position}   {row['heading']}" if row else ""

    async def _merge(self, going: ReportRow) -> None:
        others = {
            at: row["heading"]
            for at, row in enumerate(self._rows)
            if row["group"] == going["group"] and row is not going and "batch" not in row
        }
        if not others or "batch" in going:
            self.say("That is merged already.")
            return
        chosen = next(iter(others)) if len(others) == 1 else await pick(self, "The Heading That Stays", others)
        if chosen is None:
            return
        old, new = (
            heading_changes.spelled_in(row["marc_number"], row["spelling"], row["use"])
            for row in (going, self._rows[chosen])
        )
        if batch := await headings.stage_change(self, old, new.used.term):
            going["batch"] = batch


async def show(page: Page[Any]) -> None:
    await page.ask(_NearDuplicates(await page.work("Comparing the headings", heading_reports.near_duplicates)))
