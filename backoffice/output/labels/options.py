"""What to print, and on what stock. Lengths are in inches."""

from dataclasses import dataclass, replace
from enum import StrEnum


class LabelType(StrEnum):
    SPINE = "spine"
    POCKET = "pocket"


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
    page_width: float = 8.5
    page_height: float = 11

    @property
    def down(self) -> int:
        return int((self.page_height - self.top - self.bottom) / self.height + 1e-6)

    @property
    def per_sheet(self) -> int:
        return self.down * self.across


USUAL_STOCK = {
    LabelType.SPINE: Stock(0.25, 0.25, 0.25, 1.5, 1, 8),
    LabelType.POCKET: Stock(0.25, 0.25, 0.25, 1.5, 4, 2),
}


@dataclass(frozen=True)
class LabelOptions:
    type: LabelType = LabelType.SPINE
    stock: Stock = USUAL_STOCK[LabelType.SPINE]
    location_on_spine: bool = False
    number_on_spine: bool = False
    location_on_pocket: bool = False
    number_on_pocket: bool = False


def for_type(label_type: LabelType) -> LabelOptions:
    return replace(LabelOptions(), type=label_type, stock=USUAL_STOCK[label_type])
