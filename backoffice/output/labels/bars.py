"""Bar codes that scan. ReportLab alters characters that a symbology lacks, so they are refused first."""

import re
from typing import Any

from backoffice.output.labels.options import SYMBOLOGIES

_CHARACTERS = {"codabar": r"[0-9$:/.+-]+", "code39": r"[0-9A-Z $%+./-]+", "code128": r"[ -~]+"}
_BAR_WIDTHS = (0.96, 0.72)  # Points: four and three dots at 300 dpi. Anything narrower does not scan.
_QUIET = 10  # Narrow bars, between the symbol and each edge of the label.


def symbol(symbology: str, barcode: str, width: float, height: float) -> tuple[Any, str]:
    """The widest symbol that fits, or None and why there is none."""
    from reportlab.graphics.barcode import code39, code128, common  # Slow to load, and seldom needed.

    if not barcode:
        return None, "it has no bar code"
    if not re.fullmatch(_CHARACTERS[symbology], barcode):
        return None, f"{SYMBOLOGIES[symbology]} cannot hold {barcode}; Code 128 holds most"
    for bar in _BAR_WIDTHS:
        shared = {"barWidth": bar, "barHeight": height, "quiet": 0}
        if symbology == "code128":
            made = code128.Code128(barcode, **shared)
        elif symbology == "code39":
            made = code39.Standard39(barcode, checksum=0, ratio=2.5, **shared)
        else:
            made = common.Codabar(f"A{barcode}B", ratio=2.5, **shared)
        if made.width + 2 * (_QUIET * bar - 4.5) <= width:
            return made, ""
    return None, f"its bar code, {barcode}, is too long for the label"
