"""What to print, and on what stock. Lengths are in inches."""

from dataclasses import asdict, dataclass, fields, replace
from enum import StrEnum
from typing import Any, NamedTuple

from backoffice.catalog.library import settings, staff
from backoffice.catalog.library.named_settings import NamedSettings
from backoffice.errors import FieldError
from backoffice.output.labels import roll_printers
from backoffice.store.database import transaction


class LabelType(StrEnum):
    SPINE = "spine"
    POCKET = "pocket"
    DEMCO_1685 = "demco-142-1685"
    DEMCO_4218 = "demco-149-4218"
    BARCODE = "barcode"

    @property
    def has_spine(self) -> bool:
        return self not in (LabelType.POCKET, LabelType.BARCODE)


class LabelScope(StrEnum):
    """Which labels a batch's bibs get: all their items', the latest items', or one for each bib."""

    ALL = "all"
    LATEST = "latest"  # Those made for the batch, or since it was filed.
    BIBS = "bibs"


class Paper(NamedTuple):
    width: float
    height: float


SYMBOLOGIES = {"codabar": "Codabar", "code39": "Code 39", "code128": "Code 128"}
PAPERS = {"letter": Paper(8.5, 11.0), "legal": Paper(8.5, 14.0), "a4": Paper(8.2677, 11.6929)}

# On a roll each label is a page. Dymo's and Brother's long labels leave the printer narrow edge first.
ROLL, SIDEWAYS = "roll", "roll-sideways"
ON_A_ROLL = {"top": 0, "bottom": 0, "left": 0, "gap": 0, "across": 1}
PAPER_NAMES = {name: name.title() for name in PAPERS} | {ROLL: "A roll", SIDEWAYS: "A roll, narrow edge first"}


@dataclass(frozen=True)
class LabelStock:
    """A sheet of labels. Height and width run from one label's edge to the same edge of the next."""

    top: float
    bottom: float
    left: float
    height: float
    width: float
    across: int
    gap: float = 0  # How much of the width lies between two labels.
    paper: str = "letter"
    printer: str = ""  # Of a roll: one of `roll_printers.NAMES`.

    @property
    def page(self) -> Paper:
        return PAPERS.get(self.paper) or Paper(
            self.left + self.across * self.width - self.gap, self.top + self.height + self.bottom
        )

    @property
    def media(self) -> str:
        """Return the paper's name in CUPS."""
        if self.paper in PAPERS:
            return self.paper.title()
        return self._driver_page.name

    @property
    def _driver_page(self) -> roll_printers.DriverPage:
        width, height = self.page
        if self.paper == SIDEWAYS:
            width, height = height, width
        return roll_printers.page_for(self.printer, width * 72, height * 72)

    @property
    def unreachable(self) -> roll_printers.Edges:
        """Return the points at each edge of the page on which its printer cannot print."""
        if self.paper in PAPERS:
            return roll_printers.Edges()
        edges = self._driver_page.unreachable
        return edges.turned() if self.paper == SIDEWAYS else edges

    @property
    def down(self) -> int:
        """Return the number of rows on a sheet."""
        return int((self.page.height - self.top - self.bottom) / self.height + 1e-3)

    @property
    def per_sheet(self) -> int:
        return self.down * self.across


def _roll(printer: str, width: float, height: float, paper: str = ROLL) -> LabelStock:
    return LabelStock(top=0, bottom=0, left=0, height=height, width=width, across=1, paper=paper, printer=printer)


_DEMCO = LabelStock(top=0.5, bottom=0.5, left=0.25, height=2, width=4, across=2)
_SHIPPED = {
    "Spine 1 x 1.5": LabelStock(top=0.25, bottom=0.25, left=0.25, height=1.5, width=1, across=8),
    "Pocket 4 x 1.5": LabelStock(top=0.25, bottom=0.25, left=0.25, height=1.5, width=4, across=2),
    "Demco 142-1685": _DEMCO,
    "Demco 149-4218": _DEMCO,
    "Avery 5160": LabelStock(top=0.5, bottom=0.5, left=0.1875, height=1, width=2.75, across=3, gap=0.125),
    "Avery 5167": LabelStock(top=0.5, bottom=0.5, left=0.3, height=0.5, width=2.05, across=4, gap=0.3),
    "Dymo 30252": _roll("dymo", 3.5, 1.125, SIDEWAYS),
    "Dymo 30332": _roll("dymo", 1, 1),
    "Dymo 30334": _roll("dymo", 2.25, 1.25),
    "Dymo 30336": _roll("dymo", 2.125, 1, SIDEWAYS),
    "Dymo 30347": _roll("dymo", 1, 1.5),
    "Brother DK-1201": _roll("brother", 3.54, 1.14, SIDEWAYS),
    "Brother DK-1204": _roll("brother", 2.13, 0.67, SIDEWAYS),
    "Brother DK-1209": _roll("brother", 2.44, 1.14),
    "Brother DK-1221": _roll("brother", 0.91, 0.91),
    "Zebra 1 x 1.5": _roll("", 1, 1.5),
    "Zebra 2 x 1": _roll("", 2, 1),
    "Zebra 2.25 x 1.25": _roll("", 2.25, 1.25),
}
_USUAL = {
    LabelType.SPINE: _SHIPPED["Spine 1 x 1.5"],
    LabelType.POCKET: _SHIPPED["Pocket 4 x 1.5"],
    LabelType.DEMCO_1685: _DEMCO,
    LabelType.DEMCO_4218: _DEMCO,
    LabelType.BARCODE: _SHIPPED["Avery 5160"],
}
STOCKS: NamedSettings[LabelStock] = NamedSettings(
    "label stock", asdict, lambda stored: LabelStock(**stored), lambda: _SHIPPED
)
UNCERTAIN = "No figures are known for Demco 149-4218: check with a test page."


@dataclass(frozen=True)
class LabelOptions:
    """The choices for one run of labels."""

    type: LabelType
    stock: LabelStock
    which: LabelScope = LabelScope.ALL
    location_on_spine: bool = False
    number_on_spine: bool = False
    location_on_pocket: bool = False
    number_on_pocket: bool = False
    symbology: str = "codabar"
    bold: bool = False  # This and the size are of spines.
    type_size: float = 0  # In points. With none, it is fitted to the label.
    shift_right: float = 0  # For a printer that prints out of place.
    shift_down: float = 0
    start: int = 1  # The first free label of the first sheet.

    def changed(self, values: dict[str, Any]) -> "LabelOptions":
        """Return a checked copy with new values, by name, for any of the options and the stock's measures."""

        def own(kind: type) -> dict[str, Any]:
            return {field.name: values[field.name] for field in fields(kind) if field.name in values}

        if self.stock.paper in PAPERS and values.get("paper") in (ROLL, SIDEWAYS):
            values = ON_A_ROLL | values
        options = replace(self, **own(LabelOptions))
        options = replace(options, stock=replace(options.stock, **own(LabelStock)), which=LabelScope(options.which))
        _require_valid(options)
        return options


_RANGES = {
    "top": (0, 11), "bottom": (0, 11), "left": (0, 8), "height": (0.5, 11), "width": (0.5, 8), "across": (1, 99),
    "gap": (0, 4), "shift_right": (-2, 2), "shift_down": (-2, 2), "type_size": (0, 36),
}  # fmt: skip


def _require_valid(options: LabelOptions) -> None:
    stock = options.stock
    for name, (least, most) in _RANGES.items():
        if not least <= (vars(stock) | vars(options))[name] <= most:
            raise FieldError(name, f"The {name.replace('_', ' ')} must be from {least} to {most}.")
    if 0 < options.type_size < 6:
        raise FieldError("type_size", "Type a size from 6 to 36 points, or 0 to have it fitted.")
    if stock.gap > stock.width - 0.4:
        raise FieldError("gap", "The gap leaves no room for the label.")
    if stock.left + stock.across * stock.width - stock.gap > stock.page.width + 1e-3:
        raise FieldError("across", f"{stock.across} labels of {stock.width:g} inches do not fit across the paper.")
    if stock.down < 1:
        raise FieldError("height", "No label fits between the top and bottom margins.")
    if not 1 <= options.start <= stock.per_sheet:
        raise FieldError("start", f"A sheet has labels 1 to {stock.per_sheet}.")


def remembered(label_type: LabelType) -> LabelOptions:
    """Return the options that were last remembered for this type of label."""
    return LabelOptions(label_type, _USUAL[label_type]).changed(settings.recall(f"labels/{label_type}", {}))


def remember(options: LabelOptions) -> None:
    """Store the options for the next run of this type of label, unless the user is read-only."""
    values = asdict(options.stock) | asdict(options)
    if not staff.may_change_the_catalog():
        return
    with transaction():
        settings.remember(
            f"labels/{options.type}", {name: values[name] for name in values.keys() - {"type", "stock", "start"}}
        )
        settings.remember("labels/type", options.type)


def last_type() -> LabelType:
    return LabelType(settings.recall("labels/type", LabelType.SPINE))
