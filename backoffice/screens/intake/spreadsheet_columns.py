"""Saying what a spreadsheet's columns are."""

from typing import Any

from backoffice.batch.intake import spreadsheets
from backoffice.errors import UserError
from backoffice.marc.formats.sheets import Sheet
from backoffice.marc.text import clipped, counted, pad
from backoffice.screens.kit.forms.form import Field, Form, Values
from backoffice.screens.kit.frame.page import Page

_MEANINGS = {
    "": "Leave it out",
    **{meaning: "ISBN" if meaning == "isbn" else meaning.capitalize() for meaning in spreadsheets.COLUMNS},
}
_HELP = """Each column's meaning was guessed from its header. Each row becomes a brief bib with its items, and rows
for the same book share one bib. Several authors, subjects or bar codes in a cell are parted by semicolons."""


async def confirm_columns(page: Page[Any], sheet: Sheet) -> list[str] | None:
    def submit(_: object, values: Values) -> list[str]:
        if "title" not in values.values():
            raise UserError("Say which column has the title.")
        return [values[field.name] for field in fields]

    def field(at: int, header: str) -> Field:
        example = next((row[at] for _, row in sheet.rows if row[at]), "(empty)")
        return Field(
            str(at), f"{pad(clipped(header or f'Column {at + 1}', 18), 18)} {clipped(example, 28)}", choices=_MEANINGS
        )

    fields = [field(*pair) for pair in enumerate(sheet.header)]
    values = {str(at): meaning for at, meaning in enumerate(spreadsheets.guess(sheet))}
    preface = f"{sheet.name} has {counted(len(sheet.rows), 'row')}. Check what each column is."
    return await page.ask(Form("Columns of the Spreadsheet", fields, values, submit, preface=preface, help_text=_HELP))
