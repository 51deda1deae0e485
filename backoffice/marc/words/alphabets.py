"""The order of a library's alphabet, by CLDR's collations as ICU has them."""

import re
from functools import cache
from typing import Any

from backoffice.errors import UserError
from backoffice.marc.text import fold, normalized, without_marks

STANDARD = "standard"  # The NACO rules: accents do not count. It needs no ICU.
LOCALES = {
    "catalan": "ca", "chinese": "zh", "chinese-strokes": "zh@collation=stroke", "czech": "cs", "danish": "da",
    "finnish": "fi", "german": "de", "german-phonebook": "de@collation=phonebook", "greek": "el", "hungarian": "hu",
    "icelandic": "is", "inuktitut": "iu", "latvian": "lv", "lithuanian": "lt", "norwegian": "nb", "polish": "pl",
    "portuguese": "pt", "russian": "ru", "slovak": "sk", "spanish": "es",
    "spanish-traditional": "es@collation=traditional", "swedish": "sv", "swiss": "de_CH@collation=phonebook",
    "thai": "th", "turkish": "tr", "ukrainian": "uk", "vietnamese": "vi",
}  # fmt: skip
_DROPPED = re.compile(r"['’‘ʹʺʻʼʾʿ\[\]|·]")
_PARTING = re.compile(r"[\s!\"%()*,\-./:;<=>?\\^_`{}~¡¿«»“”„‐-―…、。，：；（）《》「」]+")
_LONGEST_FILED, _LONGEST_ARTICLE = 200, 20


def check_available(alphabet: str) -> None:
    """Raise UserError if the alphabet needs ICU and this installation has none."""
    if alphabet != STANDARD:
        _import_icu(alphabet)


def _import_icu(alphabet: str) -> Any:
    try:
        import icu  # Only now: most libraries keep the standard order, and some platforms have no ICU.
    except ImportError as error:
        raise UserError(
            f"The {alphabet} alphabet needs the package pyicu-wheels, which is not installed and is not made for "
            "every computer. Install it, or use the standard order: backoffice defaults alphabet=standard."
        ) from error
    return icu


@cache
def _collator(alphabet: str, *, with_accents: bool) -> Any:
    icu = _import_icu(alphabet)
    collator = icu.Collator.createInstance(icu.Locale(LOCALES[alphabet]))
    collator.setStrength(icu.Collator.SECONDARY if with_accents else icu.Collator.PRIMARY)
    collator.setAttribute(icu.UCollAttribute.ALTERNATE_HANDLING, icu.UCollAttributeValue.NON_IGNORABLE)
    return collator


def _key(alphabet: str, text: str, *, with_accents: bool) -> str:
    """Return ICU's sort key in hexadecimal. It sorts word by word, as the standard order does."""
    words = _PARTING.sub(" ", _DROPPED.sub("", normalized("NFC", text[:_LONGEST_FILED]))).strip()
    return str(_collator(alphabet, with_accents=with_accents).getSortKey(words).rstrip(b"\0").hex())


def start(alphabet: str, typed: str) -> str:
    """Return a place before all that have these letters, whatever their accents."""
    return _key(alphabet, without_marks(typed), with_accents=False)


def place(alphabet: str, text: str, key: str = "") -> str:
    """Return text that sorts in the alphabet's order. `key` is the standard key, which tells how much is nonfiling."""
    if alphabet == STANDARD:
        return key or fold(text)
    if key:
        text = _filed_part(text, key)
    return _key(alphabet, text, with_accents=True)


def _filed_part(text: str, key: str) -> str:
    """Return the text from where its standard key starts, which is after any nonfiling article."""
    wanted = fold(key.partition("  ")[0])[:_LONGEST_ARTICLE]  # A title's key goes on after two blanks.
    starts = range(min(len(text), _LONGEST_ARTICLE))
    return next((text[at:] for at in starts if fold(text[at : at + _LONGEST_FILED]).startswith(wanted)), text)
