"""Bar codes that scan. ReportLab alters characters that a symbology lacks, so they are refused first."""

import re
from itertools import accumulate, compress
from typing import NamedTuple

from backoffice.output.labels.options import SYMBOLOGIES

_CHARACTERS = {"codabar": r"[0-9$:/.+-]+", "code39": r"[0-9A-Z $%+./-]+", "code128": r"[ -~]+"}
_BAR_WIDTHS = (0.96, 0.72)  # Points: four and three dots at 300 dpi. Anything narrower does not scan.
_QUIET = 10  # Narrow bars, between the symbol and each edge of the label.
# ReportLab spells a symbol with a letter for each bar or space. These are their widths, in halves of a narrow bar.
_TWO_WIDTHS, _BARS_OF_TWO = {"b": 2, "B": 5, "s": 2, "S": 5, "i": 2}, "bB"
_FOUR_WIDTHS, _BARS_OF_FOUR = dict(zip("ABCDabcd", (2, 4, 6, 8) * 2, strict=True)), "ABCD"


class Symbol(NamedTuple):
    """The bars of one bar code, measured for printing."""

    bars: list[tuple[int, int]]  # The left edge and the width of each, in units.
    unit: float  # Points.
    width: float


def _bars(symbology: str, barcode: str) -> list[tuple[int, int]]:
    from reportlab.graphics.barcode import code39, code128, common  # Slow to load, and seldom needed.

    widths, dark = _TWO_WIDTHS, _BARS_OF_TWO
    if symbology == "code128":
        made, widths, dark = code128.Code128(barcode), _FOUR_WIDTHS, _BARS_OF_FOUR
    elif symbology == "code39":
        made = code39.Standard39(barcode, checksum=0)
    else:
        made = common.Codabar(f"A{barcode}B")
    made.validate()
    made.encode()
    spelled = made.decompose()
    each = [widths[letter] for letter in spelled]
    placed = zip(accumulate(each, initial=0), each, strict=False)
    return list(compress(placed, (letter in dark for letter in spelled)))


def can_hold(symbology: str, barcode: str) -> bool:
    return bool(re.fullmatch(_CHARACTERS[symbology], barcode))


def symbol(symbology: str, barcode: str, width: float) -> tuple[Symbol | None, str]:
    """Return the widest symbol that fits, or None and why there is none."""
    if not barcode:
        return None, "it has no bar code"
    if not can_hold(symbology, barcode):
        return None, f"{SYMBOLOGIES[symbology]} cannot hold {barcode}; Code 128 holds most"
    bars = _bars(symbology, barcode)
    for narrow in _BAR_WIDTHS:
        made = Symbol(bars, unit=narrow / 2, width=sum(bars[-1]) * narrow / 2)
        if made.width + 2 * (_QUIET * narrow - 4.5) <= width:
            return made, ""
    return None, f"its bar code, {barcode}, is too long for the label"
