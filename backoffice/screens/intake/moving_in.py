"""Move In from Another System."""

from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from typing import Any

from textual.widget import Widget
from textual.widgets import Static

from backoffice.batch import outcomes
from backoffice.batch.copies import layouts, systems
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.batch.intake.importing import Imported
from backoffice.batch.moving import moving_in, recognition
from backoffice.batch.moving.survey import CodeMapping, Survey
from backoffice.batch.spreadsheets import sheet_import
from backoffice.catalog.library import tables
from backoffice.catalog.progress import Progress
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.intake import importing, spreadsheet_columns
from backoffice.screens.kit.forms.form import Form, FormField, Values, named
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.kit.viewer import Viewer
from backoffice.text import clipped, pad

HEADING = "Move In from Another System"
_HELP = """Export your records from the old system with their items, as MARC or as a spreadsheet, and name the file
here. You will see each of its locations, types and statuses, and can say what it becomes. It all goes into one
batch, which you can preview, file and undo like any other."""
_KEPT = "Keep it with the item"
Stager = Callable[[Survey, Progress], Imported]
Resurveyor = Callable[[Page[Any], CopyLayout], Awaitable[Survey | None]]


class _Codes(TablePage[CodeMapping, Imported]):
    HELP = """These are the other system's locations, types and statuses, with how many copies have each. One that is
marked new is added to your tables when the batch is filed. Enter changes what a line becomes. F10 shows the first
titles as they will be."""
    choose_label = "Change"
    is_live = False

    def __init__(self, survey: Survey, stage: Stager, survey_again: Resurveyor | None = None) -> None:
        columns: list[TableColumn[CodeMapping]] = [
            TableColumn("", lambda code: tables.NOUNS[code.table].split()[-1].capitalize(), 8),
            TableColumn("Theirs", lambda code: code.theirs, 20, wider=16),
            TableColumn("Copies", lambda code: f"{code.copies:,}", 7, right=True),
            TableColumn("Becomes", lambda code: code.outcome),
        ]
        super().__init__(HEADING, ScrollingTable(columns, "No copy names a location, a type or a status."))
        self._survey, self._stage, self._survey_again = survey, stage, survey_again
        self._summary = Static(classes="heading")
        self.work_name = f"{HEADING}: {survey.summary}"
        self._as_offered = self._choices()

    def _choices(self) -> dict[str, list[str | None]]:
        return {f"{code.table} {code.theirs}": [code.ours, code.state] for code in self._survey.codes.values()}

    def unfinished(self) -> Any:
        return {
            name: choice for name, choice in self._choices().items() if choice != self._as_offered.get(name)
        } or None

    def resume(self, state: Any) -> None:
        for code in self._survey.codes.values():
            if choice := state.get(f"{code.table} {code.theirs}"):
                code.choose(*choice)

    def body(self) -> Iterable[Widget]:
        return self._summary, *super().body()

    def reload(self) -> None:
        self._summary.update(text.paragraphs(" ".join([self._survey.summary, *self._survey.notices])))
        self.table.show(list(self._survey.codes.values()))

    def keys(self) -> list[Key]:
        offered = super().keys()
        if self._survey_again:
            offered.append(Key((*keys.VIEW, "ctrl+t"), "Subfields", self._subfields))
        return [*offered, Key(keys.SAVE, "Go on", self._make)]

    async def _subfields(self) -> None:
        assert self._survey_again
        self._survey = await self._survey_again(self, self._survey.layout) or self._survey

    async def _make(self) -> None:
        def accepting(viewer: Viewer) -> list[Key]:
            return [Key(keys.SAVE, "Make the batch", lambda: viewer.finish(True))]

        lines = self._survey.lines_of_first_look()
        if lines and not await self.ask(Viewer(HEADING, lambda: lines, accepting)):
            return
        self.finish(await self.work("Importing", partial(self._stage, self._survey)))

    async def chosen(self, item: CodeMapping) -> None:
        async def ours(form: Page[Any], typed: str) -> str | None:
            return await pick(form, "Ours", named(tables.names(item.table)), typed)

        def submit(_: object, values: Values) -> bool:
            item.choose(values["ours"], values.get("state"))
            return True

        fields = [FormField("ours", "It becomes", "F2 lists yours. Any other name is added to them.", lookup=ours)]
        if item.state:
            meanings = {state: f"{state}: {meaning}" for state, meaning in tables.STATES.items()}
            fields.append(FormField("state", "If new, it means", "A status that you have keeps its meaning.", meanings))
        preface = f"Their {tables.NOUNS[item.table]} {item.theirs}"
        if await self.ask(Form(HEADING, fields, {"ours": item.ours, "state": item.state}, submit, preface=preface)):
            self.table.move(1)


async def _correct_subfields(page: Page[Any], layout: CopyLayout, sample: recognition.Sample) -> CopyLayout | None:
    async def other_tag(form: Form[CopyLayout]) -> None:
        examples = {
            tag: f"{tag}  " + " ".join(f"${code} {values[0]}" for code, values in by_code.items())
            for tag, by_code in sample.values.items()
        }
        if tag := await pick(form, "The Tag with the Copies", examples, layout.tag):
            chosen = recognition.in_tag(tag, layout, sample, is_named=False)
            if corrected := await _correct_subfields(form, chosen, sample):
                form.finish(corrected)

    def submit(_: object, values: Values) -> CopyLayout:
        return recognition.corrected(layout, {key: values[key] for key in usual if values[key] != usual[key]})

    meanings = {key: layout.subfields.get(key, "") for key in sample.keys(layout)}
    usual = {key: meaning if meaning in layouts.MEANINGS else "" for key, meaning in meanings.items()}
    choices = {"": _KEPT, **layouts.MEANINGS}
    fields = [
        FormField(
            key,
            f"{key[:-1] or layout.tag} ${key[-1]}  {pad(clipped(sample.example(layout, key), 30), 30)}",
            choices=choices,
        )
        for key in usual
    ] or [FormField("none", "Copies", "F4 lists the tags that could have them.", {"": "None"})]
    preface = "Check what each subfield of a copy is." if usual else "No tag was seen to have copies."
    return await page.ask(
        Form(
            HEADING,
            fields,
            usual,
            submit,
            preface=preface,
            extra_keys=lambda form: [Key((*keys.VIEW, "ctrl+t"), "Another tag", partial(other_tag, form))],
        )
    )


async def _of_records(form: Form[Imported], export: moving_in.SystemExport, system: str) -> Imported | None:
    async def survey_again(page: Page[Any], layout: CopyLayout) -> Survey | None:
        corrected = await _correct_subfields(page, layout, export.sample)
        if not corrected:
            return None
        return await page.work("Reading", partial(moving_in.survey_export, export, corrected))

    sample = export.sample
    layout = moving_in.layout_of(export, system)
    if thin := recognition.thin_guess(layout, sample):
        asked = "\n".join(
            [
                f"Are the {thin.tag}s copies? There is too little to tell by.",
                "",
                *recognition.lines_of_guess(thin, sample),
            ]
        )
        answers = [("n", "No, they stay in their records", layout), ("y", "Yes, make items of them", thin)]
        if not (answer := await question(form, HEADING, asked, answers)):
            return None
        layout = answer
    survey: Survey | None
    if layout.tag and layout.name == systems.UNKNOWN.name:
        survey = await survey_again(form, layout)
    else:
        survey = await form.work("Reading", partial(moving_in.survey_export, export, layout))
    if not survey:
        return None
    return await form.ask(_Codes(survey, partial(moving_in.stage, export), survey_again))


async def move_in(page: Page[Any]) -> None:
    async def submit(form: Form[Imported], values: Values) -> Imported | None:
        chosen, charset = await importing.source_in(form, folder), values["charset"]
        if chosen is None:
            return None
        source, sheet = await form.work("Reading", lambda _: sheet_import.detect_sheet(chosen, charset))
        if sheet is None:
            export = await form.work("Reading", partial(moving_in.open_export, [source], charset=charset))
            return await _of_records(form, export, values["system"])
        if not (listed := await spreadsheet_columns.read(form, source, sheet, charset, is_a_move=True)):
            return None
        listed.survey.choose_as_last_time()
        stage = partial(sheet_import.stage, listed, moving_in.policy(charset))
        return await form.ask(_Codes(listed.survey, lambda _, progress: stage(progress)))

    folder = importing.usual_folder()
    system = FormField(
        "system", "From", "It is told from the file, unless you name it.", {"": "Detect", **systems.TITLES}
    )
    fields = [importing.FILE, system, importing.CHARSET]
    first_form = Form(HEADING, fields, {"file": folder}, submit, help_text=_HELP)
    first_form.work_name = HEADING
    if not (imported := await page.ask(first_form)):
        return
    copy_balance = await page.work("Counting the copies", lambda _: moving_in.foreseen_balance(imported.batch))
    messages = [outcomes.imported(imported), str(copy_balance)]
    if copy_balance.left_out:
        await page.ask(Viewer(HEADING, lambda: [*messages, "", *map(str, copy_balance.left_out)]))
    answers = [("n", "No, put them in the label queue", False), ("y", "Yes, they have their labels", True)]
    if copy_balance.found and await question(page, HEADING, "Do these books have spine labels already?", answers):
        moving_in.note_labelled(imported.batch)
    await page.ask(BatchControl(imported.batch, " ".join(messages)))
