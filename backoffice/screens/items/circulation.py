"""Patrons, and recording what happens to items."""

from typing import Any

from backoffice.catalog.items import circulation
from backoffice.catalog.library import staff
from backoffice.catalog.search.search import By
from backoffice.files import typed_path
from backoffice.inputs.sources import Source
from backoffice.screens import destinations
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.prompts.files import choose_file

_FIELDS = (
    FormField("kind", "Event", "", circulation.EVENTS),
    FormField("patron", "Patron", "Scan the card, for a loan, hold or recall. It stays for the next item.", width=24),
    FormField("due", "Due date", "For a loan or a renewal; it can be left empty.", width=12),
    FormField("item", "Item", "Scan one item after another.", width=24),
)


async def patrons(page: Page[Any]) -> None:
    staff.require_patrons()
    await destinations.of(page).search(page, "Patrons", By.PATRON)


async def _load_file(page: Page[Any]) -> None:
    if name := await choose_file(page, ""):
        result = await page.work("Loading events", lambda _: circulation.load(Source.file(typed_path(name))))
        page.say(str(result))
        if result.refusals or result.remarks:
            await page.ask(Viewer("Events", lambda: [str(result), "", *result.refusals, *result.remarks]))


async def record_events(page: Page[Any]) -> None:
    def submit(form: Form[None], values: Values) -> None:
        if values["item"].strip():
            form.values["item"] = ""
            is_personal = values["kind"] not in ("return", "in-house")
            patron = values["patron"] if is_personal else ""
            title = circulation.record(values["kind"], values["item"], patron, values["due"])
            form.say(f"{circulation.EVENTS[values['kind']]}: {title}")
        form.go_to("item")

    def loading(form: Form[None]) -> list[Key]:
        return [Key(("f4",), "Load a file of events", lambda: _load_file(form))]

    await page.ask(Form("Record Circulation Events", _FIELDS, {}, submit, extra_keys=loading))
