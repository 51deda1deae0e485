"""What the printers of rolls cannot reach, by the page sizes of Debian's drivers. Lengths are in points."""

from typing import NamedTuple


class Edges(NamedTuple):
    left: float = 0
    top: float = 0
    right: float = 0
    bottom: float = 0

    def turned(self) -> "Edges":
        """Return them for a label that is turned by a quarter, whichever way the driver turns it."""
        ends, sides = max(self.top, self.bottom), max(self.left, self.right)
        return Edges(left=ends, top=sides, right=ends, bottom=sides)


class DriverPage(NamedTuple):
    """A label as it leaves the printer."""

    name: str  # In the driver. Asked for by its measures, a driver does not know the label, and may cut it otherwise.
    width: float
    height: float
    unreachable: Edges


_BROTHER = Edges(4.32, 8.4, 4.32, 8.4)
PAGES = {
    "dymo": (
        DriverPage("w79h252", 78.96, 252, Edges(4.32, 16.56, 2.88, 4.32)),
        DriverPage("w72h72.1", 72, 72, Edges(4.08, 7.2, 2.88, 4.32)),
        DriverPage("w162h90.1", 162, 90, Edges(2.88, 4.32, 2.88, 4.32)),
        DriverPage("w72h154.1", 72, 153.12, Edges(4.08, 6.48, 2.88, 4.32)),
        DriverPage("w72h108", 72, 108, Edges(4.08, 16.32, 2.88, 4.32)),
    ),
    "brother": (
        DriverPage("29x90mm", 82, 255, _BROTHER),
        DriverPage("17x54mm", 48, 153, _BROTHER),
        DriverPage("62x29mm", 176, 82, _BROTHER),
        DriverPage("23x23mm", 65, 65, _BROTHER),
    ),
}
NAMES = {"": "Any other", "dymo": "Dymo LabelWriter", "brother": "Brother QL"}
_NEAR_ENOUGH = 2.5


def page_for(printer: str, width: float, height: float) -> DriverPage:
    """Return a printer's page of this size. For another size, it is taken to reach no more than on any that it has."""
    known = PAGES.get(printer, ())
    for page in known:
        if max(abs(page.width - width), abs(page.height - height)) <= _NEAR_ENOUGH:
            return page
    widest = Edges(*map(max, zip(*(page.unreachable for page in known), strict=True)))
    return DriverPage(f"Custom.{width:.0f}x{height:.0f}", width, height, widest)
