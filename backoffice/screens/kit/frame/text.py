"""The one way that text reaches the screen: as `Text`, never as markup, with control characters shown."""

from collections.abc import Iterable

from rich.cells import cell_len, chop_cells
from rich.text import Text

from backoffice.text import visible

CURSOR = "reverse"
DIM = "dim"
STRONG = "bold"
ACCENT = "bold cyan"
ERROR = "bold red"
WARNING = "yellow"
GOOD = "green"
WIDEST = 120  # On a wider terminal, the eye would lose the line.


def safe(text: object, style: str = "") -> Text:
    """Return text for the screen, with its control characters made visible."""
    return Text(visible(str(text)), style, end="")


def fitted(text: object, width: int, style: str = "", *, right: bool = False) -> Text:
    """Pad or cut text to exactly `width` cells, ending in … if that is too few."""
    cell = safe(str(text).rjust(width) if right else str(text)[: 4 * width + 8], style)
    cell.truncate(max(width, 0), overflow="ellipsis", pad=True)
    return cell


def ruled(heading: str, width: int) -> Text:
    """Return a heading with a line drawn after it."""
    return Text.assemble(safe(heading, STRONG), (" " + "─" * (min(width, WIDEST) - cell_len(heading) - 1), DIM))


def wrapped(text: str, width: int, indent: int = 0) -> list[str]:
    """Break text at blanks into lines of at most `width` cells, with all but the first indented."""
    rest, lines = visible(text), []
    width = max(width, indent + 8)
    while cell_len(rest[: 4 * width + 1]) > width:
        head = chop_cells(rest[: 4 * width], width)[0]
        cut = rest.rfind(" ", indent + 1, len(head) + 1)
        if cut <= width // 3:
            cut = len(head)
        lines.append(rest[:cut])
        rest = " " * indent + rest[cut:].lstrip(" ")
    if rest.strip() or not lines:
        lines.append(rest)
    return lines


def block(lines: Iterable[Text]) -> Text:
    """Join lines into one text that is cropped, and never wrapped."""
    joined = Text("\n", end="").join(lines)
    joined.no_wrap, joined.overflow = True, "crop"
    return joined


def paragraphs(text: str) -> Text:
    return Text("\n", end="").join(map(safe, text.split("\n")))
