"""The lists that the editor offers: tags, codes, and diacritics and special characters."""

import unicodedata
from typing import Any

from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.dictionary.model import Element
from backoffice.marc.record import Record
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick

_MARKS = "\u0301\u0300\u0302\u0303\u0308\u0304\u0306\u030c\u030a\u0307\u030b\u0309\u0327\u0328\u0323\u0324\u0325\u0326\u0332\u0333\u031c\u032e\u0310\u0313\u0315\u0361\u0360"  # noqa: E501
_SIGNS = "ÆæŒœØøŁłĐđÐðÞþßıƠơƯưʻʼʹʺ©℗®™°±·£€¥¢§¶¿¡♭♯♮ℓ–—‘’“”«»…½¼¾×÷⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉"
_ALPHABETS = (range(0xC0, 0x180), range(0x1E00, 0x1EFA), range(0x391, 0x3CA), range(0x400, 0x460))


def _character_labels() -> dict[str, str]:
    letters = (chr(point) for span in _ALPHABETS for point in span if chr(point).isalpha())
    return {
        character: f"{'◌' if character in _MARKS else ''}{character}   {unicodedata.name(character).lower()}"
        for character in (*_MARKS, *_SIGNS, *letters)
    }


async def choose_character(page: Page[Any]) -> str | None:
    """Let the user choose a diacritic or a special character. A mark goes on the letter before the cursor."""
    return await pick(page, "Special Characters", _character_labels())


def code_labels(codes: dict[str, Element], prefix: str = "") -> dict[str, str]:
    return {
        code: f"{prefix}{code.replace(' ', '#')}  {element.name}"
        for code, element in codes.items()
        if not element.obsolete
    }


def tag_labels(record: Record) -> dict[str, str]:
    dictionary = dictionary_for(record)
    return code_labels({tag: dictionary.tag(tag) or Element() for tag in dictionary.tags()})
