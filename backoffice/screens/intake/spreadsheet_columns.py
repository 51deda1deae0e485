"""Saying what a spreadsheet's columns are."""

from typing import Any

from backoffice.batch.moving import remembered
from backoffice.batch.spreadsheets import columns, sheet_import
from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.screens.kit.forms.form import Form, FormField, Values, named
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.picker import pick
from backoffice.sheets.sheets import Sheet
from backoffice.text import clipped, counted, pad

_HEADING = "Columns of the Spreadsheet"
_IN_CAPITALS = ("isbn", "issn", "lccn", "lcc", "epn", "url")
_MEANINGS = {
    "": "Leave it out",
    **{meaning: meaning.upper() if meaning in _IN_CAPITALS else meaning.capitalize() for meaning in columns.COLUMNS},
    columns.KEEP: "Keep it with the item",
}
_HELP = """Each column's meaning was guessed from its header. Each row becomes a brief bib with its items, and rows
for the same book share one bib. Several authors, subjects or bar codes in a cell are parted by semicolons. F4 sends a
column to any MARC tag and subfield."""


async def _subfield(page: Page[Any]) -> str | None:
    def submit(_: object, values: Values) -> str:
        if not (meaning := columns.as_subfield(values["subfield"])):
            raise UserError("Type a tag and a subfield code, such as 500$a.")
        return meaning

    return await page.ask(Form(_HEADING, [FormField("subfield", "Tag and subfield", "Such as 500$a.")], {}, submit))


async def _confirm_columns(page: Page[Any], sheet: Sheet, guessed: list[str]) -> list[str] | None:
    def submit(_: object, values: Values) -> list[str]:
        if "title" not in values.values():
            raise UserError("Say which column has the title.")
        return [values[field.name] for field in fields]

    def field(at: int, header: str) -> FormField:
        example = next((row[at] for _, row in sheet.rows if row[at]), "(empty)")
        return FormField(
            str(at), f"{pad(clipped(header or f'Column {at + 1}', 18), 18)} {clipped(example, 28)}", choices=_MEANINGS
        )

    def more_keys(form: Form[list[str]]) -> list[Key]:
        async def to_subfield() -> None:
            form.values[form.field.name] = await _subfield(form) or form.values[form.field.name]

        return [Key((*keys.VIEW, "ctrl+t"), "MARC tag", to_subfield)]

    fields = [field(*pair) for pair in enumerate(sheet.header)]
    values = {str(at): meaning for at, meaning in enumerate(guessed)}
    preface = f"{sheet.name} has {counted(len(sheet.rows), 'row')}. Check what each column is."
    return await page.ask(
        Form(_HEADING, fields, values, submit, preface=preface, help_text=_HELP, extra_keys=more_keys)
    )


async def read(
    page: Page[Any], source: Source, first_sheet: Sheet, charset: str, *, is_a_move: bool = False
) -> sheet_import.SurveyedSheet | None:
    """Ask which sheet, whether its first row is a header, and what its columns are."""
    sheet: Sheet | None = first_sheet
    if len(first_sheet.tabs) > 1:
        if not (tab := await pick(page, "Which Sheet?", named(first_sheet.tabs))):
            return None
        _, sheet = await page.work("Reading", lambda _: sheet_import.detect_sheet(source, charset, tab=tab))
    if sheet and not any(columns.guess(sheet)):
        readings = [("b", "A book", sheet.headless()), ("h", "The header", sheet)]
        sheet = await question(page, _HEADING, f"What is this row?\n\n{', '.join(sheet.header)[:200]}", readings)
    if not sheet:
        return None
    stated = remembered.columns(sheet.header) if is_a_move else {}
    guessed = columns.guess(sheet, stated)
    meanings = await _confirm_columns(page, sheet, guessed)
    if not meanings:
        return None
    for asked in columns.questions(sheet, meanings, stated):
        answers = [
            ("k", "Keep it with the item", columns.KEEP),
            ("b", "It is the borrower", "borrower"),
            ("l", "Leave it out", ""),
        ]
        if asked.likely_meaning and asked.likely_meaning not in meanings:
            answers.insert(0, ("t", f"Take it as the {asked.likely_meaning}", asked.likely_meaning))
        answer = await question(page, _HEADING, asked.text, answers)
        if answer is None:
            return None
        meanings[asked.column] = stated[columns.name_of(sheet, asked.column)] = answer
    stated |= {columns.name_of(sheet, at): meaning for at, meaning in enumerate(meanings) if meaning != guessed[at]}
    return await page.work("Reading", lambda _: sheet_import.read(sheet, stated))
