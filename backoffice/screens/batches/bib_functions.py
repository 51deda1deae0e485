"""Edit Bib Functions: the editor, and the changes that are made to a whole batch."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rich.text import Text

from backoffice.batch import outcomes
from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import profiled_copies
from backoffice.batch.editing import batch_functions, editing
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.library import tables
from backoffice.errors import UserError
from backoffice.marc import marcout
from backoffice.marc.edits import rda
from backoffice.marc.edits.global_change import RecordEdit
from backoffice.screens.batches import global_changes
from backoffice.screens.batches.batch_bibs import BatchBibs
from backoffice.screens.batches.global_changes import preview_and_apply
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, named
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import MenuChoice, MenuPage, question
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.viewer import Viewer
from backoffice.text import counted

_HOT_KEYS = dict(zip(batch_functions.FUNCTIONS, "fdnrbkamso", strict=True))
_COMPARE = "Compare Import Holdings Profile to Call#"


class BibFunctions(MenuPage[None]):
    HELP = """Each function works on every bib of the batch that is not yet filed or cancelled. It first shows what it
would change, and changes nothing until you accept that."""

    def __init__(self, batch: int) -> None:
        self._noun = batches.noun_for(batch)
        super().__init__(self._noun.instead_of_bib("Edit Bib Functions"), self._noun.instead_of_bib(self.HELP))
        self._batch = batch

    def preface(self) -> Text:
        return text.safe(
            f"Batch {self._batch}: {counted(editing.count_editable(self._batch), *self._noun)} can be edited."
        )

    def choices(self) -> Sequence[MenuChoice]:
        reword = self._noun.instead_of_bib
        of_any_kind, others = self.functions()[:4], self.functions()[4:]
        return [
            *(replace(choice, label=reword(choice.label), help=reword(choice.help)) for choice in of_any_kind),
            *others,
        ]

    def functions(self) -> Sequence[MenuChoice]:
        return [
            MenuChoice("e", "MARC Bib Editor", self._editor, "Edit one bib."),
            MenuChoice(
                "l", "List Bibs in Batch", lambda: self.ask(BatchBibs(self._batch)), "One line for each record."
            ),
            MenuChoice(
                "g",
                "Global Change",
                partial(global_changes.ask_and_apply_one, self, self._batch),
                "Add, delete, move or replace, in every bib.",
            ),
            MenuChoice(
                "t",
                "Task Lists",
                lambda: self.ask(global_changes.TaskLists(self._batch)),
                "Saved sets of global changes.",
            ),
            *(
                MenuChoice(_HOT_KEYS[name], function.title, partial(self._function, name), function.purpose)
                for name, function in batch_functions.FUNCTIONS.items()
            ),
            MenuChoice("c", _COMPARE, self._compare, "Give each bib the call number of its holdings."),
        ]

    async def _editor(self) -> None:
        first_two = entries.page(self._batch, 0, 2)
        if len(first_two) == 1:
            await self.ask(Editor(first_two[0].id))
        else:
            await self.ask(BatchBibs(self._batch, purpose="Edit"))

    async def _function(self, name: str) -> None:
        if name == "call-numbers":
            await self._call_numbers()
            return
        if name == "rda":
            await self._rda()
            return
        if name == "nlm-marcout":
            chosen = batch_functions.marcout_choices()
            fields = [
                FormField(key, title, "Your choices are remembered.", YES_NO)
                for key, (title, _) in marcout.CONVERSIONS.items()
            ]
            starting = {key: key in chosen for key in marcout.CONVERSIONS}
            values = await self.ask(Form("MARCout Conversion Preferences", fields, starting, lambda _, values: values))
            if values is None:
                return
            batch_functions.save_marcout_choices([key for key, wanted in values.items() if wanted])
        await self._apply(batch_functions.FUNCTIONS[name].title, batch_functions.FUNCTIONS[name].change())

    async def _rda(self) -> None:
        title = batch_functions.FUNCTIONS["rda"].title
        fields = [FormField(name, part.title, "", YES_NO) for name, part in rda.PARTS.items()]
        if values := await self.ask(Form(title, fields, dict.fromkeys(rda.PARTS, True), lambda _, values: values)):
            await self._apply(title, rda.Conversion([name for name in rda.PARTS if values[name]]))

    async def _call_numbers(self) -> None:
        title = batch_functions.FUNCTIONS["call-numbers"].title
        places = {"": "That of each bib's copies", **named(row.name for row in tables.rows("location"))}
        location = await pick(self, f"{title}: the location gives the prefix", places)
        if location is None:
            return
        lines = await self.work("Building", partial(batch_functions.shelf_preview, self._batch, location))
        if not lines:
            raise UserError("Each bib has its own call number, or lacks the class that the pattern in Defaults needs.")
        if await self.ask(Viewer(title, lambda: lines, _accepting, indent=None)):
            change = batch_functions.call_numbers(location)
            self.say(outcomes.edited(*await self.work(title, partial(editing.apply, self._batch, change))))

    async def _apply(self, title: str, change: RecordEdit) -> None:
        self.say(await preview_and_apply(self, self._batch, title, change))

    async def _compare(self) -> None:
        fitting = profiled_copies.matching_profiles(self._batch)
        if not fitting:
            raise UserError("No active holdings profile has a tag that these bibs have.")
        profile: Profile | None = fitting[0]
        if len(fitting) > 1:
            profile = await _ask_which_profile(self, "Which profile describes the holdings?", fitting)
        if profile:
            await self._apply(_COMPARE, batch_functions.compare_call_numbers(profile))


def every_function() -> Sequence[MenuChoice]:
    """Return this menu's choices, for their keys and names, with no batch open."""
    return BibFunctions(0).functions()


def _accepting(viewer: Viewer) -> list[Key]:
    return [Key(keys.SAVE, "Give them these numbers", lambda: viewer.finish(True))]


async def _ask_which_profile(page: Page[Any], asked: str, profiles: list[Profile]) -> Profile | None:
    answers = [
        (str(key), f"With {profile.name} (tag {profile.tag})", profile) for key, profile in enumerate(profiles[:9], 1)
    ]
    return await question(page, _COMPARE, asked, [("n", "Not now", None), *answers])


async def offer_comparison(page: Page[Any], batch: int, message: str) -> str:
    """Offer, after an import, to copy call numbers from holdings into bibs that lack them.

    Return what was done, as a sentence.
    """
    worth = await page.work("Comparing call numbers", partial(batch_functions.profiles_worth_comparing, batch))
    if not worth:
        return ""
    asked = (
        f"{message}\n\nSome holdings have a call number that their bib lacks. Copy it into the bib, after a preview? "
        "Any items that shelve by the bib's number may then need new labels."
    )
    profile = await _ask_which_profile(page, asked, worth)
    if profile is None:
        return ""
    return await preview_and_apply(page, batch, _COMPARE, batch_functions.compare_call_numbers(profile))
