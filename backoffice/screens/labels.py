"""Spine and Pocket Labels."""

from dataclasses import replace
from textwrap import dedent
from typing import Any

from backoffice.marc.text import counted
from backoffice.output.labels import options, printing
from backoffice.output.labels.options import LabelType
from backoffice.screens.batch_list import batch_field, require_any
from backoffice.screens.files import write_file
from backoffice.screens.kit.form import YES_NO, Field, Form, Values, whole_number
from backoffice.screens.kit.page import Page
from backoffice.screens.kit.viewer import Viewer

_FLAGS = {
    "location_on_spine": "Location on spine top",
    "number_on_spine": "Number on spine bottom",
    "location_on_pocket": "Location on pocket",
    "number_on_pocket": "Number on pocket",
}
_FIELDS = (
    batch_field("batch", "Batch"),
    Field("type", "Label type", "", {LabelType.SPINE: "Spine", LabelType.POCKET: "Pocket"}),
    Field("file", "File", "Leave it empty to see the labels here. NAME.pdf makes a PDF, and any other name text."),
    *(Field(name, label, "", YES_NO) for name, label in _FLAGS.items()),
)


async def _print(form: Form[None], values: Values) -> None:
    chosen = replace(options.for_type(values["type"]), **{name: values[name] for name in _FLAGS})
    run = printing.for_batch(whole_number(values, "batch"), chosen)
    if not values["file"].strip():
        sheets = await form.work("Making labels", lambda progress: list(run.sheets(progress)))
        await form.ask(
            Viewer(
                "Labels",
                lambda: [
                    *run.said.left_out,
                    *run.said.remarks,
                    *dedent("\n".join(line for sheet in sheets for line in sheet)).split("\n"),
                ],
                indent=None,
            )
        )
        return
    write = run.write_pdf if values["file"].strip().lower().endswith(".pdf") else run.write_text
    if written := await write_file(form, values["file"], "Making labels", write):
        form.say(said := f"{counted(run.said.printed, 'label')} written to {written[0]}.")
        if run.said.left_out or run.said.remarks:
            await form.ask(Viewer("Labels", lambda: [said, "", *run.said.left_out, *run.said.remarks]))


async def print_labels(page: Page[Any], batch: int | None = None) -> None:
    await page.ask(Form("Spine and Pocket Labels", _FIELDS, {"batch": batch or require_any()}, _print, start="type"))
