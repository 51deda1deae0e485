"""Export Records."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from backoffice.batch import exporting
from backoffice.batch.exporting import ExportResult, ExportSelection
from backoffice.catalog.holdings import profiles
from backoffice.marc.files.writer import FORMATS
from backoffice.marc.kinds.kinds import Kind
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.prompts.files import write_file
from backoffice.text import counted

_EVERYTHING, _WITH_PATRONS = "everything", "with patrons"
_FILE = FormField("file", "File", "The file to write. You are asked before one is replaced.")


def _follow_format(values: Values) -> None:
    name = PurePath(values["file"])
    if name.suffix in {format.suffix for format in FORMATS.values()}:
        values["file"] = str(name.with_suffix(FORMATS[values["format"]].suffix))


async def _report_written(form: Page[Any], written: tuple[object, ExportResult] | None) -> str | None:
    if written is None:
        return None
    path, result = written
    message = f"{counted(result.written, 'record')} written to {path}."
    if result.messages:
        await form.ask(Viewer("Export", lambda: [message, "", *result.messages]))
    return message


async def export(page: Page[Any], selection: ExportSelection | None = None, what: str = "the whole catalog") -> None:
    async def submit(form: Form[str], values: Values) -> str | None:
        chosen = replace(selection or ExportSelection(), kind=values["kind"])
        profile = values["items"]
        if isinstance(profile, int):
            profile = profiles.get(profile)
        write = partial(exporting.export, chosen, values["format"], profile)
        if values["kind"] in (_EVERYTHING, _WITH_PATRONS):
            write = partial(exporting.export_everything, values["format"], with_patrons=values["kind"] == _WITH_PATRONS)
        return await _report_written(form, await write_file(form, values["file"], "Exporting", write))

    embedding: dict[object, str] = {
        profile.number: f"In tag {profile.tag}, by {profile.name}" for profile in profiles.every()
    }
    embedding[exporting.KOHA] = "For Koha: in tag 952, or 995 in UNIMARC"
    fields = [
        _FILE,
        FormField(
            "format", "Format", "", {name: format.title for name, format in FORMATS.items()}, changed=_follow_format
        ),
        FormField("items", "Items", "A profile writes each item into its bib.", {None: "Leave them out", **embedding}),
    ]
    if not (selection and selection.bibs.marc_numbers):
        kinds = {kind.value: kind.title() for kind in Kind}
        if not selection:
            kinds[_EVERYTHING] = "Everything: authorities, bibs, items and holdings"
            kinds[_WITH_PATRONS] = "Everything, with patrons and open loans"
        fields.append(FormField("kind", "Records", "Everything is the file to leave with.", kinds))
    name = f"batch-{selection.batch}" if selection and selection.batch else "records"
    values = {"file": f"{name}.mrc", "kind": (selection or ExportSelection()).kind}
    message = await page.ask(Form("Export Records", fields, values, submit, preface=f"Export {what}."))
    page.say(message or "")


async def save_rejects(page: Page[Any], batch: int) -> None:
    async def submit(form: Form[str], values: Values) -> str | None:
        written = await write_file(
            form, values["file"], "Saving", lambda stream, _: exporting.save_rejects(batch, stream)
        )
        return await _report_written(form, written)

    preface = "Save the records that could not be taken, exactly as they came, to mend or to send back."
    message = await page.ask(Form("Save Rejects", [_FILE], {"file": f"rejects-{batch}.mrc"}, submit, preface=preface))
    page.say(message or "")
