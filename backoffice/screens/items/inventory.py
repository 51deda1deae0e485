"""Inventory."""

from functools import partial
from typing import Any

from backoffice.batch.items import inventories
from backoffice.batch.items.inventories import InventoryAction
from backoffice.catalog.items import inventory
from backoffice.catalog.library import settings, tables
from backoffice.catalog.selections import item_selection
from backoffice.files import typed_path
from backoffice.inputs.sources import Source
from backoffice.output.reports.items import inventory_report
from backoffice.screens.items import item_updates
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, named
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output.reports import show_report
from backoffice.screens.prompts.bar_codes import scan
from backoffice.screens.prompts.files import choose_file

_RESULTS = {
    InventoryAction.SEEN: ("Date last seen", "Each item that was scanned was seen today."),
    InventoryAction.MISSING: (
        "Missing",
        "Each that should have been on the shelf, and was not scanned, becomes Missing.",
    ),
    InventoryAction.FOUND: ("Found again", "Each that was missing or lost, and was scanned, is on the shelf again."),
    InventoryAction.MOVED: ("Moved", "Each misplaced item now belongs here. Say No if you will carry them back."),
}


async def _report(page: Page[Any], taken: inventory.InventoryResult) -> None:
    def own_keys(viewer: Viewer) -> list[Key]:
        return [Key(("f5",), "Apply", partial(_apply, viewer, taken)), *item_updates.take_back_keys(viewer)]

    await show_report(page, inventory_report.report(taken), own_keys)


async def _apply(page: Page[Any], taken: inventory.InventoryResult) -> None:
    fields = [FormField(result, label, help_text, YES_NO) for result, (label, help_text) in _RESULTS.items()]
    usual = {result.value: result in inventories.USUAL for result in InventoryAction}
    preface = "What should go into the catalog? You see each change before it is filed."
    if values := await page.ask(Form("Apply the Inventory", fields, usual, lambda _, values: values, preface=preface)):
        results = [result for result, is_wanted in values.items() if is_wanted]
        await item_updates.review(page, await page.work("Making the batch", partial(inventories.stage, taken, results)))


def _described(code: str) -> str:
    piece = inventory.piece(code)
    if not piece:
        return "NOT IN THE CATALOG"
    return f"{settings.current().spaced(piece.call_number)}  {piece.title}"


async def take(page: Page[Any]) -> None:
    scanned: list[str] = []  # They are kept until they have been reported, so that a slip loses no shelf.

    async def submit(form: Form[None], values: Values) -> None:
        if name := values["file"].strip():
            codes = item_selection.barcodes_in(Source.file(typed_path(name)))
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
        await _report(form, taken)

    fields = [
        FormField("file", "File of bar codes", "Leave it empty to scan the shelf now. F2 browses.", lookup=choose_file),
        FormField("location", "Location", "", {"": "That of most of the items", **named(tables.names("location"))}),
        FormField(
            "whole", "The whole location", "With No, only the stretch from the first to the last item counts.", YES_NO
        ),
        FormField("start", "From call number", "Empty starts at the first item that is scanned.", width=24),
        FormField("stop", "To call number", "Empty ends at the last.", width=24),
    ]
    await page.ask(Form("Inventory", fields, {}, submit, extra_keys=item_updates.take_back_keys))
