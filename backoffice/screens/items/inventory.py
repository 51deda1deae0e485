"""Inventory."""

from functools import partial
from typing import Any

from backoffice.batch.items import inventories
from backoffice.batch.items.inventories import InventoryAction
from backoffice.catalog.items import inventory, items
from backoffice.catalog.library import settings, tables
from backoffice.catalog.selections import item_selection
from backoffice.files import typed_path
from backoffice.inputs.sources import Source
from backoffice.output.reports.items import inventory_report
from backoffice.screens.items import item_updates
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, named
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output.reports import show_report
from backoffice.screens.prompts.bar_codes import scan
from backoffice.screens.prompts.files import choose_file

HEADING, SCANNING = "Inventory", "Scan the Shelf, from Left to Right"
_RESULTS = {
    InventoryAction.SEEN: ("Date last seen", "Each item that was scanned was seen today."),
    InventoryAction.MISSING: (
        "Missing",
        "Each that should have been on the shelf, and was not scanned, becomes Missing.",
    ),
    InventoryAction.FOUND: ("Found again", "Each that was missing or lost, and was scanned, is on the shelf again."),
    InventoryAction.MOVED: ("Moved", "Each misplaced item now belongs here. Say No if you will carry them back."),
}


async def _report(page: Page[Any], taken: inventory.InventoryResult) -> bool:
    """Show the report, and tell whether its results were then put into a batch."""
    is_applied = False

    async def apply(viewer: Viewer) -> None:
        nonlocal is_applied
        is_applied = await _apply(viewer, taken) or is_applied

    def own_keys(viewer: Viewer) -> list[Key]:
        return [Key(keys.SAVE, "Apply", partial(apply, viewer)), *item_updates.take_back_keys(viewer)]

    await show_report(page, inventory_report.report(taken), own_keys)
    return is_applied


async def _apply(page: Page[Any], taken: inventory.InventoryResult) -> bool:
    fields = [FormField(result, label, help_text, YES_NO) for result, (label, help_text) in _RESULTS.items()]
    usual = {result.value: result in inventories.USUAL for result in InventoryAction}
    preface = "What should go into the catalog? You see each change before it is filed."
    if values := await page.ask(Form("Apply the Inventory", fields, usual, lambda _, values: values, preface=preface)):
        results = [result for result, is_wanted in values.items() if is_wanted]
        staged = await page.work("Making the batch", partial(inventories.stage, taken, results))
        return await item_updates.review(page, staged)
    return False


def _described(code: str) -> str:
    piece = inventory.piece(code)
    if not piece:
        return "NOT IN THE CATALOG"
    return f"{settings.current().spaced(piece.call_number)}  {piece.title}"


class _InventoryForm(Form[None]):
    """The form that says what is being checked. It has the scans too, until they are applied or dropped."""

    def __init__(self) -> None:
        locations = {"": "That of most of the items", **named(tables.names("location"))}
        fields = [
            FormField(
                "file", "File of bar codes", "Leave it empty to scan the shelf now. F2 browses.", lookup=choose_file
            ),
            FormField("location", "Location", "", locations),
            FormField(
                "whole",
                "The whole location",
                "With No, only the stretch from the first to the last item counts.",
                YES_NO,
            ),
            FormField("start", "From call number", "Empty starts at the first item that is scanned.", width=24),
            FormField("stop", "To call number", "Empty ends at the last.", width=24),
        ]
        super().__init__(HEADING, fields, {}, self._take, extra_keys=item_updates.take_back_keys)
        self.work_name = HEADING
        self._scanned: list[str] = []
        self._is_scanning = False

    def unfinished(self) -> Any:
        if self._is_scanning or self._scanned:
            return {"values": dict(self.values), "scanned": list(self._scanned)}
        return None

    def resume(self, state: Any) -> None:
        super().resume(state["values"])
        self._scanned = state["scanned"]
        self.terminal.resuming.add(SCANNING)
        self.say("Press Enter to go back to the scans.")

    async def _take(self, _: object, values: Values) -> None:
        name = values["file"].strip()
        if items.barcode_owner(name):  # The first book was scanned at once.
            self._scanned.append(name)
            name = self.values["file"] = ""
        if name:
            codes = item_selection.barcodes_in(Source.file(typed_path(name)))
        else:
            self._is_scanning = True
            codes = await scan(self, SCANNING, _described, done="Report", earlier=self._scanned) or []
            self._is_scanning, self._scanned = False, codes
            if not codes:
                return
        taken = await self.work(
            "Comparing",
            lambda _: inventory.take(codes, values["location"], values["start"], values["stop"], whole=values["whole"]),
        )
        if await _report(self, taken) or not self._scanned:
            self._scanned = []
            return
        asked = "The inventory has not been applied. What about its scans?"
        if await question(self, HEADING, asked, [("k", "Keep them, to go on with", False), ("d", "Drop them", True)]):
            self._scanned = []
        else:
            self.say("Press Enter to go back to the scans.")

    @property
    def is_changed(self) -> bool:
        return super().is_changed or bool(self._scanned)


async def take(page: Page[Any]) -> None:
    await page.ask(_InventoryForm())
