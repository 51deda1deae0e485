"""Spine and Pocket Labels."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from textwrap import dedent
from typing import Any

from backoffice.batch.contents import batches, entries
from backoffice.catalog.items import items, label_queue
from backoffice.errors import FieldError
from backoffice.output.labels import content, options, printing, roll_printers
from backoffice.output.labels.options import STOCKS, LabelOptions, LabelScope, LabelStock, LabelType
from backoffice.screens.kit.forms.form import (
    YES_NO,
    Form,
    FormField,
    Values,
    ask_name,
    named,
    usual_first,
    whole_number,
)
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import devices
from backoffice.screens.prompts.bar_codes import scan
from backoffice.screens.prompts.batch_list import batch_field
from backoffice.text import counted

_TYPES = {
    LabelType.SPINE: "Spine",
    LabelType.POCKET: "Pocket",
    LabelType.DEMCO_1685: "Spine and pocket, Demco 142-1685",
    LabelType.DEMCO_4218: "Spine and pocket, Demco 149-4218 (check with a test page)",
    LabelType.BARCODE: "Bar code",
}
_WHICH = {LabelScope.ALL: "All items", LabelScope.LATEST: "Latest items", LabelScope.BIBS: "Bibliographic record only"}
_QUEUE, _QUEUED_OF_BATCHES, _OF_BATCHES, _AGAIN = "queue", "queued", "batches", "again"
_SOURCES = {
    _QUEUED_OF_BATCHES: "Queued labels of the batches",
    _QUEUE: "Whole label queue",
    _OF_BATCHES: "Batches, queued or not",
    _AGAIN: "Last spines printed, again",
}
_FLAGS = {
    "bold": "Bold spines",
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

Spines leave the queue when they have gone to a printer, a file or e-mail.

A call number is never cut. It is set smaller, or runs on over another label, or is left out, and you are told."""


def _as_form_values(chosen: LabelOptions) -> Values:
    """Return label options as the form's values."""
    alike = [name for name, stock in STOCKS.every().items() if stock == chosen.stock]
    of_this_type = [name for name in alike if chosen.type[-4:] in name]  # A Demco type ends in its stock's number.
    name = next(iter(of_this_type + alike), "")
    values = vars(chosen) | asdict(chosen.stock) | {"stock": name}
    return values | {key: f"{values[key]:g}" for key in (*_LENGTHS, "across", "start", "type_size")}


def _follow_type(values: Values) -> None:
    values.update(_as_form_values(options.remembered(values["type"])))
    if not values["type"].has_spine:  # The queue is of spines.
        values["source"] = _OF_BATCHES


def _follow_batch(values: Values) -> None:
    if values["source"] in (_QUEUE, _AGAIN):
        values["source"] = _OF_BATCHES


def _follow_stock(values: Values) -> None:
    if not values["stock"]:
        return
    for key, value in asdict(STOCKS.get(values["stock"])).items():
        values[key] = value if key == "paper" else f"{value:g}"


def _clear_stock(values: Values) -> None:
    values["stock"] = ""


def _follow_paper(values: Values) -> None:
    _clear_stock(values)
    if values["paper"] not in options.PAPERS:
        values.update({name: str(value) for name, value in options.ON_A_ROLL.items()})


_USUAL = ("source", "first", "last", "type", "start", "device", "location_on_spine", "stock")


class _LabelForm(Form[None]):
    def __init__(self, batch: int | None, numbers: Sequence[int] | None = None) -> None:
        """Make the form. With `numbers` it prints for those items, and asks for no batch."""
        self._numbers = numbers
        values = _as_form_values(options.remembered(options.last_type()))
        values |= {"first": batch or batches.latest_used(filed=True) or "", "last": "", "source": _OF_BATCHES}
        self._batch = batch
        self._count_the_queue()
        queued = self._of_the_batch if batch else self._waiting  # None if it is not counted yet.
        if values["type"].has_spine and queued != 0:
            values["source"] = _QUEUED_OF_BATCHES if batch else _QUEUE
        super().__init__(
            "Spine and Pocket Labels",
            self._form_fields(),
            values,
            self._submitted,
            preface=self._about(),
            help_text=_HELP,
            start="type",
        )

    def _about(self) -> str:
        if self._numbers is not None:
            return f"For {counted(len(self._numbers), 'item')}."
        if self._waiting is None:
            return "Counting the label queue. You need not wait."
        if not self._waiting:
            return "The label queue is empty."
        about = f"The label queue has {counted(self._waiting, 'new or changed spine')}"
        if self._of_the_batch is not None:
            about += f", {self._of_the_batch:,} of them of batch {self._batch}"
        return f"{about}."

    def _count_the_queue(self) -> None:
        """Count the queued labels. A count that the form would have to wait for is left as None."""
        self._waiting: int | None = None
        self._of_the_batch: int | None = None
        if self._numbers is None and items.newest() <= label_queue.QUICKLY_COUNTED:
            self._waiting = label_queue.count()
        if self._batch and entries.next_position(self._batch) <= label_queue.QUICKLY_COUNTED:
            self._of_the_batch = len(content.queued([self._batch]))

    def opened(self) -> None:
        super().opened()
        self._show_the_count(self._waiting)

    def _show_the_queue(self) -> None:
        self._count_the_queue()
        self._show_the_count(self._waiting)

    def _show_the_count(self, waiting: int | None) -> None:
        self._waiting = waiting
        self.preface.update(text.safe(self._about()))
        if waiting is None and self._numbers is None:
            self.meanwhile(label_queue.count, then=self._show_the_count)

    def _form_fields(self) -> list[FormField]:
        lengths = (
            FormField(
                name,
                label,
                f"In inches. {help_text}",
                width=8,
                changed=_clear_stock if name in LabelStock.__annotations__ else None,
            )
            for name, (label, help_text) in _LENGTHS.items()
        )
        choosing = [
            FormField("source", "Print", "The queue has new items, and those whose spines have changed.", _SOURCES),
            replace(batch_field("first", "Starting batch"), changed=_follow_batch),
            replace(batch_field("last", "Ending batch"), changed=_follow_batch),
            FormField(
                "which",
                "Of the batches",
                "Latest items are those made for the batch, or since it was filed.",
                _WHICH,
                changed=lambda values: values.update(source=_OF_BATCHES),
            ),
        ]
        printing_fields = [
            FormField("type", "Label type", "", _TYPES, changed=_follow_type),
            FormField("start", "Start at label", "For a part-used sheet. Count along the rows.", width=8),
            devices.DEVICE_FIELD,
            FormField("type_size", "Size of spines' type", "In points. 0 fits it to the label.", width=8),
            *(FormField(name, label, "", YES_NO) for name, label in _FLAGS.items()),
            FormField("symbology", "Bar code symbology", "", options.SYMBOLOGIES),
            FormField(
                "stock",
                "Stock",
                "The sheet or roll of blank labels. Ctrl+E shows its measures.",
                {"": "By its measures", **named(STOCKS.every())},
                changed=_follow_stock,
                section="Stock and measures",
            ),
            FormField("across", "Labels across", width=8, changed=_clear_stock),
            *lengths,
            FormField("paper", "Paper", "", options.PAPER_NAMES, changed=_follow_paper),
            FormField(
                "printer",
                "Printer of a roll",
                "Text is kept where it can print.",
                roll_printers.NAMES,
                changed=_clear_stock,
            ),
        ]
        if self._numbers is not None:
            return usual_first(printing_fields, _USUAL)
        return usual_first(choosing + printing_fields, _USUAL)

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("ctrl+t",), "Test page", lambda: self._send(printing.test_page(self._chosen()))),
            Key(keys.MARK, "Scan items", self._scanned),
            Key((), "Take these items off the queue, unprinted", self._take_as_printed, shown=False),
            Key((), "Keep these measures as a stock of your own", self._keep_stock, shown=False),
            Key((), "Remove this stock", self._remove_stock, shown=False),
        ]

    def _chosen(self) -> LabelOptions:
        values = {name: value for name, value in self.values.items() if name not in ("stock", "type")}
        values |= {name: whole_number(values, name) for name in ("across", "start")}
        for name in (*_LENGTHS, "type_size"):
            try:
                values[name] = float(values[name].replace(",", "."))
            except ValueError as error:
                raise FieldError(name, "Type a number, such as 0.25.") from error
        chosen = options.remembered(self.values["type"]).changed(values)
        options.remember(chosen)
        return chosen

    def _run(self) -> printing.LabelRun:
        values, chosen = self.values, self._chosen()
        if self._numbers is not None:
            return printing.for_items(self._numbers, chosen)
        if values["source"] == _QUEUE:
            return printing.for_the_queue(chosen)
        if values["source"] == _AGAIN:
            return printing.again(chosen)
        first = whole_number(values, "first")
        last = None
        if str(values["last"]).strip():
            last = whole_number(values, "last")
        if values["source"] == _QUEUED_OF_BATCHES:
            return printing.for_the_queue(chosen, first, last)
        return printing.for_batches(first, last, chosen)

    async def _submitted(self, *_: object) -> None:
        await self._send(self._run())
        self._show_the_queue()

    async def _take_as_printed(self) -> None:
        run, asked = self._run(), "Do these books have the right spine labels already?"
        if await confirm(self, "The Label Queue", asked, "take them off the queue"):
            count = await self.work("Clearing the queue", lambda _: run.take_as_printed())
            self.say(f"{counted(count, 'item')} taken as labelled.")
            self._show_the_queue()

    async def _scanned(self) -> None:
        chosen = self._chosen()
        if barcodes := await scan(
            self,
            "Labels for Scanned Items",
            lambda barcode: next(content.of_items(content.scanned([barcode]))).title,
            done="Make the labels",
        ):
            await self._send(printing.for_items(content.scanned(barcodes), chosen))
            self._show_the_queue()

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
            self.set_fields(self._form_fields())
            self.values["stock"] = name

    async def _remove_stock(self) -> None:
        name = self.values["stock"]
        if name and await confirm(self, "Remove a Label Stock", f"Remove {name}?", "remove it"):
            STOCKS.remove(name)
            self.set_fields(self._form_fields())
            self.values["stock"] = ""


async def print_labels(page: Page[Any], batch: int | None = None) -> None:
    await page.ask(_LabelForm(batch))


async def for_items(page: Page[Any], numbers: Sequence[int]) -> None:
    await page.ask(_LabelForm(None, numbers))
