"""Global Change and task lists, and the preview that every batch function shows first."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from backoffice.batch import outcomes
from backoffice.batch.editing import batch_functions, editing
from backoffice.batch.editing.batch_functions import TASK_LISTS
from backoffice.files import typed_path
from backoffice.inputs.sources import Source
from backoffice.marc.edits import global_change, tasks
from backoffice.marc.edits.global_change import RecordEdit
from backoffice.marc.edits.tasks import Task
from backoffice.output import mail
from backoffice.output.reports import changes
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, ask_name
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.list_editor import ListEditor
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.prompts.conditions import condition_field
from backoffice.screens.prompts.files import choose_file, write_file
from backoffice.text import capitalized, counted

_ACTIONS = {
    action: "Find and Replace" if action == "replace" else action.replace("-", " ").title() for action in tasks.ACTIONS
}
_LABELS = {"code": "Subfield", "if_absent": "Only if absent", "to_code": "To subfield", "replacement": "Replace with"}


async def preview_and_apply(page: Page[Any], batch: int, title: str, change: RecordEdit) -> str:
    """Show what a change would do, and make it if the user accepts. Return what was done, as a sentence."""
    count, report = await page.work("Trying the change", partial(changes.of_function, batch, change))
    if not count:
        return f"{title} would change nothing. {global_change.why_nothing(change)}".strip()

    def accepting(viewer: Viewer) -> list[Key]:
        return [Key(keys.SAVE, f"Change {counted(count, 'record')}", lambda: viewer.finish(True))]

    remarks = batch_functions.remarks_of(change)
    if not await page.ask(Viewer(f"Preview: {title}", lambda: chain(remarks, report.lines()), accepting)):
        return "Nothing was changed."
    return outcomes.edited(*await page.work(title, partial(editing.apply, batch, change)))


def _parameter_field(name: str, *, is_required: bool) -> FormField:
    label = _LABELS.get(name, name.replace("_", " ").capitalize())
    explanation = f"{capitalized(tasks.HELP[name])}."
    if name in tasks.SWITCHES:
        return FormField(name, label, explanation, YES_NO)
    if name == "case":
        return FormField(name, label, "", tasks.CASES)
    return FormField(name, label, explanation if is_required else f"Optional. {explanation}")


def _task_form(
    task: Task,
    batch: int,
    use: Callable[[Form[Any], Task], Any],
    extra_keys: Callable[[Form[Any]], list[Key]] = lambda _: [],
) -> Form[Any]:
    names = tasks.parameters(task.action)
    fields = [_parameter_field(name, is_required=required) for name, required in names.items() if name != "condition"]
    fields.append(condition_field("condition", "Only if", batch))
    return Form(
        _ACTIONS[task.action],
        fields,
        {name: value for name, value in asdict(task).items() if value},
        lambda form, values: use(form, _checked(values)),
        extra_keys=extra_keys,
    )


def _checked(values: Values) -> Task:
    task = Task(**values)
    batch_functions.change_by([task])  # It raises if the task is not valid.
    return task


async def _edit_task(batch: int, page: Page[Any], task: Task | None) -> Task | None:
    action = task.action if task else await pick(page, "Add a Task", _ACTIONS)
    if not action:
        return None
    return await page.ask(_task_form(task or Task(action), batch, lambda _, task: task))


async def ask_and_apply_one(page: Page[Any], batch: int) -> None:
    """Ask for one global change, and preview and apply it."""

    async def run(form: Form[Any], task: Task) -> None:
        form.say(await preview_and_apply(form, batch, _ACTIONS[task.action], batch_functions.change_by([task])))

    async def keep(form: Form[Any]) -> None:
        task = _checked(form.values)
        if name := await ask_name(form, "Add to a Task List", TASK_LISTS.every()):
            TASK_LISTS.put(name, [*(TASK_LISTS.find(name) or []), task])
            form.keep_values()
            form.say(f"It is now the last task of {name}.")

    if action := await pick(page, "Global Change", _ACTIONS):
        form = _task_form(
            Task(action), batch, run, lambda form: [Key(("ctrl+t",), "Add to a task list", partial(keep, form))]
        )
        form.submit_label = "Preview"
        await page.ask(form)


class _TaskList(NamedTuple):
    name: str
    tasks: list[Task]


class TaskLists(TablePage[_TaskList, None]):
    HELP = "A task list is a set of global changes with a name. They are made in order, each on the result of the last."
    choose_label = "Preview and run"

    def __init__(self, batch: int) -> None:
        columns: list[TableColumn[_TaskList]] = [
            TableColumn("Name", lambda row: row.name, 24),
            TableColumn("Tasks", lambda row: "; ".join(map(str, row.tasks))),
        ]
        super().__init__("Task Lists", ScrollingTable(columns, "There are no task lists. N makes one."))
        self._batch = batch

    def reload(self) -> None:
        self.table.show([_TaskList(name, tasks) for name, tasks in TASK_LISTS.every().items()])

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("e",), "Edit", self.on_current(lambda row: self._edit(row.name))),
            Key(("n",), "New", self._new),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
            Key(("x",), "Export", self.on_current(self._export)),
            Key(("i",), "Import", self._import),
        ]

    async def chosen(self, item: _TaskList) -> None:
        self.say(await preview_and_apply(self, self._batch, item.name, batch_functions.change_by(item.tasks)))

    async def _edit(self, name: str) -> None:
        await self.ask(
            ListEditor(
                f"Task List: {name}",
                TASK_LISTS.find(name) or [],
                partial(_edit_task, self._batch),
                partial(TASK_LISTS.put, name),
            )
        )

    async def _export(self, item: _TaskList) -> None:
        async def submit(form: Form[str], values: Values) -> str | None:
            data = tasks.as_file(item.name, item.tasks)
            written = await write_file(form, values["file"], "Writing", lambda stream, _: stream.write(data))
            return f"Written to {written[0]}." if written else None

        fields = [FormField("file", "File", "Another library can import it.")]
        name = f"{mail.file_stem(item.name)}.json"
        self.say(await self.ask(Form("Export a Task List", fields, {"file": name}, submit)) or "")

    async def _import(self) -> None:
        def submit(_: object, values: Values) -> str:
            return batch_functions.import_task_list(
                Source.file(typed_path(values["file"].strip())), values["name"].strip()
            )

        fields = [
            FormField("file", "File", "Type its path, or press F2 to browse.", lookup=choose_file),
            FormField("name", "Name", "Empty keeps the name that it has in the file."),
        ]
        if name := await self.ask(Form("Import a Task List", fields, {}, submit)):
            self.say(f"{name} is one of your task lists now.")

    async def _new(self) -> None:
        if name := await ask_name(self, "New Task List", ()):
            await self._edit(name)

    async def _remove(self, item: _TaskList) -> None:
        if await confirm(self, "Remove a Task List", f"Remove {item.name}?", "remove it"):
            TASK_LISTS.remove(item.name)
