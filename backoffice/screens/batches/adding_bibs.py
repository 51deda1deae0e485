"""Putting bibs into a batch: a new one from a template, or some from the catalog."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any

from backoffice.batch.contents import batches
from backoffice.batch.editing import staging
from backoffice.batch.editing.staging import Purpose
from backoffice.catalog import records
from backoffice.marc.new_records import guided
from backoffice.screens import destinations
from backoffice.screens.batches.guided_form import GuidedForm
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm, question
from backoffice.screens.kit.lists.picker import Picker
from backoffice.screens.kit.viewer import Viewer
from backoffice.store.states import BatchType
from backoffice.text import counted

_GUIDED = {f"Guided form, with no MARC: {medium}": medium for medium in guided.MEDIA}


class _Templates(Picker[str]):
    def __init__(self) -> None:
        super().__init__("Start from a Template", {})

    def reload(self) -> None:
        self.labels = {name: name for name in [*_GUIDED, *staging.TEMPLATES.every()]}
        super().reload()

    def keys(self) -> list[Key]:
        return [*super().keys(), Key(("delete",), "Remove a template of your own", self.on_current(self._remove))]

    async def _remove(self, item: tuple[str, str]) -> None:
        if await confirm(self, "Remove a Template", f"Remove the template {item[0]}?", "remove it"):
            staging.TEMPLATES.remove(item[0])


async def new_bib(page: Page[Any], batch: int | None) -> int | None:
    """Catalog one record, in this batch or a new one. Returns the batch, unless nothing was kept."""
    name = await page.ask(_Templates())
    if name is None:
        return None
    if name in _GUIDED:
        return await page.ask(GuidedForm(_GUIDED[name], batch))
    number = batch or batches.create(BatchType.EDIT)
    entry = staging.add_original_record(number, staging.TEMPLATES.get(name))
    if await page.ask(Editor(entry)):
        return number
    staging.withdraw(entry)
    if batch is None:
        batches.discard(number)
    return None


async def gather(page: Page[Any], batch: int | None, chosen: Sequence[int], purpose: Purpose) -> staging.StagedRecords:
    """Put the catalog's bibs into this batch or a new one, and show any that were refused."""
    staged = await page.work("Gathering bibs", partial(staging.take, batch, chosen, purpose))
    if staged.refusals:
        message = f"{counted(len(staged.entries), 'bib')} went into batch {staged.batch}. These did not:"
        await page.ask(Viewer("Bibs Left Out", lambda: [message, "", *staged.refusals]))
    return staged


async def add_or_copy(page: Page[Any], batch: int) -> None:
    async def chosen_bibs(purpose: Purpose) -> None:
        if chosen := await destinations.of(page).choose_bibs(page, "Add or Copy Existing Bibs"):
            await page.ask(Editor((await gather(page, batch, chosen, purpose)).entries[0]))

    async def every_bib() -> None:
        staged = await gather(page, batch, records.numbers(), Purpose.EDIT)
        page.say(f"{counted(len(staged.entries), 'bib')} added. Edit Bib Functions changes them all at once.")

    answers: list[tuple[str, str, Callable[[], Awaitable[None]]]] = [
        ("a", "Add: change the catalog's bibs", partial(chosen_bibs, Purpose.EDIT)),
        ("c", "Copy: make new bibs like them, without their numbers and copies", partial(chosen_bibs, Purpose.COPY)),
        ("w", "Add the whole catalog, for a global change", every_bib),
    ]
    if add := await question(page, "Add or Copy Existing Bibs", "What are the bibs wanted for?", answers):
        await add()
