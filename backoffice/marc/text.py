"""Catalog text made comparable: folded, in filing order, and without its punctuation."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby
from typing import Literal

# Letters that Unicode does not decompose, after case folding.
_PLAIN_LETTERS = {
    "æ": "ae", "œ": "oe", "þ": "th", "ð": "d", "đ": "d", "ł": "l", "ø": "o", "ı": "i", "ħ": "h", "ŧ": "t",
}  # fmt: skip
_APOSTROPHES = "'’‘ʹʺʻʼʾʿ"
_UNSPACED_SCRIPTS = ((0x0E00, 0x0EFF), (0x3040, 0x30FF), (0x3400, 0x9FFF), (0x20000, 0x323AF))


class _Folding(dict[int, str]):
    """A translation table that works out each character the first time it is met."""

    def __missing__(self, point: int) -> str:
        parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", chr(point)).casefold())
        folded = self[point] = "".join(map(_fold_character, parts))
        return folded


def _fold_character(character: str) -> str:
    if character in _APOSTROPHES or unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return ""
    if any(low <= ord(character) <= high for low, high in _UNSPACED_SCRIPTS):
        return f" {character} "
    if character.isalnum() or unicodedata.category(character) == "Mc":
        return _PLAIN_LETTERS.get(character, character)
    return " "


_FOLDING = _Folding()
_ASCII_FOLDING = "".join(_FOLDING[point] or " " for point in range(128)).encode().ljust(256)
_SORTING = _Folding({ord(sign): sign for sign in "&@#+$♭♯"} | dict.fromkeys(b"[]|", ""))
_ASCII_SORTING = "".join(_SORTING[point] or " " for point in range(128)).encode().ljust(256)
# Nonfiling words are few. With no bound, the rest of the text would be searched for each mark that is not closed.
_ANGLED = re.compile("<<([^>]{,200}+)>>")
_NONFILING = re.compile(f"[\x88\x98][^\x89\x9c]{{,200}}+[\x89\x9c]|{_ANGLED.pattern}")
_MAY_BE_MARKS = re.compile(r"(?<![^\w\x00-\x7f])[^\w\x00-\x7f]{100,}")
_NO_MARKS = dict.fromkeys(b"\x88\x89\x98\x9c")
_FINAL_STOP = re.compile(r"(?<![A-Z.])(?<!\b[JS]r)(?<!\b(?:Inc|etc|Ltd))(?<!\bCo)\.$")


def fold(text: str) -> str:
    """Return lower-case words with no accents or punctuation. Each Chinese, Japanese or Thai character is a word."""
    if text.isascii():
        return " ".join(text.encode().translate(_ASCII_FOLDING, b"'").decode().split())
    return " ".join(text.translate(_FOLDING).split())


def has_word_starts(text: str, starts: Iterable[str]) -> bool:
    """Tell whether each of these, which are folded already, begins a word of the text."""
    words = f" {fold(text)}"
    return all(f" {start}" in words for start in starts)


def sort_form(text: str) -> str:
    """Fold a text by the NACO rules: some signs are kept, and brackets and what is marked as nonfiling go."""
    if text.isascii() and "<<" not in text:
        return " ".join(text.encode().translate(_ASCII_SORTING, b"'[]|").decode().split())
    return " ".join(_NONFILING.sub("", text).translate(_SORTING).split())


def filing_part(text: str, indicator: str) -> str:
    """Skip as many characters as a nonfiling indicator counts.

    An accent counts as one, however the text is composed.
    """
    if indicator not in "123456789" or not indicator:
        return text
    decomposed = text if text.isascii() else normalized("NFD", text)
    cut = int(indicator)
    if _NONFILING.match(decomposed) or cut >= len(decomposed):
        return text
    # Older rules counted the first filing letter's accent, and some systems count letters. Arabic and Hebrew join
    # their articles to the word.
    while cut and _is_in_a_word(decomposed[cut - 1]) and _is_in_a_word(decomposed[cut]):
        cut -= 1
    return decomposed[cut:]


def _is_in_a_word(character: str) -> bool:
    return character < "\u0590" and unicodedata.category(character) in ("Lu", "Ll", "Mn")


def without_nonfiling(text: str) -> str:
    """Remove the words that are marked as nonfiling."""
    return _NONFILING.sub("", text)


def without_marks(text: str) -> str:
    """Remove the controls, or the << >>, that enclose nonfiling words."""
    if "<<" in text:
        text = _ANGLED.sub(r"\1", text)
    return text if text.isascii() else text.translate(_NO_MARKS)


def normalized(form: Literal["NFC", "NFD"], text: str) -> str:
    """Normalize Unicode text.

    Python orders combining marks by insertion, so a long run of them is put in order first.
    """
    if len(text) > 1000 and not text.isascii():
        text = _MAY_BE_MARKS.sub(_in_canonical_order, text)
    return unicodedata.normalize(form, text)


def _in_canonical_order(match: re.Match[str]) -> str:
    decomposed = "".join(unicodedata.normalize("NFD", character) for character in match[0])
    runs = groupby(decomposed, key=lambda character: unicodedata.combining(character) > 0)
    return "".join("".join(sorted(run, key=unicodedata.combining)) for _, run in runs)


def spelling(text: str) -> str:
    """Return a heading letter for letter, however its accents are composed and whether or not it ends in a stop."""
    return normalized("NFC", text).rstrip(".")


def trimmed(text: str) -> str:
    """Remove the punctuation that only leads to the next subfield, or ends the field."""
    text = text.strip().rstrip(" /:;,=")
    return text[:-1] if text.endswith(".") and _FINAL_STOP.match(text, len(text) - 1) else text
