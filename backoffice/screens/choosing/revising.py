"""Revise from a Table."""

from typing import Any

from backoffice.batch.items.item_batches import StagedItems
from backoffice.batch.revising import revising
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.intake import importing
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.prompts.files import choose_file
from backoffice.text import counted

HEADING = "Revise from a Table"
_PREFACE = """F8 in Search Catalog writes a table of bibs, and F8 in the Item List one of items. Correct it in a \
spreadsheet program, and name it here. The cells that you changed become a batch."""


async def revise(page: Page[Any]) -> None:
    folder = importing.usual_folder()

    async def submit(form: Form[tuple[int, str]], values: Values) -> tuple[int, str] | None:
        source = await importing.source_in(form, folder)
        if source is None:
            return None
        staged, notices = await form.work_with_notices(
            "Comparing", lambda progress: revising.stage(source, progress, values["charset"])
        )
        if not staged.batch:
            message = "There is nothing to change, so no batch was made."
        elif isinstance(staged, StagedItems):
            message = f"The table corrects {counted(staged.staged, 'item')}."
        else:
            message = f"The table corrects {counted(len(staged.entries), 'bib')}."
        if notices or staged.refusals:
            await form.ask(Viewer(HEADING, lambda: [message, "", *notices, *staged.refusals]))
        return staged.batch, message

    fields = [FormField("file", "File", "Type its path, or press F2 to browse.", lookup=choose_file), importing.CHARSET]
    if outcome := await page.ask(Form(HEADING, fields, {"file": folder}, submit, preface=_PREFACE)):
        batch, message = outcome
        if batch:
            await page.ask(BatchControl(batch, message))
        else:
            page.say(message)
