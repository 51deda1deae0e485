"""Ways into the editor: Create a Batch, Original Cataloging, and editing, copying or removing catalog bibs."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from backoffice.batch.contents import batches, drafts, entries
from backoffice.batch.editing import editing
from backoffice.batch.editing.staging import Purpose
from backoffice.screens import destinations
from backoffice.screens.batches.adding_bibs import gather, new_bib
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.batches.guided_form import GuidedForm
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.store.states import BatchType, Status
from backoffice.text import counted

Act = Callable[[Page[Any], Sequence[int]], Awaitable[None]]  # On these MARC numbers.


async def create_batch(
    page: Page[Any], message: str = "The batch is empty: create a bib, or add existing ones."
) -> None:
    await page.ask(BatchControl(batches.create(BatchType.EDIT), message))


async def original_cataloging(page: Page[Any]) -> None:
    if batch := await new_bib(page, None):
        await page.ask(BatchControl(batch))


async def guided_cataloging(page: Page[Any], medium: str) -> None:
    if batch := await page.ask(GuidedForm(medium, None)):
        await page.ask(BatchControl(batch))


async def edit_bibs(page: Page[Any], chosen: Sequence[int]) -> None:
    staged = await gather(page, None, chosen, Purpose.EDIT)
    if await page.ask(Editor(staged.entries[0])) or editing.has_edits(staged.batch) or drafts.count(staged.batch):
        entry = entries.get(staged.entries[0])
        if entry.status == Status.DONE:
            page.say(f"MARC# {entry.marc_number} is corrected in the catalog, by batch {staged.batch}.")
        else:
            await page.ask(BatchControl(staged.batch))
    else:  # It was only looked at, and must not stay tied up in an open batch.
        batches.discard(staged.batch)


async def remove_bibs(page: Page[Any], chosen: Sequence[int]) -> None:
    staged = await gather(page, None, chosen, Purpose.REMOVE)
    await page.ask(
        BatchControl(staged.batch, f"Update the catalog to remove {counted(len(staged.entries), 'record')}.")
    )


async def edit_existing(page: Page[Any]) -> None:
    if chosen := await destinations.of(page).choose_bibs(page, "Edit Existing Bibs"):
        await edit_bibs(page, chosen)


async def remove_existing(page: Page[Any]) -> None:
    if chosen := await destinations.of(page).choose_bibs(page, "Remove Bibs from the Catalog"):
        await remove_bibs(page, chosen)


async def resume_drafts(page: Page[Any]) -> None:
    """Offer, at login, to go back to what was being typed when the last connection ended."""
    waiting = drafts.waiting()
    if not waiting:
        return
    entry = waiting[0]
    asked = f"You have unsaved work on record {entry.position} of batch {entry.batch}: {entry.title or 'a new bib'}."
    answers = [("y", "Go back to it", "resume"), ("n", "Not now", ""), ("d", "Discard it", "discard")]
    answer = await question(page, "A Draft is Waiting", asked, answers)
    if answer == "discard":
        drafts.drop(entry.id)
    elif answer == "resume":
        opened = editing.reopened(entry)
        await page.ask(Editor(opened.id, resuming=True))
        await page.ask(BatchControl(opened.batch))
