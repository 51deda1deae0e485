"""Asking the dictionary about a record."""

import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

from backoffice.marc.dictionary import model
from backoffice.marc.dictionary.model import Element
from backoffice.marc.kinds import bibs, kinds
from backoffice.marc.kinds.description import Description
from backoffice.marc.record import Field, Record

_MATERIALS = {
    "at": "Books", "m": "Computer Files", "ef": "Maps", "cdij": "Music", "s": "Continuing Resources",
    "gkor": "Visual Materials", "p": "Mixed Materials",
}  # fmt: skip
_MATERIAL_OF = {code: name for codes, name in _MATERIALS.items() for code in codes}


class FixedFieldPosition(NamedTuple):
    """A run of characters in a fixed field, with the element that defines it."""

    start: int
    end: int
    element: Element

    @property
    def span(self) -> str:
        if self.end - self.start > 1:
            return f"{self.start:02}-{self.end - 1:02}"
        return f"{self.start:02}"


class Dictionary:
    """One format, from its tables. Where two tables have a tag, the later adds to the earlier."""

    def __init__(self, *tables: str, borrowed: tuple[str, str] = ("", ""), length_of_008: int = 40) -> None:
        """Collect the tables' definitions.

        `borrowed` names another table, and a pattern for the tags to take from it.
        """
        self.name = tables[0]
        self._lengths = {"LDR": 24, "005": 16, "008": length_of_008}
        if length_of_008:
            self._lengths["006"] = 18
        self._blocks: dict[str, list[str]] = defaultdict(list)
        self._read: dict[str, Element] = {}
        for table in tables:
            for key, block in _table(table):
                self._blocks[key].append(block)
        borrowed_table, borrowed_tags = borrowed
        if borrowed_table:
            for key, block in _table(borrowed_table):
                if re.fullmatch(borrowed_tags, key) and key not in self._blocks:
                    self._blocks[key].append(block)

    def tags(self) -> list[str]:
        return sorted(key for key in self._blocks if key[0].isdigit())

    def tag(self, tag: str) -> Element | None:
        """Return the definition of a tag, reading it on first use, or None if the format lacks it."""
        if tag not in self._read and tag in self._blocks:
            element = Element()
            for block in self._blocks[tag]:
                model.read(block, element)
            self._read[tag] = element
        return self._read.get(tag)

    def code_list(self, name: str) -> dict[str, str]:
        """Map each code in a named list, such as `languages`, to its name."""
        return {code: meaning.name for code, meaning in (self.tag(f"@{name}") or Element()).codes.items()}

    def of(self, field: Field) -> Element | None:
        """Return the definition of a field. An 880 is defined by the tag that it is linked to."""
        linked = self.tag(field.value("6")[:3]) if field.tag == "880" else None
        return linked or self.tag(field.tag)

    def codes(self, element: Element) -> dict[str, Element]:
        """Return the codes that an element allows: those of the list that it names, or else its own."""
        listed = self.tag(f"@{element.code_list}") if element.code_list else None
        return listed.codes if listed else element.codes

    def meanings(self, element: Element, value: str) -> list[Element] | None:
        """Return what a coded value stands for, or None if it is no value of the element."""
        codes = self.codes(element)
        if element.code_list:
            value = value.strip(" -.").rpartition("\\")[2]
        if value in codes:
            return [codes[value]]
        if value.isdigit():
            for code, meaning in codes.items():
                if len(value) == len(code) // 2 and re.fullmatch(r"\d+-\d+", code):  # A range, such as 001-999.
                    return [meaning]
        if len(value) > 1 and not element.code_list and all(character in codes for character in value):
            return [codes[character] for character in dict.fromkeys(value.rstrip() or " ")]
        return None

    def material(self, tag: str, data: str, leader: str) -> str:
        """Return the type of material that decides what a fixed field's positions mean."""
        if self.name not in ("bibliographic", "holdings") or (tag, self.name) == ("008", "holdings"):
            return ""
        if tag == "007":
            if not self.tag("007"):
                return ""
            category = self.positions("007", "")[0].element.codes.get(data[:1])
            return category.name if category else ""
        if tag == "006":
            return _MATERIAL_OF.get(data[:1], "")
        if tag == "008":
            if leader[6] == "a" and leader[7] in "bis":
                return "Continuing Resources"
            return _MATERIAL_OF.get(leader[6], "")
        return ""

    def positions(self, tag: str, material: str) -> list[FixedFieldPosition]:
        return positions_in(self.tag(tag) or Element(), material)

    def length(self, tag: str, material: str) -> int:
        """Return how long a fixed field should be, or 0 if that is not known."""
        if tag == "007":
            return max(position.end for position in self.positions(tag, material)) if material else 0
        return self._lengths.get(tag, 0)


def positions_in(element: Element, material: str = "") -> list[FixedFieldPosition]:
    """Return the positions of a field or subfield that apply to a material, in order, without obsolete ones."""
    positions = (
        FixedFieldPosition(start, end, child)
        for (kind, start, end), child in element.positions.items()
        if kind in ("", material)
    )
    return sorted(
        (position for position in positions if not position.element.obsolete), key=lambda position: position[:2]
    )


@cache
def _table(name: str) -> list[tuple[str, str]]:
    return model.blocks(Path(__file__).with_name(f"{name}.txt").read_text(encoding="utf-8"))


@cache
def bibliographic() -> Dictionary:
    """Return the dictionary of MARC 21 bibs."""
    return _of(bibs.BIB)


@cache
def language_code(language: str) -> str:
    """Return the MARC code for a language's code or English name, or an empty string if it is neither."""
    wanted, names = language.strip().lower(), bibliographic().code_list("languages")
    if wanted in names:
        return wanted
    for code, element in (bibliographic().tag("@languages") or Element()).codes.items():
        if not element.obsolete and names[code].lower() == wanted:
            return code
    return ""


def of_family(family: str) -> Dictionary:
    """Return the dictionary for a family of records."""
    return _of(kinds.description_of_family(family))


def dictionary_for(record: Record) -> Dictionary:
    return _of(kinds.description_of(record))


def leader_dictionary(record: Record, *, catmarc: bool) -> Dictionary:
    """Return the dictionary that defines a record's leader. A library can code its MARC 21 bibs' leaders by CATMARC."""
    usual = dictionary_for(record)
    return _catmarc() if catmarc and usual is bibliographic() else usual


@cache
def _catmarc() -> Dictionary:
    return Dictionary(*bibs.BIB.dictionary.names, "catmarc")


@cache
def _of(description: Description) -> Dictionary:
    tables = description.dictionary
    return Dictionary(*tables.names, borrowed=tables.borrowed, length_of_008=tables.length_of_008)
