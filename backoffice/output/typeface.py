"""The fonts of a PDF: ours, and installed ones for other scripts. ReportLab's own print a box for most accents."""

import subprocess
import unicodedata
from functools import cache, lru_cache
from itertools import starmap
from typing import Any, BinaryIO

# ReportLab is slow to load and only a PDF needs it, so it and the font are imported where they are used.

NAME = "Noto Sans"
_FIRST_JOINED, _MOST_TRIED = "\u0590", 6  # Latin, Greek and Cyrillic letters come before Hebrew's.
_in_use: list[Any] = []  # The installed fonts that have been needed.


@cache
def _font() -> Any:
    import fontpkg_noto_sans
    from reportlab.pdfbase import pdfmetrics, ttfonts

    font = ttfonts.TTFont(NAME, fontpkg_noto_sans.ROOT / "files" / "NotoSans[wdth,wght].ttf")
    pdfmetrics.registerFont(font)
    return font


def canvas(stream: BinaryIO, title: str, width: float, height: float) -> Any:
    """Start a PDF whose pages have this size, in points."""
    from reportlab.pdfgen.canvas import Canvas

    made = Canvas(stream, pagesize=(width, height), initialFontName=_font().fontName)
    made.setTitle(title)
    made.setViewerPreference("PrintScaling", "None")
    return made


def _has(font: Any, character: str) -> bool:
    """Tell whether a font has a character.

    ReportLab has no documented way to ask, so this reads its table of glyphs.
    """
    return ord(character) in font.face.charToGlyph


@cache
def _installed(path: str, index: str) -> Any:
    """Load an installed font. Return None if it cannot be embedded, such as one with PostScript outlines."""
    from reportlab.pdfbase import pdfmetrics, ttfonts

    try:
        font = ttfonts.TTFont(f"{path}:{index}", path, subfontIndex=int(index))
    except (ttfonts.TTFError, OSError, ValueError):
        return None
    pdfmetrics.registerFont(font)
    _in_use.append(font)
    return font


@cache
def _font_for(character: str) -> Any:
    """Return our font if it has the character, or else an installed one that fontconfig knows to have it, or None."""
    if loaded := next((font for font in (_font(), *_in_use) if _has(font, character)), None):
        return loaded
    wanted = f"sans-serif:charset={ord(character):x}:fontformat=TrueType:color=false"
    try:
        listed = subprocess.run(
            ["fc-match", "-s", "-f", "%{file}\t%{index}\n", wanted], capture_output=True, timeout=20
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    paths = (line.partition("\t")[::2] for line in listed.stdout.decode(errors="replace").splitlines()[:_MOST_TRIED])
    return next((font for font in starmap(_installed, paths) if font and _has(font, character)), None)


def missing(text: str) -> str:
    """Return the characters of the text that no font has, each once."""
    if text.isascii():
        return ""
    composed = unicodedata.normalize("NFC", text)
    return "".join(dict.fromkeys(character for character in composed if not _font_for(character)))


def _is_right_to_left(text: str) -> bool:
    return next((way for way in map(unicodedata.bidirectional, text) if way in ("L", "R", "AL")), "L") != "L"


def _runs(text: str, size: float) -> list[tuple[str, Any]]:
    """Split a text into runs from left to right, each with its font's name.

    Letters are joined and ordered as their script has it.
    """
    from reportlab.pdfbase.ttfonts import shapeStr

    if text.isascii():
        return [(_font().fontName, text)]
    runs: list[tuple[Any, str]] = []
    for character in unicodedata.normalize("NFC", text):
        last = runs[-1][0] if runs else None
        goes_on = last and unicodedata.category(character)[0] in "ZMP" and _has(last, character)
        font = last if goes_on else _font_for(character)
        if not font:
            font, character = _font(), "?"
        if font is last:
            runs[-1] = (font, runs[-1][1] + character)
        else:
            runs.append((font, character))
    is_right_to_left = _is_right_to_left(text)
    if is_right_to_left:
        runs.reverse()
    shaped = []
    for font, run in runs:
        words = run.strip()
        before = run[: len(run) - len(run.lstrip())]
        after = run[len(before) + len(words) :]
        if is_right_to_left:
            before, after = after, before
        is_plain = not words or (font is _font() and max(words) < _FIRST_JOINED)
        middle = words if is_plain else shapeStr(words, font.fontName, size, force=True)
        shaped += [(font.fontName, part) for part in (before, middle, after) if part]
    return shaped


def width(text: str, size: float) -> float:
    """Measure a text at a type size, in points."""
    from reportlab.pdfbase.pdfmetrics import stringWidth

    if text.isascii():
        return _ascii_width(text) * size
    return float(sum(stringWidth(run, name, size) for name, run in _runs(text, size)))


@lru_cache(maxsize=4096)
def _ascii_width(text: str) -> float:
    return float(_font().stringWidth(text, 1))


def draw(
    page: Any, start: tuple[float, float], text: str, size: float, *, is_bold: bool = False, squeeze: float = 100
) -> None:
    """Draw a line of text.

    Bold type is the same letters with their outlines drawn, so that it takes the same room in any font.
    """
    line = page.beginText(*start)
    if is_bold:
        page.setLineWidth(size / 22)
        line.setTextRenderMode(2)
    if squeeze != 100:
        line.setHorizScale(squeeze)
    for name, run in _runs(text, size):
        line.setFont(name, size)
        line.textOut(run)
    if is_bold:
        line.setTextRenderMode(0)
    if squeeze != 100:
        line.setHorizScale(100)
    page.drawText(line)
