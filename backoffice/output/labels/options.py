"""What to print, and on what stock. Lengths are in inches."""

from dataclasses import asdict, dataclass, fields, replace
from enum import StrEnum
from typing import Any, NamedTuple

from backoffice.catalog.library import settings, staff
from backoffice.catalog.library.named_settings import NamedSettings
from backoffice.errors import FieldError
from backoffice.store.access import Role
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


class Which(StrEnum):
    ALL = "all"
    LATEST = "latest"  # Those made for the batch, or since it was filed.
    BIBS = "bibs"


class Paper(NamedTuple):
    width: float
    height: float


SYMBOLOGIES = {"codabar": "Codabar", "code39": "Code 39", "code128": "Code 128"}
PAPERS = {"letter": Paper(8.5, 11.0), "legal": Paper(8.5, 14.0), "a4": Paper(8.2677, 11.6929)}


@dataclass(frozen=True)
class Stock:
    """A sheet of labels. Height and width run from one label's edge to the same edge of the next."""

    top: float
    bottom: float
    left: float
    height: float
    width: float
    across: int
    gap: float = 0  # How much of the width lies between two labels.
    paper: str = "letter"

    @property
    def down(self) -> int:
        return int((PAPERS[self.paper].height - self.top - self.bottom) / self.height + 1e-3)

    @property
    def per_sheet(self) -> int:
        return self.down * self.across


_DEMCO = Stock(top=0.5, bottom=0.5, left=0.25, height=2, width=4, across=2)
_SHIPPED = {
    "Spine 1 x 1.5": Stock(top=0.25, bottom=0.25, left=0.25, height=1.5, width=1, across=8),
    "Pocket 4 x 1.5": Stock(top=0.25, bottom=0.25, left=0.25, height=1.5, width=4, across=2),
    "Demco 142-1685": _DEMCO,
    "Demco 149-4218": _DEMCO,
    "Avery 5160": Stock(top=0.5, bottom=0.5, left=0.1875, height=1, width=2.75, across=3, gap=0.125),
    "Avery 5167": Stock(top=0.5, bottom=0.5, left=0.3, height=0.5, width=2.05, across=4, gap=0.3),
}
_USUAL = {
    LabelType.SPINE: _SHIPPED["Spine 1 x 1.5"],
    LabelType.POCKET: _SHIPPED["Pocket 4 x 1.5"],
    LabelType.DEMCO_1685: _DEMCO,
    LabelType.DEMCO_4218: _DEMCO,
    LabelType.BARCODE: _SHIPPED["Avery 5160"],
}
STOCKS: NamedSettings[Stock] = NamedSettings("label stock", asdict, lambda stored: Stock(**stored), lambda: _SHIPPED)
UNCERTAIN = "No figures are known for Demco 149-4218: check with a test page."


@dataclass(frozen=True)
class LabelOptions:
    type: LabelType
    stock: Stock
    which: Which = Which.ALL
    location_on_spine: bool = False
    number_on_spine: bool = False
    location_on_pocket: bool = False
    number_on_pocket: bool = False
    symbology: str = "codabar"
    shift_right: float = 0  # For a printer that prints out of place.
    shift_down: float = 0
    start: int = 1  # The first free label of the first sheet.

    def changed(self, values: dict[str, Any]) -> "LabelOptions":
        """With any of the options, and any of the stock's measures, by name. The result has been checked."""

        def own(kind: type) -> dict[str, Any]:
            return {field.name: values[field.name] for field in fields(kind) if field.name in values}

        options = replace(self, **own(LabelOptions))
        options = replace(options, stock=replace(options.stock, **own(Stock)), which=Which(options.which))
        _require_valid(options)
        return options


_RANGES = {
    "top": (0, 11), "bottom": (0, 11), "left": (0, 8), "height": (0.5, 11), "width": (0.5, 8), "across": (1, 99),
    "gap": (0, 4), "shift_right": (-2, 2), "shift_down": (-2, 2),
}  # fmt: skip


def _require_valid(options: LabelOptions) -> None:
    stock = options.stock
    for name, (least, most) in _RANGES.items():
        if not least <= (vars(stock) | vars(options))[name] <= most:
            raise FieldError(name, f"The {name.replace('_', ' ')} must be from {least} to {most}.")
    if stock.gap > stock.width - 0.4:
        raise FieldError("gap", "The gap leaves no room for the label.")
    if stock.left + stock.across * stock.width - stock.gap > PAPERS[stock.paper].width + 1e-3:
        raise FieldError("across", f"{stock.across} labels of {stock.width:g} inches do not fit across the paper.")
    if stock.down < 1:
        raise FieldError("height", "No label fits between the top and bottom margins.")
    if not 1 <= options.start <= stock.per_sheet:
        raise FieldError("start", f"A sheet has labels 1 to {stock.per_sheet}.")


def remembered(label_type: LabelType) -> LabelOptions:
    """As they were last remembered for this type of label."""
    return LabelOptions(label_type, _USUAL[label_type]).changed(settings.recall(f"labels/{label_type}", {}))


def remember(options: LabelOptions) -> None:
    values = asdict(options.stock) | asdict(options)
    if staff.role() is Role.READ_ONLY:
        return
    with transaction():
        settings.remember(
            f"labels/{options.type}", {name: values[name] for name in values.keys() - {"type", "stock", "start"}}
        )
        settings.remember("labels/type", options.type)


def last_type() -> LabelType:
    return LabelType(settings.recall("labels/type", LabelType.SPINE))
