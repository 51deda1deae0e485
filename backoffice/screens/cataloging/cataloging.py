"""Ways into the editor: Create a Batch, Original Cataloging, and editing, copying or removing catalog bibs."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any

from backoffice.batch.contents import batches, drafts
from backoffice.batch.editing import editing, staging
from backoffice.batch.editing.staging import Purpose
from backoffice.marc.text import counted
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm, question
from backoffice.screens.kit.lists.picker import Picker
from backoffice.screens.kit.viewer import Viewer
from backoffice.store.states import BatchType

Act = Callable[[Page[Any], Sequence[int]], Awaitable[None]]  # On these MARC numbers.


class _Templates(Picker[str]):
    def __init__(self) -> None:
        super().__init__("Start from a Template", {})

    def reload(self) -> None:
        self.labels = {name: name for name in staging.TEMPLATES.every()}
        super().reload()

    def keys(self) -> list[Key]:
        return [*super().keys(), Key(("delete",), "Remove a template of your own", self.on_current(self._remove))]

    async def _remove(self, item: tuple[str, str]) -> None:
        if await confirm(self, "Remove a Template", f"Remove the template {item[0]}?", "remove it"):
            staging.TEMPLATES.remove(item[0])


async def _batch_control(page: Page[Any], batch: int, said: str = "") -> None:
    from backoffice.screens.batches.batch_control import BatchControl

    await page.ask(BatchControl(batch, said))


async def create_batch(page: Page[Any]) -> None:
    await _batch_control(
        page, batches.create(BatchType.EDIT), "The batch is empty: create a bib, or add existing ones."
    )


async def new_bib(page: Page[Any], batch: int | None) -> int | None:
    """Catalog one record, in this batch or a new one. Returns the batch, unless nothing was kept."""
    name = await page.ask(_Templates())
    if name is None:
        return None
    number = batch or batches.create(BatchType.EDIT)
    entry = staging.original(number, staging.TEMPLATES.get(name))
    if await page.ask(Editor(entry)):
        return number
    staging.withdraw(entry)
    if batch is None:
        batches.discard(number)
    return None


async def original_cataloging(page: Page[Any]) -> None:
    if batch := await new_bib(page, None):
        await _batch_control(page, batch)


async def _staged(page: Page[Any], batch: int | None, chosen: Sequence[int], purpose: Purpose) -> staging.Staged:
    staged = await page.work("Gathering bibs", partial(staging.take, batch, chosen, purpose))
    if staged.refusals:
        said = f"{counted(len(staged.entries), 'bib')} went into batch {staged.batch}. These did not:"
        await page.ask(Viewer("Bibs Left Out", lambda: [said, "", *staged.refusals]))
    return staged


async def edit_bibs(page: Page[Any], chosen: Sequence[int]) -> None:
    staged = await _staged(page, None, chosen, Purpose.EDIT)
    if await page.ask(Editor(staged.entries[0])) or len(staged.entries) > 1:
        await _batch_control(page, staged.batch)
    else:  # It was only looked at, and must not stay tied up in an open batch.
        batches.discard(staged.batch)


async def remove_bibs(page: Page[Any], chosen: Sequence[int]) -> None:
    staged = await _staged(page, None, chosen, Purpose.REMOVE)
    await _batch_control(page, staged.batch, f"Update the catalog to remove {counted(len(staged.entries), 'record')}.")


async def _choose(page: Page[Any], purpose: str) -> list[int] | None:
    from backoffice.screens.search.search import SearchPage

    return await page.ask(SearchPage(purpose, is_choosing=True))


async def edit_existing(page: Page[Any]) -> None:
    if chosen := await _choose(page, "Edit Existing Bibs"):
        await edit_bibs(page, chosen)


async def remove_existing(page: Page[Any]) -> None:
    if chosen := await _choose(page, "Remove Bibs from the Catalog"):
        await remove_bibs(page, chosen)


async def add_or_copy(page: Page[Any], batch: int) -> None:
    answers = [
        ("a", "Add: change the catalog's bibs", Purpose.EDIT),
        ("c", "Copy: make new bibs like them, without their 001 and 003", Purpose.COPY),
    ]
    purpose = await question(page, "Add or Copy Existing Bibs", "What are the bibs wanted for?", answers)
    if purpose and (chosen := await _choose(page, "Add or Copy Existing Bibs")):
        await page.ask(Editor((await _staged(page, batch, chosen, purpose)).entries[0]))


async def resume_drafts(page: Page[Any]) -> None:
    """At login: go back to what was being typed when the last connection ended."""
    for entry in drafts.waiting()[:1]:
        asked = (
            f"You have unsaved work on record {entry.position} of batch {entry.batch}: {entry.title or 'a new bib'}."
        )
        answers = [("y", "Go back to it", "resume"), ("n", "Not now", ""), ("d", "Discard it", "discard")]
        answer = await question(page, "A Draft is Waiting", asked, answers)
        if answer == "discard":
            drafts.drop(entry.id)
        elif answer:
            opened = editing.reopened(entry)
            await page.ask(Editor(opened.id, resuming=True))
            await _batch_control(page, opened.batch)
