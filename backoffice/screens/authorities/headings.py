"""Authority Control."""

from functools import partial
from typing import Any

from backoffice.batch.contents import batches
from backoffice.batch.editing import heading_changes
from backoffice.batch.editing.heading_changes import Found
from backoffice.catalog.search import browse
from backoffice.catalog.search.search import By
from backoffice.errors import FieldError, UserError
from backoffice.marc.headings.headings import Term
from backoffice.marc.text import counted
from backoffice.output.reports import changes
from backoffice.output.reports.registry import REPORTS
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.cataloging.cataloging_errors import Errors
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.forms.form import Field, Form, Values
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Choice, Menu, question
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import reports
from backoffice.screens.search.bib_view import show_one
from backoffice.screens.search.search import SearchPage

_HELP = """Browse to a heading to see or make its authority, to change it everywhere, or to merge it with another.
Authority records come in through Import a MARC File, as bibs do."""


def _choices(shown: Menu) -> list[Choice]:
    def searching(key: str, label: str, kind: str, hint: str) -> Choice:
        return Choice(key, label, lambda: shown.ask(SearchPage(label, kind)), hint)

    named = zip("nbcd", ("no-authority", "blind-references", "conflicts", "near-duplicates"), strict=True)
    return [
        *(
            searching(use[0], f"Browse {use.title()}s", f"browse {use}", "With counts and references.")
            for use in ("author", "title", "subject")
        ),
        searching(
            "f", "Find Authority Records", By.AUTHORITY, "By heading, reference or number; to read, edit or remove."
        ),
        Choice("e", "Records in Error", lambda: shown.ask(Errors()), "Correct or override each conflict."),
        *(Choice(key, REPORTS[name].title, partial(reports.ask_for, shown, name), "A report.") for key, name in named),
    ]


async def menu(page: Page[Any]) -> None:
    await page.ask(Menu("Authority Control", _choices, _HELP))


def _found(row: browse.Row) -> Found:
    return heading_changes.in_catalog(row.heading) if row.heading else heading_changes.of_authority(row.authority or 0)


async def establish(page: Page[Any], found: Found) -> None:
    staged = heading_changes.establish(found)
    is_edited = await page.ask(Editor(staged.entries[0]))
    asked = f"Batch {staged.batch} has the new authority for {found.used.term.text}. Keep it?"
    answers = [("y", "Yes, keep it", True), ("n", "No, discard it", False)]
    keeps = await question(page, "Create an Authority", asked, answers)
    if keeps:
        await page.ask(BatchControl(staged.batch, "Update the catalog to establish the heading."))
    elif keeps is None and is_edited:
        page.say(f"Your work on the authority is kept in batch {staged.batch}.")
    else:
        batches.discard(staged.batch)


async def show_or_establish(page: Page[Any], row: browse.Row) -> None:
    if row.authority:
        await show_one(page, row.authority)
    else:
        await establish(page, _found(row))


async def _stage(page: Page[Any], old: Found, new: Term) -> None:
    batch, following = await page.work("Finding its records", lambda _: heading_changes.change(old.used, new))
    said = counted(following, "linked record")

    def accepting(viewer: Viewer) -> list[Key]:
        return [Key(keys.SAVE, f"Go on, for {said}", lambda: viewer.finish(True))]

    if await page.ask(Viewer(f"Preview: {said} will change", changes.of_update(batch).lines, accepting)):
        await page.ask(BatchControl(batch, "Update the catalog to make the change."))
    else:
        batches.discard(batch)
        page.say("Nothing was changed.")


async def change(page: Page[Any], row: browse.Row) -> None:
    found = _found(row)

    def submit(_: object, values: Values) -> Term:
        try:
            return heading_changes.new_term(values["new"], found.used.term)
        except UserError as problem:
            raise FieldError("new", str(problem)) from problem

    field = Field("new", "Becomes", "Press End to edit it. If it becomes a heading that exists, the two are merged.")
    values = {"new": heading_changes.as_typed(found.used.term)}
    if new := await page.ask(
        Form(
            "Change a Heading",
            [field],
            values,
            submit,
            preface=found.used.term.text + browse.source(found.used.thesaurus),
        )
    ):
        await _stage(page, found, new)


async def merge(page: Page[Any], going: browse.Row, staying: browse.Row) -> None:
    await _stage(page, _found(going), _found(staying).used.term)
