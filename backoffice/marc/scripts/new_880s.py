"""Giving a field an 880, and that its script code."""

import unicodedata
from collections import Counter

from backoffice.errors import UserError
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage
from backoffice.marc.scripts.linkage import ALTERNATE, ScriptLink
from backoffice.marc.unimarc import is_unimarc

# By the first word of a letter's Unicode name. MARC 21 has its own codes for six scripts, and ISO 15924's for others.
_SCRIPT_CODES = {
    **dict.fromkeys(("CJK", "HIRAGANA", "KATAKANA", "HANGUL"), "$1"),
    "CYRILLIC": "(N", "GREEK": "(S", "HEBREW": "(2/r", "ARABIC": "(3/r", "ARMENIAN": "Armn", "BENGALI": "Beng",
    "DEVANAGARI": "Deva", "ETHIOPIC": "Ethi", "GEORGIAN": "Geor", "TAMIL": "Taml", "THAI": "Thai",
}  # fmt: skip
_LATIN = "(B"


def linked_pair(record: Record, field: Field) -> tuple[Field, Field]:
    """Return a field with its $6, and an 880 for it. That has the same subfields, empty unless they have no letters."""
    if field.is_control or field.tag == ALTERNATE or is_unimarc(record):
        raise UserError("Go to a MARC 21 field with subfields, such as the 245, to give it an 880.")
    used = {link.occurrence for other in record.fields if (link := linkage.stated(other))}
    link = linkage.link_of(field) or ScriptLink(field.tag, next(linkage.free_occurrences(used)))
    worded = [(code, value) for code, value in field.subfields if code.isalpha()]
    prompts = [(code, "" if any(map(str.isalpha, value)) else value) for code, value in worded]
    return linkage.with_link(field, link), linkage.with_link(Field.of(ALTERNATE, field.indicators, prompts), link)


def with_script_code(alternate: Field) -> Field:
    """Put the code of the script that an 880 is written in into its $6, unless that has one."""
    letters = (letter for code, value in alternate.subfields if code.isalpha() for letter in value if letter.isalpha())
    scripts = Counter(unicodedata.name(letter, "").partition(" ")[0] for letter in letters)
    codes = [_SCRIPT_CODES[script] for script, _ in scripts.most_common() if script in _SCRIPT_CODES]
    if scripts.keys() == {"LATIN"}:
        codes = [_LATIN]
    if not codes or "/" in alternate.value("6"):
        return alternate
    return alternate.with_subfields(
        (code, f"{value}/{codes[0]}" if code == "6" else value) for code, value in alternate.subfields
    )
