"""The words that MARC 21 leaves for a display to supply, by a field's tag and indicators."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from backoffice.marc.record import Field
from backoffice.marc.text import trimmed

LINKING_TAGS = ("760", "762", "765", "767", "770", "772", "773", "774", "775", "776", "777", "780", "785", "786", "787")


class _Constants(NamedTuple):
    """The labels of one tag."""

    usual: str
    indicator: int = 1  # Which of the two chooses another.
    others: Mapping[str, str] = {}


_CONSTANTS = {
    "246": _Constants("Other title", 2, {
        "1": "Parallel title", "2": "Distinctive title", "4": "Cover title", "5": "Added title page title",
        "6": "Caption title", "7": "Running title", "8": "Spine title",
    }),
    "247": _Constants("Former title"),
    "264": _Constants("Published", 2, {"0": "Produced", "2": "Distributed", "3": "Manufactured", "4": "Copyright"}),
    "505": _Constants("Contents", 1, {"1": "Incomplete contents", "2": "Partial contents"}),
    "508": _Constants("Credits"),
    "511": _Constants("Performers", 1, {"1": "Cast"}),
    "520": _Constants("Summary", 1, {
        "0": "About", "1": "Review", "2": "Scope and content", "3": "Abstract", "4": "Content advice",
    }),
    "521": _Constants("Audience", 1, {
        "0": "Reading level", "1": "Interest age", "2": "Interest level", "3": "Special audience", "4": "Motivation",
    }),
    "522": _Constants("Covers"),
    "524": _Constants("Cite as"),
    "526": _Constants("Reading program"),
    "546": _Constants("Language"),
    "555": _Constants("Indexes", 1, {"0": "Finding aids"}),
    "581": _Constants("Publications"),
    "586": _Constants("Awards"),
    "588": _Constants("Note", 1, {"0": "Source of description", "1": "Latest issue consulted"}),
    "760": _Constants("Main series"),
    "762": _Constants("Has subseries"),
    "765": _Constants("Translation of"),
    "767": _Constants("Translated as"),
    "770": _Constants("Has supplement"),
    "772": _Constants("Supplement to", 2, {"0": "Parent"}),
    "773": _Constants("In"),
    "774": _Constants("Includes"),
    "775": _Constants("Other edition"),
    "776": _Constants("In another form"),
    "777": _Constants("Issued with"),
    "780": _Constants("Continues", 2, {
        "1": "Continues in part", "2": "Supersedes", "3": "Supersedes in part", "4": "Formed by the union of",
        "5": "Absorbed", "6": "Absorbed in part", "7": "Separated from",
    }),
    "785": _Constants("Continued by", 2, {
        "1": "Continued in part by", "2": "Superseded by", "3": "Superseded in part by", "4": "Absorbed by",
        "5": "Absorbed in part by", "6": "Split into", "7": "Merged with, to form", "8": "Changed back to",
    }),
    "786": _Constants("Data source"),
    "787": _Constants("Related title"),
}  # fmt: skip
_LEVELS = {"0": ("Grade", "Grades"), "1": ("Age", "Ages"), "2": ("Grade", "Grades")}  # By the 521's first indicator.
_LEVEL = r"0*([0-9]+(?:\.[0-9]+)?|K)"
_PROGRAM_LEVELS = {"b": "Interest level {}", "c": "Reading level {}", "d": "{} points"}  # By subfield of the 526.


def own_label(field: Field) -> str:
    """Return the words that a field gives in $i for its relation, where those take the place of a constant."""
    if field.tag in LINKING_TAGS or (field.tag[0] == "7" and field.value("t")):
        return re.sub(r" \((work|expression|manifestation|item)\)", "", field.value("i")).strip(" :")
    return ""


def label(field: Field) -> str:
    """Return what a field is called by its tag and indicators. It is empty if MARC supplies nothing."""
    if own := own_label(field):
        return own[0].upper() + own[1:]
    if field.tag in ("700", "710", "711") and field.value("t"):
        return "Contains" if field.data[1:2] == "2" else "Related work"
    constants = _CONSTANTS.get(field.tag)
    if constants is None:
        return ""
    return constants.others.get(field.data[constants.indicator - 1 : constants.indicator], constants.usual)


def in_words(field: Field, code: str, value: str) -> str:
    """Return a subfield's value with what a bare number in it means: `008-012.` in a 521 is Ages 8 to 12."""
    if field.tag == "526" and code in _PROGRAM_LEVELS:
        return _PROGRAM_LEVELS[code].format(trimmed(value)) + "."
    if field.tag != "521" or code != "a" or field.data[:1] not in _LEVELS:
        return value
    span = re.fullmatch(rf"{_LEVEL}(?: ?(-|\+|up) ?(?:{_LEVEL}|up)?)?\.?", value)
    if not span:
        return value
    (low, is_range, high), (one, several) = span.groups(), _LEVELS[field.data[0]]
    if high:
        return f"{several} {low} to {high}"
    return f"{several} {low} and up" if is_range else f"{one} {low}"
