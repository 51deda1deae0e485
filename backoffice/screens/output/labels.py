"""Spine and Pocket Labels."""

from dataclasses import asdict
from functools import partial
from textwrap import dedent
from typing import Any

from backoffice.batch.contents import batches
from backoffice.errors import FieldError
from backoffice.marc.text import counted
from backoffice.output.labels import content, options, printing
from backoffice.output.labels.options import STOCKS, LabelOptions, LabelType, Stock, Which
from backoffice.screens.kit.forms.form import YES_NO, Field, Form, Values, ask_name, named, whole_number
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import devices
from backoffice.screens.prompts.bar_codes import scan
from backoffice.screens.prompts.batch_list import batch_field

_TYPES = {
    LabelType.SPINE: "Spine",
    LabelType.POCKET: "Pocket",
    LabelType.DEMCO_1685: "Spine and pocket, Demco 142-1685",
    LabelType.DEMCO_4218: "Spine and pocket, Demco 149-4218 (check with a test page)",
    LabelType.BARCODE: "Bar code",
}
_WHICH = {Which.ALL: "All items", Which.LATEST: "Latest items", Which.BIBS: "Bibliographic record only"}
_FLAGS = {
    "location_on_spine": "Location on spine top",
    "number_on_spine": "Item# on spine bottom",
    "location_on_pocket": "Location on pocket",
    "number_on_pocket": "Item# on pocket",
}
_LENGTHS = {
    "top": ("Top margin", "From the top of the sheet to the first label."),
    "bottom": ("Bottom margin", "From the last label to the bottom of the sheet."),
    "left": ("Left margin", "From the left edge to the first label."),
    "height": ("Label height", "From the top of one label to the top of the next."),
    "width": ("Label width", "From the left of one label to the left of the next."),
    "gap": ("Gap between labels", "How much of that width is not label."),
    "shift_right": ("Printer offset right", "Moves everything; a minus moves it left."),
    "shift_down": ("Printer offset down", "Moves everything; a minus moves it up."),
}
_HELP = """Everything but the batches and the starting label is remembered for each type of label. Print a test page on
plain paper first, and hold it against the stock. Tell a PDF viewer to print at actual size.

A call number is never cut. It is set smaller, or runs on over another label, or is left out, and you are told."""


def _typed(chosen: LabelOptions) -> Values:
    alike = [name for name, stock in STOCKS.every().items() if stock == chosen.stock]
    of_this_type = [name for name in alike if chosen.type[-4:] in name]  # A Demco type ends in its stock's number.
    name = next(iter(of_this_type + alike), "")
    values = vars(chosen) | asdict(chosen.stock) | {"stock": name}
    return values | {key: f"{values[key]:g}" for key in (*_LENGTHS, "across", "start")}


def _follow_type(values: Values) -> None:
    values.update(_typed(options.remembered(values["type"])))


def _follow_stock(values: Values) -> None:
    if values["stock"]:
        values.update(
            {
                key: value if key == "paper" else f"{value:g}"
                for key, value in asdict(STOCKS.get(values["stock"])).items()
            }
        )


def _own_measures(values: Values) -> None:
    values["stock"] = ""


class _Labels(Form[None]):
    def __init__(self, batch: int | None) -> None:
        values = _typed(options.remembered(options.last_type())) | {"first": batch or "", "last": ""}
        super().__init__(
            "Spine and Pocket Labels", self._declared(), values, self._batches, help_text=_HELP, start="type"
        )

    @staticmethod
    def _declared() -> list[Field]:
        lengths = (
            Field(
                name,
                label,
                f"In inches. {said}",
                width=8,
                changed=_own_measures if name in Stock.__annotations__ else None,
            )
            for name, (label, said) in _LENGTHS.items()
        )
        return [
            batch_field("first", "Starting batch"),
            batch_field("last", "Ending batch"),
            Field("type", "Label type", "", _TYPES, changed=_follow_type),
            Field(
                "which", "Print labels for", "Latest items are those made for the batch, or since it was filed.", _WHICH
            ),
            Field("start", "Start at label", "For a part-used sheet. Count along the rows.", width=8),
            devices.DEVICE_FIELD,
            *(Field(name, label, "", YES_NO) for name, label in _FLAGS.items()),
            Field("symbology", "Bar code symbology", "", options.SYMBOLOGIES),
            Field(
                "stock",
                "Stock",
                "It fills in the measures below.",
                {"": "As below", **named(STOCKS.every())},
                changed=_follow_stock,
                section="Measures",
            ),
            Field("across", "Labels across", width=8, changed=_own_measures),
            *lengths,
            Field("paper", "Paper", "", {name: name.title() for name in options.PAPERS}, changed=_own_measures),
        ]

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("f4", "ctrl+t"), "Test page", lambda: self._send(printing.test_page(self._chosen()))),
            Key(("f5",), "Scan items", self._scanned),
            Key((), "Keep these measures as a stock of your own", self._keep_stock, shown=False),
            Key((), "Remove this stock", self._remove_stock, shown=False),
        ]

    def _chosen(self) -> LabelOptions:
        values = {name: value for name, value in self.values.items() if name not in ("stock", "type")}
        values |= {name: whole_number(values, name) for name in ("across", "start")}
        for name in _LENGTHS:
            try:
                values[name] = float(values[name].replace(",", "."))
            except ValueError as error:
                raise FieldError(name, "Type a length in inches, such as 0.25.") from error
        chosen = options.remembered(self.values["type"]).changed(values)
        options.remember(chosen)
        return chosen

    async def _batches(self, _: object, values: Values) -> None:
        last = whole_number(values, "last") if str(values["last"]).strip() else None
        await self._send(printing.for_batches(whole_number(values, "first"), last, self._chosen()))

    async def _scanned(self) -> None:
        chosen = self._chosen()
        if barcodes := await scan(
            self,
            "Labels for Scanned Items",
            lambda barcode: content.scanned([barcode])[0].title,
            done="Make the labels",
        ):
            await self._send(printing.for_barcodes(barcodes, chosen))

    async def _send(self, run: printing.LabelRun) -> None:
        if self.values["device"] != devices.WORKSTATION:
            await devices.send(self, run.document, self.values["device"])
            return
        sheets = await self.work("Making labels", lambda progress: list(run.sheets(progress)))
        lines = dedent("\n".join(line for sheet in sheets for line in sheet)).split("\n")
        head = [f"{counted(run.said.printed, 'label')} on {counted(len(sheets), 'sheet')}.", *run.document.remarks()]

        def sending(viewer: Viewer) -> list[Key]:
            return [Key(keys.SEND, "Print, file or e-mail", partial(devices.send, viewer, run.document))]

        await self.ask(Viewer("Labels", lambda: [*head, *lines], sending, indent=None))

    async def _keep_stock(self) -> None:
        stock = self._chosen().stock
        if name := await ask_name(self, "Keep a Label Stock", STOCKS.every()):
            STOCKS.put(name, stock)
            self.fields, self.values["stock"] = self._declared(), name

    async def _remove_stock(self) -> None:
        name = self.values["stock"]
        if name and await confirm(self, "Remove a Label Stock", f"Remove {name}?", "remove it"):
            STOCKS.remove(name)
            self.fields, self.values["stock"] = self._declared(), ""


async def print_labels(page: Page[Any], batch: int | None = None) -> None:
    await page.ask(_Labels(batch or batches.latest_used(filed=True)))
