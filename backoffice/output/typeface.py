"""The font embedded in every PDF. ReportLab's own fonts print a box for most accents, and say nothing."""

import unicodedata
from functools import cache
from typing import Any, BinaryIO

# ReportLab is slow to load and only a PDF needs it, so it and the font are imported where they are used.

NAME = "Noto Sans"


@cache
def _font() -> Any:
    import fontpkg_noto_sans
    from reportlab.pdfbase import pdfmetrics, ttfonts

    font = ttfonts.TTFont(NAME, fontpkg_noto_sans.ROOT / "files" / "NotoSans[wdth,wght].ttf")
    pdfmetrics.registerFont(font)
    return font


def canvas(stream: BinaryIO, title: str, width: float, height: float) -> Any:
    from reportlab.pdfgen.canvas import Canvas

    made = Canvas(stream, pagesize=(width, height), initialFontName=_font().fontName)
    made.setTitle(title)
    made.setViewerPreference("PrintScaling", "None")
    return made


def _has(character: str) -> bool:
    """ReportLab has no documented way to ask, so this reads its table of glyphs."""
    return ord(character) in _font().face.charToGlyph


def missing(text: str) -> str:
    """The characters of the text that the font lacks, each once."""
    return "".join(dict.fromkeys(character for character in unicodedata.normalize("NFC", text) if not _has(character)))


def printable(text: str) -> str:
    if text.isascii():
        return text
    return "".join(character if _has(character) else "?" for character in unicodedata.normalize("NFC", text))


def width(text: str, size: float) -> float:
    return float(_font().stringWidth(printable(text), size))
