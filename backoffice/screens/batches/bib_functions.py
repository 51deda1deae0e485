"""Edit Bib Functions: the editor, and the changes that are made to a whole batch."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from rich.text import Text

from backoffice.batch.contents import entries
from backoffice.batch.editing import batch_functions, editing
from backoffice.batch.items import item_creation
from backoffice.catalog.holdings.profiles import Profile
from backoffice.errors import UserError
from backoffice.marc.edits import marcout
from backoffice.marc.edits.global_change import Change
from backoffice.marc.text import counted
from backoffice.screens.batches import global_changes
from backoffice.screens.batches.batch_bibs import BatchBibs
from backoffice.screens.batches.global_changes import preview_and_apply
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.forms.form import YES_NO, Field, Form
from backoffice.screens.kit.frame import text
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Choice, MenuPage, question

_HOT_KEYS = dict(zip(batch_functions.FUNCTIONS, "fdnrso", strict=True))
_COMPARE = "Compare Import Holdings Profile to Call#"


class BibFunctions(MenuPage[None]):
    HELP = """Each function works on every bib of the batch that is not yet filed or cancelled. It first shows what it
would change, and changes nothing until you accept that."""

    def __init__(self, batch: int) -> None:
        super().__init__("Edit Bib Functions")
        self._batch = batch

    def preface(self) -> Text:
        return text.safe(f"Batch {self._batch}: {counted(editing.editable(self._batch), 'bib')} can be edited.")

    def choices(self) -> Sequence[Choice]:
        return [
            Choice("e", "MARC Bib Editor", self._editor, "Edit one bib."),
            Choice("l", "List Bibs in Batch", lambda: self.ask(BatchBibs(self._batch)), "One line for each record."),
            Choice(
                "g",
                "Global Change",
                partial(global_changes.single, self, self._batch),
                "Add, delete, move or replace, in every bib.",
            ),
            Choice(
                "t",
                "Task Lists",
                lambda: self.ask(global_changes.TaskLists(self._batch)),
                "Saved sets of global changes.",
            ),
            *(
                Choice(_HOT_KEYS[name], one.title, partial(self._function, name), one.purpose)
                for name, one in batch_functions.FUNCTIONS.items()
            ),
            Choice("c", _COMPARE, self._compare, "Give each bib the call number of its holdings."),
        ]

    async def _editor(self) -> None:
        only = entries.page(self._batch, 0, 2)
        page: Page[Any] = Editor(only[0].id) if len(only) == 1 else BatchBibs(self._batch, purpose="Edit")
        await self.ask(page)

    async def _function(self, name: str) -> None:
        if name == "nlm-marcout":
            chosen = batch_functions.marcout_choices()
            fields = [
                Field(key, title, "Your choices are remembered.", YES_NO)
                for key, (title, _) in marcout.CONVERSIONS.items()
            ]
            starting = {key: key in chosen for key in marcout.CONVERSIONS}
            values = await self.ask(Form("MARCout Conversion Preferences", fields, starting, lambda _, values: values))
            if values is None:
                return
            batch_functions.save_marcout_choices([key for key, wanted in values.items() if wanted])
        await self._apply(batch_functions.FUNCTIONS[name].title, batch_functions.FUNCTIONS[name].change())

    async def _apply(self, title: str, change: Change) -> None:
        self.say(await preview_and_apply(self, self._batch, title, change))

    async def _compare(self) -> None:
        fitting = item_creation.matching_profiles(self._batch)
        if not fitting:
            raise UserError("No active holdings profile has a tag that these bibs have.")
        profile = (
            fitting[0] if len(fitting) == 1 else await _which(self, "Which profile describes the holdings?", fitting)
        )
        if profile:
            await self._apply(_COMPARE, batch_functions.compare_call_numbers(profile))


async def _which(page: Page[Any], asked: str, profiles: list[Profile]) -> Profile | None:
    answers = [
        (str(key), f"With {profile.name} (tag {profile.tag})", profile) for key, profile in enumerate(profiles[:9], 1)
    ]
    return await question(page, _COMPARE, asked, [("n", "Not now", None), *answers])


async def offer_comparison(page: Page[Any], batch: int, said: str) -> str:
    """After an import, when holdings have call numbers that their bibs lack."""
    worth = await page.work("Comparing call numbers", partial(batch_functions.profiles_worth_comparing, batch))
    asked = f"{said}\n\nSome holdings have a call number that their bib lacks. Copy it into the bib, after a preview?"
    profile = await _which(page, asked, worth) if worth else None
    if profile is None:
        return ""
    return await preview_and_apply(page, batch, _COMPARE, batch_functions.compare_call_numbers(profile))
