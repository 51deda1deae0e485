"""Inventory."""

from typing import Any

from backoffice.catalog.items import inventory
from backoffice.catalog.library import settings, tables
from backoffice.files import typed_path
from backoffice.marc.streams.sources import Source
from backoffice.output.reports import catalog_reports
from backoffice.screens.kit.forms.form import YES_NO, Field, Form, Values, named
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.output.reports import show_report
from backoffice.screens.prompts.bar_codes import scan
from backoffice.screens.prompts.files import choose_file


def _described(code: str) -> str:
    found = inventory.piece(code)
    return f"{settings.current().spaced(found.call_number)}  {found.title}" if found else "NOT IN THE CATALOG"


async def take(page: Page[Any]) -> None:
    scanned: list[str] = []  # They are kept until they have been reported, so that a slip loses no shelf.

    async def submit(form: Form[None], values: Values) -> None:
        if name := values["file"].strip():
            codes = inventory.codes_in(Source.file(typed_path(name)))
        elif shelf := await scan(
            form, "Scan the Shelf, from Left to Right", _described, done="Report", earlier=scanned
        ):
            scanned[:] = codes = shelf
        else:
            return
        taken = await form.work(
            "Comparing",
            lambda _: inventory.take(codes, values["location"], values["start"], values["stop"], whole=values["whole"]),
        )
        scanned.clear()
        await show_report(form, catalog_reports.of_inventory(taken))

    fields = [
        Field("file", "File of bar codes", "Leave it empty to scan the shelf now. F2 browses.", lookup=choose_file),
        Field("location", "Location", "", {"": "That of most of the items", **named(tables.names("location"))}),
        Field(
            "whole", "The whole location", "With No, only the stretch from the first to the last item counts.", YES_NO
        ),
        Field("start", "From call number", "Empty starts at the first item that is scanned.", width=24),
        Field("stop", "To call number", "Empty ends at the last.", width=24),
    ]
    await page.ask(Form("Inventory", fields, {}, submit))
