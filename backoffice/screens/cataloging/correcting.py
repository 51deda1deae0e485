"""Correcting a bib in the guided form's plain words."""

from functools import partial
from typing import Any

from backoffice.batch.contents import batches
from backoffice.batch.editing import guided_bibs
from backoffice.batch.filer import filer
from backoffice.catalog import records
from backoffice.errors import UserError
from backoffice.marc.edits import plain_corrections
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.output.reports import changes
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.batches.guided_form import question_field
from backoffice.screens.items.scan_proof_form import ScanProofForm
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.output.reports import show_preview

_HELP = """Change what is wrong, and leave the rest. Whatever the form does not show stays as it is. You see the change
before it is filed, and Batch Control can undo it."""


class _CorrectionForm(ScanProofForm[str]):
    submit_label = "Preview"

    def stray_in(self, typed: str) -> str:
        return "" if self.field.name == "code" else super().stray_in(typed)


async def correct(page: Page[Any], marc_number: int) -> None:
    opened = records.get(marc_number)
    if is_unimarc(opened):
        raise UserError("The guided form is for MARC 21. E edits this record.")

    async def submit(form: Form[str], values: Values) -> str | None:
        corrected = plain_corrections.corrected(opened, values)
        if corrected == opened:
            return "Nothing was changed."
        batch = guided_bibs.stage_correction(marc_number, opened, corrected)
        if not await show_preview(form, changes.of_update(batch), "Update the catalog"):
            batches.discard_unless_filed(batch)
            raise UserError("Nothing has been filed. Go on correcting, or press Esc.")
        if (await form.work("Updating the catalog", partial(filer.update, batch))).has_trouble:
            await form.ask(BatchControl(batch, "The correction could not be filed. The report says why."))
            return f"The correction is in batch {batch}."
        return f"MARC# {marc_number} is corrected in the catalog, by batch {batch}."

    fields = [
        FormField(name, label) if name == "code" else question_field(name, label)
        for name, label in plain_corrections.QUESTIONS.items()
    ]
    answers = plain_corrections.answers_of(opened)
    form = _CorrectionForm(f"Correct MARC# {marc_number}", fields, answers, submit, help_text=_HELP, start="title")
    page.say(await page.ask(form) or "")
