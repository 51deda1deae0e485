"""Establishing a heading, changing it in every record, and merging two."""

from typing import Any

from backoffice.batch.contents import batches
from backoffice.batch.editing import heading_changes, variant_headings
from backoffice.batch.editing.heading_changes import HeadingInField
from backoffice.catalog.search import browse
from backoffice.errors import FieldError, UserError
from backoffice.marc.headings.headings import Term
from backoffice.output.reports import changes
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.viewer import Viewer
from backoffice.store.states import Status
from backoffice.text import counted


def of_row(row: browse.BrowseLine) -> HeadingInField:
    """Return the heading that a line of the browse list stands for."""
    if row.heading:
        return heading_changes.in_catalog(row.heading)
    return heading_changes.of_authority(row.authority or 0)


async def establish(page: Page[Any], heading: HeadingInField) -> None:
    """Make an authority for a heading, and open it in the editor."""
    staged = heading_changes.establish(heading)
    is_edited = await page.ask(Editor(staged.entries[0]))
    if batches.overview(staged.batch).counts[Status.DONE]:  # It was filed from the editor.
        page.say(f"The authority is in the catalog, by batch {staged.batch}.")
        return
    asked = f"Batch {staged.batch} has the new authority for {heading.used.term.text}. Keep it?"
    answers = [("y", "Yes, keep it", True), ("n", "No, discard it", False)]
    keeps = await question(page, "Create an Authority", asked, answers)
    if keeps:
        await page.ask(BatchControl(staged.batch, "Update the catalog to establish the heading."))
    elif keeps is None and is_edited:
        page.say(f"Your work on the authority is kept in batch {staged.batch}.")
    else:
        batches.discard_unless_filed(staged.batch)


async def stage_change(page: Page[Any], old: HeadingInField, new: Term) -> int | None:
    """Preview the change of a heading, and return its batch unless the user goes back."""
    return await _review(page, await page.work("Finding its records", lambda _: heading_changes.change(old.used, new)))


async def correct_variants(page: Page[Any]) -> None:
    await _review(page, await page.work("Finding the records", variant_headings.stage))


async def _review(page: Page[Any], staged: heading_changes.StagedHeadingChange) -> int | None:
    batch, how_many = staged.batch, counted(staged.following, "linked record")

    def accepting(viewer: Viewer) -> list[Key]:
        return [Key(keys.SAVE, f"Go on, for {how_many}", lambda: viewer.finish(True))]

    if await page.ask(Viewer(f"Preview: {how_many} will change", changes.of_update(batch).lines, accepting)):
        await page.ask(BatchControl(batch, "Update the catalog to make the change."))
        return batch
    batches.discard_unless_filed(batch)
    page.say("Nothing was changed.")
    return None


async def change(page: Page[Any], row: browse.BrowseLine) -> None:
    """Ask what a heading becomes, and stage that change in every record."""
    heading = of_row(row)

    def submit(_: object, values: Values) -> Term:
        try:
            return heading_changes.new_term(values["new"], heading.used.term)
        except UserError as problem:
            raise FieldError("new", str(problem)) from problem

    field = FormField(
        "new", "Becomes", "Press End to edit it. If it becomes a heading that exists, the two are merged."
    )
    values = {"new": heading_changes.as_typed(heading.used.term)}
    if new := await page.ask(
        Form(
            "Change a Heading",
            [field],
            values,
            submit,
            preface=heading.used.term.text + browse.thesaurus_label(heading.used.thesaurus),
        )
    ):
        await stage_change(page, heading, new)


async def merge(page: Page[Any], going: browse.BrowseLine, staying: browse.BrowseLine) -> None:
    await stage_change(page, of_row(going), of_row(staying).used.term)
