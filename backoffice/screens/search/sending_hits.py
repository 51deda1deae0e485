"""F8 on a list of hits: a reading list, a table to correct, or the records themselves."""

from collections.abc import Sequence
from typing import Any

from backoffice.batch.exporting import ExportSelection
from backoffice.catalog.library import settings
from backoffice.catalog.search.search import By
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.errors import FieldError
from backoffice.marc.kinds.kinds import Kind
from backoffice.output import documents
from backoffice.output.reports import chosen_bibs
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.output import devices, exporting
from backoffice.screens.prompts.files import write_file
from backoffice.text import counted

_ANSWERS = [
    ("r", "A reading list: author, title and call number", "list"),
    ("s", "A reading list with summaries", "summaries"),
    ("t", "A table, to correct in a spreadsheet program", "table"),
    ("x", "Export the MARC records", "records"),
]


async def send(page: Page[Any], marc_numbers: Sequence[int], *, by: By = By.KEYWORD, title: str = "") -> None:
    """Ask what to make of some hits, and send it. Records other than bibs can only be exported."""
    what = counted(len(marc_numbers), f"{by.kind} record")
    wanted: str | None = "records"
    if by.kind is Kind.BIB:
        wanted = await question(
            page, "Print or Export", f"What is to be made of {counted(len(marc_numbers), 'bib')}?", _ANSWERS
        )
    if wanted == "records":
        await exporting.export(
            page, ExportSelection(by.kind, bibs=BibSelection(marc_numbers=marc_numbers, by=by)), what
        )
    elif wanted == "table":
        await _write_table(page, marc_numbers)
    elif wanted:
        report = chosen_bibs.reading_list(marc_numbers, title=title, with_summaries=wanted == "summaries")
        await devices.send(page, documents.of_report(report))


async def _write_table(page: Page[Any], marc_numbers: Sequence[int]) -> None:
    async def submit(form: Form[str], values: Values) -> str | None:
        name = values["file"].strip()
        if not name.lower().endswith(chosen_bibs.TABLE_ENDINGS):
            raise FieldError("file", "A table's name must end in .xlsx or .csv.")
        table = documents.of_report(chosen_bibs.table_to_correct(marc_numbers, values["columns"]))
        written = await write_file(form, name, "Writing", table.writer_for(name))
        if written is None:
            return None
        settings.remember_own("table_columns", values["columns"])
        return f"{counted(len(marc_numbers), 'row')} written to {written[0]}. # R on the menu takes it back."

    fields = [
        FormField("file", "File", "An .xlsx keeps long numbers and accents best. A .csv will do."),
        FormField("columns", "Columns", "Such as 245$a, 650, 008/23 or 856$u, with blanks between."),
    ]
    values = {"file": "bibs.xlsx", "columns": settings.recall_own("table_columns", chosen_bibs.USUAL_COLUMNS)}
    page.say(await page.ask(Form("A Table to Correct", fields, values, submit)) or "")
